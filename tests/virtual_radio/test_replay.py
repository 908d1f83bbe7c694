"""Channels that were measured over time, replayed in the virtual air."""

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.link import MeasuredChannels
from gnuradio.secprec.recordings import ChannelLog
from gnuradio.secprec.rehearsal import RehearsalOptions, air_model
from gnuradio.secprec.rehearsal._run import air_for
from gnuradio.secprec.virtual_radio._replay import ChannelSeries

from support.air import EVE, IDEAL, IR, NO_NOISE_DB, RATE_HZ, hear, send, tuned
from support.channels import gaussian
from support.commands import result

STILL = np.broadcast_to([[1, 1j], [1, -0.8j]], (6, 2, 2))


def saved(folder, draws):
    np.save(folder / "h.npy", draws)
    return folder / "h.npy"


def test_the_air_plays_one_band_there_and_back_at_the_stated_rate(tmp_path):
    draws = gaussian(np.random.default_rng(0), 4, 3, 2, 1)
    series = ChannelSeries(secprec.ChannelFile(saved(tmp_path, draws)), rate_hz=250, band=1)
    options = RehearsalOptions(
        seed=1, channels=series, room=secprec.Room(**IDEAL), pilot_snr_db=NO_NOISE_DB, offset_ppm=0
    )
    model = air_model(secprec.ChannelModel(antennas=1, eves=1), None, is_replayed=True)
    air = tuned(air_for(options, secprec.MaxRatio(), model))
    ticks = np.array([0, 1, 2, 3, 4, 5, 6, 7, 9])
    starts = 1000 + ticks * round(RATE_HZ / 250)
    for start in starts:
        send(air, np.full(2000, 0.3), start)
    heard = np.array([hear(air, 50_000, each)[starts + 1000] for each in (IR, EVE)]).T
    # The chain's own gain and phase are the same for both receivers, and at all times.
    chain = heard / draws[[0, 1, 2, 3, 2, 1, 0, 1, 3], 1, :, 0]
    assert chain == pytest.approx(chain[0, 0], rel=2e-3)


@pytest.mark.parametrize(
    ("draws", "options", "message"),
    [
        (np.stack([STILL] * 3, 1), {}, "6 times .* 3 bands at each: pick one"),
        (np.stack([STILL] * 3, 1), {"channel_band": 3}, "channel_band must be from 0 to 2"),
        (
            STILL * np.r_[1, 1, np.nan, 1, 1, 1][:, None, None],
            {},
            "1 of its times, first at number 2",
        ),
        (STILL * 1e-3, {}, "give --normalise"),
        (STILL * 100, {}, "give --normalise"),
        (STILL, {"channel_rate_hz": 0}, "channel_rate_hz must be"),
        (STILL, {"room": "office"}, "no further echoes"),
        (STILL, {"wall_clock_s": 1}, "cannot replay"),
        (STILL, {"model": secprec.ChannelModel(antennas=4, eves=1)}, r"shape \(2, 4\)"),
        (STILL, {"model": secprec.ChannelModel(antennas=2, eves=1, fading="doppler")}, "Doppler"),
        (None, {"channel_band": 0}, "need channels"),
    ],
)
def test_what_cannot_be_replayed_is_refused(tmp_path, draws, options, message):
    path = None if draws is None else saved(tmp_path, draws)
    with pytest.raises(ValueError, match=message):
        secprec.rehearse(channels=path, **options)


def test_the_file_to_replay_is_not_overwritten(tmp_path):
    path = saved(tmp_path, STILL)
    with pytest.raises(ValueError, match="channels and save are the same file"):
        secprec.rehearse(channels=path, send=__file__, save=path)


def test_the_links_own_saved_channels_are_no_series_in_time(tmp_path):
    channels = ChannelLog(tmp_path / "h.npz", RATE_HZ)
    channels.add(MeasuredChannels(0, np.arange(6) / 10, STILL, 1))
    channels.save()
    with pytest.raises(ValueError, match="is from --save-channels"):
        secprec.rehearse(channels=tmp_path / "h.npz")


def test_draws_that_do_not_follow_each_other_bring_a_warning(tmp_path, caplog):
    for draws, warns in ((STILL, False), (gaussian(np.random.default_rng(0), 50, 2, 2), True)):
        ChannelSeries(secprec.ChannelFile(saved(tmp_path, draws)), rate_hz=100, band=None)
        assert ("unlike the one before" in caplog.text) == warns


@pytest.mark.slow
def test_the_command_meets_the_band_that_was_picked(tmp_path):
    """Under maximum ratio, an Eve with half of the IR's channel has a quarter of her SNR."""
    bands = [[[1, 1j], [share, share * 1j]] for share in (1, 0.5)]
    np.savez(tmp_path / "room.npz", quiet=1e-4 * np.array([bands] * 50), other=STILL)
    flags = "--variable quiet --normalise --channel-band 1 --scheme max-ratio --ir-snr-db 10"
    run = result(f"rehearse {flags} --seed 1 --symbols 4e4 --channels", tmp_path / "room.npz")
    assert run["eves"][0]["true_energy"]["mean"] == pytest.approx(10 / 4, rel=0.1)
    assert run["settings"]["channel_band"] == 1
