"""A user's channels, metrics and detectors in a study."""

import csv
import functools
import importlib
import json
import shutil
import sys

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec import MaxRatio, Psk, ZeroForcing
from gnuradio.secprec._support.errors import UsersCodeFailed
from gnuradio.secprec.cli import main
from gnuradio.secprec.detection import _beam, _posterior
from gnuradio.secprec.studies import _study
from gnuradio.secprec.studies._own_scores import _mean
from scipy import stats

from support.channels import gaussian
from support.commands import ROOT, python, result
from support.dask import cluster
from support.theory import psk_ser

SIZE = {"antennas": 4, "eves": 1, "symbols_per_draw": 40}
BEATS = "beats our informed Eve"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """The points of a small study with no figure. `run.reused` is how many tasks it found done."""
    monkeypatch.setattr(_study, "save_sweep", lambda *_: [])
    monkeypatch.setattr(sys, "path", [*sys.path])

    def study(scheme=MaxRatio(), size=SIZE, **options):  # noqa: B008
        done = []
        usual = {"vary": {"ir_snr_db": [10]}, "draws": 100, "workers": 1, "out": tmp_path / "out"}
        found = secprec.study(
            scheme=scheme, settings=size, progress=lambda n, _: done.append(n), **usual | options
        )
        study.reused = done[0]
        return found["points"]

    return study


def value(point, name):
    return point["metrics"][name]["value"]


def covers(point, name, truth):
    return point["metrics"][name]["low"] <= truth <= point["metrics"][name]["high"]


def rows_in(path):
    with path.open() as file:
        return [*csv.DictReader(file)]


def rayleigh(rng, draws, spread=1.0, antennas=4):
    return spread * gaussian(rng, draws, 2, antennas)


def power(draw):
    return np.mean(np.sum(np.abs(draw.samples) ** 2, axis=1))


def least_squares(known_samples, known_symbols, samples):
    return samples @ np.linalg.lstsq(known_samples, known_symbols, rcond=None)[0]


def test_a_channel_functions_keywords_are_swept_with_a_second_setting(run):
    vary = {"spread": [0.5, 1], "ir_snr_db": [4, 10]}
    points = run(size={"antennas": 6}, channels=rayleigh, vary=vary, draws=300)
    assert [(each["curve"], each["varied"], each["value"]) for each in points] == [
        (f"max-ratio, ir_snr_db = {snr}", "spread", spread)
        for snr in (4, 10)
        for spread in (0.5, 1)
    ]
    for point in points:
        spread, snr_db = (point["settings"][name] for name in vary)
        # The mean of 1 / ‖h‖² is 1 / (N − 1).
        assert covers(point, "power_db", snr_db - 10 * np.log10(5 * spread**2))
    assert value(points[0], "power_db") - value(points[1], "power_db") == pytest.approx(6.0206)


def test_an_array_gives_the_sizes_and_is_reused_until_it_changes(run):
    channels = gaussian(np.random.default_rng(1), 30, 5, 3)
    asked = {"size": {"unlisted_antennas": 2}, "channels": channels, "draws": None}
    for reused, change in ((0, 1), (1, 2), (0, 1)):
        (point,) = run(**asked)
        truth = np.mean(10 / np.sum(np.abs(channels[:, 0]) ** 2, axis=1))
        assert value(point, "power_db") == pytest.approx(10 * np.log10(truth), abs=1e-4)
        assert run.reused == reused
        channels[-1, 0] *= change
    assert (point["draws"], point["settings"]["antennas"], point["settings"]["eves"]) == (30, 3, 2)


def test_closed_forms_are_for_our_rayleigh_fading_alone(run):
    study = functools.partial(run, MaxRatio(power_budget_db=5), vary={"order": [4]}, draws=2)
    assert study()[0]["closed_forms"]
    assert not study(channels=rayleigh)[0]["closed_forms"]
    assert not study(channels=rayleigh(np.random.default_rng(1), 2))[0]["closed_forms"]
    assert not study(size=SIZE | {"transmit_correlation": 0.5})[0]["closed_forms"]


