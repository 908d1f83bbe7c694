"""The traps of Python blocks, each in a process of its own."""

from support.commands import python

GRAPH = """
import gc
from gnuradio import blocks, gr, secprec

class Broken(secprec.MaxRatio):
    def design(self, h_ir, h_eves=None):
        raise ZeroDivisionError("boom")

def build(scheme, symbols=10**15):
    top = gr.top_block()
    block = secprec.precoder(scheme, antennas=1, eves=0)
    ones = blocks.vector_source_c([1], True)
    top.connect(ones, blocks.head(8, symbols), block, blocks.null_sink(8))
    top.connect(secprec.channel_source(antennas=1, eves=0), (block, 1))
    return top, block
"""


def test_an_error_stops_the_flowgraph_and_fails_the_program():
    done = python(GRAPH + "build(Broken())[0].run(); print('after')", status=1)
    assert done.stdout.endswith("after\n")
    assert "ZeroDivisionError: boom" in done.stderr


def test_a_program_that_reads_the_error_has_handled_it():
    done = python(GRAPH + "top, block = build(Broken()); top.run(); print(repr(block.error))")
    assert "boom" in done.stdout


def test_a_block_that_only_its_flowgraph_holds_survives():
    code = "top = build(secprec.MaxRatio(), 1000)[0]; gc.collect(); top.run(); print('ran')"
    assert python(GRAPH + code).stdout.endswith("ran\n")


def test_a_block_goes_with_its_flowgraph():
    code = """
import weakref
top, block = build(secprec.MaxRatio(), 1000)
top.run()
left = weakref.ref(block)
del top, block
gc.collect()
print(left())
"""
    assert python(GRAPH + code).stdout.endswith("None\n")


def test_the_command_exits_non_zero():
    code = """
from gnuradio.secprec import cli
secprec.MaxRatio.design = Broken.design
raise SystemExit(cli.main("simulate --scheme max-ratio --json".split()))
"""
    done = python(GRAPH + code, status=1)
    assert "a block failed: ZeroDivisionError: boom" in done.stderr
    assert done.stdout == ""


def test_an_error_also_stops_a_strobe_and_a_branch_of_its_own():
    code = """
import pmt
top, block = build(Broken())
top.msg_connect(blocks.message_strobe(pmt.PMT_T, 50), "strobe", blocks.message_debug(), "store")
top.connect(blocks.null_source(1), blocks.null_sink(1))
top.run()
top.run()
print("after")
"""
    done = python(GRAPH + code, status=1)
    assert done.stdout.endswith("after\n")
    assert "stops the flowgraph" in done.stderr
