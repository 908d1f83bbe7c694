"""Square QAM constellations and the decisions on them."""

import math
from typing import Any

import numpy as np

from .._support.grid import QAM_ORDERS, on_grid, unit_of
from .._support.options import explained
from ._psk import Psk


@explained()
class Qam:
    """A square QAM constellation, and the decisions on it.

    The attribute `order` is M, and `points` is a complex64 array (M,) of unit mean power. A point's
    index is the data that it carries, so `points[data]` maps data to symbols. `scale` is the root
    mean square of the points as they were given.

    Args:
        constellation: An order, a GNU Radio constellation or a sequence of points. An order is 16,
            64 or 256, and gives Gray labels with the real part in the high bits. Given points may
            have any scale, and must form a square grid with its sides along the axes.
    """

    points: np.ndarray
    scale: float

    def __init__(self, constellation: Any = 16) -> None:
        points = points_of(constellation)
        order = constellation if points is None else points.size
        if isinstance(order, bool | str) or order not in QAM_ORDERS:
            raise ValueError(f"a square QAM has 16, 64 or 256 points, not {order!r}")
        self.order, self._side = int(order), math.isqrt(int(order))
        points = _gray_points(self._side) if points is None else points.astype(complex).ravel()
        self.scale = float(np.sqrt(np.mean(np.abs(points) ** 2)))
        with np.errstate(all="ignore"):
            exact = on_grid(points / self.scale, self.order)[0].view(complex)[:, 0]
        if not np.isfinite(exact).all() or len(set(exact)) < self.order:
            raise ValueError("the constellation is not a square QAM with its sides along the axes")
        self.points = exact.astype(np.complex64)
        self._labels = np.argsort(self._cells(self.points)).astype(np.uint8)

    def decide(self, received: np.ndarray, effective: np.ndarray | float = 1.0) -> np.ndarray:
        """The number of the nearest point to each of `received`, as bytes of the same shape.

        `effective` is the u of y = u·s + n, for s of unit mean power. It broadcasts against
        `received`.
        """
        with np.errstate(all="ignore"):
            return self._labels.take(self._cells(np.nan_to_num(received / effective)))

    def _cells(self, values: np.ndarray) -> np.ndarray:
        re, im = (
            np.clip(part / (2 * unit_of(self.order)) + self._side / 2, 0, self._side - 1).astype(
                int
            )
            for part in (values.real, values.imag)
        )
        return re * self._side + im


Constellation = Psk | Qam


def points_of(constellation: Any) -> np.ndarray | None:
    """None for an order."""
    points = getattr(constellation, "points", constellation)
    points = np.asarray(points() if callable(points) else points)
    return points if points.ndim else None


def constellation_of(constellation: Any, modulation: str) -> Constellation:
    return Qam(constellation) if modulation == "qam" else Psk(constellation)


def _gray_points(side: int) -> np.ndarray:
    places = np.arange(side)
    levels = np.empty(side)
    levels[places ^ (places >> 1)] = (2 * places + 1 - side) * unit_of(side**2)
    return (levels[:, None] + 1j * levels).ravel()
