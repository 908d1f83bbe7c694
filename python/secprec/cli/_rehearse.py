"""secprec rehearse"""

import argparse
import contextlib
import sys
import threading
from pathlib import Path
from typing import Any

from .._support.options import parameters_of
from .._support.results import Result
from .._support.units import shown
from ..channel_files import ChannelFile
from ..coding import File
from ..link import DELIVERY_OPTIONS, SentDelivery, TransmitterOptions
from ..radio import DRIVERS
from ..rehearsal import passed_on, rehearse
from ..virtual_radio import FAULTS, air_model
from . import _delivery, _file_flags, _flags, _simulate
from ._option_flags import add_options, flag
from ._output import print_json, run_title, table
from ._radio_flags import STATION_FLAGS, add_waveform_flags
from ._running import interruption, shown_progress
from ._virtual_radio import add_room_flags, room_from_flags

_RADIO_FLAGS = (
    *("frequency_hz", "lo_offset_hz", "pilot_snr_db", "offset_ppm", "receiver_driver"),
    *("fault", "record", "wall_clock_s"),
)
WALL_CLOCK_COLUMNS = (
    *("kept up", "late bursts or overflows", "time with a payload"),
    *("station's share of a core", "radio's share of a core"),
    *("longest stall, ms", "longest work, ms", "host's longest pause, ms"),
)
_MEASURED = {"true_ir_error", "true_eve_error", "ir_error_variance", "eve_error_variance"}


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_rehearsal_flags(parser)
    add = _delivery.add_send_flags(parser).add_argument
    add("--save", metavar="FILE", help="the IR's copy; - is standard output")
    _file_flags.add_file_flags(parser)
    group = parser.add_argument_group("replay", "For a channel file that was measured over time.")
    add_options(group, rehearse, ["channel_rate_hz", "channel_band"])


def add_rehearsal_flags(parser: argparse.ArgumentParser) -> None:
    _simulate.add_run_flags(parser, on_link=True)
    add_waveform_flags(parser)
    elsewhere = (*STATION_FLAGS, *DELIVERY_OPTIONS, "max_power_db")
    add_options(parser.add_argument_group("link"), TransmitterOptions, passed_on(), but=elsewhere)
    add_options(
        parser.add_argument_group("virtual radio"),
        rehearse,
        _RADIO_FLAGS,
        receiver_driver={"choices": DRIVERS},
        fault={"choices": FAULTS, "nargs": "+", "metavar": "NAME", "help": ", ".join(FAULTS)},
        wall_clock_s={"aliases": ["--wall-clock"]},
    )
    add_room_flags(parser)


def run(options: argparse.Namespace) -> int:
    channels = _file_flags.file_from(options)
    with _delivery.saving_to(options.save) as save:
        send = 0 if options.send == _delivery.PIPE else options.send
        result = from_flags(
            options,
            send=send,
            save=save,
            record=options.record,
            plot=options.plot,
            channels=channels,
        )
    if options.wall_clock_s is not None:
        return _finish_wall_clock(options, result)
    if send is not None:
        return finish_delivery(options, result)
    status = _simulate.finish(options, result)
    if not options.json:
        print(_link_report(result), *_energy_report(result), sep="\n")
    return status


def from_flags(
    options: argparse.Namespace,
    *,
    send: File | None,
    save: File | None,
    record: Path | None,
    plot: Path | None = None,
    channels: ChannelFile | None = None,
) -> Result:
    for name in _flags.given(options, _MEASURED | {"block_symbols", "symbol_rate_hz"}):
        print(
            f"secprec: note: {flag(name)} is not used: the link measures its channel",
            file=sys.stderr,
        )
    is_replayed = channels is not None
    says_fading = is_replayed or _flags.given(options, {"fading", "doppler_hz"})
    if options.room == "cable" and not says_fading:
        options.fading = "fixed"
    options.send = send
    scheme = _delivery.scheme_from(options)
    model = air_model(_flags.model_from(options), options.doppler_hz, is_replayed=is_replayed)
    settings: dict[str, Any] = _flags.given(options, parameters_of(rehearse)) | {
        "scheme": scheme,
        "room": room_from_flags(options),
        "secrecy": not options.no_secrecy,
        "send": send,
        "save": save,
        "record": record,
        "plot": plot,
        "channels": channels,
    }
    unit = "stations" if options.wall_clock_s else "symbols" if send is None else "bytes"
    stop = threading.Event()
    with contextlib.ExitStack() as stack:
        # Reading a pipe may take for ever, so Ctrl-C stays as it is until the stations run.
        def catch_signals(done: int, total: int) -> None:
            stack.enter_context(interruption(stop))

        with shown_progress("rehearsal", unit, catch_signals) as progress:
            return rehearse(model=model, **settings, progress=progress, stop=stop)


