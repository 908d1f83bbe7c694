"""What the link's hierarchical blocks share."""

from collections.abc import Sequence
from typing import Any

from gnuradio import blocks, gr

from ._gnu_radio._gateway import first_error


class LinkBlock(gr.hier_block2):
    """Answers for the block at its heart."""

    def __init__(
        self,
        name: str,
        heart: Any,
        *,
        inputs: Sequence[int] = (),
        outputs: Sequence[int] = (),
    ) -> None:
        gr.hier_block2.__init__(self, f"secprec_{name}", _signature(inputs), _signature(outputs))
        self._heart = heart

    def result(self) -> dict[str, Any]:
        """The counts so far."""
        return self._heart.result()

    @property
    def error(self) -> Exception | None:
        """What stopped a block inside, if anything."""
        return first_error(self)

    def _alone(self) -> Any:
        """A flowgraph of just this block."""
        top = gr.top_block()
        sinks = (
            [blocks.null_sink(gr.sizeof_gr_complex)]
            if self.output_signature().max_streams()
            else []
        )
        top.connect(self, *sinks)
        return top

    def _offer(self, *ports: tuple[Any, int]) -> None:
        """Makes these the outputs. A null sink on each lets the user leave it unconnected."""
        for index, port in enumerate(ports):
            self.connect(port, (self, index))
            self.connect(port, blocks.null_sink(self.output_signature().sizeof_stream_item(index)))

    def _forward(
        self, block: Any, *, inputs: Sequence[str] = (), outputs: Sequence[str] = ()
    ) -> None:
        for port in inputs:
            self.message_port_register_hier_in(port)
            self.msg_connect(self, port, block, port)
        for port in outputs:
            self.message_port_register_hier_out(port)
            self.msg_connect(block, port, self, port)


def _signature(sizes: Sequence[int]) -> Any:
    return gr.io_signature.makev(len(sizes), len(sizes), list(sizes) or [0])
