"""Flags for reading a channel file."""

import argparse
import sys

from .._support.files import user_path
from ..channel_files import COLUMNS, DTYPES, FILE_DEFAULTS, ChannelFile
from . import _flags


def add_file_flags(parser: argparse.ArgumentParser, *, as_option: bool = True) -> None:
    summary = "NumPy, MATLAB, HDF5, NetCDF-4 or CSV; or SigMF or raw, with --antennas and --eves."
    add = _flags.stating_defaults(parser.add_argument_group("channel file", summary), FILE_DEFAULTS)
    switch = {"action": "store_true", "default": None}
    if as_option:
        add(
            "--channels",
            type=user_path,
            metavar="FILE",
            help="replay these in place of random ones",
        )
    add("--variable", metavar="NAME", help="as H or run.csi.H (the only complex array)")
    add(
        "--eve-variable",
        action="append",
        metavar="NAME",
        help="the Eves', if --variable is the IR's alone; may be repeated",
    )
    add("--imag-variable", metavar="NAME", help="the imaginary parts of --variable")
    add("--re-im-axis", type=int, metavar="AXIS", help="holds the real and the imaginary part")
    add("--real", **switch, help="the channels have no imaginary parts")
    add("--receiver-axis", type=int, metavar="AXIS", help="counted from 0, or from the end")
    add("--antenna-axis", type=int, metavar="AXIS")
    add("--receivers", type=int, nargs="+", metavar="ROW", help="the IRs', then the Eves' (all)")
    add("--conjugate", **switch, help="the file's receivers hear hᴴx")
    add("--normalise", **switch, help="scale the file to a mean gain of 1")
    add(
        "--columns",
        choices=COLUMNS,
        help="a CSV's cells: one for each antenna, re im re im, or re re im im",
    )
    add("--dtype", choices=DTYPES, help="a raw file's values (told from its bytes)")


def file_from(options: argparse.Namespace) -> ChannelFile | None:
    """Opens the file, if there is one, and sets the antennas and Eves in `options` to its own."""
    settings = _flags.given(options, FILE_DEFAULTS)
    if options.channels is None:
        if settings:
            raise ValueError(f"{_flags.flag(next(iter(settings)))} needs --channels")
        return None
    unlisted = vars(options).get("unlisted_eves") or 0
    eves = None if options.eves is None else options.eves + unlisted
    file = ChannelFile(
        options.channels,
        antennas=options.antennas,
        eves=eves,
        irs=1 if options.irs is None else options.irs,
        **settings,
    )
    if unlisted > file.eves:
        raise ValueError(f"{file.path} has {file.eves} Eves, so {unlisted} cannot be unlisted")
    options.antennas, options.eves = file.antennas, file.eves - unlisted
    print(f"secprec: {file}", file=sys.stderr)
    return file
