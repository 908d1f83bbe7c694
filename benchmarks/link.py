"""The highest sample rate at which each station keeps up, alone, on the wall clock."""

import os
import threading
from pathlib import Path

from gnuradio import secprec
from gnuradio.secprec.rehearsal import RehearsalOptions, air_model
from gnuradio.secprec.rehearsal._wall_clock import WallClock

from .measuring import print_header, print_row, sized

_RATES_HZ = sized((10e6, 7.5e6, 5e6, 4e6, 3.125e6, 2.5e6, 2e6, 1.25e6, 1e6, 0.5e6), (1e6,))
_TRIAL_S = sized(3.0, 1.0)
_SECONDS = float(os.environ.get("SECPREC_SECONDS", sized(60, 1)))
_SCHEME = secprec.Constructive(max_leak_bits=0.05)
_MODEL = air_model(secprec.ChannelModel(antennas=4, eves=1), None)


def _ticks() -> tuple[int, int]:
    """All of the processors' time, and what a hypervisor has kept from them."""
    stat = Path("/proc/stat")
    ticks = [int(each) for each in stat.read_text().split()[1:9]] if stat.exists() else [0] * 8
    return sum(ticks), ticks[7]


def _highest(waveform: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for rate_hz in _RATES_HZ:
        options = RehearsalOptions(symbols=1, seed=1, waveform=waveform, sample_rate_hz=rate_hz)
        clock, never = WallClock(options, _SCHEME, _MODEL), threading.Event()
        for name in (name for name in clock.stations if name not in found):
            if (
                clock.run(name, _TRIAL_S, never)["kept_up"]
                and clock.run(name, _SECONDS, never)["kept_up"]
            ):
                found[name] = f"{rate_hz / 1e6:g}"
        if len(found) == len(clock.stations):
            break
    return found


def main() -> None:
    print(f"MS/s for {_SECONDS:g} s with no late burst or overflow, through UHD:\n")
    print_header("waveform", "transmitter", "IR", "Eve", "time stolen")
    for waveform in ("single-carrier", "ofdm"):
        before, found, after = _ticks(), _highest(waveform), _ticks()
        stolen = (after[1] - before[1]) / max(after[0] - before[0], 1)
        rates = [found.get(name, "none") for name in ("tx", "ir", "eve1")]
        print_row(waveform, *rates, f"{stolen:.1%}")
