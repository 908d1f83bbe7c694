"""Which variable holds the channels, in structs, cells and groups, in halves, and apart."""

import h5py
import numpy as np
import pytest
from gnuradio.secprec import ChannelFile
from scipy import io, sparse

from support.channels import rayleigh
from support.files import save_hdf5, save_mat5, save_mat73

H = rayleigh(6, 4, 2).astype(np.complex64)
SNR = np.arange(5.0)


@pytest.fixture(params=[save_mat5, save_mat73])
def matlab(request, tmp_path):
    def read(variables, **options):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.mat"
        request.param(path, **variables)
        return ChannelFile(path, **options)

    return read


@pytest.fixture
def archive(tmp_path):
    def read(variables, **options):
        np.savez(tmp_path / "h.npz", **variables)
        return ChannelFile(tmp_path / "h.npz", **options)

    return read


@pytest.mark.parametrize(
    ("variables", "name"),
    [
        ({"data": {"H": H, "fc": 2.4e9}, "n": 4}, "data.H"),
        ({"run": {"csi": {"H": H, "who": "me"}}, "snr_db": SNR}, "run.csi.H"),
        ({"H": list(H), "snr_db": SNR}, "H"),
        ({"run": tuple({"H": each, "snr": 3.0} for each in H)}, "run.H"),
        ({"run": [{"H": each} for each in H]}, "run.H"),
        ({"H": [list(each) for each in H]}, "H"),
        ({"all": ["note", H]}, "all{2}"),
        ({"H": H, "positions": np.ones((3, 2)), "gain": 1j}, "H"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_only_complex_array_needs_no_flag(matlab, variables, name, caplog):
    for file in (matlab(variables), matlab(variables, variable=name)):
        np.testing.assert_array_equal(file.read(), H)
        assert f"variable {name} " in file.layout
    assert not caplog.text


def test_one_cell_or_struct_can_be_named(matlab):
    variables = {"H": list(H), "run": tuple({"H": each} for each in H)}
    for name in ("H{2}", "run(2).H"):
        np.testing.assert_array_equal(matlab(variables, variable=name).read(), H[1:2])
    with pytest.raises(ValueError, match=r"say which variable.*H \(6, 3, 4\), run.H"):
        matlab(variables)


def test_a_complex_vector_does_not_pass_for_the_channels_in_a_struct(matlab):
    with pytest.raises(ValueError, match=r"say which variable.*data.H"):
        matlab({"pilots": H[0, 0], "data": {"H": H}})


def test_a_setting_does_not_pass_for_channels_that_cannot_be_read(tmp_path):
    io.savemat(tmp_path / "h.mat", {"H": sparse.csc_matrix(H[0].real), "snr_db": SNR})
    np.savez(tmp_path / "h.npz", H=np.array([{}, {}]), snr_db=SNR)
    for name, cause in (("h.mat", "sparse"), ("h.npz", "Python objects")):
        with pytest.raises(ValueError, match=rf"H \(.*{cause}"):
            ChannelFile(tmp_path / name)


def test_matlab_v4(tmp_path):
    io.savemat(tmp_path / "h.mat", {"H": H[0], "n": 4}, format="4")
    np.testing.assert_array_equal(ChannelFile(tmp_path / "h.mat").read(), H[:1])


@pytest.mark.parametrize(
    "names", ["H_real H_imag", "Hr Hi", "re im", "I Q", "realH imagH", "csi_I csi_Q"]
)
def test_twin_variables_are_one(archive, names, caplog):
    variables = dict(zip(names.split(), (H.real, H.imag), strict=True))
    for variable in (None, *variables):
        np.testing.assert_array_equal(archive(variables, variable=variable).read(), H)
    assert not caplog.text


def test_other_halves_are_named_by_hand_and_never_dropped_in_silence(archive, caplog):
    variables = {"a": H.real, "b": H.imag}
    np.testing.assert_array_equal(archive(variables, variable="a", imag_variable="b").read(), H)
    assert not caplog.text
    archive(variables, variable="a")
    assert "purely real" in caplog.text
    with pytest.raises(ValueError, match="H_mag and H_phase"):
        archive({"H_mag": abs(H), "H_phase": np.angle(H)}, variable="H_mag")


@pytest.mark.parametrize(
    ("variables", "draws"),
    [
        ({"h_bob": H[0, 0], "h_eve": H[0, 1:]}, 1),
        ({"h_d": H[0, :1].T, "H_e": H[0, 1:].T}, 1),
        ({"h_eves": H[:, 1:], "h_ir": H[:, 0]}, 6),
        ({"Hb": H[:, :1], "He": H[:, 1:]}, 6),
        ({"eve10": H[:, 2], "eve9": H[:, 1], "bob": H[:, 0]}, 6),
        ({"h": H[:, 0], "h_eve": H[:, 1:]}, 6),
        (
            {
                "bob_re": H[:, 0].real,
                "bob_im": H[:, 0].imag,
                "eve_re": H[:, 1:].real,
                "eve_im": H[:, 1:].imag,
            },
            6,
        ),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, dict) else "",
)
def test_the_ir_and_the_eves_are_joined(archive, matlab, variables, draws, caplog):
    for read in (archive, matlab):
        np.testing.assert_array_equal(read(variables).read(), H[:draws])
    assert not caplog.text


def test_receivers_under_any_names_and_axes(matlab):
    variables = {"a": H[:, :1].transpose(1, 2, 0), "b": H[:, 1:].transpose(1, 2, 0)}
    file = matlab(variables, variable="a", eve_variable="b", antenna_axis=1)
    np.testing.assert_array_equal(file.read(), H)
    with pytest.raises(ValueError, match="do not fit together"):
        matlab(variables, variable="b", eve_variable="a", receiver_axis=0, antenna_axis=1)


def test_receivers_with_a_re_im_axis(archive):
    parts = np.stack([H.real, H.imag], axis=-1)
    np.testing.assert_array_equal(archive({"bob": parts[:, 0], "eves": parts[:, 1:]}).read(), H)


@pytest.mark.parametrize(
    ("variable", "warning"), [("h_bob", "h_eve is not used"), ("h_eve", "taken as the IR")]
)
def test_one_of_the_two_alone_is_warned_of(archive, variable, warning, caplog):
    archive({"h_bob": H[:, :1], "h_eve": H[:, 1:]}, variable=variable)
    assert warning in caplog.text


@pytest.mark.parametrize("options", [{}, {"antenna_axis": 2}])
def test_an_eves_antennas_do_not_pass_for_draws_in_silence(archive, options, caplog):
    archive({"H_bob": H[:, :2], "H_eve": H[:, 1:]}, **options)
    assert "an Eve's antennas" in caplog.text


def test_an_estimate_is_not_another_eve(archive):
    with pytest.raises(ValueError, match="--eve-variable"):
        archive({"h_bob": H[:, 0], "h_eve": H[:, 1], "h_eve_estimate": H[:, 1]})


def test_plain_hdf5_keeps_its_order_of_axes(tmp_path):
    save_hdf5(tmp_path / "h.hdf5", **{"run/csi": H, "run/snr": SNR})
    for variable in (None, "run.csi", "/run/csi"):
        np.testing.assert_array_equal(ChannelFile(tmp_path / "h.hdf5", variable=variable).read(), H)


def test_netcdf_is_read_by_the_names_of_its_axes_with_its_packing(tmp_path, caplog):
    counts = np.rint(100 * np.stack([H.real, H.imag]).transpose(3, 0, 2, 1)).astype("i2")
    counts[0, 0, 1, 5] = -9999
    with h5py.File(tmp_path / "h.nc", "w") as file:
        data = file.create_dataset("H", data=counts)
        data.attrs.update(scale_factor=[0.01], _FillValue=np.int16([-9999]))
        for axis, name in enumerate(["tx", "complex", "rx", "time"]):
            file.create_dataset(name, data=np.arange(counts.shape[axis])).make_scale(name)
            data.dims[axis].attach_scale(file[name])
    draws = ChannelFile(tmp_path / "h.nc").read()
    np.testing.assert_allclose(draws[:5], H[:5], atol=0.008)
    assert np.isnan(draws[5]).all()
    assert not caplog.text


def test_octaves_hdf5_reverses_its_axes(tmp_path):
    with h5py.File(tmp_path / "h.mat", "w") as file:
        group = file.create_group("H")
        group.attrs["OCTAVE_NEW_FORMAT"] = np.uint8(1)
        group["type"] = np.bytes_("complex matrix")
        group["value"] = np.ascontiguousarray(H.T).view([("real", "f4"), ("imag", "f4")])
    np.testing.assert_array_equal(ChannelFile(tmp_path / "h.mat").read(), H)


def test_links_to_other_files_are_not_followed(tmp_path):
    save_hdf5(tmp_path / "other.h5", H=H)
    save_hdf5(tmp_path / "h.h5", H=h5py.ExternalLink(tmp_path / "other.h5", "H"), snr=SNR)
    with pytest.raises(ValueError, match="another file"):
        ChannelFile(tmp_path / "h.h5")


def save_netcdf(path, labels, **variables):
    with h5py.File(path, "w") as file:
        for name, (axes, values) in variables.items():
            data = file.create_dataset(name, data=values)
            for axis, own in enumerate(axes.split()):
                if own not in file:
                    file[own] = labels.get(own, np.arange(values.shape[axis]))
                    file[own].make_scale(own)
                data.dims[axis].attach_scale(file[own])
    return path


def test_named_axes_hold_when_receivers_are_joined(tmp_path):
    bob, eves = ("tx time", H[:, 0].T), ("eve tx time", H[:, 1:].transpose(1, 2, 0))
    path = save_netcdf(tmp_path / "h.nc", {}, h_bob=bob, h_eve=eves)
    np.testing.assert_array_equal(ChannelFile(path).read(), H)


def test_labels_that_contradict_the_order_are_refused(tmp_path):
    path = save_netcdf(tmp_path / "a.nc", {"rx": ["Eve1", "Bob", "Eve2"]}, H=("time rx tx", H))
    with pytest.raises(ValueError, match="first is not the IR"):
        ChannelFile(path)
    assert ChannelFile(path, receivers=[1, 0, 2]).eves == 2
    polar = "time rx tx part", np.stack([abs(H), np.angle(H)], -1)
    with pytest.raises(ValueError, match="holds mag and phase"):
        ChannelFile(save_netcdf(tmp_path / "b.nc", {"part": ["mag", "phase"]}, H=polar))


def test_a_complex_matrix_does_not_pass_for_channels_in_parts(archive):
    with pytest.raises(ValueError, match="say which variable"):
        archive({"H": np.stack([H.real, H.imag], -1), "dft": np.fft.fft(np.eye(4))})


def test_the_axes_that_the_layout_names_can_be_given(matlab):
    variables = {"h_b": H[:, 0].T, "h_e": H[:, 1].T}
    np.testing.assert_array_equal(
        matlab(variables, receiver_axis=2, antenna_axis=0).read(), H[:, :2]
    )
