"""Blocks stay while they are connected and go with their graph, each in a process of its own."""

import socket

import pytest

from support.commands import python

START = """
import gc, weakref
from gnuradio import blocks, gr, secprec

class Inner(gr.hier_block2):
    def __init__(self, depth):
        gr.hier_block2.__init__(self, "inner", gr.io_signature(1, 1, 8), gr.io_signature(1, 1, 1))
        block = Inner(depth - 1) if depth else secprec.ir_receiver(4)
        made.append(weakref.ref(block))
        self.connect(self, block, self)

made = []
top, sink, ones = gr.top_block(), blocks.vector_sink_b(), blocks.vector_source_c([1 + 1j] * 1000)
"""
RUN = """
gc.collect()
top.run()
assert len(sink.data()) == 1000
"""
GONE = """
gc.collect()
assert not any(each() for each in made)
"""


@pytest.mark.parametrize("depth", [0, 2])
def test_a_block_in_unnamed_hier_blocks_lives_as_long_as_the_graph(depth):
    python(f"{START}top.connect(ones, Inner({depth}), sink){RUN}del top{GONE}")


def test_it_lives_even_if_connect_was_looked_up_before_the_import():
    start = START.replace("blocks, gr, secprec", "secprec, blocks, gr")
    python(f"{start}top.connect(ones, Inner(1), sink){RUN}")


def test_a_block_stays_while_one_connection_does():
    wiring = """
inner, other = Inner(0), blocks.null_sink(1)
top.connect(ones, inner, sink)
top.connect(inner, other)
top.disconnect(inner, other)
del inner
"""
    python(START + wiring + RUN)


def test_a_running_flowgraph_may_be_dropped_or_left_running():
    cell = (
        "top = gr.top_block()\ntop.connect(blocks.null_source(8), Inner(0), blocks.null_sink(1))\n"
    )
    python(f"{START}{cell}top.start()\ndel top{GONE}{cell}top.start()")


@pytest.fixture(params=["tcp", "ipc"])
def address(request, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    return f"tcp://127.0.0.1:{port}" if request.param == "tcp" else f"ipc://{tmp_path}/reports"


@pytest.mark.parametrize("ending", ["", "top.start()", "top.start(); top.stop(); top.wait()"])
def test_a_notebook_cell_with_a_transmitter_runs_twice(address, ending):
    cell = f"""
tx = secprec.link_transmitter(secprec.MaxRatio(), antennas=1, reports={address!r})
top = gr.top_block()
top.connect(tx, blocks.null_sink(8))
{ending}
assert tx.error is None
"""
    python(f"{START}{cell}{cell}del top, tx{GONE}")


def test_an_address_that_is_really_in_use_is_an_error(address):
    code = f"""
import zmq
def build():
    return secprec.link_transmitter(secprec.MaxRatio(), antennas=1, reports={address!r})
first, second, other = build(), build(), gr.top_block()
top.connect(first, blocks.null_sink(8))
other.connect(second, blocks.null_sink(8))
top.start()
other.run()
print(second.error)
top.stop()
top.wait()
holder = zmq.Context.instance().socket(zmq.PULL)
holder.bind({address!r})
build()
"""
    done = python(START + code, status=1)
    assert "already in use" in done.stdout
    assert "already in use" in done.stderr.splitlines()[-1]


def test_a_hier_block_that_was_connected_before_the_import_lives():
    code = """
import gc
from gnuradio import blocks, gr
top, sink = gr.top_block(), blocks.vector_sink_b()
inner = gr.hier_block2("inner", gr.io_signature(1, 1, 8), gr.io_signature(1, 1, 1))
top.connect(blocks.vector_source_c([1] * 1000), inner, sink)
from gnuradio import secprec
inner.connect(inner, secprec.ir_receiver(4), inner)
del inner
"""
    python(code + RUN)


def test_what_is_disconnected_under_a_lock_stays_as_long_as_the_graph():
    code = """
ones, old = blocks.null_source(8), Inner(0)
top.connect(ones, old, blocks.null_sink(1))
top.start()
top.lock()
top.disconnect_all()
held = weakref.ref(old)
del old
gc.collect()
assert held() is not None
top.connect(ones, blocks.null_sink(8))
top.unlock()
del top
"""
    python(START + code + GONE)
