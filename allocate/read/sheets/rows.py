"""Which rows under the header are dimensions, and which are totals, headings and footnotes."""

import math
import re
from contextlib import suppress

from allocate.read.sheets.columns import DIRECTING, LABELLING, SIZING
from allocate.read.sheets.table import Table, glance, has_content, is_figure, sign_of
from allocate.read.sheets.vocabulary import (
    GAP_NOUNS,
    RESULT_WORDS,
    SIGNATURE_WORDS,
    SUMMARY_WORDS,
    TOTAL_WORDS,
    phrase,
)
from process_db import limits
from process_db.errors import InputError, listed, shown
from process_db.grid import Row

_SPREADING = ("tolerance", "upper-deviation", "lower-deviation", "lower-tolerance", "minus")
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
    if sorter.skipped:
        table.notes.append(f"Left out as totals or remarks: {listed(sorter.skipped, most=12)}.")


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
        self.skipped: list[str] = []
        self.sum = 0.0
        self.total: Row | None = None

    def take(self, row: Row) -> None:
        if [str(cell) for cell in row.cells] == [str(cell) for cell in self.table.header.cells]:
            raise self.table.error(
                row, None, "the header comes again; delete it, or give each stack its own sheet"
            )
        label = self._label(row)
        if self._is_dimension(row, label):
            if self.total:
                raise self.table.error(
                    row,
                    None,
                    f"a dimension follows the result in row {self.total.number}; move that row to "
                    "the end, or give each stack its own sheet",
                )
            self.kept.append(row)
            self.sum += self._size(row) * self._direction(row)
        elif label or any(has_content(row, column) for column in self.valued):
            self.skipped.append(f"row {row.number}" + (f" ({shown(label, 30)})" if label else ""))

    def _label(self, row: Row) -> str:
        """A row's name. A total often has its label in some other column."""
        named = [str(cell) for column in self.labels if (cell := row.cell(column.index)) != ""]
        texts = (str(cell) for cell in row.cells if isinstance(cell, str))
        worded = (t for t in texts if re.search(r"[^\W\d]{3}", t) and not is_figure(t))
        return " ".join(named) or next((t for t in worded if not sign_of(t.casefold())), "")

    def _is_dimension(self, row: Row, label: str) -> bool:
        values = [glance(row, column) for column in self.valued if has_content(row, column)]
        directed = any(
            sign_of(text := glance(row, column)) or is_figure(text) for column in self.directing
        )
        words = phrase(label)
        only_summary = _is_summary(words)
        if directed:
            if only_summary and words & {"total", "subtotal"}:
                return self._close(row, words)
            return bool(values or label)
        if only_summary and words & TOTAL_WORDS and (values or "total" in words):
            return self._close(row, words)
        if not values or self._is_remark(row, label, values):
            return False
        sized = any(is_figure(glance(row, column)) for column in self.sizing)
        if self.total:
            return sized and not (self.directing or words & SUMMARY_WORDS or not label)
        unlabelled = bool(self.labels) and not label
        if only_summary and (self.directing or not sized):
            return self._close(row, words)
        adds_up = len(self.kept) > 1 and self.sum and math.isclose(self._size(row), self.sum)
        if (unlabelled and not sized and self.kept) or (
            adds_up and (only_summary or unlabelled or "total" in words)
        ):
            return self._close(row, words)
        return True

    def _is_remark(self, row: Row, label: str, values: list[str]) -> bool:
        if phrase(label) and phrase(label) <= SIGNATURE_WORDS and not is_figure(values[0]):
            return True
        alone = sum(cell != "" for cell in row.cells) == 1
        return alone and not is_figure(values[0]) and " " in values[0]

    def _close(self, row: Row, words: frozenset[str]) -> bool:
        """Take a row as a result, after which no dimension may come. It is not one itself."""
        if not words & {"subtotal", "sub"}:
            self.total = self.total or row
        return False

    def check_last(self) -> None:
        """Without a column of directions, nothing marks the last row as a part or a result."""
        if self.directing or self.total or len(self.kept) < 3:
            return
        *above, last = map(self._size, self.kept)
        label = self._label(self.kept[-1])
        words, total = phrase(label), sum(above)
        telling = min(above) < 0 or len(above) > 2
        if (
            _is_summary(words)
            or (self.labels and not label)
            or (last and telling and math.isclose(last, total))
            or (last and words & (GAP_NOUNS | TOTAL_WORDS) and abs(last - total) < abs(total) / 2)
        ):
            raise self.table.error(
                self.kept[-1],
                None,
                f"{shown(label) if label else 'the last row'} may be a dimension or the stack's "
                'result; label a result "Total", or add a direction column',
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
