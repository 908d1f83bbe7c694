"""Monte Carlo sweeps and their figures."""

from ._designs import SYMBOLS_PER_DRAW, Assessed, assess_beams, assess_symbols
from ._figures import save_sweep
from ._metrics import LABELS
from ._pictures import drawn_picture, read_picture, save_side_by_side
from ._plan import SETTINGS, TRIAL_DEFAULTS, Placed, Study, Sweep
from ._plotting import COLOURS, check_picture_path, new_figure, save_figure
from ._runner import Results, run_study
from ._study_file import PAPER, read_study
from ._table import describe_point, write_table
from ._workers import usable_cores

__all__ = [
    "COLOURS",
    "LABELS",
    "PAPER",
    "SETTINGS",
    "SYMBOLS_PER_DRAW",
    "TRIAL_DEFAULTS",
    "Assessed",
    "Placed",
    "Results",
    "Study",
    "Sweep",
    "assess_beams",
    "assess_symbols",
    "check_picture_path",
    "describe_point",
    "drawn_picture",
    "new_figure",
    "read_picture",
    "read_study",
    "run_study",
    "save_figure",
    "save_side_by_side",
    "save_sweep",
    "usable_cores",
    "write_table",
]
