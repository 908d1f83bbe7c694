"""secprec doctor"""

import argparse
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import gnuradio
import numpy as np

from .._core import instruction_set, instruction_sets
from .._support.gnu_radio import (
    blames_numpy,
    how_to_install,
    how_to_install_uhd_soapy,
    unwritable_home,
)
from .._support.results import envelope
from .._version import __version__
from ._installation import BLOCK_DEFINITIONS, PACKAGE, find_companion
from ._output import add_json_flag, print_json

_PIP = f"{sys.executable} -m pip install numpy=={np.__version__}"
# Module, what needs it, and whether the main commands fail without it.
_LIBRARIES = {
    "scipy": ("results", True),
    "cryptography": ("the precoder", True),
    "tqdm": ("the commands", True),
    "matplotlib": ("pictures", True),
    "cvxpy": ('solver="cvxpy" and robust Conventional', False),
    "ecos": ('solver="cvxpy"', False),
    "clarabel": ("Conventional on cvxpy", False),
    "h5py": ("MATLAB v7.3 files", False),
    "zmq": ("the radio link", False),
    "sigmf": ("recordings", False),
    "threadpoolctl": ("keeping up with a radio", False),
    "pyqtgraph": ("the dashboard", False),
    "distributed": ("study --scheduler", False),
}
_GNU_RADIO = "import numpy; from gnuradio import gr, blocks; print(gr.version(), numpy.__version__)"
_FLOWGRAPH = """
from gnuradio import blocks, gr
top = gr.top_block()
top.connect(blocks.vector_source_b([0]), blocks.null_sink(1))
top.run()
"""
_BLOCK_PATHS = """
import inspect, json
from gnuradio import gr
from gnuradio.grc.core.Config import Config
newer = {"install_prefix": gr.prefix()}.items()
taken = {name: value for name, value in newer if name in inspect.signature(Config).parameters}
print(json.dumps(Config(gr.version(), prefs=gr.prefs(), **taken).block_paths))
"""
_OPEN_DEVICE = "from gnuradio import uhd; uhd.usrp_source({address!r}, uhd.stream_args('fc32'))"
_UHD_SOAPY = """
from gnuradio import uhd
from gnuradio.secprec._support.gnu_radio import has_uhd_loaded_soapy
print(has_uhd_loaded_soapy())
"""


class Finding(NamedTuple):
    level: str
    """ok, note for what only some work needs, or fault."""
    topic: str
    text: str
    fix: str = ""


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_json_flag(parser)


def run(options: argparse.Namespace) -> int:
    radio = _gnu_radio()
    paths = ", ".join(instruction_sets())
    findings = [
        Finding("ok", "secprec", f"{__version__} in {PACKAGE}, on {sys.executable}"),
        Finding("ok", "instruction set", f"{instruction_set()} (this processor runs {paths})"),
        *_copies(),
        radio,
        *_home(has_gnu_radio=radio.level == "ok"),
        *([*_companion(), *_uhd()] if radio.level == "ok" else []),
        *_libraries(),
    ]
    if options.json:
        print_json(envelope("doctor", findings=[each._asdict() for each in findings]))
    else:
        for level, topic, text, fix in findings:
            print(f"{level:5}  {topic}: {text}" + (f"\n       fix: {fix}" if fix else ""))
    return int(any(each.level == "fault" for each in findings))


def _users_environment() -> dict[str, str]:
    """As the user's shell would start a program, without what our own launcher has added."""
    path = os.environ.get("SECPREC_USER_PYTHONPATH", os.environ.get("PYTHONPATH", ""))
    return {**os.environ, "PYTHONPATH": path}


