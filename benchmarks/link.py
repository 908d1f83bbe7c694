"""The highest sample rate at which each station keeps up with a delivery, alone, on the wall clock.

SECPREC_SECONDS says for how long it must. One stall of a shared host fails a run at any rate, so a
rate gets two tries.
"""

import bisect
import functools
import os
import threading
from pathlib import Path
from typing import Any

from gnuradio import secprec
from gnuradio.secprec.rehearsal import RehearsalOptions, air_model
from gnuradio.secprec.rehearsal._wall_clock import WallClock

from .measuring import print_header, print_row, sized
from .stations import SCHEME

_RATES_HZ = sized((1.25e6, 2.5e6, 4e6, 5e6, 6.25e6, 8e6, 10e6, 12.5e6, 16e6, 20e6), (1e6,))
_LINKS = sized((("ofdm", 2), ("ofdm", 4), ("ofdm", 8), ("single-carrier", 4)), (("ofdm", 4),))
_TRIES = sized(2, 1)
_SECONDS = float(os.environ.get("SECPREC_SECONDS", sized(5, 1)))


def _ticks() -> tuple[int, int]:
    """All of the processors' time, and what a hypervisor has kept from them."""
    stat = Path("/proc/stat")
    ticks = [int(each) for each in stat.read_text().split()[1:9]] if stat.exists() else [0] * 8
    return sum(ticks), ticks[7]


@functools.lru_cache(maxsize=4)
def _clock(waveform: str, antennas: int, rate_hz: float) -> WallClock:
    options = RehearsalOptions(symbols=1, seed=1, waveform=waveform, sample_rate_hz=rate_hz)
    model = air_model(secprec.ChannelModel(antennas=antennas, eves=1), None)
    return WallClock(options, SCHEME, model, delivers=True)


@functools.cache
def _held(waveform: str, antennas: int, station: str, rate_hz: float) -> dict[str, Any] | None:
    """The verdict on a run in which the station kept up, if there was one."""
    run = functools.partial(
        _clock(waveform, antennas, rate_hz).run, station, interrupted=threading.Event()
    )
    for _ in range(_TRIES):
        if (verdict := run(_SECONDS))["kept_up"]:
            return verdict
    return None


def _cells(waveform: str, antennas: int) -> list[str]:
    """Each station's rate, and the goodput at the lower of the transmitter's and the IR's."""

    def highest(station: str) -> float:
        count = bisect.bisect(
            _RATES_HZ, False, key=lambda each: not _held(waveform, antennas, station, each)
        )
        return _RATES_HZ[count - 1] if count else 0.0

    rates_hz = [*map(highest, ("tx", "ir", "eve1"))]
    sent = _held(waveform, antennas, "tx", both_hz) if (both_hz := min(rates_hz[:2])) else None
    goodput_bps = (sent and sent["delivery"]["goodput_bps"]) or 0.0
    return [*(f"{each / 1e6:g}" for each in rates_hz), f"{goodput_bps / 1e6:.2g}"]


def main() -> None:
    print(f"MS/s for {_SECONDS:g} s with no late burst or overflow, through UHD:\n")
    print_header("waveform", "antennas", "transmitter", "IR", "Eve", "goodput, Mb/s", "time stolen")
    for waveform, antennas in _LINKS:
        before, cells, after = _ticks(), _cells(waveform, antennas), _ticks()
        stolen = (after[1] - before[1]) / max(after[0] - before[0], 1)
        print_row(waveform, str(antennas), *cells, f"{stolen:.1%}")
