"""The same results from any workers, whatever is killed on the way."""

import contextlib
import json
import re
import signal
import subprocess
import sys

import psutil
import pytest

from support.commands import SECPREC, secprec, start
from support.flowgraphs import wait_until

SWEEP = "study --vary ir-snr-db --values 0 5 10 15 --scheme conventional --draws 950 --out"
TASKS = 40
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one_worker")
    secprec(SWEEP, folder, "--workers", 1)
    return (folder / "results.csv").read_text()


def tasks_done(folder):
    journal = folder / "journal.jsonl"
    return journal.read_bytes().count(b"\n") if journal.exists() else 0


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_study_goes_on_with_nothing_lost(how, expected, tmp_path):
    with start([*SECPREC, *SWEEP.split(), tmp_path, "--workers", 2], **QUIET) as process:
        wait_until(lambda: tasks_done(tmp_path) >= 3)
        workers = psutil.Process(process.pid).children()
        process.send_signal(how)

    def gone(worker):
        with contextlib.suppress(psutil.NoSuchProcess):
            return worker.status() == psutil.STATUS_ZOMBIE
        return True

    wait_until(lambda: all(map(gone, workers)))
    done = tasks_done(tmp_path)
    assert done < TASKS
    with (tmp_path / "journal.jsonl").open("a") as journal:
        journal.write('\n{"format_version": 1, "key": "cut sho')
    resumed = secprec(SWEEP, tmp_path, "--workers", 3)
    assert int(re.search(rf"going on with (\d+) of {TASKS}", resumed.stderr)[1]) == done
    assert (tmp_path / "results.csv").read_text() == expected
    assert tasks_done(tmp_path) == TASKS + 1


def test_a_dask_cluster_that_loses_a_worker(expected, tmp_path):
    meeting = tmp_path / "scheduler.json"
    on_loopback = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]

    with contextlib.ExitStack() as stack:

        def dask(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *on_loopback]
            process = stack.enter_context(start([*command, "--scheduler-file", meeting], **QUIET))
            stack.callback(process.kill)
            return process

        dask("scheduler", "--port", 0)
        workers = [dask("worker", "--no-nanny", "--nthreads", 1) for _ in range(2)]
        wait_until(lambda: meeting.exists() and meeting.read_text().endswith("}"))
        address = json.loads(meeting.read_text())["address"]
        from distributed import Client

        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        study = stack.enter_context(
            start([*SECPREC, *SWEEP.split(), tmp_path, "--scheduler", address])
        )
        stack.callback(study.kill)
        wait_until(lambda: tasks_done(tmp_path) >= 3)
        workers[0].kill()
        assert tasks_done(tmp_path) < TASKS
        errors = study.communicate()[1]
        assert study.returncode == 0, errors
    assert (tmp_path / "results.csv").read_text() == expected
