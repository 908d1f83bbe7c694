"""A flowgraph that ends before its file is whole says so, in a warning and in its exit status."""

import pytest

from support.commands import python

FLOWGRAPH = """
import os, time
from gnuradio import blocks, channels, gr, secprec

open("original", "wb").write(bytes({size}))
both = dict(waveform="ofdm", reports="ipc://reports")
sender = secprec.link_transmitter(antennas=2, send="original", max_age_s=30, **both)
receiver = secprec.link_receiver(save={save!r}, **both)
paths, top = blocks.multiply_matrix_cc([[0.2 + 0.1j, 0.2j]]), gr.top_block()
top.connect((sender, 1), (paths, 1))
pace = blocks.throttle(gr.sizeof_gr_complex, 1.25e6)
top.connect(sender, paths, pace, channels.channel_model(noise_voltage=0.004), receiver)
top.start()

def wait_for_a_part():
    while not (os.path.exists(".copy.partial") and os.path.getsize(".copy.partial")):
        time.sleep(0.01)

{steps}
top.wait()
{after}
"""
ENDLESS = 50_000_000


def run(folder, status, size=3000, save="copy", steps="", after=""):
    code = FLOWGRAPH.format(size=size, save=save, steps=steps, after=after)
    return python(code, status, cwd=folder, timeout=300).stderr


def test_a_whole_file_is_quiet_even_after_a_lock(tmp_path):
    told = run(tmp_path, 0, size=100_000, steps="wait_for_a_part(); top.lock(); top.unlock()")
    assert (tmp_path / "copy").stat().st_size == 100_000
    assert "the file" not in told


@pytest.mark.parametrize(("after", "status"), [("", 1), ("sender.result()", 0)])
def test_a_stop_part_way(after, status, tmp_path):
    told = run(tmp_path, status, size=ENDLESS, steps="wait_for_a_part(); top.stop()", after=after)
    assert "transmitter: the file was not delivered, as the run ended with" in told
    assert "ir: the file is not whole, as the run ended with" in told
    assert told.count("of 50,000,000 bytes") == 2


@pytest.mark.parametrize(("after", "status"), [("", 1), ("sender.result()", 0)])
def test_a_failure_that_the_program_has_not_looked_at_is_its_status(after, status, tmp_path):
    assert "as the IR saves no file" in run(tmp_path, status, save=None, after=after)


def test_giving_up_on_reports(tmp_path):
    code = """
from gnuradio import blocks, gr, secprec
top = gr.top_block()
sender = secprec.link_transmitter(secprec.MaxRatio(), antennas=1, reports="ipc://r", max_wait_s=1)
top.connect(sender, blocks.null_sink(gr.sizeof_gr_complex))
top.run()
"""
    assert "gave up after 1 s" in python(code, 1, cwd=tmp_path).stderr
