import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec import Constructive, ConstructiveDestructive, Conventional, Status

from support.channels import design, rayleigh
from support.constraints import received, slack

SCHEMES = [
    ConstructiveDestructive(),
    ConstructiveDestructive(region="complete", ir_error=0.1, mask_power_db=3),
    Constructive(max_leak_bits=0.1),
    Conventional(max_leak_bits=0.1),
    secprec.IsotropicNoise(),
    secprec.ZeroForcing(),
    secprec.MaxRatio(),
]
every_scheme = pytest.mark.parametrize("scheme", SCHEMES, ids=lambda each: type(each).__name__)


@every_scheme
@pytest.mark.parametrize("shape", [(), (1,), (0,), (2, 3), (2, 0, 3)])
def test_leading_axes_are_kept(scheme, shape):
    result = design(scheme, rayleigh(int(np.prod(shape)), 5, 2).reshape(*shape, 3, 5))
    assert result.weights.shape == (*shape, 5)
    assert result.noise.shape[:-1] == (*shape, 5)
    assert np.shape(result.power) == np.shape(result.feasible) == np.shape(result.status) == shape
    assert all(status is Status.OPTIMAL for status in np.ravel(np.array(result.status, object)))


@every_scheme
def test_results_do_not_depend_on_the_batch_or_the_threads(scheme, instruction_set):
    channels = rayleigh(100 if isinstance(scheme, Conventional) else 3000, 6, 4)
    whole = design(scheme, channels)
    np.testing.assert_array_equal(
        design(replace(scheme, threads=3), channels).weights, whole.weights
    )
    np.testing.assert_array_equal(design(scheme, channels[::-3]).weights, whole.weights[::-3])
    np.testing.assert_array_equal(design(scheme, channels[7]).weights, whole.weights[7])


def test_any_layout_of_the_input_gives_the_same():
    scheme, channels = ConstructiveDestructive(), rayleigh(9, 5, 2).astype(np.complex64)
    expected = design(scheme, channels.astype(complex)).weights
    for layout in (channels, np.asfortranarray(channels), channels.astype(">c16")):
        np.testing.assert_array_equal(design(scheme, layout).weights, expected)
    shared = scheme.design(channels[:, 0], channels[4, 1:].tolist())
    np.testing.assert_array_equal(shared.weights[4], expected[4])
    assert scheme.design([3, 4]).power == scheme.design([3, 4], []).power == pytest.approx(0.4)


@every_scheme
@pytest.mark.parametrize("solver", ["native", "cvxpy"])
@pytest.mark.parametrize("bad", [np.nan, np.inf, complex(0, -np.inf)])
def test_a_channel_that_is_not_finite_spoils_only_its_own_design(scheme, solver, bad):
    scheme, channels = replace(scheme, solver=solver), rayleigh(3, 4, 2)
    expected = design(scheme, channels).weights * [[1], [0], [1]]
    channels[1, 0 if isinstance(scheme, secprec.IsotropicNoise) else 2, 3] = bad
    result = design(scheme, channels)
    assert list(result.status) == [Status.OPTIMAL, Status.BAD_CHANNEL, Status.OPTIMAL]
    np.testing.assert_array_equal(result.weights, expected)
    assert np.isfinite(result.noise).all()


@every_scheme
@pytest.mark.parametrize("gain", [1e-310, 1e-200, 1e-120, 1e120, 1e200, 1e307])
def test_extreme_gains_give_finite_designs(scheme, gain):
    for gains in ([gain] * 3, [gain, 1, 1], [1, gain, 1]):
        result = design(scheme, rayleigh(5, 4, 2) * np.array(gains)[:, None])
        assert all(np.isfinite(part).all() for part in (result.weights, result.power, result.noise))
        assert np.array_equal(result.power > 0, result.feasible)


@every_scheme
def test_a_scheme_can_be_shared_and_sent(scheme):
    channels = rayleigh(50, 5, 2)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: design(scheme, channels).weights, range(8)))
    copy = pickle.loads(pickle.dumps(scheme))
    assert copy == scheme
    np.testing.assert_array_equal(results, [design(copy, channels).weights] * 8)


