"""The pages of the examples show what their commands print, and a script draws their pictures."""

import re
import runpy
import shlex

import pytest
from support import ROOT, cli

FOLDER = ROOT / "docs" / "examples"
PAGES = sorted(FOLDER.glob("*.md"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_shows_what_its_commands_print(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    text = page.read_text("utf-8")
    steps = re.findall(r"(?ms)^allocate ([^\n]*)\n```\n\n```text\n(.*?)^```", text)
    assert 0 < len(steps) == text.count("```text")
    for line, shown in steps:
        quick = ["--samples", "0"] if line.startswith("analyze") else []
        printed = " ".join(cli(*shlex.split(line), *quick).stdout.split())
        for excerpt in shown.split("...\n"):
            assert " ".join(excerpt.split()) in printed, line


def test_the_script_draws_every_picture():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    pictures = runpy.run_path(str(FOLDER / "pictures.py"))["pictures"]()
    assert set(pictures) == set(re.findall(r"images/example-([\w-]+)\.png", text))
