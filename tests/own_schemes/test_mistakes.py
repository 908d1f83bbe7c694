"""A mistake in a user's scheme is named, and never turns into a figure."""

import threading
import typing
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.schemes import make_scheme

from support.commands import secprec as command
from support.own_schemes import MATCHED_SOURCE, Nulling, solving

MODEL = secprec.ChannelModel(antennas=4, eves=2)
WAYS_TO_RUN = {
    "check": secprec.check_scheme,
    "design": lambda scheme: scheme.design([1, 1j, -1j, 2j], np.eye(2, 4)),
    "simulate": lambda scheme: secprec.simulate(scheme, MODEL, symbols=50, seed=1),
}
BEAM_MISTAKES = {
    r"Mine.solve returned shape \(4, 1\), not \(4,\)": lambda h, _: h.conj()[:, None],
    r"noise beams of shape \(2, 4\), not \(4, D\)": lambda h, eves: (h.conj(), eves),
    "returned NaN or infinity.*return None": lambda h, _: h.conj() * np.nan,
    "returned a Variable.*return its .value": lambda h, _: cp.Variable(4),
    "phase error of 90°.*multiply w": lambda h, _: 1j * h.conj(),
    "phase error of .*no conjugate": lambda h, _: h,
}


@pytest.mark.parametrize("way", WAYS_TO_RUN)
@pytest.mark.parametrize("message", BEAM_MISTAKES)
def test_a_wrong_beam_is_named(message, way):
    with pytest.raises(ValueError, match=message):
        WAYS_TO_RUN[way](solving(BEAM_MISTAKES[message])())


@pytest.mark.parametrize(
    ("message", "solve"),
    [
        ("IR 1 with the wrong phase", lambda h, _, s: np.linalg.pinv(h) @ (s * [1, -1])),
        ("does not just turn", lambda h, _, s: np.linalg.pinv(h) @ (s + 0.2)),
        ("IR 0 with the wrong phase", lambda h, _, s: np.linalg.pinv(h.conj()) @ s),
        ("IR 0 with the wrong phase", lambda h, _, s: np.linalg.pinv(h) @ s * (1 + 1.1j)),
        ("noise beams of shape", lambda h, _, s: (np.linalg.pinv(h) @ s, np.eye(3))),
        ("no solution on any of 40", lambda h, _, s: None),
    ],
)
def test_wrong_samples_are_named(message, solve):
    with pytest.raises(ValueError, match=message):
        secprec.check_scheme(solving(solve, "solve_symbols")(), irs=2)


@pytest.mark.parametrize("way", WAYS_TO_RUN)
@pytest.mark.parametrize("quadrant", range(1, 4))
def test_a_scheme_that_treats_one_symbol_apart_is_not_run_as_one_beam(quadrant, way):
    def solve(h, _, s):
        is_apart = np.angle(s[0]) % (2 * np.pi) // (np.pi / 2) == quadrant
        return s @ h.conj() * (1 + is_apart)

    with pytest.raises(ValueError, match="is_phase_equivariant = False"):
        WAYS_TO_RUN[way](solving(solve, "solve_symbols")())


def test_a_weak_precoder_is_measured_with_a_warning(caplog):
    matched = solving(lambda h, _, s: s @ h.conj(), "solve_symbols")(order=16)
    model = secprec.ChannelModel(antennas=4, irs=3, eves=0)
    assert secprec.simulate(matched, model, symbols=300, scored_symbols=1)["ir"]["ser"] > 0.5
    assert "wrong phase for most symbols" in caplog.text


def test_artificial_noise_that_follows_the_data_is_refused():
    def solve(h, _, s):
        x = (np.linalg.pinv(h) @ s[..., None])[..., 0]
        noise = np.abs(s.sum(axis=1))[:, None, None] * np.eye(4, 1)
        return secprec.Design(x, np.ones(len(x)), np.zeros(len(x), np.uint8), noise)

    scheme = solving(solve, "solve_symbols_batch", sends_noise=True)()
    with pytest.raises(ValueError, match="noise beams that change with the symbols"):
        scheme.transmit(np.eye(2, 4), None, [[1, 1], [1, 1j]])


