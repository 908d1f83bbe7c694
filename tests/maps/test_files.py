"""Maps of channel files with positions, and the command."""

import json
import re
import shlex
import shutil

import h5py
import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.cli import main
from scipy.io import savemat

from support.commands import ROOT, python
from support.commands import secprec as command
from support.own_schemes import MAX_SECRECY_RATE
from support.scenes import write_scene
from support.theory import qpsk_bits

RANDOM = np.random.default_rng(1)
# More positions than a file may have Eves.
H = RANDOM.normal(size=(40, 4, 2)).view(complex)[..., 0]
H[7] = np.nan
XY = RANDOM.uniform(0, 9, (40, 2))
SNRS_DB = 10 + 20 * np.log10(abs(H @ H[3].conj()) / np.linalg.norm(H[3]) ** 2)
BITS = [np.nan if np.isnan(each) else qpsk_bits(each) for each in SNRS_DB]


def hdf5(path):
    with h5py.File(path, "w") as file:
        file["run/csi"], file["pos"] = H, XY


def table(path, header="y (m),x (m),re0,im0,re1,im1,re2,im2,re3,im3"):
    np.savetxt(path, np.c_[XY[:, ::-1], H.view(float)], delimiter=",", header=header, comments="")


def numbered_backwards(path):
    rows = np.c_[np.arange(40)[::-1], XY, H.view(float)]
    header = "rx,x,y," + ",".join(f"re{each},im{each}" for each in range(4))
    np.savetxt(path, rows, ["%d"] + ["%.17g"] * 10, ",", header=header, comments="")


