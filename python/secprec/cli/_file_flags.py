"""Flags for reading a channel file."""

import argparse
import sys
from pathlib import Path

from ..channels import ChannelFile
from ..channels.files._csv_columns import COLUMNS
from . import _flags

_OPTIONS = {
    "variable",
    "receiver_axis",
    "antenna_axis",
    "receivers",
    "conjugate",
    "normalise",
    "columns",
}


def add_file_flags(parser: argparse.ArgumentParser, *, as_option: bool = True) -> None:
    summary = ".npy, .npz, .mat, .csv, or raw complex64 with --antennas and --eves."
    add = parser.add_argument_group("channel file", summary).add_argument
    if as_option:
        add("--channels", type=Path, metavar="FILE", help="replay these in place of random ones")
    add("--variable", metavar="NAME", help="in a .npz or .mat file (its only array)")
    add("--receiver-axis", type=int, metavar="AXIS", help="counted from 0 (-2)")
    add("--antenna-axis", type=int, metavar="AXIS", help="(-1)")
    add("--receivers", type=int, nargs="+", metavar="ROW", help="the IR's, then the Eves' (all)")
    add("--conjugate", action="store_true", default=None, help="the file's receivers hear hᴴx")
    add("--normalise", action="store_true", default=None, help="scale the file to a mean gain of 1")
    add(
        "--columns",
        choices=COLUMNS,
        help="a CSV's cells: one for each antenna, re im re im, or re re im im",
    )


def file_from(options: argparse.Namespace) -> ChannelFile | None:
    """Opens the file, if there is one, and sets the antennas and Eves in `options` to its own."""
    settings = _flags.given(options, _OPTIONS)
    if options.channels is None:
        if settings:
            raise ValueError(f"{_flags.flag(next(iter(settings)))} needs --channels")
        return None
    unlisted = vars(options).get("unlisted_eves") or 0
    eves = None if options.eves is None else options.eves + unlisted
    file = ChannelFile(options.channels, antennas=options.antennas, eves=eves, **settings)
    if unlisted > file.eves:
        raise ValueError(f"{file.path} has {file.eves} Eves, so {unlisted} cannot be unlisted")
    options.antennas, options.eves = file.antennas, file.eves - unlisted
    print(
        f"secprec: {file.path}: {file.draws:,} draws of {1 + file.eves} receivers × "
        f"{file.antennas} antennas",
        file=sys.stderr,
    )
    return file


def describe_file(options: argparse.Namespace) -> dict[str, object]:
    return (
        {"channels": str(options.channels), **_flags.given(options, _OPTIONS)}
        if options.channels
        else {}
    )
