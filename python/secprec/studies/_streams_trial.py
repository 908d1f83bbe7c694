"""A task's symbols where the samples differ for each: with several IRs, or QAM."""

import numpy as np

from ..channels import Wiretap, thermal_noise
from ..detection import (
    DrawFigures,
    StreamReceivers,
    contradiction_in,
    least_reached_snr,
    sampled_figures,
    sliced,
)
from ..schemes import SecretNoise
from ._outcome import BROKEN, Outcome, Sums, saving_baseline
from ._plan import Point

_NO_TERMS = np.empty((0, 0))


class StreamsTrial:
    """A draw counts as feasible if any of its symbols is. Means are over the symbols sent."""

    def __init__(self, point: Point, data_seed: int, secret_seed: int, thermal_seed: int) -> None:
        scheme, model = point.scheme, point.model
        self._point, self._irs = point, model.irs
        self._data = np.random.default_rng(data_seed)
        self._secret = SecretNoise(seed=secret_seed)
        noise = thermal_noise(
            scheme, model.irs, model.eves, point.antenna_model(model).unlisted_eves
        )
        self._air = Wiretap(noise, thermal_seed)
        arrays = point.eve_arrays(model)
        self._alone = model.receivers - len(arrays)
        self._informed = StreamReceivers(
            scheme,
            model.irs,
            self._air.noise,
            colluding=point.colluding,
            eve_arrays=arrays,
            seed=thermal_seed,
        )
        self._baseline = saving_baseline(point)
        self._sums = Sums()
        self._statuses: list[int] = []
        self._powers: list[float] = []
        self._savings: list[float] = []
        self._residual, self._scored = np.zeros(len(noise)), 0

    def run(self, true: np.ndarray, estimate: np.ndarray) -> Outcome:
        figures = DrawFigures.joined(
            [self._send(*each) for each in zip(true, estimate, strict=True)]
        )
        cause = contradiction_in(self._residual, self._scored)
        return self._sums.outcome(
            self._statuses,
            self._powers,
            self._savings,
            {"streams": cause} if cause else {},
            figures,
        )

    def _send(self, true: np.ndarray, estimate: np.ndarray) -> DrawFigures:
        point, irs, constellation = self._point, self._irs, self._informed.constellation
        data = self._data.integers(point.scheme.order, size=(point.symbols_per_draw, irs))
        problem = estimate[:irs], estimate[irs:], constellation.points[data]
        sent = point.scheme.transmit(*problem, noise=self._secret)
        self._statuses.append(int(sent.status_codes.min()))
        if not (is_sent := sent.feasible).any():
            return sampled_figures(point.scheme.order, 0, np.nan, np.nan, _NO_TERMS, irs)
        self._powers.append(float(sent.power[is_sent].mean()))
        if self._baseline and (forced := self._baseline.transmit(*problem)).feasible.all():
            self._savings.append(float(forced.power[is_sent].mean()) / self._powers[-1])
        self._sums.add("muted_share", 1 - is_sent.mean())
        margins = point.scheme.margins(sent, true[:irs], true[irs : len(estimate)])[is_sent]
        if not np.isnan(margins).any():
            self._sums.add("broken_share", margins.min() < BROKEN)
        data, samples = data[is_sent], sent.samples[is_sent].astype(np.complex64)
        signals = self._air.receive(true[None], samples)
        scales = point.scheme._scales(estimate[None, :irs], estimate[None, irs:])
        wrong = (sliced(constellation, signals[: self._alone], scales.T) != data.T).mean(axis=-1)
        self._for_irs("ir_ser", wrong.diagonal())
        self._for_eves("fixed_ser", wrong)
        scored = data[: point.scored_symbols]
        terms = self._inform(true, estimate, scored, signals) if len(scored) else _NO_TERMS
        reached = least_reached_snr(point.scheme, true[:irs], self._air.noise[:irs], sent)[is_sent]
        return sampled_figures(
            point.scheme.order, is_sent.mean(), self._powers[-1], reached.mean(), terms, irs
        )

    def _inform(
        self, true: np.ndarray, estimate: np.ndarray, data: np.ndarray, signals: np.ndarray
    ) -> np.ndarray:
        """Adds to the sums, and returns the secrecy terms."""
        receivers = self._point.model.receivers
        heard, irs = (
            self._informed.listen(true, estimate, data, signals[:, : len(data)]),
            self._irs,
        )
        self._residual += heard.residual
        self._scored += len(data)
        bits, together = (np.nan_to_num(each.mean(axis=-1)) for each in heard[:2])
        wrong = (heard.decided != data.T).mean(axis=-1)
        self._for_irs("ir_bits", bits.diagonal())
        self._for_irs("others_bits", together[:irs])
        self._for_eves("informed_ser", wrong)
        self._for_eves("stream_leaked_bits", bits)
        self._for_eves("leaked_bits", together)
        for eve, ir in np.ndindex(receivers - irs, irs):
            self._sums.add(f"advantage/{eve + 1}/{ir}", bits[ir, ir] - together[irs + eve])
        if len(together) > receivers:
            self._sums.add("colluding_ser", wrong[-1].mean())
            self._sums.add("colluding_leaked_bits", together[-1])
        return heard.secrecy_terms()

    def _for_irs(self, name: str, values: np.ndarray) -> None:
        self._sums.add(name, values.mean())
        for ir, value in enumerate(values):
            self._sums.add(f"{name}//{ir}", value)

    def _for_eves(self, name: str, values: np.ndarray) -> None:
        """From a value for each listener, or for each listener and stream."""
        model = self._point.model
        eves = values[model.irs : model.receivers]
        for eve, own in enumerate(eves, 1):
            self._sums.add(f"{name}/{eve}", own.mean())
            for ir, value in enumerate(own if own.ndim else ()):
                self._sums.add(f"{name}/{eve}/{ir}", value)
        for prefix, group in (("", eves[: model.eves]), ("unlisted_", eves[model.eves :])):
            if len(group):
                self._sums.add(prefix + name, group.mean())
