"""The short form of `./run bench endurance`."""

import numpy as np
import pytest

from benchmarks import endurance
from support.flowgraphs import Bench


@pytest.mark.parametrize(("run", "size"), [(endurance.stream, 30_000_000), (endurance.rounds, 15)])
def test_no_symbol_is_lost_or_sent_with_half_an_update(run, size):
    outcome = run(size)
    assert (outcome["lost"], outcome["muted"], outcome["wrong"]) == (0, 0, 0)
    assert outcome["designs seen"] > 3


def test_the_checker_sees_half_an_update():
    checker = endurance.Checker()
    weights = np.tile(checker._allowed[0], (100, 1))
    weights[40:47, 1] = checker._allowed[1, 1]
    Bench(checker, *(weights * endurance._PATTERN[:100, None]).T).run()
    assert (checker.symbols, checker.wrong) == (100, 7)
