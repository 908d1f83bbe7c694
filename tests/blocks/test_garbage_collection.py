"""Stations freeze Python's objects while they run. That is global, so this runs apart."""

from support.commands import python

PROGRAM = """
import gc, weakref
from gnuradio import blocks, gr, secprec

def started(*chain):
    top = gr.top_block()
    top.connect(*chain)
    top.start()
    return top

def transmitter():
    block = secprec.link_transmitter(secprec.MaxRatio(), antennas=1, reports="ipc://reports")
    return started(block, blocks.null_sink(8))

def stop(top):
    top.stop()
    top.wait()

class Cycle:
    def __init__(self):
        self.itself = self

settings, cycle = (gc.isenabled(), gc.get_threshold()), Cycle()
watched = weakref.ref(cycle)
first = transmitter()
second = started(blocks.null_source(8), secprec.link_receiver(reports=None))
del cycle
stop(first)
gc.collect()
assert gc.get_freeze_count() and watched(), "thawed while a station runs"
stop(second)
assert not gc.get_freeze_count(), "still frozen"
assert (gc.isenabled(), gc.get_threshold()) == settings
gc.collect()
assert not watched()

first, cycle = transmitter(), Cycle()
watched = weakref.ref(cycle)
stop(started(blocks.null_source(8), secprec.link_receiver(reports=None)))
del cycle
gc.collect()
assert not watched(), "a later station has frozen more"
stop(first)
"""


def test_collection_is_as_before_once_the_last_station_has_stopped(tmp_path):
    python(PROGRAM, cwd=tmp_path, timeout=120)
