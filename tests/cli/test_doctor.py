"""Each fault is staged with a stand-in that PYTHONPATH puts before the real thing."""

import os
import re
from pathlib import Path

import pytest
from gnuradio import secprec

from support.commands import python, result
from support.commands import secprec as command


def examine(tmp_path, files, status, **environment):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    env = {**os.environ, "PYTHONPATH": str(tmp_path), "HOME": str(tmp_path), **environment}
    return {each["topic"]: each for each in result("doctor", status=status, env=env)["findings"]}


def failing_import(module, message):
    """For this venv's Python alone."""
    hook = f"""
import sys
class Refuse:
    def find_spec(self, name, *_):
        if name == {module!r} and sys.prefix != sys.base_prefix:
            raise ImportError({message!r})
sys.meta_path.insert(0, Refuse())
"""
    return {"sitecustomize.py": hook}


def test_a_sound_installation(tmp_path):
    findings = examine(tmp_path, {}, 0)
    assert {each["level"] for each in findings.values()} == {"ok"}
    assert {"GRC", "virtual radio"} <= findings.keys()
    assert findings["instruction set"]["text"].startswith(secprec.instruction_set())


@pytest.mark.parametrize(
    ("files", "status", "topic", "fix"),
    [
        (
            failing_import("gnuradio.gr", "No module named 'gnuradio.gr'"),
            1,
            "interpreter",
            "--system-site-packages",
        ),
        (
            failing_import("gnuradio.gr", "numpy.core.multiarray failed to import"),
            1,
            "NumPy",
            "pip install numpy==",
        ),
        (failing_import("gnuradio.uhd", "none"), 0, "UHD", "apt install"),
        (failing_import("ecos", "none"), 0, "ecos", " ecos"),
        ({"gnuradio/secprec/__init__.py": ""}, 1, "second copy", "pip uninstall"),
        ({".grc_gnuradio/secprec_precoder.block.yml": "id: old"}, 1, "stale blocks", "remove"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_fault_is_named_with_its_fix(files, status, topic, fix, tmp_path):
    assert fix in examine(tmp_path, files, status)[topic]["fix"]


NEWER_GRC = """
from gnuradio.grc.core.Config import Config
import inspect
if "install_prefix" not in inspect.signature(Config).parameters:
    older = Config.__init__
    Config.__init__ = lambda self, version, install_prefix, prefs: older(self, version, prefs=prefs)
"""


@pytest.fixture(scope="module")
def bare_uhd(tmp_path_factory):
    """UHD looks for its modules beside its library, so this moves that."""
    maps = python("from gnuradio import uhd; print(open('/proc/self/maps').read())").stdout
    library = Path(re.search(r"/\S*/libuhd\.so\S*", maps)[0])
    (folder := tmp_path_factory.mktemp("uhd") / "lib").mkdir()
    for name in library.parent.glob("libuhd.so*"):
        (folder / name.name).symlink_to(library)
    return {"LD_LIBRARY_PATH": str(folder)}


@pytest.mark.slow
def test_condas_grc_is_found_and_its_uhd_is_said_to_lack_the_soapy_module(bare_uhd, tmp_path):
    findings = examine(tmp_path, {"sitecustomize.py": NEWER_GRC}, 0, **bare_uhd)
    assert findings["GRC"]["level"] == "ok"
    assert "lacks its SoapySDR module" in findings["virtual radio"]["text"]
    assert findings["virtual radio"]["fix"].endswith(" uhd-soapysdr")


@pytest.mark.slow
def test_rehearse_names_the_soapy_module_that_uhd_lacks(bare_uhd):
    env = {**os.environ, **bare_uhd}
    done = command("rehearse --antennas 1 --eves 0 --scheme max-ratio", status=1, env=env)
    assert "uhd-soapysdr" in done.stderr
    assert "no USRP" not in done.stderr


def test_blocks_outside_grcs_path(tmp_path):
    assert "secprec grc" in examine(tmp_path, {}, 0, GRC_BLOCKS_PATH="")["GRC"]["fix"]


def test_a_numpy_that_gnu_radio_was_not_built_for_is_blamed(tmp_path):
    stand_in = failing_import("gnuradio.gr", "numpy.core.multiarray failed to import")
    (tmp_path / "sitecustomize.py").write_text(*stand_in.values())
    done = command("simulate", status=1, env={**os.environ, "PYTHONPATH": str(tmp_path)})
    assert "built for another NumPy" in done.stderr
    assert "apt install" not in done.stderr
