"""`simulate`, `study` and `rehearse` from Python, against the commands."""

import multiprocessing
import os
import signal
import sys
import threading
import time

import numpy as np
import pytest
from gnuradio import secprec
from matplotlib.image import imread

from support.commands import ROOT, result, run
from support.theory import assert_rate, psk_ser

CHANNELS = ROOT / "examples" / "channels.csv"
ONE_POINT = {"vary": "ir_snr_db", "values": [10], "draws": 3}


def alike(found):
    """Sums round differently when the scheduler cuts a stream elsewhere."""
    if isinstance(found, dict):
        return {key: alike(value) for key, value in found.items()}
    if isinstance(found, list):
        return [alike(each) for each in found]
    return pytest.approx(found, rel=1e-4, abs=1e-6) if isinstance(found, float) else found


def test_simulate_returns_what_the_command_prints():
    scheme = secprec.Constructive(max_leak_bits=[0.1, 0.2], mask_power_db=3)
    model = secprec.ChannelModel(antennas=5, eves=2, unlisted_eves=1, block_symbols=50)
    ours = secprec.simulate(scheme, model, symbols=5e3, seed=np.int64(3), colluding=True)
    assert ours == alike(
        result(
            "simulate --scheme constructive --max-leak-bits 0.1 0.2 --mask-power-db 3 --antennas 5 "
            "--eves 2 --unlisted-eves 1 --block-symbols 50 --symbols 5000 --seed 3 --colluding"
        )
    )


def test_simulate_takes_its_size_from_a_file(tmp_path):
    file = secprec.ChannelFile(CHANNELS, eves=4, conjugate=True)
    ours = secprec.simulate(channels=file, symbols=2000, seed=1, plot=str(tmp_path / "a.png"))
    flags = "simulate --eves 4 --conjugate --symbols 2000 --seed 1 --channels"
    assert ours == alike(result(flags, CHANNELS))
    assert ours["settings"]["conjugate"]
    assert imread(tmp_path / "a.png").std() > 0.05


def test_simulate_runs_on_any_thread_until_it_is_stopped():
    stop, results = threading.Event(), []

    def work():
        def progress(done, total):
            if done > 100_000 and total == 10**12:
                stop.set()

        results.append(secprec.simulate(symbols=10**12, seed=1, progress=progress, stop=stop))

    thread = threading.Thread(target=work)
    thread.start()
    thread.join()
    assert results[0]["interrupted"]
    assert_rate(results[0]["ir"]["errors"], results[0]["ir"]["symbols"], psk_ser(10))


def test_ctrl_c_raises_and_leaves_nothing_running():
    before = threading.active_count()
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        secprec.simulate(symbols=10**12, progress=lambda *_: os.kill(os.getpid(), signal.SIGINT))
    signal.signal(signal.SIGINT, handler)
    alive = [each for each in threading.enumerate() if "Dummy" not in each.name]
    assert len(alive) <= before


def test_study_returns_what_the_command_prints(tmp_path):
    flags = "study --vary ir-snr-db --values 0 10 --scheme constructive --max-leak-bits 0.1"
    printed = result(f"{flags} --antennas 6 --draws 20 --out", tmp_path / "command")
    options = {"vary": "ir_snr_db", "values": np.array([0, 10]), "draws": 20, "workers": 1}
    named = {"scheme": "constructive", "settings": {"antennas": 6, "max_leak_bits": 0.1}}
    made = {
        "scheme": {"constructive": secprec.Constructive(max_leak_bits=0.1)},
        "settings": {"antennas": 6},
    }
    for name, given in {"named": named, "made": made}.items():
        ours = secprec.study(**options, **given, out=tmp_path / name)
        assert ours["points"] == printed["points"]
        assert all(map(os.path.isfile, ours["files"]))


