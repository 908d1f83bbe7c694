"""Informed listeners where one beam carries every symbol, so that each hears y = u·s + noise."""

import math
from dataclasses import replace

import numpy as np

from .._support.randomness import complex_normal
from ._draws import DrawFigures, beam_figures
from ._informed import combiner, effective_channel, heard_by, jamming_power
from ._intervals import NORMAL_QUANTILE
from ._leakage import Leakage
from ._leakage_estimator import LeakageEstimator
from ._listeners import Listeners
from ._noise_density import NEGLIGIBLE_JAMMING, jamming_axes, log_density
from ._observation import Beams, Informed, InformedScores, Observation
from ._posterior import known_bits
from ._psk import Psk, abstain

_SYMBOLS_FOR_A_DRAW = 256
_VALUES_AT_ONCE = 2**14


class BeamListeners:
    """They take every symbol. The figures are exact, for a mask of fixed norm too."""

    is_exact = True

    def __init__(self, psk: Psk, listeners: Listeners, signalling: str, seed: int | None) -> None:
        self._psk, self._listeners, self._signalling = psk, listeners, signalling
        self._estimators = [LeakageEstimator(diagnoses=False) for _ in listeners.antennas]
        self._random = np.random.default_rng(seed)

    def score(self, seen: Observation) -> InformedScores:
        beams, listeners = seen.beams, self._listeners
        assert beams is not None
        effective, noise = self._heard_alone(seen.channels, beams)
        heard = [
            (signal, seen.for_symbols(u), power if len(power) == 1 else seen.for_symbols(power))
            for signal, u, power in zip(seen.signals, effective, noise, strict=False)
        ]
        for rows in listeners.pools:
            thermal = listeners.noise[rows]
            gains, u = combiner(seen.channels[:, rows], beams.weights, beams.noise, thermal)
            signal = np.einsum("...k,k...->...", seen.for_symbols(gains), seen.signals[rows])
            heard.append((signal, seen.for_symbols(u), seen.for_symbols(np.ones(len(u)))))
            effective, noise = np.vstack([effective, u]), np.vstack([noise, np.ones_like(noise[0])])
        masks = {
            eve: mask
            for eve, rows in enumerate(listeners.antennas)
            if eve and beams.fixed_norm_beams
            if (mask := _FixedNormMask(seen.channels[:, rows], listeners.noise[rows], beams)).any
        }
        figures = [
            self._informed(listener, seen, *own, masks.get(listener))
            for listener, own in enumerate(heard)
        ]

        def of_draws(draws: np.ndarray | slice) -> DrawFigures:
            arrays = effective, np.broadcast_to(noise, effective.shape), beams.is_sent, beams.power
            estimated = (
                self._estimated_bits(masks, np.arange(len(beams.power))[draws]) if masks else None
            )
            own = (each[..., draws] for each in arrays)
            return beam_figures(self._psk.order, self._signalling, *own, estimated=estimated)

        return InformedScores(figures, of_draws=of_draws, heard=heard)

    def _heard_alone(self, channels: np.ndarray, beams: Beams) -> tuple[np.ndarray, np.ndarray]:
        """(listeners, draws): each one's u, and its noise with any jamming."""
        thermal = self._listeners.noise[: self._listeners.alone]
        if beams.weights.dtype == np.complex64:
            return heard_by(channels, beams.weights, beams.noise, thermal.astype(np.float32))
        rows = channels.swapaxes(0, 1)[: len(thermal)]
        jamming = 0 if beams.noise is None else jamming_power(rows, beams.noise)
        effective = effective_channel(rows, beams.weights)
        return effective, np.broadcast_to(jamming + thermal[:, None], effective.shape)

    def _informed(
        self,
        listener: int,
        seen: Observation,
        signal: np.ndarray,
        effective: np.ndarray,
        noise: np.ndarray,
        mask: "_FixedNormMask | None",
    ) -> Informed:
        sent, muted = seen.sent[0], seen.muted
        if listener < self._listeners.alone:
            effective = effective.astype(np.complex64, copy=False)
        kept = (
            each if muted is None or len(each) < len(sent) else each[~muted]
            for each in (sent, signal, effective, noise)
        )
        bits, sums = self._estimators[listener].measure(self._psk, *kept)
        if not listener:
            return Informed(None, bits[None], [sums])
        decided = self._psk.decide(signal, effective)
        if not np.isfinite(sums.total):
            abstain(decided, signal, effective)
        elif mask:
            # A muted symbol hears no mask.
            hears, logs = mask.weigh(self._psk, seen, self._listeners.antennas[listener])
            decided[hears] = logs.argmax(axis=-1)
            bits[hears if muted is None else hears[~muted]] = _bits_of(logs)
            exact = Leakage.of(bits)
            sums = replace(sums, total=exact.total, total_squares=exact.total_squares)
        return Informed(decided[None], bits[None], [sums])

    def _estimated_bits(self, masks: "dict[int, _FixedNormMask]", draws: np.ndarray) -> np.ndarray:
        """As `beam_figures` takes them."""
        estimated = np.full((2, len(self._listeners.antennas), len(draws)), np.nan)
        psk = None if self._signalling == "gaussian" else self._psk
        for place, draw in enumerate(draws):
            for eve, mask in masks.items():
                if mask.is_heard[draw]:
                    terms = mask.simulated_bits(draw, psk, self._random)
                    error = NORMAL_QUANTILE * terms.std(ddof=1) / math.sqrt(len(terms))
                    estimated[:, eve, place] = terms.mean(), error
        return estimated


