"""Which rows under the header are dimensions, and which are totals, headings and footnotes."""

import math
import re
from contextlib import suppress
from typing import Literal

from allocate.readers.sheets.columns import DIRECTING, LABELLING, SIZING
from allocate.readers.sheets.table import Table, glance, has_content, is_figure, sign_of
from allocate.readers.sheets.vocabulary import (
    GAP_NOUNS,
    RESULT_WORDS,
    SIGNATURE_WORDS,
    SUBTRACTING_WORDS,
    SUMMARY_WORDS,
    TOTAL_WORDS,
    phrase,
)
from process_db.common import limits
from process_db.common.errors import InputError, listed, shown
from process_db.common.spreadsheet import Row

_SPREADING = ("tolerance", "upper-deviation", "lower-deviation", "lower-tolerance", "minus")
_NEW_STACK = re.compile(r"(?i)(?:stack(?:[ -]?up)?|loop|chain|requirement)\b")
_LEADING_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)")


def keep_dimensions(table: Table) -> None:
    """Cut the table's rows down to the dimensions, with a note of what was left out."""
    limits.refuse_over(len(table.rows), limits.DIMENSIONS, "rows of dimensions", "split the sheet")
    sorter = _Sorter(table)
    for row in table.rows:
        sorter.take(row)
    sorter.check_last()
    table.rows = sorter.kept
    if not table.rows:
        raise table.error(
            table.header, None, "no dimension follows this header; add a row for each"
        )
    named = [
        f"row {row.number} ({shown(label, 30)})" if label else f"row {row.number}"
        for row, label in table.left_out
    ]
    if named:
        table.notes.append(f"Left out as totals or remarks: {listed(named, most=12)}.")


def _is_summary(words: frozenset[str]) -> bool:
    return words <= SUMMARY_WORDS and bool(words & RESULT_WORDS)


