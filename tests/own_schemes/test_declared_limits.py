"""A user's scheme that goes over its own power budget or leakage cap."""

import dataclasses

import numpy as np
import pytest
from gnuradio import secprec

from support.link import Loop, echoes


@dataclasses.dataclass(frozen=True, kw_only=True)
class Beam(secprec.Scheme):
    """It has no null, and spends `factor` times its budget where the first antenna is strong."""

    power_budget_db: float = 10.0
    factor: float = 1.0
    max_leak_bits: float | None = None

    def solve(self, h_ir, h_eves):
        power = 10 ** (self.power_budget_db / 10) * (self.factor if abs(h_ir[0]) > 0.5 else 1)
        return power**0.5 * h_ir.conj() / np.linalg.norm(h_ir)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Inverse(secprec.Scheme):
    """Its mean over the symbols is `factor` times its budget, and single vectors are far over."""

    power_budget_db: float = 10.0
    factor: float = 1.0

    def solve_symbols_batch(self, h_irs, h_eves, symbols):
        beams = np.linalg.pinv(h_irs)
        beams /= np.linalg.norm(beams, axis=(1, 2), keepdims=True)
        power = self.factor * 10 ** (self.power_budget_db / 10)
        return power**0.5 * (beams @ symbols[..., None])[..., 0]


def broken_share(scheme, folder, **settings):
    found = secprec.study(
        vary="eves",
        values=[1],
        scheme=scheme,
        settings={"antennas": 3, "symbols_per_draw": 40, "scored_symbols": 0, **settings},
        draws=100,
        workers=1,
        out=folder,
    )
    return found["points"][0]["metrics"]["broken_share"]["value"]


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    monkeypatch.setattr("gnuradio.secprec.studies._study.save_sweep", lambda *_: [])


def test_a_study_counts_the_draws_that_are_over_and_warns_when_it_reuses_them(tmp_path, caplog):
    assert broken_share(Beam(), tmp_path) == 0
    assert not caplog.text
    for _ in range(2):
        caplog.clear()
        # Rayleigh fading has |h| > 0.5 with the probability exp(-0.25).
        assert broken_share(Beam(factor=1.01), tmp_path) == pytest.approx(np.exp(-0.25), abs=0.13)
        assert caplog.text.count("Beam goes over its power_budget_db") == 1


def test_a_broken_cap_is_counted_and_warned_of(tmp_path, caplog):
    assert broken_share(Beam(max_leak_bits=0.01), tmp_path) > 0.95
    assert "Beam goes over its max_leak_bits" in caplog.text


def test_a_symbol_level_precoder_is_held_to_its_mean_power(tmp_path, caplog):
    assert broken_share(Inverse(), tmp_path, irs=2) == 0
    assert not caplog.text
    assert broken_share(Inverse(factor=1.5), tmp_path, irs=2) > 0.95
    assert "Inverse goes over its power_budget_db" in caplog.text


@pytest.mark.parametrize(("kind", "irs"), [(Beam, 1), (Inverse, 2)])
@pytest.mark.parametrize("factor", [1, 2])
def test_each_simulation_warns(kind, irs, factor, caplog):
    scheme, model = kind(factor=factor), secprec.ChannelModel(antennas=3, irs=irs, eves=1)
    for _ in range(2):
        secprec.simulate(scheme, model, symbols=300, scored_symbols=10, seed=1)
    assert caplog.text.count("goes over its power_budget_db") == 2 * (factor > 1)


@pytest.mark.slow
def test_the_links_design_process_passes_the_warning_on(caplog):
    loop = Loop(Beam(factor=2), np.ones_like(echoes([0], 2)))
    loop.transmitter.control.slow_designs.uses_process = True
    for _ in range(6):
        loop.run(1)
        loop.await_design()
    loop.transmitter.close()
    assert caplog.text.count("Beam goes over its power_budget_db") == 1


def test_a_power_with_a_heavy_tail_is_seen_to_be_over(caplog):
    @dataclasses.dataclass(frozen=True, kw_only=True)
    class Unscaled(secprec.Scheme):
        power_budget_db: float = 0.0

        def solve_symbols(self, h_irs, h_eves, symbols):
            wanted = np.r_[3 * symbols, np.zeros(len(h_eves))]
            return np.linalg.pinv(np.vstack([h_irs, h_eves])) @ wanted

    for seed in range(4):
        secprec.check_scheme(Unscaled(), irs=2, seed=seed)
    channels = np.random.default_rng(1).normal(size=(6, 4, 2)) @ [1, 1j]
    secprec.leakage_map(Unscaled(), channels=channels, positions_m=np.eye(6, 2), ir=[0, 1])
    assert caplog.text.count("goes over its power_budget_db") == 5
