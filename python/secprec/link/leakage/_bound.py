"""A bound on the energy that a payload brings a listed Eve. docs/guard.md derives it.

Everything here is in a design's units, and energies are for each symbol, over her noise:

    E ≤ (g·√D + √V)²,    V = estimation_error + drift + wander + distortion.

D is the energy through her reported response, and g the factor by which her whole channel may have
grown. Below, d[n] is the data's energy on antenna n, and s[n] adds that of any artificial noise.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ... import _core
from ...schemes import Design
from ...waveforms import Waveform, dense, power_of
from ..feedback import Report, frequency_response
from ._bands import BANDS, ON_GRID, Weighting, bands_of, weighting_of
from ._drift import DriftSamples

# An estimate's error has four dimensions or more, and passes this multiple of its mean about once
# in 10,000.
ERROR_MULTIPLE = 4.0
# The next change may be larger than any seen, and the residual is measured on other symbols.
_DRIFT_MULTIPLE = 1.5
_RESIDUAL_MULTIPLE = 1.3
# A frame holds only a few independent turns of a slow wander, so its own may be far over the mean.
_WANDER_MULTIPLE = 2.5
# A run of so many changes may show this multiple of the estimates' errors with nothing moving.
# Short runs catch what is sudden, and long ones what is weak.
_NOISE_THRESHOLDS = ((1, 6.0), (4, 2.75), (16, 1.5))


def bits_of(energy: float) -> float:
    """log2(1 + E), the capacity of a Gaussian channel with one dimension for each symbol."""
    return math.log2(1 + max(energy, 0.0))


def bits_of_any_samples(energy: float) -> float:
    """2·log2(1 + E/2), where each antenna's samples are its own, and not a beam times a symbol.

    Multipath can then spread them over all of a payload's time and band, which on both waveforms
    is under two dimensions for each symbol.
    """
    return 2 * bits_of(energy / 2)


class Leak(NamedTuple):
    """The parts of the bound on one Eve's energy. The four after `gain_change` sum to V."""

    designed: float
    """D: the data's energy on her reported response, with credit for artificial noise."""
    data_energy: float
    """The same with no credit."""
    jamming: float
    """The most artificial noise that reaches her."""
    gain_change: float
    """g: the factor by which the amplitude of her whole channel may have grown."""
    estimation_error: float
    """ERROR_MULTIPLE · variance · Σ d[n], with the variance that she reports for her estimate."""
    drift: float
    """_DRIFT_MULTIPLE · max (Δᴴ·C·Δ − what noise explains), over her channel's recent changes Δ.
    C is the covariance of what is sent, or an isotropic one of its power if that gives more."""
    wander: float
    """_WANDER_MULTIPLE · w · Σ s[n], with w the variance of her response within a frame."""
    distortion: float
    """The larger of the stated (EVM² + spill) · Σ |h[n]|²·s[n], and the measured
    _RESIDUAL_MULTIPLE · (residual − w) · Σ s[n]."""
    is_stated: bool = True
    """Whether `distortion` is the stated one, or what her response leaves unexplained."""
    edges: float = 0.0
    """The part of `designed` that a null leaves, at the edges of OFDM symbols."""
    edge_share: float = 0.0

    @property
    def uncertain(self) -> float:
        """√V: the amplitude of what cannot be computed."""
        return math.sqrt(self.estimation_error + self.drift + self.wander + self.distortion)

    @property
    def bound(self) -> float:
        return float(self.bound_if(1.0))

    def measured(self, energy: float, of_points: float, power_ratio: float) -> "Leak":
        """For a payload that brings her response this energy, and her points that.

        It is sent `power_ratio` times as strongly as the design, and so is what is uncertain.
        """
        designed = energy * (self.designed / self.data_energy if self.data_energy else 1.0)
        return Leak(
            designed,
            energy,
            self.jamming,
            self.gain_change,
            power_ratio * self.estimation_error,
            power_ratio * self.drift,
            power_ratio * self.wander,
            power_ratio * self.distortion,
            self.is_stated,
            _edges(designed, of_points, self.edge_share),
            self.edge_share,
        )

    def bound_if(self, factor: Any) -> Any:
        """The bound if the designed energy, edges aside, were `factor` times as much.

        Amplitudes add, since the uncertain part may line up with the designed one. But it is spread
        over the whole symbol, so only the share a = `edge_share` of it meets the edges. With
        M = factor·(D − edges), the bound is

            g²·(M + edges) + V + 2·g·√V·((1 − a)·√M + √(a·(edges + a·M))).
        """
        share, main = self.edge_share, factor * (self.designed - self.edges)
        cross = (1 - share) * main**0.5 + (share * (self.edges + share * main)) ** 0.5
        designed, uncertain = self.gain_change**2 * (main + self.edges), self.uncertain
        return designed + uncertain * (2 * self.gain_change * cross + uncertain)


