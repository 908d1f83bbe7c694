"""Measured channels, saved as a file that `design` and `study` read with no flags."""

import contextlib
import functools
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from .._support.files import atomic_write, check_writable, user_path
from .._support.log import log
from .._version import __version__
from ..link import MeasuredChannels, Receiver, Report, measured_channels

_FORMAT_VERSION = 1


class ChannelLog:
    """Collects them in a temporary file, so that a long run needs no more memory."""

    def __init__(self, path: str | Path, sample_rate_hz: float) -> None:
        self._irs = 1
        self._path = user_path(path)
        if self._path.suffix.lower() != ".npz":
            raise ValueError(f"cannot save channels as {path}: the name must end in .npz")
        check_writable(self._path)
        self._sample_rate_hz = sample_rate_hz
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115
        self._row: np.dtype | None = None

    def add(self, channels: MeasuredChannels) -> None:
        self._irs = channels.irs
        size = channels.draws.shape[1:]
        if self._row is None:
            self._row = np.dtype([("frame", "u4"), ("frequency_hz", "f4"), ("H", "c8", size)])
        if self._row["H"].shape != size:
            log.warning("the receivers or the antennas changed, so %s starts anew", self._path)
            self._spool.truncate(0)
            self._spool.seek(0)
            self._row = None
            return self.add(channels)
        rows = np.empty(len(channels.draws), self._row)
        rows["frame"], rows["H"] = channels.frame, channels.draws
        rows["frequency_hz"] = channels.frequencies * self._sample_rate_hz
        self._spool.write(rows.tobytes())

    def save(self) -> None:
        if self._row is None:
            log.warning("no channel was measured, so %s is not written", self._path)
            return
        self._spool.flush()
        rows = np.memmap(self._spool, self._row, "r")
        with atomic_write(self._path) as file:
            arrays = {name: rows[name] for name in self._row.names or ()}
            np.savez(
                file, **arrays, irs=self._irs, format_version=_FORMAT_VERSION, version=__version__
            )


@contextlib.contextmanager
def saving_channels(receivers: Sequence[Receiver], path: str | Path | None) -> Iterator[None]:
    """Saves the channels of the frames that all of these receivers measure meanwhile."""
    if path is None:
        yield
        return
    first = receivers[0]
    waiting: dict[tuple[int, int], dict[int, Report]] = {}
    channels = ChannelLog(path, first.sample_rate_hz)

    def measured(index: int, report: Report) -> None:
        reports = waiting.setdefault((report.session, report.frame), {})
        reports[index] = report
        if len(reports) == len(receivers):
            del waiting[report.session, report.frame]
            channels.add(
                measured_channels(first.waveform, [reports[each] for each in sorted(reports)])
            )

    for index, receiver in enumerate(receivers):
        receiver.reporter.on_report = functools.partial(measured, index)
    yield
    channels.save()
