"""A picture over the link, and what each receiver made of it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .._support.results import Result
from .._support.signals import temporary_folder
from ..figures import drawn_picture, picture_path, read_picture, save_side_by_side
from ..link import Secrecy, overheard, receiver_name, secrecy_line
from ..recordings import Recording, aligned, receiver_for, replay

_MISSING = 128


def send_picture(
    rehearse: Callable[..., Result], picture: Path | None, plot: Path, record: Path | None
) -> Result:
    """`rehearse` lacks only its files. The plot is saved if the picture arrives."""
    picture_path(plot)
    if picture and picture.resolve() == plot.resolve():
        raise ValueError("the picture to save is the picture to send")
    pixels = read_picture(picture) if picture else drawn_picture()
    with temporary_folder() as made:
        # Bare pixels, so that a wrong byte spoils no other.
        send, copy, record = made / "pixels", made / "copy", record or made
        send.write_bytes(pixels.tobytes())
        result = rehearse(send=send, save=copy, record=record)
        if result["ir"]["delivery"]["whole"]:
            copies = [np.ma.array(np.fromfile(copy, np.uint8))]
            copies += [
                best_guess(record, eve, pixels.size) for eve in range(1, 1 + len(result["eves"]))
            ]
            _draw(plot, pixels, copies, result)
    return result


def _draw(path: Path, pixels: np.ndarray, copies: list[Any], result: Result) -> None:
    panels = [("Sent", pixels, f"{pixels.size:,} bytes")]
    for number, (receiver, copy) in enumerate(
        zip([result["ir"], *result["eves"]], copies, strict=True)
    ):
        wrong = np.unpackbits((copy ^ pixels.ravel()).compressed())
        receiver["wrong_bits"] = share = float(wrong.mean()) if len(wrong) else None
        title = "IR"
        if number:
            title = f"Eve {number}, {'listed' if receiver['listed'] else 'unlisted'}"
        caption = "heard no frame" if share is None else f"{share:.1%} of bits wrong"
        panels.append((title, copy.filled(_MISSING).reshape(pixels.shape), caption))
    claim = secrecy_line(Secrecy.from_result(result["delivery"]["secrecy"]))
    save_side_by_side(path, panels, f"On the virtual radio: {claim}. An unlisted Eve has no bound.")
    result["irs"][0] = result["ir"]
    result["plot"] = str(path)


def best_guess(recordings: Path, eve: int, size: int) -> np.ma.MaskedArray:
    """The file's bytes, from her recording and the IR's. Those of frames she missed are masked."""
    guess = np.ma.masked_all(size, np.uint8)
    both = [Recording(recordings / receiver_name(number)) for number in (0, eve)]
    for pair in aligned([replay(each, receiver_for(each, {})) for each in both]):
        if found := overheard(*pair):
            offset, data = found
            guess[offset : offset + len(data)] = np.frombuffer(data, np.uint8)
    return guess
