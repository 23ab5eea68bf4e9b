"""`capability -o` changes the measured cells of a table, and nothing else in the file."""

import csv
import io
import re
import subprocess
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st
from support import cli, cli_json, contents, start

import process_db
from process_db.common import files
from process_db.common.spreadsheet.cell_edits import edited
from process_db.shop import table_writer


def update(table):
    """Add the process "Lathe", and check that the table then has the σ that was printed."""
    rows = Path("meas.csv").read_text().splitlines(keepends=True)
    Path("lathe.csv").write_text("".join(r for r in rows if r.startswith(("process", "Lathe"))))
    sigma = cli_json("capability", "lathe.csv", "-o", table)["processes"][0]["sigma"]
    assert process_db.read_table(table).sigma("Lathe", units="mm") == pytest.approx(sigma, 1e-4)


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def repack(path, change):
    old = parts(path)
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in old.items():
            archive.writestr(*change(name, data))


def test_a_russian_table_keeps_its_bytes(desk):
    row = (desk / "table-cp1251.csv").read_bytes().splitlines()[1]
    update("table-cp1251.csv")
    assert (desk / "table-cp1251.csv").read_bytes().splitlines()[1].rstrip(b",") == row


@pytest.mark.parametrize(
    ("mark", "codec", "name"),
    [
        (b"", "cp1252", "Säge".encode("cp1252")),
        (b"", "cp1250", "Frézka".encode("cp1250")),
        (b"", "utf-8", "车床".encode()),
        (b"\xef\xbb\xbf", "utf-8", "车床".encode()),
        (b"\xff\xfe", "utf-16-le", "车床".encode("utf-16-le")),
        (b"\xfe\xff", "utf-16-be", "车床".encode("utf-16-be")),
    ],
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_table_keeps_its_encoding_quotes_and_line_ends(desk, mark, codec, name, end):
    head = f'id,name,sigma (mm),k,source{end}"saw", "'.encode(codec)
    old = mark + head + name + f'{end}old" ,0.10,,'.encode(codec)
    (desk / "t.csv").write_bytes(old)
    update("t.csv")
    new = (desk / "t.csv").read_bytes()
    assert new.startswith(old)
    assert re.fullmatch(f"{end}lathe,[^\r\n]*{end}", new[len(old) :].decode(codec))


def test_a_name_that_the_encoding_lacks_is_refused_and_a_file_name_is_not(desk):
    (desk / "t.csv").write_bytes(old := "id,name,sigma (mm)\nsaw,Säge,0.1\n".encode("cp1252"))
    (desk / "测量.csv").write_text("value (mm)\n1.1\n1.3\n1.2\n")
    answer = cli("capability", "测量.csv", "--process", "车床", "-o", "t.csv")
    assert (answer.exit_code, (desk / "t.csv").read_bytes()) == (2, old)
    assert "UTF-8" in answer.stderr
    assert cli("capability", "测量.csv", "--process", "mill", "-o", "t.csv").exit_code == 0
    assert b"in ??.csv" in (desk / "t.csv").read_bytes()


CELL = st.text('ab é",;\n', max_size=4).map(lambda text: f"x{text}x")


@given(
    st.lists(st.lists(CELL, min_size=3, max_size=3), min_size=2, max_size=4),
    st.dictionaries(st.tuples(st.integers(2, 7), st.integers(0, 4)), CELL, min_size=1),
    st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
)
def test_any_edits_read_back_by_the_csv_module(rows, changes, quoting):
    text = io.StringIO()
    text.write("sep=,\r\n")
    csv.writer(text, quoting=quoting).writerows(rows)
    new = edited(text.getvalue().encode(), {("", *at): cell for at, cell in changes.items()}, ".")
    found = list(csv.reader(io.StringIO(new.decode("utf-8-sig"), newline="")))[1:]

    def cells(rows):
        return {(n, c): x for n, row in enumerate(rows, 2) for c, x in enumerate(row) if x}

    assert cells(found) == cells(rows) | changes


@pytest.mark.parametrize("table", ["table-printer.xlsx", "table-strict.xlsx"])
def test_only_the_sheet_of_a_workbook_changes(table):
    before, rows = parts(table), list(process_db.read_table(table))
    update(table)
    after = parts(table)
    assert [name for name in after if after[name] != before[name]] == ["xl/worksheets/sheet1.xml"]
    assert list(after) == list(before)
    assert list(process_db.read_table(table))[:-1] == rows


def rich_workbook(path):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("Read me").write("A1", "Ask Ann first")
        sheet = book.add_worksheet("Shop & co")
        headers = [{"header": text} for text in ("id", "sigma (mm)", "cost")]
        sheet.add_table("A1:C3", {"columns": headers, "data": [["saw", 0.5, 1], ["Lathe", 1, 2]]})
        sheet.write("B3", 1, book.add_format({"num_format": "0.0", "bold": True}))
        sheet.write_blank("A9", None, book.add_format({"border": 1}))
        sheet.write_comment("A2", "Serviced in May")
        sheet.data_validation("C2:C9", {"validate": "decimal", "criteria": ">", "value": 0})
        sheet.conditional_format("C2:C9", {"type": "data_bar", "data_bar_2010": True})
        sheet.add_sparkline("H1", {"range": "C2:C3"})
        chart = book.add_chart({"type": "bar"})
        chart.add_series({"values": ["Shop & co", 1, 2, 2, 2]})
        sheet.insert_chart("J2", chart)


@pytest.mark.filterwarnings("ignore:.*extension is not supported")
def test_charts_comments_and_looks_stay_and_excels_table_grows(desk):
    rich_workbook("rich.xlsx")
    before = parts("rich.xlsx")
    update("rich.xlsx")
    (desk / "a&b.csv").write_text("value (mm)\n1.1\n1.3\n1.2\n")
    assert cli("capability", "a&b.csv", "--process", "Fräse", "-o", "rich.xlsx").exit_code == 0
    after, edited_sheet = parts("rich.xlsx"), "xl/worksheets/sheet2.xml"
    changed = {name for name in before if after[name] != before[name]}
    assert changed == {edited_sheet, "xl/styles.xml", "xl/tables/table1.xml"}
    assert (
        after[edited_sheet].split(b"</sheetData>")[1]
        == (before[edited_sheet].split(b"</sheetData>")[1])
    )
    sheet = openpyxl.load_workbook("rich.xlsx")["Shop & co"]
    assert (sheet["B3"].font.b, sheet["B3"].number_format, sheet["C3"].value) == (
        True,
        "General",
        2,
    )
    assert (sheet["A4"].value, sheet.tables["Table1"].ref) == ("fräse", "A1:C4")


@pytest.mark.parametrize(
    "change",
    [
        lambda name, data: (name.replace("worksheets/sheet", "Worksheets/Sheet"), data),
        lambda name, data: (name, re.sub(rb'(<(?:row|c)) r="\w+"', rb"\1", data)),
        lambda name, data: (
            name,
            re.sub(rb"<(/?)(?=\w)", rb"<\1x:", data).replace(b"xmlns=", b"xmlns:x=")
            if "worksheets" in name
            else data,
        ),
    ],
    ids=["part names in another case", "no addresses", "prefixes"],
)
def test_workbooks_as_other_programs_write_them(desk, change):
    book = openpyxl.Workbook()
    for row in (["id", "sigma (mm)", "cost"], ["Lathe", 1, 2], ["saw", 0.5, 1]):
        book.active.append(row)
    book.save("t.xlsx")
    repack("t.xlsx", change)
    update("t.xlsx")
    assert [row.cost for row in process_db.read_table("t.xlsx")] == [2, 1]


def test_a_sigma_that_two_rows_share_is_not_changed_for_both(desk):
    book = openpyxl.Workbook()
    for row in (["id", "sigma (mm)"], ["Lathe", 1], ["saw"]):
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    book.save("t.xlsx")
    before = contents(desk)
    assert "B2:B3 are merged" in cli("capability", "meas.csv", "-o", "t.xlsx").stderr
    assert contents(desk) == before


WORKER = """
import sys, process_db
study = process_db.capability("values.csv", process=sys.argv[1])
print(flush=True)
input()
study.save(sys.argv[2])
"""


def test_eight_updates_at_once_all_arrive(desk):
    (desk / "values.csv").write_text("value (mm)\n1.1\n1.3\n1.2\n")
    names, before = [f"p{n}" for n in range(8)], contents(desk)
    workers = [start(n, "shop.csv", script=WORKER, stdin=subprocess.PIPE) for n in names]
    for worker in workers:
        worker.stdout.readline()
    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(lambda w: w.communicate(b"\n", 60), workers)) == {(b"", b"")}
    assert {row.id for row in process_db.read_table("shop.csv")} == {"mill", "lathe", "saw", *names}
    assert contents(desk).keys() == before.keys()


def test_threads_can_start_one_new_table_together(desk):
    (desk / "values.csv").write_text("value (mm)\n1.1\n1.3\n1.2\n")
    studies = [process_db.capability("values.csv", process=f"p{n}") for n in range(8)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda study: study.save("new.xlsx"), studies))
    assert len(list(process_db.read_table("new.xlsx"))) == 8


def test_a_table_that_stays_locked_is_a_plain_error(monkeypatch):
    monkeypatch.setattr(files, "_LOCK_SECONDS", 0.05)
    with files.locked("shop.csv"), ThreadPoolExecutor() as pool:
        answer = pool.submit(cli, "capability", "meas.csv", "-o", "shop.csv").result()
    assert answer.exit_code == 2 and "another update" in answer.stderr


def test_a_save_by_a_program_that_takes_no_lock_is_not_lost(desk, monkeypatch):
    def meanwhile(*arguments):
        (desk / "shop.csv").write_text("theirs")
        return edited(*arguments)

    monkeypatch.setattr(table_writer, "edited", meanwhile)
    assert "try again" in cli("capability", "meas.csv", "-o", "shop.csv").stderr
    assert (desk / "shop.csv").read_text() == "theirs"
