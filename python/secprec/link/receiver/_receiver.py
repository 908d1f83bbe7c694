"""A receiver's loop: samples in, and payloads and reports out."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..._core import MAX_EVES
from ..._support import checks
from ..._support.log import Warnings
from ..._support.units import to_db
from ...coding import Acknowledgement
from ...waveforms import (
    MAX_IRS,
    PAYLOAD_SYMBOLS,
    Demodulated,
    FrameFinder,
    Header,
    Payload,
    ReceivedFrame,
    times_in_turn,
    waveform_named,
)
from .._options import ReceiverOptions
from .._payload import known_payload
from .._received import Received
from ..delivery import ArqReceiver
from ..feedback import Report, number_of_ir
from ._reference import PhaseReference
from ._reporter import Reporter
from ._scoring import FrameScorer

_COUNTED = ("frames", "payload_frames", "lost_frames", "unreferenced_frames", "overflows")
_MISSED = ("lost_frames", "clipped_frames", "starved_frames", "overflows")
_LEVELS = (
    "noise_db",
    "noise_floor_db",
    "pilot_snr_db",
    "estimate_error_db",
    "carrier_offset_cycles",
)


class Receiver:
    """`report` sends a report or an acknowledgement, and returns whether it could."""

    def __init__(
        self,
        options: ReceiverOptions,
        *,
        report: Callable[[Report | Acknowledgement], bool] | None = None,
    ) -> None:
        self.role = role = checks.choice("role", options.role, ("ir", "eve"))
        self._ir = checks.whole("ir_number", options.ir_number, 0, MAX_IRS - 1)
        self._is_eve, self.number = role == "eve", number_of_ir(self._ir)
        if self._is_eve:
            self._ir, self.number = 0, checks.whole("eve_number", options.eve_number, 1, MAX_EVES)
        self.waveform = waveform_named(options.waveform)
        self.sample_rate_hz = checks.number("sample_rate_hz", options.sample_rate_hz, 1e4, 1e9)
        self._warnings = Warnings(f"secprec {role}")
        self._finder = FrameFinder(self.waveform)
        self._reference = PhaseReference()
        self.reporter = Reporter(role, self.number, self.sample_rate_hz, report, self._warnings)
        self._finder.on_broken_payload = self.reporter.note_broken_frame
        self.counts_overflows = True
        """False if her radio does not tell of them."""
        self._scorer = FrameScorer(
            f"Eve {self.number}" if self._is_eve else "the IR",
            ("fixed", "informed", "learning") if self._is_eve else ("fixed",),
            checks.whole("known_symbols", options.known_symbols, 1, PAYLOAD_SYMBOLS - 1),
        )
        self._acknowledge = None if self._is_eve else report
        save = None if options.save == "" else options.save
        self.arq = ArqReceiver(save, options, is_addressed=bool(self._acknowledge))
        self._counts = dict.fromkeys(_COUNTED, 0)
        self._last_heard: ReceivedFrame | None = None

    def push(self, samples: np.ndarray) -> Iterator[Received]:
        """The payloads that these samples complete."""
        for found in self._finder.push(samples):
            received, header = self._take(found), found.frame.header
            if header.is_for_packets:
                self.arq.take(header, received)
                if self._acknowledge and header.frame % self.reporter.every == 0:
                    self._acknowledge(self.arq.acknowledgement(header, self.number))
            if received:
                yield received

    def overflowed(self) -> None:
        """Samples were lost before the next one."""
        self._counts["overflows"] += 1
        self._warnings.warn(
            "overflow", f"the radio overflowed ({self._counts['overflows']} so far)"
        )
        self._finder.restart()

    def result(self) -> dict[str, Any]:
        meter = self.reporter.energy
        counts: dict[str, Any] = {**self._counts, **self.reporter.counts}
        score = self._scorer.as_dict(
            "leaked_bits" if self._is_eve else "information_bits", meter.gross if meter else None
        )
        if "streams" in score and any(counts[name] for name in _MISSED):
            # The frame that she lost may be the one that went wrong.
            cause = "she lost or clipped frames, whose energy is unknown"
            score |= {"leaked_bits": None, "leaked_bits_interval": None, "contradiction": cause}
        if not self.counts_overflows:
            counts["overflows"] = None
        if meter is not None:
            score["payload_energy"] = meter.mean
        return {
            "role": self.role,
            **score,
            **counts,
            **self._levels(),
            "delivery": self.arq.result(),
        }

    def _levels(self) -> dict[str, float | None]:
        levels: dict[str, float | None] = dict.fromkeys(_LEVELS)
        if heard := self._last_heard:
            noise = self.reporter.noise
            has_floor = noise.floor < math.inf and not noise.is_starved
            levels |= self._reference.quality(heard.frame)
            levels["noise_floor_db"] = to_db(noise.floor) if has_floor else None
            levels["carrier_offset_cycles"] = heard.cfo
        return levels

    def _take(self, found: ReceivedFrame) -> Received | None:
        frame, header = found.frame, found.frame.header
        self._count(header)
        scales, is_referenced = self._reference.take(frame)
        self.reporter.take(found)
        self._last_heard = found
        if not header.payload:
            return None
        if self._ir >= header.irs:
            self._warnings.warn(
                "unserved", f"this is IR {self._ir}, and the transmitter has {header.irs}"
            )
            return None
        self._counts["payload_frames"] += 1
        self._counts["unreferenced_frames"] += not is_referenced
        # An Eve's better detectors need no reference.
        if not (is_referenced or self._is_eve):
            return None
        received = self._payload(frame, scales)
        self._scorer.add_frame([received], is_referenced=is_referenced)
        return received

    def _payload(self, frame: Demodulated, scales: np.ndarray) -> Received:
        header, later = frame.header, frame.half_symbol_samples
        scales = scales.take(frame.carriers)[None]
        is_test = header.payload == Payload.TEST
        return Received(
            self.waveform,
            header,
            times_in_turn(frame.payload, scales)[0],
            known_payload(header.frame, header.order, self._ir) if is_test else None,
            frame.carriers,
            later and (lambda: times_in_turn(later(), scales)[0]),
        )

    def _count(self, header: Header) -> None:
        last = self._last_heard.frame.header if self._last_heard else None
        self._counts["frames"] += 1
        is_same_run = last and (last.session, last.antennas) == (header.session, header.antennas)
        if last and is_same_run and last.frame < header.frame:
            self._counts["lost_frames"] += header.frame - last.frame - 1
        else:
            self._reference.forget()
