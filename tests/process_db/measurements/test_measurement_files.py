"""The layouts of measurements, and the refusal of unclear ones."""

import contextlib
import math
import pickle

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import process_db
from process_db import InputError

# Subgroups (10.1, 10.3) and (10.6, 10.2): a pooled variance of 0.05, and c4(3) = √π / 2.
WITHIN = math.sqrt(0.05) / (math.sqrt(math.pi) / 2)
# The same four in a row: ranges of 0.2, 0.3 and 0.4, and d2 = 2 / √π.
MOVING = 0.3 * math.sqrt(math.pi) / 2


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "lathe.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return process_db.capability(tmp_path / "lathe.csv", **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "subgroup,value (mm)|1,10.1|1,10.3|2,10.6|2,10.2",
        "subgroup,value (mm)|1,10.1|2,10.6|1,10.3|2,10.2",
        "Process;Lot;Bore;Unit|Lathe;a;10,1;mm|;;10,3;mm|LATHE;b;10,6;mm|;;10,2;mm",
        "Sample,Reading,Operator|,mm|1,10.1,Al|1,10.3,Al|2,10.6,Bo|2,n/a,Bo|2,10.2,Bo",
        "Units: mm|Sample,x1,x2,Mean,R|1,10.1,10.3,10.2,0.2|2,10.6,10.2,10.4,0.4|Mean,10.35,10.25",
        "Units,mm|Day,1,2|R,10.1,10.3|Q,10.6,10.2",
        "Batch,Lathe [mm]|1,10.1|1,10.3|Batch,Lathe [mm]|2,10.6|2,10.2",
    ],
)
def test_subgroups(read, text):
    (fit,) = read(text).processes
    assert (fit.id, fit.n, fit.subgroups) == ("lathe", 4, 2)
    assert fit.sigma == pytest.approx(WITHIN)


@pytest.mark.parametrize(
    "text",
    [
        "10.1|10.3|10.6|10.2",
        "Study of 3 May|Lathe|NaN|10.1|10.3|10.6|10.2",
        "value (µm)|10100|10300|10600|10200",
        "value|10.1 mm|1.03 cm|10.6|10200 um",
        "Process: Lathe|Part,Bore|7,10.1|8,10.3|9,10.6|10,10.2|Std dev,0.216",
        "Zähler,Date,Lathe|1,2024-01-02,10.1|2,2024-01-02,10.3|3,2024-01-02,10.6|4,2024-01-03,10.2",
        "sample,value|1,10.1|2,10.3|1,10.6|2,10.2",
    ],
)
def test_single_values(read, text):
    (fit,) = read(text, units="mm").processes
    assert (fit.id, fit.n) == ("lathe", 4)
    assert fit.sigma == pytest.approx(MOVING)


def test_a_column_for_each_process_with_its_own_limits_and_units(read):
    result = read("Part,Lathe (mm),Saw (in)|LSL,9,0|USL,12,|1,10.1,1|2,10.3,2|3,10.6,|4,10.2,")
    lathe, saw = result.processes
    assert (lathe.sigma, lathe.cp) == pytest.approx((MOVING, 0.5 / MOVING))
    assert (saw.n, saw.mean, saw.min, saw.cp) == (2, pytest.approx(38.1), 0, None)
    assert pickle.loads(pickle.dumps(result)) == result
    assert list(result.to_frame().index) == ["lathe", "saw"]


def test_one_process_on_several_dimensions_is_judged_by_deviations(read):
    (fit,) = read("nominal,tol,actual (mm)|10,1,10.1|20,1,20.3|10,1,10.6|20,1,20.2").processes
    assert (fit.sigma, fit.mean, fit.min, fit.max) == pytest.approx((MOVING, 0.3, -1, 1))


def test_each_sheet_is_a_process(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for name in ("Turning, length", "Saw"):
            pd.DataFrame({"value (mm)": [10.1, 10.3, 10.6, 10.2]}).to_excel(book, sheet_name=name)
    fits = process_db.capability(tmp_path / "a.xlsx").processes
    assert {fit.id: fit.sigma for fit in fits} == pytest.approx(
        {"turning-length": MOVING, "saw": MOVING}
    )


def test_options_settle_what_is_unclear(read):
    text = "process,left,right|a,10.1,10.3|a,10.6,10.2"
    with pytest.raises(InputError, match='could be "left" or "right"'):
        read(text, units="mm")
    assert read(text, units="mm", layout="rows").processes[0].sigma == pytest.approx(WITHIN)
    picked = read(text, units="mm", columns={"Right": "value"})
    assert picked.processes[0].mean == pytest.approx(10.25)
    assert 'Ignored: "left".' in picked.notes
    assert read(text, units="mm", columns={"B": "ignore"}) == picked


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("value|1.5|2.5", {}, "row 2, column A: .* has no unit.*--units"),
        ("value (mm)|1.5|l.6|2.5", {}, 'row 3, column A: "l.6" is not a number'),
        ("part,value (mm)|a,1,5|b,2,5", {}, "has no header"),
        ("Bore, mm|12,05|12,07", {"units": "mm"}, "put the unit in brackets"),
        ("value (mm)|1.5", {}, "one measurement"),
        ("value (mm)|1.5|1.5|1.5", {}, "do not vary"),
        ("value (mm),lsl,usl|1.5,2,1|1.6,2,1", {}, "put the lower one first"),
        ("value (mm)|1.5|1.6", {"min": 2, "max": 1}, "--min below --max"),
        ("value (mm)|1.5|1.6", {"confidence": 95}, "such as 0.95"),
        ("value (mm)|1.5|1.6", {"columns": {"A": "valeu"}}, 'did you mean "value"'),
        ("value (mm)|1.5|1.6", {"columns": {"Bore": "value"}}, 'headed "Bore"'),
        ("a (mm),b (mm)|1.5,2|1.6,3", {"max": 3}, "a file of one process"),
        ("process,value (mm)|A+,1|A+,2|A-,1|A-,3", {}, "same id"),
        ("words|only", {}, "no measurements"),
    ],
)
def test_refusals(read, text, options, words):
    with pytest.raises(InputError, match=words):
        read(text, **options)


