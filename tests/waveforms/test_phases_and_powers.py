import numpy as np
import pytest
from gnuradio.secprec import _core
from scipy import stats

from support.frames import drawn


@pytest.mark.parametrize("count", [4, 7, 64, 1001])
def test_harmonic_power_is_the_harmonic_mean_over_runs_of_four(instruction_set, count):
    samples = drawn(count)
    samples[:2] = 0
    runs = (np.abs(samples[: count // 4 * 4]) ** 2).reshape(-1, 4).mean(axis=1)
    expected = stats.hmean(runs + 0.1)
    assert _core.harmonic_power(samples, 0.1) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("carriers", [1, 3, 8, 200, 203])
def test_each_carrier_is_turned_to_come_nearest_the_reference(instruction_set, carriers):
    channel, reference = drawn(3, carriers), drawn(3, carriers, seed=1)
    channel[:, 1:2] = reference[:, 2:3] = 0
    overlaps = (reference * channel.conj()).sum(axis=0)
    expected = np.where(overlaps == 0, 1, np.exp(1j * np.angle(overlaps)))
    phasors = np.empty(carriers, np.complex64)
    left = _core.align_phases(channel, reference, phasors)
    assert phasors == pytest.approx(expected, abs=1e-5)
    assert left == pytest.approx(np.mean(np.abs(channel * expected - reference) ** 2), rel=1e-5)
