"""The link's two ends, joined by plain arithmetic."""

import numpy as np
from gnuradio.secprec.link._receiver import Receiver
from gnuradio.secprec.link._transmitter import Transmitter
from gnuradio.secprec.waveforms import _frame
from scipy import signal

from .channels import gaussian

FRAME_S = _frame.FRAME_PERIOD / 1e6


def shaped(symbols):
    samples = signal.upfirdn(_frame.SHAPING_TAPS, symbols.astype(complex), 2)
    return np.pad(samples, ((0, 0), (0, _frame.FRAME_PERIOD - samples.shape[1])))


class Loop:
    def __init__(self, scheme, channels, *, pilot_snr_db=25, cycles=0.03, **options):
        self.channels = 0.1 * np.asarray(channels)
        self.transmitter = Transmitter(scheme, antennas=self.channels.shape[1], **options)
        self.reports, self.silent = [], set()
        self.receivers = [
            Receiver(role="eve" if number else "ir", eve_number=number or 1, report=self._report)
            for number in range(len(channels))
        ]
        self._noise = 0.1 * _frame.DAC_SCALE * 10 ** (-pilot_snr_db / 20)
        self._cycles = cycles
        self._rng = np.random.default_rng(0)
        self.frames = 0
        self.received = [[] for _ in channels]

    def _report(self, report):
        self.reports.append(report)
        if report.receiver not in self.silent:
            self.transmitter.take_report(report)
        return True

    def air(self):
        """The next frame's samples at the antennas, and at each receiver."""
        sent = shaped(self.transmitter.make_frame(self.frames * FRAME_S))
        clock = self.frames * sent.shape[1] + np.arange(sent.shape[1])
        self.frames += 1
        heard = self.channels @ sent * np.exp(2j * np.pi * self._cycles * clock)
        return sent, (heard + self._noise * gaussian(self._rng, *heard.shape)).astype(np.complex64)

    def run(self, frames):
        """Whether each frame had a payload, as its samples show."""
        payloads = []
        for _ in range(frames):
            sent, heard = self.air()
            payloads.append(bool(sent[:, 2 * _frame.PAYLOAD[0] + 30].any()))
            for receiver, samples, received in zip(
                self.receivers, heard, self.received, strict=True
            ):
                received += receiver.push(samples)
        return payloads
