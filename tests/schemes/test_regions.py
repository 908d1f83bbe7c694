"""A user's regions, against plain statements of the same problems in cvxpy and NumPy."""

import gc
import logging
import pickle
import weakref
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.regions import Anywhere, Disc, HalfPlane, Point, Wedge

from support.channels import rayleigh
from support.constraints import received

G = 10**0.5
WEDGE = Wedge(G)
STRIP = HalfPlane(1, -0.3) & HalfPlane(-1, -0.3)
LINE = HalfPlane(2j, 1) & HalfPlane(-1j, -0.5)
OUTSIDE = HalfPlane(1j, 1) | HalfPlane(-1j, 1)
CHANNELS = rayleigh(6, 6, 3).astype(complex)


@dataclass(frozen=True, kw_only=True)
class Given(secprec.RegionScheme):
    at_ir: object = WEDGE
    at_eves: object = STRIP

    def regions(self, irs, eves):
        return [self.at_ir] * irs + [self.at_eves] * eves


def design(scheme, channels=CHANNELS):
    return scheme.design(channels[:, 0], channels[:, 1:])


def least_power(channel, at_eves, more=lambda beam: [], turns=1):
    """With the IR in QPSK's wedge."""
    beam = cp.Variable(channel.shape[1], complex=True)
    ir, eves = channel[0] @ beam, cp.multiply(turns, channel[1:] @ beam)
    constraints = [cp.real(ir) - G >= cp.abs(cp.imag(ir)), *at_eves(eves), *more(beam)]
    return cp.Problem(cp.Minimize(cp.norm(beam)), constraints).solve(solver="CLARABEL") ** 2


def in_strip(u):
    return [cp.abs(cp.real(u)) <= 0.3]


@pytest.mark.parametrize("solver", ["native", "cvxpy"])
@pytest.mark.parametrize(
    ("region", "constraints"),
    [
        (STRIP, in_strip),
        (STRIP & Disc(0.4), lambda u: [*in_strip(u), cp.abs(u) <= 0.4]),
        (HalfPlane(3 + 4j, 2), lambda u: [3 * cp.real(u) - 4 * cp.imag(u) >= 2]),
        (LINE, lambda u: [cp.imag(u) == -0.5]),
        (Point(1 - 2j), lambda u: [u == 1 - 2j]),
        (Wedge(0.5), lambda u: [cp.real(u) - 0.5 >= cp.abs(cp.imag(u))]),
        (Anywhere(), lambda u: []),
    ],
)
def test_the_power_is_the_optimum(region, constraints, solver):
    found = design(Given(at_eves=region, solver=solver), CHANNELS[:2])
    expected = [least_power(each, constraints) for each in CHANNELS[:2]]
    np.testing.assert_allclose(found.power, expected, rtol=1e-5)


@pytest.mark.parametrize("solver", ["native", "cvxpy"])
def test_either_takes_the_best_sides(solver):
    channel = CHANNELS[0, :3]
    powers = [
        least_power(channel, lambda u, sides=sides: [cp.multiply(sides, cp.imag(u)) >= 1])
        for sides in ([1, 1], [1, -1], [-1, 1], [-1, -1])
    ]
    found = Given(at_eves=OUTSIDE, solver=solver).design(channel[0], channel[1:])
    assert found.power == pytest.approx(min(powers), rel=1e-5)


@pytest.mark.parametrize("gain", [1e-9, 1e6])
def test_any_physical_scale_gives_the_same_points(gain):
    noises = np.array([1.0, 4.0, 0.25, 9.0])
    scheme = Given(ir_noise=gain**2, eve_noise=gain**2 * noises[1:])
    channels = gain * CHANNELS * noises[:, None] ** 0.5
    np.testing.assert_allclose(design(scheme, channels).weights, design(Given()).weights, atol=1e-9)


def test_an_antenna_limit_is_one_more_constraint():
    free = design(Given(), CHANNELS[:1])
    limit = 0.8 * np.abs(free.weights).max() ** 2
    found = design(Given(max_antenna_power_db=10 * np.log10(limit)), CHANNELS[:1])
    expected = least_power(CHANNELS[0], in_strip, lambda beam: [cp.abs(beam) <= limit**0.5])
    assert free.power < found.power == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("solver", ["native", "cvxpy"])
