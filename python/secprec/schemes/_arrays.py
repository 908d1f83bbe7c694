"""Users' arrays as the flat batches that the solvers read."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._support.arrays import unmasked

Shape = tuple[int, ...]


def as_batch(
    h_irs: ArrayLike, h_eves: ArrayLike | None, *, symbols: Shape | None = None
) -> tuple[np.ndarray, np.ndarray, Shape]:
    """(B, U, N), (B, K, N) and the leading axes, copying only what the core cannot read in place.

    Without the shape of some `symbols`, there is one IR and `h_irs` has no axis for it.
    """
    name, form = ("h_ir", "(..., N)") if symbols is None else ("h_irs", "(..., U, N)")
    irs = numeric(name, h_irs)
    if irs.ndim < 1 + (symbols is not None):
        given = f"{irs.shape}" if irs.ndim else "be a single number"
        raise ValueError(f"{name} must have shape {form}, not {given}")
    shown, irs = irs.shape, irs[..., None, :] if symbols is None else irs
    antennas = irs.shape[-1]
    eves = np.empty(0) if h_eves is None else numeric("h_eves", h_eves)
    if eves.shape == (0,):
        eves = np.empty((0, antennas), irs.dtype)
    if eves.ndim < 2 or eves.shape[-1] != antennas:
        raise ValueError(
            f"h_eves must have shape (..., K, {antennas}) to match {name}'s {antennas} antennas, "
            f"not {eves.shape}"
        )
    if symbols is not None and symbols[-1:] != irs.shape[-2:-1]:
        raise ValueError(
            f"symbols must have shape (..., {irs.shape[-2]}), one for each IR, not {symbols}"
        )
    shape = irs.shape[:-2]
    if eves.shape[:-2] != shape or symbols is not None:
        try:
            shape = np.broadcast_shapes(shape, eves.shape[:-2], (symbols or ())[:-1])
        except ValueError:
            more = f" and symbols {symbols}" * (symbols is not None)
            raise ValueError(
                f"the leading axes of {name} {shown} and h_eves {eves.shape}{more} do not match"
            ) from None
    dtype = np.complex64 if irs.dtype == eves.dtype == np.complex64 else np.complex128
    return flat(irs, dtype, shape, 2), flat(eves, dtype, shape, 2), shape


def numeric(name: str, value: ArrayLike) -> np.ndarray:
    array = unmasked(value)
    if array.dtype.kind not in "iufc":
        raise TypeError(f"{name} must hold numbers, not {array.dtype}")
    return array


def flat(array: np.ndarray, dtype: type, shape: Shape, own_axes: int) -> np.ndarray:
    if array.dtype != dtype or array.strides[-1] != array.itemsize or not array.flags.aligned:
        array = np.array(array, dtype, order="C")
    # A type that spells out its byte order, as h5py's do, equals the native one but is not it.
    array = array.view(dtype)
    own = array.shape[-own_axes:]
    if array.shape[:-own_axes] != shape:
        array = np.broadcast_to(array, shape + own)
    return array.reshape(math.prod(shape), *own)


def runs_of(*parts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each run of equal channels starts in (B, R, N) arrays, and each problem's run."""
    is_new = np.arange(len(parts[0])) == 0
    for part in parts:
        if part.strides[0]:
            is_new[1:] |= (part[1:] != part[:-1]).any(axis=(1, 2))
    return np.flatnonzero(is_new), np.cumsum(is_new) - 1
