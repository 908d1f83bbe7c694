"""Figures without a display, and without touching pyplot's state."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._support.files import atomic_write, check_writable, user_path

# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_FORMATS = ("png", "pdf", "svg")
_WHEN_SAVING = {
    # A user's own settings may send all text through LaTeX, to which "%" and "_" are commands.
    "text.usetex": False,
    # Embedded TrueType, as publishers refuse matplotlib's usual Type 3.
    "pdf.fonttype": 42,
    "pdf.use14corefonts": False,
}


def new_figure(width: float, height: float, *, dpi: int = 110) -> Any:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=dpi, constrained_layout=True)


def picture_path(name: str | Path) -> Path:
    """Raises unless a picture can be saved there."""
    if not isinstance(name, str | Path):
        raise TypeError(f"plot must be the name of a picture to save, not {name!r}")
    path = user_path(name)
    if path.suffix[1:].lower() not in _FORMATS:
        raise ValueError(f"cannot save {path}: a picture's name ends in .png, .pdf or .svg")
    check_writable(path)
    return path


def plain_text(text: str) -> str:
    """matplotlib would read what stands between dollar signs as mathematics."""
    return text.replace("$", r"\$")


def add_legend(owner: Any, handles: Sequence[Any], labels: Sequence[str], **options: Any) -> None:
    """With the labels as they are written. matplotlib would drop one that starts with "_"."""
    legend = owner.legend(handles, [" "] * len(handles), **options)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(plain_text(label))


def save_figure(figure: Any, path: Path, *, private: bool = False) -> None:
    from matplotlib import rc_context
    from matplotlib.text import Text

    with rc_context(_WHEN_SAVING), atomic_write(path, private=private) as file:
        for text in figure.findobj(Text):
            text.set_usetex(False)
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=figure.dpi)