def test_a_metric_sees_the_true_channels_and_the_noise_that_was_sent(run):
    def at(name):
        return lambda draw: np.mean(np.abs(draw.samples @ getattr(draw, name)[0]) ** 2)

    metrics = {"power": power, "meant": at("estimates"), "heard": at("h_irs")}
    scheme = secprec.IsotropicNoise(noise_power_db=10)
    (point,) = run(scheme, SIZE | {"ir_error_variance": 0.1}, metrics=metrics, draws=400)
    assert value(point, "power") == pytest.approx(10 ** (value(point, "power_db") / 10), rel=0.02)
    assert value(point, "meant") == pytest.approx(10, rel=1e-4)
    # An error of this variance takes in that share of all the power. It shrinks ĥ's aim too.
    assert value(point, "heard") == pytest.approx(
        10 / 1.1**2 + value(point, "power") / 11, rel=0.06
    )


@pytest.mark.parametrize("irs", [1, 2])
def test_infeasible_draws_are_left_out_and_blank_among_the_saved_ones(irs, run, tmp_path):
    channels = gaussian(np.random.default_rng(2), 110, irs + 1, 4)
    channels[::5, -1] = channels[::5, 0]
    metrics = {"first": lambda draw: draw.h_irs[0, 0].real}
    asked = {"metrics": metrics, "detectors": {"ls": least_squares}, "draws": None}
    saved, size = tmp_path / "draws.csv", {"irs": irs, "symbols_per_draw": 20, "scored_symbols": 0}
    (point,) = run(ZeroForcing(), size, channels=channels, save_draws=saved, **asked)
    first = np.where(np.arange(110) % 5, channels[:, 0, 0].real, np.nan)
    columns = {
        name: [float(row[name] or "nan") for row in rows_in(saved)] for name in point["own_metrics"]
    }
    np.testing.assert_allclose(columns["first"], first, rtol=1e-6)
    assert np.array_equal(np.isnan(columns["ls_ser"]), np.isnan(first))
    assert value(point, "first") == pytest.approx(np.nanmean(first))
    assert value(point, "ls_ser") == pytest.approx(np.nanmean(columns["ls_ser"]))


def test_muted_symbols_reach_no_part_and_too_few_symbols_give_no_error_rate(run):
    class Choosy(secprec.Scheme):
        is_phase_equivariant = False

        def solve_symbols(self, h_irs, h_eves, symbols):
            return 3 * np.linalg.pinv(h_irs) @ symbols if symbols[0].real > 0 else None

    asked = {"metrics": {"least": lambda draw: draw.symbols[:, 0].real.min()}, "draws": 3}
    size = SIZE | {"irs": 2, "known_symbols": 39, "scored_symbols": 0}
    (point,) = run(Choosy(), size, detectors={"ls": least_squares}, **asked)
    assert value(point, "least") == pytest.approx(0.5**0.5)
    assert value(point, "ls_ser") is None
    assert "more symbols than the known" in point["notes"]["ls_ser"]


@pytest.mark.parametrize(("draw", "truth"), [("normal", 0), ("exponential", 1), ("rare", 0.01)])
def test_a_metrics_interval_covers(draw, truth):
    rng = np.random.default_rng(3)
    runs = rng.random((500, 100)) < 0.01 if draw == "rare" else getattr(rng, draw)(size=(500, 100))
    found = np.array([_mean(1.0 * each) for each in runs])
    assert np.sum((found[:, 1] <= truth) & (truth <= found[:, 2])) >= stats.binom.ppf(
        1e-3, 500, 0.95
    )
    assert np.median(found[:, 2] - found[:, 1]) < 0.6


