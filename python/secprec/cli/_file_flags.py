"""Flags for reading a channel file."""

import argparse
import sys
from collections.abc import Iterable
from typing import Any

from .._support.files import user_path
from ..channel_files import COLUMNS, DTYPES, FILE_DEFAULTS, ChannelFile
from . import _flags
from ._option_flags import add_flag, add_options, flag


def add_file_flags(
    parser: argparse.ArgumentParser, use: str = "replay these channels", *, as_option: bool = True
) -> None:
    summary = (
        "NumPy, MATLAB, HDF5, NetCDF-4, CSV or a .toml scene; or SigMF or raw, with --antennas and "
        "--eves."
    )
    group = parser.add_argument_group("channel file", summary)
    if as_option:
        add_flag(group, "--channels", type=user_path, metavar="FILE", help=use)
    add_reading_flags(group, FILE_DEFAULTS)


def add_reading_flags(group: Any, names: Iterable[str]) -> None:
    add_options(
        group,
        ChannelFile,
        names,
        eve_variable={"action": "append"},
        columns={"choices": COLUMNS},
        dtype={"choices": DTYPES},
    )


def file_from(options: argparse.Namespace) -> ChannelFile | None:
    """Opens the file, if there is one, and sets the antennas and Eves in `options` to its own."""
    settings = _flags.given(options, FILE_DEFAULTS)
    if options.channels is None:
        if settings:
            raise ValueError(f"{flag(next(iter(settings)))} needs --channels")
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
        raise ValueError(
            f"{file.path} has {file.eves} Eves, so {unlisted} cannot be unlisted. "
            "Each antenna of an unlisted Eve takes one of them"
        )
    options.antennas, options.eves = file.antennas, file.eves - unlisted
    print(f"secprec: {file}", file=sys.stderr)
    return file
