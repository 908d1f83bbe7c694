"""A user's program for 0.2.0's radios. Give it a transmitter's and a receiver's address.

It writes files into the current folder.
"""

import sys
import threading
import time
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr, secprec

secret = np.random.default_rng(1).bytes(4000)
Path("secret").write_bytes(secret)


def usrp_blocks(sending, receiving):
    both = {"frequency_hz": 915e6, "waveform": "ofdm", "reports": "ipc://reports"}
    transmitter = secprec.usrp_transmitter(
        secprec.MaxRatio(),
        device=sending,
        antennas=2,
        irs=1,
        send="secret",
        secrecy=False,
        code_rate="auto",
        max_stall_s=1000,
        max_age_s=1,
        save_channels="sent.npz",
        **both,
    )
    receiver = secprec.usrp_receiver(
        device=receiving, driver="uhd", ir_number=0, save="copy", save_channels="heard.npz", **both
    )
    top = gr.top_block()
    top.connect(transmitter)
    top.connect(receiver, blocks.null_sink(gr.sizeof_gr_complex))
    top.start()
    try:
        # Only a guard against a hang.
        deadline = time.monotonic() + 120
        while not transmitter.result()["delivery"]["confirmed"]:
            assert time.monotonic() < deadline
            time.sleep(0.005)
    finally:
        top.stop()
        top.wait()
    assert Path("copy").read_bytes() == secret
    for name in ("sent.npz", "heard.npz"):
        assert secprec.ChannelFile(name).read().shape[1:] == (1, 2)


def rehearsal():
    room = secprec.Room(
        delay_spread_ns=100,
        skew_ns=50,
        phase_noise_deg=0.8,
        image_db=-45,
        lo_leak_db=-45,
        compression_db=0.1,
        reflector_hz=0,
        reflector_db=-20,
        bursts_hz=0,
        burst_us=300,
        burst_db=15,
    )
    run = secprec.rehearse(
        secprec.Constructive(max_leak_bits=0.05),
        secprec.ChannelModel(antennas=4, eves=1),
        seed=1,
        room=room,
        waveform="ofdm",
        frequency_hz=915e6,
        sample_rate_hz=1.25e6,
        pilot_snr_db=25,
        offset_ppm=10,
        receiver_driver="uhd",
        max_age_s=0.3,
        lead_s=0.03,
        distortion_db=-40,
        settle_s=0.5,
        send="secret",
        save="rehearsed",
        security_bits=64,
        colluders=1,
        code_rate="auto",
        max_stall_s=60,
        record="air",
        save_channels="room.npz",
        progress=lambda done, total: None,
        stop=threading.Event(),
    )
    assert (run["delivery"]["confirmed"], run["delivery"]["identical"]) == (True, True)
    assert Path("rehearsed").read_bytes() == secret
    assert run["eves"][0]["true_energy"]["worst_bits"] < 0.05
    assert Path("air/ir.sigmf-data").exists()
    assert secprec.ChannelFile("room.npz").read().shape[1:] == (2, 4)


usrp_blocks(*sys.argv[1:])
rehearsal()
print("all is well")