def test_a_well_trained_detector_meets_theory_with_each_eves_antennas(run, caplog):
    # The beam is antenna 0 at an SNR of 10, and each antenna of each Eve hears a fifth of that.
    channels = np.tile([[1, 0], *[[0.2**0.5, 1]] * 4], (60, 1, 1)) * 1j
    size = {
        "unlisted_antennas": 3,
        "colluding": True,
        "symbols_per_draw": 1200,
        "known_symbols": 1000,
    }
    (point,) = run(size=size, channels=channels, detectors={"ls": least_squares}, draws=None)
    for name, antennas in (("ls_ser", 1), ("unlisted_ls_ser", 3), ("colluding_ls_ser", 4)):
        truth = psk_ser(10 * np.log10(2 * antennas))
        assert value(point, name) == pytest.approx(truth, abs=3.5 * (truth / 12_000) ** 0.5)
    assert value(point, "ls_ser/2") == value(point, "unlisted_ls_ser")
    assert not caplog.text


def test_a_detector_is_scored_on_no_symbol_that_it_was_told_or_can_reach(run):
    def cheat(known_samples, known_symbols, samples):
        assert known_symbols.base is None
        assert not np.isin(samples, known_samples).any()
        return known_symbols[np.abs(samples - known_samples.T).argmin(axis=1)]

    (point,) = run(
        ZeroForcing(), SIZE | {"known_symbols": 30}, detectors={"cheat": cheat}, draws=300
    )
    assert covers(point, "cheat_ser", 0.75)


@pytest.mark.parametrize("irs", [1, 2])
def test_a_fault_in_our_informed_eve_is_warned_of(irs, run, monkeypatch, caplog, tmp_path):
    def spoilt(decided):
        decided = decided.copy()
        decided[..., ::2] = 0
        return decided

    asked = {
        "size": SIZE | {"irs": irs, "path_loss_db": [0] * irs + [-10]},
        "detectors": {"ls": least_squares},
    }
    scheme = secprec.Linear(eve_snr_db=5) if irs > 1 else MaxRatio()
    asked["size"] |= {"eves": 0, "unlisted_antennas": 2, "known_symbols": 20}
    run(scheme, **asked)
    assert BEATS not in caplog.text
    informed, terms = _beam.Informed, _posterior.Terms
    monkeypatch.setattr(
        _beam, "Informed", lambda d, *rest: informed(d if d is None else spoilt(d), *rest)
    )
    monkeypatch.setattr(
        _posterior,
        "_terms",
        lambda *given, plain=_posterior._terms: terms(
            plain(*given).bits, spoilt(plain(*given).decided)
        ),
    )
    for reused in (0, 1):
        caplog.clear()
        (point,) = run(scheme, out=tmp_path / "faulty", **asked)
        assert run.reused == reused
        assert BEATS in caplog.text
        assert BEATS in point["notes"]["unlisted_ls_ser"]


def test_a_detector_that_is_as_good_as_ours_raises_no_alarm(run, caplog):
    """Against a null, both only guess, so that half of all contests are won by luck."""
    size, vary = {"eves": 3, "symbols_per_draw": 100}, {"antennas": [*range(4, 14)]}
    points = run(ZeroForcing(), size, vary=vary, detectors={"ls": least_squares}, draws=10)
    assert any(value(each, "ls_ser") < value(each, "informed_ser") for each in points)
    assert not caplog.text


def test_a_detector_that_reads_nothing_is_warned_of(run, caplog):
    run(detectors={"stub": lambda a, b, samples: 0 * samples[:, 0]}, draws=2)
    assert "the detector stub cannot read even" in caplog.text


def normalises(draw):
    draw.samples[:] /= 2
    return 1


def centres(known_samples, known_symbols, samples):
    samples -= 1
    return samples[:, 0]


def fails_late(known_samples, known_symbols, samples):
    return samples[:, 0] * (np.nan if np.abs(samples).max() > 5 else 1)


