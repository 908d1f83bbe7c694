"""Every benchmark still runs. Nothing here is timed."""

import os
import sys

import pytest

from support.commands import ROOT, run

PARTS = sorted(
    path.stem for path in ROOT.glob("benchmarks/[a-z]*.py") if "\ndef main(" in path.read_text()
)


@pytest.mark.slow
@pytest.mark.parametrize("part", PARTS)
def test_at_a_tiny_size(part, tmp_path):
    command = [sys.executable, "-m", "benchmarks", "--tiny", part]
    printed = run(command, cwd=tmp_path, env={**os.environ, "PYTHONPATH": str(ROOT)}).stdout
    _, _, below_a_header = printed.partition("---|\n")
    assert below_a_header.startswith("| ")
