"""One frame's errors and leakage on the test payload, for each kind of detector."""

import math
from typing import NamedTuple

import numpy as np

from ...detection import ErrorCount, Leakage, Psk, count_errors, psk_of_order, train, weigh
from ...waveforms import PAYLOAD_SYMBOLS, power_of, sinr_of
from .._payload import known_payloads
from .._received import Received, equalised
from ._detectors import decisions_of, informed_of_other_streams
from ._unexplained import Unexplained

# Leakage is the dearest measure, and a quarter of each frame gives it closely enough.
_FOR_LEAKAGE = np.s_[: PAYLOAD_SYMBOLS // 4]
_UNIT = np.ones(1, np.float32)


class Information(NamedTuple):
    """What a frame shows of the bits."""

    sums: Leakage
    unexplained: Unexplained
    fit_bits: float = 0.0
    """What fitting the gains costs a symbol at a low SINR."""
    frame_bits: float | None = None
    """What an Eve's SINR in this frame allows."""


class FrameScore(NamedTuple):
    order: int
    irs: int
    stream: int | None
    """Which of several IRs' streams an Eve was scored on."""
    is_fitted: bool
    """Whether the payload arrives as one gain and Gaussian noise, as the fit takes it to."""
    errors: dict[str, ErrorCount]
    information: Information | None
    point_sum: complex
    """Of the fixed slicer's points, each turned back by its symbol."""
    points: np.ndarray
    """As its best detector has them."""
    sent: np.ndarray


class FrameScorer:
    """A receiver on the air is not told its effective channel, so it is fitted to each frame."""

    def __init__(self, detectors: tuple[str, ...], known_symbols: int) -> None:
        self._detectors, self._known_symbols = detectors, known_symbols
        self._is_eve = "informed" in detectors
        self._shared_frames = 0

    def score(self, together: list[Received], *, is_referenced: bool) -> FrameScore | None:
        """One frame as one receiver heard it, or as several who collude. Only a test counts.

        A fixed slicer needs it in the phase of the reports.
        """
        header, sent, waveform = together[0].header, together[0].sent, together[0].waveform
        if sent is None:
            return None
        psk, is_fitted = psk_of_order(header.order), header.irs == 1 and header.is_gaussian
        signals = np.array([each.points for each in together])
        stream, information, points = None, None, signals[0]
        if self._is_eve and header.irs > 1:
            # One stream for each frame, in turn, so that she keeps up with her radio.
            stream, self._shared_frames = self._shared_frames % header.irs, self._shared_frames + 1
            streams = known_payloads(header.frame, header.order, header.irs)
            points = informed_of_other_streams(signals, psk.points.take(streams), stream, waveform)
            sent = streams[stream]
        elif self._is_eve:
            information, points = _of_eve(psk, sent, together, is_fitted=is_fitted)
        else:
            information = (_of_fit if is_fitted else _of_decisions)(psk, sent, signals)
        detectors = [name for name in self._detectors if is_referenced or name != "fixed"]
        decided = decisions_of(detectors, psk, sent, signals, points, waveform, self._known_symbols)
        errors = {name: count_errors(psk.order, sent, each) for name, each in decided.items()}
        point_sum = complex(np.vdot(psk.points.take(sent), signals[0])) * ("fixed" in decided)
        return FrameScore(
            psk.order, header.irs, stream, is_fitted, errors, information, point_sum, points, sent
        )


def _of_eve(
    psk: Psk, sent: np.ndarray, together: list[Received], *, is_fitted: bool
) -> tuple[Information, np.ndarray]:
    """With the signal as her equaliser has combined it."""
    symbols = psk.points.take(sent)
    combined, amplitude, searched = equalised(together, symbols)
    unexplained, sinr = Unexplained(), sinr_of(combined, amplitude, symbols)
    # A fit that is wrong still gives a lower bound, and no more is then asked of it.
    if is_fitted:
        unexplained.add(searched[:, _FOR_LEAKAGE], symbols[_FOR_LEAKAGE], psk.order)
        powers = power_of(combined - amplitude * symbols)
        unexplained.add_spread(powers, together[0].waveform.used_carriers)
        unexplained.add_bursts(powers, sinr)
    information = Information(
        _weighed(psk, sent, combined, amplitude),
        unexplained,
        _fit_bits(len(together), len(combined)),
        min(math.log2(1 + sinr), math.log2(psk.order)),
    )
    return information, combined


def _of_fit(psk: Psk, sent: np.ndarray, signals: np.ndarray) -> Information:
    """An IR's."""
    signals, symbols = signals[:, _FOR_LEAKAGE], psk.points.take(sent[_FOR_LEAKAGE])
    unexplained = Unexplained()
    unexplained.add(signals, symbols, psk.order)
    sums = _weighed(psk, sent, *train(signals, symbols))
    return Information(sums, unexplained, _fit_bits(1, len(symbols)))


def _of_decisions(psk: Psk, sent: np.ndarray, signals: np.ndarray) -> Information:
    """Fano's lower bound, for an IR whose points may lie anywhere in their wedges.

    A fit would take their spread for noise.
    """
    is_wrong = psk.decide(signals[0]) != sent
    rate = (np.count_nonzero(is_wrong) + 0.5) / (len(is_wrong) + 1)
    chances = np.where(is_wrong, rate / (psk.order - 1), 1 - rate)
    return Information(Leakage.of(np.log2(psk.order * chances)), Unexplained())


def _weighed(psk: Psk, sent: np.ndarray, signal: np.ndarray, amplitude: np.ndarray) -> Leakage:
    return weigh(psk, sent[_FOR_LEAKAGE], signal[_FOR_LEAKAGE], amplitude[_FOR_LEAKAGE], _UNIT)[1]


def _fit_bits(gains: int, symbols: int) -> float:
    """Each gain is fitted to half of the symbols."""
    return 2 * gains / symbols / math.log(2)