def apart(path):
    np.save(path, H)
    np.save("xy.npy", XY)
    np.savetxt("xy.csv", XY, delimiter=";")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """The command in this process, with no picture. It gives its status and what it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("gnuradio.secprec.cli.log_to_stderr", lambda: None)
    monkeypatch.setattr("gnuradio.secprec.maps._leakage_map.save_heat_maps", lambda *_: None)
    return lambda words, *more: (main(["map", *words.split(), *more]), capsys.readouterr())


@pytest.mark.parametrize(
    ("words", "write"),
    [
        ("a.npz", lambda path: np.savez(path, H=H, positions_m=XY)),
        ("a.npz --conjugate", lambda path: np.savez(path, H=H.conj(), positions=XY)),
        ("a.npz --positions-m spots", lambda path: np.savez(path, H=H, spots=XY)),
        ("a.npz --draw 1", lambda path: np.savez(path, H=[H[::-1], H], xy=XY)),
        ("a.npz", lambda path: np.savez(path, H=H.reshape(5, 8, 4), xy=XY.reshape(5, 8, 2))),
        (
            "a.npz --receiver-axis 0 --antenna-axis 3",
            lambda path: np.savez(path, H=H.reshape(40, 1, 1, 4, 1, 1), xy=XY),
        ),
        (
            "a.mat --receiver-axis 1 --antenna-axis 0",
            lambda path: savemat(path, {"H": H.T, "pos": XY.T}),
        ),
        ("a.h5", hdf5),
        ("a.csv", table),
        ("a.csv", numbered_backwards),
        ("a.npy --positions-m xy.npy", apart),
        ("a.npy --positions-m xy.csv", apart),
    ],
)
def test_each_kind_of_file_gives_the_same_map(words, write, run):
    write(words.split()[0])
    status, printed = run(f"{words} --ir 3 --scheme max-ratio --save map.npz")
    assert status == 0, printed.err
    assert "40 positions × 4 antennas" in printed.err
    with np.load("map.npz") as saved:
        np.testing.assert_allclose(saved["bits"], [BITS], atol=1e-4)
        np.testing.assert_allclose(saved["positions_m"], XY)
    assert f"{np.mean(~(np.array(BITS) <= 1)):.1%}" in printed.out


def test_a_file_from_python_with_its_antennas(tmp_path):
    np.savez(tmp_path / "a.npz", H=H, positions_m=XY, antennas_m=[[1, 2, 3]])
    options = {"channels": tmp_path / "a.npz", "ir": 3, "eves": [5], "plot": tmp_path / "a.pdf"}
    found = secprec.leakage_map(secprec.MaxRatio(), **options)
    np.testing.assert_allclose(found["bits"], BITS, atol=1e-4)
    assert (found["antennas_m"], found["resolved"]) == ([[1, 2, 3]], False)
    assert found["eves"][0]["position_m"] == XY[5].tolist()
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("arrays", "flags", "message"),
    [
        ({"H": H}, "", "it has no positions"),
        ({"H": H, "xy": XY}, "--positions-m spots", "there is no file spots"),
        ({"H": H.T, "xy": XY}, "", "it is read as 4 positions × 40 antennas"),
        ({"H": H, "xy": XY[1:]}, "", "the positions have the shape (39, 2)"),
        ({"H": H, "xy": XY * np.nan}, "", "must be real and finite"),
        ({"H": [H, H], "xy": XY}, "", "pick it with --draw"),
        ({"H": [H, H], "xy": XY}, "--draw 2", "draw must be from 0 to 1"),
        ({"H": H, "xy": XY}, "--eves 7", "Eve 1's channel, in row 7"),
        ({"H": H, "xy": XY}, "--angles-deg 0 1", "--angles-deg is only for a map of a scene"),
        ({"H": H, "xy": XY}, "--save a.npz", "are the same file"),
    ],
)
def test_a_file_that_cannot_be_mapped_is_refused(arrays, flags, message, run):
    np.savez("a.npz", **arrays)
    status, printed = run(f"a.npz --ir 3 {flags}")
    assert (status, printed.out) == (2, "")
    assert message in printed.err


def test_a_panels_flags_hold_for_it_alone(run, tmp_path):
    panels = ["constructive --max-leak-bits 0.1", f"{MAX_SECRECY_RATE} --set power_budget_db=7"]
    words = f"{write_scene(tmp_path)} --json --order 8 --scheme zero-forcing"
    status, printed = run(words, *(f"--panel={each}" for each in panels))
    assert status == 0, printed.err
    nulled, capped, own = json.loads(printed.out)["maps"]
    assert [each["settings"]["order"] for each in (nulled, capped, own)] == [8, 8, 8]
    assert nulled["eves"][0]["bits"] == pytest.approx(0, abs=1e-9)
    assert capped["eves"][0]["bits"] == pytest.approx(0.1, abs=1e-3)
    assert own["title"] == "MaxSecrecyRate, order=8, power_budget_db=7"
    assert own["power_db"] == pytest.approx(7)


@pytest.mark.slow
def test_the_page_runs_and_shows_what_is_printed(tmp_path):
    page = (ROOT / "docs" / "maps.md").read_text()
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    # In place of what the page has Sionna write.
    rows = np.tile(H[10:], (21, 1))
    np.savez(tmp_path / "street.npz", H=rows, positions_m=RANDOM.random((len(rows), 3)))
    tables = re.findall(r"(?s)```text\n(.*?)```", page)
    for name, text in zip(("long.csv", "positions.csv"), tables, strict=True):
        (tmp_path / name).write_text(text)
    lines = "".join(re.findall(r"(?s)```sh\n(.*?)```", page)).replace("\\\n", "").splitlines()
    printed = [command("", *shlex.split(each, True)[1:], cwd=tmp_path).stdout for each in lines]
    assert printed[0].partition("\n\n")[0] in page
    assert (tmp_path / "results" / "map.png").read_bytes().startswith(b"\x89PNG")
    (tmp_path / "mine.toml").write_text(re.search(r"(?s)```toml\n(.*?)```", page)[1])
    command("map mine.toml", cwd=tmp_path)
    ours = re.search(r"(?s)```python\n(from gnuradio.*?)```", page)[1]
    assert f"# {python(ours, cwd=tmp_path).stdout}" in page
