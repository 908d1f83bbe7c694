"""Serves an air to the plug-in and to Python, over a Unix socket that only this user can reach."""

import contextlib
import fcntl
import os
import pickle
import secrets
import socket
import socketserver
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._support.errors import RunFailed
from .._support.signals import folder_for_sockets, removed_if_killed
from ..channels import ChannelModel, ChannelStream
from ._address import PLUGIN_FOLDER, plugin_address, require_plugin, socket_path
from ._air import Air, Station
from ._controls import Controls, stations_of
from ._protocol import VERSION, packed, peer_of, read_message


class Served(NamedTuple):
    name: str
    folder: Path
    """For a run's own files. It is private to this user, and removed afterwards."""
    is_paced: bool

    @property
    def environment(self) -> dict[str, str]:
        """Under which a stock block finds the plug-in."""
        return {**os.environ, "SOAPY_SDR_PLUGIN_PATH": str(PLUGIN_FOLDER)}

    def device(self, station: int | str, driver: str = "uhd") -> str:
        """The plug-in's address of a station by its name, or of a receiver by its row."""
        return plugin_address(socket_path(self.name), station, driver, is_paced=self.is_paced)


@contextlib.contextmanager
def listening(air: Air, name: str) -> Iterator[None]:
    require_plugin()
    path = socket_path(name)
    with _bound(path) as server:
        server.air = air
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield
        finally:
            path.unlink(missing_ok=True)
            server.shutdown()


@contextlib.contextmanager
def serving(air: Air) -> Iterator[Served]:
    """For one run, under a name that nothing else has."""
    name = f"rehearsal-{secrets.token_hex(6)}"
    with (
        folder_for_sockets() as folder,
        removed_if_killed(socket_path(name)),
        listening(air, name),
    ):
        yield Served(name, folder, air.is_paced)


def serving_for_a_check() -> contextlib.AbstractContextManager[Served]:
    """One antenna and one receiver, to see whether UHD can open the virtual radio."""
    model = ChannelModel(antennas=1, eves=0, fading="fixed")
    return serving(Air(ChannelStream(model, seed=0), seed=0))


class _Server(socketserver.ThreadingUnixStreamServer):
    air: Air
    daemon_threads = True
    request_queue_size = socket.SOMAXCONN

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return peer_of(request)[1]


def _bound(path: Path) -> _Server:
    """Takes the place of a radio that was killed, and never that of one that runs."""
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_EX)
        with socket.socket(socket.AF_UNIX) as probe:
            probe.setblocking(False)
            try:
                probe.connect(str(path))
            except (FileNotFoundError, ConnectionRefusedError):
                path.unlink(missing_ok=True)
                return _Server(str(path), _Connection)
            raise RunFailed(
                f"a virtual radio named {path.name!r} is already running, as process "
                f"{peer_of(probe)[0]}: use that one, stop it, or give this one another name"
            )
    finally:
        os.close(folder)


class _Connection(socketserver.StreamRequestHandler):
    """Each `do_` method answers one of the plug-in's words. Times there are in nanoseconds."""

    server: _Server
    _station: Station
    _token: str
    _receiver: int | None = None
    _has_station = False

    def handle(self) -> None:
        self._air = self.server.air
        try:
            while True:
                text, self._block = read_message(self.rfile)
                self.wfile.write(self._answer(*text.split()))
        except ConnectionError:
            pass  # It has closed, or was killed.
        finally:
            if self._has_station:
                with self._air.changed:
                    self._air.close(self._station)

    def _answer(self, verb: str, *words: str) -> bytes:
        if verb == "control":
            return self._control(*words)
        with self._air.changed:
            # Its other connections outlive a station that was lost, and the next may have come.
            if verb != "open" and self._token != self._station.token:
                return packed("error this station of the virtual radio has been closed")
            answer = getattr(self, f"do_{verb}")(*words)
        return packed(*answer) if isinstance(answer, tuple) else packed(str(answer))

    def _control(self, version: str, request: str) -> bytes:
        if version != VERSION:
            return packed("is of another version of gr-secprec: start it again")
        try:
            answer = getattr(Controls(self._air), request)(*pickle.loads(self._block))
        except (ValueError, TypeError) as refusal:
            answer = refusal
        return packed("", pickle.dumps(answer))

    def do_open(self, name: str) -> str:
        receivers = self._air.receivers
        rows = {str(row): station for row, station in enumerate(receivers)}
        if (station := (stations_of(self._air) | rows).get(name)) is None:
            return f"error the virtual radio has no station {name}"
        self._station, self._token = station, station.token
        self._receiver = None if station.transmits else receivers.index(station)
        return self._token

    def do_claim(self, how: str = "alone") -> str:
        """The station is this connection's until it closes, "alone" or "as_channel"."""
        if process := self._station.process:
            return f"error this station of the virtual radio is in use by process {process}"
        process = peer_of(self.request)[0]
        if how == "as_channel" and self._receiver is not None:
            self._air.open_as_channel(self._receiver, process)
        else:
            self._air.open(self._station, process)
        self._has_station = True
        return ""

    def do_channels(self) -> int:
        return self._station.channels

    def do_receive_channels(self) -> int:
        """Those beside a transmitter. A receiver's device has none."""
        return len(self._air.channels) if self._station.transmits else 0

    def do_get_channel(self, name: str, channel: str) -> str:
        return self._air.channels[int(channel)].get(name)

    def do_set_channel(self, name: str, channel: str, value: str) -> str:
        self._air.configure_channel(int(channel), name, value)
        return ""

    def do_get(self, name: str, chain: str) -> str:
        return self._station.get(name, int(chain))

    def do_set(self, name: str, chain: str, value: str) -> str:
        self._air.configure(self._station, name, int(chain), value)
        return ""

    def do_sensor(self, name: str) -> str:
        return "false" if name in self._air.faults else "true"

    def do_time(self, what: str = "") -> int:
        return round(1e9 * self._air.device_time_s(self._station, last_pulse=what == "PPS"))

    def do_set_time(self, time: str, what: str = "") -> str:
        if self._receiver is None:
            setter = self._air.set_command_time if what == "CMD" else self._air.set_device_time
            setter(int(time) / 1e9)
        return ""

    def do_listen(self, active: str) -> str:
        if self._receiver is not None:
            self._air.listen(self._receiver, active == "1")
        return "0 0"

    def do_write(self, count: str, timed: str, time: str, last: str, timeout: str) -> str:
        samples = np.frombuffer(self._block, np.complex64).reshape(-1, int(count))
        time_s = int(time) / 1e9 if timed == "1" else None
        return f"{self._air.write(samples, time_s, last == '1', int(timeout) / 1e6)} 0"

    def do_read(self, count: str, timeout: str) -> tuple[str, bytes]:
        code, time_s, samples = self._air.read(self._receiver or 0, int(count), int(timeout) / 1e6)
        return f"{code} {round(1e9 * time_s)}", b"" if samples is None else samples.tobytes()

    def do_status(self, timeout: str) -> str:
        return f"{self._air.next_event(int(timeout) / 1e6)} 0"
