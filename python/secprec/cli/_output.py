"""Tables, JSON and exit codes."""

import contextlib
import ctypes
import json
import math
import os
import sys
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._support.units import shown
from ..detection import DRAW_SECRECY

INTERRUPTED = 130
MODEL_CAVEAT = "An outage from a fading model flatters real rooms, where channels are more alike."

_held_json: list[str] = []


def add_json_flag(parser: Any) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object, not a table")


def print_json(result: dict[str, Any]) -> None:
    """Inside `json_alone`, which holds it until the end."""
    _held_json.append(json.dumps(result, indent=2, allow_nan=False))


@contextlib.contextmanager
def json_alone() -> Iterator[None]:
    """All else goes to standard error, such as what a user's scheme prints here or on a worker."""
    try:
        with quiet_stdout(), contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        while _held_json:
            print(_held_json.pop(0))


@contextlib.contextmanager
def quiet_stdout() -> Iterator[None]:
    """GNU Radio and UHD log to standard output, which is kept for results."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)


def table(rows: Sequence[Sequence[str]], text_columns: int = 1) -> str:
    """Aligns text to the left and the numbers after it to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if column < text_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def receiver_table(receivers: dict[str, dict[str, Any]], draws: int | None = None) -> str:
    """`draws` are the independent ones of a simulation."""
    rows = [["receiver", "detector", "SER", "95% interval", "BER", "errors", "symbols", "bits"]]
    for name, receiver in receivers.items():
        bits = receiver.get("leaked_bits", receiver.get("information_bits"))
        for index, (detector, count) in enumerate(receiver["detectors"].items()):
            low, high = count["ser_interval"]
            rates = [shown(count["ser"]), f"{low:.3g} to {high:.3g}", shown(count["ber"])]
            counts = [f"{count['errors']:,}", f"{count['symbols']:,}"]
            first = ["", ""] if index else [name, _bound_sign(receiver) + shown(bits, ".3f")]
            rows.append([first[0], detector, *rates, *counts, first[1]])
    scope = (
        "for the channels met, not for other fades"
        if draws is None
        else f"for the mean over the fading, from {draws:,} independent draw{'s' * (draws != 1)}"
    )
    notes = [f"intervals: {scope}", *_bound_notes(receivers)]
    return "\n".join([table(rows, text_columns=2), "", *notes])


def _bound_sign(receiver: dict[str, Any]) -> str:
    """On the link, where a receiver may have only a bound."""
    if not receiver.get("bits_are_bound"):
        return ""
    if "leaked_bits" in receiver:
        return "≤" * (receiver["leaked_bits"] is not None)
    return "≥" * (receiver["information_bits"] is not None)


def _bound_notes(receivers: dict[str, dict[str, Any]]) -> list[str]:
    bounded = [each for each in receivers.values() if each.get("bits_are_bound")]
    notes = []
    if any("information_bits" in each for each in bounded):
        notes.append("≥: an IR's bits are a lower bound from its errors")
    if any("leaked_bits" in each for each in bounded):
        notes += [
            "≤: an Eve's bits are a bound from the energy that she measured, and may be far less",
            "Her SERs are then no lower bound: a detector that knew the scheme could do better.",
        ]
    return notes


def missing_figures(receivers: dict[str, dict[str, Any]]) -> list[str]:
    return [
        f"{name}: no figure in bits, as {receiver['contradiction']}"
        for name, receiver in receivers.items()
        if receiver["contradiction"]
    ]


def run_title(result: dict[str, Any]) -> str:
    settings = result["settings"]
    irs = f"{settings['irs']} IRs, " * (settings["irs"] > 1)
    return (
        f"{settings['scheme']}: {settings['order']}-{settings['modulation'].upper()}, "
        f"{settings['antennas']} antennas, {irs}{settings['eves']} listed Eves, "
        f"seed {result['seed']}"
    )


def run_report(result: dict[str, Any]) -> str:
    """The table form of what `simulate` and `rehearse` give as JSON."""
    irs = result["irs"]
    receivers = {f"IR {number}" if irs[1:] else "IR": ir for number, ir in enumerate(irs)}
    for number, eve in enumerate(result["eves"], 1):
        kind = "" if eve["listed"] else f" (unlisted{_with_antennas(result, ', ')})"
        receivers[f"Eve {number}{kind}"] = eve
    if "colluding" in result:
        receivers["all Eves, colluding"] = result["colluding"]
    reasons = [f"{count:,} {name}" for name, count in result["muted_by_reason"].items() if count]
    return "\n".join(
        [
            run_title(result) + (" (interrupted)" if result["interrupted"] else ""),
            f"power {shown(result['power_db'], '.2f')} dB, {result['sent']:,} symbols sent, "
            f"{result['muted']:,} muted" + (f" ({', '.join(reasons)})" if reasons else ""),
            *reached_snr_line(result),
            "",
            receiver_table(receivers, result.get("independent_draws")),
            "bits: the most that the receiver can learn from a symbol",
            *(_stream_report(receivers, len(irs), result.get("exact")) if irs[1:] else ()),
            *_sampling(result),
            *missing_figures(receivers),
            *_ir_phase_caveat(result["settings"]),
            *_secrecy_rates(result),
            *_draw_secrecy(result),
        ]
    )


