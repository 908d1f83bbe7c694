import os
import pickle
import tracemalloc

import h5py
import numpy as np
import pytest
from gnuradio import blocks, gr, secprec
from gnuradio.secprec import ChannelFile
from gnuradio.secprec.channel_files import _channel_file, _on_disk
from hypothesis import given
from hypothesis import strategies as st
from scipy import io

from support.channels import rayleigh
from support.files import PAIR, save_hdf5, save_mat73
from support.flowgraphs import Bench, source

DRAWS = rayleigh(30, 4, 2).astype(np.complex64)
STORED = DRAWS.reshape(2, 3, 5, 3, 4)

WRITERS = {
    "c.npy": np.save,
    "fortran.npy": lambda path, array: np.save(path, np.asfortranarray(array).astype(">c16")),
    "plain.npz": lambda path, array: np.savez(path, H=array, snr=3, who=np.array(["me"])),
    "packed.npz": np.savez_compressed,
    "v5.mat": lambda path, array: io.savemat(
        path, {"H": array, "n": 4, "s": "x"}, do_compression=True
    ),
    "v73.mat": lambda path, array: save_mat73(path, H=array, note="hi"),
    "chunked.mat": lambda path, array: save_mat73(path, H=array, chunks=(2, 2, 2, 2, 2)),
    "plain.h5": lambda path, array: save_hdf5(path, H=array, snr=[1.0, 2]),
}


@pytest.fixture(params=WRITERS, scope="module")
def path(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / request.param
    WRITERS[request.param](path, STORED)
    with pytest.MonkeyPatch.context() as patch:
        # So that these small files are read in parts, as large ones are.
        patch.setattr(_channel_file, "_LOADED_ENTRIES", 0)
        patch.setattr(_on_disk, "READ_BYTES", 32)
        yield path


@given(start=st.integers(0, 30), count=st.integers(0, 35))
def test_any_range_of_draws(path, start, count):
    np.testing.assert_array_equal(
        ChannelFile(path).read(start, count), DRAWS[start : start + count]
    )


def test_axes_receivers_and_the_conjugate(path):
    file = ChannelFile(path, receiver_axis=2, antenna_axis=0, receivers=[3, 1], conjugate=True)
    expected = STORED.transpose(1, 3, 4, 2, 0).reshape(-1, 5, 2)[:, [3, 1]].conj()
    np.testing.assert_array_equal(file.read(), expected)


@pytest.mark.parametrize("kept", [0.02, 0.3, 0.8])
def test_a_truncated_file_is_refused(path, kept, tmp_path):
    cut = tmp_path / path.name
    cut.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(ValueError, match=path.name):
        ChannelFile(cut).read()


def test_what_a_file_sink_wrote_is_replayed_by_the_block(tmp_path):
    top, sink = gr.top_block(), blocks.file_sink(8 * 12, str(tmp_path / "h.dat"))
    top.connect(source(DRAWS), sink)
    top.run()
    sink.close()
    options = {"antennas": 4, "eves": 2, "block_symbols": 3}
    held = DRAWS.reshape(30, -1).repeat(3, axis=0)
    once = secprec.channel_file_source(tmp_path / "h.dat", **options, repeat=False)
    np.testing.assert_array_equal(Bench(once).run(7)[0], held)
    looped = secprec.channel_file_source(tmp_path / "h.dat", **options)
    np.testing.assert_array_equal(Bench(looped, limit=270).run()[0], np.tile(held, (3, 1)))
    with pytest.raises(ValueError, match="give its antennas and its eves"):
        ChannelFile(tmp_path / "h.dat")
    with pytest.raises(ValueError, match="truncated"):
        ChannelFile(tmp_path / "h.dat", antennas=7, eves=2)


def test_a_file_larger_than_memory_is_read(tmp_path):
    huge = np.lib.format.open_memmap(tmp_path / "huge.npy", "w+", np.complex64, (10**9, 3, 4))
    huge[-1] = DRAWS[0]
    np.testing.assert_array_equal(ChannelFile(tmp_path / "huge.npy").read(10**9 - 1), DRAWS[:1])
    (tmp_path / "huge.npy").unlink()


def test_a_large_uncompressed_archive_is_not_loaded(tmp_path):
    np.savez(tmp_path / "large.npz", first=1, H=np.tile(DRAWS, (24_000, 1, 1)))
    tracemalloc.start()
    file = ChannelFile(tmp_path / "large.npz")
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < (tmp_path / "large.npz").stat().st_size / 2
    np.testing.assert_array_equal(file.read(file.draws - 30), DRAWS)


def test_oversized_claims_and_endless_files_are_refused(tmp_path):
    with h5py.File(tmp_path / "hollow.mat", "w", userblock_size=512) as file:
        file.create_dataset("H", shape=(4, 3, 10**12), dtype=PAIR, chunks=(4, 3, 10))
    with (tmp_path / "long.csv").open("wb") as file:
        file.truncate(10**9)
    os.mkfifo(tmp_path / "pipe")
    for name, message in {
        "hollow.mat": "far more than",
        "long.csv": "limit",
        "pipe": "not a plain",
    }.items():
        with pytest.raises(ValueError, match=message):
            ChannelFile(tmp_path / name)


def test_nothing_is_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "unpickled"),)

    objects = np.array([Trap(), Trap()])
    np.save(tmp_path / "objects.npy", objects)
    np.savez(tmp_path / "objects.npz", objects)
    (tmp_path / "pickle.npy").write_bytes(pickle.dumps(Trap()))
    for name in ("objects.npy", "objects.npz", "pickle.npy"):
        with pytest.raises(ValueError, match="unpickled"):
            ChannelFile(tmp_path / name)
    assert not (tmp_path / "unpickled").exists()


def test_several_variables_need_a_choice(tmp_path):
    np.savez(tmp_path / "two.npz", a=DRAWS, b=2 * DRAWS)
    with pytest.raises(ValueError, match=r"say which variable.*a \(30, 3, 4\), b"):
        ChannelFile(tmp_path / "two.npz")
    scaled = ChannelFile(tmp_path / "two.npz", variable="b", normalise=True).read()
    np.testing.assert_allclose(scaled, DRAWS / np.sqrt(np.mean(np.abs(DRAWS) ** 2)), rtol=1e-5)
