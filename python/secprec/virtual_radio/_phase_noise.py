"""The phases of oscillators. Each is Gaussian, with a spectrum that falls off past one corner."""

import numpy as np

_LOCKED_BANDWIDTH_HZ = 5e3
_STEP = 32


def phase_noise(
    generator: np.random.Generator, rms_deg: float, shape: tuple[int, int], rate_hz: float
) -> np.ndarray:
    """Angles for (oscillators, samples): a locked oscillator's wander, from a random start."""
    from scipy import signal

    pole = np.exp(-2 * np.pi * _LOCKED_BANDWIDTH_HZ * _STEP / rate_hz)
    innovations = generator.standard_normal((shape[0], shape[1] // _STEP + 2))
    innovations[:, 1:] *= np.sqrt(1 - pole**2)
    knots = (np.radians(rms_deg) * signal.lfilter([1], [1, -pole], innovations)).astype(np.float32)
    along = np.arange(_STEP, dtype=np.float32) / _STEP
    angles = knots[:, :-1, None] + np.diff(knots)[..., None] * along
    return angles.reshape(shape[0], -1)[:, : shape[1]]


def turns_of(angles: np.ndarray) -> np.ndarray:
    turns = np.empty(angles.shape, np.complex64)
    turns.real, turns.imag = np.cos(angles), np.sin(angles)
    return turns


class Oscillators:
    """Independent phases of any bandwidth, which run on from one call to the next."""

    def __init__(
        self, count: int, rms_deg: float, corner_hz: float, generator: np.random.Generator
    ) -> None:
        self._rms, self._corner_hz, self._generator = np.radians(rms_deg), corner_hz, generator
        self._last, self._last_s = np.zeros((count, 1)), -np.inf

    def angles(self, time_s: float, samples: int, rate_hz: float) -> np.ndarray:
        """For (oscillators, samples), from `time_s` on."""
        from scipy import signal

        gaps_s = np.array([abs(time_s - self._last_s), 1 / rate_hz])
        gap_pole, pole = np.exp(-2 * np.pi * self._corner_hz * gaps_s)
        innovations = self._generator.standard_normal((len(self._last), samples))
        innovations[:, :1] = gap_pole * self._last + np.sqrt(1 - gap_pole**2) * innovations[:, :1]
        innovations[:, 1:] *= np.sqrt(1 - pole**2)
        phases = signal.lfilter([1], [1, -pole], innovations)
        self._last, self._last_s = phases[:, -1:], time_s + (samples - 1) / rate_hz
        return (self._rms * phases).astype(np.float32)