def test_an_option_that_the_dataclass_would_ignore_is_refused():
    untyped = dataclass(frozen=True, kw_only=True)(solving(lambda h, _: h.conj(), eve_noise=0.01))
    undecorated = solving(lambda h, _: h.conj(), order=8, __annotations__={"order": int})
    for kind, option in ((untyped, "eve_noise"), (undecorated, "order")):
        with pytest.raises(TypeError, match=f"Mine sets the option {option}, which has no effect"):
            kind()


def test_qam_of_the_wrong_size_is_warned_of(caplog):
    secprec.check_scheme(Nulling(modulation="qam", order=16))
    assert not caplog.text
    unscaled = solving(lambda h, _, s: np.linalg.pinv(h) @ s, "solve_symbols")
    secprec.check_scheme(unscaled(modulation="qam", order=16))
    assert "arrive at 0.32 times the size" in caplog.text


def test_a_beam_is_refused_more_than_it_serves():
    kind = solving(lambda h, _: h.conj())
    with pytest.raises(ValueError, match=r"For 2 IRs, give it a method solve_symbols"):
        secprec.simulate(kind(), secprec.ChannelModel(antennas=4, irs=2, eves=1), symbols=10)
    with pytest.raises(ValueError, match=r"For QAM, give it a method solve_symbols"):
        secprec.simulate(kind(modulation="qam", order=16), MODEL, symbols=10)
    with pytest.raises(TypeError, match="needs a method solve"):
        type("Empty", (secprec.Scheme,), {})()


def test_the_check_finds_what_a_run_would_not():
    random, lock = np.random.default_rng(1), threading.Lock()
    shaky = solving(lambda h, _: h.conj() * (1 + np.random.default_rng().random()))
    with pytest.raises(ValueError, match="other answers when it is asked again"):
        secprec.check_scheme(shaky())
    two_forms = solving(lambda h, _: h.conj(), solve_batch=staticmethod(lambda h, _: 2 * h.conj()))
    with pytest.raises(ValueError, match="solve and solve_batch disagree"):
        secprec.check_scheme(two_forms())
    with pytest.raises(ValueError, match="depends on the others in its batch"):
        secprec.check_scheme(solving(lambda h, _: h.conj() / np.linalg.norm(h), "solve_batch")())
    with pytest.raises(TypeError, match="cannot be sent to another process"):
        secprec.check_scheme(solving(lambda h, _, lock=lock, random=random: h.conj())())
    with pytest.raises(TypeError, match="needs @dataclass"):
        secprec.check_scheme(solving(lambda h, _: h.conj(), __annotations__={"tilt": float})())


def test_a_cap_that_is_not_kept_is_warned_of_or_refused(caplog):
    @dataclass(frozen=True, kw_only=True)
    class Careless(secprec.Scheme):
        max_leak_bits: float = 0.1

        def solve(self, h_ir, h_eves):
            return h_ir.conj()

    assert secprec.check_scheme(Careless())["most_leaked_bits"] > 1
    assert "Careless goes over its max_leak_bits" in caplog.text
    boasting = solving(lambda h, _: h.conj(), caps_each_symbol=True, max_leak_bits=0.1)
    with pytest.raises(ValueError, match="though its caps_each_symbol is True"):
        secprec.check_scheme(boasting())


def test_a_subclass_that_solves_inherits_no_claim_and_no_other_method():
    class Louder(secprec.Constructive):
        def solve(self, h_ir, h_eves):
            return 2 * super().solve(h_ir, h_eves)

    plain, louder = (kind(max_leak_bits=0.1) for kind in (secprec.Constructive, Louder))
    channels = [1, 1j, 2], [[1, 0, 1j]]
    assert louder.design(*channels).power == pytest.approx(4 * plain.design(*channels).power)
    assert plain.caps_each_symbol
    assert not louder.caps_each_symbol
    with pytest.raises(ValueError, match="For 2 IRs"):
        louder.check_size(antennas=4, eves=1, irs=2)


