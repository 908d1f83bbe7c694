"""A file at 20 MS/s through the virtual radio: the goodput, and each station's memory.

SECPREC_MEGABYTES gives its size, which is 10 by default.
"""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import psutil
from gnuradio.secprec.link import BLOCK_SYMBOLS
from gnuradio.secprec.waveforms import FRAME_PERIOD

from .measuring import print_header, print_row, sized

_RATE_HZ = sized(20e6, 1.25e6)
_BYTES = round(float(os.environ.get("SECPREC_MEGABYTES", sized(10, 0.02))) * 2**20)
_LINK = f"--waveform ofdm --sample-rate-hz {_RATE_HZ} --antennas 4 --eves 1 --seed 1"
_SHARES = (0.1, 0.3, 0.5, 0.7, 0.9)


def _name_of(station: psutil.Process) -> str | None:
    words = station.cmdline()
    roles = [each.removeprefix("--role=") for each in words if each.startswith("--role=")]
    return "transmitter" if "tx" in words else roles[0] if roles else None


def _watch(rehearsal: subprocess.Popen, copy: Path) -> dict[str, list[tuple[float, float]]]:
    """For each station: how much of the file had come, and its resident memory in MB."""
    seen = defaultdict(list)
    while rehearsal.poll() is None:
        time.sleep(0.2)
        # A file or a process may have just gone.
        with contextlib.suppress(OSError, psutil.Error):
            share = copy.with_name(f".{copy.name}.partial").stat().st_size / _BYTES
            for station in psutil.Process(rehearsal.pid).children():
                if name := _name_of(station):
                    seen[name].append((share, station.memory_info().rss / 2**20))
    return seen


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as output:
        original, copy = Path(folder, "original"), Path(folder, "copy")
        original.write_bytes(os.urandom(_BYTES))
        command = [sys.executable, "-m", "gnuradio.secprec", "rehearse", *_LINK.split(), "--json"]
        with subprocess.Popen(
            [*command, f"--send={original}", f"--save={copy}"], stdout=output
        ) as run:
            seen = _watch(run, copy)
        assert copy.read_bytes() == original.read_bytes()
        output.seek(0)
        delivery = json.load(output)["delivery"]
    print(f"Resident memory in MB, once so much of a file of {_BYTES / 2**20:.3g} MB had come:\n")
    print_header("station", *(f"{share:.0%}" for share in _SHARES), "peak")
    for name, samples in seen.items():
        nearest = (min(samples, key=lambda each: abs(each[0] - share)) for share in _SHARES)
        peak = max(samples, key=lambda each: each[1])
        print_row(name, *(f"{megabytes:.1f}" for _, megabytes in (*nearest, peak)))
    ceiling = delivery["bits_per_symbol"] * BLOCK_SYMBOLS * _RATE_HZ / FRAME_PERIOD
    print(
        f"\nThe goodput was {delivery['goodput_bps'] / 1e6:.2f} Mb/s, with {delivery['retries']} "
        f"retries. That is {delivery['goodput_bps'] / ceiling:.1%} of a block in every frame."
    )
