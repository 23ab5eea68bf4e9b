"""The columns and labelled cells that carry the other keys of a problem, and workbooks."""

import datetime

import openpyxl
import pandas as pd
import pytest
from sheet_support import DATA, END_FLOAT, METRIC, load_text, notes, stacked, workbook

import allocate
from allocate import InputError, Problem

BARE = {"units": None, "min": None, "max": None}
TABLE = "Name,Dir,Nominal,Tol // A,+,4,.1 // B,-,3,.2"
HEADER = ["Name", "Dir", "Nominal", "Tol"]


@pytest.mark.parametrize(
    ("written", "id"),
    [
        ("TURNING (LENGTH)", "turning-length"),
        ("Length, turned", "turning-length"),
        ("CNC end mill", "nc-end-milling"),
        ("cast steel", "steel-casting"),
        ("Aluminium casting", "aluminum-casting"),
        ("Surface grind", "grinding-surface"),
        ("OD turning", "turning-od"),
        ("Tapped hole depth", "nc-tapped-depth"),
    ],
)
def test_process_names_as_people_write_them(tmp_path, written, id):
    problem = load_text(tmp_path, f'Name,Nominal,Process // A,4,"{written}"')
    assert problem.dimensions["A"].process == id


def test_every_column_reaches_its_key(tmp_path):
    problem = load_text(
        tmp_path,
        "Name,Description,Nominal,Tol,Fixed,Process,Alternatives,σ (µm),Cost,k,Cpk,Measured mean,"
        "Distribution,Adjust,Resize weight // "
        "A,Shaft,-4,.1,no,Old lathe,grinding-surface = 9; Jig bore end milling = 7,20,$4.20,10%,"
        "1.33,-4.01,beta(2; 3),+.2/-.1,2 // "
        "B,,5,.1,,Purchased,,,,,,,Uniform,, // C,,2,.1,variable,-,,,,,,,,,",
    )
    assert problem.to_dict()["dimensions"] == {
        "A": {
            "description": "Shaft",
            "nominal": 4,
            "tolerance": 0.1,
            "process": {"name": "Old lathe", "cost": 4.2},
            "alternatives": [
                {"name": "grinding-surface", "cost": 9},
                {"name": "jb-end-milling", "cost": 7},
            ],
            "sigma": 0.02,
            "mean": 4.01,
            "k": 0.1,
            "cpk": 1.33,
            "distribution": {"type": "beta", "alpha": 2, "beta": 3},
            "adjust": [-0.1, 0.2],
            "weight": 2,
        },
        "B": {"nominal": 5, "tolerance": 0.1, "distribution": "uniform"},
        "C": {"nominal": 2, "tolerance": 0.1, "fixed": False},
    }


@pytest.mark.parametrize(
    "above",
    [
        "Units,mm // Min,0.3 // Max,0.9",
        "Units:,,MM,Min gap:,0.3,Max gap:,0.9",
        "Units: mm // min = 0.3 // max = 900 µm",
        "All dimensions in mm // LSL,0.3 // USL,0.9",
        "Unit,mm // Lower spec limit (µm),300 // Maximum allowed clearance,900,µm",
    ],
)
def test_units_and_limits_above_the_header(tmp_path, above):
    problem = load_text(tmp_path, f"{above} // {TABLE}", **BARE)
    gap = problem.requirements["gap"]
    assert (problem.units, gap.min, gap.max) == ("mm", 0.3, 0.9)


def test_the_other_labels(tmp_path):
    problem = load_text(
        tmp_path,
        "Pump // Method,Worst case,Z goal,4.5,Shift,1,k,20% // Static RSS,report,Resolution,.01 // "
        "Requirement name,angle,Tolerance about the middle,.5,Loss,7 // Correlation,A,B,0.5 // "
        f"Stack,hypot(A; B) // {TABLE}".replace("hypot(A; B)", '"hypot(A, B)"'),
        min=None,
        max=None,
    )
    data = problem.to_dict()
    assert data["goal"] == {
        "method": "worst-case",
        "z": 4.5,
        "shift": 1,
        "k": 0.2,
        "static_rss": "report",
    }
    assert data["requirements"] == {"angle": {"stack": "hypot(A, B)", "tolerance": 0.5, "loss": 7}}
    assert data["correlations"] == [{"between": ["A", "B"], "rho": 0.5}]
    assert (problem.title, problem.resolution) == ("Pump", 0.01)


