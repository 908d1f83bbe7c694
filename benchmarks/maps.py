"""A map's time and memory against its reflections, and against the plain sum over images."""

import itertools
import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from gnuradio import secprec

from .measuring import medians, print_header, print_row, seconds, sized

_SIDE_M, _WAVELENGTH_M, _COEFFICIENT = 6.0, 0.125, -0.4
_ANTENNAS_M = np.c_[3 + (np.arange(8) - 3.5) * _WAVELENGTH_M / 2, np.full(8, 0.5)]
_SCENE = f"""
format_version = 1
frequency_hz = {299_792_458 / _WAVELENGTH_M}
irs = [[4, 4]]
eves = [[1.5, 3], [5, 2]]
[antennas]
layout = "list"
positions_m = {_ANTENNAS_M.tolist()}
[room]
size_m = [{_SIDE_M}, {_SIDE_M}]
reflection_coefficient = {_COEFFICIENT}
reflections = {{reflections}}
[map]
points = [{{points}}, {{points}}]
"""


def _images(reflections: int) -> list[np.ndarray]:
    steps = range(-reflections, reflections + 1)
    every = map(np.array, itertools.product(steps, steps))
    return [rooms for rooms in every if np.abs(rooms).sum() <= reflections]


def _plain_channels(positions_m: np.ndarray, reflections: int) -> np.ndarray:
    """As a script would find them, and with no design and no scoring."""
    channels = np.zeros((len(positions_m), len(_ANTENNAS_M)), complex)
    for rooms in _images(reflections):
        images_m = rooms * _SIDE_M + np.where(rooms % 2, _SIDE_M - _ANTENNAS_M, _ANTENNAS_M)
        lengths_m = np.linalg.norm(positions_m[:, None] - images_m, axis=2)
        gain = _COEFFICIENT ** np.abs(rooms).sum()
        channels += gain / lengths_m * np.exp(-2j * np.pi * lengths_m / _WAVELENGTH_M)
    return channels


def _peak_mb(work: Callable[[], object]) -> float:
    """NumPy reports its arrays to tracemalloc."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


def main() -> None:
    print_header("reflections", "images", "a whole map", "peak memory", "plain channels", "ratio")
    scheme = secprec.Constructive(max_leak_bits=0.05, mask_power_db=15)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "room.toml")
        for reflections in sized((0, 2, 5, 10), (0, 1)):
            path.write_text(_SCENE.format(reflections=reflections, points=sized(300, 200)))
            ours = partial(secprec.leakage_map, scheme, scene=path)
            plain = partial(_plain_channels, ours()["positions_m"], reflections)
            times = medians(partial(seconds, ours), partial(seconds, plain), rounds=3)
            print_row(
                str(reflections),
                str(len(_images(reflections))),
                f"{times[0]:.2f} s",
                f"{_peak_mb(ours):.1f} MB",
                f"{times[1]:.2f} s",
                f"{times[1] / times[0]:.2g}×",
            )
