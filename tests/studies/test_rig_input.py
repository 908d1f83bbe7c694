"""What a study on a rig refuses, and what it makes of visits. No radio runs."""

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.cli import main
from gnuradio.secprec.detection import Estimate
from gnuradio.secprec.rig import read_rig
from gnuradio.secprec.studies._plan import Study, Sweep
from gnuradio.secprec.studies.on_rig import place_on
from gnuradio.secprec.studies.on_rig._rounds import _in_order
from gnuradio.secprec.studies.on_rig._summary import _share, summarise_visits
from gnuradio.secprec.studies.on_rig._theory import theory_of
from gnuradio.secprec.studies.on_rig._visits import Heard, Visit

from support.commands import python
from support.radio import radio_name
from support.theory import psk_ser

SWEEP = "--vary ir-snr-db --values 4 8"
SYMBOLS = 20 * 4096


def rig_file(folder, transmitter="", receivers="[[irs]]\n[[eves]]"):
    path = folder / "rig.toml"
    path.write_text(
        f'format_version = 1\ndevice = "virtual:{radio_name()}"\n'
        f"[transmitter]\nantennas = 4\n{transmitter}\n{receivers}\n"
    )
    return path


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (f"{SWEEP} --k-factor-db 3", "k_factor_db is only for a simulation"),
        (f"{SWEEP} --colluding", "colluding is only for a simulation"),
        (f"{SWEEP} --symbols-per-draw 500", "symbols_per_draw is only for a simulation"),
        (f"{SWEEP} --eve-noise 2", "eve_noise is only for a simulation"),
        (f"{SWEEP} --modulation qam --order 16", 'modulation "qam" is only for a simulation'),
        (f"{SWEEP} --channels missing.npy", "channels is only for a simulation"),
        (f"{SWEEP} --workers 2", "workers is only for a simulation"),
        (f"{SWEEP} --draws 5", "a rig has rounds and frames_per_visit"),
        (f"{SWEEP} --plot saving_db", "plots saving_db, but only a simulation"),
        (f"{SWEEP} --plot unlisted_leaked_bits", "has no unlisted Eves"),
        (f"{SWEEP} --antennas 8", "antennas is for the rig file"),
        (f"{SWEEP} --rounds 1", "rounds must be"),
        (f"{SWEEP} --scheme zero-forcing --max-leak-bits 0.1", "has no max_leak_bits"),
        ("--vary gain-db --values 10 20", "varies only a scheme's options"),
        ("--vary eve-distance-m --values 1 2", "eve_distance_m is only for a simulation"),
        ("--vary ir-noise --values 1", "ir_noise is only for a simulation"),
        ("--scheme constructive --vary max-leak-bits --values 0.1 0", "must be above 0"),
        ("paper", "draws is only for a simulation"),
    ],
)
def test_what_a_rig_cannot_do_is_refused_before_its_radio_is_sought(
    tmp_path, capsys, flags, message
):
    out = tmp_path / "out"
    assert main(["study", *flags.split(), "--rig", str(rig_file(tmp_path)), "--out", str(out)]) == 2
    assert message in capsys.readouterr().err
    assert not out.exists()


@pytest.mark.parametrize("options", [{"rounds": 3}, {"plot": "lost_share"}])
def test_a_simulation_refuses_what_only_a_rig_has(tmp_path, options):
    with pytest.raises(ValueError, match="rig"):
        secprec.study(vary="ir_snr_db", values=[4], out=tmp_path, **options)


def test_a_simulation_still_loads_no_gnu_radio(tmp_path):
    python(f"""
import sys
from gnuradio.secprec.cli import main
assert not main("study {SWEEP} --draws 2 --workers 1 --out {tmp_path}".split())
assert not {{"gnuradio.gr", "gnuradio.secprec.link"}} & set(sys.modules)
""")


def points(rig, curves, **flags):
    return place_on(rig, Study("s", [Sweep("s", curves, "ir_snr_db", [6])]), flags)[1]


