"""The highest sample rate at which each station keeps up with a delivery, alone, on the wall clock.

SECPREC_SECONDS says for how long it must.
"""

import os
import threading
from pathlib import Path
from typing import Any

from gnuradio import secprec
from gnuradio.secprec.rehearsal import RehearsalOptions, air_model
from gnuradio.secprec.rehearsal._wall_clock import WallClock

from .measuring import print_header, print_row, sized
from .stations import SCHEME

_RATES_HZ = sized((20e6, 16e6, 12.5e6, 10e6, 8e6, 6.25e6, 5e6, 4e6, 2.5e6, 1.25e6), (1e6,))
_LINKS = sized((("ofdm", 2), ("ofdm", 4), ("ofdm", 8), ("single-carrier", 4)), (("ofdm", 4),))
_TRIAL_S = sized(2.0, 1.0)
_SECONDS = float(os.environ.get("SECPREC_SECONDS", sized(10, 1)))


def _ticks() -> tuple[int, int]:
    """All of the processors' time, and what a hypervisor has kept from them."""
    stat = Path("/proc/stat")
    ticks = [int(each) for each in stat.read_text().split()[1:9]] if stat.exists() else [0] * 8
    return sum(ticks), ticks[7]


def _goodput(verdict: dict[str, Any]) -> str:
    return f"{(verdict['delivery']['goodput_bps'] or 0) / 1e6:.2g}"


def _cells(waveform: str, antennas: int) -> list[str]:
    """Each station's rate, and the goodput at the transmitter's and at the lowest of them."""
    model, never = (
        air_model(secprec.ChannelModel(antennas=antennas, eves=1), None),
        threading.Event(),
    )
    found = dict.fromkeys(("tx", "ir", "eve1", "its goodput", "their goodput"), "none")
    for rate_hz in _RATES_HZ:
        options = RehearsalOptions(symbols=1, seed=1, waveform=waveform, sample_rate_hz=rate_hz)
        clock = WallClock(options, SCHEME, model, delivers=True)
        for name in (name for name in clock.stations if found[name] == "none"):
            if (
                clock.run(name, _TRIAL_S, never)["kept_up"]
                and (verdict := clock.run(name, _SECONDS, never))["kept_up"]
            ):
                found[name] = f"{rate_hz / 1e6:g}"
                if name == "tx":
                    found["its goodput"] = _goodput(verdict)
        if "none" not in (found[name] for name in clock.stations):
            is_known = found["tx"] == f"{rate_hz / 1e6:g}"
            found["their goodput"] = (
                found["its goodput"] if is_known else _goodput(clock.run("tx", _SECONDS, never))
            )
            break
    return [*found.values()]


def main() -> None:
    print(f"MS/s for {_SECONDS:g} s with no late burst or overflow, through UHD:\n")
    print_header(
        *("waveform", "antennas", "transmitter", "IR", "Eve"),
        *("Mb/s at the transmitter's rate", "Mb/s at the lowest", "time stolen"),
    )
    for waveform, antennas in _LINKS:
        before, cells, after = _ticks(), _cells(waveform, antennas), _ticks()
        stolen = (after[1] - before[1]) / max(after[0] - before[0], 1)
        print_row(waveform, str(antennas), *cells, f"{stolen:.1%}")
