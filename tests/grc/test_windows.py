"""The figures that the examples' windows show."""

import json
import math
import re
import signal
import sys

import pytest
from gnuradio import secprec
from gnuradio.secprec.rehearsal._air import Air
from gnuradio.secprec.rehearsal._server import serving

from support.commands import start
from support.grc import EXAMPLES, compile_flowgraph, drive, edited
from support.radio import virtual_air
from support.theory import assert_rate, psk_ser, qpsk_bits

# Each one waits for a throttled flowgraph, or for a link.
pytestmark = pytest.mark.slow

PANEL = """
import json, re
from PyQt5.QtTest import QSignalSpy
sys.modules[Flowgraph.__module__].snippets_main_after_init(top)
top.timer.stop()

def refresh():
    top.timer.start(0)
    assert QSignalSpy(top.timer.timeout).wait(120_000)
    top.timer.stop()

def show():
    refresh()
    rows = re.findall("<p>(.*?)<br><big><b>(.*?)</b>", top.panel.text())
    print("panel", json.dumps(dict(rows)))

def show_settled(meter, per_vector=1):
    # What is on its way through the buffers still follows the old setting.
    precoded = top.precoder.nitems_written(0) + 8192
    wait_until(lambda: meter.nitems_read(0) > per_vector * precoded)
    refresh()
    wait_until(lambda: meter.result().symbols > per_vector * 40_000)
    show()
"""
POWER = "Transmit power, over a receiver's noise"


def panels(path, folder, steps, parameters=None, **options):
    done = drive(compile_flowgraph(path, folder), PANEL + steps, parameters, **options)
    return [json.loads(line) for line in re.findall(r"^panel (.*)", done.stdout, re.MULTILINE)]


def number(text):
    return float(text.split()[0])


def assert_ser(text, expected):
    shown = re.fullmatch(r"(\S+) \((\S+) of (\S+) symbols\)", text.replace(",", ""))
    errors, symbols = int(shown[2]), int(shown[3])
    assert shown[1] == f"{errors / symbols:.2g}"
    assert_rate(errors, symbols, expected)


def test_switch_schemes_shows_the_figures_of_theory_and_whether_eve_is_capped(tmp_path):
    steps = """
for choice in (0, 2, 4):
    top.set_choice(choice)
    show_settled(top.informed_meter)
"""
    max_ratio, isotropic, capped = panels(EXAMPLES / "switch_schemes.grc", tmp_path, steps)
    eve, leak = "Eve 1 is a listed, informed Eve", "Leaked to her, of a symbol's 2 bits"
    assert max_ratio[eve] == isotropic[eve] == "Not capped"
    assert capped[eve] == "Capped at 0.1 bits a symbol"
    # The mean of 1/‖h‖² is 1/7 for 8 antennas.
    assert re.fullmatch(r"\d\.\d dB", max_ratio[POWER])
    assert number(max_ratio[POWER]) == pytest.approx(15 - 10 * math.log10(7), abs=0.7)
    assert number(max_ratio[leak]) > 1
    assert number(capped[leak]) == pytest.approx(qpsk_bits(10 * math.log10(2**0.1 - 1)), abs=0.025)
    assert number(capped["Her SER (guessing gives 0.75)"]) > 0.6
    assert number(capped["SER of the IR"]) < 1e-4


def test_live_constellations_does_not_pass_off_the_fixed_slicer_as_secrecy(tmp_path):
    steps = "show_settled(top.informed_meter)"
    (shown,) = panels(EXAMPLES / "live_constellations.grc", tmp_path, steps)
    assert_ser(shown["SER of the IR"], psk_ser(10))
    assert shown["Eve 1 is a listed Eve"] == "Not capped: P2 gives no secrecy"
    informed = shown["Her SER when informed (guessing gives 0.75)"]
    fixed = shown["Her SER with a fixed slicer (no evidence of secrecy)"]
    assert (number(informed), number(fixed)) == pytest.approx((0.12, 0.52), abs=0.021)