def test_the_rigs_scheme_is_the_base_layer(tmp_path, caplog):
    rig = read_rig(rig_file(tmp_path, 'scheme = "constructive"\nmax_leak_bits = 0.1\norder = 8'))
    own, other, baseline = points(rig, [{}, {"eve_snr_db": 0}, {"scheme": "zero-forcing"}])
    assert own.curve == "constructive"
    assert own.point.scheme == secprec.Constructive(ir_snr_db=6, order=8, max_leak_bits=0.1)
    assert other.point.scheme == secprec.Constructive(ir_snr_db=6, order=8, eve_snr_db=0)
    assert baseline.point.scheme == secprec.ZeroForcing(ir_snr_db=6, order=8)
    assert "zero-forcing has no max_leak_bits, so it runs without" in caplog.text
    assert points(rig, [{}], order=2)[0].point.scheme.order == 2


def test_theory_is_exact_or_a_bound_or_absent(tmp_path):
    rig = read_rig(rig_file(tmp_path))
    curves = [{"scheme": "zero-forcing"}, {}, {"scheme": "max-ratio", "power_budget_db": 3}]
    exact, bound, absent = (theory_of(each.point, rig, None) for each in points(rig, curves))
    assert exact == ([pytest.approx(psk_ser(6))], False)
    assert bound == (exact.sers, True)
    assert absent is None


def test_every_point_has_the_same_mean_place_in_the_rounds():
    stops = list(_in_order(list("abcde"), 10, seed=1))
    orders = ["".join(point for number, point in stops if number == each) for each in range(10)]
    assert all(sorted(order) == list("abcde") for order in orders)
    assert len(set(orders)) > 5
    assert {sum(order.index(point) for order in orders) for point in "abcde"} == {20}


@pytest.mark.parametrize("rounds", [4, 10])
@pytest.mark.parametrize(("ser", "spread"), [(0.1, 0), (0.01, 0.3), (1e-3, 0.7), (3e-6, 0.3)])
def test_intervals_cover_the_mean_of_rounds_that_differ(rounds, ser, spread):
    random, held = np.random.default_rng(1), 0
    for _ in range(1000):
        rates = ser * random.lognormal(-(spread**2) / 2, spread, rounds)
        symbols = 4096 * random.integers(10, 21, rounds)
        _, low, high = _share(np.c_[random.binomial(symbols, rates), symbols].tolist()).estimate
        held += low <= ser <= high
    assert held >= 930


def test_rounds_that_agree_give_the_interval_of_counting():
    assert _share([(0, SYMBOLS)] * 10).estimate == (0, 0, pytest.approx(3.69 / 819_200, rel=0.01))
    _, low, high = _share([(1000, SYMBOLS)] * 10).estimate
    assert (high - low) * 10 * SYMBOLS == pytest.approx(2 * 1.96 * 100, rel=0.02)
    assert _share([(5, SYMBOLS), (0, 0)]).estimate == (5 / SYMBOLS, None, None)


def visit(eve, **changes):
    ir = Heard(20, errors={"fixed": (80, SYMBOLS)})
    made = Visit(1, "", 20, 0, 0, 0, 2.0, None, {"ir": ir, "eve1": eve})
    return made._replace(**changes)


EVE = Heard(20, errors={"informed": (60_000, SYMBOLS)}, bits=Estimate(0.05, 0.04, 0.06))


def test_one_round_without_bits_leaves_the_point_without(tmp_path):
    rig = read_rig(rig_file(tmp_path))
    doubtful = EVE._replace(bits=Estimate(None), why_no_bits="her noise is not Gaussian")
    whole = summarise_visits(rig, 4, [visit(EVE)] * 3, None, None)
    assert whole.estimates["leaked_bits"] == pytest.approx((0.05, 0.04, 0.06))
    for eve, cause in ((doubtful, "not Gaussian"), (Heard(), "scored no frame")):
        found = summarise_visits(rig, 4, [visit(EVE), visit(eve), visit(EVE)], None, None)
        assert found.estimates["leaked_bits"] == (None, None, None)
        assert cause in found.notes["leaked_bits"]


@pytest.mark.parametrize(
    ("transmitter", "receivers", "cause"),
    [("eves = 2", "[[irs]]\n[[eves]]", "Eve 2 is on another host"), ("", "[[irs]]", "no listed")],
)
def test_an_eve_who_is_not_here_leaks_no_zero(tmp_path, transmitter, receivers, cause):
    rig = read_rig(rig_file(tmp_path, transmitter, receivers))
    found = summarise_visits(rig, 4, [visit(EVE)] * 3, None, None)
    for metric in ("leaked_bits", "informed_ser"):
        assert found.estimates[metric].value is None
        assert cause in found.notes[metric]
    assert found.visited.lost_frames.get("eve2") is None
