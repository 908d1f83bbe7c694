"""Figures without a display, and without touching pyplot's state."""

from pathlib import Path
from typing import Any

from .._support.files import atomic_write, check_writable, user_path

# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_FORMATS = ("png", "pdf", "svg")


def new_figure(width: float, height: float) -> Any:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), constrained_layout=True)


def picture_path(name: str | Path) -> Path:
    """Raises unless a picture can be saved there."""
    if not isinstance(name, str | Path):
        raise TypeError(f"plot must be the name of a picture to save, not {name!r}")
    path = user_path(name)
    if path.suffix[1:].lower() not in _FORMATS:
        raise ValueError(f"cannot save {path}: a picture's name ends in .png, .pdf or .svg")
    check_writable(path)
    return path


def save_figure(figure: Any, path: Path, *, private: bool = False) -> None:
    with atomic_write(path, private=private) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=110)
