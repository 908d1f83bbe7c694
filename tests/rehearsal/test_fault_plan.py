"""When a rehearsal with faults gives up, from bursts that the test makes up."""

from types import SimpleNamespace
from unittest import mock

import pytest
from gnuradio.secprec._support.errors import RunFailed
from gnuradio.secprec.rehearsal._fault_plan import FaultPlan


def watched(payloads, fault="overflow", frame_s=0.01, max_age_s=0.3):
    air = mock.Mock(truth=SimpleNamespace(has_payload=bool))
    plan = FaultPlan([fault], air, mock.Mock(), max_age_s)
    for frame, payload in enumerate(payloads):
        plan.on_burst(SimpleNamespace(samples=payload, time_s=frame * frame_s, whole=True))
        plan.check_progress()
    return plan


def test_a_link_that_has_recovered_may_withhold_frames_long_afterwards():
    assert watched([1] * 100 + [1, 0] * 4000).finished


def test_an_outage_may_last_any_number_of_frames():
    payloads = [0] * 8000 + [1] * 15 + [0] * 4000 + [1] * 15
    assert watched(payloads, "lost-reports", frame_s=6e-4, max_age_s=1).finished


@pytest.mark.parametrize("start", [[], [1] * 15, [1] * 100])
def test_a_link_that_stops_before_in_or_after_its_fault_ends_the_run(start):
    with pytest.raises(RunFailed, match="does not send steadily"):
        watched(start + [0] * 3100)