def test_a_curves_label_names_no_cap_that_was_replaced(tmp_path):
    scheme = secprec.Constructive(max_leak_bits=0.1, order=8)
    found = secprec.study(vary="eve_snr_db", values=[5], scheme=scheme, draws=3, out=tmp_path)
    assert found["points"][0]["curve"] == "constructive, order = 8"
    assert secprec.study(**ONE_POINT, scheme={0: scheme}, out=tmp_path)["points"][0]["curve"] == "0"


def test_a_study_ends_no_process_but_its_own(tmp_path):
    own = multiprocessing.get_context("spawn").Process(target=time.sleep, args=[900])

    def progress(done, total):
        if done == 1:
            own.start()

    secprec.study(
        vary="antennas", values=[5, 6], draws=3, workers=2, out=tmp_path, progress=progress
    )
    try:
        assert own.is_alive()
    finally:
        own.kill()


def test_a_script_needs_no_main_guard_for_workers(tmp_path):
    (tmp_path / "script.py").write_text(
        "import os\nfrom gnuradio import secprec\nbefore = dict(os.environ)\n"
        "found = secprec.study(vary='antennas', values=[5, 6], draws=5, workers=2)\n"
        "print(len(found['points']), 'OMP_NUM_THREADS' in os.environ.keys() - before.keys())\n"
    )
    assert run([sys.executable, "script.py"], cwd=tmp_path).stdout == "2 False\n"


@pytest.mark.slow
def test_rehearse_delivers_a_file_as_the_command_does(tmp_path):
    (tmp_path / "file").write_bytes(np.random.default_rng(1).bytes(3000))
    model, room = secprec.ChannelModel(antennas=3, eves=1), secprec.Room(skew_ns=np.float32(10))
    files = {"send": tmp_path / "file", "save": str(tmp_path / "copy")}
    ours = secprec.rehearse(model=model, room=room, seed=1, colluders=np.int64(1), **files)
    assert (tmp_path / "copy").read_bytes() == (tmp_path / "file").read_bytes()
    assert ours["delivery"]["confirmed"]
    flags = "rehearse --antennas 3 --eves 1 --skew-ns 10 --seed 1 --colluders 1 --send"
    printed = result(flags, tmp_path / "file")
    assert ours.keys() == printed.keys()
    assert ours["settings"] == printed["settings"]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("simulate", {"scheme": "max-ratio"}, "scheme must be a scheme"),
        ("simulate", {"model": {"antennas": 4}}, "model must be a secprec.ChannelModel"),
        ("simulate", {"channels": np.ones((3, 2, 2))}, "must be a path or a ChannelFile"),
        ("simulate", {"symbols": 1.5}, "symbols must be"),
        ("study", {}, "name a study"),
        ("study", {"file": "paper", "values": np.arange(3)}, "without a study file"),
        ("study", {"file": "paper", "settings": {"antenas": 3}}, "did you mean antennas"),
        (
            "study",
            {**ONE_POINT, "scheme": secprec.ZeroForcing(), "settings": {"eve_noise": 0.01}},
            "settings has eve_noise = 0.01, but the zero-forcing scheme has 1.0",
        ),
        ("study", {"vary": "antennas", "values": 5}, "values a list"),
        ("simulate", {"stop": True}, "stop must be"),
        ("simulate", {"progress": True}, "progress must be"),
        ("simulate", {"plot": True}, "plot must be"),
        ("rehearse", {"room": "garden"}, "room must be"),
        ("rehearse", {"fault": "flood"}, "fault must be"),
        ("rehearse", {"colluders": 2}, "colluders needs send"),
    ],
)
def test_bad_options_are_named(name, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        getattr(secprec, name)(**options)


@pytest.mark.slow
def test_the_example_goes_from_a_channel_file_to_a_figure(tmp_path):
    script = ROOT / "examples" / "leak_against_power.py"
    run([sys.executable, script], cwd=tmp_path, env={**os.environ, "MPLBACKEND": "agg"})
    assert imread(tmp_path / "leak_against_power.png").std() > 0.03
