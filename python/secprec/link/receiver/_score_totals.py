"""The scores of many frames, as rates and bits with their intervals."""

import math
from dataclasses import replace

from ...detection import NORMAL_QUANTILE, Leakage, Scorer, impossible
from .._results import Score
from ..leakage import bits_of_any_samples
from ._scoring import FrameScore, Information
from ._unexplained import Unexplained

# What one tap misses raises the interval's top. Beyond this, in bits and as a share of the figure,
# there is no figure.
_MISSED_BITS = 0.1
_MISSED_SHARE = 0.1
_NO_ENERGY = "only the energy that one Eve measures can bound what this payload holds"


class ScoreTotals:
    """The fit is of one gain and Gaussian noise.

    Once a header has said that a payload is not like that, the bits are bounds: an IR's is Fano's
    from below, and an Eve's her energy's from above.
    """

    def __init__(self, detectors: tuple[str, ...]) -> None:
        self._detectors, self._is_eve = detectors, "informed" in detectors
        self._scorer = Scorer(detectors)
        self._streams: list[Scorer] = []
        self._sums = Leakage()
        self._unexplained = Unexplained()
        self._ceiling = 0.0
        """The sum of log2 M over the symbols in `_sums`."""
        self._fit_bits = 0.0
        self._worst_bits: float | None = None
        self._point_sum = 0j
        self._most_bits = 0.0
        """All that a symbol's time has held."""
        self._bits_are_bound = False

    def add(self, frame: FrameScore) -> None:
        self._bits_are_bound |= not frame.is_fitted
        self._most_bits = max(self._most_bits, frame.irs * math.log2(frame.order))
        if frame.stream is not None:
            if len(self._streams) != frame.irs:
                self._streams = [Scorer(self._detectors) for _ in range(frame.irs)]
            self._streams[frame.stream].add_frame(frame.errors, Leakage())
            return
        assert frame.information is not None
        self._add_information(frame.information, frame.order)
        self._point_sum += frame.point_sum
        self._scorer.add_frame(frame.errors, replace(self._sums, total=max(self._sums.total, 0.0)))

    def score(self, energy: tuple[float, float] | None = None) -> Score:
        """`energy` is an Eve's mean for a symbol, and its standard error.

        Once there have been frames for several IRs, an Eve's score is theirs.
        """
        score = self._of_streams() if self._streams else self._fitted()
        return self._bounded(score, energy) if self._bits_are_bound and self._is_eve else score

    def _add_information(self, frame: Information, order: int) -> None:
        self._sums += frame.sums
        self._ceiling += frame.sums.symbols * math.log2(order)
        self._unexplained.merge(frame.unexplained)
        self._fit_bits = frame.fit_bits
        if frame.frame_bits is not None:
            self._worst_bits = max(self._worst_bits or 0.0, frame.frame_bits)

    def _of_streams(self) -> Score:
        streams = [self._score_of(scorer) for scorer in self._streams]
        sers = [each.ser_of(each.detector) for each in streams]
        best = min(range(len(sers)), key=lambda ir: 2.0 if (ser := sers[ir]) is None else ser)
        return replace(streams[best], streams=streams)

    def _fitted(self) -> Score:
        score, count = self._score_of(self._scorer), self._scorer.measured.errors.get("fixed")
        if count and count.symbols:
            score = replace(score, mean_point=self._point_sum / count.symbols)
        if score.bits is None or self._bits_are_bound:
            return score
        sums = self._sums
        missed, cause = self._unexplained.missed()
        missed = min(missed + self._fit_bits, self._ceiling / sums.symbols - score.bits)
        doubt = impossible(sums.total, sums.total_squares, sums.symbols, 3 * self._fit_bits)
        if missed > _MISSED_BITS + _MISSED_SHARE * score.bits:
            doubt = cause
        if doubt:
            return without_bits(score, doubt)
        if score.bits_interval:
            top = score.bits_interval[1] + max(missed, 0.0)
            score.bits_interval[1] = min(top, self._most_bits)
        return replace(score, worst_frame_bits=self._worst_bits)

    def _bounded(self, score: Score, energy: tuple[float, float] | None) -> Score:
        """Bounds an Eve's bits by her energy. With one IR, her fit sets the interval's low end."""
        if energy is None:
            return without_bits(score, _NO_ENERGY)
        mean, spread = max(energy[0], 0.0), NORMAL_QUANTILE * energy[1]
        low, high = (
            min(bits_of_any_samples(mean + each), self._most_bits) for each in (-spread, spread)
        )
        if fitted := score.bits_interval:
            low, high = fitted[0], max(high, fitted[1])
        # A short run's mean may well be under the truth, so the figure is the interval's top.
        return replace(score, bits=high, bits_interval=[low, high], contradiction=None)

    def _score_of(self, scorer: Scorer) -> Score:
        figures = scorer.as_dict()
        return Score(
            is_eve=self._is_eve,
            errors=scorer.measured.errors,
            intervals={
                name: {key: rates[key] for key in ("ser_interval", "ber_interval")}
                for name, rates in figures["detectors"].items()
            },
            bits=figures["leaked_bits"],
            bits_interval=figures["leaked_bits_interval"],
            bits_are_bound=self._bits_are_bound,
            contradiction=figures["contradiction"],
        )


def without_bits(score: Score, contradiction: str) -> Score:
    return replace(score, bits=None, bits_interval=None, contradiction=contradiction)
