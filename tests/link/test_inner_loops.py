"""The core's loops for the link, on every path, against plain NumPy and SciPy."""

import numpy as np
import pytest
from gnuradio.secprec import _core
from gnuradio.secprec.coding import FILLER, RATES, head_of
from gnuradio.secprec.coding._toeplitz import pad
from gnuradio.secprec.detection import Psk
from gnuradio.secprec.link.delivery._frame_code import frame_code
from gnuradio.secprec.link.delivery._rates import NEEDED_SNR_DB
from gnuradio.secprec.link.leakage._history import History
from gnuradio.secprec.waveforms import _samples
from gnuradio.secprec.waveforms._response import (
    GRID,
    ChannelEstimator,
    at_frequencies,
    smooth_responses,
)
from scipy import linalg

from support.channels import gaussian
from support.frames import drawn

SIZES = (1, 7, 64, 1001)


@pytest.mark.parametrize("count", [*SIZES, 12_000])
def test_arithmetic_on_samples(instruction_set, count):
    samples, factors = drawn(count), drawn(3, 5, seed=1)
    turned = samples * np.exp(2j * np.pi * 0.123 * np.arange(count))
    assert _samples.shifted(samples, 0.123) == pytest.approx(turned, abs=2e-6)
    for row in factors:
        in_turn = samples * row[np.arange(count) % 5]
        assert _samples.multiply_cyclic(samples, row) == pytest.approx(in_turn, abs=2e-6)
    assert _samples.peak_iq(samples) == np.abs(samples.view(np.float32)).max()
    samples[-1] = complex(0, -np.nan)
    assert np.isnan(_samples.peak_iq(samples))


def test_the_last_window_takes_the_remainder(instruction_set):
    samples = drawn(25)
    windows = np.split(np.abs(samples.astype(complex)) ** 2, [7, 14])
    expected = [[each.mean() for each in windows], [each.var() for each in windows]]
    assert _samples.window_powers(samples, 7) == pytest.approx(np.array(expected))


@pytest.mark.parametrize("frequencies", [1, 3, 7, 64, 67])
def test_a_beams_energy_is_a_weighted_sum_over_frequency(instruction_set, frequencies):
    weights, responses = drawn(17, 3), drawn(3, frequencies, seed=1)
    spectra, rows = np.abs(drawn(4, frequencies, seed=2)), np.arange(17) % 4
    energies = np.empty(17, np.float32)
    _core.beam_energies(weights, responses, spectra, rows, energies)
    expected = (spectra[rows] * np.abs(weights @ responses) ** 2).sum(axis=1)
    assert energies == pytest.approx(expected, rel=1e-5)


def test_a_fit_finds_the_response_and_each_blocks_phase_and_delay(instruction_set):
    frequencies, spectrum = np.linspace(-0.4, 0.4, 90), (np.abs(GRID) <= 0.4).astype(float)
    basis, pilots = smooth_responses(spectrum, 20), np.exp(1j * np.angle(drawn(90, 3)))
    model = pilots[..., None] * (at_frequencies(frequencies).T @ basis)[:, None]
    responses = drawn(3, 2, seed=1) @ np.exp(-2j * np.pi * np.outer([0, 1.5], frequencies))
    phases, delays = np.array([0, 2, 4, 6, 8]), np.array([0, 0.02, 0.04, 0.06, 0.08])
    turns = np.exp(1j * (phases[:, None] - 2 * np.pi * delays[:, None] * frequencies))
    blocks = (pilots * responses.T).sum(axis=1) * turns + 0.01 * drawn(5, 90, seed=2)
    blocks[3] += drawn(90, seed=3)

    fit = ChannelEstimator(model, basis, spectrum, np.ones((5, 3))).fit(blocks, 0)
    error = np.mean(np.abs(fit.taps @ at_frequencies(frequencies) - responses) ** 2)
    # The block that was hit would make it a thousand times as large.
    assert fit.variance / 3 < error < 3 * fit.variance < 1e-4
    assert np.delete(fit.phases - phases, 3) == pytest.approx(0, abs=0.005)
    assert np.delete(fit.delays - delays, 3) == pytest.approx(0, abs=0.005)


@pytest.mark.parametrize(("rows", "columns"), [(1, 1), (5, 9), (64, 8), (65, 130), (1000, 333)])
def test_the_pad_is_a_toeplitz_product(instruction_set, rows, columns):
    public, secret = np.split(
        np.random.default_rng(0).integers(0, 2, 2 * (rows + columns) - 1, np.uint8), [-columns]
    )
    diagonals = public[rows:].astype(int)
    matrix = linalg.toeplitz(diagonals[columns - 1 :], diagonals[columns - 1 :: -1])
    assert (pad(public, secret) == (public[:rows] + matrix @ secret) % 2).all()


@pytest.mark.parametrize("order", NEEDED_SNR_DB)
@pytest.mark.parametrize("rate", range(len(RATES)))
def test_an_eve_gives_up_on_no_block_that_would_decode(order, rate):
    """The bursts and SNRs go down to where most blocks fail."""
    code, rng, outcomes = frame_code(order, rate), np.random.default_rng(0), set()
    sent = Psk(order).points[code.encode(FILLER, 0)]
    for below_db in np.linspace(-1, 1.5, 6):
        for burst in (0, 400):
            noise = gaussian(rng, len(sent)) * np.where(np.arange(len(sent)) < burst, 30, 1)
            amplitude = 10 ** ((NEEDED_SNR_DB[order][rate] - below_db) / 20)
            points = (amplitude * sent + noise).astype(np.complex64)
            outcomes.add(is_decoded := head_of(code.decode(points)) is not None)
            assert not (is_decoded and code.decode(points, may_give_up=True) is None)
    assert outcomes == {True, False}
    assert code.decode(drawn(len(sent)), may_give_up=True) is None


def test_a_history_keeps_its_span_and_never_changes_a_view():
    history, views = History(9.5, least_rows=3), []
    for time_s in [*range(100), 200]:
        history.append(time_s, np.full(2, time_s))
        views.append(history.columns[1])
    assert [each[:, 0].tolist() for each in views[:-1]] == [
        list(range(max(last - 9, 0), last + 1)) for last in range(100)
    ]
    assert history.columns[0].tolist() == [98, 99, 200]
