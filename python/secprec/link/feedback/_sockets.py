"""Reports and acknowledgements over ZeroMQ. Whoever can report as the IR receives the secret."""

import errno
import ipaddress
import logging
import os
import re
import socket as sockets
import stat
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import zmq
from zmq.auth.thread import ThreadAuthenticator

from ..._support.files import user_path
from ...coding import ACKNOWLEDGEMENT_MAGIC, Acknowledgement, parse_acknowledgement
from ._keys import TRANSMITTER, own_keys, public_key, receiver_keys
from ._report import MAX_REPORT_BYTES, Report, parse_report, receiver_name

DEFAULT_ADDRESS = "tcp://127.0.0.1:5610"

# ZeroMQ hangs up on a longer message before it reads it. Encryption needs a little more.
_MAX_MESSAGE_BYTES = MAX_REPORT_BYTES + 256
_MESSAGES_AT_ONCE = 1000
_FAILED_HANDSHAKES = (
    zmq.EVENT_HANDSHAKE_FAILED_AUTH
    | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
    | zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
)
# A broken connection is given up before TCP's back-off grows long, and one that takes no reports is
# made anew. Together these bring the reports back within 2 s.
_HEARTBEAT_MS, _SILENCE_MS = 250, 1000
_RECONNECT_S = 1.0
_KEEPALIVE_S = 5
_IN_USE = "Address already in use; stop the transmitter that has it"
_listening: set[str] = set()


def check_address(address: str, *, has_keys: bool) -> str:
    """Returns the address to use. Only one that no other host can reach may go without keys."""
    if address.startswith("ipc://"):
        return "ipc://" + os.path.expanduser(address.removeprefix("ipc://"))
    found = re.fullmatch(r"tcp://(\[[0-9a-fA-F:.]+\]|[\w.*-]+):(\d{1,5})", address)
    if not found or not 0 < int(found[2]) < 65536:
        raise ValueError(
            f"the reports' address must be tcp://HOST:PORT or ipc://PATH, not {address!r}"
        )
    host = "127.0.0.1" if found[1] == "localhost" else found[1]
    try:
        local = ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        local = False
    if not (local or has_keys):
        raise ValueError(
            f"{address} is not loopback, so reports need keys: make them with `secprec keys`"
        )
    return f"tcp://{host}:{found[2]}"


def check_listener(address: str, keys: Path | None) -> None:
    """Raises if a listener could not open, and leaves the address free.

    One of this process's own may have gone by the time it is needed, as when a notebook's cell
    builds its flowgraph again.
    """
    if address not in _listening:
        ReportListener(address, keys, Counter()).close()
    elif keys is not None:
        receiver_keys(keys)
        own_keys(keys, TRANSMITTER)


def _obstacle_at(address: str) -> str | None:
    """ZeroMQ deletes whatever is at an ipc path, so only a socket that is dead may be there."""
    if address in _listening:
        return _IN_USE
    path = address.removeprefix("ipc://")
    if path == address or not os.path.lexists(path):
        return None
    if not stat.S_ISSOCK(os.lstat(path).st_mode):
        return f"{path} exists and is not a socket; choose another path"
    with sockets.socket(sockets.AF_UNIX) as probe:
        probe.settimeout(1)
        return None if probe.connect_ex(path) == errno.ECONNREFUSED else _IN_USE


def _socket(context: zmq.Context, kind: int, address: str) -> zmq.Socket:
    socket = context.socket(kind)
    socket.linger = 0
    socket.ipv6 = "[" in address
    return socket


