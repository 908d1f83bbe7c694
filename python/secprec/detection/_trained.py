"""Informed and colluding receivers on a real link, where nobody can hand them their channel."""

import numpy as np


def train(signals: np.ndarray, symbols: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Combines (K, T) signals into one, y = a·s + CN(0, 1), and returns y and a.

    Channels and the disturbance's covariance are fitted to the true symbols. Even symbols use the
    fit to the odd ones and the reverse, so that no decision profits from its own answer.
    """
    # (half, K, T/2), so that both fits are one batch.
    heard = signals.reshape(len(signals), -1, 2).transpose(2, 0, 1).copy()
    known = symbols.reshape(-1, 2).T.copy()[:, None]
    count = known.shape[-1]
    channels = heard @ known.conj().swapaxes(1, 2) / count
    residuals = heard - channels * known
    covariances = (residuals @ residuals.conj().swapaxes(1, 2)).astype(complex) / count
    floor = 1e-6 * covariances.real.max() + 1e-30
    matched = np.linalg.solve(covariances + floor * np.eye(len(signals)), channels)
    amplitudes = np.sqrt(np.maximum((channels.conj() * matched).real.sum(axis=1), 1e-30))
    gains = (matched.conj() / amplitudes[..., None]).astype(np.complex64)
    combined = (gains[::-1] * heard).sum(axis=1).T.ravel()
    return combined, np.tile(amplitudes[::-1, 0].astype(np.float32), count)