def eve(answer):
    return {"detectors": {"mine": lambda a, known, samples: answer(samples[:, 0])}}


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"metrics": {"m": lambda d: d.h_irs}}, r"metric m must return one number.*\(1, 4\)"),
        ({"metrics": {"m": lambda d: np.nan}}, "metric m returned nan"),
        ({"metrics": {"m": lambda d: 1j}}, "metric m returned a complex number"),
        ({"metrics": {"m": lambda d: None}}, "metric m must return numbers, not None"),
        ({"metrics": {"m": lambda: 1}}, r"metric m must be a function\(draw\)"),
        ({"metrics": {"m": normalises}}, "metric m changed its argument samples"),
        ({"metrics": {"m": lambda d: d.nothing}}, "(?s)metric m raised.*test_own_parts.*nothing"),
        ({"metrics": {"ir_ser": power}}, "metric ir_ser would add ir_ser, which is already"),
        ({"metrics": {"antennas": power}}, "metric antennas would add"),
        ({"metrics": {"a/b": power}}, "letters, digits"),
        ({"metrics": [power]}, "metrics must be a dict"),
        ({"metrics": {"m": f"{ROOT}/examples/radar_gain.py:gian"}}, "has no gian. Its .* gain"),
        ({"detectors": {"informed": least_squares}}, "detector informed would add informed_ser"),
        ({"detectors": {"d": least_squares}, "metrics": {"d_ser": power}}, "would add d_ser"),
        ({"detectors": {"d": least_squares}, "plot": "unlisted_d_ser"}, "no unlisted Eves"),
        ({"detectors": {"d": centres}}, "detector d changed its argument samples"),
        ({"detectors": {"d": fails_late}}, "detector d returned NaN"),
        (eve(lambda y: y[:, None]), "detector mine must return one estimate for each"),
        (eve(Psk(4).decide), "detector mine returned uint8, but must return complex points"),
        (eve(np.angle), "detector mine returned float64"),
        (eve(lambda y: 1 / 0), "(?s)detector mine raised.*ZeroDivisionError"),
        ({"channels": lambda rng, n: rayleigh(rng, n)[0]}, "<lambda> must return the shape"),
        ({"channels": lambda rng, n: rayleigh(rng, n, antennas=3)}, "2 rows of 3 .* needs 2 of 4"),
        ({"channels": lambda rng, n: rayleigh(rng, n, np.nan)}, "returned a value that is NaN"),
        ({"channels": lambda _, n: rayleigh(np.random.default_rng(1), n)}, "ignores its rng"),
        ({"channels": lambda _, n: rayleigh(np.random.default_rng(), n)}, "gets the same rng"),
        ({"channels": lambda rng, n: rayleigh(rng, 1).repeat(n, 0)}, "only once in a call"),
        ({"channels": lambda rng, n, order=2: 0}, "keyword order, which is already a setting"),
        ({"channels": lambda rng, n, height: 0}, "needs the setting height"),
        ({"channels": lambda rng, n, a=[1]: a.append(2) or 0}, "changed its argument a"),
        ({"channels": rayleigh, "vary": {"sprad": [1]}}, "of the channel function rayleigh; did"),
        ({"channels": rayleigh, "vary": {"k_factor_db": [1]}}, "rayleigh makes the fading"),
        ({"channels": np.ones((2, 4))}, r"array of channels must .* \(2, 4\)"),
        ({"channels": np.full((3, 2, 4), np.inf)}, "in row 0 of draw 0"),
        ({"vary": {"eves": [1], "order": [4], "antennas": [4]}}, "one setting or two"),
        ({"vary": {"eves": [1]}, "values": [1]}, "leave out values"),
        ({"vary": {"eves": [1], "order": []}}, "a list of values"),
        ({"labels": {"powr_db": "P"}}, "did you mean power_db"),
        ({"style": "acm"}, "style must be one of"),
    ],
)
def test_mistakes(asked, message, run):
    with pytest.raises((ValueError, TypeError, UsersCodeFailed), match=message):
        run(**asked)


@pytest.mark.parametrize("part", ["channels", "metrics", "detectors"])
def test_a_rig_refuses_each_part(part):
    given = rayleigh if part == "channels" else {"mine": power}
    with pytest.raises(ValueError, match=f"{part} is only for a simulation"):
        secprec.study(vary={"ir_snr_db": [4]}, rig="none.toml", **{part: given})


