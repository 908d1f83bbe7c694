"""Figures without a display. matplotlib loads on first use."""

from ._constellations import Run, save_constellations
from ._labels import typeset
from ._maps import percent, save_angle_plots, save_heat_maps
from ._pictures import drawn_picture, read_picture, save_side_by_side
from ._plotting import COLOURS, new_figure, picture_path, plain_text, save_figure
from ._styles import STYLES, Style
