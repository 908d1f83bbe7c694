"""`simulate`, `design` and `study` with several IRs, or QAM."""

import csv

import numpy as np
import pytest
from gnuradio import secprec as package
from scipy.special import erfc

from support.channels import gaussian
from support.commands import ROOT, result, secprec


def test_each_ir_has_her_own_threshold_and_each_eve_a_score_on_every_stream(tmp_path):
    flags = "--irs 3 --ir-snr-db 4 7 10 --ir-noise 1 2 0.5 --eves 1 --unlisted-eves 1 --colluding"
    run = result(
        f"simulate --scheme zero-forcing {flags} --scored-symbols 500 --seed 1 --plot", cwd=tmp_path
    )
    each_axis = erfc((10 ** np.array([0.4, 0.7, 1.0]) / 2) ** 0.5) / 2
    assert [ir["ser"] for ir in run["irs"]] == pytest.approx(1 - (1 - each_axis) ** 2, rel=0.25)
    listed, unlisted = run["eves"]
    assert max(listed["leaked_bits"], *(ir["others_bits"] for ir in run["irs"])) < 1e-5
    streams = [each["leaked_bits"] for each in unlisted["streams"]]
    assert (
        0 < sum(streams) < unlisted["leaked_bits"] == pytest.approx(run["colluding"]["leaked_bits"])
    )
    least = min(ir["information_bits"] for ir in run["irs"])
    assert run["secrecy_rate_bits"] == pytest.approx(max(least - unlisted["leaked_bits"], 0))
    assert (tmp_path / "constellations.png").exists()


def test_too_many_vectors_are_said_to_give_bounds():
    flags = "--irs 4 --eves 2 --order 16 --modulation qam --ir-snr-db 17 --max-leak-bits 0.05"
    said = secprec(
        f"simulate --scheme constructive {flags} --symbols 2000 --scored-symbols 30"
    ).stdout
    assert "16-QAM, 8 antennas, 4 IRs" in said
    assert "leaks are upper bounds" in said


@pytest.mark.parametrize("ending", ["npz", "csv"])
def test_design_saves_the_samples_of_each_vector(ending, tmp_path):
    channels = gaussian(np.random.default_rng(0), 7, 3, 4)
    np.savez(tmp_path / "h.npz", users=channels[:, :2], spy=channels[:, 2])
    flags = "--variable users --eve-variable spy --irs 2 --scheme constructive --max-leak-bits 0.1"
    done = result(f"design h.npz {flags} --symbols-per-draw 3 --save out.{ending}", cwd=tmp_path)
    assert (done["feasible"], len(done["irs"])) == (7, 2)
    assert done["eves"][0]["most_bits"] == pytest.approx(0.1)
    if ending == "csv":
        assert (tmp_path / "out.csv").read_text().count("optimal") == 21
        return
    saved = np.load(tmp_path / "out.npz")
    points = np.einsum("dun,dsn->dsu", channels[:, :2], saved["samples"]) / saved["symbols"]
    assert (points.real - np.abs(points.imag)).min() == pytest.approx(10**0.5)
    assert saved["format_version"] == 2


def test_a_labelled_eve_is_never_taken_for_an_ir(tmp_path):
    path = tmp_path / "h.csv"
    path.write_text("receiver,a,b\neve,3+0j,1j\nIR 1,1+0j,1j\nIR 2,2+0j,1j\n")
    assert package.ChannelFile(path, irs=2).read()[0, :, 0].tolist() == [1, 2, 3]
    with pytest.raises(ValueError, match="fewer than 3 receivers that are not labelled as Eves"):
        package.ChannelFile(path, irs=3)
    np.save(tmp_path / "h.npy", np.ones((5, 2, 4), complex))
    with pytest.raises(ValueError, match="too few for 3 IRs"):
        package.ChannelFile(tmp_path / "h.npy", irs=3)


def test_an_ir_is_not_said_to_learn_more_of_one_stream_than_of_all():
    flags = "--irs 3 --eves 0 --order 256 --modulation qam --symbols 200 --scored-symbols 20"
    first = result(f"simulate --scheme zero-forcing {flags}")["ir"]
    assert first["streams"][1]["leaked_bits"] == first["others_bits"] < 1e-4


@pytest.mark.slow
def test_the_power_saved_over_zero_forcing(tmp_path):
    flags = (
        "--scheme constructive --max-leak-bits 0 --eves 2 --symbols-per-draw 50 --scored-symbols 0"
    )
    run = result(
        f"study --vary irs --values 1 4 6 {flags} --plot saving_db --workers 1", cwd=tmp_path
    )
    savings = [point["metrics"]["saving_db"]["value"] for point in run["points"]]
    assert savings == pytest.approx([0, 0.2, 2.4], abs=0.3)
    assert "leaked_bits" not in run["points"][-1]["metrics"]


def test_a_study_has_rows_for_each_ir_and_stream_and_counts_muted_symbols(tmp_path):
    flags = "--scheme constructive --max-leak-bits 0.05 --antennas 3 --eves 1 --draws 30"
    secprec(f"study --vary irs --values 3 {flags} --workers 1 --out out", cwd=tmp_path)
    with (tmp_path / "out" / "results.csv").open() as file:
        rows = {
            (row["metric"], row["eve"], row["ir"]): row["value"] for row in csv.DictReader(file)
        }
    assert 0.05 < float(rows["muted_share", "", ""]) < 0.9
    assert float(rows["ir_ser", "", "2"]) < 0.01 < float(rows["others_bits", "", "2"])
    assert float(rows["stream_leaked_bits", "1", "0"]) < float(rows["leaked_bits", "1", ""])


@pytest.mark.slow
def test_the_example_study_runs(tmp_path):
    study = ROOT / "examples" / "several_irs.toml"
    points = result("study --draws 2 --workers 1", study, cwd=tmp_path)["points"]
    assert all(point["metrics"]["ir_ser"]["value"] < 0.05 for point in points)
