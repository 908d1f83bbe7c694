"""Python's side of a radio on the wall clock, which lib/virtual_radio/wall_clock.h runs."""

import ctypes
import mmap
import os

import numpy as np

_REMEMBERED = 4096
_BOARD = np.dtype([("calls", "u8"), ("wants_burst", "u8"), ("starts_s", "f8", _REMEMBERED)])


class WallRadio:
    """Memory that is shared with one station's plug-in, so that neither waits for the other.

    `samples` are a receiver's script. For a transmitter they only give the shape of a burst.
    """

    def __init__(self, samples: np.ndarray) -> None:
        # A file on a disk could stall the station while it is written back. conda's Python has no
        # os.memfd_create.
        self._file = ctypes.CDLL(None).memfd_create(b"secprec board", 0)
        os.set_inheritable(self._file, False)
        os.ftruncate(self._file, _BOARD.itemsize + np.complex64().itemsize * samples.size)
        memory = mmap.mmap(self._file, 0)
        self._board = np.frombuffer(memory, _BOARD, 1)[0]
        self._samples = np.frombuffer(memory, np.complex64, offset=_BOARD.itemsize)
        self._samples = self._samples.reshape(samples.shape)
        self._samples[:] = samples
        self._taken = 0
        self.address = f"board=/proc/{os.getpid()}/fd/{self._file}"
        """To add to the address of the station's device."""

    def close(self) -> None:
        os.close(self._file)

    @property
    def has_started(self) -> bool:
        """Whether any samples have passed."""
        return bool(self._board["calls"])

    def new_bursts(self) -> list[tuple[int, float]]:
        """Each one's number and its start on the monotonic clock, which is NaN if it was late."""
        count, starts_s = int(self._board["calls"]), self._board["starts_s"]
        numbers, self._taken = range(max(self._taken, count - _REMEMBERED), count), count
        return [(number, starts_s.item(number % _REMEMBERED)) for number in numbers]

    def ask_for_burst(self) -> None:
        self._board["wants_burst"] = 1

    def asked_burst(self) -> np.ndarray | None:
        """The samples of the first burst since `ask_for_burst`, or None until that has come."""
        return None if self._board["wants_burst"] else self._samples
