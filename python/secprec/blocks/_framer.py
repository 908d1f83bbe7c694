"""The block that puts out the link's frames, each in time for its burst."""

import functools
import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt

from .._support import checks
from .._support.log import Warnings
from ..coding import Receipt
from ..link import Frame, Transmitter, TransmitterOptions
from ..waveforms import FRAME_PERIOD, FRAME_SAMPLES
from ._channel_port import ChannelPort
from ._gnu_radio._gateway import DONE, Buffers, SyncBlock
from ._station_block import StationBlock

LENGTH_KEY = "secprec_burst"
TIME_KEY = pmt.intern("tx_time")
_BURST_KEY = pmt.intern(LENGTH_KEY)
_PAYLOAD_KEY = pmt.intern("secprec_payload")
_BUDGET_KEY = pmt.intern("secprec_energy_budget")

_POLL_SECONDS = 0.001
_LONGEST_PAUSE_SECONDS = 0.016
_PATIENCE_SECONDS = 0.1
# Short frames go out a few at a time, to share the cost of waking this block and the sink.
_BATCH_SECONDS = 0.005
_MOST_BATCHED_FRAMES = 6
# The same few lengths and budgets come in every frame.
_budget_as_pmt = functools.lru_cache(maxsize=2)(pmt.from_double)
_length_as_pmt = functools.lru_cache(maxsize=8)(pmt.from_long)
_EVENTS = {
    "underflow": "underflows",
    "underflow_in_packet": "underflows",
    "time_error": "late_bursts",
    "seq_error": "sequence_errors",
    "seq_error_in_burst": "sequence_errors",
}


