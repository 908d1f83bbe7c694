"""The density of a mask of fixed norm, and the core's sums over mixtures."""

import numpy as np
import pytest
from gnuradio.secprec import Design
from gnuradio.secprec.detection._likelihood import Likelihood
from scipy.special import i0e, logsumexp

from support.channels import gaussian


def answers_of(samples, noise, *, fixed_norm=False):
    count = len(samples)
    noise = np.broadcast_to(noise, (count, *noise.shape[-2:]))
    return Design(samples, np.ones(count), np.zeros(count, np.uint8), noise, fixed_norm)


@pytest.mark.parametrize("radius", [0.5, 1, 10, 3000])
def test_one_beam_gives_a_ring(radius):
    sizes = np.linspace(max(radius - 4, 0), radius + 4, 30)
    mask = answers_of(np.zeros((1, 1)), np.full((1, 1), radius), fixed_norm=True)
    found = Likelihood(np.ones((1, 1, 1)), mask).of_every(1j * sizes[None, None])
    rice = -((sizes - radius) ** 2) + np.log(i0e(2 * sizes * radius))
    np.testing.assert_allclose(found.ravel(), rice, atol=0.02)


@pytest.mark.parametrize(("antennas", "beams"), [(1, 2), (1, 6), (2, 2), (3, 2), (2, 4)])
def test_any_mask_has_the_density_that_averaging_over_its_sphere_gives(antennas, beams):
    random = np.random.default_rng(1)
    heard, draws = 1.5 * gaussian(random, antennas, beams), gaussian(random, beams, 200_000)
    jamming = heard @ (draws / np.sqrt(np.mean(abs(draws) ** 2, axis=0)))
    signals = jamming[:, :8] + gaussian(random, antennas, 8)
    distances = np.sum(abs(signals[..., None] - jamming[:, None]) ** 2, axis=0)
    mask = answers_of(np.zeros((1, antennas)), heard, fixed_norm=True)
    found = Likelihood(np.eye(antennas)[None], mask).of_every(signals[None])
    np.testing.assert_allclose(found.ravel(), logsumexp(-distances, 1, 1 / 200_000), atol=0.06)


@pytest.mark.parametrize("is_noise_shared", [True, False])
@pytest.mark.parametrize("antennas", [1, 3])
def test_a_mixture_is_the_mean_of_its_gaussians(antennas, is_noise_shared, instruction_set):
    random = np.random.default_rng(2)
    samples, rows = 3 * gaussian(random, 42, 4), gaussian(random, 2, antennas, 4)
    noise = gaussian(random, *[42] * (not is_noise_shared), 4, 2)
    signals, is_sent = 30 * gaussian(random, 2, antennas, 5), random.random((2, 21)) < 0.8
    found = Likelihood(rows, answers_of(samples, noise)).of_vectors(signals, is_sent)
    for listener, symbol in np.ndindex(2, 5):
        heard = np.broadcast_to(rows[listener] @ noise, (42, antennas, 2))
        covariances = np.eye(antennas) + heard @ heard.conj().swapaxes(1, 2)
        misses = signals[listener, :, symbol] - samples @ rows[listener].T
        squares = np.einsum("ca,cab,cb->c", misses.conj(), np.linalg.inv(covariances), misses).real
        logs = (-squares - np.linalg.slogdet(covariances)[1]).reshape(2, 21)
        expected = logsumexp(logs, axis=1, b=is_sent / 21)
        np.testing.assert_allclose(found[listener, symbol], expected, rtol=1e-5)
