"""The rows of a text file, whatever separates its cells."""

import csv
import io
import re

from process_db.common import limits
from process_db.common.errors import InputError
from process_db.common.spreadsheet.sheet import Row, tidy
from process_db.common.spreadsheet.spaced_text import spaced_records

_SEPARATORS = "\t;|,"  # ties go to the first, since commas also turn up inside cells
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_QUOTED = re.compile(r'(?:^|(?<=[\t;|, ]))"(?:[^"]|"")*+"(?= *(?:[\t;|,]|$))', re.MULTILINE)
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+(?: [0-9]{3})*,[0-9]+(?: ?mm)?")
_INNER_COMMA = re.compile(r"(?<![^\s±+/-])[0-9]+,[0-9]+(?![^\s/])")
_RULE = re.compile(r"[-:=+]{6,}")
"""The line under the header of a table in Markdown."""
_SAMPLE = 50_000


def split_rows(text: str) -> tuple[list[Row], str]:
    """The rows that are not blank, and the separator."""
    records, separator, _ = split_records(text)
    rows = []
    for number, fields in enumerate(records, 1):
        cells = list(map(tidy, fields))
        while cells and not cells[-1]:
            cells.pop()
        if cells and not (separator == "|" and _RULE.fullmatch("".join(cells))):
            rows.append(Row(number, cells))
    return rows, separator


def split_records(text: str) -> tuple[list[list[str]], str, bool]:
    """Every record, the separator, and whether a first line, which counts as blank, declares it."""
    limits.refuse_over(text.count("\n", 0, -1) + 1, limits.ROWS, "rows", "split the file")
    declared = _DECLARED.match(text)
    separator = declared[1] if declared and declared[1] != '"' else _separator(text[:_SAMPLE])
    limits.refuse_over(text.count(separator), limits.CELLS, "cells", "split the file")
    if not declared and _may_be_spaced(text[:_SAMPLE], separator):
        limits.refuse_over(len(text.split(None, limits.CELLS)), limits.CELLS, "cells", "split it")
        if (spaced := spaced_records(text)) is not None:
            return spaced, " ", False
    body = text[declared.end() :] if declared else text
    if '" ' in body:  # the csv module takes no spaces after a closing quote
        sign = re.escape(separator)
        padded = rf'(?:^|(?<={sign})) *("(?:[^"]|"")*+") *(?={sign}|$)'
        body = re.sub(padded, r"\1", body, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(body), delimiter=separator, skipinitialspace=True, strict=True)
    records: list[list[str]] = [[]] if declared else []
    try:
        records.extend(reader)
    except csv.Error as error:
        if "field limit" in str(error):
            cause = f"a cell is over the limit of {csv.field_size_limit():,} characters"
        else:
            cause = "a cell opens with a quotation mark and does not end with one"
        remedy = 'close the quotes, or remove the "'
        raise InputError(f"row {len(records) + 1}: {cause}; {remedy}") from None
    return records, separator, declared is not None


def _separator(sample: str) -> str:
    """The sign that splits the most lines. A comma before a space may be prose: it counts half."""
    lines = [line.strip() for line in _QUOTED.sub("x", sample).split("\n")]
    votes = {sign: float(sum(sign in line for line in lines)) for sign in _SEPARATORS}
    commas = [line for line in lines if "," in line]
    tight = [line for line in commas if line.count(",") > line.count(", ")]
    votes[","] = (len(commas) + len(tight)) / 2
    best = max(votes, key=lambda sign: votes[sign])
    if best == "," and _is_one_column(lines):
        return "\t"
    return best if votes[best] else "\t"


def _may_be_spaced(sample: str, separator: str) -> bool:
    """Whether most lines have a space and lack the separator, a decimal comma apart."""
    lines = [line for line in map(str.strip, _INNER_COMMA.sub("0", sample).split("\n")) if line]
    return 2 * sum(" " in line and separator not in line for line in lines) > len(lines)


def _is_one_column(lines: list[str]) -> bool:
    """Whether the commas are decimal ones: 12,05 and its like, under a header with no comma."""
    filled = [line for line in lines[: max(1, len(lines) - 1)] if line]
    first = next((n for n, line in enumerate(filled) if _DECIMAL_COMMA.fullmatch(line)), None)
    return first is not None and all(
        "," not in line or _DECIMAL_COMMA.fullmatch(line) for line in filled[max(0, first - 1) :]
    )