# No trial beforehand reaches the helper's value, so only the sources can tell.
PARTS = """
import numpy as np
import lab_helper

def channels(rng, draws):
    return rng.normal(size=(draws, 2, 4)) * (lab_helper.gain() if draws == 100 else 1)

def metrics(draw):
    return np.load(__file__ + ".npy") * (lab_helper.gain() if len(draw.samples) == 40 else 1)

def detectors(known_samples, known_symbols, samples):
    estimates = samples @ np.linalg.pinv(known_samples) @ known_symbols
    return estimates * (lab_helper.gain() if len(samples) == 32 else 1)
"""


@pytest.mark.parametrize(
    ("part", "metric"), [("channels", "power_db"), ("metrics", "mine"), ("detectors", "mine_ser")]
)
def test_a_part_is_reused_until_it_or_its_helper_changes(part, metric, run, tmp_path):
    def outcome():
        name = f"{tmp_path}/parts.py:{part}"
        found = value(run(**{part: name if part == "channels" else {"mine": name}})[0], metric)
        return run.reused, found

    (tmp_path / "parts.py").write_text(PARTS)
    (tmp_path / "lab_helper.py").write_text("gain = lambda: 1")
    np.save(tmp_path / "parts.py.npy", 1.0)
    (_, first), again = outcome(), outcome()
    assert again == (1, first)
    (tmp_path / "lab_helper.py").write_text("gain = lambda: -2")
    reused, changed = outcome()
    assert not reused
    assert changed != first
    (tmp_path / "parts.py").write_text(PARTS.replace("lab_helper.gain()", "1"))
    assert outcome() == (0, first)
    np.save(tmp_path / "parts.py.npy", 3.0)
    assert outcome() == ((0, 3) if part == "metrics" else (1, first))


def test_a_lambda_is_reused_until_its_array_changes(run):
    weights = np.ones(50)
    metrics = {"last": lambda draw: weights[len(draw.samples) % 64]}
    for reused, expected, then in ((0, 1, 1), (1, 1, 7), (0, 7, 7)):
        assert (value(run(metrics=metrics)[0], "last"), run.reused) == (expected, reused)
        weights[40] = then


def test_a_function_that_is_unlike_its_source_runs_as_it_is(run, tmp_path, caplog, monkeypatch):
    (tmp_path / "edited_part.py").write_text("def one(draw): return 2")
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("edited_part")
    del sys.modules["edited_part"]
    monkeypatch.setitem(sys.modules, "edited_part", module)
    (tmp_path / "edited_part.py").write_text("def one(draw): return 33")
    for _ in range(2):
        assert (value(run(metrics={"one": module.one})[0], "one"), run.reused) == (2, 0)
    assert "the metric one runs in this process alone" in caplog.text


def test_a_random_part_repeats_only_with_our_rng(run, caplog):
    (point,) = run(metrics={"coin": lambda draw, rng: rng.random()})
    assert covers(point, "coin", 0.5)
    assert not caplog.text
    run(metrics={"coin": lambda draw: np.random.default_rng().random()})
    assert "the metric coin runs in this process alone" in caplog.text


def test_flags_name_the_parts_and_two_settings(run, tmp_path, capsys):
    file = ROOT / "examples" / "radar_gain.py"
    parts = f"--channels {file}:clusters --metrics beam={file}:gain --detectors {file}:knn"
    sweep = "--vary paths --values 3 --vary ir-snr-db --values 4 10 --set spread_deg=2"
    words = f"study {parts} {sweep} --draws 5 --workers 1 --out {tmp_path}".split()
    assert main(words) == 0
    assert capsys.readouterr().out.split("\n")[1].split()[-3:] == ["beam", "knn_ser", "infeasible"]
    main([*words, "--json"])
    settings = [each["settings"] for each in json.loads(capsys.readouterr().out)["points"]]
    assert [(each["paths"], each["spread_deg"], each["ir_snr_db"]) for each in settings] == [
        (3, 2, 4),
        (3, 2, 10),
    ]


