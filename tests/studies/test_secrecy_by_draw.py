"""The ergodic secrecy rate, the outage and the SNR reached, in studies and in `simulate` alike."""

import csv
import itertools
import json
import shutil
from dataclasses import dataclass

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec import ChannelModel, IsotropicNoise, MaxRatio, ZeroForcing, simulate
from gnuradio.secprec.cli import main
from gnuradio.secprec.detection import combiner, psk_information, psk_ser
from gnuradio.secprec.studies import _figures, _study
from scipy.special import logsumexp

from support import theory
from support.channels import gaussian
from support.commands import ROOT
from support.commands import secprec as command
from support.own_schemes import solving

ERGODIC, OUTAGE, REACHED = "ergodic_secrecy_bits", "secrecy_outage", "reached_snr_db"
QPSK = np.exp(0.5j * np.pi * np.arange(4))


@dataclass(frozen=True, kw_only=True)
class Careless(secprec.Scheme):
    """Its beam arrives turned, its noise reaches the IR too, and it gives up on weak channels."""

    def solve(self, h_ir, h_eves):
        if np.linalg.norm(h_ir) < 1.2:
            return None
        return 2 * np.exp(0.2j) * h_ir.conj(), np.array([[1, 0], [0.5j, 0], [0, 0.7]])


def normal(*shape, seed=1):
    return np.random.default_rng(seed).normal(size=(*shape, 2)).view(complex)[..., 0] / 2**0.5


def stored(folder, *shape):
    channels = normal(*shape).astype(np.complex64)
    np.save(folder / "channels.npy", channels)
    return folder / "channels.npy", channels


def rows_of(path, **wanted):
    with path.open(newline="") as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def column(path, name):
    return np.array([float(row[name] or "nan") for row in rows_of(path)])


@pytest.fixture
def point_of(tmp_path, monkeypatch):
    """Runs a study of one point. Its figure would take longer than its draws."""
    monkeypatch.setattr(_study, "save_sweep", lambda *_: [])

    def run(scheme, settings, **options):
        return secprec.study(
            vary="known_symbols",
            values=[1],
            scheme=scheme,
            settings={"symbols_per_draw": 20, **settings},
            workers=1,
            out=tmp_path,
            **options,
        )["points"][0]

    return run


def information(points):
    """I(s; y) for y = one of (C, antennas) points + CN(0, I), from samples of its own."""
    sent = np.arange(4000) % len(points)
    heard = points[sent] + normal(len(sent), points.shape[1], seed=9)
    logs = -np.sum(np.abs(heard[:, None] - points) ** 2, axis=-1)
    terms = logs[np.arange(len(sent)), sent] - logsumexp(logs, axis=1)
    return terms.mean() / np.log(2) + np.log2(len(points))


def test_psk_in_gaussian_noise():
    snrs_db = np.arange(-30, 13, 3.0)
    snrs = 10 ** (snrs_db / 10)
    assert psk_information(4, snrs) == pytest.approx([*map(theory.qpsk_bits, snrs_db)], abs=1e-5)
    eight = np.exp(0.25j * np.pi * np.arange(8))[:, None]
    assert psk_information(8, 9.0) == pytest.approx(information(3 * eight), abs=0.04)
    for order in (2, 3, 8, 64):
        exact = [theory.psk_ser(each, order) for each in snrs_db[6:]]
        assert psk_ser(order, snrs[6:]) == pytest.approx(exact, rel=1e-5)
    edges = [0, np.inf, np.nan]
    assert psk_information(4, edges) == pytest.approx([0, 2, np.nan], nan_ok=True)
    assert psk_ser(4, edges) == pytest.approx([0.75, 0, np.nan], nan_ok=True)


def test_the_ergodic_rate_is_far_below_that_of_a_long_codeword():
    run = simulate(MaxRatio(), ChannelModel(eves=6), symbols=50_000, seed=1)
    assert (run["secrecy_rate_bits"], run[ERGODIC]) == pytest.approx((1.05, 0.39), abs=0.015)
    assert run[OUTAGE] is run[f"{OUTAGE}_interval"] is None


