"""secprec rx"""

import argparse
from pathlib import Path
from typing import Any

from .._blas import use_one_blas_thread
from ..detection._learning import KNOWN_SYMBOLS
from ..link import receiver_line
from ..radio import DRIVERS, RADIO_OPTIONS
from ..recordings import Recording, aligned, collude, receiver_for, replay, saving_channels
from . import _flags
from ._output import envelope, print_json, quiet_stdout, receiver_table
from ._radio_flags import add_radio_flags, run_radio

_RECEIVER_OPTIONS = {"role", "eve_number", "known_symbols", "waveform"}


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = _flags.stating_defaults(parser, {"known_symbols": KNOWN_SYMBOLS})
    add("--role", choices=("ir", "eve"), help="(required, unless a recording has it)")
    add("--eve-number", type=int, metavar="K", help="which Eve reports (1)")
    add("--silent", action="store_true", help="send no reports: an unlisted Eve")
    add(
        "--known-symbols",
        type=int,
        metavar="N",
        help="what the learning Eve is told of each frame",
    )
    add(
        "--recording",
        type=Path,
        nargs="+",
        metavar="NAME",
        help="instead of a radio; several Eves' collude",
    )
    add("--driver", choices=DRIVERS, help="soapy takes any SoapySDR radio, by its address (uhd)")
    add_radio_flags(parser)


def run(options: argparse.Namespace) -> int:
    settings = _flags.given(options, _RECEIVER_OPTIONS)
    if options.recording:
        if live := _flags.given(options, {"device", "record", "keys", "seconds"}):
            raise ValueError(f"--{next(iter(live))} is for a radio, not for --recording")
        result = _from_recordings(options.recording, settings, options.save_channels)
    else:
        result = _from_radio(options, settings)
    if options.json:
        print_json(envelope("rx", **result))
    elif "colluding" in result:
        eves = {str(path): eve for path, eve in zip(options.recording, result["eves"], strict=True)}
        print(receiver_table({**eves, "colluding": result["colluding"]}))
    elif "eves" in result:
        print(
            receiver_table(
                dict(zip(map(str, options.recording), [result["ir"], *result["eves"]], strict=True))
            )
        )
    else:
        print(receiver_table({result["role"]: result}), receiver_line(result), sep="\n\n")
    return 0


def _from_radio(options: argparse.Namespace, settings: dict[str, Any]) -> dict[str, Any]:
    from .. import usrp_receiver

    if options.role is None:
        raise ValueError("say who this is: --role ir or --role eve")
    with quiet_stdout():
        block = usrp_receiver(
            **settings,
            **_flags.given(options, RADIO_OPTIONS),
            reports=None if options.silent else options.reports,
            keys=options.keys,
            record=options.record,
            save_channels=options.save_channels,
        )
        host = run_radio(block, options.seconds, receiver_line)
    return {**block.result(), "host": host}


def _from_recordings(
    paths: list[Path], settings: dict[str, Any], channels: str | None
) -> dict[str, Any]:
    # As on the radio, so that the sums round alike.
    use_one_blas_thread()
    recordings = [Recording(path) for path in paths]
    receivers = [receiver_for(recording, settings) for recording in recordings]
    streams = [replay(*pair) for pair in zip(recordings, receivers, strict=True)]
    roles = [receiver.role for receiver in receivers]
    if "ir" in roles[1:] or (roles[1:] and roles[0] == "ir" and not channels):
        raise ValueError(
            "only Eves' recordings can collude; --role eve takes any as one. With --save-channels, "
            "the first may be the IR's"
        )
    with saving_channels(receivers, channels):
        if roles[1:] and roles[0] == "eve":
            colluding = collude(streams)
            return {"eves": [receiver.result() for receiver in receivers], "colluding": colluding}
        for _ in aligned(streams):
            pass
    first, *others = (receiver.result() for receiver in receivers)
    return {"ir": first, "eves": others} if others else first
