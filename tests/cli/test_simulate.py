import fcntl
import json
import os
import re
import signal
import struct
import termios

import numpy as np
import pytest
from matplotlib.image import imread

from support.commands import SECPREC, result, secprec, start
from support.theory import assert_rate, psk_ser


def mean_ser(run, detector):
    return np.mean([eve["detectors"][detector]["ser"] for eve in run["eves"]])


def test_the_demo_gives_the_known_values_and_a_picture(tmp_path):
    runs = result("demo --symbols 150000 --plot", tmp_path / "demo.png")["runs"]
    known = {
        "P2 upper": (5.38, 0.52, 0.12),
        "MaxRatio": (1.56, 0.75, 0.33),
        "ZeroForcing": (5.18, 0.75, 0.75),
    }
    for name, (power_db, fixed, informed) in known.items():
        run = runs[name]
        assert run["power_db"] == pytest.approx(power_db, abs=0.15)
        assert mean_ser(run, "fixed") == pytest.approx(fixed, abs=0.015)
        assert mean_ser(run, "informed") == pytest.approx(informed, abs=0.015)
        assert_rate(run["ir"]["errors"], 150_000, psk_ser(10))
        for eve in run["eves"]:
            assert eve["ser"] == min(count["ser"] for count in eve["detectors"].values())
    random, capped = runs["P2 random"], runs["Constructive"]
    assert random["power_db"] == pytest.approx(runs["P2 upper"]["power_db"], abs=0.05)
    # From a list of every choice, made apart from the scorer.
    assert mean_ser(random, "informed") == pytest.approx(0.61, abs=0.03)
    assert np.mean([eve["leaked_bits"] for eve in random["eves"]]) == pytest.approx(0.18, abs=0.02)
    assert runs["MaxRatio"]["power_db"] < capped["power_db"] < runs["ZeroForcing"]["power_db"]
    assert all(0.03 < eve["leaked_bits"] < 0.055 for eve in capped["eves"])
    assert imread(tmp_path / "demo.png").std() > 0.05


def test_the_reported_seed_repeats_a_run():
    flags = "simulate --symbols 3000 --scheme isotropic-noise --fading doppler --order 8"
    first = result(flags)
    again = result(flags, "--seed", first["seed"])
    assert again["power_db"] == pytest.approx(first["power_db"])
    assert [eve["detectors"] for eve in again["eves"]] == [
        eve["detectors"] for eve in first["eves"]
    ]
    assert first["settings"]["order"] == 8


def test_muted_symbols_stay_out_of_every_rate():
    run = result("simulate --symbols 5000 --antennas 2 --eves 4 --seed 1 --colluding")
    assert 1000 < run["muted"] == run["muted_by_reason"]["infeasible"] < 4500
    for receiver in (run["ir"], *run["eves"], run["colluding"]):
        assert (receiver["symbols"], receiver["muted"]) == (run["sent"], run["muted"])
    assert run["ir"]["ser"] < 0.01


@pytest.mark.parametrize("flags", ["--max-power-db -50", "--eves 0 --antennas 1", "--symbols 1"])
def test_edge_runs_give_a_table_and_a_picture(flags, tmp_path):
    done = secprec(f"simulate --symbols 500 {flags} --plot", tmp_path / "picture.pdf")
    assert "95% interval" in done.stdout
    assert "nan" not in done.stdout
    assert (tmp_path / "picture.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--antennas 300", "antennas must be from 1 to 256"),
        ("--symbols 0", "symbols must be"),
        ("--eve-snr-db 1 2", "2 values, but there are 4 Eves"),
        ("--max-leak-bits 0.1", "these schemes do: constructive, conventional"),
        ("--plot picture.bmp", "ends in .png"),
        ("--seed -1", "seed must be 0 or more"),
        ("--fading fixed --block-symbols 5", "needs --fading block"),
    ],
)
def test_bad_flags_are_named(flags, message):
    done = secprec(f"simulate {flags}", status=2)
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_ctrl_c_prints_the_results_so_far():
    """On a terminal, whose progress bar says that symbols are flowing."""
    screen, terminal = os.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 100, 0, 0))
    with start([*SECPREC, "simulate", "--symbols", "1e12", "--json"], stderr=terminal) as process:
        os.close(terminal)
        while not re.search(rb"[kM]/1.00T", os.read(screen, 4096)):
            assert process.poll() is None
        process.send_signal(signal.SIGINT)
        run = json.loads(process.communicate()[0])
    assert process.returncode == 130
    assert run["interrupted"]
    assert run["ir"]["symbols"] > 0
