"""The flowgraph behind `simulate`."""

# First, since it explains a GNU Radio that cannot be imported.
from .. import blocks  # noqa: F401
from ._graph import Simulation

__all__ = ["Simulation"]
