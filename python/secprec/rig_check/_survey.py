"""Runs a rig's stations through the check's steps, and keeps what they heard."""

import time
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..detection import ErrorCount
from ..link import (
    Frame,
    FrameCounts,
    Plan,
    RadioFaults,
    Report,
    State,
    TransmitterOptions,
    counted_since,
    ir_of,
)
from ..rig import Stations
from ..schemes import Scheme
from ..waveforms import FRAME_PERIOD, PAYLOAD_SYMBOLS, Header, pilots_alone, power_of
from ._heard import Heard
from ._probe import Probe

# These are on the wall's clock, and keep the whole check under a minute even on a slow host.
_LAST_RUN_S = 45.0
_REMOTE_PATIENCE_S = 10.0
_PROBE_PATIENCE_S = 8.0
_DESIGN_PATIENCE_S = 6.0
_RUN_PATIENCE_S = 3.0
_SETTLING_PATIENCE_S = 10.0
# At a high sample rate, each of these frames stands for as many as last this long.
_FRAME_S = 0.01
_PROBE_FRAMES = 400
_SOLO_FRAMES_OF_A_CHAIN = 12
_RUN_FRAMES = 120
# The first frames are slow, and the receivers have yet to find them.
_WARM_UP_FRAMES = 15


class SentFrame(NamedTuple):
    has_payload: bool
    state: str
    headroom_db: float | None
    bound: float | None
    """On the energy that a symbol brings the worst listed Eve."""


@dataclass(kw_only=True)
class Counted:
    """What the stations counted, since they started or over one step."""

    frames: int
    wall_s: float
    cpu_s: float
    faults: RadioFaults
    surprised_frames: int
    excess_stops: int
    counts: dict[int, FrameCounts]
    errors: dict[int, ErrorCount]
    """Of each IR on this host."""
    sent: list[SentFrame] = field(default_factory=list)

    def since(self, before: "Counted") -> "Counted":
        numbers = ("frames", "wall_s", "cpu_s", "surprised_frames", "excess_stops")
        return Counted(
            **{name: getattr(self, name) - getattr(before, name) for name in numbers},
            faults=counted_since(before.faults, self.faults),
            counts={n: counted_since(before.counts[n], now) for n, now in self.counts.items()},
            errors={n: counted_since(before.errors[n], now) for n, now in self.errors.items()},
        )