def _sampling(result: dict[str, Any]) -> list[str]:
    lines = []
    if (scored := result.get("scored_symbols", math.inf)) < result["sent"]:
        lines.append(f"The informed detector and the bits take a sample of {scored:,} symbols.")
    if result.get("exact") is False:
        lines.append("Not all that may be sent can be weighed, so leaks are upper bounds.")
    return lines


def _ir_phase_caveat(settings: dict[str, Any]) -> list[str]:
    if not any(np.any(value) for name, value in settings.items() if "ir_error" in name):
        return []
    return ["The IR's bits are for a receiver that corrects the phase that a CSI error leaves."]


def reached_snr_line(result: dict[str, Any]) -> list[str]:
    if (snr_db := result.get("reached_snr_db")) is None:
        return []
    whom = "the IR that has least" if result["irs"][1:] else "the IR"
    return [
        f"mean SNR reached by {whom}: {snr_db:.2f} dB{_interval(result, 'reached_snr_db', '.2f')}"
    ]


def shown_or_limit(value: float | None, high: float | None) -> str:
    """An outage that was never seen has only its upper limit."""
    return f"<{high:.2g}" if value is None and high is not None else shown(value)


def _interval(result: dict[str, Any], name: str, form: str) -> str:
    limits = result.get(f"{name}_interval")
    return f" (95%: {limits[0]:{form}} to {limits[1]:{form}})" if limits else ""


def _with_antennas(result: dict[str, Any], lead: str) -> str:
    antennas = result["settings"].get("unlisted_antennas", 1)
    return f"{lead}{antennas} antennas" if antennas > 1 else ""


def _eves_alone(result: dict[str, Any]) -> str:
    eves = result["eves"]
    listed = sum(eve["listed"] for eve in eves)
    counts = {"listed": listed, "unlisted": len(eves) - listed}
    kinds = " and ".join(f"{count} {kind}" for kind, count in counts.items() if count)
    if eves[1:]:
        return (
            f"the best of {kinds} Eves, each alone{_with_antennas(result, ', the unlisted with ')}"
        )
    return f"{kinds} Eve{_with_antennas(result, ' with ')}"


def _draw_secrecy(result: dict[str, Any]) -> list[str]:
    """The ergodic rate and the outage, which only a simulation has."""
    if "ergodic_secrecy_bits" not in result or not result["eves"]:
        return []
    settings, rate, outage = result["settings"], *(result[name] for name in DRAW_SECRECY)
    if rate is None:
        return [f"ergodic secrecy rate: none, as {result['notes']['ergodic_secrecy_bits']}"]
    whom = "all Eves, colluding" if settings["colluding"] else _eves_alone(result)
    draws = f"{result['draws']:,} draw{'s' * (result['draws'] > 1)}"
    if result["independent_draws"] > result["draws"]:
        draws = f"a sample of {draws}"
    elif result["independent_draws"] < result["draws"]:
        draws += f" ({result['independent_draws']:,} independent)"
    gaussian = ", with Gaussian signalling" * (settings["signalling"] == "gaussian")
    interval = _interval(result, "ergodic_secrecy_bits", ".3f")
    lines = [
        f"over {draws}{gaussian}, each against {whom}:",
        f"  ergodic secrecy rate: {rate:.3f} bits a symbol{interval}",
    ]
    if limits := result["secrecy_outage_interval"]:
        figure = (
            f"none seen, so under {limits[1]:.2g} (95%)"
            if outage is None
            else f"{outage:.3g}{_interval(result, 'secrecy_outage', '.3g')}"
        )
        lines.append(
            f"  secrecy outage at a target of {settings['target_secrecy_bits']:g}: {figure}"
        )
        if "channels" not in settings:
            lines.append(MODEL_CAVEAT)
    return lines


def _secrecy_rates(result: dict[str, Any]) -> list[str]:
    if not result["eves"]:
        return ["secrecy rate: none, as there is no Eve to measure it against"]
    rates = {_eves_alone(result): result["secrecy_rate_bits"]}
    if "colluding" in result:
        rates["all Eves, colluding"] = result["colluding"]["secrecy_rate_bits"]
    least = ", for the IR that has least" * (len(result["irs"]) > 1)
    least += ", as a lower bound" * bool(result["ir"].get("bits_are_bound"))
    return [
        f"secrecy rate against {whom}: {shown(rate, '.3f')} bits a symbol{least}"
        for whom, rate in rates.items()
    ]


def _stream_report(
    receivers: dict[str, dict[str, Any]], irs: int, is_exact: bool | None
) -> list[str]:
    lines = [
        "An Eve's bits are of all streams together, and her errors of the one that she reads best."
    ]
    if is_exact is None:
        return lines
    rows = [["bits of the stream for", *(f"IR {ir}" for ir in range(irs)), "all but its own"]]
    for name, receiver in receivers.items():
        bits = [each and each["leaked_bits"] for each in receiver["streams"]]
        bits.append(receiver.get("others_bits", receiver.get("leaked_bits")))
        rows.append([name, *(shown(each, ".3f") for each in bits)])
    return [*lines, "", table(rows), ""]
