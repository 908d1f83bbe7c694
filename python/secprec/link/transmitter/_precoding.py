"""One frame's payload under a plan, and what its very samples bring each Eve."""

import functools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...detection import Psk
from ...schemes import Design, SecretNoise, precode
from ...waveforms import DELAYS
from ..leakage._bound import Leak
from ._control import ActivePrecoder

psk_of_order = functools.cache(Psk)


class Precoded(NamedTuple):
    """Symbols are (antennas, count), in the DACs' units."""

    symbols: np.ndarray
    plain: np.ndarray
    """Their part that is data. With no artificial noise it is the same array."""
    design: Design
    """The plan's, or with several IRs one for each symbol."""
    carriers: np.ndarray
    """Of the design's entries."""


def precoded(precoder: ActivePrecoder, data: np.ndarray, noise: SecretNoise) -> Precoded:
    """For (IRs, count) symbol numbers."""
    plan, (irs, count) = precoder.plan, data.shape
    design, carriers = plan.design, plan.carriers
    padded = np.pad(data, ((0, 0), (0, -count % len(carriers))))
    points = psk_of_order(precoder.scheme.order).points.take(padded).reshape(irs, -1, len(carriers))
    if plan.problem is None:
        plain = symbols = (design.weights.T / precoder.gain).astype(np.complex64)[:, None] * points
        if design.noise.size:
            scaled = replace(
                design, weights=design.weights / precoder.gain, noise=design.noise / precoder.gain
            )
            symbols = precode(scaled, points[0].T, noise=noise).T
    else:
        scheme, h_irs, h_eves = plan.problem
        sent = scheme.transmit(h_irs[:, None], h_eves[:, None], points.T, noise=noise)
        plain = symbols = (sent.data.T / precoder.gain).astype(np.complex64)
        if sent.noise.size:
            symbols = (sent.samples.T / precoder.gain).astype(np.complex64)
        rows, columns = np.divmod(np.arange(count), len(carriers))
        design = Design(sent.data, sent.power, sent.status_codes, sent.noise)[columns, rows]
        carriers = carriers[columns]
    both = [each.reshape(len(each), -1)[:, :count] for each in (symbols, plain)]
    return Precoded(both[0], both[plain is not symbols], design, carriers)


def leaks_of(precoder: ActivePrecoder, made: Precoded, payload: np.ndarray) -> list[Leak]:
    """The plan's leaks hold for independent symbols, and a user's need not be."""
    from scipy import fft

    plan, waveform, count = precoder.plan, precoder.eve_csi[0].waveform, made.symbols.shape[1]
    if made.plain is not made.symbols:
        payload = waveform.modulate(made.plain, plan.carriers)
    spectra = fft.fft(payload, fft.next_fast_len(payload.shape[-1] + len(DELAYS)))
    scale = precoder.gain**2 / count
    # A short packet may fall on the dearest carriers.
    expected = waveform.lag_products[0, 0].real * np.sum(np.abs(plan.design.weights) ** 2, 1).mean()
    sent = max(float(np.vdot(payload, payload).real * scale / expected), 1.0)
    leaks = []
    for csi, leak in zip(precoder.eve_csi, plan.leaks, strict=True):
        plain = csi.energy_of(spectra) * scale
        credit = leak.designed / leak.plain if leak.plain else 1.0
        actual = leak._replace(
            designed=plain * credit,
            plain=plain,
            estimate=leak.estimate * sent,
            drift=leak.drift * sent,
            distortion=leak.distortion * sent,
        )
        if leak.edge_share:
            actual = csi.with_edges(actual, made.design, made.carriers, count)
        leaks.append(actual)
    return leaks
