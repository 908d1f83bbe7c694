"""Files that are written again while they are in use, as a notebook's cell does."""

import gc
import json
import os
import pickle
import shutil

import numpy as np
import psutil
import pytest
from gnuradio import secprec
from gnuradio.secprec.channel_files import _channel_file, _draws
from gnuradio.secprec.recordings import Recording

from support.channels import rayleigh
from support.commands import ROOT, python
from support.files import save_hdf5, save_mat5, save_mat73

OLD = rayleigh(3000, 4, 2).astype(np.complex64)
SIZE = {"antennas": 4, "eves": 2}


def save_sigmf(path, draws):
    path.with_suffix(".sigmf-meta").write_text(json.dumps({"global": {"core:datatype": "cf32_le"}}))
    draws.tofile(path)


STREAMED = {
    "h.npy": np.save,
    "h.dat": lambda path, draws: draws.tofile(path),
    "h.sigmf-data": save_sigmf,
    "h.h5": lambda path, draws: save_hdf5(path, H=draws),
    "v73.mat": lambda path, draws: save_mat73(path, H=draws, chunks=(4, 3, 10)),
}
WRITERS = {
    **STREAMED,
    "h.npz": np.savez,
    "v5.mat": lambda path, draws: save_mat5(path, H=draws),
    "h.csv": lambda path, draws: np.savetxt(path, draws.reshape(-1, 4), delimiter=","),
}


@pytest.fixture
def large(monkeypatch):
    """Has small files read in parts, as large ones are."""
    monkeypatch.setattr(_channel_file, "_LOADED_ENTRIES", 0)
    monkeypatch.setattr(_draws, "_BAND_BYTES", 2**12)


def written(writer, path, draws=OLD):
    writer(path, draws)
    # A large file takes longer to write than a tick of the clock that dates it.
    os.utime(path, (1e9, 1e9))
    return path


@pytest.mark.parametrize("name", WRITERS)
def test_a_small_file_gives_the_draws_that_it_had(name, tmp_path):
    file = secprec.ChannelFile(written(WRITERS[name], tmp_path / name), **SIZE)
    WRITERS[name](tmp_path / name, 100 * OLD[:10])
    np.testing.assert_allclose(file.read(), OLD, rtol=1e-6)
    (tmp_path / name).unlink()
    np.testing.assert_allclose(pickle.loads(pickle.dumps(file)).read(), OLD, rtol=1e-6)


@pytest.mark.usefixtures("large")
@pytest.mark.parametrize("count", [10, 3000, 6000])
@pytest.mark.parametrize("name", STREAMED)
def test_a_large_one_says_that_it_has_changed(name, count, tmp_path):
    file = secprec.ChannelFile(written(STREAMED[name], tmp_path / name), normalise=True, **SIZE)
    STREAMED[name](tmp_path / name, 100 * np.tile(OLD, (2, 1, 1))[:count])
    with pytest.raises(ValueError, match=f"{name} changed while it was in use"):
        file.read()
    with pytest.raises((ValueError, RuntimeError), match="changed while"):
        secprec.simulate(secprec.ZeroForcing(), channels=file, symbols=3000)
    (tmp_path / name).unlink()
    with pytest.raises(ValueError, match="moved or deleted"):
        file.read()


@pytest.mark.usefixtures("large")
def test_one_that_only_grows_gives_what_it_had_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    OLD.tofile("h.dat")
    file = secprec.ChannelFile("h.dat", **SIZE)
    with open("h.dat", "ab") as more:
        OLD.tofile(more)
    monkeypatch.chdir("/")
    np.testing.assert_array_equal(file.read(), OLD)


@pytest.mark.usefixtures("large")
def test_a_change_through_a_map_or_under_cover_of_growth_shows(tmp_path):
    mapped = np.lib.format.open_memmap(tmp_path / "h.npy", "w+", OLD.dtype, OLD.shape)
    mapped[:] = OLD
    OLD.tofile(tmp_path / "h.dat")
    files = [secprec.ChannelFile(tmp_path / name, **SIZE) for name in ("h.npy", "h.dat")]
    mapped[100:-100] *= 10
    np.concatenate([mapped, OLD]).tofile(tmp_path / "h.dat")
    for file in files:
        with pytest.raises(ValueError, match="changed while"):
            file.read()


def test_a_flowgraph_whose_file_is_cut_short_stops_with_the_cause(tmp_path):
    code = """
import numpy as np
from gnuradio import blocks, gr, secprec
np.save("h.npy", np.ones((1_000_000, 3, 4), np.complex64))
top = gr.top_block()
top.connect(secprec.channel_file_source("h.npy"), blocks.null_sink(8 * 12))
top.start()
np.save("h.npy", np.ones((5, 3, 4), np.complex64))
top.wait()
"""
    assert "changed while it was in use" in python(code, 1, cwd=tmp_path, timeout=120).stderr


def test_a_recording_that_is_replaced_is_not_mixed_with_the_new_one(tmp_path):
    for path in (ROOT / "tests" / "released" / "0.1.0" / "recordings").glob("*.sigmf-*"):
        shutil.copy2(path, tmp_path)
    pieces = Recording(tmp_path / "ir").pieces()
    assert len(next(pieces))
    shutil.copyfile(tmp_path / "eve1.sigmf-data", tmp_path / "ir.sigmf-data")
    with pytest.raises(ValueError, match="changed while"):
        list(pieces)


CALLS = {
    "simulate": lambda path: secprec.simulate(secprec.ZeroForcing(), channels=path, symbols=100),
    "study": lambda path: secprec.study(
        vary="ir_snr_db", values=[0], channels=path, draws=2, workers=1, out=path.parent
    ),
    "a refused scheme": lambda path: secprec.simulate("none", channels=path),
    "a refused file": lambda path: secprec.ChannelFile(path, variable="missing"),
}


@pytest.mark.usefixtures("large")
@pytest.mark.parametrize("name", ["h.npy", "h.h5"])
@pytest.mark.parametrize("call", CALLS)
def test_no_file_stays_open_after_a_call(call, name, tmp_path, request):
    path = written(STREAMED[name], tmp_path / name)
    gc.disable()
    request.addfinalizer(gc.enable)
    if "refused" in call:
        # A notebook keeps the last error, and with it all that its frames held.
        with pytest.raises((ValueError, TypeError)) as _kept:
            CALLS[call](path)
    else:
        CALLS[call](path)
    process = psutil.Process()
    assert str(path) not in [each.path for each in (*process.open_files(), *process.memory_maps())]
    STREAMED[name](path, OLD)
