"""The manual's examples run, its links lead somewhere, and its generated page is current."""

import re
import shutil

import pytest

from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
ABOUT_PIPES = {"README", "pipelines"}  # these pages always get real processes


def blocks(page):
    """A page's `sh` and `python` blocks, as shell scripts. Blocks marked otherwise are not run."""
    found = re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    return [text if kind == "sh" else f"python - <<'END'\n{text}END\n" for kind, text in found]


def examples(page):
    return "".join(blocks(page))


def plain_pipelines(script):
    """The script's lines for `cli`, which saves each step a second of imports. None if any line needs a shell."""
    lines = re.sub(r"\\\n|(?<=\|)\n", " ", script).strip().splitlines()
    step = r"texinfer( +[\w.,:=/+-]+)+ *"
    if not all(re.fullmatch(rf"{step}( \| +{step})*", line) for line in lines):
        return None
    return [re.sub(r"(^|\| +)texinfer ", r"\1", line) for line in lines]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.stem)
def test_examples_run(page, cli, shell, tmp_path, monkeypatch):
    monkeypatch.delenv("NCPUS", raising=False)  # each method runs on all cores, as it does for a reader
    for folder in ("sample_data", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for script in blocks(page):
        lines = None if page.stem in ABOUT_PIPES else plain_pipelines(script)
        for outcome in map(cli, lines) if lines else [shell(script)]:
            assert "error:" not in outcome.err


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_command_reference_is_current(shell):
    generated = shell('python -P "$ROOT/scripts/docs/command_reference.py"', ROOT=ROOT).out
    assert generated.split() == (ROOT / "docs/commands.md").read_text().split(), "run make docs"
