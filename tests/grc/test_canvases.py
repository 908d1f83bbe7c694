import itertools
import json
import os
import sys
from pathlib import Path

import pytest
import yaml

from support.commands import ROOT, run
from support.companion import display
from support.grc import EXAMPLES

PATHS = sorted(EXAMPLES.glob("*.grc"))
# GRC's default panels leave 1645 by 810 of a 1920 by 1080 screen, and a desktop's bars take 70.
WIDTH, HEIGHT = 1645, 740

each_example = pytest.mark.parametrize("name", [path.stem for path in PATHS])


@pytest.fixture(scope="module")
def canvases(tmp_path_factory):
    with display() as name:
        env = {**os.environ, "DISPLAY": name, "HOME": str(tmp_path_factory.mktemp("home"))}
        done = run([sys.executable, Path(__file__).with_name("measure_canvas.py"), *PATHS], env=env)
    return json.loads(done.stdout.splitlines()[-1])


def overlap(one, other):
    return all(one[axis] < other[axis + 2] and other[axis] < one[axis + 2] for axis in (0, 1))


@each_example
def test_a_canvas_has_no_error_and_fits_a_full_hd_screen(name, canvases):
    assert canvases[name]["errors"] == []
    outside = {
        block
        for block, boxes in canvases[name]["boxes"].items()
        for left, top, right, bottom in boxes
        if min(left, top) < 0 or right > WIDTH or bottom > HEIGHT
    }
    assert not outside


@each_example
def test_no_block_port_or_comment_covers_another(name, canvases):
    boxes = canvases[name]["boxes"]
    covered = [
        (one, other)
        for one, other in itertools.combinations(boxes, 2)
        if any(itertools.starmap(overlap, itertools.product(boxes[one], boxes[other])))
    ]
    assert not covered


def test_the_help_says_which_eve_a_port_is(canvases):
    assert canvases["four_irs"]["outputs"]["air"][3:6] == ["ir3", "eve0", "eve1"]
    assert canvases["tutorial"]["outputs"]["air"] == ["ir", "eve"]
    for name in ("wiretap_channel", "colluding_eves", "stream_meter"):
        definition = yaml.safe_load((ROOT / "grc" / f"secprec_{name}.block.yml").read_text())
        assert "port eve0 is Eve 1 in results" in definition["documentation"]
