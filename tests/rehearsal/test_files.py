"""Files between `tx` and `rx` processes, on the virtual radio."""

import json
import signal
import subprocess

import numpy as np
import pytest
from gnuradio.secprec.rehearsal import FAULTS
from matplotlib.image import imread

from support.commands import SECPREC, result, secprec, start
from support.flowgraphs import wait_until
from support.radio import virtual_air

pytestmark = pytest.mark.slow

ROOM = "rehearse --waveform ofdm --delay-spread-ns 100 --antennas 4 --seed 1"
DATA = np.random.default_rng(0).bytes(260_000)


def test_a_file_is_whole_after_every_fault_and_the_bound_is_withheld(tmp_path):
    (tmp_path / "file").write_bytes(DATA)
    run = result(
        f"{ROOM} --eves 1 --send file --save copy --fault {' '.join(FAULTS)}", cwd=tmp_path
    )
    delivery, (eve,) = run["delivery"], run["eves"]
    assert {each.name for each in tmp_path.iterdir()} == {"file", "copy"}
    assert (tmp_path / "copy").read_bytes() == DATA
    assert len(run["air"]["faults"]) == len(FAULTS)
    assert delivery["retries"] > 0
    assert run["ir"]["delivery"]["read_bytes"] < len(DATA)
    assert eve["true_energy"]["frames_over_cap"] > 0
    assert (delivery["secrecy"]["bound"], delivery["secrecy"]["over_budget"]) == (None, True)
    assert "a burst failed, and may have gone out with no null" in delivery["secrecy"]["doubts"]


def test_the_picture_is_noise_to_listed_eves_and_plain_to_one_beside_the_ir(tmp_path):
    run = result("picture --record kept", cwd=tmp_path)
    delivery, (*listed, near) = run["delivery"], run["eves"]
    assert delivery["identical"]
    assert delivery["bits_per_symbol"] > 1.2
    assert 0 < delivery["secrecy"]["bound"] < 2**-56
    for eve in listed:
        assert eve["wrong_bits"] == pytest.approx(0.5, abs=0.005)
        assert eve["delivery"]["decoded_blocks"] == eve["true_energy"]["frames_over_cap"] == 0
    assert (near["delivery"]["whole"], near["wrong_bits"]) == (True, 0)
    assert imread(tmp_path / run["plot"]).std() > 0.2
    secprec("rx --recording kept/eve3 --save stolen", cwd=tmp_path)
    assert (tmp_path / "stolen").stat().st_size == delivery["size_bytes"]
    secprec("rx --recording kept/eve1 --save nothing", cwd=tmp_path, status=1)
    assert not list(tmp_path.glob("*nothing*"))


def test_a_mask_does_not_hide_a_true_excess(tmp_path):
    (tmp_path / "file").write_bytes(DATA[:40_000])
    mask = "--mask-power-db 0 --fault step"
    run = result(f"{ROOM} --eves 1 --send file {mask}", cwd=tmp_path)
    doubts = run["delivery"]["secrecy"]["doubts"]
    assert any(each.startswith("an Eve's true energy") and "mask's" in each for each in doubts)


def test_an_adaptive_budget_is_judged_block_by_block(tmp_path):
    (tmp_path / "file").write_bytes(DATA[:20_000])
    echo = "--reflector-hz 8 --reflector-db -24 --leak-budget adaptive"
    run = result(f"{ROOM} --eves 1 --send file {echo}", cwd=tmp_path)
    truth = run["eves"][0]["true_energy"]
    assert run["delivery"]["identical"]
    assert truth["frames_over_cap"] > truth["frames_over_budget"] == 0
    assert run["delivery"]["secrecy"]["bound"]


def test_cheap_receivers_get_a_file_and_a_starved_one_stops_it(tmp_path):
    (tmp_path / "file").write_bytes(DATA[:10_000])
    command = f"{ROOM} --eves 1 --send file --room cheap-receiver"
    assert result(command, cwd=tmp_path)["delivery"]["secrecy"]["bound"]
    starved = "--impaired-receivers eves --converter-noise-steps 0.2"
    assert (
        "eve1 to raise its gain" in secprec(f"{command} {starved}", cwd=tmp_path, status=1).stderr
    )


def stations(served, sending, saving, **pipes):
    link = f"--frequency-hz 1e9 --reports ipc://{served.folder}/reports"
    options = {"env": served.environment, "text": False}
    tx = f"tx {link} --device {served.device('tx')} --no-secrecy --json --send {sending}"
    rx = f"rx {link} --device {served.device(0)} --save {saving}"
    return start([*SECPREC, *tx.split()], **options, **pipes), start(
        [*SECPREC, *rx.split()], **options
    )


def test_from_pipe_to_pipe_and_both_ends_exit_by_themselves():
    with virtual_air() as (air, served):
        air.awaited = {0}
        tx, rx = stations(served, "-", "-", stdin=subprocess.PIPE)
        with tx, rx:
            sent = json.loads(tx.communicate(DATA[:30_000])[0])
            copy, said = rx.communicate()
    assert (tx.returncode, rx.returncode, copy) == (0, 0, DATA[:30_000])
    assert sent["delivery"]["confirmed"]
    assert b"WITHOUT SECRECY" in said


def test_ctrl_c_leaves_no_file_and_is_no_success(tmp_path):
    with virtual_air() as (air, served):
        air.awaited = {0}
        tx, rx = stations(served, "/dev/zero", tmp_path / "copy")
        with tx, rx:
            part = tmp_path / ".copy.partial"
            wait_until(lambda: part.exists() and part.stat().st_size)
            for each in (tx, rx):
                each.send_signal(signal.SIGINT)
                each.communicate()
    assert (tx.returncode, rx.returncode) == (130, 130)
    assert not (tmp_path / "copy").exists()


def test_a_link_that_only_mutes_gives_up_and_names_the_cause(tmp_path):
    flags = "rehearse --antennas 2 --eves 1 --max-power-db -20 --max-stall-s 1.5 --seed 1"
    done = secprec(f"{flags} --send {__file__} --save copy", cwd=tmp_path, status=1)
    assert "NOT DELIVERED" in done.stdout
    assert "confirmed nothing for 1.5 s; the link is muted" in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (f"--send {__file__} --scheme constructive-destructive", "no bit is secret"),
        (f"--send {__file__} --save {__file__}", "is the file to send"),
        ("--send .copy.partial --save copy", "is the file to send"),
        (f"--send {__file__} --save a.npz --save-channels a.npz", "are the same file"),
        (f"--send {__file__} --save folder/", "needs a file's name"),
        ("--send absent", "cannot read absent"),
        ("--save copy", "--save needs --send"),
        ("--no-secrecy", "--no-secrecy needs --send"),
    ],
)
def test_what_cannot_work_is_refused(flags, message, tmp_path):
    assert message in secprec(f"{ROOM} --eves 0 {flags}", cwd=tmp_path, status=2).stderr
