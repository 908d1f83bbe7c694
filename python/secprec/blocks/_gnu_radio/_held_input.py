"""An input that runs slower than the others, so that a held channel need not be repeated."""

import numpy as np

from ..._support.repeating import repeat_into


class HeldInput:
    def __init__(self, port: int, symbols: int) -> None:
        self.port, self.symbols = port, symbols
        self.served = 0
        """How many symbols its first waiting item has served."""

    def symbols_in(self, items: int) -> int:
        return items * self.symbols - self.served

    def items_for(self, symbols: int) -> int:
        return (self.served + symbols - 1) // self.symbols + 1

    def starts(self, symbols: int) -> np.ndarray:
        """Where, among the next so many, each item begins to serve."""
        return np.maximum(np.arange(self.items_for(symbols)) * self.symbols - self.served, 0)

    def spread(self, values: np.ndarray, symbols: int) -> np.ndarray:
        """From a value for each item to one for each of the next so many symbols."""
        out = np.empty((symbols, *values.shape[1:]), values.dtype)
        return repeat_into(out, values, self.symbols, self.served)

    def advance(self, symbols: int) -> int:
        """Returns how many items are done with."""
        finished, self.served = divmod(self.served + symbols, self.symbols)
        return finished
