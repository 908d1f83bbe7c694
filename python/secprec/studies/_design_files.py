"""Saving the designs for a channel file."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._status import Status
from .._support.files import atomic_write, check_writable, write_csv
from .._version import __version__


class DesignSaver:
    """Collects each array in a temporary file, so that designs need not fit in memory."""

    def __init__(self, path: Path, draws: int, settings: dict[str, Any]) -> None:
        if path.suffix.lower() not in (".npz", ".mat", ".csv"):
            raise ValueError(f"cannot save {path}: the name must end in .npz, .mat or .csv")
        check_writable(path)
        self._path = path
        self._draws = draws
        self._settings = settings
        self._arrays: dict[str, np.ndarray] = {}
        self._filled = 0

    def add(self, **pieces: np.ndarray) -> None:
        for name, piece in pieces.items():
            if piece.size:
                if name not in self._arrays:
                    with tempfile.TemporaryFile() as file:
                        shape = self._draws, *piece.shape[1:]
                        self._arrays[name] = np.memmap(file, piece.dtype, "w+", shape=shape)
                self._arrays[name][self._filled : self._filled + len(piece)] = piece
        self._filled += len(pieces["power"])

    def save(self) -> None:
        # Version 2 has samples for each vector of symbols, in place of weights.
        about = {"format_version": 1 + ("samples" in self._arrays), "version": __version__}
        if self._path.suffix.lower() == ".csv":
            write_csv(self._path, list(next(self._rows(about))), self._rows(about))
            return
        content: dict[str, Any] = {**self._arrays, **about, "settings": json.dumps(self._settings)}
        with atomic_write(self._path) as file:
            if self._path.suffix.lower() == ".npz":
                np.savez(file, **content)
            else:
                from scipy import io

                if max(array.nbytes for array in self._arrays.values()) >= 2**31:
                    raise ValueError("these designs are too large for a .mat file; save as .npz")
                io.savemat(file, content, oned_as="column")

    def _rows(self, about: dict[str, Any]) -> Iterator[dict[str, Any]]:
        for draw in range(self._draws):
            row: dict[str, Any] = {"draw": draw}
            for name, array in self._arrays.items():
                for index, value in np.ndenumerate(array[draw]):
                    column = "_".join([name, *map(str, index)])
                    if isinstance(value, complex):
                        row |= {
                            f"{column}_re": float(value.real),
                            f"{column}_im": float(value.imag),
                        }
                    elif name == "status":
                        row[column] = Status(value).name.lower()
                    else:
                        row[column] = value.item()
            yield {**row, **about}
