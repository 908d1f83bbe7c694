"""The link's two ends, joined by plain arithmetic that shares nothing with the virtual air."""

from concurrent import futures
from unittest import mock

import numpy as np
from gnuradio.secprec._support.blas import one_blas_thread
from gnuradio.secprec.link import Receiver, ReceiverOptions, Transmitter, TransmitterOptions
from gnuradio.secprec.rehearsal._run import role_of
from gnuradio.secprec.waveforms import DAC_SCALE, FRAME_PERIOD, FRAME_SAMPLES
from scipy import signal

from .channels import gaussian

FRAME_S = FRAME_PERIOD / 1e6
WAVEFORMS = ("single-carrier", "ofdm")
DATA = np.random.default_rng(0).bytes(12_000)


def receiver(report=None, **options):
    return Receiver(ReceiverOptions(**options), report=report)


def echoes(powers_db, antennas, seed=0, receivers=2):
    """(receivers, antennas, taps), a sample apart."""
    powers = 10 ** (np.array(powers_db) / 10)
    taps = gaussian(np.random.default_rng(seed), receivers, antennas, len(powers))
    return taps * np.sqrt(powers / powers.sum())


class Loop:
    """`channels` may have taps. `change` gives what is added to them at a time, and `disturb`
    alters a frame as heard, which is over the noise's amplitude. `chains` alters what is sent,
    `noise_spectrum` colours the last receiver's noise, and `convert` alters the final samples."""

    def __init__(self, scheme, channels, *, pilot_snr_db=25, cycles=0.03, **options):
        self.channels = np.atleast_3d(channels)
        options = {"settle_s": 0, "sample_rate_hz": 1e6, **options}
        options = TransmitterOptions(antennas=self.channels.shape[1], **options)
        # The session is in every header, so a random one would make each run different.
        with mock.patch("secrets.randbits", return_value=12345):
            self.transmitter = Transmitter(scheme, options)
        self.reports, self.silent = [], set()
        shared = {"waveform": options.waveform, "sample_rate_hz": options.sample_rate_hz}
        self.receivers = [
            receiver(self._report, **role_of(row, options.irs), **shared)
            for row in range(len(channels))
        ]
        self._noise = 0.1 * DAC_SCALE * 10 ** (-pilot_snr_db / 20)
        self._cycles = cycles
        self._rng = np.random.default_rng(0)
        self.change = lambda time_s: 0
        self.disturb = lambda heard, sent: None
        self.chains = self.convert = lambda samples: samples
        self.noise_spectrum = None
        self.frames = 0
        self.received = [[] for _ in channels]
        self.leaks_bits = []
        """For each frame with a payload, what its energy could tell the last receiver."""
        self.loads = []
        """For each coded block, that energy over what the block was sized for."""

    def _report(self, report):
        self.reports.append(report)
        if report.receiver not in self.silent:
            self.transmitter.take_report(report)
        return True

    def await_design(self):
        if pending := self.transmitter.control._pending:
            futures.wait([pending.future])

    def air(self):
        """The next frame at the antennas, and its samples at each receiver."""
        frame = self.transmitter.make_frame(self.frames * FRAME_S)
        sent = np.pad(frame.samples, ((0, 0), (0, FRAME_PERIOD - FRAME_SAMPLES)))
        sent = self.chains(sent)
        taps = (self.channels + self.change(self.frames * FRAME_S)) * 0.1 / self._noise
        heard = signal.fftconvolve(sent[None], taps, axes=2).sum(axis=1)[:, :FRAME_PERIOD]
        if frame.segments:
            parts = (sent[:, start : start + length] for start, length in frame.segments)
            arrived = (signal.fftconvolve(part, taps[-1], axes=1).sum(axis=0) for part in parts)
            energy = sum(map(self._over_the_noise, arrived))
            self.leaks_bits.append(np.log2(1 + energy / 4096))
            if frame.energy_budget:
                self.loads.append(energy / frame.energy_budget)
        heard *= np.exp(
            2j * np.pi * self._cycles * (self.frames * FRAME_PERIOD + np.arange(FRAME_PERIOD))
        )
        noise = gaussian(self._rng, *heard.shape)
        if self.noise_spectrum:
            powers = self.noise_spectrum(np.fft.fftfreq(FRAME_PERIOD) - self._cycles)
            noise[-1] = np.fft.ifft(np.fft.fft(noise[-1]) * np.sqrt(powers))
        heard += noise
        self.disturb(heard, sent)
        self.frames += 1
        return sent, self.convert(self._noise * heard).astype(np.complex64)

    def _over_the_noise(self, samples):
        if not self.noise_spectrum:
            return np.vdot(samples, samples).real
        powers = self.noise_spectrum(np.fft.fftfreq(4096))
        return np.mean(np.abs(np.fft.fft(samples, 4096)) ** 2 / powers)

    def run(self, frames):
        """Whether each frame had a payload, as its samples show."""
        payloads = []
        start, length = self.transmitter.waveform.segments(1)[0]
        with one_blas_thread:
            for _ in range(frames):
                sent, heard = self.air()
                payloads.append(bool(sent[:, start : start + length].any()))
                for each, samples, got in zip(self.receivers, heard, self.received, strict=True):
                    got += each.push(samples)
        return payloads


def packet_loop(scheme=None, channels=None, size=12_000, **options):
    channels = echoes([0, -12], 4) if channels is None else channels
    options = {"waveform": "ofdm", "eves": 1, "pilot_snr_db": 30, **options}
    loop = Loop(scheme, channels, payload="packets", **options)
    loop.packets = [[] for _ in loop.receivers]
    for each, packets in zip(loop.receivers, loop.packets, strict=True):
        each.arq.assembler.on_packet = packets.append
    loop.transmitter.source.queue(np.resize(np.frombuffer(DATA, np.uint8), size))
    return loop


def finish(loop, frames=250):
    for _ in range(frames // 5):
        loop.run(5)
        delivery = loop.transmitter.result()["delivery"]
        if not delivery["packets"]["pending"]:
            break
    return delivery
