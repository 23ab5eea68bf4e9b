"""Change some cells of a CSV, TSV or XLSX file. Every other cell keeps its bytes."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from process_db.common.encodings import encoding_of
from process_db.common.errors import InputError, shown
from process_db.common.spreadsheet.delimited_text import split_records

Content = str | float | tuple[float, str]
"""Text, a number, or a number with its unit."""
Edits = dict[tuple[str, int, int], Content]
"""New contents by the sheet's name, the row's number and the column from 0."""

_LINE_END = re.compile(r"\r\n|\r|\n")


class Remark(str):
    """Text in which a letter that the file's encoding lacks may become a question mark."""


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


def edited(data: bytes, edits: Edits, mark: str) -> bytes:
    """A file with the edits made. Numbers in text get the decimal `mark`. Text stays text."""
    if not data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _edited_text(data, edits, mark)
    from process_db.common.spreadsheet.xlsx_edits import edited_workbook

    cells = {
        place: _as_text(content, mark) if isinstance(content, tuple) else content
        for place, content in edits.items()
    }
    return edited_workbook(data, cells)


def _edited_text(data: bytes, edits: Edits, mark: str) -> bytes:
    """Splice the new cells into the file's own bytes, in its own encoding."""
    saved = encoding_of(data)
    separator = split_records(saved.text(data))[1]
    if separator == " ":
        raise InputError(
            "its columns are separated by spaces, so a cell cannot be added; save it as CSV"
        )
    body = data.removeprefix(saved.mark)
    text = body.decode(saved.codec).rstrip("\x1a")
    letters = "ascii" if saved.shell_page else saved.codec  # no others come through a shell whole
    rows: dict[int, dict[int, str]] = {}
    for (_, number, column), content in edits.items():
        cell = _encodable(content, letters) if isinstance(content, str) else content
        rows.setdefault(number, {})[column] = _quoted(_as_text(cell, mark), separator)
    pieces, done, offset = [], 0, 0
    for start, end, new in _splices(text, separator, rows):
        kept = offset + len(text[done:start].encode(saved.codec))
        pieces += [body[offset:kept], new.encode(saved.codec)]
        done, offset = end, kept + len(text[start:end].encode(saved.codec))
    result = b"".join([saved.mark, *pieces, body[offset:]])
    if data.isascii() and saved.codec == "utf-8" and not result.isascii():
        return "\ufeff".encode() + result  # without the mark, Excel would not take it for UTF-8
    return result


def _splices(
    text: str, separator: str, rows: Mapping[int, Mapping[int, str]]
) -> Iterator[tuple[int, int, str]]:
    """What to put in place of which stretch of the text, in order. A new column is in every row."""
    records = list(_cell_spans(text, separator))
    old_width = max(map(len, records))
    width = max(old_width, *(max(cells) + 1 for cells in rows.values()))
    for number, spans in enumerate(records, 1):
        cells, (first, _), (_, last) = rows.get(number, {}), spans[0], spans[-1]
        for column in sorted(cells.keys() & range(len(spans))):
            yield *spans[column], cells[column]
        is_data = first < last and not re.match('(?i)"?sep=', text[first : first + 5])
        if cells or (is_data and width > old_width):
            more = range(len(spans), width)
            yield last, last, "".join(separator + cells.get(column, "") for column in more)
    newline = found[0] if (found := _LINE_END.search(text)) else "\n"
    lead = "" if text.endswith(("\r", "\n")) else newline
    for number in range(len(records) + 1, max(rows) + 1):
        line = separator.join(rows.get(number, {}).get(column, "") for column in range(width))
        yield len(text), len(text), lead + line + newline
        lead = ""


def _cell_spans(text: str, separator: str) -> Iterator[list[tuple[int, int]]]:
    """Where each cell of each record starts and ends, with its quotes."""
    cell = re.compile(f'(?: *"(?:[^"]|"")*+")?[^{re.escape(separator)}\r\n]*')
    place = 0
    while place < len(text):
        spans = []
        while found := cell.match(text, place):
            spans.append(found.span())
            place = found.end() + 1
            if text[found.end() : place] != separator:
                break
        place += text.startswith("\r\n", place - 1)
        yield spans


def _encodable(text: str, codec: str) -> str:
    """The text, if the file's encoding has its letters."""
    stored = text.encode(codec, errors="replace").decode(codec)
    if stored != text and not isinstance(text, Remark):
        raise InputError(
            f"{shown(text)} cannot be written in the table's encoding, {codec}; save the table as "
            '"CSV UTF-8", or use another name'
        )
    return stored


def _quoted(text: str, separator: str) -> str:
    """A cell as CSV writes it."""
    return '"' + text.replace('"', '""') + '"' if {separator, *'"\r\n'} & set(text) else text


def _as_text(content: Content, mark: str) -> str:
    """A cell's text. One that a spreadsheet would run as a formula gets an apostrophe."""
    if isinstance(content, str):
        return f"'{content}" if content.startswith(("=", "+", "-", "@")) else content
    value, *unit = content if isinstance(content, tuple) else (content,)
    digits = format(Decimal(f"{value:.12g}"), "f")
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", digits):
        digits += "0"  # so that nobody takes the mark for one of thousands
    return " ".join([digits.replace(".", mark), *unit])
