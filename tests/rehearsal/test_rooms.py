"""Caps in rooms with echoes, through real gr-uhd, and the channels that the link measures."""

import numpy as np
import pytest

from support.commands import result, secprec
from support.theory import psk_ser

pytestmark = pytest.mark.slow

CAPPED = "rehearse --scheme constructive --max-leak-bits 0.05 --eves 1 --antennas 4 --seed 1"
OFDM = f"{CAPPED} --waveform ofdm --sample-rate-hz 5e6 --symbols 2e5"


def test_ofdm_keeps_the_cap_in_an_office_and_saves_its_channels(tmp_path):
    run = result(f"{OFDM} --room office --record", tmp_path)
    energy = run["eves"][0]["true_energy"]
    assert energy["frames_over_cap"] == 0
    assert 0 < energy["mean_bits"] < energy["worst_bits"] < 0.05
    assert run["sent"] > 0.9 * run["symbols"]
    assert psk_ser(11) < run["ir"]["ser"] < psk_ser(9)
    assert run["air"]["clipped_samples"] == 0
    saved = tmp_path / "channels.npz"
    secprec("rx --recording", tmp_path / "ir", tmp_path / "eve1", "--save-channels", saved)
    assert np.load(saved)["H"].shape[1:] == (2, 4)
    designs = result("design --eves 1 --scheme zero-forcing", saved)
    assert designs["feasible"] == designs["draws"] > 500


def test_the_air_shows_what_a_null_on_one_tap_leaks():
    flags = "--scheme zero-forcing --antennas 4 --eves 1 --seed 1 --sample-rate-hz 5e6"
    run = result(f"rehearse {flags} --room office --symbols 4e5")
    eve = run["eves"][0]
    assert eve["true_energy"]["mean_bits"] > 2
    assert eve["leaked_bits"] > 1.5
    assert run["transmitter"]["worst_predicted_leak_bits"] == 2


@pytest.mark.parametrize("fault", ["chain", "step"])
def test_what_cannot_be_foreseen_is_counted_and_the_link_resumes(fault):
    run = result(f"{OFDM} --room home --fault {fault}")
    assert set(run["eves"][0]["true_energy"]["frames_over_cap_by_cause"]) == {fault}
    assert run["air"]["faults"][0]["payload_back_after_s"] < 1
    assert run["transmitter"]["underflows" if fault == "chain" else "surprised_frames"] > 0


def test_several_irs_share_an_office_under_the_guard(tmp_path):
    flags = "--waveform ofdm --delay-spread-ns 100 --antennas 6 --irs 3 --eves 1 --symbols 40000"
    run = result(
        f"rehearse {flags} --scheme constructive --max-leak-bits 0.05 --seed 1 --plot",
        "--save-channels",
        "h.npz",
        cwd=tmp_path,
    )
    (eve,) = run["eves"]
    assert [0 < ir["ser"] < 0.004 for ir in run["irs"]] == [True] * 3
    assert eve["true_energy"]["frames"] > eve["true_energy"]["frames_over_cap"] == 0
    assert eve["leaked_bits"] > eve["true_energy"]["mean_bits"]
    assert (tmp_path / "constellations.png").exists()
    assert "give --irs 3" in secprec("design h.npz --irs 4", cwd=tmp_path, status=2).stderr


@pytest.mark.parametrize("waveform", ["single-carrier", "ofdm"])
@pytest.mark.parametrize(
    "flags",
    # The seed picks the offset's sign.
    ["--room cheap-receiver --seed 1", "--offset-ppm 60 --seed 1", "--offset-ppm 60 --seed 2"],
)
def test_the_ir_gets_her_target_from_a_cheap_radio(waveform, flags):
    link = f"--scheme max-ratio --antennas 4 --eves 0 --symbols 1e5 --waveform {waveform}"
    ir = result(f"rehearse {link} {flags}")["ir"]
    assert ir["lost_frames"] == 0
    assert psk_ser(11) < ir["ser"] < psk_ser(9)
