"""Studies of random schemes, robust masks and Eves who train."""

import json

import numpy as np
import pytest
from gnuradio import secprec

from support.own_schemes import solving


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    monkeypatch.setattr("gnuradio.secprec.studies._study.save_sweep", lambda *_: [])


def studied(scheme, folder, draws=100, plot=None, **settings):
    eves = settings.pop("eves", 1)
    found = secprec.study(
        vary="eves",
        values=[eves],
        scheme=scheme,
        settings=settings,
        plot=plot,
        draws=draws,
        workers=1,
        out=folder,
    )
    return found["points"][0]


def covers(point, metric, truth):
    return point["metrics"][metric]["low"] <= truth <= point["metrics"][metric]["high"]


def test_random_regions_have_their_known_figures(tmp_path):
    scheme = secprec.ConstructiveDestructive(random_regions=True)
    point = studied(scheme, tmp_path, eves=4, unlisted_antennas=2, scored_symbols=20)
    known = {
        "power_db": 5.44,
        "leaked_bits": 0.18,
        "informed_ser": 0.61,
        "unlisted_leaked_bits": 1.10,
    }
    assert [name for name, truth in known.items() if not covers(point, name, truth)] == []
    assert point["metrics"]["broken_share"]["value"] == 0
    assert point["metrics"]["ergodic_secrecy_bits"]["value"] == pytest.approx(0.9, abs=0.1)
    assert point["lower_bounds"] == {}


def test_an_eve_who_is_sent_a_decoy_has_an_interval_down_to_nothing(tmp_path, caplog):
    def solve(h_irs, h_eves, symbols, rng):
        decoys = 1j ** rng.integers(4, size=(len(symbols), 1))
        inverses = np.linalg.pinv(np.concatenate([h_irs, h_eves], axis=1))
        return 3 * (inverses @ np.hstack([symbols, decoys])[..., None])[..., 0]

    scheme = solving(solve, "solve_symbols_batch", is_phase_equivariant=False)()
    point = studied(
        scheme, tmp_path, draws=20, symbols_per_draw=20, scored_symbols=20, eve_samples=4
    )
    assert covers(point, "leaked_bits", 0)
    assert covers(point, "informed_ser", 0.75)
    assert (
        point["lower_bounds"]["leaked_bits"] < 0.02 < 0.2 < point["metrics"]["leaked_bits"]["value"]
    )
    assert "eve_samples" in caplog.text


def test_a_robust_mask_has_an_ergodic_rate_that_allows_for_its_ring(tmp_path, caplog):
    scheme = secprec.Constructive(
        max_leak_bits=0.05, ir_error=0.01, eve_error=0.01, mask_power_db=20
    )
    point = studied(
        scheme, tmp_path, 200, antennas=4, eves=2, unlisted_eves=1, target_secrecy_bits=1
    )
    assert covers(point, "unlisted_leaked_bits", 1.0)
    assert point["metrics"]["ergodic_secrecy_bits"]["value"] == pytest.approx(1.0, abs=0.1)
    assert point["metrics"]["secrecy_outage"]["value"] > 0.3
    assert not caplog.text


def test_an_eve_with_enough_antennas_learns_to_cancel_artificial_noise(tmp_path):
    scheme = secprec.IsotropicNoise(noise_power_db=20, ir_snr_db=25)
    sizes = {"antennas": 3, "eves": 0, "known_symbols": 40}
    one, four = (
        studied(scheme, tmp_path, unlisted_antennas=each, **sizes)["metrics"] for each in (1, 4)
    )
    assert one["unlisted_learning_ser"]["value"] > 0.2
    assert four["unlisted_informed_ser"]["value"] <= four["unlisted_learning_ser"]["value"] < 0.01


def test_a_journal_from_before_colluders_learnt_is_neither_mixed_in_nor_plotted(tmp_path):
    scheme, metric = secprec.MaxRatio(), "colluding_learning_ser"
    fresh = studied(scheme, tmp_path, 200, colluding=True)["metrics"][metric]
    lines = (tmp_path / "journal.jsonl").read_text().splitlines()
    lines[-1] = lines[-1].replace(json.dumps(metric), '"colluding_ser "')
    (tmp_path / "journal.jsonl").write_text("\n".join([*lines, ""]))
    assert metric not in studied(scheme, tmp_path, 200, colluding=True)["metrics"]
    assert studied(scheme, tmp_path, 200, metric, colluding=True)["metrics"][metric] == fresh


def test_a_draw_counts_for_the_share_of_its_symbols_that_was_sent(tmp_path):
    def solve(h_ir, h_eves, rng):
        """Half of the draws send all of their symbols to the Eve, and half send a fifth to none."""
        leaks = h_ir[:, :1].real > 0
        wanted = np.hstack([np.full(leaks.shape, 5), 5 * leaks])
        weights = (np.linalg.pinv(np.hstack([h_ir[:, None], h_eves])) @ wanted[..., None])[..., 0]
        return weights * (leaks | (rng.random(leaks.shape) < 0.2))

    point = studied(solving(solve, "solve_batch")(), tmp_path, symbols_per_draw=50, eve_samples=32)
    assert covers(point, "leaked_bits", 2 / 1.2)
    assert not covers(point, "leaked_bits", 1.3)


def test_a_switch_is_not_swept(tmp_path):
    with pytest.raises(ValueError, match="make a curve for each"):
        secprec.study(vary="random_regions", values=[0, 1], out=tmp_path)
