"""Designs are made apart from the frames, and some well before them."""

import threading

import numpy as np
import pytest
from gnuradio import secprec

from support.channels import gaussian
from support.commands import python
from support.flowgraphs import wait_until
from support.link import FRAME_S, Loop, echoes

CAP = 0.1
BATCH = 6


def calling(on_design, *, slow=False):
    class Watched(secprec.Scheme):
        is_slow = slow

        def solve_batch(self, h_ir, h_eves):
            on_design()
            return h_ir.conj()

    return Loop(Watched(), echoes([0], 2, receivers=1))


def test_designs_have_one_thread_of_their_own_which_ends_with_the_transmitter():
    threads = []
    loop = calling(lambda: threads.append(threading.current_thread()))
    threads.clear()
    assert loop.run(5) == [False, True, True, True, True]
    (thread,) = set(threads)
    assert thread is not threading.current_thread()
    loop.transmitter.close()
    wait_until(lambda: not thread.is_alive())


def test_a_users_scheme_that_solves_each_frames_symbols_stays_on_one_thread():
    threads = set()

    class Watched(secprec.Scheme):
        is_slow = is_phase_equivariant = False

        def solve_symbols_batch(self, h_irs, h_eves, symbols):
            threads.add(threading.current_thread())
            return h_irs[:, 0].conj() * symbols

    assert Loop(Watched(), echoes([0], 2, receivers=1)).run(3)[-1]
    assert threads == {threading.current_thread()}


def test_a_program_ends_only_after_the_design_in_hand():
    program = """
import time
from gnuradio.secprec.link.transmitter._workers import WorkerThread
WorkerThread().submit(lambda: (time.sleep(0.5), print("designed")))
"""
    assert python(program).stdout == "designed\n"


@pytest.mark.parametrize("slow", [False, True])
@pytest.mark.parametrize("is_ahead", [False, True])
def test_a_designs_error_reaches_whoever_asks_for_a_frame(is_ahead, slow):
    def design():
        if is_broken:
            raise ArithmeticError("no beam today")

    def run(frames):
        for _ in range(frames):
            loop.await_design()
            sent = loop.run(1)
        return sent

    is_broken = False
    loop = calling(design, slow=slow)
    assert run(3) == [True]
    loop.await_design()
    is_broken = True
    if is_ahead:
        loop.transmitter.design_ahead(3 * FRAME_S, 2)
    with pytest.raises(Exception, match="no beam today"):
        run(3 if slow else 1)


def run_in_batches(waveform, hz, frames):
    """As a block does. Also gives the plan of each frame in the last batch."""
    scheme = secprec.Constructive(max_leak_bits=CAP)
    loop = Loop(scheme, echoes([0], 4), eves=1, waveform=waveform, pilot_snr_db=35, max_age_s=3)
    loop.channels[0] /= 3
    echo = gaussian(np.random.default_rng(5), *loop.channels.shape) * [[[0]], [[1]]]
    loop.change = lambda time_s: echo * np.exp(2j * np.pi * hz * time_s)
    # Reports wait in the inbox until the transmitter reads it.
    loop.silent, plans = {0, 1}, []

    def collect(take):
        while loop.reports:
            take(loop.reports.pop(0))

    loop.transmitter.inbox.collect = collect
    loop.transmitter.on_frame = lambda number, frame, plan: plans.append(plan)
    for _ in range(15 * BATCH // frames):
        loop.transmitter.design_ahead(loop.frames * FRAME_S, frames)
        sent = loop.run(frames)
    assert all(sent), loop.transmitter.state
    return loop, plans[-frames:]


@pytest.mark.parametrize(("waveform", "hz"), [("single-carrier", 0.02), ("ofdm", 0.05)])
def test_a_design_made_ahead_allows_for_drift_until_its_last_frame(waveform, hz):
    loop, (plan, *others) = run_in_batches(waveform, hz, BATCH)
    assert all(each is plan for each in others)
    last_s = (loop.frames - 1) * FRAME_S - plan.sounding.time_s
    assert plan.eve_csi[0].changes.horizon_s >= last_s >= BATCH * FRAME_S - 1e-9
    assert max(loop.leaks_bits[-BATCH:]) <= np.log2(1 + plan.leaks[0].bound) <= CAP
    assert max(loop.leaks_bits) <= CAP
    _, (brief,) = run_in_batches(waveform, hz, 1)
    assert plan.leaks[0].drift > 1.5 * brief.leaks[0].drift