def test_four_irs_shows_their_ser_the_power_and_an_eve(tmp_path):
    steps = """
for load in (0, 1, 4):
    top.set_load(load)
    show_settled(top.ir_meter, 4)
"""
    none, one, every = panels(EXAMPLES / "four_irs.grc", tmp_path, steps)
    ser, eve = "SER of the four IRs together", "Eve 1 is a listed Eve"
    heard, exposed = (
        "Power that she receives (noise alone is 0 dB)",
        "Listed Eves that are not capped",
    )
    # Points that overshoot are safer than those of plain QPSK.
    assert all(0.3 < number(each[ser]) / psk_ser(10) < 1.3 for each in (none, one, every))
    # Zero forcing needs 4 / (8 - 4) times an IR's SNR, and the wedges save a little of that.
    assert 9.3 < number(none[POWER]) <= 10
    assert number(every[POWER]) > number(none[POWER]) + 3
    # An Eve who is not avoided hears the whole transmit power, on average.
    unavoided = 10 * math.log10(1 + 10 ** (number(none[POWER]) / 10))
    assert number(none[heard]) == pytest.approx(unavoided, abs=0.3)
    assert none[eve].startswith("Not capped")
    for each in (one, every):
        assert each[eve] == "Capped at 0.05 bits a symbol"
        assert number(each[heard]) == pytest.approx(10 * math.log10(2**0.05), abs=0.2)
    assert [each[exposed] for each in (none, one, every)] == [
        "4 of 4, so there is no secrecy",
        "3 of 4, so there is no secrecy",
        "0 of 4",
    ]


@pytest.mark.parametrize(
    ("name", "figures"), [("switch_schemes", 4), ("live_constellations", 4), ("four_irs", 3)]
)
def test_no_figure_is_shown_before_a_symbol_has_come(name, figures, tmp_path):
    steps = """
top.stop()
top.wait()
top = Flowgraph()
sys.modules[Flowgraph.__module__].snippets_main_after_init(top)
show()
"""
    (shown,) = panels(EXAMPLES / f"{name}.grc", tmp_path, steps)
    assert list(shown.values()).count("unknown") == figures


def test_the_loopback_shows_the_ser_of_theory(tmp_path):
    steps = """
wait_until(lambda: top.receiver.result()["symbols"] > 300_000)
show()
"""
    settings = {"reports": "ipc://reports"}
    (shown,) = panels(EXAMPLES / "link_loopback.grc", tmp_path, steps, settings, cwd=tmp_path)
    assert psk_ser(11) < number(shown["SER of the IR"]) < psk_ser(9)
    assert shown["No Eve is listed"] == "This link gives no secrecy"


@pytest.mark.parametrize(("role", "figures"), [("ir", 1), ("eve", 2)])
def test_a_usrp_receiver_shows_no_figure_without_a_frame(role, figures, tmp_path):
    path = edited("usrp_rx", tmp_path, receiver={"role": role})
    with virtual_air() as (_, served):
        reports = f"ipc://{served.folder}/reports"
        settings = {"device": served.device(0), "frequency_hz": 2.45e9, "reports": reports}
        (shown,) = panels(path, tmp_path, "show()", settings, env=served.environment)
    assert list(shown.values()).count("unknown") == figures


def test_a_usrp_receiver_shows_an_eve_as_informed(tmp_path):
    sending, receiving = (
        compile_flowgraph(EXAMPLES / f"usrp_{end}.grc", tmp_path) for end in ("tx", "rx")
    )
    (folder := tmp_path / "eve").mkdir()
    listening = edited("usrp_rx", folder, receiver={"role": "eve"})
    steps = """
wait_until(lambda: top.receiver.result()["symbols"] > 100_000)
top.stop()
top.wait()
show()
print("panel", json.dumps(top.receiver.result()["detectors"]))
"""
    model = secprec.ChannelModel(antennas=2, eves=1, fading="fixed")
    air = Air(secprec.ChannelStream(model, seed=1), seed=1)
    with serving(air) as served:
        air.awaited = {0, 1}
        reports, env = f"ipc://{served.folder}/reports", served.environment
        flags = ["--frequency-hz", "2.45G", "--reports", reports]
        settings = {"device": served.device(1), "frequency_hz": 2.45e9, "reports": reports}
        receive = [sys.executable, receiving, "--device", served.device(0), *flags]
        send = [sys.executable, sending, "--device", served.device("tx"), *flags]
        with start(receive, env=env) as ir, start(send, env=env) as transmitter:
            try:
                shown, detectors = panels(listening, folder, steps, settings, env=env)
            finally:
                for process in (ir, transmitter):
                    process.send_signal(signal.SIGINT)
                    process.communicate()
    ser = shown["Her SER so far when informed, on the test payload"]
    assert ser == f"{detectors['informed']['ser']:.2g}"
    assert number(shown["Leaked to her so far"]) <= 0.06
    assert shown["This receiver is an Eve"].startswith("Capped only if")
