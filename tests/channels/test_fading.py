import numpy as np
import pytest
from gnuradio import secprec
from scipy import special, stats


def take(count, seed=1, **model):
    return secprec.ChannelStream(secprec.ChannelModel(**model), seed=seed).take(count)


def test_rayleigh_coefficients_are_independent_and_of_unit_power():
    channels = take(20_000, antennas=3, eves=1)[0].reshape(-1, 6)
    assert stats.kstest(np.abs(channels.ravel()) ** 2, "expon").pvalue > 1e-3
    np.testing.assert_allclose(channels.T @ channels.conj() / len(channels), np.eye(6), atol=0.03)


def test_rician_blocks_are_independent_draws():
    channels = take(4000, antennas=2, eves=0, k_factor_db=30)[0][:, 0]
    assert np.mean(channels[:, 1] * channels[:, 0].conj()) == pytest.approx(
        special.j0(np.pi), abs=0.05
    )
    assert abs(channels.mean()) < 0.05


def test_rician_envelope_and_path_loss():
    channels = take(20_000, antennas=2, eves=2, k_factor_db=6, path_loss_db=[0, 10, -3])[0]
    np.testing.assert_allclose(np.mean(np.abs(channels) ** 2, axis=(0, 2)), [1, 0.1, 2], rtol=0.03)
    k = 10**0.6
    envelope = stats.rice(np.sqrt(2 * k), scale=np.sqrt(0.5 / (k + 1)))
    assert stats.kstest(np.abs(channels[:, 0, 0]), envelope.cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("model", "changes"), [({"block_symbols": 7}, 14), ({"fading": "fixed"}, 0)]
)
def test_channels_and_their_errors_hold(model, changes):
    for channels in take(100, ir_error=0.1, **model):
        where = np.flatnonzero(np.any(channels[1:] != channels[:-1], axis=(1, 2))) + 1
        assert where.tolist() == [7 * (1 + index) for index in range(changes)]


def test_doppler_fading_correlates_as_clarke_says():
    channels = take(20_000, fading="doppler", doppler_hz=1000, symbol_rate_hz=100e3)[0]
    lags = np.array([1, 10, 25, 38, 60, 110])
    measured = [np.mean(channels[lag:] * channels[:-lag].conj()) for lag in lags]
    np.testing.assert_allclose(measured, special.j0(2 * np.pi * 0.01 * lags), atol=0.06)
    assert np.abs(np.diff(channels, axis=0)).max() < 0.25


@pytest.mark.parametrize(
    "model", [{}, {"block_symbols": 7}, {"fading": "fixed"}, {"fading": "doppler"}]
)
def test_a_seed_gives_the_same_channels_however_they_are_taken(model):
    model = {**model, "unlisted_eves": 1, "eve_error": 0.2, "k_factor_db": 3}
    stream = secprec.ChannelStream(secprec.ChannelModel(**model), seed=1)
    pieces = [stream.take(count) for count in (1, 6, 0, 7, 1500, 986)]
    for index, whole in enumerate(take(2500, **model)):
        np.testing.assert_array_equal(np.concatenate([piece[index] for piece in pieces]), whole)
    assert not np.any(take(5, seed=2, **model)[0] == take(5, **model)[0])


def test_bounded_errors_fill_their_ball():
    true, estimate = take(20_000, antennas=3, eves=1, ir_error=0.1, eve_error=0.3)
    radii = np.linalg.norm(true - estimate, axis=-1) / [0.1, 0.3]
    assert radii.max() <= 1 + 1e-5
    assert stats.kstest(radii.ravel() ** 6, "uniform").pvalue > 1e-3


def test_the_bound_of_a_gaussian_error_is_exceeded_as_often_as_asked():
    true, estimate = take(40_000, eves=0, ir_error_variance=0.02)
    bound = secprec.error_bound(variance=0.02, antennas=8, outage=0.05)
    assert np.mean(np.linalg.norm(true - estimate, axis=-1) > bound) == pytest.approx(
        0.05, abs=0.004
    )


def test_unlisted_eves_correlate_with_the_ir_and_stay_out_of_the_estimate():
    true, estimate = take(10_000, eves=1, unlisted_eves=2, unlisted_correlation=[0.9, 0])
    np.testing.assert_array_equal(estimate, true[:, :2])
    correlations = np.mean(true * true[:, :1].conj(), axis=(0, 2))
    np.testing.assert_allclose(correlations, [1, 0, 0.9, 0], atol=0.015)
    np.testing.assert_allclose(np.mean(np.abs(true) ** 2, axis=(0, 2)), 1, atol=0.015)


def test_path_loss_follows_the_distance():
    assert secprec.path_loss_db([1, 10, 100]) == pytest.approx([0, 27, 54])


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"path_loss_db": [0, 1]}, "2 values, but there are 5 receivers"),
        ({"fading": "slow"}, "fading must be one of"),
        ({"fading": "doppler", "doppler_hz": 6e4}, "doppler_hz must be from 0 to 50000"),
        ({"ir_error": 0.1, "eve_error_variance": 0.1}, "not both"),
        ({"unlisted_eves": 29}, "unlisted_eves must be from 0 to 28"),
    ],
)
def test_wrong_settings_are_named(model, message):
    with pytest.raises(ValueError, match=message):
        secprec.ChannelModel(**model)


@pytest.mark.parametrize("fading", [{}, {"fading": "doppler", "doppler_hz": 20_000}])
def test_transmit_correlation_is_exponential_and_leaves_the_receivers_apart(fading):
    channels = take(20_000, antennas=4, eves=1, transmit_correlation=0.8, **fading)[0].reshape(
        -1, 8
    )
    wanted = np.kron(np.eye(2), 0.8 ** np.abs(np.subtract.outer(range(4), range(4))))
    np.testing.assert_allclose(channels.T @ channels.conj() / len(channels), wanted, atol=0.05)


def test_given_directions_set_the_line_of_sight_and_only_the_scattering_is_correlated():
    model = {"antennas": 4, "eves": 1, "unlisted_eves": 1, "transmit_correlation": 0.5}
    channels = take(20_000, **model, k_factor_db=3, ir_angle_deg=30, eve_angle_deg=[-10, 90])[0]
    k, apart = 10**0.3, np.subtract.outer(range(4), range(4))
    for rows, angle in zip(channels.swapaxes(0, 1), np.radians([30, -10, 90]), strict=True):
        wanted = (k * np.exp(1j * np.pi * apart * np.sin(angle)) + 0.5 ** np.abs(apart)) / (k + 1)
        np.testing.assert_allclose(rows.T @ rows.conj() / len(rows), wanted, atol=0.03)
        assert np.abs(rows.mean(axis=0)).max() < 0.03


def test_a_direction_for_the_ir_leaves_the_eves_as_they_were():
    fixed, free = (take(50, k_factor_db=3, ir_angle_deg=angle)[0] for angle in (30, None))
    np.testing.assert_array_equal(fixed[:, 1:], free[:, 1:])


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"ir_angle_deg": 0}, "needs k_factor_db"),
        ({"k_factor_db": 0, "eve_angle_deg": 91}, "from -90 to 90"),
        ({"k_factor_db": 0, "eve_angle_deg": [1, 2]}, "2 values, but there are 4 Eves"),
        ({"transmit_correlation": 1.1}, "from 0 to 1"),
    ],
)
def test_bad_directions_and_correlations_are_refused(model, message):
    with pytest.raises(ValueError, match=message):
        secprec.ChannelModel(**model)
