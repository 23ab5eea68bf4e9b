"""Sheets whose plain reading would be wrong, and their harmless neighbours."""

import zipfile

import openpyxl
import pytest
from openpyxl.styles import Font
from sheet_support import load_text, stacked, warnings, workbook

import allocate
from allocate import InputError

TABLE = "Part,Dir,Nominal,Tol // Bore,+,50,0.4 // Pin,-,49,0.3"
RIGHT = pytest.approx((1, 0.7, 0.5))
BARE = {"units": None, "min": None, "max": None}
CELLS = [["Part", "Dir", "Nominal (mm)", "Tol"], ["Bore", "+", 50, 0.4], ["Pin", "-", 49, 0.3]]


def with_column(title, first, second):
    rows = zip(TABLE.split(" // "), (title, first, second), strict=True)
    return " // ".join(f"{row},{cell}" for row, cell in rows)


@pytest.mark.parametrize(
    "text",
    [
        "Désignation;Sens;Cote nominale;Tol sup;Tol inf // A;+;50;0,4;-0,4 // B;-;49;0,3;-0,3",
        "Teil;Richtung;Nennmaß;Toleranz // A;+;50;0,4 // B;-;49;0,3 // Schließmaß;;1;0,7",
        "Part,Operation,Nominal,Current tol // A,Add,50,0.4 // B,Subtract,49,0.3",
        "Part,Dir,Nominal (mm),Tol (± µm) // A,+,50,400 // B,-,49,300",
        "Part,Dir,Nominal (mm),Tol (+/- in) // A,+,50,.015748031 // B,-,49,.011811024",
        "Part,Dir,Nominal,Tol,,Results // A,+,50,0.4,,Gap,1 // B,-,49,0.3,,RSS,0.5",
        "Part,Dir,Nominal,Tol // Stack 1 // A,+,50,0.4 // Bearing stack // B,-,49,0.3",
        "Part,Nominal,Tol // A,50,0.4 // Negative dimensions // B,-49,0.3",
        "Part,Nominal,Tol // A,50,0.4 // Negative dimensions // B,49,0.3",
        with_column("Part No.", 1001, 1002),
        with_column("Pcs", 1, 1),
        with_column("Angle", 0, "0°"),
        with_column("Runout", 0, "-"),
    ],
)
def test_read(tmp_path, text):
    assert stacked(load_text(tmp_path, text)) == RIGHT


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (with_column("No. off", 1, 2), "counts once"),
        (with_column("Qty per assy", 1, 2), "counts once"),
        (with_column("Angle", 60, 0), "cosine"),
        (with_column("Wall flatness", "", 0.1), "row of its own"),
        (f"{TABLE} // Stack 2 // Cap,+,9,0.1 // Shim,-,8,0.1", "another stack"),
        (f"{TABLE} // All dimensions in inches", "the sheet says in"),
        (f"Gearbox (inches) // {TABLE}", "the sheet says in"),
        (TABLE.replace("+", "left"), "widens the gap"),
    ],
)
def test_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load_text(tmp_path, text)


def test_units_and_demanded_limits_under_the_table(tmp_path):
    under = "Min gap,,0.3 // Required min,0.2 // USL,1.9 // Note: all dimensions in mm"
    problem = load_text(tmp_path, f"{TABLE} // {under}", **BARE)
    gap = problem.requirements["gap"]
    assert (problem.units, gap.min, gap.max) == ("mm", 0.2, 1.9)


def test_a_title_gives_the_units_and_stays_the_title(tmp_path):
    problem = load_text(tmp_path, f"Gearbox (inches) // Units,in // {TABLE}", units=None)
    assert (problem.title, problem.units) == ("Gearbox (inches)", "in")


@pytest.mark.parametrize(("low", "high"), [(0.3, 1.7), (0.5, 1.5)])
def test_a_sheets_own_results_are_no_limits(tmp_path, low, high):
    results = f"Min gap,{low} // Max gap,{high} // {TABLE}"
    with pytest.raises(InputError, match="this stack's own"):
        load_text(tmp_path, results, min=None, max=None)
    assert load_text(tmp_path, results, min=0.4, max=None).requirements["gap"].max is None
    assert load_text(tmp_path, results, min=0.4, max=2).requirements["gap"].max == 2
    demanded = load_text(tmp_path, f"LSL,{low} // USL,{high} // {TABLE}", min=None, max=None)
    assert demanded.requirements["gap"].max == high


def test_a_point_that_may_mark_thousands_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"could be 1\.250 or 1250.*--decimal"):
        load_text(tmp_path, "Teil;Nennmaß;Toleranz // A;1.250;1 // B;-1.247;1")


def restyled(folder, cell, **changes):
    book = openpyxl.load_workbook(path := workbook(folder, Stack=CELLS))
    for key, value in changes.items():
        setattr(book.active[cell], key, value)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("value", "code"),
    [(400, '0" µm"'), (400, r"\±0\ \µ\m"), (0.4 / 25.4, r"0.000\""), (0.4, '"±"0.00')],
)
def test_a_unit_in_the_number_format(tmp_path, value, code):
    path = restyled(tmp_path, "D2", value=value, number_format=code)
    assert stacked(allocate.load(path, min=0)) == RIGHT


def test_a_struck_out_row_is_warned_of(tmp_path):
    path = restyled(tmp_path, "A3", font=Font(strike=True))
    assert "struck-out rows (3)" in warnings(allocate.load(path, min=0))


def with_formula(folder, formula, value):
    """A workbook whose first tolerance is a formula with a saved value."""
    with zipfile.ZipFile(workbook(folder, Stack=CELLS)) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(folder / "formula.xlsx", "w") as new:
        for name, data in parts.items():
            cell = f"<f>{formula}</f><v>{value}</v>".encode()
            new.writestr(name, data.replace(b"<v>0.4</v>", cell))
    return folder / "formula.xlsx"


@pytest.mark.parametrize(
    ("formula", "value"), [("+0.1-0.05", 0.05), ("-0.02/-0.1", 0.2), (".2/.1", 2)]
)
def test_deviations_that_became_a_formula(tmp_path, formula, value):
    with pytest.raises(InputError, match=r"row 2, column D: the spreadsheet worked out"):
        allocate.load(with_formula(tmp_path, formula, value), min=0)


def test_half_a_width_is_an_ordinary_formula(tmp_path):
    assert stacked(allocate.load(with_formula(tmp_path, "0.8/2", 0.4), min=0)) == RIGHT