WORDS = "id process value (mm) sigma subgroup LSL USL nominal units cost up_to n rss x1 x2 Total"
CELLS = st.sampled_from([*WORDS.split(), "", "mm", "1", "2", "0", "-3", "1.5", "2,5", "4 in", "-"])


@given(st.lists(st.lists(CELLS, min_size=1, max_size=5), max_size=7))
def test_any_sheet_gives_a_result_or_an_input_error(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("\n".join(map(";".join, rows)))
    with contextlib.suppress(InputError):
        assert all(fit.sigma > 0 for fit in process_db.capability(path, units="mm").processes)
    with contextlib.suppress(InputError):
        assert all(row.sigma_range[0] > 0 for row in process_db.read_table(path))
    with contextlib.suppress(InputError):
        assert math.isfinite(process_db.calibrate(path).b0)


@pytest.mark.parametrize(
    "text",
    [
        "Subgroup,1,2|x1,10.1,10.6|x2,10.3,10.2|Mean,10.2,10.4",
        "Reading,1,2|1,10.1,10.6|2,10.3,10.2",
        "Piece,Subgroup 1,Subgroup 2|1,10.1,10.6|2,10.3,10.2",
    ],
)
def test_a_subgroup_in_each_column(read, text):
    (lathe,) = read(text, units="mm").processes
    assert lathe.sigma == pytest.approx(WITHIN)


def test_subgroup_numbers_that_start_again(read):
    (lathe,) = read("subgroup,value (mm)|1,1|1,2|2,4|2,5|1,8|1,9").processes
    # Three variances of 0.5, and c4(4) = √(8 / 3π).
    assert lathe.sigma == pytest.approx(math.sqrt(0.5) / math.sqrt(8 / (3 * math.pi)))


@pytest.mark.parametrize(
    ("text", "low"),
    [
        ("Nominal,+Tol,-Tol,Meas|10,1,0.2,10.1|10,1,0.2,10.3", 9.8),
        ("Nominal,Upper tol,Lower tol,Actual|10,1,0.05,10.1|10,1,0.05,10.3", 10.05),
        ("Part,Bore|Nominal,10|+Tol,1|-Tol,0.2|1,10.1|2,10.3", 9.8),
        ("Datum;Sollwert;OT;UT;Istwert|1.2.2024;10;1;-0,2;10,1|2.2.2024;10;1;-0,2;10,3", 9.8),
    ],
)
def test_limits_as_two_deviations(read, text, low):
    (lathe,) = read(text, units="mm").processes
    assert (lathe.n, lathe.min, lathe.max) == pytest.approx((2, low, 11))


def mixed(title):
    rows = (f"Bore,{x}|Length,{x + 20}" for x in (10.1, 10.3, 10.6, 10.2))
    return f"{title},Value (mm)|{'|'.join(rows)}"


@pytest.mark.parametrize(
    ("title", "columns"), [("Dimension", {}), ("Feature", {}), ("Tag", {"Tag": "process"})]
)
def test_several_dimensions_in_one_list(read, title, columns):
    found = {fit.id: fit.sigma for fit in read(mixed(title), columns=columns).processes}
    assert found == pytest.approx({"bore": MOVING, "length": MOVING})


def test_dimensions_are_not_pooled_unawares(read):
    with pytest.raises(InputError, match="--column Tag=process"):
        read(mixed("Tag"))


@pytest.mark.parametrize("last", [",10.3", "Master,10"])
def test_an_unnumbered_row_among_numbered_parts(read, last):
    with pytest.raises(InputError, match=r"row 6, column A: .* not numbered"):
        read(f"Part,Bore (mm)|1,10.1|2,10.3|3,10.6|4,10.2|{last}")


@pytest.mark.parametrize("text", ["Study (inches)|Value|{}", "Value|{}|All values in inches"])
def test_units_in_a_title_or_a_footnote(read, text):
    (lathe,) = read(text.format("10.1|10.3|10.6|10.2"), units="mm").processes
    assert lathe.sigma == pytest.approx(25.4 * MOVING)
