"""A user's program for the USRP blocks of 0.1.0. Give it a transmitter's and a receiver's address.

It writes files into the current folder.
"""

import json
import sys
import time
from pathlib import Path

from gnuradio import blocks, gr, secprec


def wait_until(condition):
    # Only a guard against a hang.
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def amplitude():
    return abs(points.level())


def frequencies(name):
    captures = json.loads(Path(f"{name}.sigmf-meta").read_text())["captures"]
    return [each["core:frequency"] for each in captures]


sending, receiving = sys.argv[1:]
shared = {
    "frequency_hz": 915e6,
    "sample_rate_hz": 1e6,
    "reports": "ipc://reports",
    "keys": None,
    "model": "x310",
    "gain_db": 30,
    "clock_source": "internal",
    "time_source": "internal",
    "lo_offset_hz": 0,
}
transmitter = secprec.usrp_transmitter(
    secprec.MaxRatio(),
    antennas=2,
    device=sending,
    subdevices="A:0 B:0",
    antenna_port="TX/RX",
    record="sent",
    label="Sender",
    eves=0,
    payload="test",
    max_age_s=1,
    error_outage=None,
    max_power_db=40,
    back_off=False,
    lead_s=0.03,
    symbols=10**9,
    max_wait_s=100,
    noise_seed=1,
    **shared,
)
receiver = secprec.usrp_receiver(
    device=receiving,
    subdevices="A:0",
    antenna_port="RX2",
    record="heard",
    label="Friend",
    role="ir",
    eve_number=1,
    known_symbols=8,
    **shared,
)
top = gr.top_block()
points, ser = blocks.probe_signal_c(), blocks.probe_signal_f()
top.connect(transmitter)
top.connect((receiver, 0), points)
top.connect((receiver, 1), ser)
statuses = blocks.message_debug(), blocks.message_debug()
top.msg_connect(transmitter, "status", statuses[0], "store")
top.msg_connect(receiver, "status", statuses[1], "store")
top.msg_connect(receiver, "data", blocks.message_debug(), "store")

top.start()
try:
    wait_until(lambda: receiver.result()["symbols"] > 100_000 and ser.level())
    before = receiver.result()
    assert 2e-4 < before["ser"] < 8e-3
    assert ser.level() < 8e-3

    transmitter.set_scheme(secprec.MaxRatio(ir_snr_db=20))
    wait_until(lambda: amplitude() > 8)
    transmitter.set_gain_db(36)
    wait_until(lambda: receiver.result()["pilot_snr_db"] > before["pilot_snr_db"] + 4)
    receiver.set_gain_db(24)
    wait_until(lambda: receiver.result()["noise_db"] < before["noise_db"] - 4)

    transmitter.set_frequency_hz(920e6)
    receiver.set_frequency_hz(920e6)
    wait_until(lambda: transmitter.result()["retunes"] == 2)
    symbols = receiver.result()["symbols"]
    wait_until(lambda: receiver.result()["symbols"] > symbols + 50_000)
    wait_until(lambda: all(each.num_messages() for each in statuses))
finally:
    top.stop()
    top.wait()
assert (transmitter.error, receiver.error) == (None, None)
assert (frequencies("sent")[0], frequencies("sent")[-1]) == (915e6, 920e6)
assert frequencies("heard")[0] == 915e6
print("all is well")
