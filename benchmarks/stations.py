"""The processor time of the link's blocks in a delivery, against GNU Radio's own OFDM blocks.

Each station replays its part of a closed loop. Times are those of all the flowgraph's threads,
and the least over many stretches of about a tenth of a second.
"""

import itertools
import os
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import zmq
from gnuradio import blocks, digital, gr, secprec
from gnuradio.secprec._support.log import log
from gnuradio.secprec.link import Receiver, Transmitter
from gnuradio.secprec.link.feedback import parse_message
from gnuradio.secprec.rehearsal import RehearsalOptions, Room, air_model
from gnuradio.secprec.rehearsal._script import Script, write_script
from gnuradio.secprec.waveforms import DEFAULT_SAMPLE_RATE_HZ, FRAME_PERIOD, FRAME_SAMPLES

from .measuring import (
    duration,
    least_times,
    print_comparison,
    print_comparison_header,
    print_header,
    print_row,
    sized,
)

SCHEME = secprec.Constructive(max_leak_bits=0.05)
_FAST_HZ = sized(20e6, 2.5e6)
_ANTENNAS = 8
# By then the guard's histories are full.
_WARM_UP_FRAMES = sized(600, 5)
# Ten reports' worth at the faster rate.
_STRETCH_FRAMES = sized(170, 5)
_STRETCHES = sized(6, 2)
_TIMED_FRAMES = _STRETCHES * _STRETCH_FRAMES
# The stock transmitter stalls on packets of 1,000 bytes.
_PACKET_BYTES = 250
_ITEM = gr.sizeof_gr_complex


def _processor_seconds(top: Any) -> float:
    began = time.process_time()
    top.run()
    return time.process_time() - began


def _stock_transmitter(packets: int, sink: Any) -> Any:
    top, data = gr.top_block(), np.random.default_rng(1).integers(0, 256, 100 * _PACKET_BYTES)
    top.connect(
        blocks.vector_source_b(data.tolist(), True),
        blocks.head(1, packets * _PACKET_BYTES),
        blocks.stream_to_tagged_stream(1, 1, _PACKET_BYTES, "length"),
        digital.ofdm_tx(bps_payload=2, packet_length_tag_key="length"),
        sink,
    )
    return top


class _Stock:
    """Its methods give the time for each sample."""

    def __init__(self, folder: Path) -> None:
        self._file, self._packets = folder / "stock", sized(200, 50)
        sink = blocks.vector_sink_c()
        _stock_transmitter(self._packets, sink).run()
        sent = np.array(sink.data(), np.complex64)
        noise = np.random.default_rng(2).standard_normal(2 * len(sent)).view(complex)
        (sent / sent.std() + 0.03 * noise).astype(np.complex64).tofile(self._file)
        self._samples = len(sent)

    def transmit(self) -> float:
        packets = 8 * self._packets
        tops = (_stock_transmitter(packets, blocks.null_sink(_ITEM)) for _ in range(_STRETCHES))
        return min(map(_processor_seconds, tops)) / (8 * self._samples)

    def receive(self) -> float:
        return min(self._receive_once() for _ in range(_STRETCHES)) / self._samples

    def _receive_once(self) -> float:
        top, sink = gr.top_block(), blocks.vector_sink_b()
        source = blocks.file_source(_ITEM, str(self._file))
        top.connect(source, digital.ofdm_rx(bps_payload=2), sink)
        seconds = _processor_seconds(top)
        assert len(sink.data()) > 0.5 * self._packets * _PACKET_BYTES, "the stock receiver failed"
        return seconds


