"""PSK constellations and the decisions on them."""

import functools
from typing import Any

import numpy as np

from .. import _core
from .._support import checks
from .._support.options import explained

NO_DECISION = 255
"""In place of a decision on a symbol that the receiver was told. Meters leave it out."""
_ONE = np.ones((), np.complex64)


@explained()
class Psk:
    """A PSK constellation, and the decisions on it.

    The attribute `order` is M, and `points` is a complex64 array (M,) of unit modulus. A point's
    index is the data that it carries, so `points[data]` maps data to symbols.

    Args:
        constellation: An order, a GNU Radio constellation or a sequence of points. An order, from 2
            to 64, gives a point at 1 (at π/4 for QPSK), and Gray labels if it is a power of two.
            Given points must be evenly spaced on a circle, and only their phases count.
    """

    points: np.ndarray

    def __init__(self, constellation: Any = 4) -> None:
        if isinstance(constellation, Psk):
            points = constellation.points
        elif hasattr(constellation, "points"):
            points = np.asarray(constellation.points())
        elif np.ndim(constellation) == 0:
            points = _gray_points(checks.order(constellation))
        else:
            points = np.asarray(constellation)
        self.order = checks.order(points.size)
        self.points = _unit_points(points)

    def decide(self, received: np.ndarray, effective: np.ndarray | None = None) -> np.ndarray:
        """The number of the nearest point to each of `received`, as bytes of the same shape.

        With the `effective` channel u of y = u·s + n, which broadcasts against `received`, this is
        the maximum-likelihood decision. With None it is the fixed slicer, which takes u to be real
        and positive.
        """
        received, effective = (
            np.asarray(received),
            np.asarray(_ONE if effective is None else effective),
        )
        if not (
            received.dtype == effective.dtype == np.complex64
            and (rows := rows_of(received, effective))
        ):
            with np.errstate(all="ignore"):
                turned = received * np.conj(effective)
                # Only the phase counts, and a double's size may not fit a float.
                received, effective, rows = (
                    np.asarray(turned / np.abs(turned), np.complex64),
                    _ONE,
                    1,
                )
        decisions = np.empty(received.shape, np.uint8)
        received, effective = np.ascontiguousarray(received), np.ascontiguousarray(effective)
        _core.decide(self.points, rows, received, effective, decisions)
        return decisions[()]


def rows_of(signal: np.ndarray, values: np.ndarray) -> int:
    """In how many rows the core takes a signal with these values beside it, or 0 if it cannot."""
    if values.shape == signal.shape or (values.size == 1 and values.ndim <= signal.ndim):
        return 1
    return values.size if values.shape == (*signal.shape[:-1], 1) else 0


def abstain(decisions: np.ndarray, signal: np.ndarray, effective: np.ndarray) -> bool:
    """A decision on NaN would count as its error. Returns whether there was any."""
    unknown = ~(np.isfinite(signal) & np.isfinite(effective))
    decisions[unknown] = NO_DECISION
    return bool(unknown.any())


def check_sent(sent: np.ndarray, order: int) -> None:
    if sent.max(initial=0) >= order:
        raise ValueError(
            f"the sent data holds {sent.max()}, but the order is {order}: unpack bytes to one "
            "symbol each, and check the constellation"
        )


def equalise(received: np.ndarray, effective: np.ndarray) -> np.ndarray:
    """y / u, or y where there is no u to divide by."""
    with np.errstate(all="ignore"):
        points = received / effective
    return np.where(np.isfinite(points), points, received)


def _gray_points(order: int) -> np.ndarray:
    places = np.arange(order)
    labels = places if order & (order - 1) else places ^ (places >> 1)
    points = np.empty(order, complex)
    points[labels] = np.exp(2j * np.pi * (places + (0.5 if order == 4 else 0.0)) / order)
    return points


def _unit_points(points: np.ndarray) -> np.ndarray:
    if points.ndim != 1 or points.dtype.kind not in "iufc":
        raise TypeError(
            "a constellation is an order, a GNU Radio constellation or a list of points"
        )
    radii = np.abs(points)
    if np.isfinite(radii).all() and radii.min() > 0.99 * radii.max():
        angles = np.sort(np.angle(points))
        steps = np.diff(angles, append=angles[0] + 2 * np.pi)
        if np.allclose(steps, 2 * np.pi / len(points), rtol=0.01):
            return (points / radii).astype(np.complex64)
    raise ValueError("the constellation is not a PSK: its points must be evenly spaced on a circle")


psk_of_order = functools.cache(Psk)
