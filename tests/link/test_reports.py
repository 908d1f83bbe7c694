"""The wire format, and who may report. Every socket here is the test's own, on loopback."""

import contextlib
import os
import select
import shutil
import socket
import struct
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import zmq
from gnuradio.secprec.coding import Acknowledgement
from gnuradio.secprec.link.feedback._keys import make_keys
from gnuradio.secprec.link.feedback._report import Report, parse_report
from gnuradio.secprec.link.feedback._sockets import ReportListener, ReportSender, check_address
from hypothesis import given, settings
from hypothesis import strategies as st

from support.flowgraphs import wait_until

VERSION_1 = b"SPRP\x01\x02\x01" + struct.pack("<IIffff", 7, 9, 0.5, 0.25, 1, -2)
VERSION_2 = (
    b"SPRP\x02"
    + VERSION_1[5:]
    + struct.pack("<fffIfff96f", 0.125, 2, 9, 4096, -0.5, 3, 4, *range(96))
)
VERSION_3 = (
    b"SPRP\x03" + VERSION_2[5:] + struct.pack("<7fI32f", 5, 6, 2, -7, 8, 9, -1, 10, *range(1, 33))
)


def report(receiver):
    return Report(receiver, 7, 9, np.array([1 - 2j]), 0.5, 0.25)


def test_version_1():
    assert report(2).encode() == parse_report(VERSION_1).encode() == VERSION_1


def test_version_2():
    parsed = parse_report(VERSION_2)
    assert parsed.response[1:] == (0.125, 2, 0)
    assert parsed.response.taps[0, 47] == 94 + 95j
    assert parsed.listened_s == 9
    assert parsed.energy == (4096, -0.5, 3, 4)
    assert parsed.encode() == VERSION_2


def test_version_3():
    parsed = parse_report(VERSION_3)
    assert (parsed.response.wander, *parsed.diagnostics[1:]) == (5, 6, 2, (-7, 8, 9, -1), 10)
    assert parsed.noise_shape.tolist() == [*range(1, 33)]
    assert parsed.encode() == VERSION_3


@st.composite
def damaged_reports(draw):
    data = bytearray(draw(st.sampled_from([VERSION_1, VERSION_2, VERSION_3])))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(data)))
        odd_numbers = st.floats(width=32).map(lambda value: struct.pack("<f", value))
        data[start : start + draw(st.sampled_from([0, 1, 4]))] = draw(
            st.binary(max_size=4) | odd_numbers
        )
    return bytes(data)


@settings(max_examples=1500)
@given(damaged_reports() | st.binary(max_size=200))
def test_the_parser_refuses_or_returns_a_sane_report(data):
    try:
        parsed = parse_report(data)
    except ValueError:
        return
    assert parsed.encode() == data
    # Only version 3 can say that there is no floor.
    assert parsed.noise > 0 or (parsed.noise == 0 and parsed.diagnostics)
    assert np.all((parsed.noise_shape > 0) & np.isfinite(parsed.noise_shape))
    assert np.isfinite([parsed.noise, parsed.error_variance, *parsed.channel]).all()
    # The first IR is 0, and 32 Eves come before the six further IRs.
    assert parsed.receiver <= 32 + 6
    assert parsed.response is None or np.isfinite(parsed.response.taps).all()


@pytest.mark.parametrize("host", ["*", "0.0.0.0", "eth0", "[::]", "127.0.0.1.invalid"])
def test_only_loopback_may_go_without_keys(host):
    """`check_address` only reads the text: it opens nothing."""
    with pytest.raises(ValueError, match="need keys"):
        check_address(f"tcp://{host}:1", has_keys=False)
    assert check_address(f"tcp://{host}:1", has_keys=True) == f"tcp://{host}:1"
    assert check_address("tcp://localhost:1", has_keys=False) == "tcp://127.0.0.1:1"


@pytest.mark.parametrize(
    "address", ["127.0.0.1:1", "tcp://127.0.0.1", "tcp://127.0.0.1:1;x:2", "udp://x:1"]
)
def test_other_forms_of_address_are_refused(address):
    with pytest.raises(ValueError, match="must be tcp://"):
        check_address(address, has_keys=True)


class Ends(contextlib.ExitStack):
    def listen(self, keys, address=None):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.address = address or f"tcp://127.0.0.1:{probe.getsockname()[1]}"
        self.refused, self.accepted = Counter(), []
        self._listener = self.enter_context(
            contextlib.closing(ReportListener(self.address, keys, self.refused))
        )

    def until(self, condition):
        wait_until(lambda: self.accepted.extend(self._listener.receive()) or condition())

    def sender(self, keys, receiver):
        return self.enter_context(
            contextlib.closing(ReportSender(self.address, keys, receiver).open())
        )


