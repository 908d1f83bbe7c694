"""Artificial noise as it leaves the antennas."""

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec import SecretNoise, _core, precode
from scipy import stats

from support.channels import design, rayleigh

SYMBOLS = np.exp(2j * np.pi * np.random.default_rng(0).integers(4, size=100_000) / 4)


def test_draws_are_white_circular_gaussians(instruction_set):
    draws = SecretNoise(seed=1).draw(400_000)
    assert stats.kstest(draws.real * 2**0.5, "norm").pvalue > 1e-3
    assert stats.kstest(draws.imag * 2**0.5, "norm").pvalue > 1e-3
    assert stats.kstest(np.abs(draws) ** 2, "expon").pvalue > 1e-3
    assert abs(np.mean(draws**2)) < 0.01
    spectrum = np.abs(np.fft.fft(draws)) ** 2 / len(draws)
    assert stats.kstest(spectrum, "expon").pvalue > 1e-3


def test_draws_are_box_and_mullers_transform_of_the_key_stream(instruction_set):
    words = np.random.default_rng(0).integers(-(2**31), 2**31, size=(9999, 2), dtype=np.int32)
    words[:4] = [[0, 0], [2**31 - 1, 2**31 - 1], [-1, -(2**31)], [-(2**31), 1]]
    draws = np.empty(len(words), np.complex64)
    _core.gaussians(words.tobytes(), draws)
    power = -np.log(((words[:, 0] & 0x7FFFFFFF) + 0.5) / 2**31)
    angle = np.pi * (words[:, 1] / 2**32 + (words[:, 0] < 0))
    np.testing.assert_allclose(np.abs(draws) ** 2, power, rtol=1e-6, atol=2e-7)
    np.testing.assert_allclose(draws, np.abs(draws) * np.exp(1j * angle), atol=2e-6)


def test_only_a_seed_makes_draws_repeat():
    assert not np.any(SecretNoise().draw(100) == SecretNoise().draw(100))
    assert not np.any(SecretNoise(seed=1).draw(100) == SecretNoise(seed=2).draw(100))
    split = SecretNoise(seed=1)
    pieces = np.concatenate([split.draw(count) for count in (1, 0, 7, 40_000, 92)])
    np.testing.assert_array_equal(pieces, SecretNoise(seed=1).draw(40_100))


def test_the_key_comes_from_the_operating_system(monkeypatch):
    monkeypatch.setattr("os.urandom", bytes)
    np.testing.assert_array_equal(SecretNoise().draw(10), SecretNoise().draw(10))


def test_conventional_sends_the_designed_covariance_and_sinrs(instruction_set):
    channel = rayleigh(1, 4, 4, seed=3)[0]
    result = design(secprec.Conventional(eve_snr_db=-10), channel)
    samples = precode(result, SYMBOLS, noise=SecretNoise(seed=1))
    noise = samples - np.outer(SYMBOLS, result.weights)
    wanted = result.noise @ result.noise.conj().T
    assert np.trace(wanted).real > 0.05 * result.power
    np.testing.assert_allclose(
        noise.T @ noise.conj() / len(noise), wanted, atol=0.02 * wanted.max().real
    )
    assert np.mean(np.sum(np.abs(samples) ** 2, axis=1)) == pytest.approx(result.power, rel=0.01)
    sinrs = np.abs(channel @ result.weights) ** 2 / (np.var(noise @ channel.T, axis=0) + 1)
    assert sinrs[0] == pytest.approx(10, rel=0.01)
    assert sinrs[1:].max() == pytest.approx(0.1, rel=0.02)
    assert abs(np.angle(channel[0] @ result.weights)) < 1e-9


def test_isotropic_noise_fills_the_irs_null_space_evenly():
    ir = rayleigh(1, 5, 0)[0, 0]
    result = secprec.IsotropicNoise(noise_power_db=6).design(ir)
    null_space = np.eye(5) - np.outer(ir.conj(), ir) / np.vdot(ir, ir)
    np.testing.assert_allclose(
        result.noise @ result.noise.conj().T, null_space * 10**0.6 / 4, atol=1e-12
    )
    np.testing.assert_allclose(precode(result, SYMBOLS) @ ir, np.sqrt(10) * SYMBOLS, atol=1e-4)


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        (secprec.ConstructiveDestructive, {}),
        (secprec.Constructive, {"max_leak_bits": 0.1}),
        (secprec.ZeroForcing, {}),
        (secprec.MaxRatio, {}),
    ],
)
def test_a_mask_reaches_only_the_unlisted(kind, settings):
    channels = rayleigh(1, 8, 4)[0]
    listed, unlisted = channels[:4], channels[4]
    plain = design(kind(**settings), listed)
    masked = design(kind(**settings, mask_power_db=10), listed)
    mask = precode(masked, SYMBOLS) - precode(plain, SYMBOLS)
    assert np.abs(mask @ listed.T).max() < 1e-4
    assert np.mean(np.sum(np.abs(mask) ** 2, axis=1)) == pytest.approx(10, rel=0.02)
    assert np.var(mask @ unlisted) > 1
    assert masked.power == pytest.approx(plain.power + 10)


@pytest.mark.parametrize("shared", [1, 3, 40])
def test_precode_matches_plain_arithmetic(shared, instruction_set):
    result = design(secprec.Conventional(eve_snr_db=-10), rayleigh(30, 3, 3))
    symbols = 1e-20 * SYMBOLS[: 30 * shared].reshape(30, shared)
    symbols[2, 0], symbols[3, 0], symbols[4, 0] = 0, np.nan, np.inf
    draws = SecretNoise(seed=5).draw(symbols.size * 3).reshape(30, shared, 3)
    expected = SYMBOLS[: symbols.size].reshape(30, shared, 1) * result.weights[:, None]
    expected += np.einsum("bnd,btd->btn", result.noise, draws)
    expected[2:5, 0] = 0
    np.testing.assert_allclose(
        precode(result, symbols, noise=SecretNoise(seed=5)), expected, atol=2e-5
    )
