"""The flowgraph behind `simulate`."""

from ._graph import Simulation

__all__ = ["Simulation"]
