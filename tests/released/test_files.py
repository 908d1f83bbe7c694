"""Stored channel files and saved designs."""

import json

import numpy as np
import pytest
from gnuradio import secprec
from scipy import io

from released.stored import assert_same_cells, each_entry, each_release, read_rows
from support.commands import secprec as command

# `Conventional` is solved to a power within 1e-6, which fixes the weights to about its root.
WITHIN = 2e-3


@each_entry("channels/options.json")
def test_a_channel_file_gives_the_same_values(folder, name, entry):
    today = secprec.ChannelFile(folder / entry["file"], **entry["options"]).read()
    with np.load(folder / "values.npz") as values:
        stored = values[name]
    assert (today.shape, today.dtype) == (stored.shape, stored.dtype)
    np.testing.assert_allclose(today, stored, rtol=1e-6 if "normalise" in entry["options"] else 0)


def read_arrays(path):
    if path.suffix == ".mat":
        return {name: array for name, array in io.loadmat(path).items() if name[0] != "_"}
    with np.load(path) as arrays:
        return dict(arrays)


def covariance(beams):
    """Noise beams are unique only up to a rotation among themselves, which this does not see."""
    return beams @ beams.conj().swapaxes(-1, -2)


def assert_same_arrays(today, stored):
    assert stored.keys() <= today.keys()
    old, new = (json.loads(each["settings"].item()) for each in (stored, today))
    assert old.items() <= new.items()
    for name in stored.keys() - {"settings", "version", "format_version"}:
        old, new = stored[name], today[name]
        assert (new.shape, new.dtype) == (old.shape, old.dtype), name
        if name == "noise":
            old, new = covariance(old), covariance(new)
        np.testing.assert_allclose(new, old, rtol=0, atol=WITHIN, err_msg=name)


def beams_in(row, antennas=4):
    parts = [float(value) for name, value in row.items() if name.startswith("noise_")]
    return np.array(parts).view(complex).reshape(antennas, -1)


def assert_same_rows(today, stored):
    for new, old in zip(today, stored, strict=True):
        new = {name: new[name] for name in old}
        others = {name: cell for name, cell in old.items() if not name.startswith("noise_")}
        assert_same_cells(new, others, abs=WITHIN)
        assert covariance(beams_in(new)) == pytest.approx(covariance(beams_in(old)), abs=WITHIN)


@each_entry("designs/commands.json")
def test_a_design_saved_today_holds_all_that_it_did(folder, name, entry, tmp_path):
    command(entry, "--save", tmp_path / name, cwd=folder)
    if name.endswith(".csv"):
        assert_same_rows(read_rows(tmp_path / name), read_rows(folder / name))
    else:
        assert_same_arrays(read_arrays(tmp_path / name), read_arrays(folder / name))


@each_release
@pytest.mark.parametrize("ending", ["npz", "mat"])
def test_a_stored_design_means_what_it_did(release, ending):
    folder = release / "designs"
    arrays = read_arrays(folder / f"masked.{ending}")
    codes = arrays["status"].ravel()
    names = [row["status"] for row in read_rows(folder / "masked.csv")]
    assert [secprec.Status(code).name.lower() for code in codes] == names

    design = secprec.Design(arrays["weights"], arrays["power"].ravel(), codes, arrays["noise"])
    settings = json.loads(arrays["settings"].item())
    scheme = secprec.Conventional(**{key: settings[key] for key in ("max_leak_bits", "ir_snr_db")})
    channels, feasible = np.load(folder / "channels.npy"), codes == 0
    margins = scheme.margins(design, channels[:, 0], channels[:, 1:])
    np.testing.assert_allclose(margins[feasible], arrays["margins"][feasible], atol=1e-6)
    samples = secprec.precode(design, np.ones((len(codes), 20_000)))
    powers = np.sum(np.abs(samples) ** 2, axis=-1).mean(axis=-1)
    np.testing.assert_allclose(powers, arrays["power"].ravel(), rtol=0.05)
