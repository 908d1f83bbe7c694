"""The block that runs a link receiver on a stream of samples."""

import time
from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..coding import PacketAssembler
from ..link import Received, Receiver, ReceiverOptions
from ..recordings import Recorder
from ..waveforms import FRAME_SAMPLES, Payload
from ._channel_port import ChannelPort
from ._gnu_radio._gateway import Buffers, as_arrays
from ._gnu_radio._messages import to_pmt
from ._radio_tags import RadioTags
from ._station_block import StationBlock

_PORTS = [np.dtype(np.complex64), np.dtype(np.float32)]
_RECORDED = ("role", "ir_number", "eve_number", "known_symbols", "waveform")
# Short frames are taken a few at a time, to share the cost of a call and of waking other blocks.
_BATCH_SECONDS = 0.004
_MOST_SAMPLES_AT_ONCE = 6 * FRAME_SAMPLES
_DATA = pmt.intern("data")


class Deframer(StationBlock, gr.basic_block):
    """Outputs are each payload's points, and a 1 for each test symbol that a slicer gets wrong."""

    def __init__(self, options: ReceiverOptions) -> None:
        self.receiver = receiver = Receiver(options, uses_socket=True)
        self._rate_hz = rate_hz = receiver.sample_rate_hz
        settings = {name: getattr(options, name) for name in _RECORDED}
        self.recorder = Recorder(options.record, rate_hz, 1, settings) if options.record else None
        gr.basic_block.__init__(self, "secprec_deframer", _PORTS[:1], _PORTS)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._batch = min(int(_BATCH_SECONDS * rate_hz), _MOST_SAMPLES_AT_ONCE)
        # The rate only sizes the input's buffer. An output multiple would too, but GNU Radio then
        # refuses a smaller maximum that is set on a hierarchical block.
        self.gateway.set_relative_rate(1, self._batch)
        if self._batch > FRAME_SAMPLES:
            for port in range(len(_PORTS)):
                self.gateway.set_min_output_buffer(port, self._batch)
        self._pending: deque[list[np.ndarray]] = deque()
        self._tags, self._has_slept = RadioTags(self.gateway, rate_hz, self.recorder), False
        self._report_on(receiver, options, "samples")
        self._channels = ChannelPort(
            self.gateway, receiver.waveform, rate_hz, options.save_channels
        )
        self.message_port_register_out(_DATA)

    @property
    def _progress(self) -> int:
        return self.gateway.nitems_read(0)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._pending else 1]

    def general_work(self, inputs: Buffers, outputs: Buffers) -> int:
        return self._guarded(self._process, inputs[0], outputs)

    def handle_general_work(
        self, room: int, waiting: list[int], inputs: list[Any], outputs: list[Any]
    ) -> int:
        """Replaces the gateway's own, as `SyncBlock` does."""
        return self.general_work(
            as_arrays(inputs, _PORTS, waiting[0]), as_arrays(outputs, _PORTS, room)
        )

    def _started(self) -> None:
        publish, assembler = self._channels.publish, self.receiver.arq.assembler
        self.receiver.reporter.on_report = (
            (lambda each: publish([each])) if self._channels.is_wanted else None
        )
        if isinstance(assembler, PacketAssembler):
            is_wanted = not pmt.is_null(self.gateway.message_subscribers(_DATA))
            assembler.on_packet = self._publish_packet if is_wanted else None
        super()._started()

    def _stopped(self) -> None:
        if self.recorder is not None:
            self.recorder.save()
        self._channels.save()
        super()._stopped()

    def _process(self, samples: np.ndarray, outputs: Buffers) -> int:
        if not self._pending and len(samples) and not self._waited_for_more(len(samples)):
            began_s, waited_s = time.monotonic(), len(samples) / self._rate_hz
            samples = samples[: 2 * max(self._batch, FRAME_SAMPLES)]
            samples = self._tags.next_run(samples, self.receiver.overflowed)
            for received in self.receiver.push(samples):
                self._take(received)
            self.gateway.consume_each(len(samples))
            self._note_work(due_s=began_s - waited_s)
        written, room = 0, len(outputs[0])
        while self._pending and written < room:
            streams = self._pending.popleft()
            count = min(len(streams[0]), room - written)
            for output, stream in zip(outputs, streams, strict=True):
                output[written : written + count] = stream[:count]
            if count < len(streams[0]):
                self._pending.appendleft([stream[count:] for stream in streams])
            written += count
        return written

    def _waited_for_more(self, count: int) -> bool:
        """A radio gives one short packet at a time, so this sleeps once for the rest of a batch."""
        self._has_slept = self._tags.has_time and count < self._batch / 2 and not self._has_slept
        if self._has_slept:
            time.sleep((self._batch - count) / self._rate_hz)
        return self._has_slept

    def _take(self, received: Received) -> None:
        if received.sent is not None:
            self._pending.append([received.points, received.decided != received.sent])
            return
        self._pending.append([received.points, np.zeros(len(received.points), np.float32)])
        if received.header.payload == Payload.DATA and self.receiver.arq.admission.admits_plain():
            self._publish({"frame": received.header.frame}, received.decided.tolist())

    def _publish_packet(self, data: bytes) -> None:
        arq = self.receiver.arq
        about = {"wiretap_code": arq.is_wiretap_coded, "encrypted": arq.admission.is_encrypted}
        self._publish(about, list(data))

    def _publish(self, about: dict[str, Any], values: list[int]) -> None:
        pdu = pmt.cons(to_pmt(about), pmt.init_u8vector(len(values), values))
        self.gateway.message_port_pub(_DATA, pdu)