class Survey:
    """Make it before the stations run. They go on running between its steps.

    `began_s` is when the check began, by `time.monotonic`.
    """

    probing: Counted

    def __init__(self, stations: Stations, began_s: float) -> None:
        self._began_s = began_s
        self._stations, self._transmitter = stations, stations.transmitter
        self.rig, self.waveform = stations.rig, stations.transmitter.waveform
        self.antennas, self.rate_hz = self._transmitter.antennas, self._transmitter.rate_hz
        self.frame_s = FRAME_PERIOD / self.rate_hz
        self._every = max(round(_FRAME_S / self.frame_s), 1)
        self.probe = Probe(self.waveform, self.antennas, self._every)
        self.transmit_gains = stations.transmit_gains()
        self.receive_gains = {
            number: stations.receive_gain(number) for number in self.rig.receivers
        }
        numbers = dict.fromkeys([*self.rig.listed, *self.rig.receivers])
        self.heard = {number: Heard(self.probe, self.antennas, self._every) for number in numbers}
        self.null_energies: dict[int, np.ndarray] = {}
        """By frame: what each chain sent for a symbol, while it steered nulls."""
        self.has_designed = False
        self._frames = 0
        self._sent: list[SentFrame] = []
        self._keeps_energies = False
        self._transmitter.probe = self.probe.frame
        self._transmitter.on_frame = self._note_frame
        self._transmitter.on_report = self._note_report

    @property
    def has_time(self) -> bool:
        """For another run of the link."""
        return time.monotonic() - self._began_s < _LAST_RUN_S

    def probe_chains(self) -> None:
        receivers = self._stations.receivers
        for number in receivers.keys() - set(self.rig.listed):
            receivers[number].reporter.on_report = self._note_report
        self._wait_for_frames(_WARM_UP_FRAMES, _RUN_PATIENCE_S)
        remote = [self.heard[number] for number in self.rig.remote]
        self._stations.wait_until(lambda: all(each.reports for each in remote), _REMOTE_PATIENCE_S)
        for number, receiver in receivers.items():
            heard = self.heard[number]
            receiver.on_samples, receiver.on_frame = heard.add_samples, heard.add_frame
        self.probing = self._counted_over(_PROBE_FRAMES, _PROBE_PATIENCE_S)
        if self.antennas > 1:
            self._transmitter.probe = self.probe.solo_frame
            self._wait_for_frames(_SOLO_FRAMES_OF_A_CHAIN * self.antennas, _RUN_PATIENCE_S)
        self._transmitter.probe = self._pilots
        for receiver in receivers.values():
            receiver.on_samples, receiver.on_frame = lambda samples: None, lambda found: None

    def let_eves_settle(self) -> None:
        """Until then, a cap lets no payload go."""
        settle_s = self.rig.transmitter.get("settle_s", TransmitterOptions.settle_s)
        eves = [self.heard[number].reports for number in self.rig.listed if ir_of(number) is None]
        self._stations.wait_until(
            lambda: all(each[-1].listened_s >= settle_s for each in eves), _SETTLING_PATIENCE_S
        )

    def run_link(
        self, scheme: Scheme, *, distortion_db: float | None = None, is_short: bool = False
    ) -> Counted:
        """With the test payload, from its first design on."""
        if distortion_db is not None:
            self._transmitter.control.set_distortion_db(distortion_db)
        self._transmitter.set_scheme(scheme)
        self._transmitter.probe = None
        self._wait_for_frames(2, _RUN_PATIENCE_S)
        self._sent = []
        self._stations.wait_until(
            lambda: any(not each.state.startswith("waiting") for each in self._sent[-5:]),
            _DESIGN_PATIENCE_S,
        )
        self._wait_for_frames(_WARM_UP_FRAMES, _RUN_PATIENCE_S / 4)
        counted = self._counted_over(_RUN_FRAMES // (3 if is_short else 1), _RUN_PATIENCE_S)
        self._transmitter.probe = self._pilots
        return counted

    def leaked_bits(self) -> dict[int, float | None]:
        """Of each Eve on this host, over all runs so far."""
        receivers = self._stations.receivers
        return {n: each.totals().score.bits for n, each in receivers.items() if ir_of(n) is None}

    def steer_nulls(self, scheme: Scheme) -> None:
        self._keeps_energies = True
        self.run_link(scheme)
        self._keeps_energies = False

    def _pilots(self, header: Header) -> Frame:
        return Frame(pilots_alone(self.waveform, header), [])

    def _counted_over(self, frames: int, patience_s: float) -> Counted:
        self._sent, before = [], self._counted()
        self._wait_for_frames(frames, patience_s)
        return replace(self._counted().since(before), sent=[*self._sent])

    def _wait_for_frames(self, frames: int, patience_s: float) -> None:
        last = self._frames + frames * self._every
        self._stations.wait_until(lambda: self._frames >= last, patience_s)

    def _counted(self) -> Counted:
        sent, receivers = self._transmitter.totals(), self._stations.receivers
        irs = {number: each for number, each in receivers.items() if ir_of(number) is not None}
        return Counted(
            frames=sent.frames,
            wall_s=time.monotonic(),
            cpu_s=time.process_time(),
            faults=sent.faults,
            surprised_frames=sent.surprised_frames,
            excess_stops=sent.excess_stops,
            counts={number: replace(each.counts) for number, each in receivers.items()},
            errors={n: replace(each.totals().score.errors["fixed"]) for n, each in irs.items()},
        )

    def _note_report(self, report: Report) -> None:
        # A silent Eve also reports on the frames of one chain alone.
        if (heard := self.heard.get(report.receiver)) and len(report.channel) == self.antennas:
            heard.reports.append(report)

    def _note_frame(self, number: int, frame: Frame, plan: Plan | State) -> None:
        self._frames += 1
        if isinstance(plan, State):
            self._sent.append(SentFrame(False, plan.text, None, None))
            return
        self.has_designed = True
        bound = max((leak.bound for leak in plan.leaks), default=None)
        has_payload, transmitter = bool(frame.segments), self._transmitter
        headroom_db = transmitter.headroom_db if has_payload else None
        self._sent.append(SentFrame(has_payload, transmitter.state, headroom_db, bound))
        if has_payload and self._keeps_energies:
            inside = np.r_[tuple(slice(start, start + length) for start, length in frame.segments)]
            payload = np.asarray(frame.samples)[:, inside]
            self.null_energies[number] = power_of(payload).sum(axis=1) / PAYLOAD_SYMBOLS
