"""A user's scheme in a study: on workers, in study files, and after an edit."""

import csv
import dataclasses
import functools

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.schemes import code_digest

from support.commands import python
from support.commands import secprec as command
from support.dask import cluster
from support.own_schemes import MATCHED_SOURCE, solving

SWEEP = "study --vary level_db --values 0 6 --draws 5 --out out"
STUDY_FILE = """
format_version = 1
draws = 5
[[sweep]]
name = "level"
vary = "eves"
values = [1]
curves = [{ scheme = "mine.py:Matched", level_db = 4 }, { scheme = "max-ratio" }]
"""
IN_A_NOTEBOOK = """
found = secprec.study(vary="level_db", values=[0, 6], scheme=Matched(), draws=5, workers=2)
print(*(round(point["metrics"]["power_db"]["value"]) for point in found["points"]))
"""


def powers_db(folder):
    with (folder / "results.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["metric"] == "power_db"]
    return {row["level_db"]: round(float(row["value"]), 6) for row in rows if row["level_db"]}


def test_an_edit_to_the_code_is_not_answered_from_the_journal(tmp_path):
    def run(source):
        (tmp_path / "mine.py").write_text(source)
        said = command(SWEEP, "--scheme", "mine.py:Matched", "--workers", 1, cwd=tmp_path).stderr
        return "going on with 2 of 2" in said, [*powers_db(tmp_path / "out").values()]

    assert run(MATCHED_SOURCE) == (False, [0, 6])
    assert run("# A remark changes nothing.\n" + MATCHED_SOURCE) == (True, [0, 6])
    assert run(MATCHED_SOURCE.replace("EXTRA_DB = 0", "EXTRA_DB = 1")) == (False, [1, 7])
    assert run(MATCHED_SOURCE.replace("/ 20", "/ 10")) == (False, [0, 12])


@pytest.mark.parametrize(
    "wrap",
    [
        np.vectorize,
        functools.singledispatch,
        functools.cache,
        functools.partial,
        lambda function: np.frompyfunc(function, 1, 1),
    ],
)
def test_code_inside_a_librarys_wrapper_is_told_apart(wrap):
    def digest(gain):
        return code_digest(solving(lambda h, _: h.conj(), gain=staticmethod(wrap(gain)))())

    assert digest(lambda x: 1.0) != digest(lambda x: 0.0)


def test_a_new_revision_of_ours_is_not_answered_from_the_journal(tmp_path, monkeypatch):
    def tasks_after_a_run():
        secprec.study(vary="eves", values=[1], scheme="max-ratio", draws=2, workers=1, out=tmp_path)
        return (tmp_path / "journal.jsonl").read_text().count('"key"')

    assert tasks_after_a_run() == tasks_after_a_run() == 1
    monkeypatch.setattr(secprec.MaxRatio, "revision", 2)
    assert tasks_after_a_run() == 2


def test_a_study_file_finds_the_scheme_beside_it(tmp_path):
    (folder := tmp_path / "paper").mkdir()
    (folder / "mine.py").write_text(MATCHED_SOURCE)
    (folder / "mine.toml").write_text(STUDY_FILE)
    command("study paper/mine.toml --out out --workers 2", cwd=tmp_path)
    assert [*powers_db(tmp_path / "out").values()] == [4]


def test_a_class_with_no_file_reaches_the_workers(tmp_path):
    assert python(MATCHED_SOURCE + IN_A_NOTEBOOK, cwd=tmp_path).stdout == "0 6\n"


@pytest.mark.slow
def test_dasks_workers_need_no_copy_of_the_file(tmp_path):
    (folder := tmp_path / "private").mkdir()
    (folder / "mine.py").write_text(MATCHED_SOURCE)
    with cluster(tmp_path, [[]]) as (address, _):
        command(SWEEP, "--scheme", "mine:Matched", "--scheduler", address, cwd=folder)
    assert [*powers_db(folder / "out").values()] == [0, 6]


def test_a_field_named_as_a_result_does_not_replace_it(tmp_path):
    @dataclasses.dataclass(frozen=True, kw_only=True)
    class Seeded(secprec.Scheme):
        seed: int = 77

        def solve(self, h_ir, h_eves):
            return h_ir.conj()

    secprec.study(
        vary="eves", values=[1], scheme=Seeded(), draws=2, seed=5, workers=1, out=tmp_path
    )
    with (tmp_path / "results.csv").open() as table:
        row = next(csv.DictReader(table))
    assert (row["seed"], row["scheme_seed"]) == ("5", "77")
