"""Studies on a virtual radio, through the real UHD driver."""

import csv
import json
import os
import signal
from collections import Counter, deque

import pytest
from gnuradio import secprec
from gnuradio.secprec.link import Receiver
from gnuradio.secprec.virtual_radio import socket_path
from released.observe import ipc_address

from support.commands import SECPREC, start
from support.commands import secprec as command
from support.flowgraphs import wait_until
from support.radio import radio_name
from support.theory import psk_ser

pytestmark = pytest.mark.slow
WITH_EVES = "[[irs]]\n[[eves]]\n[[eves]]\nsilent = true"
OWN = """
import time
from dataclasses import dataclass
import numpy as np
from gnuradio import secprec

@dataclass(frozen=True, kw_only=True)
class Matched(secprec.Scheme):
    extra_db: float = 0.0
    hangs: bool = False

    def solve(self, h_ir, h_eves):
        # Only in the link's design process, so that trying the scheme beforehand returns.
        if self.hangs and __import__("multiprocessing").parent_process():
            time.sleep(600)
        amplitude = 10 ** ((self.ir_snr_db + self.extra_db + OFFSET_DB) / 20)
        return amplitude * h_ir.conj() / np.vdot(h_ir, h_ir).real

OFFSET_DB = 0
"""


def virtual_radio(name, seed=1):
    return secprec.VirtualRadio(name, unlisted_eves=1, room="cable", seed=seed)


@pytest.fixture
def radio():
    with virtual_radio(radio_name()) as radio:
        yield radio
    # One that was killed leaves its socket.
    socket_path(radio.name).unlink(missing_ok=True)


@pytest.fixture
def rig(radio, tmp_path):
    def write(transmitter="", receivers="[[irs]]"):
        path = tmp_path / "rig.toml"
        path.write_text(
            f'format_version = 1\ndevice = "{radio.device}"\nwaveform = "ofdm"\n'
            f"[transmitter]\nantennas = 4\n{transmitter}\n{receivers}\n"
        )
        return path

    return write


def study(rig, values, **options):
    usual = {"vary": "ir_snr_db", "scheme": "max-ratio", "rounds": 2, "frames_per_visit": 4}
    return secprec.study(rig=rig, values=values, out=rig.parent / "out", **usual | options)


def value(point, metric):
    return point["metrics"][metric]["value"]


def visits_in(folder):
    path = folder / "journal.jsonl"
    return path.read_text().count('"visit"') if path.exists() else 0


