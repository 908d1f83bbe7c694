"""Figures without a display. matplotlib loads on first use."""

from ._constellations import Run, save_constellations
from ._pictures import drawn_picture, read_picture, save_side_by_side
from ._plotting import COLOURS, check_picture_path, new_figure, save_figure

__all__ = [
    "COLOURS",
    "Run",
    "check_picture_path",
    "drawn_picture",
    "new_figure",
    "read_picture",
    "save_constellations",
    "save_figure",
    "save_side_by_side",
]
