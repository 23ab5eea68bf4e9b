"""A result's main table as CSV, unrounded."""

import csv
import io
from typing import Any

from allocate.report.design_context import design_in
from allocate.report.document import Verdict
from allocate.report.drawing.callouts import callouts
from allocate.report.review.reviews import document_of
from allocate.report.safe_text import printable
from allocate.results.allocation import Allocation
from allocate.results.result import Result, jsonable

_STARTS_A_FORMULA = tuple("=+-@＝＋－＠")


def main_table(result: Result, worst_case_limits: bool) -> list[list[Any]]:
    """The header and the rows. Each row has the units and the verdict, so that it can be copied."""
    verdicts = (block for block in document_of(result) if isinstance(block, Verdict))
    verdict = next(verdicts, Verdict("", result.passed))
    whole = {"units": result.units, "overall_verdict": verdict.word}
    if basis := getattr(design_in(result) or result, "cost_basis", None):
        whole["cost_basis"] = "index (an estimate)" if basis == "index" else basis
    rows = [jsonable(row) for row in result._rows()]
    if isinstance(result, Allocation):
        drawing = callouts(result, worst_case_limits=worst_case_limits)
        for row, callout in zip(rows, drawing.dimensions.values(), strict=True):
            row["callout"] = callout.text
            if worst_case_limits:
                row["worst_case_callout"] = callout.worst_case
    columns = list(dict.fromkeys(key for row in rows for key in row))
    return [[*columns, *whole], *([*map(row.get, columns), *whole.values()] for row in rows)]


def comma_separated(table: list[list[Any]]) -> bytes:
    """UTF-8 with the mark by which Excel knows it."""
    stream = io.StringIO()
    csv.writer(stream).writerows(map(_cell, row) for row in table)
    return stream.getvalue().encode("utf-8-sig")


def _cell(value: Any) -> Any:
    """Text that a spreadsheet would run gets an apostrophe, even after a semicolon.

    >>> _cell("=1+1"), _cell("a;@b"), _cell(-1.5)
    ("'=1+1", "a;'@b", -1.5)
    """
    if not isinstance(value, str):
        return value
    parts = printable(value).split(";")
    return ";".join("'" * part.lstrip(' "').startswith(_STARTS_A_FORMULA) + part for part in parts)
