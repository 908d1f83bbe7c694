"""The sizes, fonts and marks of a study's figures."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ._plotting import COLOURS

# Curves often lie on one another, so later ones have smaller markers.
_MARKERS = (
    ("o", 1.15),
    ("^", 1),
    ("s", 0.75),
    ("D", 0.65),
    ("v", 0.9),
    ("<", 0.85),
    (">", 0.8),
    ("*", 1),
)
_DASHES = (
    "-",
    (0, (4, 1.5)),
    (0, (1, 1.2)),
    (0, (5, 1.2, 1, 1.2)),
    (0, (9, 2)),
    (0, (4, 1, 1, 1, 1, 1)),
)
_FOR_PRINT = {
    # matplotlib ships this TrueType face, which matches the Times of IEEE's templates.
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 8,
    "axes.linewidth": 0.6,
    "xtick.direction": "in",
    "ytick.direction": "in",
}


@dataclass(frozen=True, kw_only=True)
class Style:
    """Lengths are in inches, and type and marks in points."""

    width: float | None = None
    """Of the whole figure. None gives each of the axes its `axes_size`."""
    axes_size: tuple[float, float] = (4.4, 3.4)
    has_title: bool = True
    font_size: float = 9
    letter_ems: float = 0.52
    """The mean width of a letter."""
    marker_size: float = 6.5
    line_width: float = 1.2
    dpi: int = 110
    colours: tuple[str, ...] = COLOURS
    settings: dict[str, Any] = field(default_factory=dict)
    """Where there are any, they stand on matplotlib's defaults, and not on the user's."""

    @contextlib.contextmanager
    def applied(self) -> Iterator[None]:
        import matplotlib.style

        base = ["default"] if self.settings else []
        with matplotlib.style.context([*base, {**self.settings, "text.usetex": False}]):
            yield

    def letters(self, inches: float, font_size: float | None = None) -> int:
        """About how many fit in this length."""
        return int(inches * 72 / ((font_size or self.font_size) * self.letter_ems))

    def marks(self, line: int, marker: int) -> dict[str, Any]:
        """A curve's, which tell it from the others without their colours."""
        shape, size = _MARKERS[marker % len(_MARKERS)]
        return {
            "color": self.colours[line % len(self.colours)],
            "linestyle": _DASHES[line % len(_DASHES)],
            "linewidth": self.line_width,
            "marker": shape,
            "markersize": self.marker_size * size,
            "markeredgewidth": 0.7 * self.line_width,
        }


STYLES = {
    "default": Style(),
    "ieee": Style(
        width=3.5,
        axes_size=(3.5, 2.3),
        has_title=False,
        font_size=8,
        letter_ems=0.43,
        marker_size=4.4,
        line_width=0.9,
        dpi=300,
        # Dark enough to print, and neighbours differ in their grey.
        colours=("#000000", "#D55E00", "#005A8E", "#B98000", "#006E50", "#B8608F", "#444444"),
        settings=_FOR_PRINT,
    ),
}
