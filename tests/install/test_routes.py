"""Each route of docs/install.md, from a copy of the sources and outside the checkout."""

import json
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from support.commands import ROOT, run
from support.companion import press_run

pytestmark = [pytest.mark.install, pytest.mark.timeout(1800)]

BASE_PYTHON = Path(sys.base_prefix, "bin", "python3")
# Nothing of the checkout's own environment may help an installed copy.
OUTSIDE = {
    name: value
    for name, value in os.environ.items()
    if name not in ("GRC_BLOCKS_PATH", "VIRTUAL_ENV")
}
OUTSIDE["PATH"] = os.pathsep.join(
    path for path in os.get_exec_path() if not path.startswith(str(ROOT))
)


def outside(*command, **options):
    return run(command, env=OUTSIDE, cwd="/", **options)


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sources")
    for name in run(["git", "ls-files", "-co", "--exclude-standard"], cwd=ROOT).stdout.splitlines():
        if (ROOT / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "Sources"]):
        run(["git", *command], cwd=folder)
    return folder


def make_venv(folder, *flags):
    outside(BASE_PYTHON, "-m", "venv", *flags, folder / "venv")
    return folder / "venv" / "bin"


def assert_works(secprec, folder, companion=None):
    simulated = json.loads(outside(secprec, "simulate", "--symbols", 20_000, "--json").stdout)
    assert simulated["power_db"] == pytest.approx(5.38, abs=0.2)
    outside(secprec, "examples", folder / "examples")
    console = press_run(
        companion or [secprec, "grc"], folder / "examples" / "ser_headless.grc", OUTSIDE
    )
    assert "Informed Eve: SER 0.1" in console
    outside(secprec, "doctor")


@pytest.fixture(scope="module")
def build(sources, tmp_path_factory):
    """For the venv's Python, which has the libraries that a user would take from apt."""
    folder = tmp_path_factory.mktemp("cmake")
    python = make_venv(folder, "--system-site-packages") / "python"
    libraries = "pybind11", "scipy", "cryptography", "matplotlib", "tqdm"
    outside(python, "-m", "pip", "install", f"numpy=={np.__version__}", *libraries)
    outside(
        "cmake", "-S", sources, "-B", folder / "build", "-GNinja", f"-DPython_EXECUTABLE={python}"
    )
    outside("cmake", "--build", folder / "build")
    return folder / "build"


def install(build, prefix):
    outside("cmake", build, f"-DCMAKE_INSTALL_PREFIX={prefix}")
    outside("cmake", "--build", build, "--target", "install")


def test_cmake_to_a_chosen_prefix(build, tmp_path):
    assert "100% tests passed" in outside("ctest", "--test-dir", build).stdout
    prefix = tmp_path / "a prefix"
    install(build, prefix)
    assert_works(prefix / "bin" / "secprec", tmp_path)

    consumer = Path(__file__).with_name("consumer")
    outside(
        "cmake",
        "-S",
        consumer,
        "-B",
        tmp_path / "consumer",
        "-GNinja",
        f"-DCMAKE_PREFIX_PATH={prefix}",
    )
    outside("cmake", "--build", tmp_path / "consumer")
    assert outside(tmp_path / "consumer" / "consumer").stdout == "power 0.16\n"

    outside("cmake", "--build", build, "--target", "uninstall")
    assert [path for path in prefix.rglob("*") if path.is_file()] == []


@pytest.mark.skipif(not os.environ.get("CI") or os.geteuid(), reason="it writes to /usr/local")
def test_cmake_to_the_default_prefix(build, tmp_path):
    install(build, "/usr/local")
    try:
        python = build.parent / "venv" / "bin" / "python"
        assert_works(
            "/usr/local/bin/secprec",
            tmp_path,
            [python, shutil.which("gnuradio-companion", path=OUTSIDE["PATH"])],
        )
    finally:
        outside("cmake", "--build", build, "--target", "uninstall")
    assert not Path("/usr/local/bin/secprec").exists()


@pytest.fixture(scope="module")
def wheel(sources, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    outside(make_venv(folder) / "pip", "wheel", "--no-deps", "--wheel-dir", folder, sources)
    return next(folder.glob("*.whl"))


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_pip_beside_gnu_radio(route, request, sources, tmp_path):
    folder = make_venv(tmp_path, "--system-site-packages")
    # The wheel goes in without the documented pin, as many will do it.
    wanted = (
        [request.getfixturevalue("wheel")]
        if route == "wheel"
        else [f"git+file://{sources}", f"numpy=={np.__version__}"]
    )
    outside(folder / "pip", "install", *wanted)
    version = outside(folder / "python", "-c", "import numpy; print(numpy.__version__)").stdout
    assert version.strip() == np.__version__
    assert_works(folder / "secprec", tmp_path)


@pytest.mark.parametrize("numpy", ["numpy<2", "numpy>=2"])
def test_the_library_without_gnu_radio(numpy, wheel, sources, tmp_path):
    if numpy == "numpy<2" and sys.version_info >= (3, 13):
        pytest.skip("NumPy 1 does not support this Python")
    folder = make_venv(tmp_path)
    outside(
        folder / "pip", "install", wheel, numpy, "pytest", "pytest-timeout", "hypothesis", "daqp"
    )
    tests = [
        "tests/schemes",
        "tests/channels/test_fading.py",
        "tests/channel_files/test_csv_files.py",
        "tests/link/test_precoder_control.py",
    ]
    run(
        [folder / "python", "-m", "pytest", "-q", "-k", "not test_agrees_with_cvxpy", *tests],
        env=OUTSIDE,
        cwd=sources,
    )
    outside(folder / "secprec", "study", "paper", "--draws", 2, "--out", tmp_path / "study")
    assert "leaking" in outside(folder / "secprec", "map", "--plot", tmp_path / "map.png").stdout
    assert "sudo apt install gnuradio" in outside(folder / "secprec", "simulate", status=1).stderr
    code = "from gnuradio import secprec; secprec.precoder"
    assert "need GNU Radio" in outside(folder / "python", "-c", code, status=1).stderr
