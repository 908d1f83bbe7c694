import ast
import json
import re
import shlex
import shutil
import sys

import numpy as np
import pytest
import yaml
from gnuradio import secprec
from gnuradio.secprec.cli import _COMMANDS

from support.commands import ROOT, python, run
from support.commands import secprec as command

PAGES = {path: path.read_text() for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]}
QPSK_SER_AT_10_DB = 1.565e-3


def listings(page, language):
    return re.findall(
        rf"```{language}\n(.*?)```", PAGES[(ROOT / "docs" / page).resolve()], re.DOTALL
    )


def outputs_of(listing, folder):
    for line in listing.replace("\\\n", "").splitlines():
        if words := shlex.split(line, comments=True):
            assert words[0] == "./run"
            yield command("", *words[1:], cwd=folder).stdout


def test_links_lead_somewhere():
    for path, text in PAGES.items():
        for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
            linked = (path.parent / target).resolve() if target else path
            assert linked.exists(), (path, target)
            headings = re.findall(r"^#+ (.*)", PAGES.get(linked, ""), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert not anchor or anchor in slugs, (path, anchor)


def printed_by(page, **options):
    return python("\n".join(listings(page, "python")), **options).stdout


def test_the_flowgraphs_in_python_run():
    run_tagged = """
sinks = [blocks.vector_sink_c() for _ in range(2)]
top = gr.top_block()
top.connect(source, block)
for antenna, sink in enumerate(sinks):
    top.connect((block, antenna), sink)
top.run()
print(*(round(abs(each) ** 2) for each in sinks[0].data()[999:1001]))
"""
    measured, tagged = python(
        "\n".join([*listings("flowgraphs.md", "python"), run_tagged])
    ).stdout.splitlines()
    assert "errors in 20000 symbols" in measured
    assert float(measured.split()[-2]) == pytest.approx(0.1, abs=0.025)
    assert tagged == "10 0"


def test_the_listings_run(tmp_path):
    assert printed_by("schemes.md") == "[10.  1.]\n(4, 2) (4, 1)\n[ 14.42 313.32] (2, 3)\n"
    native, reference = printed_by("solvers.md").split()
    assert native == reference
    assert printed_by("wiretap-code.md") == "True 5159 553\n"
    (tmp_path / "mine.toml").write_text(*listings("studies.md", "toml"))
    assert "distance.png" in command("study mine.toml --draws 3", cwd=tmp_path).stdout


def test_the_scheme_in_the_readme_nulls_the_listed_eves(tmp_path):
    (tmp_path / "mine.py").write_text(*listings("../README.md", "python"))
    (printed,) = outputs_of(
        listings("../README.md", "sh")[1].strip() + " --seed 1 --json", tmp_path
    )
    result = json.loads(printed)
    *listed, unlisted = (eve["leaked_bits"] for eve in result["eves"])
    assert result["reached_snr_db"] == pytest.approx(10, abs=0.01)
    assert max(listed) < 0.001
    assert unlisted > 1


@pytest.mark.slow
def test_the_page_on_simulations_shows_what_is_printed(tmp_path):
    first, others = listings("simulation.md", "sh")
    page = PAGES[ROOT / "docs" / "simulation.md"]
    (table,) = outputs_of(first, tmp_path)
    shown = re.search(r"(?s)```\n(constructive:.*?)```", page)[1]
    assert set(shown.splitlines()) <= set(table.splitlines())
    assert all(outputs_of(others, tmp_path))
    figures, design = printed_by("simulation.md").splitlines()
    assert f"# {figures}\n" in page
    assert "11.581" in design


@pytest.mark.slow
def test_the_study_in_python_shows_what_a_cap_does(tmp_path):
    rows = re.findall(r"(?m)^(No cap|Cap) (.*)", printed_by("studies.md", cwd=tmp_path))
    _, bits, low, high = np.array([figures.split() for _, figures in rows], float).T
    assert [curve for curve, _ in rows] == ["No cap"] * 3 + ["Cap"] * 3
    assert np.all((low <= bits) & (bits <= high))
    assert bits[0] > bits[1] > bits[2]
    assert bits[0] > 0.5 > 0.1 >= max(low[3:])


@pytest.mark.slow
def test_the_rehearsal_in_python_keeps_its_cap_at_the_ser_of_theory(tmp_path):
    ser, worst_bits = map(float, printed_by("rehearsal.md", cwd=tmp_path).split()[-2:])
    assert ser == pytest.approx(QPSK_SER_AT_10_DB, rel=0.8)
    assert 0 < worst_bits <= 0.05


@pytest.mark.slow
def test_the_virtual_radio_in_python_counts_its_late_burst(tmp_path):
    ser, late_bursts = map(float, printed_by("virtual-radio.md", cwd=tmp_path).split()[-2:])
    assert ser == pytest.approx(QPSK_SER_AT_10_DB, rel=0.5)
    assert late_bursts >= 1


@pytest.mark.slow
def test_the_page_on_ones_own_scheme_runs(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    beamformer, check, symbol_level, random = listings("own-scheme.md", "python")
    (tmp_path / "mine.py").write_text(beamformer + symbol_level + random)
    checked = python(check.replace("MaxSecrecyRate", "Subsets").replace("=4", "=8"), cwd=tmp_path)
    assert ast.literal_eval(checked.stdout)["least_ir_snr_db"] == pytest.approx(10)
    assert "'feasible_share': 1.0" in python(check, cwd=tmp_path).stdout
    for listing in listings("own-scheme.md", "sh"):
        assert all(outputs_of(listing, tmp_path))


@pytest.mark.slow
def test_the_page_on_regions_runs(tmp_path):
    (tmp_path / "strips.py").write_text("".join(listings("regions.md", "python")))
    simulated, studied = outputs_of(*listings("regions.md", "sh"), tmp_path)
    eves_bits = re.findall(r"(?m)^Eve \d +fixed .* (\S+)$", simulated)
    assert [*map(float, eves_bits)] == pytest.approx([0.5] * 4, abs=0.03)
    assert "width.png" in studied
    capped = command("simulate --scheme strips.py:CappedStrips --symbols 5000 --json", cwd=tmp_path)
    assert all(eve["leaked_bits"] < 0.25 for eve in json.loads(capped.stdout)["eves"])
    run([sys.executable, ROOT / "examples" / "random_strips.py"], cwd=tmp_path)
    assert (tmp_path / "random_strips.png").stat().st_size > 5000


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "number"),
    # Other tests run the rest of the pages' first commands.
    [
        ("channel-files", 0),
        ("delivery", 0),
        ("delivery", 2),
        ("guard", 0),
        ("link", 0),
        ("rehearsal", 0),
        ("schemes", 1),
        ("studies", 0),
        ("studies", 1),
        ("studies", 3),
        ("studies", 4),
        ("threat-model", 0),
    ],
)
def test_a_pages_commands_run(page, number, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    shutil.copy(ROOT / "README.md", tmp_path)
    assert all(outputs_of(listings(f"{page}.md", "sh")[number], tmp_path))


def test_every_public_name_is_in_the_reference():
    named = re.findall(r"(?m)^ {3}(\w+)$", PAGES[ROOT / "docs" / "api.md"])
    assert sorted([*named, "__version__"]) == dir(secprec)


def test_every_command_is_in_the_reference():
    named = re.findall(r":path: ([\w-]+)", PAGES[ROOT / "docs" / "commands.md"])
    assert sorted(named) == sorted(_COMMANDS)


@pytest.mark.parametrize(
    ("html", "fault"),
    [
        ('<a href="other.html#here"></a><a href="https://example.invalid"></a>', None),
        ('<a href="other.html#gone"></a>', "broken link"),
        ('<img src="gone.png">', "broken link"),
        ('<script src="https://example.invalid/math.js"></script>', "from the network"),
    ],
)
def test_the_sites_check_finds_broken_links_and_what_needs_a_network(html, fault, tmp_path):
    (tmp_path / "index.html").write_text(html)
    (tmp_path / "other.html").write_text('<p id="here"></p>')
    done = run([sys.executable, ROOT / "tools" / "check_site.py", tmp_path], int(bool(fault)))
    assert (fault or "") in done.stderr


def test_the_manifests_have_this_version():
    for name in ("CITATION.cff", "MANIFEST.yml"):
        assert yaml.safe_load((ROOT / name).read_text())["version"] == secprec.__version__