class ReportListener:
    """The transmitter's end. What it refuses is counted by reason in `refused`."""

    def __init__(self, address: str, keys: Path | None, refused: Counter[str]) -> None:
        address = check_address(address, has_keys=keys is not None)
        if obstacle := _obstacle_at(address):
            raise OSError(f"cannot listen for reports on {address}: {obstacle}")
        self._address = address
        self._refused = refused
        self._receivers = None if keys is None else receiver_keys(keys)
        own = None if keys is None else own_keys(keys, TRANSMITTER)
        self._context = zmq.Context()
        self._socket = _socket(self._context, zmq.PULL, address)
        self._socket.maxmsgsize = _MAX_MESSAGE_BYTES
        # Closes the connections that receivers gave up while the network was down.
        self._socket.tcp_keepalive = 1
        self._socket.tcp_keepalive_idle = self._socket.tcp_keepalive_intvl = _KEEPALIVE_S
        self._authenticator = None
        if own is not None:
            self._authenticator = ThreadAuthenticator(self._context, log=_silent_log())
            self._authenticator.start()
            self._authenticator.configure_curve_callback("*", self)
            self._socket.curve_publickey, self._socket.curve_secretkey = own
            self._socket.curve_server = True
        self._failures = self._socket.get_monitor_socket(_FAILED_HANDSHAKES)
        try:
            self._socket.bind(address)
        except zmq.ZMQError as error:
            self.close()
            raise OSError(f"cannot listen for reports on {address}: {error}") from None
        _listening.add(address)

    def callback(self, domain: str, key: bytes) -> bool:
        """The authenticator's question: may this key connect?"""
        return key in (self._receivers or {})

    def receive(self) -> Iterator[Report | Acknowledgement]:
        """Those that have arrived, without waiting."""
        for _ in _waiting(self._failures):
            self._refused["wrong_key"] += 1
        for parts in _waiting(self._socket):
            try:
                (part,) = parts
                report = parse_message(part.bytes)
            except ValueError:
                self._refused["malformed"] += 1
                continue
            if self._receivers is None or self._sender(part) == report.receiver:
                yield report
            else:
                self._refused["wrong_role"] += 1

    def _sender(self, part: Any) -> int | None:
        try:
            return (self._receivers or {}).get(str(part.get("User-Id")).encode())
        except zmq.ZMQError:
            return None

    def close(self) -> None:
        self._socket.disable_monitor()
        self._failures.close(0)
        self._socket.close()
        if self._authenticator is not None:
            self._authenticator.stop()
        self._context.term()
        _listening.discard(self._address)


class ReportSender:
    """A receiver's end. It never waits, and queues nothing while the transmitter is away."""

    def __init__(self, address: str, keys: str | Path | None, receiver: int) -> None:
        """Only checks the address and the keys. Nothing is sent until it is opened."""
        self._address = check_address(address, has_keys=bool(keys))
        self._context: zmq.Context | None = None
        self._curve: tuple[bytes, ...] = ()
        if keys:
            folder, name = user_path(keys), receiver_name(receiver)
            self._curve = *own_keys(folder, name), public_key(folder, TRANSMITTER)

    def open(self) -> "ReportSender":
        if self._context is None:
            self._context = zmq.Context()
            self._connect(self._context)
        return self

    def _connect(self, context: zmq.Context) -> None:
        self._reconnect_at_s = time.monotonic() + _RECONNECT_S
        self._socket = socket = _socket(context, zmq.PUSH, self._address)
        socket.immediate = True
        socket.sndhwm = 64
        if self._address.startswith("tcp://"):
            socket.heartbeat_ivl, socket.heartbeat_timeout = _HEARTBEAT_MS, _SILENCE_MS
            # Or the kernel would still deliver the old reports, once the network is back.
            socket.tcp_maxrt = _SILENCE_MS
        if self._curve:
            socket.curve_publickey, socket.curve_secretkey, socket.curve_serverkey = self._curve
        try:
            socket.connect(self._address)
        except zmq.ZMQError as error:
            self.close()
            raise OSError(f"cannot send reports to {self._address}: {error}") from None

    def send(self, report: Report | Acknowledgement) -> bool:
        if self._context is None:
            return False
        try:
            self._socket.send(report.encode(), zmq.DONTWAIT)
        except zmq.Again:
            # ZeroMQ itself never tries again after a handshake that failed, as on wrong keys.
            if time.monotonic() > self._reconnect_at_s:
                self._socket.close()
                self._connect(self._context)
            return False
        self._reconnect_at_s = time.monotonic() + _RECONNECT_S
        return True

    def close(self) -> None:
        if self._context is not None:
            self._socket.close()
            self._context.term()
            self._context = None


def parse_message(data: bytes) -> Report | Acknowledgement:
    return (parse_acknowledgement if data.startswith(ACKNOWLEDGEMENT_MAGIC) else parse_report)(data)


def _waiting(socket: zmq.Socket) -> Iterator[list[zmq.Frame]]:
    # Bounded, so that a flood cannot keep the transmitter from its frames.
    for _ in range(_MESSAGES_AT_ONCE):
        if not int(socket.get(zmq.EVENTS)) & int(zmq.POLLIN):
            return
        yield socket.recv_multipart(zmq.DONTWAIT, copy=False)


def _silent_log() -> logging.Logger:
    """Refusals are counted and warned of elsewhere, at a limited rate."""
    log = logging.getLogger("gnuradio.secprec.zap")
    log.setLevel(logging.ERROR)
    return log
