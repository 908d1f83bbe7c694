"""The same results from any workers, whatever is killed on the way."""

import contextlib
import resource
import signal
import subprocess
import sys

import psutil
import pytest

from support.commands import SECPREC, python, secprec, start
from support.dask import cluster
from support.flowgraphs import wait_until

SWEEP = "study --vary ir-snr-db --values 0 5 10 15 --scheme conventional --draws 950 --out"
TASKS = 40
WAITS_AFTER_THREE_TASKS = """
import sys, time
from gnuradio.secprec import cli
from gnuradio.secprec.studies._journal import Journal

def add(journal, *entry, plainly=Journal.add):
    plainly(journal, *entry)
    if len(journal.outcomes) == 3:
        print("waiting", flush=True)
        while True:
            time.sleep(0.01)

Journal.add = add
sys.exit(cli.main())
"""
DIES_IN_ITS_FIRST_TASK = """
import os, signal
from gnuradio.secprec.studies import _trial
_trial.run_task = lambda task: os.kill(os.getpid(), signal.SIGKILL)
"""


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one_worker")
    secprec(SWEEP, folder, "--workers", 1)
    return (folder / "results.csv").read_text()


def tasks_done(folder):
    journal = folder / "journal.jsonl"
    return journal.read_bytes().count(b"\n") if journal.exists() else 0


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_study_goes_on_with_nothing_lost(how, expected, tmp_path):
    command = [sys.executable, "-c", WAITS_AFTER_THREE_TASKS, *SWEEP.split(), tmp_path]
    with start([*command, "--workers", 2], stderr=subprocess.DEVNULL) as process:
        assert process.stdout.readline() == "waiting\n"
        workers = psutil.Process(process.pid).children()
        assert len(workers) >= 2
        process.send_signal(how)

    def gone(worker):
        with contextlib.suppress(psutil.NoSuchProcess):
            return worker.status() == psutil.STATUS_ZOMBIE
        return True

    wait_until(lambda: all(map(gone, workers)))
    assert tasks_done(tmp_path) == 3
    with (tmp_path / "journal.jsonl").open("a") as journal:
        journal.write('\n{"format_version": 1, "key": "cut sho')
    resumed = secprec(SWEEP, tmp_path, "--workers", 3)
    assert f"going on with 3 of {TASKS}" in resumed.stderr
    assert (tmp_path / "results.csv").read_text() == expected
    assert tasks_done(tmp_path) == TASKS + 1


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker(expected, tmp_path):
    (tmp_path / "doomed.py").write_text(DIES_IN_ITS_FIRST_TASK)
    with cluster(tmp_path, [[], ["--preload", tmp_path / "doomed.py"]]) as (address, (_, doomed)):
        secprec(SWEEP, tmp_path, "--scheduler", address)
        assert doomed.wait(120) == -signal.SIGKILL
    assert (tmp_path / "results.csv").read_text() == expected


@pytest.mark.slow
def test_a_scheduler_that_dies_is_named_in_one_line(tmp_path):
    with cluster(tmp_path, [[]]) as (address, _):
        words = ["study", "--vary", "eves", "--values", "1", "--draws", "500000", "--scheduler"]
        with start([*SECPREC, *words, address, "--out", tmp_path]) as process:
            wait_until(lambda: tasks_done(tmp_path))
            next(
                each for each in psutil.Process().children() if "scheduler" in each.cmdline()
            ).kill()
            said = process.communicate()[1]
    assert (process.returncode, said.count("\n")) == (1, 1), said
    assert f"scheduler at {address} was lost" in said


def test_a_full_disk_fails_the_run_and_names_the_file(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))

    said = secprec(SWEEP, tmp_path, "--workers", 1, preexec_fn=limit, status=1).stderr
    assert "journal.jsonl" in said


IN_A_POOL = """
import multiprocessing, sys
from concurrent.futures import ProcessPoolExecutor
import psutil
from gnuradio import secprec

def sweep(workers):
    children = set()
    look = lambda done, total: children.update(psutil.Process().children())
    found = secprec.study(vary="eves", values=[1, 2], draws=5, workers=workers, progress=look)
    return len(found["points"]), len(children)

with {pool}(1) as pool:
    print(*pool.map(sweep, [{workers}]))
"""


@pytest.mark.parametrize(
    ("pool", "workers"),
    [("multiprocessing.Pool", None), ("multiprocessing.Pool", 2), ("ProcessPoolExecutor", None)],
)
def test_a_study_in_another_pools_worker_runs_there(pool, workers, tmp_path):
    assert python(IN_A_POOL.format(pool=pool, workers=workers), cwd=tmp_path).stdout == "(2, 0)\n"