def test_a_budget_buys_the_snr_that_needs_it(solver):
    found = design(Given(power_budget_db=8, solver=solver), CHANNELS[:2])
    for channel, weights in zip(CHANNELS, found.weights, strict=False):
        point = channel[0] @ weights
        again = Given(at_ir=Wedge(point.real - abs(point.imag))).design(channel[0], channel[1:])
        assert again.power == pytest.approx(10**0.8, rel=1e-4)


def test_a_robust_design_with_a_mask_holds_at_the_worst_errors():
    scheme = Given(ir_error=0.02, eve_error=0.05, mask_power_db=3)
    sent = scheme.transmit(CHANNELS[:, :1], CHANNELS[:, 1:], [1])
    points, norms = received(CHANNELS, sent.samples), np.linalg.norm(sent.samples, axis=1)
    assert sent.feasible.all()
    assert np.all(norms**2 > 1.2 * np.sum(np.abs(sent.data) ** 2, axis=1))
    widest = np.abs(points[:, 1:].real) + 0.05 * norms[:, None]
    assert widest.max() == pytest.approx(0.3, abs=1e-5)
    assert np.all(points[:, 0].real - G - np.abs(points[:, 0].imag) >= 0.0282 * norms)


def test_several_irs_turn_their_regions_and_the_first_turns_the_eves():
    symbols = np.exp(0.25j * np.pi * np.array([1, 3]))
    scheme = Given(at_ir=Point(2), at_eves=Point(0.5j))
    sent = scheme.transmit(CHANNELS[:, :2], CHANNELS[:, 2:], symbols)
    expected = [*2 * symbols, *[0.5j * symbols[0]] * 2]
    np.testing.assert_allclose(received(CHANNELS, sent.data), [expected] * 6, atol=1e-9)


def test_while_the_first_ir_is_idle_an_eve_keeps_only_her_disc():
    scheme, given = Given(at_eves=LINE & Disc(0.6)), (CHANNELS[:, :2], CHANNELS[:, 2:])
    sent = scheme.transmit(*given, [0, 1j])
    capped = secprec.Constructive(eve_snr_db=20 * np.log10(0.6)).transmit(*given, [0, 1j])
    np.testing.assert_allclose(sent.data, capped.data, atol=1e-7)
    assert scheme.margins(sent, *given).min() == pytest.approx(0, abs=1e-7)


def test_random_regions_are_turned_by_each_eves_secret_symbol():
    scheme, given = Given(random_regions=True), (CHANNELS[0, :1], CHANNELS[0, 1:])
    sent = scheme.transmit(*given, np.ones((200, 1)), noise=secprec.SecretNoise(seed=1))
    assert len(np.unique(np.round(sent.power, 6))) == 2**3
    turns = sent.eve_symbols[0].conj()
    assert sent.power[0] == pytest.approx(least_power(CHANNELS[0], in_strip, turns=turns), rel=1e-5)
    assert scheme.margins(sent, *given).min() == pytest.approx(0, abs=1e-7)


def test_qam_takes_a_wedge_and_discs():
    options = {"modulation": "qam", "order": 16}
    problem = CHANNELS[:, :2], CHANNELS[:, 2:], secprec.Qam(16).points[[0, 5]]
    np.testing.assert_allclose(
        Given(at_eves=Disc(1), **options).transmit(*problem).data,
        secprec.Constructive(eve_snr_db=0, **options).transmit(*problem).data,
    )


def test_margins_are_distances_to_the_nearest_edge():
    scheme = Given(at_ir=HalfPlane(2, 4), at_eves=(STRIP & Disc(1)))
    sent = scheme.design([1], [[0], [0]])
    assert scheme.margins(sent, [1.5], [[0.25], [0.45j]]) == pytest.approx([1, -0.2, 0.1])
    assert OUTSIDE.depth([0.5j, -3j]) == pytest.approx([-0.5, 2])
    assert Wedge(1).depth(3, order=6) == pytest.approx(1)


