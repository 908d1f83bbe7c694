"""The `tx` and `rx` processes of a rehearsal."""

import contextlib
import json
import pickle
import signal
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._support.errors import RunFailed
from ..channels import ChannelModel, ChannelStream
from ..own_code import UNLIKE_ITS_SOURCE, Pickled
from ..schemes import SampleAnswers, Scheme, is_ours
from ..virtual_radio import Served, device_of

_EXIT_SECONDS = 60


def scheme_flag(scheme: Scheme, model: ChannelModel, folder: Path) -> str:
    """A value for `--scheme` that gives a station this very scheme, even a notebook's."""
    file, pickled = folder / "scheme.py", Pickled(scheme, type(scheme))
    file.with_suffix(".pickle").write_bytes(pickle.dumps(pickled))
    if not is_ours(scheme):
        sample = SampleAnswers.of(scheme, ChannelStream(model, seed=0).take(1)[1], model.irs)
        if sample.are_those_of(scheme) and not sample.are_those_of(pickled.load()):
            raise ValueError(f"{type(scheme).__name__} cannot be rehearsed. {UNLIKE_ITS_SOURCE}")
    file.write_text(
        f"import pathlib, pickle, sys\nsys.path += {[*map(str, sys.path)]!a}\n"
        "pickled = pickle.loads(pathlib.Path(__file__).with_suffix('.pickle').read_bytes())\n"
        "scheme = pickled.load()\n"
    )
    return f"{file}:scheme"


def as_flags(settings: Mapping[str, Any]) -> list[str]:
    flags = []
    for name, value in settings.items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            flags.append(flag)
        elif value is not None and value is not False:
            flags.append(f"{flag}={value}")
    return flags


class Station:
    """One unchanged `secprec` command on the virtual radio. Its output goes to files."""

    def __init__(
        self, served: Served, name: int | str, command: str, settings: Mapping[str, Any]
    ) -> None:
        self._command = command
        self._arguments = as_flags({"device": device_of(served.name), **settings, "json": True})
        self._output, self._log = (served.folder / f"{name}.{kind}" for kind in ("json", "log"))
        self.start()

    def start(self) -> None:
        with self._output.open("wb") as output, self._log.open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-c", _WITH_PARENT, self._command, *self._arguments],
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=log,
                # Ctrl-C is for the rehearsal, which stops its stations in order.
                start_new_session=True,
            )

    def kill(self) -> None:
        self.process.kill()
        self.process.communicate()

    def interrupt(self) -> None:
        self.process.send_signal(signal.SIGINT)

    def result(self) -> dict[str, Any]:
        """Waits for the end."""
        try:
            self.process.wait(_EXIT_SECONDS)
        except subprocess.TimeoutExpired:
            raise RunFailed(f"secprec {self._command} did not stop") from None
        with contextlib.suppress(ValueError):
            # A file that did not arrive is a result, whatever the exit status.
            if (result := json.loads(self._output.read_text())).get("delivery"):
                return result
        if self.process.returncode == 130:
            raise KeyboardInterrupt
        if self.process.returncode < 0:
            name = signal.strsignal(-self.process.returncode)
            raise RunFailed(f"secprec {self._command} was ended by a signal: {name}")
        if self.process.returncode != 0:
            told = self._log.read_text(errors="replace").strip()
            # An error in a user's scheme has its traceback, and so several lines.
            _, is_ours, error = told.rpartition("secprec: error: ")
            last = error if is_ours else told.rpartition("\n")[2] or self.process.returncode
            kind = ValueError if self.process.returncode == 2 else RunFailed
            raise kind(f"secprec {self._command}: {last}")
        return json.loads(self._output.read_text())


# The usual command, which also ends if the rehearsal is killed and its input closes.
_WITH_PARENT = """
import sys
# The working folder goes last, or a file there could take the place of one of Python's.
sys.path.sort(key=lambda folder: folder == "")
import os, threading
from gnuradio.secprec.cli import main
threading.Thread(target=lambda: (os.read(0, 1), os._exit(1)), daemon=True).start()
sys.exit(main())
"""
