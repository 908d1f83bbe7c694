import csv

import numpy as np
import pytest
from gnuradio.secprec import __version__, study
from matplotlib.image import imread

from support.commands import result, secprec
from support.theory import psk_ser

STUDY = """
draws = 150
[settings]
antennas = 4
eves = 2
[[sweep]]
name = "mine"
title = "Costs $5 or $6"
vary = "ir_snr_db"
values = [5, 10]
curves = [{ label = "=SUM(A1)", scheme = "max-ratio" }, { label = "_P2 à", eves = 7 }]
"""


def read_rows(folder, **wanted):
    with (folder / "results.csv").open(encoding="utf-8", newline="") as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def test_a_sweep_from_flags_gives_the_known_values(tmp_path):
    flags = "study --vary eve-snr-db --values 5 -15 --draws 2000 --symbols-per-draw 50 --scheme"
    points = result(f"{flags} constructive-destructive conventional max-ratio --out", tmp_path)[
        "points"
    ]
    known = [(5.38, 0.12), (3.21, 0.45), (1.62, 0.33), (4.26, 0.68), (1.56, 0.33), (1.56, 0.33)]
    for point, (power_db, informed) in zip(points, known, strict=True):
        metrics = point["metrics"]
        assert metrics["power_db"]["value"] == pytest.approx(power_db, abs=0.2)
        assert metrics["informed_ser"]["value"] == pytest.approx(informed, abs=0.015)
        assert metrics["ir_ser"]["value"] == pytest.approx(psk_ser(10), rel=0.35)
        assert metrics["broken_share"]["value"] == 0
        each_eve = [metrics[f"leaked_bits/{eve}"]["value"] for eve in range(1, 5)]
        secrecy = metrics["ir_bits"]["value"] - max(each_eve)
        assert metrics["secrecy_rate_bits"]["value"] == pytest.approx(secrecy)
    # The mean of 10 / ‖h‖² over 8 antennas is 10 / 7.
    power = points[-1]["metrics"]["power_db"]
    assert power["low"] < 10 * np.log10(10 / 7) < power["high"] < power["low"] + 0.2


def test_distances_set_the_path_loss(tmp_path):
    flags = "study --vary ir-distance-m --values 1 10 --scheme zero-forcing --draws 50 --out"
    near, far = (
        point["metrics"]["power_db"]["value"] for point in result(flags, tmp_path)["points"]
    )
    assert far - near == pytest.approx(27, abs=1e-3)


def test_a_study_agrees_with_the_flowgraph_on_every_kind_of_eve(tmp_path):
    flags = (
        "--scheme constructive --max-leak-bits 0.5 --mask-power-db 5 --unlisted-eves 1 --colluding"
    )
    run = result(f"simulate {flags} --symbols 100000 --block-symbols 40 --seed 1")
    sweep = "--vary ir-snr-db --values 10 --draws 2500 --symbols-per-draw 40 --out"
    metrics = result(f"study {flags} {sweep}", tmp_path)["points"][0]["metrics"]
    for name, measured in {
        "learning_ser/1": run["eves"][0]["detectors"]["learning"]["ser"],
        "leaked_bits/2": run["eves"][1]["leaked_bits"],
        "unlisted_leaked_bits": run["eves"][4]["leaked_bits"],
        "colluding_leaked_bits": run["colluding"]["leaked_bits"],
        "colluding_ser": run["colluding"]["ser"],
    }.items():
        low, value, high = (metrics[name][part] for part in ("low", "value", "high"))
        assert abs(measured - value) < 1.5 * (high - low) < 0.1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_study_file_gives_a_tidy_table_that_shows_infeasible_draws(encoding, tmp_path):
    (tmp_path / "mine.toml").write_text(STUDY.replace("\n", "\r\n"), encoding=encoding)
    done = secprec("study mine.toml --workers 1", cwd=tmp_path)
    folder = tmp_path / "results" / "mine"
    (row,) = read_rows(folder, curve="_P2 à", metric="power_db", varied_value="10.0")
    assert 0.1 < float(row["infeasible_share"]) == int(row["draws_infeasible"]) / 150 < 0.9
    assert f"{float(row['infeasible_share']):.1%}" in done.stdout
    assert {
        "seed": "1",
        "eves": "7",
        "format_version": "2",
        "version": __version__,
    }.items() <= row.items()
    assert len(read_rows(folder, curve="'=SUM(A1)", metric="informed_ser")) == 2 * 3
    assert imread(folder / "mine.png").std() > 0.05
    assert (folder / "mine.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
def test_the_papers_figures(tmp_path):
    secprec("study paper --draws 3 --out", tmp_path)
    assert len(list(tmp_path.glob("*.png"))) == len(list(tmp_path.glob("*.pdf"))) == 5
    broken = read_rows(tmp_path, sweep="4-robust-against-non-robust", metric="broken_share")
    assert {row["value"] for row in broken if row["curve"].startswith("Robust")} == {"0.0"}
    assert np.mean([float(row["value"]) for row in broken if row["curve"] == "P2 upper"]) > 0.6


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("antennas", "antenas", "did you mean antennas"),
        ("draws = 150", 'draws = "150"', "draws must be a whole number"),
        ("draws = 150", "format_version = 3", "format_version 1 or 2 only, not 3"),
        ("draws = 150", 'format_version = "1"', "leave out the quotes"),
        ('"mine"', '"../mine"', "letters, digits"),
        ('"mine"', "“mine”", "curly quotes"),
        ("[5, 10]", "[5, 5]", "twice"),
        ("[5, 10]", "[]", "a list of values"),
        ("eves = 7", "eves = 70", "curve _P2 à: eves must be from 0 to 32"),
        ("eves = 7", "max_leak_bits = 0", "has no max_leak_bits"),
        ("values =", 'plot = ["colluding_ser"]\nvalues =', "has no colluding Eves"),
    ],
)
def test_mistakes_in_a_study_file_are_named(old, new, message, tmp_path):
    (tmp_path / "mine.toml").write_text(STUDY.replace(old, new), encoding="utf-8")
    assert message in secprec("study mine.toml", cwd=tmp_path, status=2).stderr
    assert not (tmp_path / "results").exists()


