"""The likely slip behind a signal that does not follow u times the sent symbols."""

import cmath
import math

import numpy as np

from ._evidence import power
from ._psk import Psk

_LOOKED_AT = 8192
_MAX_DELAY = 512
_CLOSE = 0.25


def diagnose(
    psk: Psk, sent: np.ndarray, signal: np.ndarray, effective: np.ndarray, noise: np.ndarray
) -> str:
    with np.errstate(all="ignore"):
        # complex64 holds a signal to about a millionth of its amplitude.
        amplitude = np.maximum(np.sqrt(noise), 1e-6 * np.abs(effective) + 1e-37)
        signal, effective = ((each / amplitude)[:_LOOKED_AT] for each in (signal, effective))
    sent = sent[:_LOOKED_AT]
    expected = effective * psk.points[sent]
    strength = power(expected)
    matched = abs(np.vdot(expected, signal)) ** 2 / strength if strength else 0.0
    # With less, each of the guesses below would fit by chance.
    if (
        max(strength, matched) > 100 * psk.order
        and len(sent) >= 32 * psk.order
        and np.isfinite(signal).all()
    ):
        if delay := _delay(signal, expected):
            return (
                f"it is {abs(delay)} symbols {'late' if delay > 0 else 'early'}. A filter or a "
                "Channel Model shifts a stream; give the other inputs the same delay"
            )
        with np.errstate(all="ignore"):
            sums = np.zeros(psk.order, complex)
            np.add.at(sums, sent, signal * effective.conj())
            points = sums / np.bincount(sent, np.abs(effective) ** 2, psk.order)
            gain = complex(np.vdot(expected, signal)) / strength
            size = float(np.abs(points).mean())
        if np.all(np.abs(points - gain * psk.points) < _CLOSE * abs(gain)):
            return (
                f"it is {abs(gain):.3g} times that, turned by {math.degrees(cmath.phase(gain)):.0f}"
                "°. Check for a gain that u leaves out, and give the meter the constellation that "
                "mapped the symbols, whose labels may be another's turned round"
            )
        if size > _CLOSE and np.all(np.abs(np.abs(points) - size) < _CLOSE * size):
            return (
                "its points carry other labels. Give the meter the constellation that mapped the "
                "symbols, not just its order"
            )
    return (
        "check for a delay between the inputs, other constellation labels, packed bytes, a "
        "conjugate, a u that is another receiver's, and a null deeper than complex64 can hold"
    )


def _delay(signal: np.ndarray, expected: np.ndarray) -> int:
    size = 2 * len(signal)
    matches = np.abs(np.fft.ifft(np.fft.fft(signal, size) * np.fft.fft(expected, size).conj()))
    reach = min(_MAX_DELAY, len(signal) // 4)
    delays = np.arange(-reach, reach + 1)
    best = int(delays[matches[delays].argmax()])
    return best if matches[best] > 6 * np.median(matches[delays]) else 0
