"""`allocate processes` with a library, and its chart."""

import pytest
from support import EXAMPLES, cli, cli_json

import process_db
from allocate.report.pictures.process_chart import draw

ISO = ("--library", "iso", "--units", "mm")


@pytest.mark.parametrize("options", [(), ("--size", 25), ("--size", 1, "--units", "in")])
def test_the_iso_listing_has_a_line_for_each_process_and_names_its_sources(options):
    text = cli("processes", *ISO, *options).stdout
    assert max(map(len, text.splitlines())) <= 80
    listed = [line.split()[0] for line in text.splitlines() if line.startswith("iso-")]
    assert listed == list(dict.fromkeys(row.id for row in process_db.builtin("iso")))
    assert "ISO 286 grades, our reading of a chart" in text


def test_the_json_says_where_each_figure_is_from():
    (row,) = cli_json("processes", "Fräsen", "--size", 25, *ISO)["processes"]
    assert (row["id"], row["grades"], row["holds"]) == (
        "iso-milling",
        "IT10 to IT13",
        [0.042, 0.165],
    )
    assert row["source"] == "ISO 286 IT10 to IT13, our reading of a chart"
    assert row["cost_index_source"] == "cost index (estimate)"
    assert row["cost_index_range"] == pytest.approx([(0.0254 / s) ** 0.5 for s in (0.014, 0.055)])


@pytest.mark.parametrize(
    ("options", "hint"),
    [
        (["molded"], "--library iso has iso-injection-moulding"),
        (["--feature", "flatness", *ISO], "--library drake has nc-end-mill-flat"),
        (["grinding", "--size", "900 mm"], "finer than IT2 for grinding-surface"),
    ],
)
def test_the_listing_points_to_the_other_library(options, hint):
    assert hint in " ".join(cli("processes", *options).stdout.split())


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_the_chart_is_written_in_the_format_of_its_ending(name, start, tmp_path):
    shop = ("--process-table", EXAMPLES / "shop" / "measured.csv")
    assert cli("processes", "lathe", *shop, "-o", tmp_path / name).exit_code == 0
    assert (tmp_path / name).read_bytes().startswith(start)


def test_the_chart_has_each_process_at_its_tolerance_and_the_grades_at_theirs():
    table = process_db.builtin("all").search("turning", feature="length", size=25, units="mm")
    (axes,) = draw(table, 25, "mm").axes
    (bar,) = axes.containers[0]
    assert (bar.get_x(), bar.get_x() + bar.get_width()) == pytest.approx((0.0105, 0.165))
    (dot,) = (line for line in axes.lines if line.get_marker() == "o")
    assert dot.get_xdata() == pytest.approx([3 * 0.000357 * 25.4])
    top = axes.child_axes[0]
    grades = dict(zip((t.get_text() for t in top.get_xticklabels()), top.get_xticks(), strict=True))
    assert (grades["7"], grades["13"]) == pytest.approx((0.0105, 0.165))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["-o", "a.jpg"], ".png, .svg or .pdf"),
        (["whittling", "-o", "a.png"], "nothing to draw"),
        (["--library", "isoo"], 'did you mean "iso"'),
    ],
)
def test_refusals_write_nothing(options, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = cli("processes", *options)
    assert (result.exit_code, cause in result.stderr) == (2, True)
    assert not list(tmp_path.iterdir())


def test_a_row_names_only_the_grades_that_its_band_has():
    table = process_db.builtin("iso")
    row = table.get("iso-investment-casting", size=2000, units="mm")
    assert (row.grades, row.source) == ("DCTG 7", "ISO 8062-3 DCTG 7, our reading of a chart")
    assert table.get("iso-investment-casting", size=25, units="mm").grades == "DCTG 5 to 7"
