"""Axes, raw types and foreign formats: read rightly, or named."""

import gzip
import json
import pickle
import re

import h5py
import numpy as np
import pytest
from gnuradio.secprec import ChannelFile
from gnuradio.secprec.channel_files import _channel_file, _draws
from scipy import io

from support.channels import rayleigh
from support.commands import python
from support.files import save_hdf5, save_mat73

H = rayleigh(6, 4, 2).astype(np.complex64)
SIZES = {"antennas": 4, "eves": 2}


def parts(axis, draws=H):
    return np.stack([draws.real, draws.imag], axis)


@pytest.fixture
def npy(tmp_path):
    def read(array, **options):
        np.save(tmp_path / "h.npy", array)
        return ChannelFile(tmp_path / "h.npy", **options)

    return read


@pytest.mark.parametrize(
    ("array", "options", "expected"),
    [
        (parts(-1), {}, H),
        (parts(-1), SIZES, H),
        (parts(-1), {"receiver_axis": 1, "antenna_axis": 2}, H),
        (parts(-1), {"receiver_axis": -3, "antenna_axis": -2}, H),
        (parts(-1).swapaxes(1, 2), {"receiver_axis": -1, "antenna_axis": -2}, H),
        (parts(0), {}, H),
        (parts(1), {}, H),
        (parts(2), SIZES, H),
        (parts(-1, H[:, :2, :2]), {}, H[:, :2, :2]),
        (parts(0, H[:, :2]), {}, H[:, :2]),
        (parts(-1, H[0]), SIZES, H[:1]),
        (parts(-1).reshape(18, 4, 2), {"eves": 2}, H),
        (parts(-1).reshape(72, 2), SIZES, H),
    ],
)
def test_a_re_im_axis_is_found_and_announced(npy, array, options, expected, caplog):
    np.testing.assert_array_equal(npy(array, **options).read(), expected)
    assert "taken as the real and imaginary parts" in caplog.text


@pytest.mark.parametrize(("array", "axis"), [(parts(-1, H[0]), 2), (parts(2), 2)])
def test_a_doubtful_axis_is_asked_about_and_the_advice_is_right(npy, array, axis, caplog):
    with pytest.raises(ValueError, match=f"give --re-im-axis {axis};"):
        npy(array)
    np.testing.assert_array_equal(npy(array, re_im_axis=axis).read(0, 1), H[:1])
    assert not caplog.text
    assert npy(array, real=True).antennas == array.shape[-1]


@pytest.mark.parametrize(
    "array", [H.real, H.real[..., :2], H.real[:, :2], H.real[:, :2, :2], np.eye(2, dtype=int)]
)
def test_a_purely_real_array_is_read_with_a_warning(npy, array, caplog):
    np.testing.assert_array_equal(npy(array, real=True).read().ravel(), array.ravel())
    assert "real" not in caplog.text.partition("h.npy")[2]
    np.testing.assert_array_equal(npy(array).read().ravel(), array.ravel())
    assert "purely real" in caplog.text


def test_the_warning_names_an_axis_that_may_hold_the_parts(npy, caplog):
    npy(parts(0, H[0]))
    assert "see --re-im-axis 0." in caplog.text


def test_records_of_two_parts(npy):
    np.testing.assert_array_equal(npy(H.view([("re", "f4"), ("im", "f4")])).read(), H)


def test_the_flags_suggested_for_more_receivers_than_fit_say_to_pick_some(npy, caplog):
    sionna = np.full((2, 64, 1, 1, 4, 3, 8), 1 + 1j)
    npy(sionna)
    assert "--antenna-axis 4, with --receivers to pick at most 33 of the 64" in caplog.text
    with pytest.raises(ValueError, match=r"64 receivers.*with --receivers"):
        npy(sionna, receiver_axis=1, antenna_axis=4)