@pytest.mark.parametrize(
    ("sizes", "power_db", "share", "target", "known", "noiseless"),
    [
        # These were computed apart from this code: from 200,000 draws, and from the beta-prime law.
        ((4, 1), 10, 0.5, 2, (3.37, 0.091), (3.209, 0.1354)),
        ((8, 1), 10, 0.5, 2, (4.47, 0.004), (4.346, 0.0092)),
        ((8, 4), 10, 0.5, 2, (2.83, 0.170), (2.236, 0.4010)),
        ((8, 4), 20, 0.8, 4, (5.74, 0.029), (5.691, 0.0363)),
    ],
)
def test_isotropic_noise_gives_the_known_values(
    sizes, power_db, share, target, known, noiseless, point_of
):
    budget = {"power_budget_db": power_db, "noise_share": share}
    size = {"antennas": sizes[0], "eves": 0, "unlisted_eves": 1}
    asked = {"unlisted_antennas": sizes[1], "signalling": "gaussian", "target_secrecy_bits": target}
    point = point_of(IsotropicNoise(**budget), size | asked, draws=1500)
    run = simulate(IsotropicNoise(**budget), ChannelModel(**size), symbols=5000, seed=1, **asked)
    quiet = point_of(IsotropicNoise(**budget, eve_noise=1e-6), size | asked, draws=1)
    for name, value, exact, digit in zip(
        (ERGODIC, OUTAGE), known, noiseless, (0.01, 0.001), strict=True
    ):
        assert point["closed_forms"][name] == pytest.approx(value, abs=2 * digit)
        assert quiet["closed_forms"][name] == pytest.approx(exact, abs=digit / 10)
        for found, low, high in (
            point["metrics"][name].values(),
            (run[name], *run[f"{name}_interval"]),
        ):
            assert abs(found - value) < high - low < {ERGODIC: 0.2, OUTAGE: 0.05}[name]


@pytest.mark.parametrize(
    ("scheme", "settings"),
    [
        (MaxRatio(power_budget_db=0, order=8), {"eves": 2, "unlisted_antennas": 2}),
        (ZeroForcing(power_budget_db=6, noise_share=0.5), {"eves": 2, "unlisted_antennas": 2}),
        (
            IsotropicNoise(power_budget_db=5, ir_noise=2),
            {"eves": 1, "unlisted_eves": 2, "colluding": True, "eve_distance_m": 1.5},
        ),
    ],
)
def test_closed_forms_agree_with_the_samples(scheme, settings, point_of):
    point = point_of(scheme, {"antennas": 6, "target_secrecy_bits": 0.5, **settings}, draws=1500)
    assert len(point["closed_forms"]) >= 5
    for name, exact in point["closed_forms"].items():
        value, low, high = point["metrics"][name].values()
        assert abs(value - exact) < high - low, name


@pytest.mark.parametrize(
    "settings",
    [
        {"k_factor_db": 3},
        {"ir_error_variance": 0.1},
        {"eve_distance_m": [1, 2, 1, 1]},
        {"noise_share": 0.5},
        {"unlisted_eves": 1, "unlisted_correlation": 0.5},
    ],
)
def test_there_is_no_closed_form_outside_its_assumptions(settings, point_of):
    assert not point_of("max-ratio", {"power_budget_db": 5, **settings}, draws=1)["closed_forms"]