def test_a_general_tolerance_is_for_fixed_rows_without_one(tmp_path):
    text = "General tolerance,ISO 2768-m // Name,Nom,Tol,Process // A,42,, // B,5,.01, // C,5,,"
    problem = load_text(tmp_path, f"{text}turning-od")
    assert [d.tolerance for d in problem.dimensions.values()] == [0.3, 0.01, None]


def test_an_option_replaces_a_label_and_says_so(tmp_path):
    problem = load_text(tmp_path, f"Min,0.1 // {TABLE}")
    assert problem.requirements["gap"].min == 0.3
    assert "--min 0.3 replaces the file's 0.1" in notes(problem)


def test_results_below_the_table_are_never_limits(tmp_path):
    problem = load_text(tmp_path, f"{TABLE} // Min,,0.7 // Max,,1.3", max=None)
    assert (problem.requirements["gap"].min, problem.requirements["gap"].max) == (0.3, None)


@pytest.mark.parametrize(
    ("above", "cause"),
    [
        ("Max,1 // Max,2", "row 2, column B: max is .* keep one"),
        ("Max,plenty", "row 1, column B: .* not a length"),
        ("Max shaft travel,2", "row 1, column A: .* may be a limit"),
        ("Method,guess", "row 1, column B: .* not a choice"),
        ("Z,-1", "row 1, column B: .* out of range"),
        ("Stack,A - B + X", 'row 1, column B: "X" is not a dimension'),
        ("Stack,A + B", "row 4, column B: B counts -1 times here but 1"),
        ("Correlation,A,X,0.5", 'row 1, column B: "X" is not a dimension'),
    ],
)
def test_bad_labels(tmp_path, above, cause):
    with pytest.raises(InputError, match=cause):
        load_text(tmp_path, f"{above} // {TABLE}", max=None)


def test_sheets_are_requirements_that_share_dimensions(tmp_path):
    path = workbook(
        tmp_path,
        Cover=[["Pump study"], ["Date", datetime.date(2024, 1, 2)]],
        Settings=[["Units", "mm"], ["Z", 5], ["Method", "drss"]],
        Front=[["Min", 0], HEADER, ["Shaft", "+", 30, 0.1], ["Hub", "-", "25.4", "±0.2"]],
        Rear=[
            ["Units", "in", "Max", 1, "Z", 4],
            HEADER,
            ["Hub", "+", 1, "0.2 mm"],
            ["Shaft", "-"],
            ["Shim", "+", 0.5, 0.01],
        ],
        Spares=[["Stack", "none"], ["Name", "Nominal", "Tol"], ["Pin", 3, 0.1]],
        Results=[["Skip", "yes"], ["Requirement", "Mean", "Min", "Max"], ["Front", 4.6, 0, 9]],
    )
    problem = allocate.load(path)
    assert list(problem.dimensions) == ["Shaft", "Hub", "Shim", "Pin"]
    assert stacked(problem, "Front")[:2] == pytest.approx((4.6, 0.3))
    assert stacked(problem, "Rear")[:2] == pytest.approx((8.1, 0.554))
    assert [(r.min, r.max, r.z) for r in problem.requirements.values()] == [
        (0, None, None),
        (None, 25.4, 4),
    ]
    assert (problem.goal.z, problem.goal.method) == (5, "drss")
    assert '"Cover" has no stack' in notes(problem)
    assert "share by name: Shaft and Hub" in notes(problem)


