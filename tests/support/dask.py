import contextlib
import json
import subprocess
import sys

from .commands import start
from .flowgraphs import wait_until

ON_LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]


@contextlib.contextmanager
def cluster(folder, workers):
    """A scheduler's address, and its workers' processes. `workers` has each one's extra flags."""
    from distributed import Client

    meeting = folder / "scheduler.json"
    with contextlib.ExitStack() as stack:

        def dask(*words):
            command = [sys.executable, "-m", "dask", *words, "--scheduler-file", meeting]
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            process = stack.enter_context(start([*command, *ON_LOOPBACK], **quiet))
            stack.callback(process.kill)
            return process

        dask("scheduler", "--port", 0)
        processes = [dask("worker", "--no-nanny", "--nthreads", 1, *flags) for flags in workers]
        wait_until(lambda: meeting.exists() and meeting.read_text().endswith("}"))
        address = json.loads(meeting.read_text())["address"]
        with Client(address) as client:
            client.wait_for_workers(len(workers), timeout=120)
        yield address, processes