class Framer(StationBlock, SyncBlock):
    """With a radio's clock, makes each frame just `lead_s` before its time, on the newest reports.

    Without one, frames follow each other from time 0, as fast as they are taken. It then waits for
    reports that lag behind, since a radio's queue may hold more than `max_age_s`.
    """

    def __init__(self, transmitter: Transmitter, options: TransmitterOptions) -> None:
        symbols = options.symbols
        self.transmitter = transmitter
        self.clock: Callable[[], float] | None = None
        self.clock_waits = False
        """Whether the clock is a virtual one, which runs no further than the last frame."""
        self.energy_budgets: list[tuple[float, float]] | None = None
        """If this is made a list, it gets the time and the energy budget of each coded block."""
        self.sample_rate_hz = float(options.sample_rate_hz)
        self._frame_s = FRAME_PERIOD / self.sample_rate_hz
        self._lead_s = checks.number("lead_s", options.lead_s, 1e-3, 0.9)
        shortest_age_s = self._lead_s + 0.02 + 4 * FRAME_SAMPLES / self.sample_rate_hz
        if transmitter.max_age_s < shortest_age_s:
            raise ValueError(
                f"max_age_s must be at least {shortest_age_s:.3g} at this sample rate and lead, "
                "or every report would be stale before it is used"
            )
        self._symbols = math.inf if symbols is None else checks.whole("symbols", symbols, 1)
        super().__init__("framer", [], [np.complex64] * transmitter.antennas)
        self.set_output_multiple(FRAME_SAMPLES)
        frames = int(min(_BATCH_SECONDS, self._lead_s / 6) / self._frame_s)
        self._most_at_once = FRAME_SAMPLES * min(max(frames, 1), _MOST_BATCHED_FRAMES)
        for antenna in range(transmitter.antennas):
            self.gateway.set_min_output_buffer(antenna, 2 * self._most_at_once)
        # Newer GNU Radio lets a source that had nothing to give sleep for a quarter of a second.
        if hasattr(self.gateway, "set_blkd_input_timer_value"):
            self.gateway.set_blkd_input_timer_value(1)
        self._reading = -math.inf, -math.inf
        self._last_was_quiet = False
        self._last_start: int | None = None
        self._changes: dict[str, Callable[[float], None]] = {}
        self._warnings = Warnings("secprec transmitter")
        self._report_on(transmitter, options, "the blocks after it to take samples")
        self._channels = ChannelPort(
            self.gateway, transmitter.waveform, self.sample_rate_hz, options.save_channels
        )
        self._receipts = self._add_message_output("receipts")
        transmitter.source.on_receipt = self._on_receipt
        transmitter.on_sounding = self._channels.publish
        for port, handler in (("data", self._on_data), ("radio", self._on_radio_event)):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), handler)

    def retune(self, setting: str, change: Callable[[float], None]) -> None:
        """Calls `change` between frames, with the time at which the last one ends."""
        self._changes[setting] = change

    @property
    def _progress(self) -> int:
        return self.gateway.nitems_written(0)

    def _stopped(self) -> None:
        # A radio that starts again may have new phases.
        self.transmitter.void_reports()
        self._channels.save()
        super()._stopped()

    def _on_data(self, message: Any) -> None:
        if pmt.is_pair(message) and pmt.is_u8vector(pmt.cdr(message)):
            data = np.array(pmt.u8vector_elements(pmt.cdr(message)), np.uint8)
            self.transmitter.source.queue(data, _named_ir(pmt.car(message)))
        else:
            self.transmitter.source.drop("it is not a PDU of bytes")

    def _on_receipt(self, receipt: Receipt) -> None:
        self._receipts.publish(receipt._asdict)
        if receipt.cause:
            told = f"packet {receipt.packet} is {receipt.outcome}, as {receipt.cause}"
            self._warnings.warn(receipt.outcome, told)

    def _on_radio_event(self, message: Any) -> None:
        codes = pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL)
        for index in range(pmt.length(codes)):
            if name := _EVENTS.get(pmt.symbol_to_string(pmt.nth(index, codes))):
                self.transmitter.burst_failed(name)

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        """One batch, all of whose frames are made once the last of them is due."""
        frames = min(len(outputs[0]), self._most_at_once) // FRAME_SAMPLES
        if self._last_start is None:
            # A buffer's pages are slow to write for the first time, so that goes before the clock.
            for output in outputs:
                output.fill(0)
        # An end or a retune waits until the frames so far are on the air, so none may be held back.
        finished, retuning = self._is_finished, bool(self._changes) and self._last_was_quiet
        lead_s = self._lead_s - (frames - 1) * self._frame_s
        if (now_s := self._wait_for_last_frame(0.0 if finished or retuning else lead_s)) is None:
            return 0
        if finished:
            return DONE
        if retuning:
            self._retune()
            return 0
        behind_s, made = 0.0 if self._last_start is None else now_s - self._due_s(lead_s), 0
        while made < frames and not (made and (self._changes or self._is_finished)):
            self._write_frame(outputs, made * FRAME_SAMPLES, now_s)
            made += 1
        if self.clock:
            self._note_work(due_s=self._reading[1] - behind_s)
        if frames > 1:
            next_s = ((self._last_start or 0) + FRAME_PERIOD) / self.sample_rate_hz
            self.transmitter.design_ahead(next_s, frames)
        return made * FRAME_SAMPLES

    @property
    def _is_finished(self) -> bool:
        has_sent_all = self.transmitter.symbols >= self._symbols or self.transmitter.source.is_done
        return has_sent_all or self.transmitter.gave_up

    def _write_frame(self, outputs: Buffers, first: int, now_s: float) -> None:
        # Some radios ignore a command's time, so a frame of pilots alone goes before a change.
        self._last_was_quiet = bool(self._changes)
        if self._last_was_quiet:
            self.transmitter.void_reports()
        self._last_start = start = self._next_start(now_s)
        start_s = start / self.sample_rate_hz
        own = [output[first : first + FRAME_SAMPLES] for output in outputs]
        frame = self.transmitter.make_frame(start_s, own)
        self._tag(frame, self.gateway.nitems_written(0) + first, start_s)
        if frame.energy_budget is not None and self.energy_budgets is not None:
            self.energy_budgets.append((start_s, frame.energy_budget))

    def _tag(self, frame: Frame, offset: int, start_s: float) -> None:
        add_tag = self.gateway.add_item_tag
        stamp = pmt.make_tuple(pmt.from_uint64(int(start_s)), pmt.from_double(start_s % 1))
        add_tag(0, offset, TIME_KEY, stamp)
        add_tag(0, offset, _BURST_KEY, _length_as_pmt(FRAME_SAMPLES))
        for first, length in frame.segments:
            add_tag(0, offset + first, _PAYLOAD_KEY, _length_as_pmt(length))
        if frame.energy_budget is not None:
            add_tag(0, offset, _BUDGET_KEY, _budget_as_pmt(frame.energy_budget))

    def _next_start(self, now_s: float) -> int:
        """In samples: straight after the last frame, unless that might reach the radio late.

        A gap costs only time, and a late burst would void the reports and the secrecy bound.
        """
        margin_s, is_real = self._lead_s / 3, self.clock and not self.clock_waits
        if is_real:
            now_s += time.monotonic() - self._reading[1]
        else:
            margin_s = min(margin_s, self._frame_s / 2)
        if self._last_start is not None:
            start = self._last_start + FRAME_PERIOD
            if start >= (now_s + margin_s) * self.sample_rate_hz:
                return start
            if is_real:
                self._warnings.warn("gap", "the host fell behind, so there is a gap between frames")
        return math.ceil((now_s + self._lead_s) * self.sample_rate_hz) if self.clock else 0

    def _due_s(self, lead_s: float) -> float:
        if self._last_start is None:
            return -math.inf
        return self._last_start / self.sample_rate_hz - lead_s

    def _wait_for_last_frame(self, lead_s: float) -> float | None:
        """The radio's time once it is within `lead_s` of the last frame, or None for not yet."""
        if self.clock is None:
            return None if lead_s and self._awaits_reports() else 0.0
        due_s = self._due_s(lead_s)
        deadline = time.monotonic() + _PATIENCE_SECONDS
        # Asking is a round trip to the radio, so a recent answer serves for as long as it can.
        now_s, asked = self._reading
        if now_s >= due_s and time.monotonic() - asked < self._lead_s / 3:
            return now_s
        pause_s = _POLL_SECONDS
        while (now_s := self.clock()) < due_s - 1e-8:
            if now_s < self._reading[0] - 1e-3:
                self._warnings.warn(
                    "clock", "the radio's time went back; sounding the channel anew"
                )
                self.transmitter.void_reports()
                self._last_start = None
                break
            if time.monotonic() > deadline:
                return None
            time.sleep(min(max(due_s - now_s, pause_s), _PATIENCE_SECONDS))
            # A real clock has got there by now. Only a virtual one needs asking again and again.
            pause_s = min(2 * pause_s, _LONGEST_PAUSE_SECONDS)
        self._reading = now_s, time.monotonic()
        return now_s

    def _awaits_reports(self) -> bool:
        """Takes a short pause if it has run too far ahead of reports that are still coming."""
        if not self.transmitter.is_ahead_of_reports():
            return False
        time.sleep(_POLL_SECONDS)
        return True

    def _retune(self) -> None:
        self.transmitter.void_reports()
        end_s = ((self._last_start or 0) + FRAME_SAMPLES) / self.sample_rate_hz
        self._changes.popitem()[1](end_s)
        self._reading = -math.inf, -math.inf
        self.transmitter.retunes += 1


def _named_ir(about: Any) -> int | None:
    """None if a PDU's dictionary names none, and -1 for a name that is no whole number."""
    try:
        name = (
            pmt.dict_ref(about, pmt.intern("ir"), pmt.PMT_NIL)
            if pmt.is_dict(about)
            else pmt.PMT_NIL
        )
    except (ValueError, RuntimeError, TypeError):
        return None
    if pmt.is_null(name):
        return None
    return pmt.to_python(name) if pmt.is_integer(name) or pmt.is_uint64(name) else -1
