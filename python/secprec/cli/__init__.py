"""The secprec command."""

import argparse
import logging
import signal
import sys
from collections.abc import Sequence

from .._errors import RunFailed
from .._version import __version__
from . import _demo, _keys, _rehearse, _rx, _simulate, _study, _tx
from ._output import INTERRUPTED

_COMMANDS = (_demo, _simulate, _study, _tx, _rx, _keys, _rehearse)


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns 0, 1 if a run failed, 2 for bad input, or 130 after Ctrl-C."""
    parser = argparse.ArgumentParser(
        prog="secprec", description="Secure multi-antenna precoding for GNU Radio."
    )
    parser.add_argument("--version", action="version", version=f"secprec {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in _COMMANDS:
        command.register(commands)
    options = parser.parse_args(arguments)
    logging.basicConfig(format="%(levelname)s: %(message)s")
    # A shell starts background jobs with Ctrl-C ignored, but `kill -INT` should still stop one.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return options.run(options)
    except KeyboardInterrupt:
        print("secprec: interrupted", file=sys.stderr)
        return INTERRUPTED
    except (ValueError, TypeError, OSError) as error:
        print(f"secprec: error: {error}", file=sys.stderr)
        return 2
    except (RunFailed, ImportError, MemoryError) as error:
        print(f"secprec: error: {error}", file=sys.stderr)
        return 1
