"""secprec tx"""

import argparse
import signal
from pathlib import Path

from .._support.errors import RunFailed
from .._support.options import parameters_of
from .._support.results import envelope
from ..link import DELIVERY_OPTIONS, TransmitterOptions, transmitter_line
from ..radio import RADIO_OPTIONS
from ..schemes import describe_scheme
from . import _delivery, _flags
from ._option_flags import add_options
from ._output import print_json, quiet_stdout
from ._radio_flags import STATION_FLAGS, add_radio_flags, run_radio

_ONLY_IN_FLOWGRAPHS = ("payload", "queue_bytes", "noise_seed", "label")
_OPTIONS = RADIO_OPTIONS | parameters_of(TransmitterOptions).keys() - {"send", "keys"}


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "SIGUSR1 makes it tune again, and sound the channel anew."
    parser.set_defaults(antennas=2, irs=TransmitterOptions.irs, eves=TransmitterOptions.eves)
    elsewhere = (*STATION_FLAGS, *DELIVERY_OPTIONS, "send", *_ONLY_IN_FLOWGRAPHS)
    add_options(parser.add_argument_group("link"), TransmitterOptions, but=elsewhere)
    add_radio_flags(parser)
    _flags.add_scheme_flags(parser)
    _delivery.add_send_flags(parser)
    # For a rehearsal, which holds each block's true energy against its own budget.
    parser.add_argument("--list-budgets", action="store_true", help=argparse.SUPPRESS)


def run(options: argparse.Namespace) -> int:
    from .. import usrp_transmitter

    scheme = _delivery.scheme_from(options)
    settings = _flags.given(options, _OPTIONS | _delivery.SEND_OPTIONS)
    if settings.pop("no_secrecy", False):
        settings["secrecy"] = False
    send = 0 if options.send == _delivery.PIPE else options.send
    with quiet_stdout():
        block = usrp_transmitter(
            scheme, keys=options.keys, record=options.record, send=send, **settings
        )
        block._framer.energy_budgets = [] if options.list_budgets else None
        signal.signal(signal.SIGUSR1, lambda *_: block.set_frequency_hz(options.frequency_hz))
        progress = None if send is None else "delivered_bytes"
        host, interrupted = run_radio(block, options.seconds, transmitter_line, progress=progress)
    result = block.result()
    delivery = result["delivery"]
    if options.list_budgets:
        result["energy_budgets"] = block._framer.energy_budgets
    if options.json:
        named = {name: str(each) for name, each in settings.items() if isinstance(each, Path)}
        settings = describe_scheme(scheme, settings | named)
        print_json(envelope("tx", host=host, **result, settings=settings))
    else:
        print(_delivery.sent_report(delivery) if delivery else transmitter_line(result))
    if delivery and (delivery["confirmed"] or not result["gave_up"]):
        cause = delivery["failure"] or delivery["mismatch"]
        return _delivery.exit_status(delivery["confirmed"], cause, interrupted, result["state"])
    if result["gave_up"]:
        raise RunFailed(f"gave up after {options.max_wait_s:g} s: {result['state']}")
    return 0