@pytest.mark.parametrize(
    ("shape", "axes", "doubted"),
    [
        ((5, 3, 2, 1, 4, 1, 1), (1, 4), "02"),
        ((3, 2, 1, 4, 5, 1), (0, 3), "14"),
        ((3, 2, 4, 5), (0, 2), "13"),
        ((4, 2, 3), (2, 0), "1"),
        ((5, 3, 1, 2, 4, 6, 7), (1, 4), "0356"),
        ((4, 4, 2, 300), (2, 1), "0"),
        ((300, 2, 4, 4), (1, 2), "3"),
        ((300, 2, 4, 4), (-2, -1), "1"),
        ((3, 4, 2), (0, 1), ""),
        ((3, 1000, 4), (0, 2), ""),
    ],
)
def test_a_receivers_antennas_are_not_draws_in_silence(npy, shape, axes, doubted, caplog):
    npy(np.full(shape, 1j), receiver_axis=axes[0], antenna_axis=axes[1])
    assert re.findall(r"axis (\d), of length", caplog.text) == list(doubted)
    assert ("an Eve's antennas" in caplog.text) == bool(doubted)


def test_a_matrix_for_each_receiver_is_not_draws_in_silence(tmp_path, caplog):
    np.savez(tmp_path / "h.npz", h_bob=np.full((300, 4, 2), 1j), h_eve=np.full((300, 4, 2), 1j))
    ChannelFile(tmp_path / "h.npz")
    assert "axis 1, of length 4, is taken to count draws" in caplog.text


def test_a_receiver_who_repeats_within_a_draw_is_not_draws_in_silence(tmp_path, caplog):
    rows = [f"{n},{who},{feed},1+2j,3-1j" for n in (0, 1) for feed in "AB" for who in ("IR", "Eve")]
    (tmp_path / "h.csv").write_text("\n".join(["draw,rx,feed,h0,h1", *rows]))
    assert ChannelFile(tmp_path / "h.csv").draws == 4
    assert "an Eve's antennas" in caplog.text


@pytest.mark.parametrize(
    ("names", "is_doubted"),
    [("rx_antenna rx tx", True), ("pol rx tx", True), ("rx time tx", False)],
)
def test_an_axis_name_says_whether_draws_are_antennas(names, is_doubted, tmp_path, caplog):
    with h5py.File(tmp_path / "h.h5", "w") as file:
        file["H"] = H
        for axis, name in zip(file["H"].dims, names.split(), strict=True):
            axis.label = name
    ChannelFile(tmp_path / "h.h5")
    assert ("an Eve's antennas" in caplog.text) == is_doubted


def test_a_column_of_polarisations_is_not_draws_in_silence(tmp_path, caplog):
    rows = [f"{who},{pol},1+2j,3-1j" for pol in "VH" for who in ("Bob", "Eve")]
    (tmp_path / "h.csv").write_text("\n".join(["rx,polarisation,h0,h1", *rows]))
    assert ChannelFile(tmp_path / "h.csv").draws == 2
    assert "the column polarisation is taken to count draws" in caplog.text


def test_stacked_draws(npy, tmp_path):
    for array in (H.reshape(18, 4), np.asfortranarray(H.reshape(18, 4))):
        np.testing.assert_array_equal(npy(array, eves=2).read(2, 3), H[2:5])
    assert npy(H.reshape(18, 4), eves=2, receivers=[0, 1, 5]).draws == 1
    with pytest.raises(ValueError, match="could be stacked draws"):
        npy(H.reshape(18, 4)[:8], eves=3)
    with (tmp_path / "appended.npy").open("wb") as file:
        for draw in H:
            np.save(file, draw)
    np.testing.assert_array_equal(ChannelFile(tmp_path / "appended.npy").read(), H)


