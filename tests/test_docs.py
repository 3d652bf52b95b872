"""The README's and the docs' examples run, and the docs name all that is public."""

import os
import re
import shutil
import subprocess
import sys
from itertools import takewhile
from pathlib import Path

import pytest

import obp_models as obp
from tests.pages import ROOT, blocks, follow

TUTORIALS = sorted(ROOT.glob("docs/tutorials/*.md"))
MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES = MANUAL + TUTORIALS


def code_of(page, *languages):
    return [block.code for block in blocks(page) if block.language in languages]


def without_times(text):
    """The lines, less the notice of compiling, a result's runtime and a comparison's seconds."""
    lines = [line for line in text.splitlines() if not line.startswith("obp: Compiling")]
    return [re.sub(r"(?<=^runtime).*|[\d.]+ \|$", "", line).rstrip() for line in lines]


@pytest.mark.parametrize(
    "page", [p for p in MANUAL if code_of(p, "sh", "python")], ids=lambda p: p.name
)
def test_the_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    follow(blocks(page), tmp_path)


@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.name)
def test_a_tutorial_prints_what_it_shows(page, tmp_path):
    """It starts in an empty folder. Without the published data, it ends before their download."""
    steps = blocks(page)
    if not (os.environ.get("OBP_DATA") and Path(os.environ["OBP_DATA"], "henn").is_dir()):
        steps = takewhile(lambda block: "obp data get" not in block.code, steps)
    outputs = [(block.shown, printed) for block, printed in follow(steps, tmp_path) if block.shown]
    assert outputs
    for shown, printed in outputs:
        assert without_times(printed.strip()) == without_times(shown)


def test_the_readme_shows_what_the_demo_prints():
    arguments = re.search(r"\$\(BIN\)/obp (.*)", (ROOT / "Makefile").read_text())[1].split()
    command = [sys.executable, "-m", "obp_models", *arguments]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert "\n".join(printed.splitlines()[:6]) in (ROOT / "README.md").read_text("utf-8")


def test_the_instance_in_the_docs_is_valid(tmp_path):
    (tmp_path / "shown.json").write_text(code_of(ROOT / "docs/formats.md", "json")[0])
    assert [order.id for order in obp.read(tmp_path / "shown.json").orders] == ["007", "008"]


def test_every_public_name_and_method_is_documented():
    api, commands = (
        (ROOT / "docs" / name).read_text("utf-8") for name in ("python.md", "command-line.md")
    )
    assert [name for name in obp.__all__ if not re.search(rf"[`.]{name}\b", api)] == []
    assert all(getattr(obp, name) is not None for name in obp.__all__)
    assert [
        m for m in obp.METHODS if m.objective in obp.OBJECTIVES and f"`{m.name}`" not in commands
    ] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