def test_no_solution_and_bad_channels_are_muted_and_counted():
    picky = solving(lambda h, _: h.conj() if h[0].real > 0 else None)()
    design = picky.design([[1, 1], [-1, 1], [np.nan, 1]])
    assert [secprec.Status(code).name for code in design.status_codes] == [
        "OPTIMAL",
        "INFEASIBLE",
        "BAD_CHANNEL",
    ]
    assert not design.weights[1:].any()
    assert 150 < secprec.simulate(picky, MODEL, symbols=400, seed=1)["muted"] < 250


def test_a_sound_scheme_passes_with_its_figures():
    found = secprec.check_scheme(Nulling(ir_snr_db=7), antennas=6, irs=3)
    assert found["feasible_share"] == 1
    assert found["least_ir_snr_db"] == pytest.approx(7)
    assert found["most_leaked_bits"] < 1e-12


@pytest.mark.parametrize(
    "words",
    [
        "simulate --symbols 10",
        "study --vary level_db --values 0 1 --draws 2 --workers 2",
        pytest.param("rehearse --symbols 4096", marks=pytest.mark.slow),
    ],
)
def test_an_exception_shows_the_users_traceback(words, tmp_path):
    source = MATCHED_SOURCE.replace("        return", "        int('my slip')\n        return")
    (tmp_path / "mine.py").write_text(source)
    said = command(words, "--scheme", "mine.py:Matched", status=1, cwd=tmp_path).stderr
    assert 'mine.py", line 13, in solve' in said
    assert "int('my slip')" in said
    assert "ValueError: invalid literal" in said


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--scheme mine.py:Mached", "mine.py has no Mached. Its schemes are: Matched"),
        ("--scheme mine.py", "file.py:Class or module:Class"),
        ("--scheme yours:Matched", "there is no module yours"),
        ("--scheme mine:Matched --set level=3", "did you mean level_db?"),
        ("--scheme mine:Matched --set level_db=high", "level_db must be a number, not 'high'"),
        ("--scheme mine:Matched --max-leak-bits 0.1", "Matched has no max_leak_bits"),
    ],
)
def test_a_wrong_name_or_option_is_bad_input(flags, message, tmp_path):
    (tmp_path / "mine.py").write_text(MATCHED_SOURCE)
    said = command(f"simulate {flags}", status=2, cwd=tmp_path).stderr
    assert message in said
    assert "Traceback" not in said


@pytest.mark.parametrize(
    "spell",
    [
        lambda kind: kind,
        lambda kind: kind | None,
        lambda kind: typing.Optional[kind],  # noqa: UP045
        lambda kind: f"Optional[{kind.__name__}]",
        lambda kind: f"None | {kind.__name__}",
    ],
)
def test_an_option_keeps_its_type_however_that_is_spelt(spell):
    fields = {"__annotations__": {"null": spell(bool), "taps": spell(int)}, "null": 0, "taps": 0}
    kind = dataclass(frozen=True, kw_only=True)(solving(lambda h, _: h.conj(), **fields))
    assert type(make_scheme(kind, {"taps": 3.0}).taps) is int
    with pytest.raises(ValueError, match="null must be True or False, not 'off'"):
        make_scheme(kind, {"null": "off"})


def test_check_scheme_turns_the_symbols_even_of_a_scheme_that_checks_its_own_answers():
    class Rounded(secprec.Scheme):
        checks_own_answers = True

        def solve_symbols_batch(self, h_irs, h_eves, symbols):
            samples = np.round(9 * np.linalg.pinv(h_irs) @ symbols[..., None])[..., 0]
            power, codes = np.sum(np.abs(samples) ** 2, axis=1), np.zeros(len(samples), np.uint8)
            return secprec.Design(samples, power, codes, np.zeros((*samples.shape, 0), complex))

    with pytest.raises(ValueError, match="does not just turn its answer"):
        secprec.check_scheme(Rounded())
