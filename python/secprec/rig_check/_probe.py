"""Frames that test one transmit chain at a time, and what a receiver's samples show of it."""

import functools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._support.units import from_db
from ..detection import psk_of_order
from ..link import Frame, known_payload
from ..waveforms import (
    DELAYS,
    FRAME_SAMPLES,
    PAYLOAD_SYMBOLS,
    FrameWriter,
    Header,
    Payload,
    Waveform,
    dense,
    mean_power,
    phases_of,
    pilots_alone,
    power_of,
    shifted,
)

# The rest of the payload's segments stay empty, and show the noise.
_SYMBOLS = PAYLOAD_SYMBOLS // 2
_ORDER = 4
# Echoes of the pilots on either side reach so far into a segment.
_EDGE = 48
_CHUNK = 128
BURST = 2.5
"""Over a chunk, steady noise is never this much stronger than usual."""
# A receiver that has lost one chain's frames needs a few to find the next one's.
_SOLO_FRAMES = 8


class Distortions(NamedTuple):
    """Powers in one segment, each over the signal's. Noise is taken out, so some may be below 0."""

    image: float
    compression: float
    other: float
    """Whatever else moves the signal in every direction alike."""
    phase_noise: float
    """The transmitter's and the receiver's together."""
    receiver_image: float
    noise: float


class Probe:
    """Each of its frames has every chain's pilots, and a fixed payload from one chain alone.

    The payload is as strong as the link ever sends one. `every` frames in a row test one chain.
    """

    def __init__(self, waveform: Waveform, antennas: int, every: int) -> None:
        self._waveform, self._antennas, self._every = waveform, antennas, every
        self._writer, writer = FrameWriter(waveform, antennas), FrameWriter(waveform, 1)
        symbols = dense(psk_of_order(_ORDER).points[known_payload(0, _ORDER)[None, :_SYMBOLS]])
        frame = np.empty((1, FRAME_SAMPLES), np.complex64)
        scale = np.float32(from_db(writer.write(Header(0, 0, 1), symbols, frame).headroom_db / 2))
        self._symbols = scale * symbols[0]
        self._segments = scale * np.array(
            [frame[0, start : start + length] for start, length in waveform.segments(_SYMBOLS)]
        )

    def chain_of(self, header: Header) -> int:
        """The one whose payload this frame has, or which sent it alone."""
        run = self._every if header.antennas == self._antennas else _SOLO_FRAMES * self._every
        return header.frame // run % self._antennas

    def frame(self, header: Header) -> Frame:
        symbols = np.zeros((self._antennas, _SYMBOLS), np.complex64)
        symbols[self.chain_of(header)] = self._symbols
        header = replace(header, payload=Payload.DATA, order=_ORDER, symbols=_SYMBOLS)
        return Frame(self._writer.samples(header, symbols), self._waveform.segments(_SYMBOLS))

    def solo_frame(self, header: Header) -> Frame:
        """Pilots from one chain alone, which can be heard even if the chains disagree."""
        header = replace(header, antennas=1)
        samples = np.zeros((self._antennas, FRAME_SAMPLES), np.complex64)
        samples[self.chain_of(header)] = pilots_alone(self._waveform, header)[0]
        return Frame(samples, [])

    def distortions(self, heard: np.ndarray, cfo: float) -> list[Distortions]:
        """From a frame's (segments, samples), which were `cfo` cycles a sample off frequency."""
        sent, empty = np.split(self._inside(heard).astype(complex), 2)
        found = (_distortions(*each, cfo) for each in zip(self._models, sent, empty, strict=True))
        return [each for each in found if each is not None]

    def noise_in(self, heard: np.ndarray) -> np.ndarray:
        """The empty ones of (..., segments, samples)."""
        return self._inside(heard)[..., len(self._segments) :, :]

    def _inside(self, heard: np.ndarray) -> np.ndarray:
        return heard[..., _EDGE : self._segments.shape[1] - _EDGE]

    @functools.cached_property
    def _models(self) -> list["_Model"]:
        return [_model_of(each.astype(complex)) for each in self._segments]


class _Model(NamedTuple):
    delayed: np.ndarray
    """(4, samples, DELAYS): the signal x, its slope, its image x* and x·|x|², at each delay."""
    to_taps: np.ndarray
    basis: np.ndarray
    """Orthonormal columns that span whatever a linear channel can make of x."""


def _model_of(signal: np.ndarray) -> _Model:
    slope = np.fft.ifft(np.fft.fft(signal) * np.fft.fftfreq(len(signal), 1.0))
    terms = np.array([signal, slope, signal.conj(), signal * np.abs(signal) ** 2])
    delayed = terms[:, np.arange(_EDGE, len(signal) - _EDGE)[:, None] - DELAYS]
    # Where the signal has next to no power, the taps would be noise.
    return _Model(delayed, np.linalg.pinv(delayed[0], rcond=0.03), np.linalg.qr(delayed[0])[0])


def _distortions(
    model: _Model, heard: np.ndarray, noise: np.ndarray, cfo: float
) -> Distortions | None:
    """Fits a linear channel, and then each fault whose form is known, to what that leaves.

    None if a burst of interference has spoilt the fit, or the measure of the noise.
    """
    expected, slope, image, cubic = model.delayed @ (model.to_taps @ heard)
    ramp = np.linspace(-1, 1, len(heard))
    # A receiver's image mirrors about its oscillator. With no offset it is just like the chain's,
    # which comes first and so takes the blame.
    her_image = shifted(expected.conj().astype(np.complex64), -2 * cfo)
    # The first two are what is left of its carrier's offset and its clock's.
    terms = np.array([ramp * expected, ramp * slope, image, cubic, her_image]).T
    terms -= model.basis @ (model.basis.conj().T @ terms)
    directions = np.linalg.qr(terms)[0]
    residual = heard - model.basis @ (model.basis.conj().T @ heard)
    amplitudes = directions.conj().T @ residual
    residual -= directions @ amplitudes
    residual *= (1 - (len(DELAYS) + len(amplitudes)) / len(heard)) ** -0.5

    # Phase noise is at right angles to the signal, and all else is not.
    turned = residual * phases_of(expected).conj()
    if _has_burst(turned.real) or _has_burst(noise):
        return None
    along, across, floor = np.mean(turned.real**2), np.mean(turned.imag**2), mean_power(noise)
    *_, of_image, of_cubic, of_her_image = (power_of(amplitudes) - floor) / len(heard)
    powers = of_image, of_cubic, 2 * along - floor, across - along, of_her_image, floor
    signal = max(mean_power(expected) - floor * len(DELAYS) / len(heard), 1e-6 * floor, 1e-30)
    return Distortions(*(float(each / signal) for each in powers))


def chunk_powers(samples: np.ndarray) -> np.ndarray:
    """The mean power of each short run along the last axis."""
    whole = samples[..., : samples.shape[-1] // _CHUNK * _CHUNK]
    return (np.abs(whole.reshape(*samples.shape[:-1], -1, _CHUNK)) ** 2).mean(axis=-1)


def _has_burst(samples: np.ndarray) -> bool:
    powers = chunk_powers(samples)
    return bool(powers.max() > BURST * np.median(powers))
