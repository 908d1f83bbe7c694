"""One frame's payload under a plan, and what its very samples bring each Eve."""

import functools
from dataclasses import replace

import numpy as np

from ..detection import Psk
from ..schemes import SecretNoise, precode
from ..waveforms import DELAYS
from ._guard import Leak
from ._steering import Steered

psk_of_order = functools.cache(Psk)


def precoded(steered: Steered, data: np.ndarray, noise: SecretNoise | None) -> np.ndarray:
    """(antennas, symbols) in the DACs' units. With no source of `noise`, the data's part alone."""
    design, carriers = steered.plan.design, len(steered.plan.carriers)
    points = np.zeros(-(-len(data) // carriers) * carriers, np.complex64)
    points[: len(data)] = psk_of_order(steered.scheme.order).points.take(data)
    points = points.reshape(-1, carriers)
    if noise is None or not design.noise.size:
        symbols = (design.weights.T / steered.gain).astype(np.complex64)[:, None] * points
    else:
        scaled = replace(
            design, weights=design.weights / steered.gain, noise=design.noise / steered.gain
        )
        symbols = precode(scaled, points.T, noise=noise).T
    return symbols.reshape(len(symbols), -1)[:, : len(data)]


def leaks_of(steered: Steered, data: np.ndarray, payload: np.ndarray) -> list[Leak]:
    """The plan's leaks hold for independent symbols, and a user's need not be."""
    from scipy import fft

    plan, waveform = steered.plan, steered.outlooks[0].waveform
    if plan.design.noise.size:
        payload = waveform.modulate(precoded(steered, data, None), plan.carriers)
    spectra = fft.fft(payload, fft.next_fast_len(payload.shape[-1] + len(DELAYS)))
    scale = steered.gain**2 / len(data)
    # A short packet may fall on the dearest carriers.
    expected = waveform.lag_products[0, 0].real * np.sum(np.abs(plan.design.weights) ** 2, 1).mean()
    sent = max(float(np.vdot(payload, payload).real * scale / expected), 1.0)
    leaks = []
    for outlook, leak in zip(steered.outlooks, plan.leaks, strict=True):
        plain = outlook.energy_of(spectra) * scale
        credit = leak.designed / leak.plain if leak.plain else 1.0
        actual = leak._replace(
            designed=plain * credit,
            plain=plain,
            estimate=leak.estimate * sent,
            drift=leak.drift * sent,
            distortion=leak.distortion * sent,
        )
        if leak.edge_share:
            actual = outlook.with_edges(actual, plan.design, plan.carriers, len(data))
        leaks.append(actual)
    return leaks
