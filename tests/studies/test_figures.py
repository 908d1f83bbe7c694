"""What a study's figures show, and drawing them again from the table."""

import csv
import re
from dataclasses import dataclass, field

import matplotlib as mpl
import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.cli import main
from gnuradio.secprec.figures import STYLES, typeset
from gnuradio.secprec.studies import _figures, _study
from matplotlib.figure import Figure
from matplotlib.text import Text

from support.commands import ROOT

RELEASED = sorted(ROOT.glob("tests/released/*/studies/*/results.csv"))
OUTAGE = "secrecy_outage"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Zero forcing has no design with 2 antennas, and no outage at this power with 8."""
    out = tmp_path_factory.mktemp("study")
    secprec.study(
        vary={"antennas": [2, 4, 8], "power_budget_db": [5, 10]},
        scheme=["max-ratio", "zero-forcing"],
        settings={"eves": 2, "target_secrecy_bits": 0.5, "symbols_per_draw": 20},
        plot=[OUTAGE, "ir_ser"],
        style="ieee",
        labels={"ir_ser": r"$P_\mathrm{e}$ for 5% of $3 or $4"},
        draws=50,
        workers=1,
        out=out,
    )
    return out


@pytest.fixture
def figures(monkeypatch):
    saved = []
    monkeypatch.setattr(_figures, "save_figure", lambda figure, _: saved.append(figure))
    return saved


def texts(figure):
    return " ".join(each.get_text() for each in figure.findobj(Text)).replace("\n", " ")


def drawn(file, **options):
    axes = Figure().subplots()
    secprec.plot_results(file, axes=axes, **options)
    return axes


def rows_in(path):
    with path.open() as file:
        return [*csv.DictReader(file)]


def width_and_fonts(path):
    pdf = path.read_bytes()
    width = float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1])
    return width, {*re.findall(rb"/Subtype /(Type1|Type3|CIDFontType2)", pdf)}, b"/FontFile2" in pdf


def test_a_figure_for_ieee_is_one_column_wide_whatever_the_users_settings(folder, tmp_path):
    hers = {"savefig.bbox": "tight", "pdf.fonttype": 3, "text.usetex": True, "font.size": 30}
    with mpl.rc_context(hers):
        before = dict(mpl.rcParams)
        secprec.plot_results(folder, out=tmp_path)
        assert dict(mpl.rcParams) == before
    assert width_and_fonts(tmp_path / "antennas.pdf") == (252, {b"CIDFontType2"}, True)
    assert (tmp_path / "antennas.png").read_bytes() == (folder / "antennas.png").read_bytes()


def test_the_command_draws_other_metrics_in_another_style(folder, tmp_path):
    plot = "--plot ir_ser leaked_bits power_db informed_ser"
    assert main(f"plot {folder} {plot} --style default --out {tmp_path}".split()) == 0
    width, *fonts = width_and_fonts(tmp_path / "antennas.pdf")
    assert width < 9 * 72
    assert fonts == [{b"CIDFontType2"}, True]


def test_its_words(folder, figures):
    secprec.plot_results(folder)
    said = texts(figures[0])
    assert "2 to 8 antennas, 2 listed Eves" in said
    assert "against each draw's best Eve" in said
    assert "MRT, $P$ = 5 dB" in said
    assert r"$P_\mathrm{e}$ for 5% of \$3 or \$4" in said
    assert "hollow: up to 100.0% infeasible" in said
    assert "channels a point" not in said
    assert not any(axes.get_title() for axes in figures[0].axes)
    secprec.plot_results(folder, style="default", labels={OUTAGE: "SOP", "max-ratio": "Ours"})
    said = texts(figures[-1])
    assert "2 to 8 antennas, 2 listed Eves 50 channels a point" in said
    assert "SOP against each draw's best Eve" in said
    assert "Ours, $P$ = 5 dB" in said


def test_mathematics_that_cannot_be_typeset_stays_text(caplog):
    assert typeset(r"a $\nosuch$ $x_1$ $ b $") == r"a \$\nosuch\$ $x_1$ \$ b \$"
    assert "cannot typeset" in caplog.text


@pytest.mark.parametrize("style", STYLES)
def test_no_two_curves_need_colour_to_tell_them_apart(style):
    marks = [STYLES[style].marks(each, each) for each in range(24)]
    assert len({(each["marker"], each["linestyle"]) for each in marks}) == 24


def test_points_limits_intervals_and_theory_are_those_of_the_table(folder):
    axes, rows = drawn(folder, plot=OUTAGE), rows_in(folder / "results.csv")
    colours = {each.get_label(): each.get_color() for each in axes.lines}
    lines = [each for each in axes.lines if len(each.get_xdata())]

    def find(row, column):
        at = [float(row["varied_value"]), float(row[column])]
        colour = colours[
            f"{'MRT' if 'max' in row['curve'] else 'Zero forcing'}, $P$ = 5 dB"
            + "\nhollow: up to 100.0% infeasible" * ("zero" in row["curve"])
        ]
        return [
            each
            for each in lines
            if at in each.get_xydata().tolist() and each.get_color() == colour
        ]

    seen = set()
    for row in (row for row in rows if row["metric"] == OUTAGE):
        if row["closed_form"] and float(row["closed_form"]):
            assert find(row, "closed_form")
            seen.add("theory")
        if not row["value"]:
            assert r"$\downarrow$" in [each.get_marker() for each in find(row, "ci_high")]
            seen.add("limit")
            continue
        marks = [each for each in find(row, "value") if each.get_marker() not in ("_", "None")]
        is_hollow = "white" in [each.get_markerfacecolor() for each in marks]
        assert is_hollow == (float(row["infeasible_share"]) > 0)
        seen.add(is_hollow)
        caps = [each for each in find(row, "ci_low") if each.get_marker() == "_"]
        assert max(each.get_markersize() for each in caps) > 1.5 * marks[0].get_markersize()
        assert caps[0].get_zorder() > max(each.get_zorder() for each in marks)
    assert seen == {"theory", "limit", True, False}
    assert axes.get_yscale() == "log"


def test_a_users_axes_keep_her_own_lines_and_nothing_is_saved(folder):
    axes = Figure().subplots(2)
    axes[0].plot([2, 8], [0.5, 0.1], label="Hers")
    assert secprec.plot_results(folder, axes=axes, log_axes="antennas")["files"] == []
    assert axes[0].get_legend().get_texts()[0].get_text() == "Hers"
    assert axes[1].get_xscale() == "log"
    with pytest.raises(ValueError, match="needs 2 axes"):
        drawn(folder)


@pytest.mark.parametrize("file", RELEASED, ids=lambda path: "/".join(path.parts[-4:-1]))
def test_a_released_table_is_drawn(file, figures, tmp_path):
    rows = rows_in(file)
    secprec.plot_results(file, out=tmp_path, plot=["power_db", "secrecy_rate_bits"])
    lines = [line for figure in figures for axes in figure.axes for line in axes.lines]
    points = {tuple(point) for line in lines for point in line.get_xydata()}
    powers = [row for row in rows if row["metric"] == "power_db"]
    assert {(float(row["varied_value"]), float(row["value"])) for row in powers} <= points
    assert "against the Eve who learns most" in texts(figures[0])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ci_low", "lower", "has no column ci_low"),
        (",2,,", ",3,,", "format_version 3 needs a newer"),
        ("\nantennas,", "\n../antennas,", "a sweep names its files"),
        (",antennas,2.0,", ",antennas,two,", "line 2"),
        (",antennas,2.0,", ",2.0,", "more or fewer cells"),
    ],
)
def test_a_damaged_table_is_refused(old, new, message, folder, tmp_path):
    (tmp_path / "results.csv").write_text((folder / "results.csv").read_text().replace(old, new))
    with pytest.raises(ValueError, match=message):
        secprec.plot_results(tmp_path)


@pytest.mark.parametrize(
    "asked", [{"plot": "gain"}, {"sweep": "gain"}, {"labels": {"gain": "G"}}, {"log_axes": "gain"}]
)
def test_a_name_that_the_table_lacks_is_refused(asked, folder):
    with pytest.raises(ValueError, match="gain"):
        secprec.plot_results(folder, **asked)


def test_a_matrix_stays_out_of_the_legend(tmp_path, monkeypatch):
    @dataclass(frozen=True, kw_only=True, eq=False)
    class Shaped(secprec.Scheme):
        shape: np.ndarray = field(default_factory=lambda: np.eye(8))
        gain: float = 1.0

        def solve(self, h_ir, h_eves):
            return self.gain * self.shape @ h_ir.conj()

    monkeypatch.setattr(_study, "save_sweep", lambda *_: [])
    schemes = [Shaped(shape=size * np.eye(8), gain=2.0) for size in (2, 3)]
    secprec.study(vary={"eves": [1]}, scheme=schemes, draws=2, workers=1, out=tmp_path)
    labels = [each.get_text() for each in drawn(tmp_path, plot="power_db").get_legend().get_texts()]
    assert labels == ["Shaped, gain = 2.0 (1)", "Shaped, gain = 2.0 (2)"]


def test_no_kind_of_eve_is_left_out_and_a_mean_says_that_it_is_one(figures, tmp_path, capsys):
    sweep = "--scheme zero-forcing --vary ir-snr-db --values 10 --draws 20 --workers 1"
    model = "--eves 2 --unlisted-eves 1 --k-factor-db 3 --transmit-correlation 0.5"
    assert main(["study", *sweep.split(), *model.split(), "--out", str(tmp_path)]) == 0
    assert "unlisted_leaked_bits" in capsys.readouterr().out
    assert "Mean SER of a listed, informed Eve" in texts(figures[0])
    assert re.search("(?<!Mean )SER of an unlisted, informed Eve", texts(figures[0]))
    (caption,) = secprec.plot_results(tmp_path)["captions"].values()
    assert "Rician fading, k_factor_db = 3.0, transmit_correlation = 0.5. " in caption
