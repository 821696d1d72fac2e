"""The manual's examples run, its links lead somewhere, and its generated page is current."""

import re
import shutil

import pytest

from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(page):
    """A page's `sh` and `python` blocks, as one script. Blocks marked otherwise are not run."""
    blocks = re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    return "".join(text if kind == "sh" else f"python - <<'END'\n{text}END\n" for kind, text in blocks)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.stem)
def test_examples_run(page, shell, tmp_path):
    for folder in ("sample_data", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    assert "error:" not in shell(examples(page)).err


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
