"""The virtual air: its clock, the transmitter's bursts and what each receiver reads.

The clock follows no wall clock. It goes as far as the last burst or timed command allows, and no
further than the slowest receiver has read. So a busy machine makes a run slower and no different.
"""

import math
import secrets
import threading
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._support.randomness import child_seeds, generators
from .._support.titles import receiver_title
from .._support.units import from_db
from ..channels import ChannelStream
from ..waveforms import DAC_SCALE, QUIET
from ._chains import Chains
from ._front_end import FrontEnd
from ._phase_noise import phase_noise, turns_of
from ._propagation import PADDING, TICKS_HZ, Propagation, Tuning
from ._rooms import Room, room_at
from ._scene import SceneChannels
from ._true_energy import TrueEnergy

# SoapySDR's codes.
TIMEOUT, OVERFLOW, TIME_ERROR, UNDERFLOW = -1, -4, -6, -7

FAULTS = (
    "restart",
    "underflow",
    "late",
    "overflow",
    "retune",
    "lost-reports",
    "chain",
    "burst",
    "step",
    "shake",
)
SHAKE_S = 0.1

NOMINAL_GAIN_DB = 30.0
PILOT_SNR_DB = 25.0
OFFSET_PPM = 20.0
MAX_OFFSET_PPM = 60.0
_PATH_AMPLITUDE = 0.05
_STEP_DB = -10.0
_SHAKE_HZ = 13.0
# The faults that last. An outage is long enough to fill one of a station's intervals.
_DURATIONS_S = {"shake": SHAKE_S, "restart": 2.0, "lost-reports": 2.0}
_OVERFLOW_SAMPLES = 5000
_DEFAULTS = {"gain": NOMINAL_GAIN_DB, "frequency": 1e9, "rate": 1e6, "antenna": "TX/RX", "shift": 0}


class Burst(NamedTuple):
    time_s: float
    samples: np.ndarray
    whole: bool
    """Whether it came in one call, with its time and its end."""


@dataclass(eq=False)
class Station:
    channels: int
    transmits: bool = False
    settings: dict[tuple[str, int], str] = field(default_factory=dict)
    process: int | None = None
    """The ID of the process that has it open."""
    token: str = field(default_factory=lambda: secrets.token_hex(4))
    """New each time that it is closed, so that UHD's cache cannot hand out a dead device."""

    def get(self, name: str, chain: int = 0) -> str:
        return self.settings.get((name, chain), str(_DEFAULTS.get(name, "internal")))

    def amplitude(self, chain: int = 0) -> float:
        return from_db((float(self.get("gain", chain)) - NOMINAL_GAIN_DB) / 2)

    @property
    def tuning(self) -> Tuning:
        return Tuning(float(self.get("frequency")) - self.offset_hz, float(self.get("rate")))

    @property
    def offset_hz(self) -> float:
        """From the signal to the oscillator. UHD's shift has one sign out, and the other in."""
        return float(self.get("shift")) * (-1 if self.transmits else 1)


@dataclass
class _Listener:
    position: int
    pieces: deque[tuple[int, np.ndarray]] = field(default_factory=deque)


