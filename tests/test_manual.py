"""Every example in the README and the docs runs, and says what it is shown to say."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tomllib

import pytest
from support import EXAMPLES, MOTOR, ROOT, cli

import allocate

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
SHOWN = re.compile(
    r"(?m)^(?:print\((.+)\)|([^=\n]+|[\w.]+\(.+\)))  # (\d[\d,]*(?:\.(\d+))?)(?:;.*)?$"
)


def fenced(page, *languages):
    found = re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text("utf-8"))
    return [text for language, text in found if language in languages]


def blocks(language):
    return [
        pytest.param(text, id=f"{page.stem}-{place}")
        for page in PAGES
        for place, text in enumerate(fenced(page, language))
    ]


def commands(page):
    return re.findall(r"(?m)^allocate (.*)", "".join(fenced(page, "sh", "")))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working folder with the examples in it."""
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", list(filter(commands, PAGES)), ids=lambda page: page.stem)
def test_commands(page, folder):
    for line in commands(page):
        answer = cli(*shlex.split(line))
        assert answer.exit_code == (1 if answer.stdout.startswith("FAIL") else 0), answer.stderr


@pytest.mark.parametrize("text", blocks("python"))
def test_scripts(text, folder):
    if "dask" in text:
        pytest.importorskip("dask.distributed", reason="Dask is not a dependency")
    if "__main__" in text:
        (folder / "script.py").write_text(text, "utf-8")
        environment = {**os.environ, "PYTHONPATH": str(ROOT)}
        printed = subprocess.check_output([sys.executable, "script.py"], text=True, env=environment)
        assert f"  # {printed}" in text
        return
    names = {}
    exec(text, names)
    for printed, bare, figure, places in SHOWN.findall(text):
        assert round(eval(printed or bare, names), len(places)) == float(figure.replace(",", ""))


@pytest.mark.parametrize("text", blocks("toml"))
def test_problem_files(text):
    data = tomllib.loads(text)
    whole = "units" in data
    if not whole:  # a fragment, which must fit into a problem
        motor = allocate.load(MOTOR).to_dict()
        data = (
            motor
            | {"cost_per_index": 1}  # for a fragment with prices
            | data
            | {"units": "mm", "dimensions": motor["dimensions"] | data.get("dimensions", {})}
        )
    assert allocate.run(allocate.Problem.from_dict(data)).passed or not whole


def test_the_readme_shows_what_the_motor_prints():
    assert cli("run", MOTOR).stdout.startswith(fenced(ROOT / "README.md", "text")[0])


def test_the_tutorial_shows_what_its_commands_print(folder):
    text = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    steps = re.findall(r"(?ms)^allocate ([^\n]*)\n```\n\n```text\n(.*?)^```", text)
    assert len(steps) == text.count("```text")
    for line, shown in steps:
        printed = " ".join(cli(*shlex.split(line)).stdout.split())
        for excerpt in shown.split("...\n"):
            assert " ".join(excerpt.split()) in printed, line


def test_the_tutorials_problem_file_has_the_stack_of_its_sheet():
    sheet, edited = (
        allocate.analyze(allocate.load(EXAMPLES / f"gearbox_shaft.{kind}"), samples=0)
        for kind in ("xlsx", "toml")
    )
    sizes = [
        {k: (d.nominal, d.tolerance) for k, d in x.dimensions.items()} for x in (sheet, edited)
    ]
    assert sizes[0] == sizes[1] and sheet.problem.requirements == edited.problem.requirements


def test_a_script_draws_each_picture_of_the_tutorial():
    pictures = runpy.run_path(str(ROOT / "docs" / "tutorial_pictures.py"))["pictures"]()
    text = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    assert list(pictures) == re.findall(r"images/tutorial-(\w+)\.png", text)
    assert "Spacer:  11.7 ±0.006 ⟨ST⟩  Cp 2.72" in [
        label.get_text() for label in pictures["drawing"].axes[0].texts
    ]


def test_the_sweep_script(capsys):
    frame = runpy.run_path(str(EXAMPLES / "sweep.py"))["frame"]
    assert frame["cost index"][[0.06, 0.068]].tolist() == pytest.approx([17.3978, 8.2984], abs=5e-5)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
        target = page.parent / (path or page.name)
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