def _ask(python: str, code: str, environment: dict[str, str] | None = None) -> tuple[bool, str]:
    """In another process, since a mismatched library can crash the one that imports it."""
    try:
        done = subprocess.run(
            [python, "-c", code],
            capture_output=True,
            text=True,
            timeout=120,
            env=environment,
            cwd="/",
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return False, str(error)
    if done.returncode:
        return False, done.stderr.strip() or f"it ended with status {done.returncode}"
    return True, (done.stdout.strip().splitlines() or [""])[-1]


def _gnu_radio() -> Finding:
    works, answer = _ask(sys.executable, _GNU_RADIO)
    if works:
        version, numpy = answer.split()
        if not version.lstrip("v").startswith("3.10"):
            return Finding("fault", "GNU Radio", f"{version} is not 3.10", "install GNU Radio 3.10")
        return Finding("ok", "GNU Radio", f"{version}, with NumPy {numpy}")
    companion = find_companion()
    others = dict.fromkeys([*(companion or ())[1:], "/usr/bin/python3", shutil.which("python3")])
    answers = {
        python: _ask(str(python), _GNU_RADIO, _users_environment()) for python in others if python
    }
    python, good = next(((key, text) for key, (ok, text) in answers.items() if ok), (None, ""))
    if "No module named 'gnuradio" not in answer and "cannot import name 'gr'" not in answer:
        if blames_numpy(answer):
            wanted = f"numpy=={good.split()[1]}" if good else "'numpy<2'"
            text = (
                f"NumPy {np.__version__} in {Path(np.__file__).parent} does not match GNU Radio's"
            )
            return Finding("fault", "NumPy", text, f"{sys.executable} -m pip install {wanted}")
        return Finding("fault", "GNU Radio", answer.splitlines()[-1], "install GNU Radio again")
    if python:
        fix = f"install gr-secprec into a venv made with: {python} -m venv --system-site-packages"
        return Finding(
            "fault", "interpreter", f"GNU Radio belongs to {python}, not to this Python", fix
        )
    command = how_to_install(apt="gnuradio", conda="gnuradio")
    text = "not installed, so schemes and studies work and blocks do not"
    return Finding("note", "GNU Radio", text, f"{command}, and use its Python")


def _home(*, has_gnu_radio: bool) -> Iterator[Finding]:
    if (home := unwritable_home()) is None:
        return
    text = f"{home} or its settings cannot be written, so GRC and matplotlib cannot keep theirs"
    fix = "set HOME to a folder that you can write"
    if has_gnu_radio and not _ask(sys.executable, _FLOWGRAPH)[0]:
        yield Finding("fault", "home", f"{text}, and only flowgraphs with our blocks start", fix)
    else:
        yield Finding("note", "home", text, fix)


def _copies() -> Iterator[Finding]:
    folders = [*gnuradio.__path__, *(Path(entry, "gnuradio") for entry in sys.path)]
    copies = {Path(folder, "secprec").resolve() for folder in folders}
    for other in sorted(copies - {PACKAGE.resolve()}):
        if (other / "__init__.py").exists():
            fix = "remove one, with pip uninstall gr-secprec or its build's uninstall target"
            yield Finding(
                "fault", "second copy", f"{other} can be imported in this one's place", fix
            )


def _companion() -> Iterator[Finding]:
    companion = find_companion()
    if companion is None:
        fix = how_to_install(apt="gnuradio", conda="gnuradio-grc")
        yield Finding("note", "GRC", "not found", fix)
        return
    works, answer = _ask(sys.executable, _BLOCK_PATHS)
    fix = "start GRC with: secprec grc"
    if not works:
        text = f"{companion[0]} is there, but its block path is unknown: {answer.splitlines()[-1]}"
        yield Finding("note", "GRC", text, fix)
        return
    ours = {path.name: path.read_bytes() for path in BLOCK_DEFINITIONS.glob("*.yml")}
    found = [
        path for folder in json.loads(answer) for path in Path(folder).rglob("secprec_*.block.yml")
    ]
    for folder in sorted(
        {path.parent for path in found if path.read_bytes() != ours.get(path.name)}
    ):
        text = f"GRC reads other definitions of our blocks from {folder}"
        yield Finding("fault", "stale blocks", text, f"remove {folder}/secprec_*.block.yml")
    if ours.keys() - {path.name for path in found}:
        yield Finding(
            "note",
            "GRC",
            "our blocks are outside its path",
            f"{fix}, or add {BLOCK_DEFINITIONS} to GRC_BLOCKS_PATH",
        )
    elif (
        shutil.which("gnuradio-companion") == str(companion[0])
        and not _ask(companion[1], "from gnuradio import secprec", _users_environment())[0]
    ):
        yield Finding("note", "GRC", f"it runs on {companion[1]}, which cannot import secprec", fix)
    else:
        yield Finding("ok", "GRC", f"finds our {len(ours)} blocks")


def _uhd() -> Iterator[Finding]:
    # Looking for any device but the virtual one would search the network.
    works, answer = _ask(
        sys.executable, "from gnuradio import uhd; print(uhd.get_version_string())"
    )
    if not works:
        yield Finding(
            "note",
            "UHD",
            "gr-uhd is missing, so there is no tx or rx",
            how_to_install(apt="gnuradio uhd-host", conda="gnuradio-uhd"),
        )
        return
    yield Finding("ok", "UHD", answer)
    yield _virtual_radio()


def _virtual_radio() -> Finding:
    def lacking(cause: str, fix: str) -> Finding:
        return Finding("note", "virtual radio", f"{cause}, so there is no rehearse", fix)

    try:
        from ..virtual_radio import has_plugin, how_to_build_plugin, serving_for_a_check
    except ImportError as error:
        return lacking(f"a library is missing ({error})", "install the libraries named below")
    if not has_plugin():
        return lacking("not built", how_to_build_plugin())
    with serving_for_a_check() as served:
        code = _OPEN_DEVICE.format(address=served.device(0))
        if _ask(sys.executable, code, served.environment)[0]:
            return Finding("ok", "virtual radio", "UHD opens it")
    if _ask(sys.executable, _UHD_SOAPY) == (True, "False"):
        return lacking("UHD lacks its SoapySDR module", how_to_install_uhd_soapy())
    return lacking("UHD cannot open it", how_to_build_plugin())


def _libraries() -> Iterator[Finding]:
    if _ask(sys.executable, f"import {', '.join(_LIBRARIES)}")[0]:
        yield Finding("ok", "libraries", ", ".join(_LIBRARIES))
        return
    for name, (use, needed) in _LIBRARIES.items():
        works, answer = _ask(sys.executable, f"import {name}")
        if not works:
            fix = f"{_PIP} {'pyzmq' if name == 'zmq' else name}"
            yield Finding(
                "fault" if needed else "note",
                name,
                f"{use} cannot work: {answer.splitlines()[-1]}",
                fix,
            )
