"""How a design came out."""

import enum


class Status(enum.IntEnum):
    """Anything but OPTIMAL leaves the weights at zero. The values are those of the C++ core."""

    OPTIMAL = 0
    INFEASIBLE = 1
    """No weights meet the constraints, short of 120 dB more than the neediest one takes alone."""
    BAD_CHANNEL = 2
    """A channel holds a NaN or an infinity."""
    SEARCH_LIMIT = 3
    """The search for the complete region's optimum reached `max_nodes`."""
    UNSOLVED = 4
    """Neither an answer nor a proof that there is none passed its check."""
    BAD_SYMBOL = 5
    """A symbol is not finite, or is off the QAM grid."""