class _Ours:
    """Its methods give the time for each sample, on one antenna."""

    def __init__(self, folder: Path, rate_hz: float) -> None:
        folder.mkdir()
        self._folder, self._file, self.rate_hz = folder, folder / "file", rate_hz
        self._file.write_bytes(os.urandom(2**22))
        options = RehearsalOptions(
            seed=1,
            waveform="ofdm",
            sample_rate_hz=rate_hz,
            room=Room(delay_spread_ns=20),
            send=self._file,
        )
        model = air_model(secprec.ChannelModel(antennas=_ANTENNAS, eves=1), None)
        script: Script = write_script(options, SCHEME, model, _WARM_UP_FRAMES + _TIMED_FRAMES + 2)
        for role, samples in zip(("ir", "eve"), script.samples, strict=True):
            np.concatenate(samples).tofile(folder / role)
        self._feedback = [[each.encode() for each in messages] for messages in script.feedback]
        self._first = script.first_payload + _WARM_UP_FRAMES
        self._link = {
            "waveform": "ofdm",
            "sample_rate_hz": rate_hz,
            "reports": f"ipc://{folder}/reports",
        }

    @property
    def stations(self) -> list[Callable[[], float]]:
        return [self.transmit, partial(self.receive, "ir"), partial(self.receive, "eve")]

    def transmit(self) -> float:
        block = secprec.link_transmitter(
            SCHEME, antennas=_ANTENNAS, eves=1, send=self._file, **self._link
        )
        top, sink = gr.top_block(), blocks.null_sink(_ITEM)
        for port in range(_ANTENNAS):
            top.connect((block, port), (sink, port))

        def feed_back(transmitter: Transmitter, frame: int) -> None:
            for message in self._feedback[frame] if frame < len(self._feedback) else ():
                transmitter.take_report(parse_message(message))
            if frame == self._first + _TIMED_FRAMES:
                block._framer._symbols = 0

        seconds = self._timed(top, Transmitter, "make_frame", feed_back)
        assert block.result()["payload_frames"] >= _WARM_UP_FRAMES + _TIMED_FRAMES
        return seconds / _ANTENNAS

    def receive(self, role: str) -> float:
        with tempfile.TemporaryDirectory() as folder, zmq.Context() as context:
            block = secprec.link_receiver(role=role, save=Path(folder, "copy"), **self._link)
            top, listener = gr.top_block(), context.socket(zmq.PULL)
            top.connect(blocks.file_source(_ITEM, str(self._folder / role)), block)
            listener.bind(str(self._link["reports"]))
            seconds = self._timed(top, Receiver, "_take", lambda receiver, frame: None)
            # With its unread reports, ZeroMQ can otherwise wait for ever to end the context.
            listener.close(linger=0)
        decoded = block.result()["delivery"]["decoded_blocks"]
        assert decoded >= _TIMED_FRAMES if role == "ir" else decoded == 0
        return seconds

    def _timed(
        self, top: Any, station: type, method: str, after: Callable[[Any, int], None]
    ) -> float:
        """Over the timed frames, for each of which the station's method is called once."""
        frames, clock, plain = itertools.count(), [], getattr(station, method)
        marks = range(self._first, self._first + _TIMED_FRAMES + 1, _STRETCH_FRAMES)

        def noting(instance: Any, *arguments: Any) -> Any:
            if (frame := next(frames)) in marks:
                clock.append(time.process_time())
            result = plain(instance, *arguments)
            after(instance, frame)
            return result

        with mock.patch.object(station, method, noting):
            top.run()
        return float(np.diff(clock).min()) / (_STRETCH_FRAMES * FRAME_SAMPLES)


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        # A replay needs the script's own numbers for its session, its stream and its IR.
        mock.patch("secrets.randbits", return_value=1),
        mock.patch("secrets.randbelow", return_value=1),
        # The file is longer than the script, and needs no warning.
        mock.patch.object(log, "warning"),
    ):
        fast = _Ours(Path(folder, "fast"), _FAST_HZ)
        usual, stock = _Ours(Path(folder, "usual"), DEFAULT_SAMPLE_RATE_HZ), _Stock(Path(folder))
        stock_tx, stock_rx, tx, ir, eve, *of_usual = least_times(
            stock.transmit, stock.receive, *fast.stations, *usual.stations, rounds=12
        )
    print(f"Processor time for each sample, in a delivery on OFDM at {_FAST_HZ / 1e6:g} MS/s:\n")
    print_comparison_header()
    print_comparison(
        f"the transmitter, each of {_ANTENNAS} antennas", "digital.ofdm_tx", (tx, stock_tx), 6, 9
    )
    print_comparison("the IR", "digital.ofdm_rx", (ir, stock_rx), 10, 14)
    print_comparison("a listed Eve", "digital.ofdm_rx", (eve, stock_rx), 8, 12)
    print("\nFor each frame, and as a share of one core:\n")
    print_header("MS/s", "a frame lasts", "the transmitter", "the IR", "a listed Eve")
    for rate_hz, times in ((fast.rate_hz, (tx, ir, eve)), (usual.rate_hz, of_usual)):
        lasts_s, frames_s = (
            FRAME_PERIOD / rate_hz,
            FRAME_SAMPLES * np.array([_ANTENNAS, 1, 1]) * times,
        )
        cells = (f"{duration(each)}, {each / lasts_s:.0%}" for each in frames_s)
        print_row(f"{rate_hz / 1e6:g}", duration(lasts_s), *cells)
