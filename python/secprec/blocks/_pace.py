"""How much slow work one call of a block may take on."""

import contextlib
import time
from collections.abc import Iterator

# A call is kept near this long, so that stopping is prompt and memory small for any scheme.
_CALL_SECONDS = 0.1
_FIRST_BUDGET = 4


class Pace:
    def __init__(self) -> None:
        self.budget = _FIRST_BUDGET

    @contextlib.contextmanager
    def timing(self, count: int) -> Iterator[None]:
        """Around so many pieces of work."""
        began = time.perf_counter()
        yield
        affordable = count * _CALL_SECONDS / (time.perf_counter() - began)
        if count >= self.budget or affordable < count:
            self.budget = int(min(max(affordable, 1), 8 * count))
