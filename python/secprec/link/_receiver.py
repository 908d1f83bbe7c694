"""A receiver: finds frames, reports its channel, and decides on the payload."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .. import _checks
from .._core import MAX_EVES
from .._units import to_db
from .._warnings import Warnings
from ..detection import Psk
from ..detection._leakage import receiver_title
from ..detection._learning import KNOWN_SYMBOLS
from ..waveforms._frame import PAYLOAD_SYMBOLS
from ..waveforms._frame_finder import FrameFinder
from ..waveforms._header import MAX_AGE_FRAMES, Header, Payload
from ..waveforms.single_carrier._demodulation import Heard
from ._known_payload import known_payload
from ._scoring import Score
from .reports._report import Report

# The share of each frame's measurement in the running noise power and drift.
_SMOOTHING = 0.05
_PATIENCE_FRAMES = 100
psk_of_order = functools.cache(Psk)


class Received(NamedTuple):
    header: Header
    points: np.ndarray
    """The payload over the noise's amplitude, in the phase that the precoder assumed."""
    sent: np.ndarray | None
    """The test payload, if that is what the frame carried."""

    @property
    def decided(self) -> np.ndarray:
        return psk_of_order(self.header.order).decide(self.points)


class Receiver:
    """`report` gets a report on every so many frames, and returns whether it could be sent."""

    def __init__(
        self,
        *,
        role: str = "ir",
        eve_number: int = 1,
        known_symbols: int = KNOWN_SYMBOLS,
        report: Callable[[Report], bool] | None = None,
        report_every: int = 1,
    ) -> None:
        self.role = _checks.choice("role", role, ("ir", "eve"))
        self.number = _checks.whole("eve_number", eve_number, 1, MAX_EVES) if role == "eve" else 0
        known = _checks.whole("known_symbols", known_symbols, 1, PAYLOAD_SYMBOLS - 1)
        detectors = ("fixed", "informed", "learning") if self.number else ("fixed",)
        self._score = Score(receiver_title(self.number), detectors, known)
        self._report = report
        self._report_every = report_every
        self._finder = FrameFinder()
        self._warnings = Warnings(f"secprec {role}")
        self._last: Header | None = None
        self._channels: dict[int, np.ndarray] = {}
        self._noise = 0.0
        self._noise_frames = 0
        self._drift = 0.0
        self._unsent_in_a_row = 0
        self._measured: dict[str, float | None] = dict.fromkeys(
            ("noise_db", "pilot_snr_db", "estimate_error_db", "carrier_offset_cycles")
        )
        self._counts = dict.fromkeys(
            (
                *("frames", "payload_frames", "lost_frames", "unreferenced_frames"),
                *("clipped_frames", "overflows", "reports_sent", "reports_unsent"),
            ),
            0,
        )

    def push(self, samples: np.ndarray) -> Iterator[Received]:
        """The payloads that these samples complete."""
        for heard in self._finder.push(samples):
            if received := self._take(heard):
                yield received

    def overflowed(self) -> None:
        """Samples were lost before the next one."""
        self._counts["overflows"] += 1
        self._warnings.warn(
            "overflow", f"the radio overflowed ({self._counts['overflows']} so far)"
        )
        self._finder.restart()

    def result(self) -> dict[str, Any]:
        score = self._score.as_dict("leaked_bits" if self.number else "information_bits")
        return {"role": self.role, **score, **self._counts, **self._measured}

    def _take(self, heard: Heard) -> Received | None:
        header = heard.header
        self._count(header)
        self._track_noise(heard.noise)
        reference = self._channels.get(header.frame - header.age) if header.payload else None
        turn = 1.0 + 0j
        if reference is not None:
            # The oscillators have drifted since the report that the precoder used.
            turn = np.exp(-1j * np.angle(np.vdot(reference, heard.channel)))
            change = _mean_power(heard.channel * turn - reference)
            self._drift += (_SMOOTHING if self._drift else 1.0) * (change - self._drift)
        self._note_channel(heard)
        if not header.payload:
            return None
        self._counts["payload_frames"] += 1
        if reference is None:
            self._counts["unreferenced_frames"] += 1
            if not self.number:
                return None
        points = heard.payload * np.complex64(turn / math.sqrt(self._noise))
        sent = known_payload(header.frame, header.order) if header.payload == Payload.TEST else None
        if sent is not None:
            psk = psk_of_order(header.order)
            self._score.add(psk, sent, points[None], referenced=reference is not None)
        return Received(header, points, sent)

    def _count(self, header: Header) -> None:
        last, self._last = self._last, header
        self._counts["frames"] += 1
        if (
            last
            and (last.session, last.antennas) == (header.session, header.antennas)
            and last.frame < header.frame
        ):
            self._counts["lost_frames"] += header.frame - last.frame - 1
        else:
            self._channels.clear()
            self._drift = 0.0

    def _track_noise(self, noise: float) -> None:
        # A step of 3 dB is a change of gain, not chance.
        self._noise_frames = self._noise_frames + 1 if 0.5 < self._noise / noise < 2 else 1
        self._noise += max(_SMOOTHING, 1 / self._noise_frames) * (noise - self._noise)

    def _note_channel(self, heard: Heard) -> None:
        header = heard.header
        self._channels[header.frame] = heard.channel
        if len(self._channels) > MAX_AGE_FRAMES:
            del self._channels[next(iter(self._channels))]
        variance = max(heard.estimate_variance, self._drift)
        gain = _mean_power(heard.channel)
        self._measured = {
            "noise_db": to_db(self._noise),
            "pilot_snr_db": to_db(gain / self._noise),
            "estimate_error_db": to_db(variance / gain),
            "carrier_offset_cycles": heard.cycles,
        }
        if heard.clipped:
            self._counts["clipped_frames"] += 1
            self._warnings.warn("clipped", "frames clip, so they are not reported: lower the gain")
        elif self._report is not None and header.frame % self._report_every == 0:
            report = Report(
                self.number, header.session, header.frame, heard.channel, self._noise, variance
            )
            sent = self._report(report)
            self._counts["reports_sent" if sent else "reports_unsent"] += 1
            self._unsent_in_a_row = 0 if sent else self._unsent_in_a_row + 1
            if self._unsent_in_a_row >= _PATIENCE_FRAMES:
                self._warnings.warn(
                    "unsent", "reports do not get through: check the address and the keys"
                )


def _mean_power(values: np.ndarray) -> float:
    return float(np.vdot(values, values).real) / len(values)
