"""secprec disturb"""

import argparse
from functools import partial

from ..virtual_radio import FAULTS, VirtualRadio, name_in
from ._option_flags import add_flag


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = partial(add_flag, parser)
    add("--device", default="virtual", metavar="virtual[:NAME]", help="the virtual radio")
    faults = f"inject these at once: {', '.join(FAULTS)}"
    add("--fault", choices=FAULTS, nargs="+", default=[], metavar="NAME", help=faults)
    doppler = "the new Doppler spread, or in a scene the shift of the moving reflector"
    add("--doppler-hz", type=float, metavar="HZ", help=doppler)
    moves = "put a receiver of a scene at a position in metres, as in --move eve1 4.5 3"
    add("--move", nargs="+", action="append", default=[], metavar=("RECEIVER", "M"), help=moves)


def run(options: argparse.Namespace) -> int:
    if (name := name_in(options.device)) is None:
        raise ValueError(f"--device must be virtual or virtual:NAME, not {options.device!r}")
    if not (options.fault or options.move or options.doppler_hz is not None):
        raise ValueError("say what to change: --fault, --doppler-hz or --move")
    moves = [(receiver, _position_m(words)) for receiver, *words in options.move]
    radio = VirtualRadio.attach(name)
    for receiver, position_m in moves:
        radio.move(receiver, position_m)
        print(f"{receiver} is at {radio.positions_m()[receiver].tolist()} m")
    if options.doppler_hz is not None:
        radio.set_doppler_hz(options.doppler_hz)
        print(f"the Doppler is {options.doppler_hz:g} Hz")
    for fault in options.fault:
        radio.inject(fault)
        print(f"injected {fault}")
    return 0


def _position_m(words: list[str]) -> list[float]:
    try:
        return [*map(float, words)]
    except ValueError:
        raise ValueError(
            f"--move takes a receiver and its coordinates, as in --move eve1 4.5 3, not {words}"
        ) from None
