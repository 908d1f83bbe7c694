"""secprec tx"""

import argparse
import signal

from .._support.errors import RunFailed
from .._support.results import envelope
from ..link import SENDING_OPTIONS, TransmitterOptions, transmitter_line
from ..radio import RADIO_OPTIONS
from ..schemes import describe_scheme
from . import _delivery, _flags
from ._output import print_json, quiet_stdout
from ._radio_flags import add_radio_flags, run_radio

_OPTIONS = (
    RADIO_OPTIONS
    | SENDING_OPTIONS
    | {"antennas", "irs", "eves", "symbols", "max_wait_s", "reports", "waveform"}
)


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "SIGUSR1 makes it tune again, and sound the channel anew."
    add = parser.add_argument
    add("--antennas", type=int, default=2, metavar="N", help="1 to 8 (2)")
    add("--irs", type=int, default=1, metavar="U", help="wait for IRs 0 to U-1, at most 7 (1)")
    add(
        "--eves",
        type=int,
        default=0,
        metavar="K",
        help="wait for Eves 1 to K; others join as they report (0)",
    )
    add("--symbols", type=_flags.count, metavar="N", help="stop after so many, sent or muted")
    add("--max-power-db", type=float, metavar="DB", help="mute frames that need more")
    add("--max-wait-s", type=float, metavar="S", help="fail after so long without fresh reports")
    add_link_flags(parser)
    add_radio_flags(parser)
    _flags.add_scheme_flags(parser)
    _delivery.add_send_flags(parser)


def add_link_flags(parser: argparse.ArgumentParser) -> None:
    defaults = _flags.field_defaults(TransmitterOptions)
    add = _flags.stating_defaults(parser.add_argument_group("link"), defaults)
    add("--distortion-db", type=float, metavar="DB", help="of each chain, which a cap allows for")
    add("--settle-s", type=float, metavar="S", help="a cap waits so long for an Eve's noise floor")
    add("--max-age-s", type=float, metavar="S", help="older reports are stale")
    add(
        "--lead-s",
        type=float,
        metavar="S",
        help="how early a frame is made; raise it if bursts are late",
    )
    add(
        "--error-outage",
        type=float,
        metavar="P",
        help="be robust to reported errors, but for this chance",
    )
    add(
        "--back-off",
        action="store_true",
        default=None,
        help="send a target out of reach weaker, not muted",
    )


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
        signal.signal(signal.SIGUSR1, lambda *_: block.set_frequency_hz(options.frequency_hz))
        progress = None if send is None else "delivered_bytes"
        host, interrupted = run_radio(block, options.seconds, transmitter_line, progress=progress)
    result = block.result()
    delivery = result["delivery"]
    if options.json:
        settings = {**describe_scheme(scheme), **settings}
        print_json(envelope("tx", host=host, **result, settings=settings))
    else:
        print(_delivery.sent_report(delivery) if delivery else transmitter_line(result))
    if delivery and (delivery["confirmed"] or not result["gave_up"]):
        return _delivery.exit_status(
            delivery["confirmed"], delivery["failure"], interrupted, result["state"]
        )
    if result["gave_up"]:
        raise RunFailed(f"gave up after {options.max_wait_s:g} s: {result['state']}")
    return 0
