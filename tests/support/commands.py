import json
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
SECPREC = [sys.executable, "-m", "gnuradio.secprec"]


def run(command, status=0, **options):
    done = subprocess.run(
        [str(part) for part in command], capture_output=True, text=True, **options
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done


def secprec(words, *more, status=0, **options):
    return run([*SECPREC, *words.split(), *more], status, **options)


def result(words, *more, **options):
    return json.loads(secprec(words, *more, "--json", **options).stdout)


def python(code, status=0, **options):
    return run([sys.executable, "-c", code], status, **options)


def start(command, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([str(part) for part in command], **{**pipes, **options})