def test_a_baseline_keeps_its_own_threshold_while_the_leak_cap_varies(tmp_path):
    flags = "study --vary max-leak-bits --values 1 --eve-snr-db -10 --draws 2 --scheme"
    points = result(f"{flags} constructive-destructive conventional --out", tmp_path)["points"]
    assert [point["settings"]["eve_snr_db"] for point in points] == [-10, None]


@pytest.mark.slow
@pytest.mark.parametrize("flags", ["--scheme isotropic-noise", "--scheme zero-forcing --irs 2"])
def test_colluders_have_a_secrecy_rate_of_their_own(flags, tmp_path):
    size = f"{flags} --unlisted-eves 2 --colluding --ir-snr-db 3"
    words = f"study {size} --vary eves --values 3 --draws 300 --symbols-per-draw 20 --workers 1"
    done = secprec(f"{words} --plot colluding_secrecy_rate_bits --out", tmp_path)
    assert "colluding_secrecy_rate_bits: against all Eves, colluding" in done.stdout
    (pooled,) = read_rows(tmp_path, metric="colluding_secrecy_rate_bits")
    (alone,) = read_rows(tmp_path, metric="secrecy_rate_bits")
    assert pooled["secrecy_against"] == "all Eves, colluding"
    assert "alone" in alone["secrecy_against"]
    simulated = result(f"simulate {size} --eves 3 --symbols 20000 --scored-symbols 8000 --seed 1")
    rate = simulated["colluding"]["secrecy_rate_bits"]
    assert float(pooled["ci_low"]) <= rate <= float(pooled["ci_high"]) < float(alone["value"])


def test_replacing_another_studys_results_is_said(tmp_path, caplog):
    def warned(**options):
        caplog.clear()
        study(**{"vary": "eves", "values": [1], "draws": 5, **options}, workers=1, out=tmp_path)
        return "held the results of a different study" in caplog.text

    assert [warned(), warned(), warned(values=[1, 2])] == [False, False, False]
    assert warned(values=[1, 2], settings={"antennas": 4})
    assert warned(vary="ir_snr_db")
    (tmp_path / "results.csv").write_text("my,own\n1,2\n")
    assert warned()


@pytest.mark.parametrize("path", [r"own\new.py", r"C:\Users\mine.py", r"own\mine.py", r"own\\a.py"])
def test_a_path_from_windows_is_told_to_use_forward_slashes(path, tmp_path):
    lines = "format_version = 1", "[[sweep]]", 'vary = "order"', "values = [4]"
    file = tmp_path / "mine.toml"
    file.write_text("\n".join([*lines, f'curves = [{{ scheme = "{path}:Mine" }}]']))
    with pytest.raises(ValueError, match="forward slashes"):
        study(file, out=tmp_path)