class _FixedNormMask:
    """As one listener with (draws, A, N) channels hears it, along the axes of its covariance."""

    def __init__(self, channels: np.ndarray, thermal: np.ndarray, beams: Beams) -> None:
        rows = channels.astype(complex) / np.sqrt(thermal)[:, None]
        self._beams = beams.fixed_norm_beams
        with np.errstate(all="ignore"):
            self._jamming, axes = jamming_axes(rows @ beams.noise)
            self._effective = (axes @ rows @ beams.weights[..., None])[..., 0]
        self._onto_axes = axes / np.sqrt(thermal)
        self.is_heard = self._jamming.sum(axis=1) > NEGLIGIBLE_JAMMING
        self.any = bool(self.is_heard.any())

    def weigh(self, psk: Psk, seen: Observation, antennas: slice) -> tuple[np.ndarray, np.ndarray]:
        """Which symbols hear it, and for each of those the log-likelihood of each point."""
        draws = np.broadcast_to(seen.for_symbols(np.arange(len(self.is_heard))), seen.sent[0].shape)
        hears = self.is_heard[draws]
        draws, signals = draws[hears], np.stack([each[hears] for each in seen.signals[antennas]])
        logs, step = np.empty((len(draws), psk.order)), max(_VALUES_AT_ONCE // psk.order, 1)
        for part in (np.s_[start : start + step] for start in range(0, len(draws), step)):
            turned = np.einsum("sab,bs->as", self._onto_axes[draws[part]], signals[:, part])
            logs[part] = self._logs(psk, turned, draws[part])
        return hears, logs

    def simulated_bits(self, draw: int, psk: Psk | None, random: np.random.Generator) -> np.ndarray:
        """Terms whose mean is her bits on this draw.

        With no `psk`, for Gaussian signalling, it is an upper bound: log2(1 + SINR), plus what the
        noise lacks of a Gaussian's entropy.
        """
        effective, jamming = self._effective[draw, :, None], self._jamming[draw, :, None]
        noise = complex_normal(random, len(jamming), _SYMBOLS_FOR_A_DRAW).astype(complex)
        mask = complex_normal(random, self._beams, _SYMBOLS_FOR_A_DRAW)
        mask = mask[: len(jamming)] / np.sqrt(np.mean(np.abs(mask) ** 2, axis=0))
        noise[: len(mask)] += np.sqrt(jamming[: len(mask)]) * mask
        if psk:
            return _bits_of(self._logs(psk, effective * psk.points[0] + noise, np.array([draw])))
        true, gaussian = (
            log_density(np.abs(noise) ** 2, jamming, each) for each in (self._beams, 0)
        )
        sinr = np.sum(np.abs(effective) ** 2 / (1 + jamming))
        return (math.log1p(sinr) + true - gaussian) / math.log(2)

    def _logs(self, psk: Psk, signals: np.ndarray, draws: np.ndarray) -> np.ndarray:
        """(S, M), from (A, S) signals."""
        noise = signals[..., None] - self._effective[draws].T[..., None] * psk.points
        jamming = self._jamming[draws].T[..., None]
        return log_density(noise.real**2 + noise.imag**2, jamming, self._beams)


def _bits_of(logs: np.ndarray) -> np.ndarray:
    return known_bits(np.exp(logs - logs.max(axis=-1, keepdims=True)))
