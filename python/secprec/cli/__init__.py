"""The secprec command. Each subcommand is a module with `add_flags` and `run`."""

import argparse
import contextlib
import importlib
import io
import signal
import sys
from collections.abc import Container, Sequence

from .._support.errors import RunFailed
from .._support.files import OUT_OF_SPACE
from .._support.log import one_run
from .._support.signals import unwinding_on_signals
from .._version import __version__
from ._logging import log_to_stderr
from ._output import INTERRUPTED, json_alone

_COMMANDS = {
    "demo": "run the paper's scheme, plain and random, beside three others",
    "simulate": "measure power, errors and leakage in a flowgraph over a simulated channel",
    "design": "find the weights for a file of channels",
    "study": "sweep a setting over many channels, and draw the figures",
    "plot": "draw a study's figures again from its results.csv",
    "map": "show where in a room, or at which angles, an Eve can read",
    "tx": "transmit from a USRP, steered by the receivers' reports",
    "rx": "receive on a USRP or from recordings, and count errors",
    "keys": "make the keys that reports need between hosts",
    "virtual-radio": "run a virtual radio, which tx, rx and flowgraphs open as the device virtual",
    "disturb": "inject a fault into a running virtual radio, change its Doppler or move a receiver",
    "rehearse": "run tx and rx through UHD on a virtual radio, and give simulate's result",
    "picture": "rehearse sending a picture, and draw what the IR and each Eve made of it",
    "check": "measure a rig's chains, receivers and nulls, and say what to mend",
    "live": "watch the link in a window, on a rig or on a virtual radio whose Eves you move",
    "grc": "start GNU Radio Companion so that it finds our blocks",
    "examples": "copy the examples to a folder",
    "doctor": "check the installation, and say how to mend it",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns 0, 1 if a run failed, 2 for bad input, or 130 after Ctrl-C."""
    log_to_stderr()
    # A shell starts background jobs with Ctrl-C ignored, but `kill -INT` should still stop one.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        options = _parse(sys.argv[1:] if arguments is None else arguments)
        output = json_alone() if getattr(options, "json", False) else contextlib.nullcontext()
        with unwinding_on_signals(), one_run(), output:
            return options.run(options)
    except KeyboardInterrupt:
        print("secprec: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        return 1
    except (ValueError, TypeError, OSError) as error:
        print(f"secprec: error: {error}", file=sys.stderr)
        return 1 if isinstance(error, OSError) and error.errno in OUT_OF_SPACE else 2
    except MemoryError as error:
        print(f"secprec: error: out of memory{f': {error}' * bool(str(error))}", file=sys.stderr)
        return 1
    except (RunFailed, ImportError) as error:
        hint = "; `secprec doctor` says how to install it" * isinstance(error, ModuleNotFoundError)
        print(f"secprec: error: {error}{hint}", file=sys.stderr)
        return 1


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    # Only the chosen command loads, so a library that another one lacks does not matter.
    return _parser(arguments[:1]).parse_args(_operands_first(arguments))


def _parser(loaded: Container[str] = _COMMANDS) -> argparse.ArgumentParser:
    """With the flags of the `loaded` commands. The manual's list of commands is made from it."""
    parser = argparse.ArgumentParser(
        prog="secprec", description="Secure multi-antenna precoding for GNU Radio."
    )
    parser.add_argument("--version", action="version", version=f"secprec {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        own = commands.add_parser(name, help=summary, description=description, allow_abbrev=False)
        if name in loaded:
            command = importlib.import_module(f"._{name.replace('-', '_')}", __name__)
            command.add_flags(own)
            own.set_defaults(run=command.run)
    return parser


def _operands_first(arguments: Sequence[str]) -> list[str]:
    """argparse would take FILE in `--eve-snr-db 5 FILE` for one more value."""
    operands: list[str] = []
    others: list[str] = []
    for before, word in zip(["", *arguments], arguments, strict=False):
        is_operand = _is_number(before) and not (_is_number(word) or word.startswith("-"))
        (operands if is_operand else others).append(word)
    return others[:1] + operands + others[1:]


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True
