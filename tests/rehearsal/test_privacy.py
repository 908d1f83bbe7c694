"""What can give a delivered secret away is its owner's alone, and no copy is left behind."""

import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from support.commands import SECPREC, secprec, start
from support.flowgraphs import wait_until

FROM_PYTHON = """
from gnuradio import secprec
secprec.rehearse(model=secprec.ChannelModel(antennas=2, eves=0), send=0, save="copy")
"""
PROGRAMS = {
    "command": [*SECPREC, "rehearse", "--antennas=2", "--eves=0", "--send=-", "--save=copy"],
    "function": [sys.executable, "-c", FROM_PYTHON],
}


def test_recordings_and_the_picture_are_their_owners_alone(tmp_path):
    from PIL import Image

    Image.new("RGB", (8, 8)).save(tmp_path / "sent.png")
    words = "picture sent.png --antennas 2 --eves 0 --record made --plot made/seen.png"
    secprec(words, cwd=tmp_path, umask=0)
    modes = {path.name: path.stat().st_mode & 0o777 for path in (tmp_path / "made").iterdir()}
    assert {"tx.sigmf-data", "ir.sigmf-data", "eve1.sigmf-data", "seen.png"} < modes.keys()
    assert set(modes.values()) == {0o600}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("program", "stage", "how"),
    [
        ("command", "reading", signal.SIGTERM),
        ("command", "sending", signal.SIGHUP),
        ("function", "reading", signal.SIGHUP),
        ("function", "sending", signal.SIGTERM),
        ("command", "sending", signal.SIGKILL),
    ],
)
def test_a_signal_leaves_no_copy(program, stage, how, tmp_path):
    # pytest's own folders can be too long for a socket's name.
    with (
        tempfile.TemporaryDirectory() as temporary,
        start(
            PROGRAMS[program],
            stdin=subprocess.PIPE,
            cwd=tmp_path,
            env={**os.environ, "TMPDIR": temporary},
            # Under nohup the program would inherit an ignored SIGHUP, and rightly keep to that.
            preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
        ) as process,
    ):

        def left():
            return [*Path(temporary).rglob("*"), *tmp_path.iterdir()]

        process.stdin.write("secret" * 2_000_000)
        if stage == "sending":
            process.stdin.close()
            wait_until((tmp_path / ".copy.partial.json").exists)
        assert "original" in [path.name for path in left()]
        process.send_signal(how)
        # The command takes it as Ctrl-C once its stations run, and gives the result so far.
        is_orderly = (program, stage) == ("command", "sending") and how != signal.SIGKILL
        assert process.wait(120) == (130 if is_orderly else -how)
        if how == signal.SIGKILL:
            wait_until(lambda: not left())
        assert left() == []