def test_an_option_never_loosens_a_sheet_that_has_its_own_limit(tmp_path):
    rows = [HEADER, ["A", "+", 3, 0.1]]
    path = workbook(tmp_path, One=[["Min", 2], *rows], Two=rows)
    problem = allocate.load(path, units="mm", min=0)
    assert [r.min for r in problem.requirements.values()] == [2, 0]
    with pytest.raises(InputError, match=r"requirements\.Two: .* no limit"):
        allocate.run(allocate.load(path, units="mm"))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (
            ["Shaft", "+", 30, 0.2],
            'column D: the tolerance of "Shaft" is 0.2 here but 0.1 in sheet',
        ),
        (["shaft", "+", 30, 0.1], "column A: .* differs only in case"),
        (["Shaf", "+"], "no nominal"),
        (["Pin", "+", 3, datetime.date(2024, 1, 2)], "column D: the cell holds the date"),
        (["Pin", "+", "=1+2", 0.1], "column C: the formula has no saved value"),
    ],
)
def test_an_error_in_a_workbook_names_its_sheet(tmp_path, row, cause):
    path = workbook(tmp_path, One=[HEADER, ["Shaft", "+", 30, 0.1]], Two=[HEADER, row])
    with pytest.raises(InputError, match=f'book.xlsx: sheet "Two", row 2.*{cause}'):
        allocate.load(path, **METRIC)


def test_a_shared_part_without_its_direction_is_not_taken_for_a_heading(tmp_path):
    rows = [HEADER, ["Pin", "+", 3, 0.1]]
    path = workbook(tmp_path, One=[HEADER, ["Shaft", "+", 30, 0.1]], Two=[*rows, ["Shaft"]])
    with pytest.raises(InputError, match='sheet "Two", row 3: "Shaft" has no direction'):
        allocate.load(path, **METRIC)


def test_a_stack_with_strange_headers_is_not_skipped(tmp_path):
    strange = [["Rhan", "Mesur", "Tol"], ["B", 3, 0.1]]
    path = workbook(tmp_path, One=[HEADER, ["A", "+", 3, 0.1]], Two=strange)
    with pytest.raises(InputError, match=r'sheet "Two", row 1: .* nominals.*--sheet One'):
        allocate.load(path, **METRIC)


def test_an_expression_with_a_length_in_it_is_not_carried_into_other_units(tmp_path):
    inches = [["Units", "in", "Stack", "B - 1"], HEADER, ["B", "+", 3, 0.1]]
    path = workbook(tmp_path, One=[["Units", "mm"], HEADER, ["A", "+", 3, 0.1]], Two=inches)
    with pytest.raises(InputError, match="may be wrong once lengths are in mm"):
        allocate.load(path, min=0)


def test_a_size_merged_over_two_rows_is_not_counted_twice(tmp_path):
    path = workbook(tmp_path, One=[HEADER, ["A", "+", 3, 0.1], [None, "+", None, 0.2]])
    book = openpyxl.load_workbook(path)
    book.active.merge_cells("C2:C3")
    book.save(path)
    with pytest.raises(InputError, match="row 3, column C: the size is merged"):
        allocate.load(path, **METRIC)


@pytest.mark.parametrize("index", [None, "Name"])
def test_a_dataframe(index):
    problem = Problem.from_frame(pd.read_csv(DATA / "signed.csv", index_col=index), **METRIC)
    assert stacked(problem) == END_FLOAT
    assert problem == allocate.load(DATA / "signed.csv", **METRIC)


def test_a_dataframe_with_gaps_and_an_unnamed_index():
    frame = pd.read_csv(DATA / "motor.csv", index_col=0).rename_axis(None)
    for kind in (frame, frame.convert_dtypes()):
        assert Problem.from_frame(kind, min=0) == allocate.load(DATA / "motor.csv", min=0)
    with pytest.raises(InputError, match="not a DataFrame"):
        Problem.from_frame({"nominal": [1]})
