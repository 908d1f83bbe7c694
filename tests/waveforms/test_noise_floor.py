import numpy as np
import pytest
from gnuradio.secprec import _core

DEVIATION = 0.07


def floors_of(powers, span):
    """The value and its deviation after each power."""
    kept, value, deviation, last_fall = [], np.inf, DEVIATION, 0
    spread = 1 + 5 * DEVIATION
    for frame, power in enumerate(powers, 1):
        kept = [*kept, power][-span:]
        for last in (8, 1):
            too_low = (1 - 5 * DEVIATION / np.sqrt(last)) * value
            if len(kept) >= last and np.mean(kept[-last:]) < too_low:
                kept, last_fall = kept[-last:], frame
        if frame - last_fall <= 64 or frame % 8 == 0:
            rising = np.sort(kept)
            low = rising[len(kept) // 5]
            has_risen = np.sum(rising > spread * value) >= 0.8 * span
            steady = rising[rising <= spread * (low if has_risen else min(low, value))]
            value, deviation = steady.mean(), DEVIATION / np.sqrt(len(steady))
        yield value, deviation


def powers_with_steps_and_bursts(seed):
    rng = np.random.default_rng(seed)
    levels = np.repeat([1, 10, 8.3, 0.5, 3, 0.5, 0.6], [150, 200, 100, 5, 40, 100, 150])
    bursts = np.where(rng.random(len(levels)) < 0.1, 30, 1)
    return levels * bursts * rng.normal(1, DEVIATION, len(levels))


@pytest.mark.parametrize(("frames", "span"), [(1, 16), (40.5, 41), (100, 100)])
def test_a_floor_is_the_mean_of_the_low_powers_since_it_last_fell(frames, span):
    floor, powers, found = _core.NoiseFloor(frames, DEVIATION), powers_with_steps_and_bursts(0), []
    assert floor.value == np.inf
    for power in powers:
        floor.add(power)
        found.append((floor.value, floor.deviation))
    np.testing.assert_allclose(found, [*floors_of(powers, span)], rtol=1e-12)


def test_each_band_has_a_floor_of_its_own():
    bands = np.array([powers_with_steps_and_bursts(seed)[50 * seed :][:600] for seed in range(3)])
    floors, found = [_core.NoiseFloor(50, DEVIATION) for _ in bands], np.empty((600, 2, 3))
    for powers, row in zip(bands.T.copy(), found, strict=True):
        _core.add_to_floors(floors, powers, row)
    expected = [[*floors_of(each, 50)] for each in bands]
    np.testing.assert_allclose(found.transpose(2, 0, 1), expected, rtol=1e-12)


@pytest.mark.parametrize("odd", [np.nan, np.inf])
def test_powers_that_are_no_numbers_leave_the_floor_as_it_was(odd):
    floor = _core.NoiseFloor(20, DEVIATION)
    for power in [odd] + [2.0] * 5 + [odd] * 100:
        floor.add(power)
    assert floor.value == 2
