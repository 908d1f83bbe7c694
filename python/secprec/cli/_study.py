"""secprec study"""

import argparse
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from .._support.units import shown
from ..channel_files import FILE_DEFAULTS
from ..detection import DRAW_SECRECY
from ..own_code import names_code
from ..studies import LABELS, SETTINGS, TRIAL_DEFAULTS, Study, study
from . import _file_flags, _flags
from ._option_flags import add_flag, add_options, count, flag
from ._output import INTERRUPTED, MODEL_CAVEAT, add_json_flag, print_json, shown_or_limit, table
from ._plot import FIGURE_OPTIONS, ByName, add_figure_flags
from ._running import shown_progress
from ._simulate import add_secrecy_flags, file_with_eve_arrays

_OPTIONS = (
    "scheme",
    "draws",
    "rig",
    "rounds",
    "frames_per_visit",
    "quick",
    "seed",
    "out",
    "save_draws",
    "workers",
    "scheduler",
)
_TRIAL_FLAGS = {
    "symbols_per_draw": "how many are sent over each channel",
    "known_symbols": "how many of those the learning Eve is told",
    "scored_symbols": "without one beam for all symbols, how many informed receivers take",
}
_OWN_FLAGS = {
    "metrics": "functions of your own, of one draw",
    "detectors": "Eves of your own, who train on known symbols",
}


class _Functions(ByName):
    """A function goes by its own name, unless it is given another."""

    @staticmethod
    def split(word: str) -> tuple[str, str]:
        name, is_named, place = word.partition("=")
        return (
            (name, place)
            if is_named and name.isidentifier()
            else (word.rpartition(":")[2], word)
            if ":" in word
            else ("", "")
        )


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = partial(add_flag, parser)
    add("study", nargs="?", metavar="paper|FILE", help="the paper's figures, or a TOML study file")
    varied = "the setting to sweep; a second --vary and --values make a curve of each value"
    add("--vary", action="append", metavar="NAME", help=varied)
    add(
        "--values",
        type=float,
        nargs="+",
        action="append",
        metavar="X",
        help="those that --vary takes",
    )
    for name, meaning in _OWN_FLAGS.items():
        add(flag(name), nargs="+", action=_Functions, metavar="[NAME=]FILE.py:name", help=meaning)
    numbers = ("draws", "rounds", "frames_per_visit", "seed")
    defaults = {name: {"stated": getattr(Study, name)} for name in numbers}
    add_options(parser, study, _OPTIONS, but=("scheme",), **defaults)
    for name, meaning in _TRIAL_FLAGS.items():
        add(flag(name), type=count, metavar="N", stated=TRIAL_DEFAULTS[name], help=meaning)
    add("--colluding", action="store_true", default=None, help="also let all Eves pool antennas")
    add_secrecy_flags(parser)
    add_json_flag(parser)
    add_figure_flags(parser, f"your own, or of {', '.join(LABELS)}")
    _flags.add_scheme_flags(parser, several=True)
    _flags.add_channel_flags(parser, in_time=False)
    _file_flags.add_file_flags(parser, "replay these channels, or draw them with FILE.py:name")


def run(options: argparse.Namespace) -> int:
    # A rig refuses a channel file, whatever that holds.
    is_unopened = options.channels and (options.rig or names_code(options.channels))
    if is_unopened and (reading := _flags.given(options, FILE_DEFAULTS)):
        raise ValueError(
            f"{flag(next(iter(reading)))} is only for a file of channels in a simulation"
        )
    file = options.channels if is_unopened else file_with_eve_arrays(options)
    label, unit = Path(options.study or "sweep").stem, "visits" if options.rig else "tasks"
    try:
        with shown_progress(label, unit, partial(_say_resumed, unit)) as progress:
            result = study(
                options.study,
                **_flags.given(options, (*_OPTIONS, *_OWN_FLAGS, *FIGURE_OPTIONS)),
                **_varied(options.vary or [], options.values or []),
                settings=_flags.given(options, SETTINGS - {"scheme"}) | options.set,
                channels=file,
                progress=progress,
            )
    except KeyboardInterrupt:
        print("secprec: interrupted; the same command goes on from here", file=sys.stderr)
        return INTERRUPTED
    if options.json:
        print_json(result)
    elif options.rig:
        print(_rig_report(result, options.plot or []), "", *result["files"], sep="\n")
    else:
        report = _report(result["points"], options.plot or [], file is None)
        print(report, "", *result["files"], sep="\n")
    return 1 if options.rig and result["rig"]["failure"] else 0


def _varied(names: list[str], values: list[list[float]]) -> dict[str, Any]:
    if len({name.replace("-", "_") for name in names}) < 2:
        return {"vary": names[-1] if names else None, "values": values[-1] if values else None}
    if len(names) != len(values):
        raise ValueError("each --vary needs its own --values")
    return {"vary": dict(zip(names, values, strict=True))}


def _say_resumed(unit: str, done: int, total: int) -> None:
    if done:
        print(f"going on with {done} of {total} {unit} done", file=sys.stderr)


def _sections(points: list[dict[str, Any]]) -> dict[str, list[dict[str, Any]]]:
    sections: dict[str, list[dict[str, Any]]] = {}
    for point in points:
        sections.setdefault(f"{point['sweep']}  {point['panel']}".strip(), []).append(point)
    return sections


