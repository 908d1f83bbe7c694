"""Every input and output takes `~`, and a name of the longest legal length."""

import os
import shutil

import numpy as np
import pytest
from gnuradio import secprec

from support.channels import rayleigh
from support.commands import ROOT
from support.commands import secprec as command
from support.grc import compile_flowgraph, drive, edited


def longest(ending):
    """Of 255 bytes, in characters of three."""
    room = 255 - len(ending)
    return "文" * (room // 3) + "x" * (room % 3) + ending


@pytest.fixture
def home(tmp_path, monkeypatch):
    """With another, empty working folder."""
    for name in ("home", "work"):
        (tmp_path / name).mkdir()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path / "work")
    yield tmp_path / "home"
    assert os.listdir() == []


@pytest.mark.parametrize("ending", [".npy", ".dat"])
def test_channels_in_and_plots_and_designs_out(ending, home):
    draws, name = rayleigh(3, 4, 2), longest(ending)
    np.save(home / name, draws) if ending == ".npy" else draws.tofile(home / name)
    file = secprec.ChannelFile(f"~/{name}", antennas=4, eves=2)
    secprec.simulate(channels=file, symbols=100, plot=f"~/{longest('.png')}")
    command(f"design ~/{name} --antennas 4 --eves 2 --save=~/{longest('.csv')}")
    assert (home / longest(".png")).stat().st_size > 0
    assert (home / longest(".csv")).read_text().count("optimal") == 3


def test_a_study_file_and_its_folder(home, monkeypatch):
    name = longest(".toml")
    (home / name).write_text('draws = 2\n[[sweep]]\nvary = "eves"\nvalues = [1]\n')
    secprec.study(f"~/{name}", out=f"~/{longest('')}")
    assert (home / longest("") / "results.csv").exists()
    with monkeypatch.context() as patch:
        patch.chdir(home)
        secprec.study(name, quick=True)
    assert len(list(home.glob("results/*-quick/results.csv"))) == 1


def test_a_rehearsals_files(home):
    send, save, channels, folder = map(longest, (".in", ".out", ".npz", ""))
    (home / send).write_bytes(b"a secret")
    secprec.rehearse(
        model=secprec.ChannelModel(antennas=2, eves=0),
        send=f"~/{send}",
        save=f"~/{save}",
        save_channels=f"~/{channels}",
        record=f"~/{folder}",
    )
    assert (home / save).read_bytes() == b"a secret"
    assert secprec.ChannelFile(home / channels).antennas == 2

    data = longest(".sigmf-data")
    for ending in ("data", "meta"):
        (home / folder / f"ir.sigmf-{ending}").rename(home / data.replace("data", ending))
    command(f"rx --recording ~/{data} --save ~/again --save-channels ~/again.npz")
    assert (home / "again").read_bytes() == b"a secret"
    assert (home / "again.npz").exists()


def test_the_link_blocks_and_their_keys(home):
    command("keys ~/keys")
    command("examples ~/examples")
    both = {"reports": "ipc://~/reports"}
    secprec.link_transmitter(
        antennas=2, send="~/examples/channels.csv", keys="~/keys/transmitter", **both
    )
    secprec.link_receiver(keys="~/keys/ir", **both)
    (home / "taken.sigmf-data").touch()
    with pytest.raises(ValueError, match="never overwritten"):
        secprec.link_receiver(record="~/taken")
    with pytest.raises(ValueError, match="the same file"):
        secprec.link_receiver(save="~/h.npz", save_channels=home / "h.npz")


def test_a_path_in_grc(home, tmp_path):
    shutil.copy(ROOT / "examples" / "channels.csv", home / longest(".csv"))
    graph = edited("replay_channels", tmp_path, fading={"path": f"~/{longest('.csv')}"})
    assert f"{home}/文" in drive(compile_flowgraph(graph, tmp_path), "").stderr


def test_a_name_that_is_too_long_is_refused_before_the_run(home):
    with pytest.raises(ValueError, match="255 bytes, and this has 256"):
        secprec.simulate(symbols=10**12, plot="x" + longest(".png"))
    with pytest.raises(ValueError, match="255 bytes, and this has 266"):
        secprec.link_receiver(record=longest(""))


def test_a_folder_that_is_really_named_so_can_be_reached(tmp_path):
    command("examples ./~", cwd=tmp_path, env={**os.environ, "HOME": str(tmp_path / "home")})
    command("design ./~/channels.csv --eves 4 --save ./~/out.npz", cwd=tmp_path)
    assert (tmp_path / "~" / "out.npz").exists()
