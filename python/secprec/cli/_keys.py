"""secprec keys"""

import argparse
from pathlib import Path
from typing import Any

from ..link._keys import make_keys
from . import _flags


def register(commands: Any) -> None:
    summary = "make the keys that reports need between hosts"
    parser = _flags.add_command(commands, "keys", summary, run)
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="a new or empty one")
    parser.add_argument("--eves", type=int, default=0, metavar="K", help="listed Eves (0)")


def run(options: argparse.Namespace) -> int:
    folders = make_keys(options.folder, options.eves)
    print("Move each folder to its own host, and give it there as --keys:", *folders, sep="\n  ")
    return 0