@pytest.mark.parametrize(
    ("kind", "settings", "message"),
    [
        (ConstructiveDestructive, {"order": 1}, "order must be from 2 to 64"),
        (ConstructiveDestructive, {"order": 65}, "order must be from 2 to 64"),
        (ConstructiveDestructive, {"order": 4.5}, "order must be a whole number"),
        (ConstructiveDestructive, {"ir_snr_db": np.nan}, "ir_snr_db must be finite"),
        (ConstructiveDestructive, {"ir_snr_db": "10"}, "ir_snr_db must be a real number"),
        (ConstructiveDestructive, {"eve_snr_db": [1, np.inf]}, r"eve_snr_db\[1\]"),
        (ConstructiveDestructive, {"region": "lower"}, "region must be one of"),
        (ConstructiveDestructive, {"solver": "mosek"}, "solver must be one of"),
        (ConstructiveDestructive, {"ir_noise": 0}, "ir_noise must be above 0"),
        (ConstructiveDestructive, {"eve_error": -1}, "eve_error must be 0 or more"),
        (ConstructiveDestructive, {"strict_phase": "no"}, "True or False"),
        (ConstructiveDestructive, {"max_leak_bits": 1}, "max_leak_bits"),
        (Constructive, {}, "exactly one of"),
        (Conventional, {"eve_snr_db": 0, "max_leak_bits": 1}, "exactly one of"),
        (Conventional, {"max_leak_bits": 0}, "ZeroForcing"),
    ],
)
def test_wrong_settings_are_named(kind, settings, message):
    with pytest.raises((ValueError, TypeError), match=message):
        kind(**settings)


def test_sliders_may_pass_whole_numbers_as_floats():
    assert ConstructiveDestructive(order=8.0) == ConstructiveDestructive(order=8)


@pytest.mark.parametrize(
    ("scheme", "ir_shape", "eves_shape", "message"),
    [
        (SCHEMES[0], (257,), (1, 257), "antennas must be from 1 to 256"),
        (SCHEMES[0], (0,), (1, 0), "antennas must be from 1 to 256"),
        (SCHEMES[0], (8,), (33, 8), "eves must be from 0 to 32"),
        (SCHEMES[0], (8,), (4, 7), "8 antennas"),
        (SCHEMES[0], (8,), (8,), r"shape \(..., K, 8\)"),
        (SCHEMES[0], (5, 8), (6, 4, 8), "leading axes"),
        (SCHEMES[0], (), (1, 1), "single number"),
        (ConstructiveDestructive(eve_snr_db=[1, 2]), (8,), (3, 8), "2 values, but there are 3"),
        (secprec.ZeroForcing(mask_power_db=0), (4,), (3, 4), "a mask needs more antennas"),
        (secprec.IsotropicNoise(), (1,), (1, 1), "2 antennas or more"),
        (Conventional(eve_snr_db=0, ir_error=0.1), (16,), (15, 16), "at most 12"),
    ],
)
def test_wrong_shapes_are_named(scheme, ir_shape, eves_shape, message):
    with pytest.raises(ValueError, match=message):
        scheme.design(np.ones(ir_shape), np.ones(eves_shape))


def test_an_unknown_instruction_set_is_refused():
    with pytest.raises(ValueError, match=r"offers:.*portable"):
        secprec.use_instruction_set("mmx")


@pytest.mark.parametrize("scheme", SCHEMES[:3], ids=lambda each: type(each).__name__)
def test_margins_are_the_distances_to_the_regions_edges(scheme):
    scheme = replace(scheme, order=8, ir_noise=2, eve_noise=[0.5, 3])
    channels = rayleigh(40, 5, 2)
    result = design(scheme, channels)
    moved = channels + 0.2 * rayleigh(40, 5, 2, seed=1)
    margins = scheme.margins(result, moved[:, 0], moved[:, 1:])
    np.testing.assert_allclose(margins, slack(scheme, received(moved, result.weights)), atol=1e-12)
