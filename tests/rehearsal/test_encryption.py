"""Encrypted files between `tx` and `rx` processes, on the virtual radio."""

import contextlib
import json
import sys

import numpy as np
import pytest
from gnuradio.secprec import ChannelModel, ChannelStream
from gnuradio.secprec.virtual_radio._air import Air
from gnuradio.secprec.virtual_radio._server import serving

from support.commands import SECPREC, result, secprec, start
from support.flowgraphs import wait_until

pytestmark = pytest.mark.slow

ROOM = "rehearse --waveform ofdm --antennas 4 --eves 1 --seed 1 --encrypt --send file --save copy"
DATA = np.random.default_rng(0).bytes(60_000)

# `secprec tx`, but some of its blocks are spoilt and then its first frames go on the air again.
MISBEHAVING = """
import itertools, sys
from gnuradio.secprec.cli import main
from gnuradio.secprec.coding import Key
from gnuradio.secprec.link import Transmitter
from gnuradio.secprec.link.delivery._frame_code import FrameCode

encode, make_frame = FrameCode.encode, Transmitter.make_frame
blocks, frames, again = itertools.count(), [], None

def spoilt(code, segment, sacrificed, encrypt):
    def altered(message):
        data = bytearray(encrypt(message))
        data[100] ^= 1
        return bytes(data)
    def forged(message):
        return Key().encrypt(message, **encrypt.keywords)
    chosen = {3: None, 5: altered, 7: forged}.get(next(blocks), encrypt)
    return encode(code, segment, sacrificed, chosen)

def replaying(transmitter, time_s, outputs):
    global again
    if again is None and sum(bool(each.segments) for each in frames) == 30:
        again = frames[:-10]
    if not again:
        frames.append(make_frame(transmitter, time_s))
    frame = again.pop(0) if again else frames[-1]
    for output, samples in zip(outputs, frame.samples):
        output[:] = samples
    return frame

FrameCode.encode, Transmitter.make_frame = spoilt, replaying
sys.exit(main())
"""


@pytest.fixture
def station(tmp_path):
    """Starts a `tx` or an `rx`, of which the air waits for the latter."""
    (tmp_path / "file").write_bytes(DATA)
    model = ChannelModel(antennas=2, eves=0, fading="fixed")
    # With a carrier offset a replayed payload comes at a wrong phase, and never reaches the cipher.
    air = Air(ChannelStream(model, seed=1), seed=1, offset_ppm=0)
    with serving(air) as served, contextlib.ExitStack() as stack:
        air.awaited = {0}
        link = f"--frequency-hz 1e9 --reports ipc://{served.folder}/reports --json"
        own = {
            "tx": f"--device {served.device('tx')} --no-secrecy --send file",
            "rx": f"--device {served.device(0)} --save copy",
        }

        def started(command, flags="--encrypt", program=SECPREC):
            words = f"{command} {link} {own[command]} {flags}".split()
            process = start([*program, *words], env=served.environment, cwd=tmp_path)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield started


def ended(process, status=0):
    printed, said = process.communicate(timeout=50)
    assert process.returncode == status, said
    return json.loads(printed)["delivery"], said


def test_an_unlisted_eve_beside_the_ir_reads_nothing_and_neither_does_a_recording(tmp_path):
    (tmp_path / "file").write_bytes(DATA[:20_000])
    run = result(
        f"{ROOM} --unlisted-eves 1 --unlisted-correlation 0.99 --record kept", cwd=tmp_path
    )
    delivery, near = run["delivery"], run["eves"][1]["delivery"]
    assert delivery["identical"]
    assert delivery["encrypted"] is run["ir"]["delivery"]["encrypted"] is True
    assert 0 < delivery["secrecy"]["bound"] < 2**-56
    assert (near["decoded_blocks"], near["read_bytes"]) == (delivery["blocks"], 0)
    done = secprec("rx --recording kept/ir --save stolen", cwd=tmp_path, status=1)
    assert "only the running IR has their key" in done.stderr
    assert not list(tmp_path.glob("*stolen*"))


def test_a_restarted_ir_goes_on_from_her_part(tmp_path):
    (tmp_path / "file").write_bytes(DATA)
    run = result(f"{ROOM} --fault restart", cwd=tmp_path)
    assert (tmp_path / "copy").read_bytes() == DATA
    assert 0 < run["ir"]["delivery"]["read_bytes"] < len(DATA)


def test_a_restarted_transmitter_begins_anew(station, tmp_path):
    part = tmp_path / ".copy.partial"
    rx, first = station("rx"), station("tx", "--encrypt --send /dev/zero")
    wait_until(lambda: part.exists() and part.stat().st_size)
    first.terminate()
    first.communicate()
    assert ended(station("tx"))[0]["confirmed"]
    assert ended(rx)[0]["read_bytes"] > len(DATA)
    assert (tmp_path / "copy").read_bytes() == DATA


def test_plain_altered_forged_and_replayed_frames_do_the_file_no_harm(station, tmp_path):
    rx, tx = station("rx"), station("tx", program=[sys.executable, "-c", MISBEHAVING])
    (sent, _), (heard, said) = ended(tx), ended(rx)
    assert (tmp_path / "copy").read_bytes() == DATA
    # The three that were spoilt are among the twenty that come again.
    counts = {"unencrypted": 2, "bad_tag": 4, "replayed": 17, "no_key": 0, "stale": 0}
    assert heard["refused_blocks"] == counts
    assert sent["retries"] >= 3
    assert "forged or altered" in said


@pytest.mark.parametrize(
    ("tx_flags", "rx_flags", "whom"),
    [("--encrypt", "", "the IR"), ("", "--encrypt", "the transmitter")],
)
def test_if_only_one_end_encrypts_both_fail_and_say_why(
    tx_flags, rx_flags, whom, station, tmp_path
):
    stall = "--max-stall-s 1000"
    for process in [station("tx", f"{tx_flags} {stall}"), station("rx", f"{rx_flags} {stall}")]:
        _, said = ended(process, status=1)
        assert f"give {whom} encrypt=True or --encrypt" in said.splitlines()[-1]
    assert [each.name for each in tmp_path.iterdir()] == ["file"]


def test_a_picture_is_refused_at_once(tmp_path):
    assert "rehearse --send" in secprec("picture --encrypt", cwd=tmp_path, status=2).stderr
