"""Finding and reading each release's folder."""

import csv
import json
from pathlib import Path

import pytest

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*.*"))
assert RELEASES

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def load(path):
    return json.loads(path.read_text(encoding="utf-8"))


def each_entry(index):
    """Runs a test on each entry of this JSON file, with the folder that the file is in."""
    cases = [
        pytest.param((release / index).parent, name, entry, id=f"{release.name}-{name}")
        for release in RELEASES
        for name, entry in load(release / index).items()
    ]
    return pytest.mark.parametrize(("folder", "name", "entry"), cases)


def read_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def assert_same_cells(today, stored, **within):
    """In a CSV's row. A later release writes its own version, and may add columns."""
    for name in stored.keys() - {"version", "format_version"}:
        if today[name] != stored[name]:
            assert float(today[name]) == pytest.approx(float(stored[name]), **within), name
