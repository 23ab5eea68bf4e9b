"""Change some cells of a CSV, TSV or XLSX file, and leave the rest as it is."""

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Sequence
from decimal import Decimal

from process_db.common.encodings import decode
from process_db.common.errors import InputError
from process_db.common.spreadsheet.delimited_text import split_records
from process_db.common.spreadsheet.numerals import Numerals

Content = str | float | tuple[float, str]
"""Text, a number, or a number with its unit."""
Edits = dict[tuple[str, int, int], Content]
"""New contents by the sheet's name, the row's number and the column from 0."""

_KEPT_PARTS = re.compile(
    r"\[Content_Types\]\.xml|docProps/.*|.*\.rels|.*/|"
    r"xl/(workbook|styles|sharedStrings|calcChain|(theme|worksheets)/\w+)\.xml"
)
_LOST_MARKUP = re.compile(rb"<(?:(?:\w+:)?f|x14:\w+)[ >/]")


def new_file(header: Sequence[str], ending: str) -> bytes:
    """A file with a header and nothing else."""
    if ending != ".xlsx":
        return (("\t" if ending == ".tsv" else ",").join(header) + "\n").encode()
    from openpyxl import Workbook

    book, stream = Workbook(), io.BytesIO()
    book.worksheets[0].title = "Processes"
    book.worksheets[0].append(list(header))
    book.save(stream)
    return stream.getvalue()


def edited(data: bytes, edits: Edits) -> bytes:
    """The bytes of a file with the edits made. Text stays text, even if it starts with "="."""
    is_workbook = zipfile.is_zipfile(io.BytesIO(data))
    return _edited_workbook(data, edits) if is_workbook else _edited_text(data, edits)


def _edited_text(data: bytes, edits: Edits) -> bytes:
    records, separator, declared = split_records(decode(data)[0])
    numerals = Numerals([cell.strip() for r in records for cell in r], separator == ";")
    for (_, number, column), content in sorted(edits.items()):
        records += ([] for _ in range(number - len(records)))
        record = records[number - 1]
        record += [""] * (column + 1 - len(record))
        record[column] = _as_text(content, numerals.mark)
    width = max(map(len, records))
    text, newline = io.StringIO(), "\r\n" if b"\r" in data else "\n"
    if declared:
        text.write(f"sep={separator}{newline}")
        del records[0]
    writer = csv.writer(text, delimiter=separator, lineterminator=newline)
    writer.writerows(record and record + [""] * (width - len(record)) for record in records)
    marked = data.startswith(codecs.BOM_UTF8) or not text.getvalue().isascii()
    return text.getvalue().encode("utf-8-sig" if marked else "utf-8")  # Excel needs the mark


def _as_text(content: Content, mark: str) -> str:
    if isinstance(content, str):
        return f"'{content}" if content.startswith(("=", "+", "-", "@")) else content
    value, *unit = content if isinstance(content, tuple) else (content,)
    digits = format(Decimal(f"{value:.12g}"), "f")
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", digits):
        digits += "0"  # so that nobody takes the mark for one of thousands
    return " ".join([digits.replace(".", mark), *unit])


def _edited_workbook(data: bytes, edits: Edits) -> bytes:
    from openpyxl import load_workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        sheets = (archive.read(name) for name in names if name.startswith("xl/worksheets/"))
        if not all(map(_KEPT_PARTS.fullmatch, names)) or any(map(_LOST_MARKUP.search, sheets)):
            raise InputError(
                "the workbook has formulas, comments, charts or the like, which adding to it could "
                "spoil; write a new table, and list it after this one or copy its rows in"
            )
    book, stream = load_workbook(io.BytesIO(data), rich_text=True), io.BytesIO()
    for (sheet, number, column), content in edits.items():
        cell = book[sheet].cell(number, column + 1)
        if not isinstance(cell, Cell):
            raise InputError(f"cell {cell.coordinate} is merged with another; unmerge it")
        if isinstance(content, float):
            cell.value, cell.number_format = content, "General"
        else:
            text = content if isinstance(content, str) else _as_text(content, ".")
            cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", text)
            cell.data_type = "s"
    book.save(stream)
    return stream.getvalue()
