"""Informed and colluding receivers on a real link, where nobody can hand them their channel."""

import functools

import numpy as np

# In symbols.
_BEHIND, _AHEAD, _FED_BACK = 3, 5, 8
# In carriers. A covariance needs more of them than a gain does.
_WIDTHS = (1000, 25, 10, 4, 1.5, 0.3)
_FOR_NOISE = 2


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


def train_in_time(signals: np.ndarray, between: np.ndarray, symbols: np.ndarray) -> np.ndarray:
    """(1, T): a decision-feedback equaliser's output, from samples at and between the symbols.

    It is fitted by halves too, and is fed back the true past symbols.
    """
    count = len(symbols)
    padded = np.pad(np.vstack([signals, between, symbols]), ((0, 0), (_FED_BACK, _AHEAD)))
    windows = np.lib.stride_tricks.sliding_window_view(padded, count, axis=1)
    inputs = np.vstack([*windows[:-1, _FED_BACK - _BEHIND :], windows[-1, :_FED_BACK]])
    inputs /= np.sqrt(np.mean(np.abs(inputs) ** 2, axis=1, keepdims=True)) + np.float32(1e-30)
    halves = inputs.reshape(len(inputs), -1, 2).transpose(2, 0, 1).copy()
    conjugates = halves.conj()
    grams = (conjugates @ halves.swapaxes(1, 2)).astype(complex) + 1e-5 * count * np.eye(
        len(inputs)
    )
    gains = np.linalg.solve(grams, conjugates @ symbols.reshape(-1, 2).T[..., None])
    return (gains[::-1].swapaxes(1, 2).astype(np.complex64) @ halves)[:, 0].T.reshape(1, -1)


def train_in_frequency(
    signals: np.ndarray, symbols: np.ndarray, carriers: int
) -> tuple[np.ndarray, np.ndarray]:
    """As `train`, for symbols that take `carriers` in turn, each with a channel of its own.

    The halves are the even and the odd turns. Each fit is smoothed over as many carriers as best
    foretells the other.
    """
    receivers, count = signals.shape
    padding = -count % (2 * carriers)
    # (half, carriers, receivers, turns)
    heard = np.pad(signals, ((0, 0), (0, padding))).reshape(receivers, -1, 2, carriers)
    heard = heard.transpose(2, 3, 0, 1)
    known = np.pad(symbols, (0, padding)).reshape(-1, 2, carriers).transpose(1, 2, 0)[:, :, None]
    turns = np.count_nonzero(known, axis=-1).astype(np.float32)
    rough = (heard * known.conj()).sum(axis=-1) / turns
    smoothers = _smoothers(carriers)
    smooth = (smoothers[:, None] @ np.ascontiguousarray(rough).view(np.float32)).view(np.complex64)
    best = int(np.sum(np.abs(smooth - rough[::-1]) ** 2, axis=(1, 2, 3)).argmin())
    channels = smooth[best][..., None]
    # A strided complex64 dot product reads past its end in OpenBLAS 0.3.21, and can crash.
    residuals = np.ascontiguousarray(heard - channels * known)
    covariances = (residuals @ residuals.conj().swapaxes(-1, -2)) / turns[..., None]
    flat = np.ascontiguousarray(covariances).reshape(2, carriers, -1).view(np.float32)
    covariances = (
        (smoothers[min(best, _FOR_NOISE)] @ flat).view(np.complex64).reshape(covariances.shape)
    )
    floor = 1e-6 * covariances.real.max() + 1e-30
    matched = np.linalg.solve(covariances + floor * np.eye(receivers), channels)
    amplitudes = np.sqrt(np.maximum((channels.conj() * matched).real.sum(axis=2), 1e-30))
    gains = (matched.conj() / amplitudes[..., None]).astype(np.complex64)
    combined = (gains[::-1] * heard).sum(axis=2)
    sizes = np.broadcast_to(amplitudes[::-1].astype(np.float32), combined.shape)
    return combined.transpose(2, 0, 1).ravel()[:count], sizes.transpose(2, 0, 1).ravel()[:count]


@functools.cache
def _smoothers(carriers: int) -> np.ndarray:
    distances = np.subtract.outer(np.arange(carriers), np.arange(carriers))
    weights = np.exp(-0.5 * (distances / np.array(_WIDTHS)[:, None, None]) ** 2)
    weights[weights < 1e-6] = 0
    return (weights / weights.sum(axis=2, keepdims=True)).astype(np.float32)
