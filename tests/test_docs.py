import re
import shlex
import shutil

import pytest
import yaml
from gnuradio import secprec

from support.commands import ROOT, python
from support.commands import secprec as command

PAGES = {path: path.read_text() for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]}


def listings(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[ROOT / "docs" / page], re.DOTALL)


def outputs_of(listing, folder):
    for line in listing.replace("\\\n", "").splitlines():
        program, *words = shlex.split(line, comments=True)
        assert program == "./run"
        yield command("", *words, cwd=folder).stdout


def test_links_lead_somewhere():
    for path, text in PAGES.items():
        for target, anchor in re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", text):
            linked = (path.parent / target).resolve()
            assert linked.exists(), (path, target)
            headings = re.findall(r"^#+ (.*)", PAGES.get(linked, ""), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert not anchor or anchor in slugs


def test_the_listings_run(tmp_path):
    assert "errors in 20000 symbols" in python(*listings("tutorial.md", "python")).stdout
    assert "11.581" in python("\n".join(listings("reference.md", "python"))).stdout
    assert python(*listings("schemes.md", "python")).stdout == "[10.  1.]\n"
    native, reference = python(*listings("solvers.md", "python")).stdout.split()
    assert native == reference
    assert python(*listings("delivery.md", "python")).stdout == "True 5159 553\n"
    assert python(*listings("several-irs.md", "python")).stdout == "[ 14.42 313.32] (2, 3)\n"
    (tmp_path / "mine.toml").write_text(*listings("studies.md", "toml"))
    assert "distance.png" in command("study mine.toml --draws 3", cwd=tmp_path).stdout


@pytest.mark.slow
def test_the_python_page_runs(tmp_path):
    printed = python("\n".join(listings("python.md", "python")), cwd=tmp_path).stdout
    assert f"# {printed.splitlines()[0]}\n" in PAGES[ROOT / "docs" / "python.md"]
    assert "None" not in printed


@pytest.mark.slow
def test_the_page_on_ones_own_scheme_runs(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    source, check = listings("own-scheme.md", "python")
    (tmp_path / "mine.py").write_text(source)
    assert "'feasible_share': 1.0" in python(check, cwd=tmp_path).stdout
    for listing in listings("own-scheme.md", "sh"):
        assert all(outputs_of(listing, tmp_path))


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    # Other tests run the rest of the pages' first commands.
    [
        "channel-files",
        "delivery",
        "encryption",
        "guard",
        "link",
        "rehearsal",
        "studies",
        "terms",
        "threat-model",
    ],
)
def test_a_pages_first_commands_run(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    shutil.copy(ROOT / "README.md", tmp_path)
    assert all(outputs_of(listings(f"{page}.md", "sh")[0], tmp_path))


def test_every_public_name_is_in_the_reference():
    prose = re.sub(r"(?s)```.*?```", "", PAGES[ROOT / "docs" / "reference.md"])
    # A name counts where code starts with it, and not as a word of the prose or of a longer name.
    named = {re.match(r"\w*", code)[0] for code in re.findall(r"`([^`]+)`", prose)}
    assert set(dir(secprec)) - named == {"__version__"}


def test_the_manifests_have_this_version():
    for name in ("CITATION.cff", "MANIFEST.yml"):
        assert yaml.safe_load((ROOT / name).read_text())["version"] == secprec.__version__
