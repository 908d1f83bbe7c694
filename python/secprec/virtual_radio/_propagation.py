"""What a burst from the transmitter's antennas becomes at one receiver."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .._support.randomness import child_seeds, complex_normal, generators
from .._support.units import from_db
from ..channels import ChannelStream
from ..waveforms import shifted
from ._chains import drawn_faults
from ._rooms import Room, of_each_chain
from ._scene import SceneChannels

TICKS_HZ = 100.0
"""How often a random channel moves on."""
PADDING = 32
"""Samples on each side of a burst, for the tails of its fractional delay."""

_MAX_SKEW_SAMPLES = 0.2
_MAX_GAIN_ERROR_DB = 1.5
# The echoes reach to 35 dB under the first.
_DELAYED_PATHS = 16
_PATH_REACH = 8.0
_REFLECTOR_DELAY_S = 30e-9
# The fading stands still for the rest of a longer silence, or catching up would take too long.
_LONGEST_FADE_S = 10.0


@dataclass(frozen=True)
class Tuning:
    frequency_hz: float
    rate_hz: float


class Propagation:
    """Each receiver's oscillator is off by `offsets_ppm`, in its carrier and its sample clock.

    `stream` gives the first path. Each echo fades on its own, and their powers fall exponentially.
    """

    def __init__(
        self,
        stream: ChannelStream | SceneChannels,
        room: Room,
        offsets_ppm: np.ndarray,
        seed: int,
        ticks_hz: float,
    ) -> None:
        model = stream.model
        self._room, self._ticks_hz = room, ticks_hz
        self._own_speeds = 1 + 1e-6 * offsets_ppm
        self.speeds = self._own_speeds.copy()
        self.on_board: set[int] = set()
        """The receivers that are channels of the transmitter's device."""
        self._retuning, fixed, self._scatter = generators(seed, 3)
        self._delays = fixed.uniform(2, 10, model.receivers)
        self._skews = fixed.uniform(0, 1, model.antennas)
        self.chain_gains = 10 ** (fixed.uniform(-1, 1, model.antennas) * _MAX_GAIN_ERROR_DB / 20)
        self.chain_gains *= from_db(-of_each_chain(room, "chain_loss_db", model.antennas)[:, 0] / 2)
        self._chain_delays_s = 1e-9 * of_each_chain(room, "chain_delay_ns", model.antennas)[:, 0]
        leaks = drawn_faults(fixed, room.crosstalk_db, model.receivers * model.antennas)
        self._crosstalk = leaks.reshape(model.receivers, model.antennas)
        self._phases = np.ones(model.antennas, complex)
        self._streams, self._path_delays_s, self._amplitudes = [stream], np.zeros(1), np.ones(1)
        if room.delay_spread_ns:
            self._add_multipath(seed)
        self._paths = self._take(1)
        self._tick = 0
        losses = np.full(model.receivers, model.path_loss_db)
        self._scales = from_db(-losses / 2)[:, None]
        self._reflector = self._scattered()
        self._step = 0 * self._reflector
        self.reflector_hz = room.reflector_hz
        self.shaking_hz = 0.0
        """Unless it is 0, it takes the place of `reflector_hz`."""
        self._ramps: dict[tuple[int, float], tuple[np.ndarray, np.ndarray]] = {}
        self._responses: dict[tuple[int, int, float], np.ndarray] = {}

    def retune(self, chain: int) -> None:
        self._phases[chain] = np.exp(2j * np.pi * self._retuning.random())
        self._responses.clear()

    def set_on_board(self, receiver: int, is_on_board: bool) -> None:
        """There a receiver has the transmitter's clock, and hears its chains directly as well."""
        (self.on_board.add if is_on_board else self.on_board.discard)(receiver)
        self.speeds[receiver] = 1.0 if is_on_board else self._own_speeds[receiver]
        self._responses.clear()

    def step(self, decibels: float) -> None:
        """As when a door shuts: every channel changes at once."""
        self._step = self._step + from_db(decibels / 2) * self._scattered()
        self._responses.clear()

    @property
    def disturbance(self) -> str:
        """A phrase on what goes on adding to the streams' channels, or an empty one."""
        if self._step.any():
            return "a step has changed every channel"
        if self.on_board:
            return "the transmitter leaks into its own receive channels"
        return "a reflector is moving" if self.reflector_hz else ""

    def set_doppler_hz(self, doppler_hz: float) -> None:
        for stream in self._streams:
            assert isinstance(stream, ChannelStream)
            stream._set_doppler_hz(doppler_hz)

    def refresh(self, ticks: int = 1) -> None:
        """Takes the channels that come so many ticks later."""
        paths = self._take(min(ticks, math.ceil(_LONGEST_FADE_S * self._ticks_hz)))
        if not np.array_equal(paths, self._paths):
            self._paths = paths
            self._responses.clear()

    def transmit(self, samples: np.ndarray, time_s: float) -> np.ndarray:
        """The spectra of (chains, T) samples, with room for their echoes."""
        from scipy import fft

        tick = int(time_s * self._ticks_hz)
        if tick > self._tick:
            self.refresh(tick - self._tick)
            self._tick = tick
        return fft.fft(samples, fft.next_fast_len(samples.shape[1] + 2 * PADDING))

    def arrive(
        self, spectra: np.ndarray, time_s: float, receiver: int, rate_hz: float
    ) -> np.ndarray:
        """The spectrum at a receiver's antenna."""
        from scipy import fft

        chains, size = spectra.shape
        by_chain, by_path = self._ramps_for(size, rate_hz)
        gains = (self.chain_gains * self._phases)[:, None]
        key = receiver, size, rate_hz
        if key not in self._responses:
            paths = self._paths[receiver].copy()
            paths[:, 0] += self._step[receiver]
            if receiver in self.on_board:
                paths[:, 0] += self._crosstalk[receiver]
            self._responses[key] = (gains * paths).astype(np.complex64) @ by_path[:-1] * by_chain
        spectrum = (self._responses[key][:chains] * spectra).sum(axis=0)
        if shift_hz := self.shaking_hz or self.reflector_hz:
            moving = from_db(self._room.reflector_db / 2) * gains[:, 0] * self._reflector[receiver]
            moving *= np.exp(2j * np.pi * (shift_hz * time_s % 1))
            echo = (
                moving[:chains].astype(np.complex64) @ (by_chain[:chains] * spectra) * by_path[-1]
            )
            spectrum += fft.fft(shifted(fft.ifft(echo), shift_hz / rate_hz))
        return spectrum

    def receive(
        self, spectra: np.ndarray, time_s: float, receiver: int, sent: Tuning, heard: Tuning
    ) -> tuple[int, np.ndarray] | None:
        """Where the burst starts in the receiver's samples, and those. None if out of band."""
        from scipy import fft

        speed = self.speeds[receiver]
        offset_hz = sent.frequency_hz - heard.frequency_hz * speed
        if sent.rate_hz != heard.rate_hz or abs(offset_hz) > heard.rate_hz / 2:
            return None
        size = spectra.shape[1]
        origin = time_s * sent.rate_hz + self._delays[receiver] - PADDING
        first = round(origin * speed)
        # Sample j falls at j + ahead[j] of the burst. The middle's share is an exact delay, and the
        # rest is taken by Taylor's series. That is an eighth of a sample for each 20 ppm.
        ahead = (first + np.arange(size)) / speed - origin - np.arange(size)
        middle = ahead[size // 2]
        turns = 2j * np.pi * fft.fftfreq(size)
        spectrum = self.arrive(spectra, time_s, receiver, sent.rate_hz)
        spectrum *= np.exp(turns * middle).astype(np.complex64)
        slope = turns.astype(np.complex64)
        rest = (ahead - middle).astype(np.float32)
        orders = range(1, 3 if abs(rest[0]) < 1 / 8 else 6)
        *derivatives, samples = fft.ifft([spectrum, *(spectrum * slope**each for each in orders)])
        for order in reversed(orders):
            samples = derivatives[order - 1] + rest / order * samples
        frequency = offset_hz / (heard.rate_hz * speed)
        return first, shifted(samples, frequency) * np.complex64(
            np.exp(2j * np.pi * (frequency * first % 1))
        )

    def _add_multipath(self, seed: int) -> None:
        model = replace(
            self._streams[0].model, k_factor_db=None, ir_angle_deg=None, eve_angle_deg=None
        )
        self._streams += [
            ChannelStream(model, seed=each) for each in child_seeds((seed, 1), _DELAYED_PATHS)
        ]
        places = np.r_[
            0, np.arange(_DELAYED_PATHS) + self._scatter.uniform(0.5, 1.5, _DELAYED_PATHS)
        ]
        places *= _PATH_REACH / _DELAYED_PATHS
        powers = np.exp(-places) / np.exp(-places).sum()
        rms = np.sqrt(powers @ places**2 - (powers @ places) ** 2)
        self._path_delays_s = places / rms * 1e-9 * self._room.delay_spread_ns
        self._amplitudes = np.sqrt(powers)

    def _take(self, ticks: int) -> np.ndarray:
        """(receivers, antennas, paths)"""
        return np.stack([each.take(ticks)[0][-1] for each in self._streams], -1) * self._amplitudes

    def _scattered(self) -> np.ndarray:
        return self._scales * complex_normal(self._scatter, *self._paths.shape[:2])

    def _ramps_for(self, size: int, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
        """Each chain's delay, and each path's with the reflector's last, as spectra."""
        if (size, rate_hz) not in self._ramps:
            skew_ns = self._room.skew_ns
            most = _MAX_SKEW_SAMPLES if skew_ns is None else 1e-9 * skew_ns * rate_hz
            paths = np.r_[self._path_delays_s, _REFLECTOR_DELAY_S] * rate_hz
            chains = self._skews * most + self._chain_delays_s * rate_hz + PADDING
            by_chain, by_path = (
                np.exp(-2j * np.pi * np.outer(delays, np.fft.fftfreq(size, 1.0))).astype(
                    np.complex64
                )
                for delays in (chains, paths)
            )
            self._ramps = {(size, rate_hz): (by_chain, by_path)}
            # A stock sink's bursts come in many sizes.
            self._responses.clear()
        return self._ramps[size, rate_hz]