@pytest.mark.parametrize(("colluding", "hold"), [(False, 1), (False, 997), (True, 3)])
def test_every_draw_of_a_users_scheme_has_what_determinants_give(
    colluding, hold, point_of, tmp_path
):
    """One listed Eve, and two unlisted with two antennas each, of whom the last is further away."""
    file, channels = stored(tmp_path, 40, 6, 3)
    losses = [0, 6, 3, 9]
    scaled = channels * 10 ** (-np.array([0, 6, 3, 3, 9, 9])[:, None] / 20)
    rates, snrs = np.zeros(40), np.full(40, np.nan)
    for draw, h in enumerate(scaled):
        if answer := Careless().solve(h[0], h[1:2]):
            u, jamming = (h @ each for each in answer)
            noise = np.eye(6) + jamming @ jamming.conj().T
            whole = noise + np.outer(u, u.conj())
            groups = [np.s_[:1], np.s_[1:2], np.s_[2:4], np.s_[4:], *[np.s_[1:]] * colluding]
            ir, *eves = (
                np.log2(abs(np.linalg.det(whole[rows, rows]) / np.linalg.det(noise[rows, rows])))
                for rows in groups
            )
            rates[draw] = max(ir - max(eves), 0)
            snrs[draw] = (2**ir - 1) * (np.cos(0.2) - np.sin(0.2)) ** 2
    assert 3 < np.isnan(snrs).sum() < np.count_nonzero(rates < 1) < 37

    asked = {"unlisted_antennas": 2, "signalling": "gaussian", "target_secrecy_bits": 1}
    asked["colluding"] = colluding
    size = {"unlisted_eves": 2, "path_loss_db": losses}
    point = point_of(Careless(), size | asked, channels=file, save_draws=tmp_path / "study.csv")
    model = ChannelModel(antennas=3, eves=1, block_symbols=hold, **size)
    saved = {"channels": file, "save_draws": tmp_path / "run.csv"}
    run = simulate(Careless(), model, symbols=40 * hold, seed=1, **asked, **saved)
    expected = rates.mean(), np.mean(rates < 1), 10 * np.log10(np.nanmean(snrs))
    for name, value in zip((ERGODIC, OUTAGE, REACHED), expected, strict=True):
        assert [point["metrics"][name]["value"], run[name]] == pytest.approx([value] * 2, abs=1e-4)
    for path in (tmp_path / "study.csv", tmp_path / "run.csv"):
        assert column(path, "secrecy_bits") == pytest.approx(rates, abs=1e-4)
        reached = 10 ** (column(path, REACHED) / 10)
        assert reached == pytest.approx(snrs, rel=1e-4, nan_ok=True)
        assert list(column(path, "sent_share")) == list(np.isfinite(snrs))
    powers = [column(tmp_path / name, "power_db") for name in ("run.csv", "study.csv")]
    assert powers[0] == pytest.approx(powers[1], abs=1e-4, nan_ok=True)
    detectors = ["informed", *["learning"] * (hold > 8)]
    assert [list(eve["detectors"]) for eve in run["eves"][1:]] == [detectors] * 2


def test_one_antenna_more_than_a_mask_has_beams_defeats_it():
    scheme, model = ZeroForcing(mask_power_db=50), ChannelModel(unlisted_eves=1)
    held, through = (
        simulate(scheme, model, symbols=10_000, seed=1, unlisted_antennas=each) for each in (3, 4)
    )
    assert held["eves"][-1]["leaked_bits"] < 0.02
    # Once she has nulled the mask's 3 beams, what is left of her array is one antenna.
    unmasked = simulate(ZeroForcing(), model, symbols=10_000, seed=2)
    for name in ("secrecy_rate_bits", ERGODIC):
        assert through[name] == pytest.approx(unmasked[name], abs=0.05)
    assert through["eves"][-1]["ser"] == pytest.approx(unmasked["eves"][-1]["ser"], abs=0.025)


def test_an_eves_antennas_share_her_line_of_sight(point_of):
    """With no scattering all four hear the same noise, so she can cancel none of it."""
    scheme = IsotropicNoise(power_budget_db=40, eve_noise=0.01)
    size = {"antennas": 4, "eves": 0, "unlisted_eves": 1, "k_factor_db": 120}
    angles = np.random.default_rng(1).uniform(0, np.pi, (2, 100_000, 1))
    steps = np.pi * (np.cos(angles[0]) - np.cos(angles[1])) * np.arange(4)
    shared = np.abs(np.exp(1j * steps).mean(axis=1)) ** 2
    sinrs = shared / ((1 - shared) / 3 + 0.01 / (4 * 4 * 5000))
    expected = np.maximum(np.log2((1 + 4 * 5000) / (1 + sinrs)), 0).mean()

    asked = {"unlisted_antennas": 4, "signalling": "gaussian"}
    point = point_of(scheme, size | asked, draws=1000)
    run = simulate(scheme, ChannelModel(**size), symbols=1000, seed=1, **asked)
    found = [point["metrics"][ERGODIC]["value"], run[ERGODIC]]
    assert found == pytest.approx([expected] * 2, abs=0.4)


