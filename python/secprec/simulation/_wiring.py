"""What both kinds of meters are wired to."""

from typing import Any, NamedTuple

import numpy as np
from gnuradio import blocks, gr

_PLOTTED_POINTS = 2_500
Port = tuple[Any, int]


class Ports(NamedTuple):
    data: list[Port]
    """Each IR's."""
    signals: list[Port]
    """Each receiver's, the IRs' first."""
    channel: Port
    estimate: Port
    design: list[Port]
    """The precoder's weights and any noise beams, if one design serves every symbol."""


class Wiring(gr.top_block):
    def __init__(self, symbols: int) -> None:
        gr.top_block.__init__(self, "secprec simulation")
        self._step = int(np.clip(symbols // _PLOTTED_POINTS, 1, 2**30))
        self._taps: dict[str, Any] = {}

    def add(self, block: Any, *inputs: Port) -> Any:
        for port, source in enumerate(inputs):
            self.connect(source, (block, port))
        return block

    def tap(self, name: str, port: Port, *, is_data: bool = False) -> None:
        """Keeps a sample of a stream, for a plot."""
        # A head block would end the whole flowgraph once it had its fill.
        thinning = blocks.keep_one_in_n(
            gr.sizeof_char if is_data else gr.sizeof_gr_complex, self._step
        )
        # Or GNU Radio would size the buffer before it for a whole step.
        thinning.set_relative_rate(1.0)
        thinning.set_tag_propagation_policy(gr.TPP_DONT)
        self._taps[name] = blocks.vector_sink_b() if is_data else blocks.vector_sink_c()
        self.connect(port, thinning, self._taps[name])

    def tapped(self) -> dict[str, np.ndarray]:
        taps = {name: np.array(sink.data()) for name, sink in self._taps.items()}
        count = min(map(len, taps.values()))
        return {name: values[:count] for name, values in taps.items()}
