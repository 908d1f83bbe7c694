import signal
import sys

import pytest

from support.commands import run, start
from support.grc import EXAMPLES, compile_flowgraph, drive
from support.radio import virtual_air
from support.theory import psk_ser


def measure(snr_db):
    return f"""
wait_until(lambda: top.receiver.result()["symbols"] > 300_000)
assert {psk_ser(snr_db + 1)} < top.receiver.result()["ser"] < {psk_ser(snr_db - 1)}
"""


def test_the_loopback_follows_its_slider(tmp_path):
    steps = """
top.set_ir_snr_db(3.0)
wait_until(lambda: top.receiver.result()["ser"] > 0.02)
"""
    script = compile_flowgraph(EXAMPLES / "link_loopback.grc", tmp_path)
    drive(script, measure(10) + steps, {"reports": "ipc://reports"}, cwd=tmp_path)


def test_the_usrp_flowgraphs_make_a_link_on_the_virtual_radio(tmp_path):
    sending, receiving = (
        compile_flowgraph(EXAMPLES / f"usrp_{end}.grc", tmp_path) for end in ("tx", "rx")
    )
    with virtual_air() as (air, served):
        air.awaited = {0}
        reports = f"ipc://{served.folder}/reports"
        flags = ["--device", served.device("tx"), "--frequency-hz", "2.45G", "--reports", reports]
        with start([sys.executable, sending, *flags], env=served.environment) as transmitter:
            try:
                settings = {"device": served.device(0), "frequency_hz": 2.45e9, "reports": reports}
                printed = drive(receiving, measure(10), settings, env=served.environment).stdout
            finally:
                transmitter.send_signal(signal.SIGINT)
            assert "frames with payload" in transmitter.communicate()[0]
    assert "receiver: SER fixed" in printed


@pytest.mark.parametrize("end", ["tx", "rx"])
def test_a_usrp_flowgraph_opens_no_radio_without_a_frequency(end, tmp_path):
    script = compile_flowgraph(EXAMPLES / f"usrp_{end}.grc", tmp_path)
    with virtual_air() as (air, served):
        flags = ["--device", served.device("tx"), "--reports", f"ipc://{served.folder}/reports"]
        done = run([sys.executable, script, *flags], status=1, env=served.environment)
    assert "frequency_hz has no default" in done.stderr
    assert not air.transmitter.settings
