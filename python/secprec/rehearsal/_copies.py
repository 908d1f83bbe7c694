"""The file that a rehearsal sends, and each receiver's copy."""

import contextlib
import filecmp
import io
import shutil
from pathlib import Path
from typing import Any

from .._support.errors import RunFailed
from .._support.files import check_writable, real
from ..coding import File, is_stream, opened, partial_paths
from ..link import receiver_name


class Copies:
    """The stations are other processes, so a pipe at either end goes through a file in `folder`."""

    def __init__(self, send: File, save: File | None, folder: Path) -> None:
        self._folder, self._save = folder, save
        self._own = None if save is None or is_stream(save) else real(str(save))
        if self._own:
            check_writable(self._own)
        self.original = folder / "original" if is_stream(send) else real(str(send))
        if self._own and self.original in (self._own, *partial_paths(self._own)):
            raise ValueError("the file to save, or its part, is the file to send")
        with opened(send, "rb") as source:
            if is_stream(send):
                with self.original.open("wb") as spool:
                    shutil.copyfileobj(source, spool)
        self.size = self.original.stat().st_size

    def of(self, receiver: int) -> Path:
        return (
            self._own
            if self._own and not receiver
            else self._folder / f"{receiver_name(receiver)}.copy"
        )

    def saved_bytes(self) -> int:
        with contextlib.suppress(OSError):
            return partial_paths(self.of(0))[0].stat().st_size
        return 0

    def finish(self, result: dict[str, Any]) -> None:
        """Holds the transmitter's account against the copy itself, and the true energies."""
        delivery = result["delivery"] = result["transmitter"].pop("delivery")
        is_whole = result["ir"]["delivery"]["whole"]
        delivery["identical"] = is_whole and filecmp.cmp(self.original, self.of(0), shallow=False)
        secrecy = delivery["secrecy"]
        counts = (eve["true_energy"].get("frames_over_budget", 0) for eve in result["eves"])
        if over := max(counts, default=0):
            doubt = f"an Eve's true energy was over the budget in {over:,} of the frames"
            has_mask = result["transmitter"]["sent_artificial_noise"]
            secrecy["doubts"].append(doubt + ", though that may be the mask's" * has_mask)
            secrecy |= {"bound": None, "over_budget": True}
        if is_whole and self._save is not None and not self._own:
            self._pour(self._save)

    def _pour(self, pipe: File) -> None:
        try:
            with self.of(0).open("rb") as copy, io.BufferedWriter(opened(pipe, "wb")) as out:
                shutil.copyfileobj(copy, out)
        except OSError as error:
            raise RunFailed(f"the copy cannot be written: {error.strerror}") from None

    def close(self) -> None:
        """No transmitter is left to finish a part."""
        for path in partial_paths(self.of(0)):
            with contextlib.suppress(OSError):
                path.unlink()
