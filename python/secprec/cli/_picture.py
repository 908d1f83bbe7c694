"""secprec picture"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from ..link import secrecy_line
from ..rehearsal import best_guess
from ..study import check_picture_path, drawn_picture, read_picture, save_side_by_side
from . import _delivery, _flags, _rehearse

_SCENE = {"waveform": "ofdm", "antennas": 4, "eves": 2, "unlisted_eves": 1}
_NEAR = 0.99
_MISSING = 128


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "It takes the flags of rehearse, but starts from OFDM in the office, 4 antennas, 2 listed "
        "Eves, and an unlisted one beside the IR. It saves --plot (results/picture.png)."
    )
    parser.add_argument("picture", type=Path, nargs="?", help="it is made small first (a padlock)")
    _rehearse.add_rehearsal_flags(parser)
    _delivery.add_send_flags(parser, takes_file=False)
    parser.set_defaults(**_SCENE, room="office", seed=1, plot=Path("results/picture.png"))


def run(options: argparse.Namespace) -> int:
    check_picture_path(options.plot)
    if options.picture and options.picture.resolve() == options.plot.resolve():
        raise ValueError("the picture to save is the picture to send")
    if options.unlisted_eves and not _flags.given(options, {"unlisted_correlation"}):
        options.unlisted_correlation = _NEAR
    pixels = read_picture(options.picture) if options.picture else drawn_picture()
    with tempfile.TemporaryDirectory() as made:
        # Bare pixels, so that a wrong byte spoils no other.
        options.send, copy = Path(made, "pixels"), Path(made, "copy")
        options.send.write_bytes(pixels.tobytes())
        recordings = options.record or Path(made)
        result, _ = _rehearse.rehearse(*_rehearse.plan_from(options, save=copy, record=recordings))
        if result["ir"]["delivery"]["whole"]:
            copies = [np.ma.array(np.fromfile(copy, np.uint8))]
            copies += [
                best_guess(recordings, eve, pixels.size)
                for eve in range(1, 1 + len(result["eves"]))
            ]
            _draw(options.plot, pixels, copies, result)
    status = _rehearse.finish_delivery(options, result)
    if "plot" in result and not options.json:
        print(f"\nWhat each made of it: {options.plot}")
    return status


def _draw(path: Path, pixels: np.ndarray, copies: list[Any], result: dict[str, Any]) -> None:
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
    claim = secrecy_line(result["delivery"]["secrecy"])
    save_side_by_side(path, panels, f"On the virtual radio: {claim}. An unlisted Eve has no bound.")
    result["plot"] = str(path)
