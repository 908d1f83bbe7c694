"""Cuts a stream of samples into frames."""

from collections.abc import Callable, Iterator

import numpy as np

from ._acquisition import MARGIN, SEARCH_SAMPLES, WINDOW_SAMPLES, Candidate, detect, refine
from ._pulse import PREAMBLE, SAMPLES_PER_SYMBOL
from ._reading import NEEDED_SAMPLES, ReceivedFrame
from ._samples import peak_iq
from ._waveform import Waveform

LEAD_SAMPLES = SAMPLES_PER_SYMBOL * PREAMBLE
"""Samples before the preamble's first symbol."""


class FrameFinder:
    """Every search covers a fixed window, so the frames do not depend on how samples arrive."""

    def __init__(self, waveform: Waveform) -> None:
        self._waveform = waveform
        self._cfo: float | None = None
        self.on_broken_payload: Callable[[], None] = lambda: None
        """Is called for a payload whose header was read, and whose pilots disagree."""
        self.restart()

    def restart(self) -> None:
        """Drops the kept samples and candidates, as no frame is whole across a gap."""
        self._samples: np.ndarray = np.zeros(MARGIN + LEAD_SAMPLES, np.complex64)
        self._found: Candidate | None = None
        self._expected: Candidate | None = None

    def push(self, samples: np.ndarray) -> Iterator[ReceivedFrame]:
        usable = peak_iq(samples) < 1e12
        if not usable:
            samples = np.where(np.abs(samples) < 1e12, samples, np.complex64(0))
        self._samples = np.concatenate([self._samples, samples])
        while self._expected is not None or self._found is not None or self._search():
            candidate = self._expected or self._found
            if candidate is None or len(self._samples) < candidate.start + MARGIN + NEEDED_SAMPLES:
                return
            if heard := self._follow(candidate) if self._expected else self._acquire(candidate):
                yield heard

    def _search(self) -> bool:
        while self._found is None and len(self._samples) >= LEAD_SAMPLES + WINDOW_SAMPLES:
            self._found = detect(self._samples[LEAD_SAMPLES : LEAD_SAMPLES + WINDOW_SAMPLES])
            if self._found is None:
                self._samples = self._samples[SEARCH_SAMPLES:]
        return self._found is not None

    def _follow(self, expected: Candidate) -> ReceivedFrame | None:
        """Most frames come straight after the last, and need no search."""
        self._expected = None
        heard = self._demodulate(expected)
        return self._accept(heard, expected) if heard and heard.frame.whole else None

    def _acquire(self, rough: Candidate) -> ReceivedFrame | None:
        self._found, is_broken = None, False
        for hint in dict.fromkeys([self._cfo, None]):
            found = refine(self._samples[LEAD_SAMPLES:], rough, hint)
            heard = self._demodulate(found)
            if heard and heard.frame.whole:
                return self._accept(heard, found)
            is_broken |= bool(heard and heard.frame.header.payload)
        if is_broken:
            self.on_broken_payload()
        # After a cut burst or a false alarm, a real preamble may be close behind.
        self._samples = self._samples[rough.start + 4 * MARGIN :]
        return None

    def _demodulate(self, at: Candidate) -> ReceivedFrame | None:
        return self._waveform.receive_frame(
            self._samples[at.start : at.start + NEEDED_SAMPLES], at.cfo
        )

    def _accept(self, heard: ReceivedFrame, at: Candidate) -> ReceivedFrame:
        used = NEEDED_SAMPLES - 2 * MARGIN - LEAD_SAMPLES
        self._samples = self._samples[at.start + used :]
        self._cfo = heard.cfo
        self._expected = Candidate(heard.frame.next_start - used, heard.cfo)
        return heard
