import csv
import sys

import numpy as np
import pytest
from scipy import io

from support.channels import rayleigh
from support.commands import result, run, secprec
from support.grc import EXAMPLES, compile_flowgraph

# Two channels with known optima, an infeasible one, and one that is not finite.
DRAWS = np.array([[[1, 0], [0, 1]], [[1, 1j], [1, 0]], [[1, 0], [1, 0]], [[1, 0], [np.nan, 1]]])
POWERS = [11.58114, 5.03886, 0, 0]
MEAN_DB = 10 * np.log10(np.mean(POWERS[:2]))


@pytest.fixture
def path(tmp_path):
    np.save(tmp_path / "channels.npy", DRAWS)
    return tmp_path / "channels.npy"


def test_design_gives_weights_power_margins_and_leakage(path):
    design = result("design --show 9", path)
    assert design["power_db"] == pytest.approx(MEAN_DB, abs=1e-5)
    assert {"optimal": 2, "infeasible": 1, "bad_channel": 1}.items() <= design["statuses"].items()
    np.testing.assert_allclose(
        design["designs"][0]["weights"], [[3.16228, 0], [0.88914] * 2], atol=1e-5
    )
    assert design["eves"][0]["least_margin"] == pytest.approx(0, abs=1e-9)
    bits = np.log2(1 + np.abs([0.88914 + 0.88914j, 1.67971 + 0.09857j]) ** 2)
    assert design["eves"][0]["mean_bits"] == pytest.approx(bits.mean(), abs=1e-4)
    assert (
        "2 of 4 draws are feasible (1 infeasible, 1 not finite)" in secprec("design", path).stdout
    )
    capped = result("design --scheme conventional --max-leak-bits 0.1", path)
    assert capped["eves"][0]["most_bits"] == pytest.approx(0.1, abs=1e-6)


def test_designs_are_saved_in_each_format(path):
    for ending in ("npz", "mat", "csv"):
        secprec("design", path, "--save", path.with_name(f"out.{ending}"))
    for saved in (np.load(path.with_name("out.npz")), io.loadmat(path.with_name("out.mat"))):
        np.testing.assert_allclose(saved["power"].ravel(), POWERS, atol=1e-5)
        assert saved["weights"][1, 1] == pytest.approx(-0.09857 - 1.48257j, abs=1e-5)
        assert saved["format_version"] == 1
    with path.with_name("out.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["status"] for row in rows] == ["optimal", "optimal", "infeasible", "bad_channel"]
    assert float(rows[1]["weights_1_im"]) == pytest.approx(-1.48257, abs=1e-5)
    assert len(list(path.parent.iterdir())) == 4
    assert (
        "overwrite"
        in secprec(
            "design",
            path.with_name("out.npz"),
            "--variable",
            "weights",
            "--save",
            path.with_name("out.npz"),
            status=2,
        ).stderr
    )


def test_a_file_feeds_a_simulation(path):
    run = result("simulate --symbols 4000 --block-symbols 50 --channels", path)
    assert run["power_db"] == pytest.approx(MEAN_DB, abs=1e-4)
    assert (run["muted_by_reason"]["infeasible"], run["muted_by_reason"]["bad_channel"]) == (
        1000,
        1000,
    )
    assert "not as asked" in secprec("simulate --eves 3 --channels", path, status=2).stderr


def test_a_file_feeds_a_study_and_a_changed_file_is_run_again(path):
    def study():
        flags = "study --vary ir-snr-db --values 10 --scheme max-ratio --channels"
        return result(flags, path, "--out", path.parent)["points"][0]

    assert study()["statuses"] == {"optimal": 3, "bad_channel": 1}
    channels = rayleigh(250, 3, 1)
    np.save(path, channels)
    expected = 10 * np.log10(np.mean(10 / np.sum(np.abs(channels[:, 0]) ** 2, axis=1)))
    assert study()["metrics"]["power_db"]["value"] == pytest.approx(expected, abs=1e-4)


@pytest.mark.slow
def test_the_replay_example(tmp_path):
    script = compile_flowgraph(EXAMPLES / "replay_channels.grc", tmp_path)
    assert "Informed Eve: SER 0.6" in run([sys.executable, script], cwd=EXAMPLES).stdout