@pytest.mark.parametrize(
    ("k_factor_db", "released_key", "is_reused"),
    [
        (20, "2c6ed9082bfaa5feb69187c272fe6e59", False),
        (None, "75ff88f2cc11bd860a9f1942f8f7f5ba", True),
    ],
)
def test_only_a_task_that_gave_an_eve_several_directions_runs_again(
    k_factor_db, released_key, is_reused, point_of, tmp_path
):
    settings, journal = (
        {"unlisted_antennas": 2, "k_factor_db": k_factor_db},
        tmp_path / "journal.jsonl",
    )
    point_of("max-ratio", settings, draws=2)
    # The keys are those that release 0.3.0 gave this task.
    task = json.loads(journal.read_text()) | {"key": released_key}
    task["outcome"]["powers"] = [1e6, 1e6]
    journal.write_text("\n" + json.dumps(task))
    power_db = point_of("max-ratio", settings, draws=2)["metrics"]["power_db"]["value"]
    assert (power_db == pytest.approx(60)) == is_reused


def test_noise_that_rounding_keeps_an_eve_from_cancelling_shows_no_secrecy(point_of, tmp_path):
    scheme, asked = ZeroForcing(mask_power_db=170), {"unlisted_antennas": 4}
    saved = tmp_path / "draws.csv"
    point = point_of(scheme, asked, draws=100, save_draws=saved)
    run = simulate(scheme, ChannelModel(unlisted_eves=1), symbols=2000, seed=1, **asked)
    assert point["metrics"][ERGODIC]["value"] is run[ERGODIC] is None
    assert np.isnan(column(saved, "secrecy_bits")).all()


@pytest.mark.parametrize(("irs", "order", "modulation"), [(2, 4, "psk"), (1, 16, "qam")])
def test_several_irs_and_qam_against_an_eve_with_two_antennas(
    irs, order, modulation, point_of, tmp_path
):
    path, channels = stored(tmp_path, 6, irs + 2, 4)
    file = secprec.ChannelFile(path, irs=irs)
    scheme = ZeroForcing(order=order, modulation=modulation, eve_noise=9)
    points = QPSK if order == 4 else secprec.Qam(16).points
    vectors = 10**0.5 * np.array(list(itertools.product(points, repeat=irs)))
    own = information(10**0.5 * points[:, None])
    leaks = [information(vectors @ (h[irs:] @ np.linalg.pinv(h[:irs])).T / 3) for h in channels]
    rates = np.maximum(own - np.array(leaks), 0)

    asked = {"unlisted_antennas": 2, "target_secrecy_bits": 1}
    counts = {"symbols_per_draw": 2000, "scored_symbols": 2000}
    point = point_of(scheme, asked | counts, channels=file, save_draws=tmp_path / "study.csv")
    model = ChannelModel(antennas=4, irs=irs, eves=0, unlisted_eves=1, block_symbols=2000)
    saved = {"channels": file, "save_draws": tmp_path / "run.csv"}
    run = simulate(scheme, model, symbols=12_000, scored_symbols=12_000, seed=1, **asked, **saved)
    assert rates.max() > 0.5
    for name in ("study.csv", "run.csv"):
        assert column(tmp_path / name, "secrecy_bits") == pytest.approx(rates, abs=0.1)
    for leaked in (run["eves"][0]["leaked_bits"], point["metrics"]["leaked_bits/1"]["value"]):
        assert leaked == pytest.approx(np.mean(leaks), abs=0.05)
    for snr_db in (run[REACHED], point["metrics"][REACHED]["value"]):
        assert snr_db == (pytest.approx(10, abs=1e-3) if modulation == "psk" else None)


def test_muted_vectors_carry_no_secret(point_of):
    def half(h_irs, h_eves, symbols):
        if abs((symbols[0] / symbols[1]).real) > 0.5:
            return np.linalg.pinv(np.vstack([h_irs, h_eves])) @ np.r_[30 * symbols, 0]

    scheme, size = solving(half, "solve_symbols")(), {"antennas": 3, "irs": 2, "eves": 1}
    counts = {"symbols_per_draw": 400, "scored_symbols": 400}
    model = ChannelModel(**size, block_symbols=400)
    # The silence itself tells the Eve 1 bit of the IR's 2, and half of the vectors are sent.
    assert point_of(scheme, size | counts, draws=3)["metrics"][ERGODIC]["value"] == pytest.approx(
        0.5, abs=0.06
    )
    assert simulate(scheme, model, symbols=1210, seed=1)[ERGODIC] == pytest.approx(0.5, abs=0.06)


