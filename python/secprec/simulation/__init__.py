"""A precoder and every receiver over a simulated channel. GNU Radio loads on first use."""

from ._options import SimulationOptions
from ._simulate import simulate, simulate_with_points
