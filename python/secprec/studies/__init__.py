"""Work over many channel draws, with no flowgraph: Monte Carlo sweeps, and a file's designs."""

from ._design_summary import design_file
from ._designs import SYMBOLS_PER_DRAW
from ._metrics import LABELS
from ._plan import SETTINGS, TRIAL_DEFAULTS, Study
from ._plot_results import plot_results
from ._study import study