def test_the_snr_reached_is_the_worst_irs(point_of, tmp_path, capsys):
    path, _ = stored(tmp_path, 5, 3, 4)
    scheme, size = ZeroForcing(ir_snr_db=(12, 7), ir_noise=(1, 3)), {"irs": 2, "scored_symbols": 0}
    assert point_of(scheme, size, draws=5)["metrics"][REACHED]["value"] == pytest.approx(7, 1e-4)
    for flags, snr_db in (("--irs 2 --ir-snr-db 12 7 --ir-noise 1 3", 7), ("--ir-noise 2", 10)):
        main(["design", str(path), "--scheme", "zero-forcing", "--json", *flags.split()])
        assert json.loads(capsys.readouterr().out)[REACHED] == pytest.approx(snr_db)


def test_an_outage_that_was_never_seen_is_an_upper_limit(tmp_path, capsys, monkeypatch):
    limit, figures = 1 - 0.025 ** (1 / 50), []
    monkeypatch.setattr(_figures, "save_figure", lambda figure, _: figures.append(figure))
    flags = "--scheme zero-forcing --target-secrecy-bits 1"
    sweep = f"--vary eves --values 2 --draws 50 --workers 1 --plot {OUTAGE}"
    main([*f"study {flags} {sweep} --out".split(), str(tmp_path)])
    assert f"<{limit:.2g}" in capsys.readouterr().out
    (row,) = rows_of(tmp_path / "results.csv", metric=OUTAGE)
    assert (row["value"], float(row["ci_high"])) == ("", pytest.approx(limit))
    assert "upper limit" in row["note"]
    (axes,) = figures[0].axes
    drawn = [y for line in axes.lines for y in line.get_ydata() if np.isfinite(y)]
    assert drawn == [pytest.approx(limit)]
    run = simulate(ZeroForcing(), symbols=50, target_secrecy_bits=1)
    assert (run[OUTAGE], run[f"{OUTAGE}_interval"]) == (None, [0, pytest.approx(limit)])
    assert f"none seen, so under {limit:.2g}" in command(f"simulate {flags} --symbols 50").stdout


def test_draws_that_repeat_or_drift_claim_no_more_than_they_are_worth(tmp_path):
    asked = {"symbols": 20_000, "target_secrecy_bits": 1}
    for run, count in (
        (simulate(ZeroForcing(), channels=stored(tmp_path, 7, 3, 4)[0], **asked), 7),
        (simulate(ZeroForcing(), ChannelModel(fading="doppler", doppler_hz=20), **asked), 4),
        (simulate(ZeroForcing(), ChannelModel(fading="fixed"), **asked), 1),
    ):
        assert run[f"{OUTAGE}_interval"][1] == pytest.approx(1 - 0.025 ** (1 / count))


@pytest.mark.parametrize(
    ("size", "reason"), [({"eves": 0}, "no Eve"), ({"irs": 2}, "100 scored symbols")]
)
def test_what_cannot_be_measured_is_blank_with_the_reason(size, reason, point_of, tmp_path):
    point = point_of(ZeroForcing(), size, draws=3, save_draws=tmp_path / "draws.csv")
    run = simulate(ZeroForcing(), ChannelModel(**size), symbols=50)
    assert point["metrics"][ERGODIC] == {"value": None, "low": None, "high": None}
    assert np.isnan(column(tmp_path / "draws.csv", "secrecy_bits")).all()
    assert run[ERGODIC] is None
    assert reason in point["notes"][ERGODIC]
    assert reason in run["notes"][ERGODIC]
    with pytest.raises(ValueError, match=reason):
        point_of(ZeroForcing(), size, plot=ERGODIC)
    with pytest.raises(ValueError, match=reason):
        simulate(ZeroForcing(), ChannelModel(**size), target_secrecy_bits=1)