@pytest.mark.parametrize(
    ("shape", "advice"),
    [
        ((3, 4, 100), "--receiver-axis 0 --antenna-axis 1"),
        ((3, 4, 64), "--receiver-axis 0 --antenna-axis 1"),
        ((8, 3, 1, 1, 4, 14, 12), "Sionna.*--receiver-axis 1 --antenna-axis 4"),
        ((8, 1, 3, 1, 4, 14, 12), "Sionna.*--receiver-axis 2 --antenna-axis 4"),
        ((18, 4), "--eves"),
        ((100, 8, 3), "which axes"),
        ((100, 3, 4, 52), "which axes"),
    ],
)
def test_shapes_that_suggest_other_axes(npy, shape, advice, caplog):
    npy(np.full(shape, 1 + 1j))
    (warning,) = [each for each in caplog.messages if "is taken to count draws" not in each]
    assert re.search(advice, warning)
    caplog.clear()
    npy(np.full(shape, 1 + 1j), receiver_axis=len(shape) - 2, antenna_axis=len(shape) - 1)
    assert all("is taken to count draws" in each for each in caplog.messages)


def test_matlabs_order_is_suspected_sooner_in_its_own_files(npy, tmp_path, caplog):
    for shape in ((6, 3, 4), (1000, 5, 8), (3, 4, 8), (10, 52, 4, 4), (100, 2, 64)):
        npy(np.full(shape, 1j))
    (warning,) = caplog.messages
    assert "axis 1, of length 52, is taken to count draws" in warning
    io.savemat(tmp_path / "h.mat", {"H": np.full((3, 4, 8), 1j)})
    ChannelFile(tmp_path / "h.mat")
    assert "MATLAB's usual order" in caplog.text


def test_an_eve_who_was_not_measured_is_warned_of(npy, caplog):
    npy(H * np.array([1, 1, 0])[:, None])
    assert "Eve 2's channel is exactly zero in 6" in caplog.text


@pytest.mark.parametrize("scale", [1e-7, 1, 3000])
@pytest.mark.parametrize(
    "values",
    [H, H.astype("c16"), rayleigh(6, 4, 2), np.rint(100 * H).astype("c16"), H.real.astype("c8")],
    ids=["singles", "widened", "doubles", "counts", "real singles"],
)
def test_raw_types_are_told_from_their_bytes(values, scale, tmp_path, caplog):
    values = (values * scale).astype(values.dtype)
    values.tofile(tmp_path / "h.bin")
    np.testing.assert_array_equal(ChannelFile(tmp_path / "h.bin", **SIZES).read(), values)
    assert ("complex128" in caplog.text) == (values.dtype == "c16")
    caplog.clear()
    ChannelFile(tmp_path / "h.bin", dtype=values.dtype.name, **SIZES)
    assert not caplog.text


@pytest.mark.parametrize("dtype", ["<i2", "<i4", "i1", ">f4", ">f8"])
def test_other_raw_types_are_refused(dtype, tmp_path):
    (30 * parts(-1, rayleigh(48, 4, 2))).astype(dtype).tofile(tmp_path / "h.dat")
    with pytest.raises(ValueError, match="no sense as raw"):
        ChannelFile(tmp_path / "h.dat", **SIZES)


@pytest.mark.parametrize(
    ("datatype", "dtype"), [("ci16_le", "<i2"), ("cf64_be", ">f8"), ("ci8", "i1")]
)
def test_sigmf_is_read_as_its_metadata_says(datatype, dtype, tmp_path):
    counts = np.rint(30 * H)
    parts(-1, counts).astype(dtype).tofile(tmp_path / "h.sigmf-data")
    meta = tmp_path / "h.sigmf-meta"
    meta.write_text(json.dumps({"global": {"core:datatype": datatype}}))
    for path in (meta, tmp_path / "h.sigmf-data"):
        np.testing.assert_array_equal(ChannelFile(path, **SIZES).read(), counts)
    meta.write_text(json.dumps({"global": {"core:datatype": "rf32_le"}}))
    with pytest.raises(ValueError, match="rf32_le"):
        ChannelFile(meta, **SIZES)


