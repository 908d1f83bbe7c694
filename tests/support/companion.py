"""The real GRC window, under Xvfb."""

import contextlib
import os
import signal
import subprocess
import time

from .commands import run, start
from .flowgraphs import wait_until


@contextlib.contextmanager
def display():
    # Or it would refuse clients for a moment each time that its last one leaves.
    command = ["Xvfb", "-displayfd", 1, "-nolisten", "tcp", "-noreset"]
    with start(command, stderr=subprocess.DEVNULL) as server:
        try:
            yield f":{server.stdout.readline().strip()}"
        finally:
            server.terminate()


def press_run(command, flowgraph, environment):
    """Opens a flowgraph without a window of its own, presses F6, and returns GRC's console."""
    home = flowgraph.parent / "home"
    (home / ".gnuradio").mkdir(parents=True)
    # GRC starts such a flowgraph in a terminal, of which this one has only the -e. Older
    # versions give it the command as one word, and newer ones as several.
    terminal = home / "terminal"
    terminal.write_text('#!/bin/sh\nshift\n[ $# -gt 1 ] && exec "$@"\nexec sh -c "$1"\n')
    terminal.chmod(0o755)
    console = home / "console"
    with display() as name, console.open("w") as log:
        env = {
            **environment,
            "HOME": str(home),
            "DISPLAY": name,
            "PYTHONUNBUFFERED": "1",
            "NO_AT_BRIDGE": "1",
        }
        env["GR_CONF_GRC_XTERM_EXECUTABLE"] = str(terminal)
        options = {"env": env, "stdout": log, "stderr": log, "start_new_session": True}
        with start([*command, flowgraph], cwd=flowgraph.parent, **options) as companion:

            def pressed():
                assert companion.poll() is None, console.read_text()
                # GRC has crashed when it got input while it was starting.
                if ">>> Done" in (said := console.read_text()) and "Generating" not in said:
                    run(["xdotool", "sleep", 1, "mousemove", 150, 200, "key", "F6"], env=env)
                    time.sleep(1)
                return "Executing" in console.read_text()

            try:
                wait_until(pressed)
                wait_until(lambda: ">>> Done" in console.read_text().partition("Executing")[2])
            finally:
                os.killpg(companion.pid, signal.SIGKILL)
    return console.read_text()
