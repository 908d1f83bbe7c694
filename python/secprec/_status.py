"""How a design came out."""

import enum


class Status(enum.IntEnum):
    """How the search for a design came out. Anything but OPTIMAL leaves the weights at zero.

    The values are those of `status_codes` in a `Design` or a `Transmission`, and of the C++ core.

    Attributes:
        OPTIMAL: There is a design, which meets its constraints.
        INFEASIBLE: No weights meet the constraints. That is proved for all powers up to 120 dB
            above what the neediest constraint takes alone.
        BAD_CHANNEL: A channel holds a NaN or an infinity.
        SEARCH_LIMIT: The search for the complete region's optimum reached `max_nodes`.
        UNSOLVED: Neither an answer nor a proof that there is none passed its check.
        BAD_SYMBOL: A symbol is not finite, or is off the QAM grid.
    """

    OPTIMAL = 0
    INFEASIBLE = 1
    BAD_CHANNEL = 2
    SEARCH_LIMIT = 3
    UNSOLVED = 4
    BAD_SYMBOL = 5
