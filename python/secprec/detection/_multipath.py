"""Finds earlier and later symbols in what one tap leaves of a signal."""

import numpy as np

_REACH = 16
_LAGS = np.array([lag for lag in range(-_REACH, _REACH + 1) if lag])


def multipath_sums(residual: np.ndarray, symbols: np.ndarray) -> np.ndarray:
    """(receivers, lags): the correlation with the symbols at each lag but 0."""
    padded = np.pad(symbols, _REACH)
    return np.array([np.correlate(padded, each, "valid") for each in residual])[:, _REACH + _LAGS]


def multipath_share(signals: np.ndarray, symbols: np.ndarray) -> tuple[float, float]:
    """Of what one tap leaves in the signals: the largest share that is multipath, and the power."""
    residual = signals - (signals @ symbols.conj())[:, None] / len(symbols) * symbols
    powers = np.mean(np.abs(residual) ** 2, axis=1) + 1e-30
    sums = np.sum(np.abs(multipath_sums(residual, symbols)) ** 2, axis=1) / len(symbols) / powers
    return float((sums.max() - len(_LAGS)) / len(symbols)), float(powers.max())
