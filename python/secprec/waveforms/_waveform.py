"""The interface that the link knows a waveform by."""

import abc
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ._frame import PAYLOAD_SYMBOLS, PayloadSegment
from ._pulse import PULSE_SAMPLES
from ._quiet import MAX_TONES, NO_TONES, fitted_tone, floor_of, in_bands, strongest_tone
from ._reading import CLIPPED, NEEDED_SAMPLES, Demodulated, FrameReader, Reading, ReceivedFrame
from ._response import DELAYS
from ._samples import mean_power, power_of


class EveRows(NamedTuple):
    """Listed Eves as a scheme is shown them. An Eve's further rows stand for her multipath."""

    channels: np.ndarray
    """(carriers, rows, antennas)"""
    owners: np.ndarray
    """Which Eve each row is of, in rising order."""
    fixed_shares: np.ndarray
    """The share of her budget that a row may have, or NaN where that is to be searched for."""

    @classmethod
    def of(cls, channels: np.ndarray, owners: np.ndarray | None = None) -> "EveRows":
        rows = channels.shape[1]
        return cls(channels, np.arange(rows) if owners is None else owners, np.full(rows, np.nan))


class Equalised(NamedTuple):
    signal: np.ndarray
    """It is `amplitude` times the symbols, plus noise of power 1."""
    amplitude: np.ndarray
    searched: np.ndarray
    """(signals, count): where to look for anything of the symbols that the equaliser missed."""


def sinr_of(signal: np.ndarray, amplitude: np.ndarray, symbols: np.ndarray) -> float:
    """The SINR of an equaliser's output, on the symbols that each gain was not fitted to."""
    expected = amplitude * symbols
    strength = float(np.vdot(expected, expected).real) + 1e-30
    gain = max(float(np.vdot(expected, signal).real), 0.0) / strength
    residual = signal - np.float32(gain) * expected
    return gain**2 * strength / (float(np.vdot(residual, residual).real) + 1e-30)


