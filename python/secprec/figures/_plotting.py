"""Figures without a display, and without touching pyplot's state."""

from pathlib import Path
from typing import Any

from .._files import atomic_write, check_writable

# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_FORMATS = ("png", "pdf", "svg")


def new_figure(width: float, height: float) -> Any:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), constrained_layout=True)


def check_picture_path(name: str | Path) -> None:
    if not isinstance(name, str | Path):
        raise TypeError(f"plot must be the name of a picture to save, not {name!r}")
    path = Path(name)
    if path.suffix[1:].lower() not in _FORMATS:
        raise ValueError(f"cannot save {path}: a picture's name ends in .png, .pdf or .svg")
    check_writable(path)


def save_figure(figure: Any, path: Path) -> None:
    with atomic_write(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=110)
