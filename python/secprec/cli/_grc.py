"""secprec grc"""

import argparse
import os
import sys

from .._errors import RunFailed
from ._installation import BLOCK_DEFINITIONS, find_companion


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE", help="flowgraphs to open")


def run(options: argparse.Namespace) -> int:
    from .. import blocks  # noqa: F401  Says what to install if GNU Radio is missing.

    companion = find_companion()
    if companion is None:
        raise RunFailed("gnuradio-companion is not on PATH; install GNU Radio")
    paths = [str(BLOCK_DEFINITIONS), *filter(None, [os.environ.get("GRC_BLOCKS_PATH")])]
    environment = {**os.environ, "GRC_BLOCKS_PATH": os.pathsep.join(paths)}
    # GRC runs flowgraphs with its own interpreter, so it is started with this one.
    os.execve(sys.executable, [sys.executable, str(companion[0]), *options.files], environment)