class Waveform(abc.ABC):
    """A symbol of size 1 puts about one unit of energy, in samples, on an antenna's DAC."""

    name: str
    frequencies: np.ndarray
    """Of its carriers, in cycles a sample. Each has a design of its own."""
    used_carriers: int
    """How many of them carry a frame's payload."""
    shape: np.ndarray
    """The samples of one symbol on a carrier at frequency 0."""
    sounded_frequency: float
    """The pilots measure the channel this far to each side."""
    edge_share = 0.0
    """If echoes get past a null only at the edges of symbols: the share of the time that is."""
    is_predictable: bool
    """Whether `frequency_response` follows from the taps alone, so that predicted taps serve."""
    cure_for_multipath: str
    """What to tell a user whose Eve cannot be nulled."""
    peak_limit: float
    """A payload whose peak, as the core's writer finds it, is over this may clip a DAC."""
    spectrum_bins: int
    """The size of the FFT by which that writer finds a listener's energy."""

    @abc.abstractmethod
    def layout(self, antennas: int) -> dict[str, Any]:
        """The writer's tables, as `FrameLayout` in lib/link_frames.h describes them."""

    @abc.abstractmethod
    def cells_of(self, carriers: np.ndarray) -> np.ndarray:
        """The cells of a time slot that symbols on these carriers take in turn."""

    def carrier_map(self, carriers: np.ndarray) -> bytes:
        """What a header says of the carriers that its payload uses."""
        return b""

    def with_lower_peaks(
        self, symbols: np.ndarray, carriers: np.ndarray, projectors: Callable[[], np.ndarray]
    ) -> np.ndarray | None:
        """The symbols plus a correction, as (antennas, time slots, all carriers), or None if the
        waveform has none. It is confined by (all carriers, antennas, antennas) projectors."""
        return None

    @abc.abstractmethod
    def segments(self, symbols: int) -> list[PayloadSegment]:
        """The samples that a payload of so many symbols fills. No pilot reaches into them."""

    @abc.abstractmethod
    def frequency_response(self, channel: np.ndarray, taps: np.ndarray) -> np.ndarray:
        """(carriers, antennas): what a symbol of size 1 arrives as, from a receiver's report."""

    @abc.abstractmethod
    def eve_rows(
        self,
        taps: np.ndarray,
        responses: np.ndarray,
        weights: np.ndarray,
        *,
        most_rows: int,
        spare_antennas: int,
    ) -> list[EveRows]:
        """Ways to show K Eves to a scheme, each to be tried if the one before has no solution.

        `taps` is (K, antennas, DELAYS), and `responses` (carriers, K, antennas). A gain times her
        weight is about the share of her budget that a beam would use up through it. Rows are added
        only up to `most_rows`. `spare_antennas` are those that no null and no noise needs.
        """

    @abc.abstractmethod
    def combine(self, signals: np.ndarray, symbols: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """One signal from (receivers, count), and its amplitude, by a gain for each carrier."""

    @abc.abstractmethod
    def equalise(
        self,
        signals: np.ndarray,
        symbols: np.ndarray,
        half_symbol_samples: np.ndarray | None,
    ) -> Equalised:
        """The best that we can fit for an informed Eve. The last is as in `Demodulated`."""

    @abc.abstractmethod
    def _reader(self) -> FrameReader: ...

    @abc.abstractmethod
    def _demodulated(self, reading: Reading) -> Demodulated | None:
        """None if the header fails."""

    def __reduce__(self) -> tuple[Any, ...]:
        """A process has one of each, on which its caches rest."""
        from . import waveform_named

        return waveform_named, (self.name,)

    def receive_as_sent(self, samples: np.ndarray) -> ReceivedFrame:
        """One antenna's part of a frame, which needs no search."""
        heard = self.receive_frame(samples[PULSE_SAMPLES:][:NEEDED_SAMPLES], 0.0)
        assert heard is not None
        return heard

    def receive_frame(self, raw: np.ndarray, cfo: float) -> ReceivedFrame | None:
        """Of NEEDED_SAMPLES. A frame with a tone is read again, once that has been taken out."""
        reader, spans, had_tones = self._reader(), self._payload_spans, False
        first = reading = reader.read(raw, cfo)
        for _ in range(MAX_TONES):
            if (near := strongest_tone(reading.quiet_powers, reading.figures)) is None:
                break
            had_tones = True
            if (tone := fitted_tone(reading.samples, near, spans)) is None:
                break
            reading = reader.read(reading.samples - tone, 0.0)
        if (frame := self._demodulated(reading)) is None:
            return None
        tones = NO_TONES
        if reading is not first:
            tones = in_bands(first.quiet_powers - reading.quiet_powers).mean(axis=1)
        # A noiseless simulation still needs a number to divide by.
        least = 1e-10 * frame.header.antennas * mean_power(frame.channel)
        return ReceivedFrame(
            frame if frame.noise >= least else frame._replace(noise=least),
            reading.samples,
            max(floor_of(reading.figures), least),
            cfo + frame.cfo,
            first.figures.peak_iq >= CLIPPED,
            self.segments(frame.header.symbols if frame.header.payload else 0),
            had_tones,
            reading.quiet_powers,
            tones,
            raw,
            spans,
            least,
        )

    @functools.cached_property
    def _payload_spans(self) -> list[slice]:
        """The samples of the payload's segments, as a receiver counts them."""
        return [
            slice(start - PULSE_SAMPLES, start + length - PULSE_SAMPLES)
            for start, length in self.segments(PAYLOAD_SYMBOLS)
        ]

    @functools.cached_property
    def lag_products(self) -> np.ndarray:
        """(DELAYS, DELAYS): the energy that taps g make of `shape` is gᴴ·lag_products·g."""
        padded = np.pad(self.shape, len(DELAYS))
        products = np.correlate(padded, self.shape, "valid")[len(DELAYS) :]
        return products[np.abs(DELAYS[:, None] - DELAYS)].astype(np.complex64)

    def band_shares(self, edges: np.ndarray) -> np.ndarray:
        """(bands, carriers): the energy of a symbol between each pair of frequencies."""
        size = 8192
        grid = np.fft.fftshift(np.fft.fftfreq(size, 1.0))
        below = np.cumsum(np.fft.fftshift(power_of(np.fft.fft(self.shape, size)))) / size
        return np.diff(np.interp(edges[:, None] - self.frequencies, grid, below), axis=0)