@pytest.mark.parametrize(
    "scheme",
    [
        secprec.ConstructiveDestructive(region="complete", order=8, eve_snr_db=[-5, 0, 5]),
        secprec.Constructive(max_leak_bits=[0, 0.1, 1], strict_phase=True),
        secprec.ZeroForcing(),
        secprec.MaxRatio(),
    ],
)
def test_our_schemes_are_no_more_than_their_regions(scheme):
    class Copy(secprec.RegionScheme):
        def regions(self, irs, eves):
            return scheme.regions(irs, eves)

    assert isinstance(scheme, secprec.RegionScheme)
    np.testing.assert_array_equal(design(Copy(order=scheme.order)).weights, design(scheme).weights)


def test_cvxpy_takes_an_irs_either():
    options = {"at_ir": HalfPlane(1 + 0.3j, 2) | HalfPlane(1 - 0.3j, 2)}
    native, reference = (design(Given(**options, solver=each)) for each in ("native", "cvxpy"))
    assert native.feasible.all()
    np.testing.assert_allclose(reference.power, native.power, rtol=1e-5)


def test_under_a_budget_an_irs_margin_is_to_its_own_edges():
    scheme = Given(at_ir=HalfPlane(1, 3), power_budget_db=0)
    assert scheme.margins(scheme.design([1]), [1 + 2j]) == pytest.approx([1])


def test_subclasses_of_ours_keep_their_own_fields_bases_and_caps():
    @dataclass(frozen=True, kw_only=True)
    class Backed(secprec.ZeroForcing):
        ir_error: float = 0.1

        def solve(self, h_ir, h_eves):
            return (1 + self.ir_error) * super().solve(h_ir, h_eves)

    class Matched(secprec.Scheme):
        def solve(self, h_ir, h_eves):
            return h_ir.conj()

    class OursFirst(secprec.ZeroForcing, Matched):
        pass

    @dataclass(frozen=True, kw_only=True)
    class Claims(secprec.MaxRatio):
        max_leak_bits: float = 1.0

    nulling = design(secprec.ZeroForcing()).weights
    np.testing.assert_allclose(design(Backed()).weights, 1.1 * nulling)
    np.testing.assert_allclose(design(OursFirst()).weights, nulling)
    assert Claims().margins(Claims().design([1]), [1], [[1]])[1] == pytest.approx(1 - G)


def polygon(sides):
    region = HalfPlane(1, -1)
    for turn in np.exp(2j * np.pi * np.arange(1, sides) / sides):
        region &= HalfPlane(turn, -1)
    return region


QAM = {"modulation": "qam", "order": 16}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at_eves": HalfPlane(1, 1) & HalfPlane(-1, 0)}, "Eve 1: the region is empty"),
        ({"at_eves": Disc(0.9) & OUTSIDE}, "Eve 1: the region is empty"),
        ({"at_eves": Point(1) & Point(1j)}, "Eve 1: the region is empty"),
        ({"at_ir": WEDGE & Disc(3)}, "the IR: the region is empty"),
        ({"at_eves": Disc(-1)}, "Eve 1: a Disc of radius -1 is empty"),
        ({"at_eves": Disc(np.nan)}, "Eve 1: a Disc's r must be one finite number"),
        ({"at_eves": Disc(np.ones(3))}, "Eve 1: a Disc's r must be one finite number"),
        ({"at_eves": HalfPlane(0, 1)}, "Eve 1: a HalfPlane's a must not be 0"),
        ({"at_eves": HalfPlane(1, 1j)}, "Eve 1: a HalfPlane's b must be real"),
        ({"at_eves": None}, r"Eve 1: None is no region.*Anywhere\(\)"),
        ({"at_eves": Disc(1) | HalfPlane(1, 2)}, "Eve 1: . can join only two HalfPlanes"),
        ({"at_eves": OUTSIDE | HalfPlane(1, 2)}, "Eve 1: . can join only two HalfPlanes"),
        ({"at_ir": Wedge(G, strict_phase=True) & Disc(9)}, "the IR: a Wedge with strict_phase"),
        ({"at_eves": polygon(50)}, "Eve 3: it brings the constraints to 152, .* takes 132"),
        ({"at_eves": Point(0), "eve_error": [0, 0.1, 0]}, "Eve 2: no exact point holds"),
        ({"at_ir": Point(G), "ir_error": 0.1}, "the IR: no exact point holds"),
        ({"at_ir": Disc(1)}, "the IR: the region holds u = 0"),
        ({"at_ir": HalfPlane(-1, 1)}, "the IR: its point nearest to 0 is not decided"),
        ({"at_ir": HalfPlane(-1j, 3)}, "the IR: its point nearest to 0 is not decided"),
        ({"at_ir": Point(3j), "order": 2}, "the IR: its point nearest to 0 is not decided"),
        ({"at_eves": polygon(1500)}, "Eve 1: it brings the constraints to 1502"),
        (
            {
                "at_ir": WEDGE & HalfPlane(-1, -4),
                "ir_error": 0.1,
                "power_budget_db": 9,
                "noise_share": 0.5,
            },
            "the IR: a power budget with a mask and a CSI error needs",
        ),
        ({"at_ir": WEDGE & Disc(9), "power_budget_db": 9}, "the IR: a power budget scales"),
        ({"at_ir": Point(G), "at_eves": LINE, "power_budget_db": 9}, "Eve 1: under a power budget"),
        (QAM, "Eve 1: QAM turns no Eve's point"),
        ({**QAM, "at_ir": Wedge(2)}, "the IR: QAM takes only"),
        ({**QAM, "at_ir": HalfPlane(1, G)}, "the IR: QAM takes only"),
    ],
)
def test_a_region_that_cannot_be_solved_names_its_receiver(options, message):
    with pytest.raises(ValueError, match=f"Given.regions cannot be solved for {message}"):
        Given(**options).check_size(antennas=6, eves=3)


