"""When a study may use its journal's results for a user's scheme, and when it must not."""

import importlib
import sys

import numpy as np
import pytest
from gnuradio import secprec

from support.commands import python
from support.own_schemes import solving, write_scheme

pytestmark = pytest.mark.usefixtures("own_imports")

# No draw that the study tries beforehand takes the rare branch, so only the sources can tell.
RARE = "gain() if abs(h_ir[0]) > 1.9 else 1"
LATE_IMPORTS = {
    "statement": "def gain():\n from lab import beams\n return beams.GAIN",
    "importlib": "import importlib\ngain = lambda: importlib.import_module('lab.beams').GAIN",
}
SCRIPT = """
from gnuradio import secprec

class Mine(secprec.Scheme):
    def solve(self, h_ir, h_eves):
        import helpers
        return (helpers.GAIN * {gain} if abs(h_ir[0]) > 1.9 else 1) * h_ir.conj()

done = []
secprec.study(vary="eves", values=[1], scheme=Mine(), draws=100, workers=1,
              out="out", progress=lambda count, _: done.append(count))
print(done[0])
"""


def studied(scheme, folder):
    """Whether the journal was used, and the mean power of each curve."""
    done = []
    found = secprec.study(
        vary="eves",
        values=[1],
        scheme=scheme,
        settings={"symbols_per_draw": 20},
        draws=100,
        workers=1,
        out=folder / "out",
        progress=lambda count, _: done.append(count),
    )
    powers = [10 ** (point["metrics"]["power_db"]["value"] / 10) for point in found["points"]]
    return done[0] > 0, *np.round(powers, 4)


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    monkeypatch.setattr("gnuradio.secprec.studies._study.save_sweep", lambda *_: [])


@pytest.mark.parametrize("way", LATE_IMPORTS)
def test_an_edit_to_a_module_that_few_draws_import_is_seen(way, tmp_path):
    name = write_scheme(tmp_path, LATE_IMPORTS[way], RARE, {"lab/beams.py": "GAIN = 1"})
    assert studied(name, tmp_path) == (False, 1)
    (tmp_path / "lab" / "unused.py").write_text("GAIN = 7")
    assert studied(name, tmp_path) == (True, 1)
    (tmp_path / "lab" / "beams.py").write_text("GAIN = 9")
    is_reused, power = studied(name, tmp_path)
    assert not is_reused
    assert power > 1.5


def test_a_module_that_was_missing_and_now_exists_is_seen(tmp_path):
    top = "def gain():\n try:\n  import fast\n except ImportError:\n  return 1\n return 9"
    name = write_scheme(tmp_path, top, RARE)
    assert studied(name, tmp_path) == (False, 1)
    (tmp_path / "fast.py").write_text("")
    assert studied(name, tmp_path)[1] > 1.5


def test_new_weights_in_a_data_file_are_seen(tmp_path):
    name = write_scheme(tmp_path, "", f"np.load('{tmp_path}/gain.npy')")
    for gain, expected in ((2, (False, 4)), (2, (True, 4)), (3, (False, 9))):
        np.save(tmp_path / "gain.npy", gain)
        assert studied(name, tmp_path) == expected


def test_namesakes_that_differ_on_few_draws_are_not_taken_for_one(tmp_path):
    names = {
        f"gain {gain}": write_scheme(tmp_path / f"v{gain}", f"gain = lambda: {gain}", RARE)
        for gain in (1, 9)
    }
    _, quiet, loud = studied(names, tmp_path)
    assert quiet == 1 < 1.5 < loud


def test_an_object_that_is_unlike_its_source_runs_as_it_is_and_is_not_reused(tmp_path, caplog):
    write_scheme(tmp_path, "GAIN = np.array(2)", "GAIN")
    sys.path.insert(0, str(tmp_path))
    mine = importlib.import_module("mine")
    assert [studied(mine.Mine(), tmp_path) for _ in range(2)] == [(False, 4), (True, 4)]
    assert not caplog.text
    mine.GAIN = np.array(3)
    assert [studied(mine.Mine(), tmp_path) for _ in range(2)] == [(False, 9)] * 2
    assert "Mine runs in this process alone" in caplog.text
    with pytest.raises(ValueError, match="would not run the same on a worker"):
        secprec.check_scheme(mine.Mine())
    with pytest.raises(ValueError, match="A copy from its source gives other answers"):
        secprec.rehearse(mine.Mine(), secprec.ChannelModel(antennas=2, eves=1))