def _report(points: list[dict[str, Any]], plotted: list[str], is_model: bool) -> str:
    parts, legend = [], []
    for title, own in _sections(points).items():
        names = _columns([point["settings"] for point in own], plotted)
        names = [*dict.fromkeys(names + [name for each in own for name in each["own_metrics"]])]
        rows = [["curve", "at", *names, "infeasible"], *(_row(point, names) for point in own)]
        parts.append(f"{title}\n{table(rows, 2)}")
        legend += [line for name in names for point in own for line in _legend(point, name)]
        legend += [MODEL_CAVEAT] * (is_model and "secrecy_outage" in names)
    return "\n\n".join(filter(None, [*parts, "\n".join(dict.fromkeys(legend))]))


def _columns(settings: list[dict[str, Any]], plotted: list[str]) -> list[str]:
    def has(name: str, default: Any = None) -> bool:
        return any(each.get(name, default) != default for each in settings)

    names = ["power_db", *["reached_snr_db"] * has("power_budget_db"), "ir_ser"]
    has_only_unlisted = has("unlisted_eves", 0) and not has("eves", 0)
    if not has_only_unlisted:
        names += ["informed_ser", "leaked_bits"]
    if has("unlisted_eves", 0):
        names += ["unlisted_informed_ser", "unlisted_leaked_bits"]
    # The figures for one Eve alone would be far too good a summary of a study with colluders.
    if has("colluding", False):
        names += ["colluding_ser", "secrecy_rate_bits", "colluding_secrecy_rate_bits"]
    if has("target_secrecy_bits"):
        names += DRAW_SECRECY
    if has("signalling", "constellation") or has("unlisted_antennas", 1):
        names += ["ergodic_secrecy_bits"]
    return list(dict.fromkeys([*names, *(name for name in plotted if name != "infeasible_share")]))


def _place(point: dict[str, Any]) -> list[str]:
    return [point["curve"], f"{point['varied']} {point['value']:g}"]


def _cell(point: dict[str, Any], name: str) -> str:
    value, high = map(point["metrics"].get(name, {}).get, ("value", "high"))
    if name.endswith("_db"):
        return shown(value, ".2f").replace("-0.00", "0.00")
    return shown_or_limit(value, high)


def _row(point: dict[str, Any], names: list[str]) -> list[str]:
    infeasible = f"{point['metrics']['infeasible_share']['value']:.1%}"
    return [*_place(point), *(_cell(point, name) for name in names), infeasible]


def _legend(point: dict[str, Any], name: str) -> Iterator[str]:
    if whom := point["secrecy_against"].get(name):
        is_gaussian = name in DRAW_SECRECY and point["settings"]["signalling"] == "gaussian"
        yield f"{name}: against {whom}" + ", with Gaussian signalling" * is_gaussian
    if name in point["lower_bounds"]:
        yield f"{name}: an upper bound for {point['curve']}, whose interval reaches the lower one"
    if note := point["notes"].get(name):
        is_blank = point["metrics"][name]["value"] is None
        where = "where it has no value" if is_blank else f"for {' at '.join(_place(point))}"
        yield f"{name}: {where}, {note}"


def _rig_report(result: dict[str, Any], plotted: list[str]) -> str:
    points = result["points"]
    usual = ("informed_ser", "leaked_bits", "unlisted_leaked_bits")
    wanted = dict.fromkeys(["power_db", *usual, *plotted])
    names = [name for name in wanted if name in points[0]["metrics"] and name != "ir_ser"]
    head = ["curve", "at", "ir_ser", "95% interval", "theory", *names, "rounds", "muted", "lost"]
    tables = [
        f"{title}\n{table([head, *(_rig_row(point, names) for point in own)], 2)}"
        for title, own in _sections(points).items()
    ]
    receivers = "/".join(points[0]["lost_frames"])
    legend = [f"muted and lost count frames, and lost is for {receivers}. ≤ marks an upper bound"]
    remarks: dict[str, list[str]] = {}
    for point in points:
        for remark in _remarks(point, ["ir_ser", *names]):
            remarks.setdefault(remark, []).append(" at ".join(_place(point)))
    for remark, places in remarks.items():
        where = "every point" if len(places) == len(points) else "; ".join(places)
        legend.append(f"{where}: {remark}")
    return "\n\n".join([result["rig"]["origin"], *tables, "\n".join(legend)])


def _rig_row(point: dict[str, Any], names: list[str]) -> list[str]:
    ser, theory = point["metrics"]["ir_ser"], point["closed_forms"].get("ir_ser")
    return [
        *_place(point),
        _cell(point, "ir_ser") if ser["value"] != 0 else "none seen",
        "-" if ser["high"] is None else f"{ser['low']:.3g} to {ser['high']:.3g}",
        "≤" * point["closed_form_is_bound"] + shown(theory),
        *(_rig_cell(point, name) for name in names),
        str(point["rounds"]),
        f"{point['muted_frames']} of {point['muted_frames'] + point['sent_frames']}",
        "/".join(shown(lost, "d") for lost in point["lost_frames"].values()),
    ]


def _rig_cell(point: dict[str, Any], name: str) -> str:
    found = point["metrics"][name]
    # No measurement can show that an Eve learns nothing.
    if name.endswith("_bits") and found["value"] == 0:
        return shown_or_limit(None, found["high"])
    return "≤" * (name in point["lower_bounds"]) + _cell(point, name)


def _remarks(point: dict[str, Any], names: list[str]) -> Iterator[str]:
    yield from filter(None, [point["reason"], *point["cautions"]])
    metrics: dict[str, list[str]] = {}
    for name in names:
        if (note := point["notes"].get(name)) and note != point["reason"]:
            metrics.setdefault(note, []).append(name)
    yield from (f"for {', '.join(each)}, {note}" for note, each in metrics.items())
