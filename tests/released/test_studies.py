"""Stored study files, journals and CSVs."""

import json
import shutil

import pytest

from released.stored import assert_same_cells, each_entry, each_release, load, read_rows
from support.commands import result, secprec

POINT = ("sweep", "panel", "curve", "varied", "varied_value")


def resume(folder, words, journal, scratch):
    """The rows that the study writes when it finds this journal, and what it adds to that."""
    shutil.copy(folder.parent / "written" / "study.toml", scratch)
    shutil.copy(folder.parent / "examples" / "channels.csv", scratch)
    out = scratch / "out"
    out.mkdir()
    (out / "journal.jsonl").write_bytes(journal)
    secprec(f"{words} --workers 1 --out out", cwd=scratch)
    after = (out / "journal.jsonl").read_bytes()
    assert after.startswith(journal)
    return by_name(out / "results.csv"), after[len(journal) :]


def by_name(path):
    rows = read_rows(path)
    # Release 0.1.0 had no column for the IR.
    named = {
        (*(row[name] for name in (*POINT, "metric", "eve")), row.get("ir", "")): row for row in rows
    }
    assert len(named) == len(rows)
    return named


def assert_same_rows(today, stored):
    for name, row in stored.items():
        assert_same_cells(today[name], row, rel=1e-9)


@each_entry("studies/commands.json")
def test_a_finished_study_runs_no_task_again_and_gives_its_rows(folder, name, entry, tmp_path):
    journal = (folder / name / "journal.jsonl").read_bytes()
    today, added = resume(folder, entry, journal, tmp_path)
    assert added == b""
    assert_same_rows(today, by_name(folder / name / "results.csv"))


@each_entry("studies/commands.json")
def test_a_study_that_was_killed_halfway_runs_only_the_rest(folder, name, entry, tmp_path):
    tasks = (folder / name / "journal.jsonl").read_bytes().strip().split(b"\n")
    half = len(tasks) // 2
    journal = b"\n".join([b"", *tasks[:half], tasks[half][:100]])
    today, added = resume(folder, entry, journal, tmp_path)
    assert len(added.strip().split(b"\n")) == len(tasks) - half

    stored = by_name(folder / name / "results.csv")
    assert stored.keys() <= today.keys()
    # The other points drew today's channels, which may differ.
    points = list(dict.fromkeys(key[: len(POINT)] for key in stored))
    done = points[: len(points) // 2]
    assert_same_rows(today, {key: row for key, row in stored.items() if key[: len(POINT)] in done})


@each_release
def test_the_rows_come_from_the_journal(release, tmp_path):
    """A task that ran again unrecorded would give the stored values too, but not changed ones."""
    folder, name = release / "studies", "from_channels"
    tasks = (folder / name / "journal.jsonl").read_text().strip().split("\n")
    journal = ""
    for task in map(json.loads, tasks):
        task["outcome"]["powers"] = [10 * power for power in task["outcome"]["powers"]]
        journal += "\n" + json.dumps(task)
    today, _ = resume(folder, load(folder / "commands.json")[name], journal.encode(), tmp_path)
    stored = by_name(folder / name / "results.csv")
    medians = [key for key, row in stored.items() if row["metric"] == "median_power_db"]
    rises = [float(today[key]["value"]) - float(stored[key]["value"]) for key in medians]
    assert rises == pytest.approx([10] * len(tasks))


@each_release
def test_the_example_study_runs(release, tmp_path):
    study = release / "examples" / "threat_table.toml"
    points = result("study --draws 2 --workers 1", study, cwd=tmp_path)["points"]
    assert len(points) == 24
    assert all(point["metrics"]["colluding_leaked_bits"]["value"] >= 0 for point in points)