def test_hdf5_under_any_name_is_not_raw(tmp_path):
    save_hdf5(tmp_path / "h.dat", H=H)
    np.testing.assert_array_equal(ChannelFile(tmp_path / "h.dat", **SIZES).read(), H)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("h.s2p", b"2.4 1 0 1 0 1 0 1 0\n", "Touchstone is not read"),
        ("h.txt", b"! mine\n# GHz S RI R 50\n2.4 1 0 1 0\n", "Touchstone is not read"),
        ("h.mat", b"# name: H\n# type: complex matrix\n (1,2)\n", "Octave text.*-v7"),
        ("h.txt", b"# Created by Octave 8.4.0\n (1,2) (3,4)\n", "Octave text.*-v7"),
        ("h.dat", b'{"real": [[1, 2]], "imag": [[3, 4]]}', "JSON is not read"),
        ("h.json", b"[1, 2]", "JSON is not read"),
        ("h.dat", b"\xd4\xc3\xb2\xa1" + bytes(92), "packet capture"),
        ("h.dat", b"\n\r\r\n" + bytes(92), "packet capture"),
        ("h.nc", b"CDF\x01" + bytes(92), "classic NetCDF"),
        ("h.dat", gzip.compress(H.tobytes(), mtime=0), "unpack it"),
        ("h.dat", pickle.dumps(H), "nothing is unpickled"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_foreign_formats_are_named_with_the_way_out(name, content, message, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=message):
        ChannelFile(tmp_path / name, columns="interleaved" if ".txt" in name else None, **SIZES)


@pytest.mark.parametrize("memory_bytes", [0, 2**29])
@pytest.mark.parametrize("chunks", [(1, 1, 10, 64), (4, 3, 1, 8), (2, 2, 50, 1), (4, 3, 1, 1)])
def test_a_compressed_file_is_unpacked_once(chunks, memory_bytes, tmp_path, monkeypatch):
    stored = rayleigh(64 * 50, 4, 2).astype(np.complex64)
    save_mat73(tmp_path / "h.mat", H=stored.reshape(64, 50, 3, 4), chunks=chunks)
    monkeypatch.setattr(_channel_file, "_LOADED_ENTRIES", 0)
    monkeypatch.setattr(_draws, "_BAND_BYTES", 2**14)
    monkeypatch.setattr(_draws, "_MEMORY_BYTES", memory_bytes)
    file, touched, read = ChannelFile(tmp_path / "h.mat"), [], h5py.Dataset.__getitem__

    def counting(dataset, index):
        ranges = [part.indices(size) for part, size in zip(index, dataset.shape, strict=True)]
        spans = [
            (stop - 1) // n - start // n + 1
            for (start, stop, _), n in zip(ranges, chunks, strict=True)
        ]
        touched.append(np.prod(spans))
        return read(dataset, index)

    monkeypatch.setattr(h5py.Dataset, "__getitem__", counting)
    pieces = [file.read(start, 100) for start in range(0, file.draws, 100)]
    np.testing.assert_array_equal(np.concatenate(pieces), stored)
    assert sum(touched) <= stored.size / np.prod(chunks) * 1.5


def test_running_out_of_memory_is_not_damage(tmp_path):
    np.savez_compressed(tmp_path / "h.npz", H=np.ones((2 * 10**6, 3, 4), complex))
    code = f"""
import resource, psutil
from gnuradio.secprec import cli
from gnuradio.secprec.cli import _design
limit = psutil.Process().memory_info().vms + 2 * 10**8
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
raise SystemExit(cli.main(["design", {str(tmp_path / "h.npz")!r}]))
"""
    message = python(code, status=1).stderr
    assert "out of memory" in message
    assert "damaged" not in message


@pytest.mark.parametrize(("conjugate", "heard"), [(False, "hᵀx"), (True, "hᴴx")])
def test_a_file_says_whether_it_was_conjugated(conjugate, heard, tmp_path):
    np.save(tmp_path / "h.npy", np.full((5, 2, 4), 1j))
    file = ChannelFile(tmp_path / "h.npy", conjugate=conjugate)
    assert str(file).endswith(f"a receiver hears {heard}")
