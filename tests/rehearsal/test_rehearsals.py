"""The whole link, as `tx` and `rx` processes on real gr-uhd and the virtual radio."""

import numpy as np
import pytest
import sigmf
from gnuradio.secprec import Psk
from gnuradio.secprec.recordings import Recording, replay
from matplotlib.image import imread
from scipy import stats

from support.commands import result, secprec
from support.link import receiver
from support.theory import psk_ser


def assert_within_1_db_of_theory(ir, snr_db):
    assert psk_ser(snr_db + 1) < ir["ser"] < psk_ser(snr_db - 1)


@pytest.mark.slow
@pytest.mark.parametrize(("antennas", "eves"), [(2, 1), (4, 2), (8, 4)])
def test_the_ir_gets_the_snr_asked_for(antennas, eves):
    run = result(f"rehearse --antennas {antennas} --eves {eves} --symbols 5e5 --seed {antennas}")
    assert run["ir"]["symbols"] > 495_000
    assert_within_1_db_of_theory(run["ir"], 10)
    assert run["ir"]["lost_frames"] < 0.01 * run["ir"]["frames"]
    assert abs(run["ir"]["carrier_offset_cycles"]) == pytest.approx(
        20e-6 * 2.45e9 / 1.25e6, abs=1e-4
    )
    air = run["air"]
    assert (air["timed_tunes"], air["clipped_samples"], air["split_bursts"]) == (antennas, 0, 0)
    assert "untimed_tunes" not in air


@pytest.mark.parametrize(("flags", "least"), [("", -0.15), ("--error-outage 0.01", 0)])
@pytest.mark.slow
def test_p2_puts_each_listed_eve_in_her_region(flags, least, tmp_path):
    run = result(
        f"rehearse --antennas 4 --eves 2 --symbols 2e5 --seed 1 {flags} --record", tmp_path
    )
    for number, eve in enumerate(run["eves"], 1):
        frames = replay(Recording(tmp_path / f"eve{number}"), receiver(role="eve"))
        points = np.array([np.mean(each.points / Psk(4).points[each.sent]) for each in frames])
        depths = (points.imag - np.abs(points.real - 10**0.25)) / np.sqrt(2)
        # The first reports know little yet of the noise, and nothing of the drift.
        assert np.percentile(depths[15:], 5) > least
        on_axes = points * (1 + 1j)
        right = stats.norm.cdf(on_axes.real) * stats.norm.cdf(on_axes.imag)
        sers = {name: count["ser"] for name, count in eve["detectors"].items()}
        assert sers["fixed"] == pytest.approx(1 - right.mean(), abs=0.01)
        assert sers["informed"] < sers["learning"] < 0.3 < sers["fixed"]


def test_zero_forcing_stops_informed_and_colluding_eves_but_not_a_silent_one(tmp_path):
    flags = "rehearse --scheme zero-forcing --ir-snr-db 8 --antennas 4 --eves 2 --seed 1"
    run = result(
        f"{flags} --unlisted-eves 1 --colluding --record", tmp_path, "--plot", tmp_path / "a.png"
    )
    assert_within_1_db_of_theory(run["ir"], 8)
    *listed, silent = run["eves"]
    assert min(eve["ser"] for eve in listed) >= 0.6
    assert (silent["listed"], silent["reports_sent"]) == (False, 0)
    assert run["colluding"]["ser"] < silent["ser"] + 0.01 < 0.55
    assert result("rx --recording", tmp_path / "eve1", tmp_path / "eve2")["colluding"]["ser"] >= 0.6
    assert imread(tmp_path / "a.png").std() > 0.05


@pytest.mark.slow
def test_conventional_keeps_its_promise_on_the_air():
    run = result(
        "rehearse --scheme conventional --max-leak-bits 0.2 "
        "--antennas 2 --eves 1 --seed 4 --symbols 3e5"
    )
    # How much of the cap the guard keeps back follows the reports' age, and so this host's load.
    bound, (eve,) = run["transmitter"]["worst_predicted_leak_bits"], run["eves"]
    assert 0 < eve["leaked_bits_interval"][0] < eve["leaked_bits"] < bound <= 0.2
    assert_within_1_db_of_theory(run["ir"], 10)


@pytest.mark.slow
def test_the_link_comes_back_from_every_fault():
    faults = "restart underflow late overflow retune lost-reports"
    run = result(f"rehearse --antennas 4 --eves 1 --seed 2 --fault {faults}")
    log = {entry["fault"]: entry for entry in run["air"]["faults"]}
    assert list(log) == faults.split()
    assert all("payload_back_after_s" in entry for entry in log.values())
    for outage in ("restart", "lost-reports"):
        assert (
            log[outage]["payload_stopped_after_s"]
            <= 0.3
            < 0.6
            < log[outage]["payload_back_after_s"]
        )
    assert log["retune"]["payload_stopped_after_s"] < log["retune"]["payload_back_after_s"]
    sent, ir = run["transmitter"], run["ir"]
    assert (sent["underflows"], sent["late_bursts"], sent["retunes"], ir["overflows"]) == (
        1,
        1,
        1,
        1,
    )
    assert 3 <= ir["lost_frames"] <= 4
    # One frame on the phases from before the retune would add thousands of errors.
    assert_within_1_db_of_theory(ir, 10)


@pytest.mark.slow
def test_a_recording_gives_the_same_result_again(tmp_path):
    run = result("rehearse --antennas 2 --eves 1 --seed 1 --fault overflow --record", tmp_path)
    assert run["ir"]["overflows"] == 1
    for name, live in (("ir", run["ir"]), ("eve1", run["eves"][0])):
        again = result("rx --recording", tmp_path / f"{name}.sigmf-meta")
        only_live = {"host", "listed", "true_energy", "reports_sent", "reports_unsent"}
        sessions = zip(again.pop("sessions"), live.pop("sessions"), strict=True)
        for replayed, heard in ((again, live), *sessions):
            shared = heard.keys() - only_live
            assert {key: replayed[key] for key in shared} == {key: heard[key] for key in shared}
    for name, channels in (("tx", 2), ("ir", 1)):
        recording = sigmf.sigmffile.fromfile(str(tmp_path / name))
        recording.validate()
        assert recording.get_global_field("core:num_channels") == channels
        assert recording.get_captures()[-1]["core:frequency"] == 2.45e9
        assert 0.01 < np.abs(recording.read_samples().view(np.float32)).max() <= 0.9
    assert "one channel" in secprec("rx --role ir --recording", tmp_path / "tx", status=2).stderr
    assert "never overwritten" in secprec("rehearse --eves 0 --record", tmp_path, status=2).stderr


def test_a_target_out_of_reach_is_reported_in_db():
    assert (
        "dB out of the radio's reach"
        in secprec("rehearse --antennas 2 --eves 0 --ir-snr-db 60").stdout
    )


@pytest.mark.slow
def test_a_receiver_that_hears_nothing_ends_the_rehearsal():
    assert (
        "waiting for reports from ir"
        in secprec("rehearse --eves 0 --pilot-snr-db -40", status=1).stderr
    )
