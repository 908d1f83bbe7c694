"""Reading large channel files, each in a process of its own, against the plain reader."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np

from .measuring import print_header, print_row, rayleigh, sized

_MEASURE = """
import json, sys, time
import h5py, numpy
from gnuradio import secprec
path = sys.argv[1]
began = time.perf_counter()
{work}
peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024
print(json.dumps([time.perf_counter() - began, peak]))
"""
_OURS = "for _ in secprec.ChannelFile(path, {}).pieces(): pass"
_LOADTXT = "numpy.loadtxt(path, {}, delimiter=',', skiprows=1)"


def _measure(work: str, path: Path) -> list[float]:
    command = [sys.executable, "-c", _MEASURE.format(work=work), str(path)]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def _compare(name: str, path: Path, options: str, peer: str, work: str) -> None:
    (seconds, peak), (theirs, _) = _measure(_OURS.format(options), path), _measure(work, path)
    size = f"{path.stat().st_size / 1e6:.0f} MB"
    print_row(name, size, f"{seconds:.1f} s", f"{peak:.0f} MB", f"{seconds / theirs:.1f}× {peer}")


def _matlab(path: Path, times: int) -> None:
    """(256 subcarriers, time, 5 receivers, 8 antennas), chunked along the first as MATLAB does."""
    values = rayleigh(256 * times).astype(complex).reshape(8, 5, times, 256)
    with h5py.File(path, "w", userblock_size=512) as file:
        pairs = values.view([("real", "f8"), ("imag", "f8")])
        file.create_dataset("H", data=pairs, chunks=(1, 1, 16, 256), compression=3)
    _compare("v7.3, compressed", path, "", "h5py", "h5py.File(path)['H'][()]")


def _tables(path: Path) -> None:
    rows = rayleigh(sized(44_000, 44)).reshape(-1, 8)
    names = ",".join(f"re{each},im{each}" for each in range(8))
    np.savetxt(path, rows.view(np.float32), "%.5f", ",", header=names, comments="")
    _compare("CSV, parts in columns", path, "eves=4", "loadtxt", _LOADTXT.format("float"))
    np.savetxt(path, rows, ",".join(["%.5f%+.5fj"] * 8), header="channels")
    _compare("CSV, complex cells", path, "eves=4", "loadtxt", _LOADTXT.format("complex"))
    places = np.indices((sized(28_000, 28), 5, 8)).reshape(3, -1).T
    long = np.c_[places, rows.view(np.float32).reshape(-1, 2)[: len(places)]]
    np.savetxt(path, long, "%d,%d,%d,%.5f,%.5f", header="draw,rx,tx,re,im", comments="")
    _compare("CSV, long format", path, "", "loadtxt", _LOADTXT.format("float"))


def main() -> None:
    print_header("file", "size", "time", "peak memory", "against the plain reader")
    with tempfile.TemporaryDirectory() as folder:
        for times in sized((1000, 4000), (16,)):
            _matlab(Path(folder, "h.mat"), times)
        _tables(Path(folder, "h.csv"))
