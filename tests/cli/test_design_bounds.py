"""The bits of `secprec design` are upper bounds under any noise."""

import json

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.cli import main
from gnuradio.secprec.studies import design_file

from support.channels import rayleigh
from support.own_schemes import solving


def designed(folder, scheme, rows, irs=1, seed=1):
    np.save(folder / "h.npy", np.array([rows], complex))
    file = secprec.ChannelFile(folder / "h.npy", irs=irs)
    return design_file(scheme, file, symbols_per_draw=200, seed=seed, save=None, show=0)


@pytest.mark.parametrize("irs", [1, 2])
@pytest.mark.parametrize("is_fixed_norm", [False, True])
def test_only_gaussian_noise_gets_credit(irs, is_fixed_norm, tmp_path):
    def solve(h_irs, h_eves, symbols):
        count = len(h_irs)
        weights = np.c_[4 * symbols, symbols[:, 0]]
        noise = np.tile(10.0 * np.eye(irs + 1)[:, -1:], (count, 1, 1))
        return secprec.Design(weights, np.ones(count), np.zeros(count, "u1"), noise, is_fixed_norm)

    scheme = solving(solve, "solve_symbols_batch", sends_noise=True)()
    (eve,) = designed(tmp_path, scheme, np.eye(irs + 1), irs)["eves"]
    assert eve["most_bits"] == pytest.approx(np.log2(1 + (1 if is_fixed_norm else 1 / 101)))


def test_noise_that_tells_the_symbol_counts_as_signal(tmp_path):
    def solve(h_irs, h_eves, symbols, rng):
        return np.array([4 * symbols[0], 0]), np.array([[0], [1e3 * (symbols[0].real < 0)]])

    scheme = solving(solve, "solve_symbols", is_phase_equivariant=False)(order=2)
    assert designed(tmp_path, scheme, np.eye(2))["eves"][0]["most_bits"] == 1


def test_a_random_jammer_gets_no_credit(tmp_path):
    def solve(h_ir, h_eves, rng):
        return np.array([4, 1]), np.array([[0], [10 + rng.random()]])

    assert designed(tmp_path, solving(solve)(), np.eye(2))["eves"][0]["most_bits"] >= 1


def test_random_regions_repeat_under_a_seed(tmp_path, capsys, monkeypatch):
    scheme, rows = secprec.ConstructiveDestructive(random_regions=True), rayleigh(1, 4, 2)[0]
    first, again, other = (designed(tmp_path, scheme, rows, seed=seed) for seed in (1, 1, 2))
    assert first["power_db"] == again["power_db"] != other["power_db"]
    words = "design h.npy --random-regions --symbols-per-draw 200 --json --save d.npz"
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("gnuradio.secprec.cli.log_to_stderr", lambda: None)
    assert main(words.split()) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["eves"] == first["eves"]
    assert min(eve["least_margin"] for eve in found["eves"]) > -1e-5
