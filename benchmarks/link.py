"""Whether each station keeps up with a delivery, alone, on the wall clock. Each gets one try.

SECPREC_SECONDS says for how long it must. SECPREC_ROWS picks the rows whose names start with any
of its words, as in "ofdm-4" or "ofdm-8-tx,ofdm-8-ir". A name has the waveform, the antennas and
the station.
"""

import os
import threading
from pathlib import Path

from gnuradio import secprec
from gnuradio.secprec._support.units import shown
from gnuradio.secprec.cli._rehearse import WALL_CLOCK_COLUMNS, wall_clock_cells
from gnuradio.secprec.rehearsal import RehearsalOptions, air_model
from gnuradio.secprec.rehearsal._wall_clock import WallClock

from .measuring import print_header, print_row, sized
from .stations import SCHEME

_LINKS = sized(
    (("ofdm", 4, 10e6), ("ofdm", 8, 20e6), ("single-carrier", 4, 10e6)), (("ofdm", 4, 1e6),)
)
_STATIONS = ("tx", "ir", "eve1")
_SECONDS = float(os.environ.get("SECPREC_SECONDS", sized(60, 1)))


def _ticks() -> tuple[int, int]:
    """All of the processors' time, and what a hypervisor has kept from them."""
    stat = Path("/proc/stat")
    ticks = [int(each) for each in stat.read_text().split()[1:9]] if stat.exists() else [0] * 8
    return sum(ticks), ticks[7]


def _picked_rows() -> list[str]:
    names = [f"{link[0]}-{link[1]}-{station}" for link in _LINKS for station in _STATIONS]
    starts = tuple(os.environ.get("SECPREC_ROWS", "").replace(",", " ").split()) or ("",)
    for start in starts:
        if not any(name.startswith(start) for name in names):
            raise SystemExit(f"SECPREC_ROWS: none of {', '.join(names)} starts with {start!r}")
    return [name for name in names if name.startswith(starts)]


def _cells(clock: WallClock, station: str) -> list[str]:
    before, verdict, after = _ticks(), clock.run(station, _SECONDS, threading.Event()), _ticks()
    stolen = (after[1] - before[1]) / max(after[0] - before[0], 1)
    delivery = verdict.get("delivery", {})
    goodput_bps = delivery.get("goodput_bps")
    # An IR that skipped blocks would have had less to do than in a real delivery.
    decoded = delivery["decoded_blocks"] / delivery["frames"] if delivery.get("frames") else None
    figures = shown(goodput_bps and goodput_bps / 1e6, ".2f"), shown(decoded, ".1%")
    return [*wall_clock_cells(verdict), f"{stolen:.1%}", *figures]


def main() -> None:
    picked = _picked_rows()
    print(f"Each station alone for {_SECONDS:g} s, through UHD:\n")
    print_header("row", "MS/s", *WALL_CLOCK_COLUMNS, "time stolen", "goodput, Mb/s", "decoded")
    for waveform, antennas, rate_hz in _LINKS:
        link = f"{waveform}-{antennas}"
        if stations := [each for each in _STATIONS if f"{link}-{each}" in picked]:
            options = RehearsalOptions(seed=1, waveform=waveform, sample_rate_hz=rate_hz)
            model = air_model(secprec.ChannelModel(antennas=antennas, eves=1), None)
            clock = WallClock(options, SCHEME, model, delivers=True)
            for station in stations:
                print_row(f"{link}-{station}", f"{rate_hz / 1e6:g}", *_cells(clock, station))