@pytest.mark.parametrize("as_the_ir", [report(0), Acknowledgement(7, 9, 1, 1, 0, 0, 0, 0)])
def test_keys_decide_who_may_report_as_whom(as_the_ir, tmp_path):
    transmitter, ir, eve = make_keys(tmp_path / "ours", 1)
    stranger = make_keys(tmp_path / "theirs", 0)[1]
    shutil.copy(ir / "transmitter.key", stranger)
    shutil.copy(eve / "eve1.key_secret", eve / "ir.key_secret")
    for keys, refusal in ((eve, "wrong_role"), (stranger, "wrong_key"), (None, "wrong_key")):
        with Ends() as ends:
            ends.listen(transmitter)
            posing = ends.sender(keys, 0)
            ends.until(lambda: posing.send(as_the_ir) is None or ends.refused[refusal])  # noqa: B023
            assert ends.accepted == []
    with Ends() as ends:
        ends.listen(transmitter)
        for number, keys in enumerate((ir, eve)):
            sender = ends.sender(keys, number)
            wait_until(lambda: sender.send(report(1) if number else as_the_ir))  # noqa: B023
        ends.until(lambda: len(ends.accepted) == 2)
        assert {each.receiver for each in ends.accepted} == {0, 1}
        assert not ends.refused


def test_each_ir_has_a_key_of_her_own(tmp_path):
    transmitter, first, second = make_keys(tmp_path, 0, irs=2)
    answer = Acknowledgement(7, 9, 1, 1, 0, 0, 0, 0, receiver=33)
    with Ends() as ends:
        ends.listen(transmitter)
        for keys, number in ((first, 0), (second, 33)):
            sender = ends.sender(keys, number)
            wait_until(lambda: sender.send(answer))  # noqa: B023
        ends.until(lambda: ends.accepted and ends.refused)
        assert (ends.accepted, ends.refused) == ([answer], {"wrong_role": 1})


def test_malformed_messages_are_counted_and_the_next_report_is_heard():
    with Ends() as ends, zmq.Context() as context, context.socket(zmq.PUSH) as push:
        ends.listen(None)
        push.connect(ends.address)
        for parts in ([b""], [VERSION_1 * 20], [VERSION_1, VERSION_1], [VERSION_1]):
            push.send_multipart(parts)
        ends.until(lambda: ends.accepted)
        assert (len(ends.accepted), ends.refused) == (1, {"malformed": 3})


@pytest.mark.parametrize("mistake", ["no keys", "another's key for her"])
def test_reports_resume_once_the_transmitter_has_the_right_keys(mistake, tmp_path):
    transmitter, ir = make_keys(tmp_path / "ours", 0)
    wrong = shutil.copytree(transmitter, tmp_path / "wrong")
    shutil.copy(make_keys(tmp_path / "theirs", 0)[0] / "ir.key", wrong)
    with Ends() as ends:
        with Ends() as mistaken:
            mistaken.listen(None if mistake == "no keys" else wrong)
            ends.address = mistaken.address
            sender = ends.sender(ir, 0)
            mistaken.until(lambda: mistaken.refused["wrong_key"])
        ends.listen(transmitter, mistaken.address)
        ends.until(lambda: sender.send(report(0)) and ends.accepted)


def test_a_connection_that_has_gone_dead_is_given_up_and_made_anew(monkeypatch):
    """The test stands between the two ends, and stops passing on the first connection's bytes."""

    def pass_on(one, other):
        for source in select.select([one, other], [], [], 0)[0]:
            (other if source is one else one).sendall(source.recv(4096))

    # On a busy host, a handshake through the test could outlast the usual wait.
    monkeypatch.setattr("gnuradio.secprec.link.feedback._sockets._RECONNECT_S", 60)
    with Ends() as ends, socket.create_server(("127.0.0.1", 0)) as middle:
        ends.listen(None)
        middle.settimeout(30)
        port = int(ends.address.rpartition(":")[2])
        ends.address = f"tcp://127.0.0.1:{middle.getsockname()[1]}"
        sender = ends.sender(None, 0)
        for _ in range(2):
            near = ends.enter_context(middle.accept()[0])
            far = ends.enter_context(socket.create_connection(("127.0.0.1", port)))
            ends.accepted.clear()
            ends.until(lambda: pass_on(near, far) or (sender.send(report(0)) and ends.accepted))  # noqa: B023
            wait_until(lambda: not sender.send(report(0)))


@pytest.mark.parametrize("kind", ["file", "link", "pipe", "socket of datagrams"])
def test_an_ipc_address_takes_nothing_that_is_at_its_path(kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as other:
        make = {"file": lambda path: Path(path).touch(), "pipe": os.mkfifo}
        make |= {"link": lambda path: os.symlink("gone", path), "socket of datagrams": other.bind}
        make[kind]("reports")
        before = os.lstat("reports")
        with pytest.raises(OSError, match=r"is not a socket|already in use"):
            ReportListener("ipc://reports", None, Counter())
        assert os.lstat("reports") == before


def test_an_ipc_socket_that_a_dead_transmitter_left_is_used_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with socket.socket(socket.AF_UNIX) as dead:
        dead.bind("reports")
    with Ends() as ends:
        ends.listen(None, "ipc://reports")
        sender = ends.sender(None, 0)
        ends.until(lambda: sender.send(report(0)) and ends.accepted)


def test_each_host_gets_only_its_own_secret_and_keys_are_never_overwritten(tmp_path):
    for folder in make_keys(tmp_path, 2):
        (secret,) = folder.glob("*.key_secret")
        assert (secret.stem, secret.stat().st_mode & 0o077) == (folder.name, 0)
    assert len(list(tmp_path.iterdir())) == 4
    with pytest.raises(ValueError, match="never overwritten"):
        make_keys(tmp_path, 2)
