"""secprec rx"""

import argparse
from pathlib import Path
from typing import Any

from ..detection._learning import KNOWN_SYMBOLS
from ..link._receiver import Receiver
from ..link._status_lines import receiver_line
from ..radio._settings import RADIO_OPTIONS
from ..recordings._replay import collude, replay
from ..recordings._sigmf import Recording
from . import _flags
from ._output import envelope, print_json, quiet_stdout, receiver_table
from ._radio_flags import add_radio_flags, run_radio

_RECEIVER_OPTIONS = {"role", "eve_number", "known_symbols"}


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
    add_radio_flags(parser)


def run(options: argparse.Namespace) -> int:
    settings = _flags.given(options, _RECEIVER_OPTIONS)
    if options.recording:
        if live := _flags.given(options, {"device", "record", "keys", "seconds"}):
            raise ValueError(f"--{next(iter(live))} is for a radio, not for --recording")
        result = _from_recordings(options.recording, settings)
    else:
        result = _from_radio(options, settings)
    if options.json:
        print_json(envelope("rx", **result))
    elif "colluding" in result:
        eves = {str(path): eve for path, eve in zip(options.recording, result["eves"], strict=True)}
        print(receiver_table({**eves, "colluding": result["colluding"]}))
    else:
        print(receiver_table({result["role"]: result}), receiver_line(result), sep="\n\n")
    return 0


def _from_radio(options: argparse.Namespace, settings: dict[str, Any]) -> dict[str, Any]:
    from ..radio._usrp_receiver import usrp_receiver

    if options.role is None:
        raise ValueError("say who this is: --role ir or --role eve")
    with quiet_stdout():
        block = usrp_receiver(
            **settings,
            **_flags.given(options, RADIO_OPTIONS),
            reports=None if options.silent else options.reports,
            keys=options.keys,
            record=options.record,
        )
        host = run_radio(block, options.seconds, receiver_line)
    return {**block.result(), "host": host}


def receiver_for(recording: Recording, settings: dict[str, Any]) -> Receiver:
    """Set up as when it recorded, except for `settings`."""
    stored = {
        name: recording.settings[name] for name in _RECEIVER_OPTIONS & recording.settings.keys()
    }
    if "role" not in {**stored, **settings}:
        raise ValueError("this recording does not say who made it: give --role")
    return Receiver(**{**stored, **settings})


def _from_recordings(paths: list[Path], settings: dict[str, Any]) -> dict[str, Any]:
    recordings = [Recording(path) for path in paths]
    receivers = [receiver_for(recording, settings) for recording in recordings]
    streams = [replay(*pair) for pair in zip(recordings, receivers, strict=True)]
    if len(streams) == 1:
        for _ in streams[0]:
            pass
        return receivers[0].result()
    if any(receiver.role != "eve" for receiver in receivers):
        raise ValueError("only Eves' recordings can collude; --role eve takes any as one")
    colluding = collude(streams)
    return {"eves": [receiver.result() for receiver in receivers], "colluding": colluding}