class Air:
    """Stations are the IRs and then the Eves, in the channel's order.

    `pilot_snr_db` is that of one antenna's pilots over a channel of gain 1, at nominal gains and a
    `noise` of 1. `ticks_hz` draws are taken from `stream` a second. `pad` is the amplitude gain of
    an attenuator at every receiver. Hold `changed` to read or change anything from another thread.
    """

    is_paced = False
    made_from = ""
    """The options of a virtual radio, with its seed."""
    _queue_s = 1.0

    def __init__(
        self,
        stream: ChannelStream | SceneChannels,
        *,
        seed: int,
        noise: Any = 1.0,
        pilot_snr_db: float = PILOT_SNR_DB,
        offset_ppm: float = OFFSET_PPM,
        room: Room | None = None,
        ticks_hz: float = TICKS_HZ,
        pad: float = 1.0,
    ) -> None:
        self.stream = stream
        self.room = room = room or Room()
        receivers, self.irs = stream.model.receivers, stream.model.irs
        propagation_seed, noise_seed, faults_seed, *own_seeds = child_seeds(seed, 3 + receivers)
        chains, self._wander, *bursts = generators(faults_seed, 2 + receivers)
        self._chains = Chains(room, stream.model.antennas, chains)
        self.truth: TrueEnergy | None = None
        oscillators, *thermal = generators(noise_seed, 1 + receivers)
        offsets = offset_ppm * oscillators.uniform(-1, 1, receivers)
        # The IR always gets the worst that is allowed.
        offsets[0] = np.copysign(offset_ppm, offsets[0])
        self.propagation = Propagation(stream, room, offsets, propagation_seed, ticks_hz)
        floor = (_PATH_AMPLITUDE * DAC_SCALE) ** 2 / from_db(pilot_snr_db)
        noise_amplitudes = np.sqrt(floor * np.full(receivers, noise))
        # A near receiver has an attenuator, as its operator would give it, so as not to clip.
        pads = pad * from_db(np.minimum(np.full(receivers, stream.model.path_loss_db), 0) / 2)
        self._front_ends = [
            FrontEnd(
                room_at(room, "irs" if number < self.irs else "eves"),
                noise_amplitude=noise_amplitudes[number],
                pad=pads[number],
                thermal=thermal[number],
                bursts=bursts[number],
                seed=own_seeds[number],
            )
            for number in range(receivers)
        ]
        self.transmitter = Station(stream.model.antennas, transmits=True)
        self.receivers = [Station(1) for _ in range(receivers)]
        self.channels = [Station(1) for _ in range(receivers)]
        """The transmitter's receive channels. One that streams takes the place of its station."""
        self.changed = threading.Condition()
        self.awaited: set[int] = set()
        """The clock stands still until these receivers listen."""
        self.faults: set[str] = set()
        """Those that are yet to come. "lo_locked" and "ref_locked" fail for good."""
        self._fault_ends_s = dict.fromkeys(_DURATIONS_S, -math.inf)
        self.on_burst: Callable[[Burst], None] = lambda burst: None
        self.counts: dict[str, int] = defaultdict(int)
        self._listeners: dict[int, _Listener] = {}
        self._events: deque[int] = deque(maxlen=1000)
        self._now_s = self._limit_s = self._settled_s = self._busy_until_s = 0.0
        self._clock_offset_s = 0.0
        self._command_s: float | None = None
        self._in_burst = False
        self._pulses = 0

    def now_s(self) -> float:
        if self.awaited <= self._listeners.keys():
            self._now_s = max(self._now_s, min(self._limit_s, self._slowest_s()))
        return self._now_s

    def waits_for(self) -> str:
        """The station that holds the clock back."""
        self.now_s()
        if missing := self.awaited - self._listeners.keys():
            return f"{receiver_title(min(missing), self.irs)} to start"
        read = {self._seconds(row, each.position): row for row, each in self._listeners.items()}
        if read and min(read) < self._limit_s - 1e-4:
            return receiver_title(read[min(read)], self.irs)
        return "the transmitter"

    def open(self, station: Station, process: int) -> None:
        station.settings.clear()
        station.process = process
        if station is self.transmitter:
            self.channels = [Station(1, settings={("antenna", 0): "RX2"}) for _ in self.receivers]

    def open_as_channel(self, receiver: int, process: int) -> None:
        station = self.receivers[receiver]
        station.settings, station.process = self.channels[receiver].settings, process
        self._set_on_board(receiver, True)

    def _set_on_board(self, receiver: int, is_on_board: bool) -> None:
        self.propagation.set_on_board(receiver, is_on_board)
        self._front_ends[receiver].interference.restart()

    def close(self, station: Station) -> None:
        if station is not self.transmitter:
            self.listen(receiver := self.receivers.index(station), False)
            if receiver in self.propagation.on_board:
                station.settings = {}
                self._set_on_board(receiver, False)
        station.process, station.token = None, secrets.token_hex(4)

    def inject(self, fault: str) -> None:
        """One of `FAULTS`."""
        if fault == "step":
            self.propagation.step(_STEP_DB)
        elif fault == "retune":
            for chain in range(self.transmitter.channels):
                self.propagation.retune(chain)
        else:
            self.faults.add(fault)

    def device_time_s(self, station: Station, *, last_pulse: bool) -> float:
        """Only the transmitter's can be set."""
        # A pulse has always just come, or setting the time would take seconds of samples.
        self._pulses += last_pulse
        if last_pulse:
            return float(self._pulses)
        if station is self.transmitter:
            return self.now_s() + self._clock_offset_s
        return self.now_s() * self.propagation.speeds[self.receivers.index(station)]

    def set_device_time(self, time_s: float) -> None:
        self._clock_offset_s = time_s - self.now_s()

    def set_command_time(self, time_s: float) -> None:
        self._command_s = time_s - self._clock_offset_s if time_s else None

    def configure(self, station: Station, name: str, chain: int, value: str) -> None:
        if station is not self.transmitter:
            self._configure_receiver(station, name, chain, value)
            return
        station.settings[name, chain] = value
        if name == "frequency":
            self.propagation.retune(chain)
            self.counts["untimed_tunes" if self._command_s is None else "timed_tunes"] += 1
        if self._command_s is not None:
            self._advance(self._command_s, self._command_s + 1e-4)

    def configure_channel(self, channel: int, name: str, value: str) -> None:
        """As on an N310, each pair has one oscillator, and each channel its own digital shift."""
        pair = [row for row in range(len(self.channels)) if row // 2 == channel // 2]
        for row in pair if name == "frequency" else [channel]:
            if row in self.propagation.on_board:
                self._configure_receiver(self.receivers[row], name, 0, value)
            self.channels[row].settings[name, 0] = value

    def _configure_receiver(self, station: Station, name: str, chain: int, value: str) -> None:
        number, now_s, old = self.receivers.index(station), self.now_s(), station.tuning
        station.settings[name, chain] = value
        if station.tuning.rate_hz != old.rate_hz:
            self._front_ends[number].interference.restart()
            if number in self._listeners:
                self._listeners[number] = _Listener(self._index(number, now_s))

    def tune_all(self, frequency_hz: float, rate_hz: float) -> None:
        """For stations with no driver: tunes every radio, with an offset, and listens."""
        for station in (self.transmitter, *self.receivers):
            shift_hz = -rate_hz if station.transmits else rate_hz
            oscillator_hz = frequency_hz + rate_hz
            for chain in range(station.channels):
                for name, value in (
                    ("rate", rate_hz),
                    ("shift", shift_hz),
                    ("frequency", oscillator_hz),
                ):
                    self.configure(station, name, chain, str(value))
        for receiver in range(len(self.receivers)):
            self.listen(receiver, True)

    def listen(self, receiver: int, active: bool) -> None:
        if active and receiver not in self._listeners:
            self._listeners[receiver] = _Listener(self._index(receiver, self.now_s()))
        elif not active:
            self._listeners.pop(receiver, None)
        self.changed.notify_all()

    def write(self, samples: np.ndarray, time_s: float | None, last: bool, timeout_s: float) -> int:
        """Puts (chains, T) samples on the air at a device time, or straight after the last ones."""
        if not self._wait_for_clock(
            lambda: self._busy_until_s - self.now_s() < self._queue_s, timeout_s
        ):
            return TIMEOUT
        count, tuning = samples.shape[1], self.transmitter.tuning
        earliest_s = max(self.now_s(), self._busy_until_s)
        start_s = earliest_s if time_s is None else time_s - self._clock_offset_s
        whole = time_s is not None and last and not self._in_burst
        self._in_burst = not last
        if start_s < earliest_s - 1e-8:
            self._events.append(TIME_ERROR)
            self.changed.notify_all()
            return count
        self.on_burst(Burst(start_s, samples, whole))
        parts = samples.view(np.float32)
        self.counts["clipped_samples"] += int(np.count_nonzero(np.abs(parts) > 1))
        self._radiate(np.clip(parts, -1, 1).view(np.complex64), start_s)
        self._busy_until_s = start_s + count / tuning.rate_hz
        self._advance(start_s, self._busy_until_s - PADDING / tuning.rate_hz)
        return count

    def _radiate(self, samples: np.ndarray, start_s: float) -> None:
        station, (chains, count) = self.transmitter, samples.shape
        has_payload = self.truth is not None and self.truth.has_payload(samples)
        for fault, event, dropped in (
            ("late", TIME_ERROR, np.s_[:]),
            ("underflow", UNDERFLOW, np.s_[:, count // 2 :]),
            ("chain", UNDERFLOW, np.s_[-1, count // 4 : count // 2]),
        ):
            if fault in self.faults:
                self.faults.remove(fault)
                self._events.append(event)
                samples[dropped] = 0
        lasting = self._lasting_faults(start_s)
        self.propagation.shaking_hz = _SHAKE_HZ * ("shake" in lasting)
        tuning = station.tuning
        sent, idle = self._chains.send(samples, start_s, tuning.rate_hz, station.offset_hz)
        gains = np.array([[station.amplitude(chain)] for chain in range(chains)], np.float32)
        spectra = self.propagation.transmit(gains * sent, start_s)
        for number, listener in self._listeners.items():
            if "lost-reports" in lasting or ("restart" in lasting and number == 0):
                continue
            heard = self.receivers[number].tuning
            if piece := self.propagation.receive(spectra, start_s, number, tuning, heard):
                first, arrived = piece
                shape, degrees = (1, len(arrived)), self.room.phase_noise_deg
                arrived *= turns_of(phase_noise(self._wander, degrees, shape, tuning.rate_hz))[0]
                listener.pieces.append(piece)
                if number >= self.irs and "burst" in self.faults:
                    planned = self._front_ends[number].interference.planned
                    planned.append(first + PADDING + QUIET.start)
        self.faults.discard("burst")
        if self.truth is not None and has_payload:
            spectra = self.propagation.transmit(
                self.truth.payload_of(gains * (sent - idle)), start_s
            )
            eves = range(self.irs, len(self.receivers))
            energies = [self._energy(spectra, start_s, eve) for eve in eves]
            self.truth.add(start_s + self._clock_offset_s, energies)

    def _lasting_faults(self, time_s: float) -> set[str]:
        """Those that are in force for a burst at this time, which starts any that are to come."""
        for fault in self.faults & _DURATIONS_S.keys():
            self.faults.remove(fault)
            self._fault_ends_s[fault] = time_s + _DURATIONS_S[fault]
        return {fault for fault, end_s in self._fault_ends_s.items() if time_s < end_s}

    def _energy(self, spectra: np.ndarray, start_s: float, eve: int) -> float:
        tuning = self.transmitter.tuning
        heard = self.propagation.arrive(spectra, start_s, eve, tuning.rate_hz)
        # Its carrier offset moves the signal against its noise spectrum.
        shift_hz = tuning.frequency_hz * (1 - self.propagation.speeds[eve])
        return _PATH_AMPLITUDE**2 * self._front_ends[eve].energy(heard, tuning.rate_hz, shift_hz)

    def read(
        self, receiver: int, count: int, timeout_s: float
    ) -> tuple[int, float, np.ndarray | None]:
        """A count or a code, the first sample's time on the receiver's clock, and the samples."""

        def available() -> int:
            listener = self._listeners.get(receiver)
            return self._index(receiver, self._readable_s()) - listener.position if listener else 0

        if not self._wait_for_clock(lambda: available() > 0, timeout_s):
            return TIMEOUT, 0.0, None
        listener, station = self._listeners[receiver], self.receivers[receiver]
        start, count = listener.position, min(count, available())
        self.changed.notify_all()
        if receiver == 0 and "overflow" in self.faults:
            self.faults.remove("overflow")
            listener.position += _OVERFLOW_SAMPLES
            return OVERFLOW, 0.0, None
        listener.position = end = start + count
        front_end, rate_hz = self._front_ends[receiver], station.tuning.rate_hz
        samples = front_end.noise(start, count, rate_hz, station.offset_hz)
        for first, piece in listener.pieces:
            low, high = max(first, start), min(first + len(piece), end)
            if low < high:
                samples[low - start : high - start] += (
                    _PATH_AMPLITUDE * piece[low - first : high - first]
                )
        while listener.pieces and listener.pieces[0][0] + len(listener.pieces[0][1]) <= end:
            listener.pieces.popleft()
        time_s = start / rate_hz
        if receiver in self.propagation.on_board:
            time_s = max(time_s + self._clock_offset_s, 0.0)
        return count, time_s, front_end.convert(samples, start, rate_hz, station.amplitude())

    def next_event(self, timeout_s: float) -> int:
        return (
            self._events.popleft()
            if self.changed.wait_for(lambda: self._events, timeout_s)
            else TIMEOUT
        )

    def run_on(self, seconds: float) -> float:
        """Lets silence follow the last burst, and returns the time at which it ends."""
        end_s = self._busy_until_s + seconds
        self._advance(end_s, end_s + 1e-4)
        return end_s

    def _slowest_s(self) -> float:
        """How far the slowest receiver has read."""
        read = [self._seconds(number, each.position) for number, each in self._listeners.items()]
        return min(read, default=math.inf)

    def _readable_s(self) -> float:
        return self._settled_s

    def _wait_for_clock(self, condition: Callable[[], bool], timeout_s: float) -> bool:
        return self.changed.wait_for(condition, timeout_s)

    def _advance(self, limit_s: float, settled_s: float) -> None:
        self._limit_s = max(self._limit_s, limit_s)
        self._settled_s = max(self._settled_s, settled_s)
        self.changed.notify_all()

    def _index(self, receiver: int, time_s: float) -> int:
        return int(
            time_s * self.receivers[receiver].tuning.rate_hz * self.propagation.speeds[receiver]
        )

    def _seconds(self, receiver: int, index: int) -> float:
        return index / (self.receivers[receiver].tuning.rate_hz * self.propagation.speeds[receiver])
