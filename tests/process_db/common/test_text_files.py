"""Text files: their encodings, their decimal marks, and columns that are parted by spaces."""

import pytest

from process_db import InputError
from process_db.common.encodings import encoding_of
from process_db.common.spreadsheet import parse_grid


def grid_of(text, codec="utf-8", **options):
    return parse_grid(text.replace("|", "\r\n").encode(codec), "a.txt", **options)


def cells_of(text, **options):
    return [list(row.cells) for row in grid_of(text, **options).sheets[0].rows]


def last_number(text, **options):
    (sheet,) = grid_of(text, **options).sheets
    return sheet.number(sheet.rows[-1], 1)


@pytest.mark.parametrize(
    ("codec", "names"),
    [
        ("cp1251", "Корпус|Подшипник|Втулка"),
        ("cp1251", "ВАЛ|КРЫШКА|±0,1"),
        ("cp866", "Корпус|Крышка"),
        ("gbk", "壳体|轴承|垫片"),
        ("gbk", "电池|屏幕|±0.1"),
        ("cp950", "殼體|軸承|墊片"),
        ("cp932", "ハウジング|軸受|座金"),
        ("cp932", "ﾊｳｼﾞﾝｸﾞ|ｼｬﾌﾄ"),
        ("koi8-r", "Корпус|Подшипник|Втулка|Крышка"),
        ("euc-jp", "ハウジング|軸受|スペーサ"),
        ("cp949", "하우징|베어링|와셔"),
        ("cp1250", "Łożysko|Wałek|Pierścień"),
        ("cp1250", "Hřídel|Kroužek|Těleso"),
        ("cp1253", "Κέλυφος|Άξονας|Ρουλεμάν"),
        ("cp1254", "Gövde|Yatağı|Dişli|Sıkı"),
        ("cp1255", "מיסב|טבעת|מכסה|דיסקית"),
        ("cp850", "Gehäuse|Hülse|±0.1|Ø25"),
        ("cp437", "±0.1|5 µm"),
        *(("cp1252", names) for names in ("±0.1", "µm", "Ø25", "Ø", "45°", "20°C", "±Tol")),
        *(("cp1252", names) for names in ("Gehäuse|Maß", "Pièce|Côté", "Peña|Hülse|Aço")),
    ],
)
def test_a_code_page_is_known_by_its_words(codec, names):
    grid = grid_of(f"Name\t|{names}".replace("|", "\t1|") + "\t1", codec)
    assert [row.cell(0) for row in grid.sheets[0].rows[1:]] == names.split("|")
    assert "not UTF-8" in grid.notes[0]
    assert not grid.warnings


@pytest.mark.parametrize("page", ["cp437", "cp850", "cp866"])
def test_utf8_that_powershell_saved_through_its_console(page):
    grid = grid_of("Gehäuse,±0.1".encode().decode(page), "utf-16")
    assert list(grid.sheets[0].rows[0].cells) == ["Gehäuse", "±0.1"]


def test_a_doubtful_code_page_is_a_warning_that_the_option_settles():
    (warning,) = grid_of("Name,Size|축,1", "cp949").warnings
    assert "--encoding" in warning
    assert "축" in warning
    grid = grid_of("Name,Size|축,1", "cp949", encoding="EUC-KR")
    assert (grid.sheets[0].rows[1].cell(0), grid.notes, grid.warnings) == ("축", (), ())


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1251"])
def test_a_file_can_be_written_back_as_it_was(codec):
    data = "Name,Size\nКорпус,1\n".encode(codec)
    saved = encoding_of(data)
    assert saved.mark + saved.text(data).encode(saved.codec) == data


@pytest.mark.parametrize(
    ("options", "words"),
    [
        *(({"encoding": name}, "is not known") for name in ("klingon", "base64", "idna", "")),
        ({"encoding": "utf-8"}, "byte 3 is not text in the encoding utf-8"),
        ({"decimal": ";"}, "not a decimal mark"),
    ],
)
def test_options_that_cannot_be_right(options, words):
    with pytest.raises(InputError, match=words):
        grid_of("Maß,1", "cp1252", **options)


