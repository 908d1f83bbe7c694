"""secprec rx"""

import argparse
import math
import os
import time
from functools import partial
from typing import Any

from .._support import checks
from .._support.files import check_apart, user_path
from .._support.options import parameters_of
from .._support.results import envelope
from ..link import ReceiverOptions, TransmitterOptions, receiver_line
from ..radio import DRIVERS, RADIO_OPTIONS, RadioSettings
from ..recordings import recording_paths, score_recordings
from . import _delivery, _flags
from ._option_flags import add_flag, add_options
from ._output import print_json, quiet_stdout, receiver_table
from ._radio_flags import STATION_FLAGS, add_radio_flags, run_radio

# So long with no frame, the transmitter has had its answer and gone.
_LINGER_S = 2.0
_OWN_FLAGS = [
    name
    for name in parameters_of(ReceiverOptions)
    if name not in (*STATION_FLAGS, "record", "label")
]


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_options(
        parser,
        ReceiverOptions,
        _OWN_FLAGS,
        role={"choices": ("ir", "eve"), "stated": "ir with --save, or a recording's own"},
        save={"help": "take one file and end; - is standard output"},
    )
    add = partial(add_flag, parser)
    add("--silent", action="store_true", help="send no reports: an unlisted Eve")
    replayed = "instead of a radio; several Eves' collude"
    add("--recording", type=user_path, nargs="+", metavar="NAME", help=replayed)
    stall = {"help": "fail if the file breaks off for so many seconds"}
    add_options(parser, TransmitterOptions, ["max_stall_s"], max_stall_s=stall)
    add_options(parser, RadioSettings, ["driver", "stream_args"], driver={"choices": DRIVERS})
    add_radio_flags(parser)


def run(options: argparse.Namespace) -> int:
    if options.save is None and options.max_stall_s is not None:
        raise ValueError("--max-stall-s needs --save")
    check_apart(save=options.save, save_channels=options.save_channels)
    interrupted = False
    with _delivery.saving_to(options.save) as save:
        settings = {**_flags.given(options, [*_OWN_FLAGS, "waveform"]), "save": save}
        if options.recording:
            if live := _flags.given(options, {"device", "record", "keys", "seconds"}):
                raise ValueError(f"--{next(iter(live))} is for a radio, not for --recording")
            if save is not None and options.recording[1:]:
                raise ValueError("--save takes one recording")
            for path in (each for name in options.recording for each in recording_paths(name)):
                check_apart(save=options.save, recording=path)
            result = score_recordings(options.recording, settings, options.save_channels)
        else:
            result, interrupted = _from_radio(options, settings)
    _show(options, result)
    if save is None:
        return 0
    file = result["delivery"]
    cause = file["failure"] or file["mismatch"]
    return _delivery.exit_status(file["whole"], cause, interrupted, receiver_line(result))


def _show(options: argparse.Namespace, result: dict[str, Any]) -> None:
    if options.json:
        print_json(envelope("rx", **result))
    elif "colluding" in result:
        eves = {str(path): eve for path, eve in zip(options.recording, result["eves"], strict=True)}
        print(receiver_table({**eves, "colluding": result["colluding"]}))
    elif "eves" in result:
        print(
            receiver_table(
                dict(
                    zip(map(str, options.recording), [*result["irs"], *result["eves"]], strict=True)
                )
            )
        )
    elif result["delivery"]:
        print(receiver_line(result))
    else:
        print(receiver_table({result["role"]: result}), receiver_line(result), sep="\n\n")


def _from_radio(
    options: argparse.Namespace, settings: dict[str, Any]
) -> tuple[dict[str, Any], bool]:
    from .. import usrp_receiver

    if options.role is None and options.save is None:
        raise ValueError("say who this is: --role ir or --role eve")
    silence = _Silence(options.max_stall_s, is_eve=options.role == "eve")
    with quiet_stdout():
        block = usrp_receiver(
            **settings,
            **_flags.given(options, RADIO_OPTIONS),
            reports=None if options.silent else options.reports,
            keys=options.keys,
            record=options.record,
            save_channels=options.save_channels,
        )
        if isinstance(save := settings.get("save"), int):
            # The block has its own, whose closing must end the pipe.
            os.dup2(2, save)
        progress = None if save is None else "saved_bytes"
        host, interrupted = run_radio(
            block, options.seconds, receiver_line, progress=progress, is_over=silence.is_long
        )
    return {**block.result(), "host": host}, interrupted


class _Silence:
    """The time since the last frame from a transmitter of files."""

    def __init__(self, max_stall_s: float | None, *, is_eve: bool) -> None:
        self._is_eve = is_eve
        stall_s = TransmitterOptions.max_stall_s if max_stall_s is None else max_stall_s
        self._stall_s = checks.positive("max_stall_s", stall_s)
        self._frames, self._since = 0, math.inf

    def is_long(self, delivery: dict[str, Any]) -> bool:
        if delivery["frames"] != self._frames:
            self._frames, self._since = delivery["frames"], time.monotonic()
        # Anyone can send a block of the wrong kind, so that must not cut short a file's wait.
        is_in_vain = delivery["mismatch"] and not (self._is_eve or delivery["saved_bytes"])
        is_over = delivery["whole"] or delivery["failure"] or is_in_vain
        limit_s = _LINGER_S if is_over else self._stall_s
        return time.monotonic() - self._since > limit_s