def finish_delivery(options: argparse.Namespace, result: dict[str, Any]) -> int:
    delivery = result["delivery"]
    if options.json:
        print_json(result)
    else:
        parts = [
            run_title(result),
            _delivery.sent_report(SentDelivery.from_result(delivery)),
            "",
            _delivery.heard_table(result),
            "",
        ]
        print(*parts, _link_report(result), *_energy_report(result), sep="\n")
    is_whole = delivery["confirmed"] and delivery["identical"]
    failure = delivery["failure"] or result["ir"]["delivery"]["failure"]
    if delivery["confirmed"] and not is_whole:
        failure = "the copy differs from the file"
    return _delivery.exit_status(
        is_whole, failure, result["interrupted"], result["transmitter"]["state"]
    )


def _finish_wall_clock(options: argparse.Namespace, result: Result) -> int:
    stations = result["stations"]
    if options.json:
        print_json(result)
    else:
        columns = [[name, *wall_clock_cells(each)] for name, each in stations.items()]
        print(table([*map(list, zip(["station", *WALL_CLOCK_COLUMNS], *columns, strict=True))]))
    return 0 if all(each["kept_up"] for each in stations.values()) else 1


def wall_clock_cells(verdict: dict[str, Any]) -> list[str]:
    """One station's, under `WALL_CLOCK_COLUMNS`."""
    host = verdict["host"]
    times_s = host.get("longest_stall_s"), host.get("longest_work_s")
    return [
        "yes" if verdict["kept_up"] else "no",
        str(verdict.get("late_bursts", 0) + verdict.get("overflows", 0)),
        f"{min(verdict['payload_share'], 1):.1%}",
        f"{verdict['station_core_share']:.0%}",
        f"{verdict['radio_core_share']:.1%}",
        *(
            shown(each and 1e3 * each, ".1f")
            for each in (*times_s, verdict["longest_host_pause_s"])
        ),
    ]


def _energy_report(result: dict[str, Any]) -> list[str]:
    """What bounds any receiver that each Eve could build."""
    rows = [["true energy, as bits", "mean", "worst frame", "frames over the cap"]]
    for number, eve in enumerate(result["eves"], 1):
        energy = eve["true_energy"]
        causes = ", ".join(
            f"{n} {cause}" for cause, n in energy["frames_over_cap_by_cause"].items()
        )
        over = f"{energy['frames_over_cap']} of {energy['frames']}" + f" ({causes})" * bool(causes)
        bits = [shown(energy[name], ".3f") for name in ("mean_bits", "worst_bits")]
        rows.append([f"Eve {number}", *bits, "-" if energy["frames_over_cap"] is None else over])
        if "frames_over_budget" in energy:
            rows[-1].append(f"{energy['frames_over_budget']} of {energy['frames']}")
    if len(rows) > 1 and len(rows[1]) > len(rows[0]):
        rows[0].append("over their blocks' budgets")
        rows = [row + ["-"] * (len(rows[0]) - len(row)) for row in rows]
    note = "bits here: log2(1 + energy), with any artificial noise in the energy"
    return ["", table(rows), note] if result["eves"] else []


def _link_report(result: dict[str, Any]) -> str:
    sent, irs = result["transmitter"], result["irs"]
    who = "the IRs" if irs[1:] else "the IR"
    lines = [
        f"link: {sent['payload_frames']} of {sent['frames']} frames had a payload; {who} lost "
        f"{sum(ir['lost_frames'] for ir in irs)}; headroom {shown(sent['headroom_db'], '.1f')} dB; "
        f"{sent['underflows']} underflows, {sent['late_bursts']} late bursts, "
        f"{sum(ir['overflows'] for ir in irs)} overflows"
    ]
    if sent["state"] not in ("sending", "ready"):
        lines.append(f"at the end: {sent['state']}")
    if sent["listed_eves"]:
        lines.append(
            f"the transmitter predicted at most {shown(sent['worst_predicted_leak_bits'], '.3f')} "
            f"bits, and reports showed {sent['surprised_frames']} frames over a cap unforeseen"
        )
        if unchecked := sent["unchecked_reports"]:
            lines.append(f"{unchecked:,} of the Eves' reports could not be checked")
        if sent["underflows"] or sent["late_bursts"]:
            lines.append("a burst that failed may have gone out with no null, which is not in that")
    if sent["shortfall_db"]:
        lines.append(f"the target was up to {sent['shortfall_db']:.1f} dB out of the radio's reach")
    for entry in result["air"]["faults"]:
        back_s = entry.get("payload_back_after_s")
        back = "" if back_s is None else f": payload again {back_s:.2f} s later"
        lines.append(f"{entry['fault']} at {entry['time_s']:.2f} s{back}")
    return "\n".join(lines)