@dataclass(frozen=True, eq=False)
class EveCsi:
    """What the transmitter knows of one Eve."""

    waveform: Waveform
    taps: np.ndarray
    response: np.ndarray
    """(carriers, antennas), each over that carrier's own noise."""
    variance: float
    residual: float
    wander: float
    weighting: Weighting
    distortion: float
    """The stated ratio."""
    changes: DriftSamples | None
    credits_noise: bool = True

    @classmethod
    def of(
        cls,
        waveform: Waveform,
        report: Report,
        gain: float,
        distortion: float,
        changes: DriftSamples | None = None,
        credits_noise: bool = True,
    ) -> "EveCsi":
        """From her report. `gain` is the size, in a design's units, of a sample of 1 at a DAC."""
        assert report.response is not None
        taps, *errors = report.response
        scale = 1 / (report.noise * gain**2)
        if changes is not None:
            orthogonal = changes.orthogonal * np.float32(scale**0.5)
            changes = changes._replace(
                orthogonal=orthogonal, error_variance=changes.error_variance * scale
            )
        weighting = weighting_of(waveform, report.noise_shape)
        response = frequency_response(waveform, report) * np.sqrt(weighting.of_carriers)[:, None]
        variance, residual, wander = (each * scale for each in errors)
        scaled = taps * np.float32(scale**0.5), response * (1 / gain), variance, residual, wander
        return cls(waveform, *scaled, weighting, distortion, changes, credits_noise)

    def assess(self, design: Design, carriers: np.ndarray) -> Leak:
        """For symbols that are independent. `design` has one entry for each of `carriers`."""
        bands, unit = bands_of(self.waveform), float(self.waveform.lag_products[0, 0].real)
        weights = design.weights.astype(np.complex64)
        data = self._energies(weights[..., None], carriers)
        # What is sent on a carrier counts for less where her noise is higher.
        units = unit * self.weighting.of_carriers[carriers] / len(carriers)
        data_sent, noise_sent = units @ power_of(weights), np.zeros(weights.shape[1])
        if design.noise.size:
            noise_sent = units @ power_of(design.noise).sum(axis=2)
        sent = data_sent + noise_sent
        gains = power_of(self.taps @ bands.from_taps).sum(axis=1) / BANDS
        stated = (self.distortion + bands.spill) * float(gains @ sent)
        # The preamble meets the wander too, which has its own allowance.
        residual = _RESIDUAL_MULTIPLE * max(self.residual - self.wander, 0.0) * float(sent.sum())
        data_energy = float(data.sum()) / len(data)
        leak = Leak(
            data_energy,
            data_energy,
            0.0,
            self.changes.gain_change if self.changes else 1.0,
            ERROR_MULTIPLE * self.variance * float(data_sent.sum()),
            self._drift(weights, self.weighting.of_bands[:, carriers], float(data_sent.sum())),
            _WANDER_MULTIPLE * self.wander * float(sent.sum()),
            max(stated, residual),
            stated >= residual,
        )
        if not noise_sent.any():
            of_points = float(self.point_powers(design, carriers).sum()) / len(carriers)
            share = self.waveform.edge_share
            return leak._replace(edges=_edges(data_energy, of_points, share), edge_share=share)
        noise_error = leak.uncertain * math.sqrt(noise_sent.sum() / max(data_sent.sum(), 1e-30))
        credited = self._credited(leak, design, carriers, data, noise_error)
        # The credit is for Gaussian noise. She can see through noise of a fixed norm.
        is_credited = self.credits_noise and not design.fixed_norm_noise
        return credited if is_credited else credited._replace(designed=data_energy)

    def point_powers(self, design: Design, carriers: np.ndarray) -> np.ndarray:
        """Of her points, for each of the design's entries."""
        return power_of(np.einsum("cn,cn->c", self.response.take(carriers, axis=0), design.weights))

    def _energies(self, beams: np.ndarray, carriers: np.ndarray) -> np.ndarray:
        """For each carrier, through all her echoes and with the edges of its symbols."""
        count, antennas, each = beams.shape
        weights, energies = dense(beams.swapaxes(1, 2)), np.empty((count, each), np.float32)
        spectra, rows = self.weighting.on_grid, carriers.repeat(each).astype(np.int64)
        _core.beam_energies(
            weights.reshape(-1, antennas), dense(self.taps @ ON_GRID), spectra, rows, energies
        )
        return np.maximum(energies.sum(axis=1), 0)

    def _drift(self, weights: np.ndarray, shares: np.ndarray, sent: float) -> float:
        """What the recent changes would let through, each in its own direction or in any."""
        if self.changes is None:
            return 0.0
        count, antennas = weights.shape
        outer = (weights[:, :, None] * weights[:, None].conj()).reshape(count, -1)
        covariances = (shares @ outer / count).reshape(-1, antennas, antennas)
        orthogonal = dense(self.changes.orthogonal.swapaxes(0, 1))
        # A sum over I and Q is the real part of an inner product.
        parts, passed = (
            orthogonal.view(np.float32),
            dense(orthogonal @ covariances).view(np.float32),
        )
        directional = np.einsum("bca,bca->c", passed, parts)
        traces = shares @ power_of(weights).sum(axis=1) / count
        isotropic = traces @ np.einsum("bca,bca->bc", parts, parts) / antennas
        # The estimates' own errors are counted apart.
        sums = np.zeros((3, 1 + len(directional)))
        sums[:, 1:] = directional, isotropic, self.changes.error_variance * sent
        sums = sums.cumsum(axis=1)
        largest = 0.0
        for run, multiple in _NOISE_THRESHOLDS:
            run = min(run, len(directional))
            *changed, noise = (sums[:, run:] - sums[:, :-run]) / run
            largest = max(largest, float((np.maximum(*changed) - multiple * noise).max()))
        return _DRIFT_MULTIPLE * largest

    def _credited(
        self, leak: Leak, design: Design, carriers: np.ndarray, data: np.ndarray, noise_error: float
    ) -> Leak:
        """The leak with credit for the jamming, which is the artificial noise that she hears.

        Jamming hides only the data that shares its main path, which is each carrier's own response.
        What reaches her by other paths is a `reference`, with which she can cancel part of it.
        `noise_error` is the amplitude by which the jamming may differ from the design.
        """
        responses = self.response[carriers]
        jamming = self._energies(design.noise.astype(np.complex64), carriers)
        main = np.minimum(self.point_powers(design, carriers), data)
        jammed = np.minimum(power_of(responses[:, None] @ design.noise).sum(axis=(1, 2)), jamming)
        least_jamming = np.maximum(np.sqrt(jammed) / leak.gain_change - noise_error, 0) ** 2
        reference = (np.sqrt(jamming - jammed) + noise_error) ** 2
        # By the best linear estimate from the reference, 1 / (1 + reference) of the jamming stays.
        main_path, multipath = main * (1 + reference) / (1 + least_jamming + reference), data - main
        # The two parts can line up only as far as the reference ties them together.
        both = main_path + multipath + 2 * np.sqrt(main_path * multipath * np.minimum(reference, 1))
        most_jamming = (math.sqrt(jamming.mean()) * leak.gain_change + noise_error) ** 2
        return leak._replace(designed=float(np.minimum(both, data).mean()), jamming=most_jamming)


def _edges(designed: float, of_points: float, edge_share: float) -> float:
    """What her points do not account for, a null would not take away."""
    return max(designed - of_points / (1 - edge_share), 0.0) if edge_share else 0.0
