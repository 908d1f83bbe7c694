"""Makes the transmitter's frames."""

import secrets
from collections import Counter, deque
from pathlib import Path
from typing import Any

import numpy as np

from .. import _checks
from .._status import Status
from .._units import from_db, to_db
from .._warnings import Warnings
from ..detection import Psk
from ..schemes import Scheme, SecretNoise, precode
from ..schemes._base import check_scheme
from ..schemes._mixing import MAX_SAMPLE_POWER
from ..waveforms import _frame
from ..waveforms._frame import largest_part
from ..waveforms._header import FRAME_BITS, SESSION_BITS, Header, Payload
from ._known_payload import known_payload
from ._steering import Steered, Steering
from .reports._book import ReportBook
from .reports._report import Report, receiver_name
from .reports._sockets import DEFAULT_ADDRESS, ReportListener, check_address, check_listener

_MAX_QUEUED_PACKETS = 1024
_REFUSALS = ("malformed", "replayed", "stale", "wrong_key", "wrong_role")


class Transmitter:
    """Sends pilots in every frame, and a payload only by a design on fresh reports.

    docs/reference.md lists the options, under `link_transmitter`.
    """

    def __init__(
        self,
        scheme: Scheme,
        *,
        antennas: int,
        eves: int = 0,
        reports: str = DEFAULT_ADDRESS,
        keys: str | Path | None = None,
        max_age_s: float = 0.3,
        error_outage: float | None = None,
        max_power_db: float | None = None,
        back_off: bool = False,
        payload: str = "test",
        noise_seed: int | None = None,
    ) -> None:
        self.antennas = _checks.whole("antennas", antennas, 1, _frame.MAX_ANTENNAS)
        self._eves = _checks.eves(eves)
        self._keys = Path(keys) if keys else None
        self._address = check_address(reports, has_keys=self._keys is not None)
        self.max_age_s = _checks.positive("max_age_s", max_age_s)
        self._max_power = np.inf
        if max_power_db is not None:
            self._max_power = from_db(_checks.decibels("max_power_db", max_power_db))
        self._back_off = _checks.switch("back_off", back_off)
        self._sends_test = _checks.choice("payload", payload, ("test", "data")) == "test"
        self.steering = Steering(scheme, self.antennas, self._eves, error_outage)
        self._noise = SecretNoise(seed=noise_seed)
        self._sounding = _frame.sounding(self.antennas)
        self._packets: deque[np.ndarray] = deque()
        self._warnings = Warnings("secprec transmitter")
        self._listener: ReportListener | None = None
        self._psk = Psk(scheme.order)

        self._refused = Counter(dict.fromkeys(_REFUSALS, 0))
        self._counts = dict.fromkeys(("frames", "payload_frames", "waiting_frames", "sent"), 0)
        self._counts |= {"backed_off_frames": 0, "dropped_packets": 0}
        self._muted: Counter[str] = Counter()
        self._energy = 0.0
        self._headroom_db: float | None = None
        self._shortfall_db = 0.0
        self.state = "waiting for reports"
        self._waiting_since_s: float | None = None
        self.waited_s = 0.0
        """How long there have been no fresh reports."""
        self._start_session(list(range(1 + self._eves)))

    def check_listener(self) -> None:
        check_listener(self._address, self._keys)

    def open(self) -> None:
        if self._listener is None:
            self._listener = ReportListener(self._address, self._keys, self._refused)

    def close(self) -> None:
        if self._listener is not None:
            self._listener.close()
            self._listener = None

    def take_report(self, report: Report) -> None:
        self._book.add(report)

    def void_reports(self) -> None:
        """For when the chains' phases change: the frames so far no longer measure the channel."""
        self._book.void()

    def queue(self, data: np.ndarray) -> None:
        """One frame's worth or less of symbol numbers, for `payload="data"`."""
        problem = None
        if self._sends_test:
            problem = 'the payload is "test"'
        elif not 1 <= len(data) <= _frame.PAYLOAD_SYMBOLS:
            problem = f"it has {len(data)} symbols, not 1 to {_frame.PAYLOAD_SYMBOLS}"
        elif len(self._packets) >= _MAX_QUEUED_PACKETS:
            problem = f"{_MAX_QUEUED_PACKETS} are waiting already"
        if problem:
            self.drop_packet(problem)
        else:
            self._packets.append(data)

    def drop_packet(self, problem: str) -> None:
        self._counts["dropped_packets"] += 1
        self._warnings.warn("packet", f"dropped a packet, as {problem}")

    def make_frame(self, time_s: float) -> np.ndarray:
        """(antennas, FRAME_SYMBOLS) symbols for the frame that goes on the air at `time_s`."""
        if self._frame_number == 1 << FRAME_BITS:
            self._start_session(self._book.listed)
        self._collect_reports()
        self._book.sent(self._frame_number, time_s, self.max_age_s)
        frame = self._sounding.copy()
        header = Header(self._session, self._frame_number, self.antennas)
        steered = self._steer(time_s)
        if steered is not None:
            header = self._add_payload(frame, header, steered)
        spread = header.modulate()
        frame[:, _frame.HEADER : _frame.HEADER + spread.shape[1]] = spread
        self._frame_number += 1
        self._counts["frames"] += 1
        return frame

    @property
    def symbols(self) -> int:
        """Sent or muted."""
        return self._counts["sent"] + sum(self._muted.values())

    def result(self) -> dict[str, Any]:
        counts, muted = dict(self._counts), dict(self._muted)
        power = self._energy / counts["sent"] if counts["sent"] else None
        return {
            "state": self.state,
            **counts,
            "symbols": self.symbols,
            "muted": sum(muted.values()),
            "muted_by_reason": muted,
            "power": power,
            "power_db": to_db(power),
            "headroom_db": self._headroom_db,
            "shortfall_db": self._shortfall_db,
            "listed_eves": self._book.listed[1:],
            "reports_accepted": self._book.accepted,
            "reports_refused": dict(self._refused),
        }

    def _start_session(self, listed: list[int]) -> None:
        self._session = secrets.randbits(SESSION_BITS)
        self._frame_number = 0
        self._book = ReportBook(self._session, self.antennas, listed, self._refused)

    def _collect_reports(self) -> None:
        before = dict(self._refused)
        for report in self._listener.receive() if self._listener else ():
            self.take_report(report)
        for reason, count in self._refused.items():
            if count > before[reason] and reason != "stale":
                self._warnings.warn(reason, f"refused a report: {reason} ({count} so far)")

    def _steer(self, time_s: float) -> Steered | None:
        try:
            check_scheme(self.steering.scheme, self.antennas, len(self._book.listed) - 1)
        except ValueError as problem:
            self.state = f"pilots only, as more Eves report than the scheme can take: {problem}"
            self._warnings.warn("listed", self.state)
        else:
            if steered := self.steering.current(self._book):
                self._waiting_since_s, self.waited_s = None, 0.0
                return steered
            missing = ", ".join(map(receiver_name, self._book.missing()))
            self.state = "waiting for reports" + (
                f" from {missing}" if missing else " and a design"
            )
        self._counts["waiting_frames"] += 1
        if self._waiting_since_s is None:
            self._waiting_since_s = time_s
        self.waited_s = time_s - self._waiting_since_s
        return None

    def _add_payload(self, frame: np.ndarray, header: Header, steered: Steered) -> Header:
        order = steered.scheme.order
        data = self._next_data(order)
        if data is None:
            self.state = "ready"
            return header
        samples = self._precode(data, steered)
        if samples is None:
            return header
        for start, first in zip(
            _frame.PAYLOAD, range(0, len(data), _frame.SEGMENT_SYMBOLS), strict=False
        ):
            segment = samples[:, first : first + _frame.SEGMENT_SYMBOLS]
            frame[:, start : start + segment.shape[1]] = segment
        self._counts["payload_frames"] += 1
        kind = Payload.TEST if self._sends_test else Payload.DATA
        age = header.frame - steered.sounding.frame
        return Header(header.session, header.frame, self.antennas, kind, age, order, len(data))

    def _next_data(self, order: int) -> np.ndarray | None:
        if self._sends_test:
            return known_payload(self._frame_number, order)
        while self._packets:
            data = self._packets.popleft()
            if data.max() < order:
                return data
            self.drop_packet(f"it holds {data.max()}, and the order is {order}")
        return None

    def _precode(self, data: np.ndarray, steered: Steered) -> np.ndarray | None:
        """(antennas, symbols) in units of a pilot, or None if the payload must be muted."""
        design = steered.design
        if design.status != Status.OPTIMAL:
            return self._mute(design.status.name.lower(), len(data))
        if design.power > min(self._max_power, MAX_SAMPLE_POWER):
            return self._mute("over_power", len(data))
        if self._psk.order != steered.scheme.order:
            self._psk = Psk(steered.scheme.order)
        samples = precode(design, self._psk.points.take(data), noise=self._noise).T
        peak = largest_part(samples) / steered.pilot_amplitude
        self._headroom_db = headroom_db = 20 * float(np.log10(_frame.SYMBOL_LIMIT / peak))
        scale, self.state = 1.0, "sending"
        if headroom_db < 0:
            self._shortfall_db = max(self._shortfall_db, -headroom_db)
            cause = f"the target is {-headroom_db:.1f} dB out of the radio's reach"
            if not self._back_off:
                return self._mute("out_of_reach", len(data), cause)
            scale, self.state = from_db(headroom_db / 2), f"backing off, as {cause}"
            self._counts["backed_off_frames"] += 1
            self._warnings.warn("back off", self.state)
        self._counts["sent"] += len(data)
        self._energy += float(design.power) * scale**2 * len(data)
        samples *= np.float32(scale / steered.pilot_amplitude)
        return samples

    def _mute(self, reason: str, symbols: int, cause: str | None = None) -> Any:
        self._muted[reason] += symbols
        self.state = f"muted, as {cause or 'the design is ' + reason}"
        self._warnings.warn(reason, self.state)
