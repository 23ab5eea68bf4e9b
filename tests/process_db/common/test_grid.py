"""Cells of CSV and XLSX files, as people save them."""

import csv
import datetime
import io
import zipfile

import openpyxl
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from process_db import InputError
from process_db.common import limits
from process_db.common.spreadsheet import parse_grid, split_header


def sheet_of(text):
    return parse_grid(text.encode(), "a.csv").sheets[0]


def workbook(*rows, change=lambda sheet: None):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(stream)
    return stream.getvalue()


def patched(data, old, new):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(stream, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return stream.getvalue()


def first_number(data):
    sheet = parse_grid(data, "a.xlsx").sheets[0]
    return sheet.number(sheet.rows[0], 0)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        'Title\n\nPart,Size\n"Hülse, short",12.5\n',
        'Title, rev B\r\n\r\nPart , Size\r\n"Hülse, short" , 12.5',
        "Title, rev B;\n;\nPart;Size\nHülse, short;12,5\n",
        "Title\t\n\nPart\tSize\nHülse, short\t12,50\n",
        "sep=:\nTitle\nPart:Size\nHülse, short:1.25e1\n",
    ],
)
def test_separators_and_encodings(text, encoding):
    sheet = parse_grid(text.encode(encoding), "a.csv").sheets[0]
    row = sheet.rows[-1]
    assert (row.number, sheet.text(row, 0), sheet.number(row, 1)) == (4, "Hülse, short", 12.5)


@pytest.mark.parametrize(
    ("cell", "other", "value"),
    [
        ("1,234", "0,5", 1.234),
        ("1.234", "7", 1.234),
        ("0,125", "7", 0.125),
        ("1,234.5", "7", 1234.5),
        ("1.234,5", "7", 1234.5),
        ("1 234,5", "7", 1234.5),
        ("1'234.5", "7", 1234.5),
        ("−.5", "7", -0.5),
        ("1,234", "5 ±0,1", 1.234),
        ("1,234", "7", None),
        ("1,234", "0.5", None),
        ("1.234", "0,5", None),
    ],
)
def test_the_file_decides_the_decimal_mark(cell, other, value):
    sheet = sheet_of(f"a\tb\n{cell}\t{other}\n")
    if value is None:
        with pytest.raises(InputError, match=r"row 2, column A: .* could be 1\.234 or 1234"):
            sheet.number(sheet.rows[1], 0)
    else:
        assert sheet.number(sheet.rows[1], 0) == value


def test_semicolons_alone_make_a_comma_decimal_with_a_note():
    grid = parse_grid(b"a;b\n12,005;3\n", "a.csv")
    assert grid.sheets[0].number(grid.sheets[0].rows[1], 0) == 12.005
    assert "12,005 was read as 12.005, not as 12005" in grid.notes[0]


def test_one_column_of_decimal_commas_is_not_two():
    sheet = sheet_of("Bore\n12,05\n11,9\n")
    assert [sheet.number(row, 0) for row in sheet.rows[1:]] == [12.05, 11.9]


@pytest.mark.parametrize("cell", ["nan", "inf", "1e999", "1_000", "1 2", "5%", "1.2.3", "3/4", "-"])
def test_what_is_not_a_number(cell):
    sheet = sheet_of(f"a;b\n1;{cell}\n")
    with pytest.raises(InputError, match="row 2, column B"):
        sheet.number(sheet.rows[1], 1)


def styled(code):
    return lambda sheet: setattr(sheet["A1"], "number_format", code)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (workbook(["=1+1"]), "no saved value"),
        (workbook(["#REF!"]), "#REF!"),
        (workbook([datetime.date(2024, 1, 2)]), "date or time 2024-01-02"),
        (workbook([0.05], change=styled("0.0%")), '"5%" is not a number'),
        (workbook([2.5], change=styled('0.0"%"')), '"2.5%" is not a number'),
        (workbook([True]), '"TRUE" is not a number'),
    ],
    ids=["formula", "error", "date", "percent", "percent sign", "flag"],
)
def test_workbook_cells_that_are_not_numbers(data, words):
    with pytest.raises(InputError, match=f'sheet "Sheet", row 1, column A: .*{words}'):
        first_number(data)


