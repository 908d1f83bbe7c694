"""The sample rates that `secprec tx` and `secprec rx` sustain, through gr-uhd and libuhd.

Each runs alone against a virtual air that does almost no work and never makes it wait.
"""

import json
import statistics
import subprocess
import sys
from typing import Any

import numpy as np
from gnuradio import secprec
from gnuradio.secprec.link._receiver import Receiver
from gnuradio.secprec.link._transmitter import Transmitter
from gnuradio.secprec.link.reports._report import Report
from gnuradio.secprec.link.reports._sockets import ReportSender
from gnuradio.secprec.rehearsal._air import Air
from gnuradio.secprec.rehearsal._server import serving
from gnuradio.secprec.waveforms import _frame
from scipy import signal

from .measuring import print_header, print_row, rayleigh

_CHANNELS = 0.1 * rayleigh(1, 4, 1)[0]
_NOISE = 1e-5
_RUN = "--frequency-hz 2.45e9 --sample-rate-hz 5e6 --seconds 3 --json"


class _IdleAir(Air):
    def __init__(self) -> None:
        super().__init__(secprec.ChannelStream(secprec.ChannelModel(antennas=4, eves=0)), seed=1)


class _AnsweringAir(_IdleAir):
    """Answers with reports from an IR and an Eve, as often as they would send them."""

    sender: ReportSender
    _session: int | None = None
    _frame = -1

    def write(self, samples: np.ndarray, time_s: Any, last: bool, timeout_s: float) -> int:
        if self._session is None:
            heard: list[Report] = []
            list(Receiver(report=heard.append).push(_CHANNELS[0] @ samples))
            self._session = heard[0].session
        self._frame += 1
        due = self._frame % _frame.frames_for_each_report(5e6) == 0
        for receiver, channel in enumerate(_CHANNELS if due else []):
            self.sender.send(Report(receiver, self._session, self._frame, channel, _NOISE, 0.0))
        self._advance(time_s - self._clock_offset_s, 0.0)
        return samples.shape[1]


class _ReplayingAir(_IdleAir):
    """Gives the same frames again and again."""

    def __init__(self, frames: int = 400) -> None:
        super().__init__()
        transmitter = Transmitter(secprec.MaxRatio(), antennas=4)
        receiver = Receiver(report=lambda report: transmitter.take_report(report) or True)
        parts = np.random.default_rng(1).normal(size=(frames, 2 * _frame.FRAME_PERIOD))
        heard = (parts * (_NOISE / 2) ** 0.5).view(complex).astype(np.complex64)
        for samples in heard:
            symbols = _CHANNELS[0] @ transmitter.make_frame(0.0)
            shaped = signal.upfirdn(_frame.SHAPING_TAPS, symbols, 2)
            samples[: len(shaped)] += shaped
            list(receiver.push(samples))
        self._samples, self._position = heard.ravel(), 0

    def read(self, receiver: int, count: int, timeout_s: float) -> tuple[int, float, Any]:
        if not self.is_listening(receiver):
            return super().read(receiver, count, timeout_s)
        start = self._position % len(self._samples)
        samples = self._samples[start : start + count]
        self._position += len(samples)
        return len(samples), 0.0, samples


def _rate(air: Any, station: int | str, words: str) -> float:
    with serving(air) as served:
        reports = f"ipc://{served.folder}/reports"
        air.sender = ReportSender(reports, None, 0)
        flags = f"{words} {_RUN} --device {served.device(station)} --reports {reports}".split()
        command = [sys.executable, "-m", "gnuradio.secprec", *flags]
        done = subprocess.run(command, capture_output=True, check=True, env=served.environment)
        air.sender.close()
    result = json.loads(done.stdout)
    # Frames of pilots alone are cheaper, so only those with a payload count.
    return result["payload_frames"] * _frame.FRAME_PERIOD / result["host"]["wall_s"] / 1e6


def main() -> None:
    sending, replaying = "tx --antennas 4 --eves 1", _ReplayingAir()
    noisy = f"{sending} --scheme conventional --max-leak-bits 0.1"
    rows: list[tuple[Any, ...]] = [
        ("transmitter, P2, on each of 4 antennas", _AnsweringAir, "tx", sending, 5),
        ("the same with Conventional", _AnsweringAir, "tx", noisy, None),
        ("IR", lambda: replaying, 0, "rx --role ir", 2),
        ("Eve with three detectors", lambda: replaying, 0, "rx --role eve", 2),
    ]
    print("The highest sample rate that each station sustains, through UHD:\n")
    print_header("station", "MS/s", "must")
    for name, make_air, station, words, must in rows:
        rate = statistics.median(_rate(make_air(), station, words) for _ in range(3))
        verdict = f"{must} {'met' if rate >= must else 'missed'}" if must else ""
        print_row(name, f"{rate:.1f}", verdict)
