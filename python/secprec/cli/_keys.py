"""secprec keys"""

import argparse

from .._support.files import user_path
from ..link import make_keys


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=user_path, metavar="FOLDER", help="a new or empty one")
    parser.add_argument("--irs", type=int, default=1, metavar="U", help="IRs (1)")
    parser.add_argument("--eves", type=int, default=0, metavar="K", help="listed Eves (0)")


def run(options: argparse.Namespace) -> int:
    folders = make_keys(options.folder, options.eves, options.irs)
    print("Move each folder to its own host, and give it there as --keys:", *folders, sep="\n  ")
    return 0
