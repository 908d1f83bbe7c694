"""What the commands say when a figure would mislead, and what they keep quiet about."""

import json
import os
import re
import tempfile
from dataclasses import replace
from unittest import mock

import gnuradio.secprec as package
import numpy as np
import pytest
from gnuradio.secprec import ChannelModel, ConstructiveDestructive

from support.channels import rayleigh
from support.commands import python, secprec
from support.commands import result as result_of

STUDY = "study --vary ir-snr-db --values 0 10 --draws 200 --workers 1"
COMMANDS = ["design", "simulate --symbols 2000 --channels", f"{STUDY} --channels"]


def warnings_of(done):
    return [line for line in done.stderr.splitlines() if line.startswith("secprec: warning: ")]


@pytest.fixture
def far(tmp_path):
    np.save(tmp_path / "far.npy", 1e-6 * rayleigh(200, 4, 2))
    return tmp_path / "far.npy"


@pytest.mark.parametrize("command", COMMANDS, ids=lambda words: words.split()[0])
def test_gains_and_noise_in_different_units(command, far):
    def run(flags):
        return secprec(command, far, *flags.split(), cwd=tempfile.mkdtemp(dir=far.parent))

    (warning,) = warnings_of(run(""))
    assert re.search(r"gain is -120 dB.*--ir-noise and --eve-noise.*--normalise", warning)
    assert "still 1, 120 dB above the IR's" in warnings_of(run("--ir-noise 1e-12"))[0]
    for flags in ("--ir-noise 1e-12 --eve-noise 1e-12", "--normalise"):
        lines = run(flags).stderr.splitlines()
        assert len(lines) == 1, "neither a warning nor a progress bar"
        assert "receivers on axis 1, antennas on axis 2" in lines[0]


@pytest.mark.parametrize("flag", ["--ir-noise", "--eve-noise"])
def test_one_noise_alone_without_a_file(flag):
    done = secprec(f"simulate --symbols 1000 --path-loss-db 120 {flag} 1e-12")
    (warning,) = warnings_of(done)
    assert "120 dB" in warning


NOISY = package.MaxRatio(ir_noise=1e-12)
RUNS = {
    "simulate": lambda _: package.simulate(NOISY, symbols=1000),
    "simulate with QAM": lambda _: package.simulate(
        replace(NOISY, modulation="qam", order=16), symbols=100
    ),
    "study": lambda out: package.study(
        vary="ir_snr_db", values=[0, 5], scheme=NOISY, draws=2, workers=1, out=out
    ),
    "precoder": lambda _: package.precoder(NOISY, antennas=2, eves=1).set_scheme(replace(NOISY)),
    "wiretap_channel": lambda _: package.wiretap_channel(antennas=2, eves=1, ir_noise=1e-12),
}


@pytest.mark.parametrize("name", RUNS)
def test_each_run_in_a_process_warns_once(name, tmp_path, caplog):
    for count in (1, 2):
        RUNS[name](tmp_path)
        assert caplog.text.count("120 dB above the IR's") == count


def test_a_second_design_warns_again_but_a_loop_does_not_flood(caplog):
    scheme = package.MaxRatio(eve_noise=1e7)
    with mock.patch("time.monotonic") as clock:
        for clock.return_value, calls, warnings in [
            (0, 1, 1),
            (0.1, 1, 2),
            (0.2, 99, 3),
            (5, 1, 4),
        ]:
            for _ in range(calls):
                scheme.design([1, 0], [[1, 1]])
            assert caplog.text.count("70 dB above the IR's") == warnings


def test_each_run_repeats_the_doubts_about_its_file(tmp_path, caplog):
    np.save(tmp_path / "h.npy", 1e-6 * rayleigh(5, 4, 2) * np.array([1, 1, 0])[:, None])
    file = package.ChannelFile(tmp_path / "h.npy")
    for _ in range(2):
        caplog.clear()
        package.simulate(package.MaxRatio(), channels=file, symbols=100)
        assert [caplog.text.count(each) for each in ("exactly zero", "mean gain is")] == [1, 1]


# Beside a mask this strong, complex64 rounds the null away and adds noise that no model has.
ROUNDED = "--scheme zero-forcing --antennas 4 --eves 1 --mask-power-db 170"


