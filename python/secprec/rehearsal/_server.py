"""Serves the air to the plug-in, over a Unix socket."""

import contextlib
import os
import socketserver
import struct
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._support.errors import RunFailed
from .._support.signals import temporary_folder
from ._air import Air

_LENGTHS = struct.Struct("=II")
_PLUGIN_FOLDER = Path(_core.__file__).with_name("_soapy")


class Served(NamedTuple):
    folder: Path
    """Private to this user, and removed afterwards."""
    environment: dict[str, str]
    """Under which UHD finds the plug-in."""

    def device(self, station: int | str, driver: str = "uhd") -> str:
        """The address of "tx", or of a receiver by its number."""
        address = f"driver=secprec,air={self.folder / 'air'},station={station}"
        return f"type=soapy,{address}" if driver == "uhd" else address


def has_plugin() -> bool:
    return any(_PLUGIN_FOLDER.glob("*virtual_radio*"))


@contextlib.contextmanager
def serving(air: Air) -> Iterator[Served]:
    if not has_plugin():
        raise RunFailed(
            "this build has no virtual radio. Install libsoapysdr-dev and uhd-soapysdr, and build "
            "or install gr-secprec again"
        )
    # A socket's path can have only about a hundred characters.
    parent = tempfile.gettempdir() if len(tempfile.gettempdir()) < 60 else "/tmp"
    with (
        temporary_folder(parent) as folder,
        socketserver.ThreadingUnixStreamServer(f"{folder}/air", _Connection) as server,
    ):
        vars(server).update(air=air, daemon_threads=True)
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield Served(folder, {**os.environ, "SOAPY_SDR_PLUGIN_PATH": str(_PLUGIN_FOLDER)})
        finally:
            server.shutdown()


class _Connection(socketserver.StreamRequestHandler):
    """Each `do_` method answers one of the plug-in's words. Times there are in nanoseconds."""

    server: Any
    _receiver: int | None = None
    _listening = False

    def handle(self) -> None:
        self._air: Air = self.server.air
        try:
            while len(head := self.rfile.read(_LENGTHS.size)) == _LENGTHS.size:
                text_bytes, sample_bytes = _LENGTHS.unpack(head)
                verb, *words = self.rfile.read(text_bytes).decode().split()
                self._samples = self.rfile.read(sample_bytes)
                with self._air.changed:
                    answer = getattr(self, f"do_{verb}")(*words)
                text, samples = answer if isinstance(answer, tuple) else (answer, b"")
                text = str(text).encode()
                self.wfile.write(_LENGTHS.pack(len(text), len(samples)) + text + samples)
        except ConnectionError:
            pass  # A killed station.
        finally:
            if self._listening:
                with self._air.changed:
                    self.do_listen("0")

    def do_open(self, name: str) -> str:
        if name == "tx":
            self._station = self._air.transmitter
        elif name.isdigit() and int(name) < len(self._air.receivers):
            self._receiver = int(name)
            self._station = self._air.receivers[self._receiver]
        else:
            return f"error no station {name}"
        return ""

    def do_channels(self) -> int:
        return self._station.channels

    def do_get(self, name: str, chain: str) -> str:
        return self._station.get(name, int(chain))

    def do_set(self, name: str, chain: str, value: str) -> str:
        self._air.configure(self._station, name, int(chain), value)
        return ""

    def do_sensor(self, name: str) -> str:
        return "false" if name in self._air.faults else "true"

    def do_time(self, what: str = "") -> int:
        return round(1e9 * self._air.device_time_s(last_pulse=what == "PPS"))

    def do_set_time(self, time: str, what: str = "") -> str:
        if self._receiver is None:
            setter = self._air.set_command_time if what == "CMD" else self._air.set_device_time
            setter(int(time) / 1e9)
        return ""

    def do_listen(self, active: str) -> str:
        if self._receiver is not None:
            self._listening = active == "1"
            self._air.listen(self._receiver, self._listening)
        return "0 0"

    def do_write(self, count: str, timed: str, time: str, last: str, timeout: str) -> str:
        samples = np.frombuffer(self._samples, np.complex64).reshape(-1, int(count))
        time_s = int(time) / 1e9 if timed == "1" else None
        return f"{self._air.write(samples, time_s, last == '1', int(timeout) / 1e6)} 0"

    def do_read(self, count: str, timeout: str) -> tuple[str, bytes]:
        code, time_s, samples = self._air.read(self._receiver or 0, int(count), int(timeout) / 1e6)
        return f"{code} {round(1e9 * time_s)}", b"" if samples is None else samples.tobytes()

    def do_status(self, timeout: str) -> str:
        return f"{self._air.next_event(int(timeout) / 1e6)} 0"