class _Sorter:
    """Goes down the rows, with the running sum by which an unlabelled total is known."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.labels = table.every(*LABELLING)
        self.directing = table.every(*DIRECTING)
        self.sizing = table.every(*SIZING)
        self.valued = table.every(*SIZING, *_SPREADING, "process", "sigma")
        self.kept: list[Row] = []
        self.sum = 0.0
        self.total: Row | None = None
        self.heading: tuple[Row, str] | None = None

    def take(self, row: Row) -> None:
        if [str(cell) for cell in row.cells] == [str(cell) for cell in self.table.header.cells]:
            raise self.table.error(
                row, None, "the header comes again; delete it, or give each stack its own sheet"
            )
        label = self._label(row)
        kind = self._kind(row, label)
        if kind == "dimension":
            self._keep(row)
            return
        self._check_not_stacked(row, label)
        if kind == "remark" and label:
            self.heading = row, label
        if kind == "result" and not phrase(label) & {"subtotal", "sub"}:
            self.total = self.total or row
        if label or any(has_content(row, column) for column in self.valued):
            self.table.left_out.append((row, label))

    def _keep(self, row: Row) -> None:
        if self.total:
            raise self.table.error(
                row,
                None,
                f"a dimension follows the result in row {self.total.number}; move that row to "
                "the end, or give each stack its own sheet",
            )
        if self.heading:
            self._check_heading(row, *self.heading)
        self.kept.append(row)
        self.sum += self._size(row) * self._direction(row)

    def _check_heading(self, row: Row, heading: Row, label: str) -> None:
        """Refuse a heading that starts a second stack, or that alone gives its rows a direction."""
        if self.kept and self.kept[0].number < heading.number and _NEW_STACK.match(label):
            problem = "may start another stack; give each stack its own sheet, or delete the row"
        elif not self.directing and self._size(row) > 0 and phrase(label) & SUBTRACTING_WORDS:
            problem = "may give the direction of the rows under it; add a Direction column"
        else:
            return
        raise self.table.error(heading, None, f"{shown(label)} {problem}")

    def _check_not_stacked(self, row: Row, label: str) -> None:
        """A drawing sets one deviation under the other, and a sheet may copy that in two rows."""
        column = self.table.column("tolerance")
        if label or not self.kept or self.kept[-1].number != row.number - 1:
            return
        lower = has_content(row, column) and glance(row, column)[0] in "-−–"
        if lower and not any(has_content(row, size) for size in self.sizing):
            raise self.table.error(
                row,
                column,
                f"{shown(glance(row, column))} may be the lower deviation of the row above; put "
                'both in one cell, as in "+0.1/-0.2"',
            )

    def _label(self, row: Row) -> str:
        """A row's name. A total often has its label in some other column."""
        named = [str(cell) for column in self.labels if (cell := row.cell(column.index)) != ""]
        texts = (str(cell) for cell in row.cells if isinstance(cell, str))
        worded = (t for t in texts if re.search(r"[^\W\d]{3}", t) and not is_figure(t))
        return " ".join(named) or next((t for t in worded if not sign_of(t.casefold())), "")

    def _kind(self, row: Row, label: str) -> Literal["dimension", "result", "remark"]:
        values = [glance(row, column) for column in self.valued if has_content(row, column)]
        words = phrase(label)
        summary, unlabelled = _is_summary(words), bool(self.labels) and not label
        if any(sign_of(text := glance(row, c)) or is_figure(text) for c in self.directing):
            if summary and words & {"total", "subtotal", "result"}:
                return "result"
            return "dimension" if values or label else "remark"
        if summary and words & TOTAL_WORDS and (values or "total" in words):
            return "result"
        if not values or self._is_remark(row, label, values):
            return "remark"
        sized = any(is_figure(glance(row, column)) for column in self.sizing)
        if self.total:
            reports = self.directing or words & SUMMARY_WORDS or not label
            return "dimension" if sized and not reports else "remark"
        if (summary and self.directing) or (not sized and (summary or (unlabelled and self.kept))):
            return "result"
        adds_up = len(self.kept) > 1 and self.sum and math.isclose(self._size(row), self.sum)
        return "result" if adds_up and (summary or unlabelled or "total" in words) else "dimension"

    def _is_remark(self, row: Row, label: str, values: list[str]) -> bool:
        if phrase(label) and phrase(label) <= SIGNATURE_WORDS and not is_figure(values[0]):
            return True
        alone = sum(cell != "" for cell in row.cells) == 1
        return alone and not is_figure(values[0]) and " " in values[0]

    def check_last(self) -> None:
        """Refuse a last row that could as well be the stack's result as a part of it."""
        if self.total or len(self.kept) < 3:
            return
        *above, last = (self._size(row) * self._direction(row) for row in self.kept)
        label = self._label(self.kept[-1])
        words, total = phrase(label), sum(above)
        near = abs(abs(last) - abs(total)) < abs(total) / 2
        if self.directing:  # some sheets close the loop with the gap itself
            suspect = near and _is_summary(words)
        else:
            equal = last and math.isclose(last, total) and (min(above) < 0 or len(above) > 2)
            named = near and words & (GAP_NOUNS | TOTAL_WORDS)
            suspect = bool(equal or named or _is_summary(words) or (self.labels and not label))
        if suspect:
            remedy = "another name" if self.directing else "a direction, in a column of them"
            raise self.table.error(
                self.kept[-1],
                None,
                f"{shown(label) if label else 'the last row'} may be a dimension or the stack's "
                f'result; label a result "Total", and give a dimension {remedy}',
            )

    def _size(self, row: Row) -> float:
        return self._number(row, "nominal") if self.table.column("nominal") else math.nan

    def _direction(self, row: Row) -> float:
        if not self.directing:
            return 1.0
        column = self.directing[0]
        return sign_of(glance(row, column)) or self._number(row, column.meaning)

    def _number(self, row: Row, meaning: str) -> float:
        with suppress(InputError):  # the cell is read in earnest later, if the row is kept
            if found := _LEADING_NUMBER.match(self.table.figures(row, self.table.column(meaning))):
                return float(found[0])
        return math.nan
