import time

import numpy as np
import pmt
from gnuradio import blocks, gr

_SOURCES = {"c": blocks.vector_source_c, "f": blocks.vector_source_f, "u": blocks.vector_source_b}
_SINKS = {"c": blocks.vector_sink_c, "f": blocks.vector_sink_f, "u": blocks.vector_sink_b}


def tag(offset, key, value):
    return gr.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def channel_message(channel):
    return pmt.init_c32vector(channel.size, channel.ravel().tolist())


def source(values, tags=(), repeat=False):
    values = np.asarray(values)
    kind = "u" if values.dtype.kind in "iu" else values.dtype.kind
    return _SOURCES[kind](values.ravel().tolist(), repeat, values[0].size, list(tags))


class Bench:
    """One block between stock sources and sinks."""

    def __init__(self, block, *inputs, tags=(), tagged=0, outputs=None, limit=None):
        self.top, self.block = gr.top_block(), block
        for port, values in enumerate(inputs):
            self.top.connect(source(values, tags if port == tagged else ()), (block, port))
        self.ports = list(block.out_sig())[:outputs]
        self.sinks = [_SINKS[port.base.kind](int(np.prod(port.shape))) for port in self.ports]
        for index, (port, sink) in enumerate(zip(self.ports, self.sinks, strict=True)):
            heads = [blocks.head(port.itemsize, limit)] if limit else []
            self.top.connect((block, index), *heads, sink)

    def run(self, max_items=10**7):
        # The limit that `run` takes is not applied to a block with outputs.
        self.block.set_max_noutput_items(max_items)
        self.top.run()
        pairs = zip(self.sinks, self.ports, strict=True)
        return [np.array(sink.data(), port.base).reshape(-1, *port.shape) for sink, port in pairs]

    def tags(self, key, port=0):
        found = [each for each in self.sinks[port].tags() if str(each.key) == key]
        return sorted((each.offset, pmt.to_python(each.value)) for each in found)


def wait_until(condition):
    """The deadline is a guard against a hang, not a measure of speed."""
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)