@pytest.mark.parametrize(
    "text",
    [
        "Teil\tNennmaß|Welle\t1.250",
        "Bezeichnung\tWert|Welle\t1.250",
        "Деталь\tРазмер|Вал\t1.250",
        "Name;Size|Shaft;1.250",
        "Name\tSize|Tube\t980|Frame\t1.250",
        "Name\tSize|Shaft\t1,250",
        "Name\tSize|Tube\t0,5|Frame\t1.250",
    ],
)
def test_a_number_that_could_be_either_is_refused_until_the_mark_is_given(text):
    with pytest.raises(InputError, match=r"could be 1\.250 or 1250") as refusal:
        last_number(text)
    marks = [retry.add[1] for retry in refusal.value.retries]
    assert [last_number(text, decimal=mark) for mark in marks] == [1.25, 1250]


@pytest.mark.parametrize(
    ("text", "is_noted"),
    [
        ("Teil,Nennmaß|Welle,1.250", False),
        ("Teil\tNennmaß\tToleranz|Welle\t1.250\t0.05", False),
        ("Name\tSize|Shaft\t1.250", True),
        ("Teil;Maß (inch)|Welle;1.250", True),
        ("Teil;Maß|Welle;1,250", True),
        ("Nr;Messwert" + "|1;1.250" * 10, True),
        ("Nr\tMesswert" + "|1\t1,250" * 10, True),
    ],
)
def test_ordinary_files_are_not_refused(text, is_noted):
    assert last_number(text) == 1.25
    assert any("--decimal" in note for note in grid_of(text).notes) == is_noted


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("length batch|31.997  1|32.005  1", "length;batch|31.997;1|32.005;1"),
        ("Nr Maß [mm]|1 12,05|2 12,1", "Nr;Maß [mm]|1;12,05|2;12,1"),
        (
            "Bore study, 3 May|No Size|-- ----|1 5.1 mm|2 5.2 mm",
            "Bore study, 3 May|No;Size|1;5.1 mm|2;5.2 mm",
        ),
        ("Name Dir Size|Front cover + 14|Pin - 3", "Name;Dir;Size|Front cover;+;14|Pin;-;3"),
        ('Name Size|"Pin 2" 3|Cap 4', "Name;Size|Pin 2;3|Cap;4"),
        (
            "Part name  Size|Top cover  25 ±0.1|Pin        3",
            "Part name;Size|Top cover;25 ±0.1|Pin;3",
        ),
        (
            "No  Lot  Size|1   A    5.1|2        5.2|3   B    5.3",
            "No;Lot;Size|1;A;5.1|2;;5.2|3;B;5.3",
        ),
        ("LSL 4.9|No Size Unit|1 5.1 mm|2 5.2 mm", "LSL;4.9|No;Size;Unit|1;5.1;mm|2;5.2;mm"),
        ("No Size|1 250.5|2 250.7", "No;Size|1;250.5|2;250.7"),
        ("5.1 5.2|5.3 5.4", "5.1;5.2|5.3;5.4"),
        ("Bore size|5.1 mm|5.2 mm", "Bore size|5.1 mm|5.2 mm"),
        ("Nominal size|25 ±0.1|14 0/-0.1", "Nominal size|25 ±0.1|14 0/-0.1"),
        ("Bar length|1 250,5|1 251,5", "Bar length|1 250,5|1 251,5"),
    ],
)
def test_columns_parted_by_spaces(text, rows):
    assert cells_of(text) == [row.split(";") for row in rows.split("|")]


def test_a_short_line_is_not_shifted_into_the_wrong_column():
    with pytest.raises(InputError, match=r'row 3: "2 5\.2" does not line up'):
        cells_of("No Lot Size|1 7 5.1|2 5.2|3 7 5.3")