def test_the_command_measures_theorys_ser_and_leaves_a_muted_point_blank(rig, tmp_path):
    path = rig('scheme = "constructive"\nmax_leak_bits = 0.1', WITH_EVES)
    words = "study --scheme zero-forcing constructive --vary ir-snr-db --values 4 8 60 --quick"
    done = command(words, "--rig", path, "--out", tmp_path)

    assert "On the rig rig.toml: 4 rounds of 8 frames" in done.stdout
    assert "zero-forcing at ir_snr_db 60: muted, as the target is" in done.stdout
    assert "≤0.012" in done.stdout
    assert "draw" not in done.stdout
    assert "replayed" not in done.stderr
    with (tmp_path / "results.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if not row["eve"]]
    for row in rows:
        snr_db = float(row["varied_value"])
        assert (row["muted_frames"], row["lost_frames"]) == ("32" if snr_db == 60 else "0", "0")
        if snr_db == 60 and row["metric"] != "muted_share":
            assert not row["value"]
            assert row["note"].startswith("muted, as")
        elif row["metric"] == "ir_ser":
            assert float(row["closed_form"]) == pytest.approx(psk_ser(snr_db))
            assert psk_ser(snr_db + 0.25) < float(row["value"]) < psk_ser(snr_db - 0.25)
            assert bool(row["which_is_bound"]) == (row["curve"] == "constructive")
        elif row["metric"] == "leaked_bits":
            assert float(row["value"]) < (0.1 if row["curve"] == "constructive" else 0.01)
    assert sum(row["metric"] == "ir_ser" for row in rows) == 6


def test_no_frame_counts_for_the_wrong_point_however_late_a_receiver_is(rig, monkeypatch):
    push, queues = Receiver.push, {"ir": deque(), "eve2": deque()}

    def push_late(self, samples):
        (queue := queues[self.name]).append(samples.copy())
        # The silent Eve is several whole visits behind.
        while sum(map(len, queue)) > 1.25e6 * (0.1 if self.name == "ir" else 0.5):
            yield from push(self, queue.popleft())

    monkeypatch.setattr(Receiver, "push", push_late)
    path = rig("max_age_s = 1", "[[irs]]\n[[eves]]\neve_number = 2\nsilent = true")
    noisy, clear = study(path, [-3, 22], rounds=3, frames_per_visit=3)["points"]

    assert value(noisy, "ir_ser") == pytest.approx(psk_ser(-3), rel=0.05)
    assert value(noisy, "unlisted_informed_ser") > 0.4
    assert value(clear, "ir_ser") == value(clear, "unlisted_informed_ser") == 0
    assert clear["metrics"]["ir_ser"]["high"] == pytest.approx(3.69 / (9 * 4096), rel=0.01)
    for point in (noisy, clear):
        assert (point["sent_frames"], point["lost_frames"]) == (9, {"ir": 0, "eve2": 0})


def test_frames_lost_at_a_sessions_end_count_and_void_a_bound_on_bits(rig, monkeypatch):
    take, seen = Receiver._take, Counter()

    def lose_each_sessions_last(self, found):
        if (header := found.frame.header).payload and self.name != "eve2":
            seen[self.name, header.session] += 1
            if seen[self.name, header.session] == 4:
                return None
        return take(self, found)

    monkeypatch.setattr(Receiver, "_take", lose_each_sessions_last)
    scheme = secprec.ConstructiveDestructive(random_regions=True)
    (point,) = study(rig("", WITH_EVES), [8], scheme=scheme)["points"]

    assert point["lost_frames"] == {"ir": 2, "eve1": 2, "eve2": 0}
    assert value(point, "lost_share") == 0.25
    assert value(point, "leaked_bits") is None
    assert "lost frames" in point["notes"]["leaked_bits"]
    assert point["lower_bounds"]["unlisted_leaked_bits"] < value(point, "unlisted_leaked_bits")


def test_each_ir_has_her_own_theory_unless_frames_were_backed_off(tmp_path):
    with secprec.VirtualRadio(radio_name(), irs=2, eves=0, room="cable", seed=1) as radio:
        (path := tmp_path / "rig.toml").write_text(
            f'format_version = 1\ndevice = "{radio.device}"\n'
            "[transmitter]\nantennas = 4\nback_off = true\n[[irs]]\n[[irs]]"
        )
        schemes = [secprec.ZeroForcing(ir_snr_db=each) for each in ((3, 7), 60)]
        unlike, backed_off = study(path, [4], vary="order", scheme=schemes)["points"]

    for metric, snr_db in (("ir_ser//0", 3), ("ir_ser//1", 7)):
        assert unlike["closed_forms"][metric] == pytest.approx(psk_ser(snr_db))
        assert psk_ser(snr_db + 0.4) < value(unlike, metric) < psk_ser(snr_db - 0.4)
    assert backed_off["closed_forms"] == {}
    assert backed_off["cautions"][0].startswith("8 of 8 frames were backed off")


def test_it_goes_on_after_ctrl_c_and_a_lost_radio_and_never_mixes_rigs(radio, rig, caplog):
    path = rig()
    out = path.parent / "out"
    words = "study --scheme max-ratio --vary ir-snr-db --values 4 8 --rounds 8 --frames-per-visit 4"

    def cut_short(how):
        before = visits_in(out)
        with start([*SECPREC, *words.split(), "--rig", path, "--out", out]) as process:
            try:
                wait_until(lambda: visits_in(out) > before)
                how(process)
                return process.communicate(timeout=60)[1], process.returncode
            finally:
                process.kill()

    said, status = cut_short(lambda process: process.send_signal(signal.SIGINT))
    assert status == 130
    said, status = cut_short(lambda _: os.kill(radio._process.pid, signal.SIGKILL))
    assert status == 1
    assert "going on with" in said
    assert f"{(kept := visits_in(out))} of 16 visits are kept" in said

    with virtual_radio(radio.name):
        found = study(path, [4, 8], rounds=8)
        assert found["rig"]["new_visits"] == 16 - kept
        assert "nothing new" not in caplog.text
        again = study(path, [4, 8], rounds=8)
        assert (again["rig"]["new_visits"], again["points"]) == (0, found["points"])
        assert "nothing new was measured" in caplog.text
        assert study(rig("gain_db = 28"), [4, 8])["rig"]["new_visits"] == 4
    with virtual_radio(radio.name, seed=2):
        assert study(rig(), [4, 8])["rig"]["new_visits"] == 4
    assert "of another rig, room or study" in caplog.text


def test_a_users_scheme_from_a_study_file_is_measured_again_after_an_edit(rig, tmp_path):
    (source := tmp_path / "mine.py").write_text(OWN)
    (tmp_path / "own.toml").write_text(
        "format_version = 1\nrounds = 2\nframes_per_visit = 4\n[settings]\nir_snr_db = 6\n"
        '[[sweep]]\nvary = "extra_db"\nvalues = [-2, 1]\ncurves = [{ scheme = "mine.py:Matched" }]'
    )

    def run():
        return json.loads(command("study own.toml --json --rig", rig(), cwd=tmp_path).stdout)

    short, ample = run()["points"]
    assert value(short, "ir_ser") == pytest.approx(psk_ser(4), rel=0.12)
    assert short["closed_forms"] == {}
    assert ample["closed_form_is_bound"]
    assert value(ample, "ir_ser") < ample["closed_forms"]["ir_ser"]
    assert run()["rig"]["new_visits"] == 0
    # Its answers stay the same, so only its source tells.
    source.write_text(OWN + "UNUSED = 1\n")
    assert run()["rig"]["new_visits"] == 4


def test_a_design_that_never_comes_holds_up_no_other_point(rig, tmp_path):
    (source := tmp_path / "hanging.py").write_text(OWN)
    found = study(rig("max_wait_s = 8"), [0, 1], vary="hangs", scheme=f"{source}:Matched")

    sound, hangs = found["points"]
    assert (sound["rounds"], hangs["rounds"], found["rig"]["missing_visits"]) == (2, 0, 2)
    assert value(hangs, "ir_ser") is value(hangs, "muted_share") is None
    assert "waiting for a design" in hangs["notes"]["ir_ser"]


def test_a_receiver_on_another_host_is_awaited_and_joined_by_session(radio, rig, tmp_path):
    log = tmp_path / "eve.jsonl"
    with ipc_address() as reports:
        path = rig(f'eves = 1\nreports = "{reports}"\nmax_wait_s = 0.5')
        unheard = study(path, [4, 8])
        assert unheard["rig"]["failure"]
        assert not visits_in(tmp_path / "out")
        assert all("reports from eve1" in point["reason"] for point in unheard["points"])

        flags = "--device", radio.device, "--reports", reports, "--log", log
        with start([*SECPREC, "rx", "--role", "eve", "--waveform", "ofdm", *flags]) as eve:
            try:
                found = study(rig(f'eves = 1\nreports = "{reports}"'), [4, 8])
                eve.send_signal(signal.SIGINT)
                eve.communicate(timeout=30)
            finally:
                eve.kill()

    rows = [json.loads(line) for line in log.read_text().splitlines()]
    for point in found["points"]:
        assert value(point, "leaked_bits") is point["lost_frames"]["eve1"] is None
        hers = [row["payload_frames"] for row in rows if row.get("session") in point["sessions"]]
        assert sum(hers) == point["sent_frames"] == 8
