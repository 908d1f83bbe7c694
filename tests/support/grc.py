import os
import sys

import yaml

from .commands import ROOT, run

EXAMPLES = ROOT / "examples"


def compile_flowgraph(path, folder, status=0):
    """Runs grcc with a home that lasts for this test run, and so does its cache of definitions."""
    done = run(["grcc", "-o", folder, path], status, env={**os.environ, "HOME": str(folder.parent)})
    return done if status else folder / f"{path.stem}.py"


def edited(name, folder, **changes):
    """A copy of an example, with some parameters of the named blocks changed."""
    graph = yaml.safe_load((EXAMPLES / f"{name}.grc").read_text())
    for block in graph["blocks"]:
        block["parameters"].update(changes.pop(block["name"], {}))
    assert not changes
    path = folder / f"{name}.grc"
    path.write_text(yaml.safe_dump(graph))
    return path


def drive(script, steps, parameters=None, **options):
    """Builds a compiled flowgraph as `top`, starts it, runs the code in `steps`, and stops it."""
    code = f"""
import sys
sys.path[:0] = {str(script.parent)!r}, {str(ROOT / "tests")!r}
from PyQt5 import Qt
from support.flowgraphs import wait_until
from {script.stem} import {script.stem} as Flowgraph
app = Qt.QApplication([])
top = Flowgraph(**{parameters or {}!r})
top.start(1024 if hasattr(top, "fading") else 10**7)
try:
    exec({steps!r})
finally:
    top.stop()
    top.wait()
"""
    return run([sys.executable, "-c", code], **options)