def test_the_radar_gain_of_a_beam_along_a_line_of_sight_is_the_array_factor(run):
    size = SIZE | {"antennas": 8, "k_factor_db": 100}
    metrics = {"gain": f"{ROOT}/examples/radar_gain.py:gain"}
    points = run(size=size, vary={"ir_angle_deg": [30, 20, -30]}, metrics=metrics, draws=3)
    step = np.pi * (0.5 - np.sin(np.radians(20))) / 2
    beside = (np.sin(8 * step) / np.sin(step)) ** 2 / 8
    assert [value(each, "gain") for each in points] == pytest.approx([8, beside, 0], abs=1e-3)


def test_a_study_file_finds_its_parts_beside_itself(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "radar_gain.py").write_text("raise SystemExit")
    points = secprec.study(ROOT / "examples" / "radar_gain.toml", draws=2, workers=1)["points"]
    assert len(points) == 20
    assert all(0 < value(each, "gain") <= 8 for each in points)


def test_a_curve_with_no_settings_is_named_after_the_scheme_that_it_runs(run, tmp_path):
    text = '[settings]\nscheme = "max-ratio"\n[[sweep]]\nvary = "eves"\nvalues = [1]'
    (tmp_path / "s.toml").write_text(text)
    (point,) = secprec.study(tmp_path / "s.toml", draws=2, out=tmp_path)["points"]
    assert point["curve"] == point["settings"]["scheme"] == "max-ratio"


SCRIPT = """
import json, sys
import numpy as np
from gnuradio import secprec
import radar_gain

def make(rng, draws, spread=5.0):
    return radar_gain.clusters(rng, draws, spread)

done = []
found = secprec.study(
    vary={"spread": [5, 20]}, scheme="max-ratio", channels=make, draws=150,
    metrics={"gain": radar_gain.gain, "peak": lambda draw, rng: rng.choice(abs(draw.samples[0]))},
    detectors={"knn": "radar_gain.py:knn"}, progress=lambda count, _: done.append(count), **%r)
print(json.dumps([done[0], [point["metrics"] for point in found["points"]]]))
"""


@pytest.mark.slow
def test_a_scripts_parts_give_the_same_on_any_workers_and_are_reused(tmp_path):
    def outcome(**options):
        ran = python(SCRIPT % options, cwd=tmp_path)
        assert "alone" not in ran.stderr
        return json.loads(ran.stdout)

    shutil.copy(ROOT / "examples" / "radar_gain.py", tmp_path)
    _, expected = outcome(workers=1, out="one")
    assert outcome(workers=2, out="two") == [0, expected]
    with cluster(tmp_path, [[]]) as (address, _):
        assert outcome(scheduler=address, out="dask") == [0, expected]
    for out in ("one", "two", "dask"):
        assert outcome(workers=1, out=out) == [4, expected]


@pytest.mark.slow
def test_the_radar_example_runs(tmp_path):
    found = result("study --quick", ROOT / "examples" / "radar_gain.toml", cwd=tmp_path)
    assert (tmp_path / found["files"][-1]).name == "radar-gain.pdf"
    assert all(value(each, "knn_ser") > value(each, "informed_ser") for each in found["points"])


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda h: h * np.c_[[1, 0]], "Eve 1's channel is exactly zero in"),
        (lambda h: h.real, "all its values are real"),
        (lambda h: h.swapaxes(1, 2), "read as 4 listed receivers and 2 antennas"),
        (lambda h: h, None),
    ],
)
@pytest.mark.parametrize("is_array", [False, True])
def test_channels_that_would_flatter_a_scheme_are_warned_of(change, warning, is_array, run, caplog):
    def make(rng, draws):
        return change(gaussian(rng, draws, 2, 4))

    channels = make(np.random.default_rng(0), 20) if is_array else make
    run(channels=channels, size={"symbols_per_draw": 10}, draws=20)
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize(("known", "is_warned"), [(7, True), (8, False)])
def test_too_few_known_symbols_for_her_antennas_are_warned_of(known, is_warned, run, caplog):
    size = SIZE | {"unlisted_eves": 1, "unlisted_antennas": 4, "known_symbols": known}
    detectors = {"ls": lambda heard, told, samples: samples @ np.linalg.pinv(heard) @ told}
    run(size=size, detectors=detectors, draws=5)
    assert ("raise known_symbols to 8 or more" in caplog.text) == is_warned