def test_workbook_cells_that_are_numbers():
    assert first_number(workbook([" 2,5 "])) == 2.5
    assert first_number(workbook([2.5], change=styled('0.00" typ"'))) == 2.5


def test_a_saved_value_is_read_unless_it_is_a_stand_in():
    formula = workbook(["=1+1"])
    assert first_number(patched(formula, b"</f>", b"</f><v>2</v>")) == 2
    zero = patched(formula, b"</f>", b"</f><v>0</v>")
    assert first_number(patched(zero, b'fullCalcOnLoad="1"', b"")) == 0
    with pytest.raises(InputError, match="no saved value"):
        first_number(zero)


def test_hidden_and_merged():
    def change(sheet):
        sheet.merge_cells("A1:A2")
        sheet.row_dimensions[2].hidden = True
        old = sheet.parent.create_sheet("Old")
        old["A1"], old.sheet_state = 1, "hidden"

    grid = parse_grid(workbook(["lathe", 1], [None, 2], change=change), "a.xlsx")
    (sheet,) = grid.sheets
    assert [row.cells for row in sheet.rows] == [["lathe", 1], ["lathe", 2]]
    assert sheet.merged == {(2, 0)}
    assert "hidden rows (2)" in grid.notes[0]
    assert '"Old" is hidden' in grid.notes[1]


def zipped(name):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(name, "x")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"\xd0\xcf\x11\xe0" + bytes(99), r"not an \.xls workbook"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (zipped("mimetype"), "not a spreadsheet"),
        (zipped("a.txt"), "not an .xlsx"),
        (workbook([1])[:900], "damaged"),
        (patched(workbook([1]), b"</sheetData>", b""), "damaged"),
        (b"<html><table>", "web page"),
        (b'a,b\n"open,1\nc,2\n', "row 2: a cell opens with a quotation mark"),
        (b" \n,,\n", "nothing to read"),
    ],
    ids=range(9),
)
def test_files_that_cannot_be_read(data, words):
    with pytest.raises(InputError, match=f"^a.xlsx: .*{words}"):
        parse_grid(data, "a.xlsx")


@pytest.mark.parametrize("limit", ["FILE_BYTES", "ROWS", "COLUMNS", "CELLS", "UNPACKED_BYTES"])
def test_limits(limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 2)
    files = [workbook(*[[1, 2, 3]] * 3)] + [b"1,2,3\n" * 3] * (limit != "UNPACKED_BYTES")
    for data in files:
        with pytest.raises(InputError, match="over the limit of 2"):
            parse_grid(data, "a")


@pytest.mark.parametrize(
    ("text", "words", "unit"),
    [
        ("Nominal [mm]", "nominal", "mm"),
        ("Size in inches", "size", "inches"),
        ("σ (µm)", "sigma", "μm"),
        ("+/- Tol", "plusminus-tol", None),
        ("-Tol", "minus-tol", None),
        ("Short-term SD, mm", "short-term-sd", "mm"),
        ("Cost (each)", "cost-each", None),
    ],
)
def test_headers(text, words, unit):
    assert split_header(text) == (words, unit)


@given(
    st.lists(st.tuples(st.text('ab,;" ', max_size=6), st.floats(-1e6, 1e6)), min_size=1),
    st.sampled_from(",;\t"),
)
@example([('" ,', 0.0)], ",")
def test_what_a_csv_writer_wrote_reads_back(records, separator):
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=separator)
    writer.writerows([("name", "value"), *((f"x{name}x", value) for name, value in records)])
    sheet = sheet_of(stream.getvalue())
    expected = [(" ".join(f"x{name}x".split()), value) for name, value in records]
    assert [(sheet.text(row, 0), sheet.number(row, 1)) for row in sheet.rows[1:]] == expected