def test_a_simulation_that_contradicts_its_model_has_no_figure():
    done = secprec(f"simulate {ROUNDED} --symbols 5000 --json")
    run = json.loads(done.stdout)
    assert (run["eves"][0]["leaked_bits"], run["secrecy_rate_bits"]) == (None, None)
    assert any("for Eve 1" in line for line in warnings_of(done))
    assert "Eve 1: no figure" in secprec(f"simulate {ROUNDED} --symbols 5000").stdout


def test_a_study_that_does_has_none_also_when_resumed(tmp_path):
    for _ in range(2):
        done = secprec(f"{STUDY} {ROUNDED} --plot leaked_bits --json --out", tmp_path)
        metrics = json.loads(done.stdout)["points"][0]["metrics"]
        for name in ("leaked_bits", "leaked_bits/1", "secrecy_rate_bits"):
            assert set(metrics[name].values()) == {None}
        assert any("for Eve 1 at sweep" in line for line in warnings_of(done))


@pytest.mark.parametrize("sums", [[np.nan, np.nan], [-2400.0, 57_700.0]])
def test_a_journals_impossible_sums_are_no_figure(sums, tmp_path):
    secprec(f"{STUDY} --out", tmp_path)
    journal = tmp_path / "journal.jsonl"
    entries = [json.loads(line) for line in journal.read_text().split("\n")[1:]]
    for entry in entries:
        entry["outcome"]["sums"]["leaked_bits/2"] = sums
    journal.write_text("\n".join(map(json.dumps, entries)))
    metrics = result_of(f"{STUDY} --out", tmp_path)["points"][0]["metrics"]
    assert metrics["leaked_bits/2"]["value"] is metrics["secrecy_rate_bits"]["value"] is None
    assert metrics["leaked_bits/1"]["value"] > 1


@pytest.mark.parametrize(
    ("flags", "against"),
    [
        ("--eves 1", ["1 listed Eve"]),
        (
            "--eves 2 --unlisted-eves 1 --colluding",
            ["the best of 2 listed and 1 unlisted Eves, each alone", "all Eves, colluding"],
        ),
    ],
)
def test_a_printed_secrecy_rate_says_against_whom_it_is(flags, against):
    words = f"simulate --scheme isotropic-noise --symbols 2000 --seed 1 {flags}"
    printed = dict(re.findall(r"secrecy rate against (.*): ([\d.]+)", secprec(words).stdout))
    run = result_of(words)
    rates = [each["secrecy_rate_bits"] for each in (run, run.get("colluding")) if each]
    assert printed == {whom: f"{rate:.3f}" for whom, rate in zip(against, rates, strict=True)}


def test_no_eve_measured_is_no_secrecy_rate():
    assert result_of("simulate --eves 0 --symbols 1000")["secrecy_rate_bits"] is None


def test_an_unlisted_eve_whose_channel_overflows_mutes_the_draw(tmp_path):
    np.save(tmp_path / "h.npy", rayleigh(10, 4, 2) * np.array([1, 1, 1e60])[:, None])
    run = result_of("simulate --symbols 100 --unlisted-eves 1 --channels", tmp_path / "h.npy")
    assert (run["muted"], run["eves"][1]["leaked_bits"]) == (100, None)


@pytest.mark.parametrize("command", ["simulate", "study"])
def test_help_takes_each_default_from_where_it_is_set(command):
    code = f"""
from gnuradio.secprec import detection
detection.KNOWN_SYMBOLS = 11
from gnuradio.secprec import cli
cli.main([{command!r}, "--help"])
"""
    text = " ".join(python(code).stdout.split())
    stated = dict(re.findall(r"--([\w-]+) (?:(?! --).)*?\(([\w.+-]+)\)(?= --| \w+:|$)", text))
    assert stated["known-symbols"] == "11"
    assert float(stated["ir-snr-db"]) == ConstructiveDestructive().ir_snr_db
    assert int(stated["antennas"]) == ChannelModel().antennas


def test_a_home_that_cannot_be_written(tmp_path):
    # Under a plain file, nothing can be written even by root.
    (tmp_path / "file").touch()
    env = {**os.environ, "HOME": str(tmp_path / "file" / "home")}
    assert result_of("simulate --symbols 1000", env=env)["sent"] == 1000
    findings = result_of("doctor", status=1, env=env)["findings"]
    assert [each["topic"] for each in findings if each["level"] == "fault"] == ["home"]