@pytest.mark.parametrize("value", ["GAIN", "Settings.gain", "SETTINGS['gain']"])
def test_a_constant_that_the_program_sets_reaches_the_workers(value, tmp_path, caplog):
    top = f"GAIN = 1\nSETTINGS = dict(gain=1)\nclass Settings: gain = 1\ngain = lambda: {value}"
    write_scheme(tmp_path, top, RARE)
    sys.path.insert(0, str(tmp_path))
    mine = importlib.import_module("mine")
    assert studied(mine.Mine(), tmp_path) == (False, 1)
    exec(f"{value} = 9", vars(mine))
    first, again = (studied(mine.Mine(), tmp_path) for _ in range(2))
    assert (first[0], again[0]) == (False, True)
    assert "alone" not in caplog.text
    assert first[1] == again[1] > 1.5


@pytest.mark.parametrize(
    "top",
    [
        "import runpy\ngain = runpy.run_path(__file__.replace('mine.py', 'algo.py'))['gain']",
        "from algo import gain",
    ],
)
def test_an_edit_is_seen_in_a_file_that_is_run_by_path_or_lies_among_libraries(top, tmp_path):
    files = {"algo.py": "gain = lambda: 1", "other-1.0.dist-info/RECORD": "other.py,,"}
    name = write_scheme(tmp_path, top, RARE, files)
    assert [studied(name, tmp_path) for _ in range(2)] == [(False, 1), (True, 1)]
    (tmp_path / "algo.py").write_text("gain = lambda: 9")
    is_reused, power = studied(name, tmp_path)
    assert not is_reused
    assert power > 1.5


def test_a_scheme_whose_answers_waver_too_little_to_refuse_is_not_reused(tmp_path, caplog):
    name = write_scheme(tmp_path, "RANDOM = np.random.default_rng(1)", "1 + RANDOM.random() / 70")
    assert [studied(name, tmp_path)[0] for _ in range(2)] == [False, False]
    assert "other answers when it is asked again" in caplog.text


def test_a_class_with_no_file_is_reused_until_it_or_its_data_changes(tmp_path):
    def kind(gain):
        scale = np.vectorize(lambda size: gain if size > 1.9 else 1.0)
        return solving(lambda h, _: scale(abs(h[0])) * h.conj() / np.linalg.norm(h))

    assert [studied(kind(1.0)(), tmp_path) for _ in range(2)] == [(False, 1), (True, 1)]
    assert studied(kind(9.0)(), tmp_path)[1] > 1.5


@pytest.mark.slow
def test_a_scripts_class_is_reused_until_it_or_its_helper_changes(tmp_path):
    def tasks_reused(gain, helpers_gain=None):
        if helpers_gain:
            (tmp_path / "helpers.py").write_text(f"GAIN = {helpers_gain}")

        return int(python(SCRIPT.format(gain=gain), cwd=tmp_path).stdout)

    runs = tasks_reused(1, 1), tasks_reused(1), tasks_reused(2), tasks_reused(2, 20)
    assert runs == (0, 1, 0, 0)


def test_a_data_file_that_changes_few_draws_is_seen_and_a_scratch_file_is_no_input(tmp_path):
    start = f"""
def gain():
    open('{tmp_path}/scratch', 'w').write(str(np.random.default_rng().random()))
    open('{tmp_path}/scratch').read()
    return np.loadtxt('{tmp_path}/gain.txt')
"""
    name = write_scheme(tmp_path, start, RARE)
    found = []
    for gain in (1, 1, 9):
        np.savetxt(tmp_path / "gain.txt", [gain])
        found.append(studied(name, tmp_path))
    assert found[:2] == [(False, 1), (True, 1)]
    assert not found[2][0]
    assert found[2][1] > 1.5