@pytest.mark.parametrize(
    ("size", "asked", "message"),
    [
        ({"irs": 2}, {"signalling": "gaussian"}, "needs one beam"),
        ({}, {"signalling": "Gauss"}, "signalling must be one of"),
        ({}, {"target_secrecy_bits": 2}, "under the 2 bits"),
        ({}, {"target_secrecy_bits": 0}, "above 0"),
        ({"unlisted_eves": 0}, {"unlisted_antennas": 2}, "needs unlisted_eves"),
        ({"unlisted_eves": 3}, {"unlisted_antennas": 10}, "give them 34"),
    ],
)
def test_refusals(size, asked, message, point_of):
    with pytest.raises(ValueError, match=message):
        simulate(ZeroForcing(), ChannelModel(**size), **asked)
    with pytest.raises(ValueError, match=message):
        point_of(ZeroForcing(), size | asked)


def test_saved_draws_overwrite_nothing_else(point_of, tmp_path):
    channels = shutil.copy(ROOT / "examples" / "channels.csv", tmp_path)
    with pytest.raises(ValueError, match="the same file"):
        simulate(channels=secprec.ChannelFile(channels, eves=4), save_draws=channels)
    with pytest.raises(ValueError, match="the same file"):
        point_of(MaxRatio(), {}, save_draws=tmp_path / "results.csv")


def test_a_journal_without_the_draws_is_blank_until_they_are_asked_for(point_of, tmp_path):
    first = point_of(MaxRatio(), {}, draws=200)
    journal = tmp_path / "journal.jsonl"
    older, newer = map(json.loads, journal.read_text().split("\n")[1:])
    del older["outcome"]["draws"]
    journal.write_text("\n".join(map(json.dumps, [older, newer])))
    resumed = point_of(MaxRatio(), {}, draws=200)
    assert [resumed["metrics"][name]["value"] for name in (ERGODIC, REACHED)] == [None, None]
    assert "older release" in resumed["notes"][ERGODIC]
    assert point_of(MaxRatio(), {}, draws=200, plot=ERGODIC)["metrics"] == first["metrics"]


@pytest.mark.slow
def test_the_example_draws_each_figure_with_its_closed_form(tmp_path):
    command("study --draws 500 --out", tmp_path, ROOT / "examples" / "secrecy_figures.toml")
    assert len(list(tmp_path.glob("*.png"))) == 3
    rows = [row for row in rows_of(tmp_path / "results.csv") if row["closed_form"]]
    assert {ERGODIC, OUTAGE, "ir_ser"} <= {row["metric"] for row in rows}
    inside = [float(r["ci_low"]) <= float(r["closed_form"]) <= float(r["ci_high"]) for r in rows]
    assert np.mean(inside) > 0.8


@pytest.mark.parametrize("mask_db", [60, 120, 160])
def test_no_mask_is_too_strong_for_an_eve_with_enough_antennas(mask_db):
    channels = gaussian(np.random.default_rng(1), 50, 4, 4)
    design = secprec.MaxRatio(mask_power_db=mask_db).design([1, 0, 0, 0])
    amplitude = combiner(channels, design.weights, design.noise, np.ones(4))[1]
    # She undoes her channel, and so hears antenna 0, which sends no noise, alone.
    by_inversion = np.sqrt(10) / np.linalg.norm(np.linalg.inv(channels)[:, 0], axis=1)
    np.testing.assert_allclose(amplitude, by_inversion, rtol=1e-3)


@pytest.mark.parametrize(("symbols", "outage"), [(15, None), (30, 0.5), (45, 0.5)])
def test_each_draw_of_a_file_counts_once(symbols, outage, caplog, tmp_path):
    # In the second half the Eve stands at the IR.
    np.save(tmp_path / "walk.npy", np.repeat([[[1, 0], [0, 1]], [[1, 0], [1, 0]]], 15, 0) + 0j)
    file = secprec.ChannelFile(tmp_path / "walk.npy")
    run = secprec.simulate(
        secprec.MaxRatio(), channels=file, symbols=symbols, target_secrecy_bits=1
    )
    assert (run["secrecy_outage"], run["draws"]) == (outage, min(symbols, 30))
    assert ("only the first 15 of the 30 draws" in caplog.text) == (outage is None)


def test_two_draws_are_printed_though_their_snr_has_no_lower_limit():
    flags = "simulate --scheme zero-forcing --power-budget-db 10 --symbols 100 --block-symbols 50"
    assert "mean SNR reached by the IR" in command(flags, "--seed", 1).stdout
