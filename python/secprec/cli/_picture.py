"""secprec picture"""

import argparse
from functools import partial
from pathlib import Path

from .._support.files import user_path
from ..rehearsal import send_picture
from . import _delivery, _flags, _rehearse

_SCENE = {"waveform": "ofdm", "antennas": 4, "eves": 2, "unlisted_eves": 1}
_NEAR = 0.99


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "It takes the flags of rehearse, but starts from OFDM in the office, 4 antennas, 2 listed "
        "Eves, and an unlisted one beside the IR. It saves --plot (results/picture.png)."
    )
    parser.add_argument(
        "picture", type=user_path, nargs="?", help="it is made small first (a padlock)"
    )
    # Before the flags, so that their help states these.
    parser.set_defaults(**_SCENE, room="office", seed=1, plot=Path("results/picture.png"))
    _rehearse.add_rehearsal_flags(parser)
    _delivery.add_send_flags(parser, takes_file=False)


def run(options: argparse.Namespace) -> int:
    if options.unlisted_eves and not _flags.given(options, {"unlisted_correlation"}):
        options.unlisted_correlation = _NEAR
    rehearse = partial(_rehearse.from_flags, options)
    result = send_picture(rehearse, options.picture, options.plot, options.record)
    status = _rehearse.finish_delivery(options, result)
    if "plot" in result and not options.json:
        print(f"\nWhat each made of it: {options.plot}")
    return status