def test_a_region_that_only_touches_is_not_empty():
    corner = HalfPlane(1, 0.6) & HalfPlane(-1j, 0.8) & Disc(1)
    Given(at_eves=corner).check_size(antennas=6, eves=3)


@pytest.mark.parametrize(
    ("regions", "message"),
    [
        (lambda self, irs, eves: [WEDGE], "returned 1 regions, not a list of 4"),
        (lambda self, irs, eves: None, "returned None, not a list of 4"),
        (lambda self, irs, eves: [WEDGE and STRIP] * 4, "join regions with & and"),
        (lambda self, irs, eves, rng: [WEDGE] * 4, "cannot take rng. Set random_regions=True"),
        (
            lambda self, irs, eves: [WEDGE, STRIP, STRIP, Disc(np.random.default_rng().random())],
            "other regions when it is asked again.*random_regions=True",
        ),
    ],
)
def test_mistakes_in_the_method(regions, message):
    with pytest.raises((ValueError, RuntimeError), match=message):
        design(type("Mine", (secprec.RegionScheme,), {"regions": regions})())


@dataclass(frozen=True, kw_only=True)
class Capped(Given):
    max_leak_bits: float = 0.2


def test_a_cap_that_the_regions_do_not_keep_is_warned_of(caplog):
    with caplog.at_level(logging.WARNING):
        design(Capped(at_eves=polygon(4) & Disc(0.38)))
        design(Capped(at_eves=STRIP & LINE, max_leak_bits=1))
        assert not caplog.text
        secprec.check_scheme(Capped())
    assert "Capped goes over its max_leak_bits" in caplog.text


def test_the_wiretap_code_trusts_only_a_disc_within_the_cap():
    class Claims(Capped):
        caps_each_symbol = True

    with pytest.raises(ValueError, match="does not cap each symbol"):
        secprec.WiretapCode(Capped(max_leak_bits=0.01), length=20000, symbols=10000)
    with pytest.raises(ValueError, match=r"Eve 1: caps_each_symbol .* Disc\(0.385614\)"):
        design(Claims())
    assert design(Claims(at_eves=STRIP & Disc(0.385))).feasible.all()


def test_a_scheme_takes_its_solvers_with_it_and_leaves_them_behind_in_a_pickle():
    scheme = Given()
    fresh = pickle.dumps(scheme)
    design(scheme)
    assert pickle.dumps(scheme) == fresh
    assert replace(scheme) == scheme
    gc.disable()
    try:
        solver = weakref.ref(next(iter(scheme._prepared_solvers.solvers.values())))
        del scheme
        assert solver() is None
    finally:
        gc.enable()
