"""What each row under the header is: a dimension, a result, the requirement, a remark or unused."""

import math
import re
from collections.abc import Sequence
from typing import Literal

from allocate.readers.sheets.cell_words import PROMPT
from allocate.readers.sheets.directions import heading_sign, is_closing_link, sign_at
from allocate.readers.sheets.element_columns import TEMPERATURE, VALUED, is_element
from allocate.readers.sheets.header_meanings import SIZES, SPREADS
from allocate.readers.sheets.labels import Labels, cells_after
from allocate.readers.sheets.languages import Phrase, phrase
from allocate.readers.sheets.requirement_rows import take_requirement_row
from allocate.readers.sheets.row_contents import has_direction, is_directed, label_of, result_cells
from allocate.readers.sheets.stack_table import (
    DIRECTING,
    SIZING,
    SPREADING,
    Table,
    first_text,
    glance,
    has_content,
)
from allocate.readers.sheets.unread_columns import check_no_size_missed
from allocate.readers.sheets.vocabulary import (
    DEMAND_WORDS,
    SIGNATURE_WORDS,
    SUMMARY_WORDS,
    TOTAL_WORDS,
    is_summary,
)
from process_db.common import limits
from process_db.common.errors import shown
from process_db.common.spreadsheet import Flaw, Row
from process_db.common.spreadsheet.cell_kinds import is_figure, starts_as_figure

Kind = Literal["dimension", "result", "requirement", "remark", "unused"]
_STATED_KINDS: dict[str, Kind] = {"total": "result", "requirement": "requirement"}

PLACEHOLDER = re.compile(
    r"(?i)(?:(?:dim(?:ension)?|part|item|component|feature|row) ?#?)?(?:[a-z]|[a-z]?\d{1,3})"
)
"""A name that a form gives to a row before anyone fills it in."""
_NEW_STACK = re.compile(r"(?i)(?:stack(?:[ -]?up)?|loop|chain|requirement)\b")
_OVERALL = [phrase(f"overall {word}") for word in ("dimension", "size", "distance")]
_OF_THE_STACK = {"total", "result", "worst", "rss"}
_OF_TEMPERATURES = phrase("temperature temperatures temp operating service range min max c f")
_ROWS_JUDGED = 300
_ZERO = re.compile(r"[±+-]?[0.,]*(?: ?(?:mm|in|%))?|#.*|=…")


def likely_dimensions(table: Table) -> list[Row]:
    """The rows that the columns are judged by: those with a size, down to the first total."""
    valued = [c for c in table.columns if c.meaning in SIZES | SPREADS | {"subtracted"}]
    valued = valued if any(c.meaning in SIZES for c in valued) else table.columns
    body: list[Row] = []
    for row in table.rows:
        said, words = table.stated_rows.get(table.place(row)), phrase(first_text(row))
        if said in _STATED_KINDS or (not said and _reports(words)):
            if (
                body
                and words & {"total", "result", "worst", "rss"}
                and not words & {"plus", "minus", "sub"}
            ):
                break
        elif is_summary(words) and sum(cell != "" for cell in row.cells) < 3:
            continue
        elif any(re.search("[1-9]", glance(row, c)) for c in valued if c.meaning != "id"):
            body.append(row)
        if len(body) == _ROWS_JUDGED:
            break
    return body


def sort_rows(table: Table, labels: Labels) -> None:
    """Cut the table's rows down to the dimensions, and give the others to `labels`."""
    limits.refuse_over(len(table.rows), limits.DIMENSIONS, "rows of dimensions", "split the sheet")
    sorter = _Sorter(table, labels)
    for row in table.rows:
        sorter.take(row)
    table.rows = sorter.kept
    check_no_size_missed(table, sorter.total)


def _reports(words: Phrase) -> bool:
    """Whether a label is that of a result or of the requirement, even among unknown words."""
    if words & {"rss"} or {"worst", "case"} <= words:
        return not words & {"shift", "float", "runout", "flatness", "position", "thermal"}
    return is_summary(words) and bool(words & (TOTAL_WORDS | DEMAND_WORDS))


class _Sorter:
    """Goes down the rows, and remembers the heading and the total that it has passed."""

    def __init__(self, table: Table, labels: Labels) -> None:
        self.table, self.labels = table, labels
        self.sizing, self.spreading = table.every(*SIZING), table.every(*SPREADING)
        self.valued = table.every(*SIZING, *SPREADING, "process", "sigma", *VALUED)
        self.directed = is_directed(table)
        self.kept: list[Row] = []
        self.total: Row | None = None
        self.heading: tuple[Row, str] | None = None
        self.minus_heading: Row | None = None

    def take(self, row: Row) -> None:
        """Put a row where it belongs."""
        table = self.table
        label = label_of(table, row)
        words = phrase("total" if label in ("Σ", "∑") else label)
        said = table.stated_rows.get(table.place(row)) if table.stated_rows else None
        kind = _STATED_KINDS.get(said, "dimension") if said else self._kind(row, label, words)
        if kind == "dimension":
            self._keep(row)
            if said == "subtract":
                table.under_minus.add(row.number)
            return
        if kind == "unused":
            return
        table.left_out.append((row, label))
        if kind == "requirement":
            take_requirement_row(table, row, label, self.labels, self.directed)
        elif kind == "result":
            self._take_result(row, words)
        else:
            self._take_remark(row, label, words)

    def _kind(self, row: Row, label: str, words: Phrase) -> Kind:
        """What a row is, by its label and by which of its cells are filled."""
        values = [glance(row, column) for column in self.valued if has_content(row, column)]
        summary, signed = is_summary(words), has_direction(self.table, row)
        if all(_ZERO.fullmatch(text) or PROMPT.fullmatch(text) for text in values):
            broken = any(isinstance(row.cell(c.index), Flaw) for c in self.sizing[:1])
            if not (label or broken) or (values and not broken and PLACEHOLDER.fullmatch(label)):
                return "unused"
        if values and not (summary and words & _OF_THE_STACK) and is_element(self.table, row):
            return "dimension"
        if not signed and self._gives_temperatures(label):
            return "remark"
        if is_closing_link(self.table, row):
            return "result"
        if signed and (not values or (summary and words & {"worst", "rss"})):
            signed = self._is_shared_part(row, words)
        if signed:
            return self._kind_of_signed(row, label, words) if summary and values else "dimension"
        if not (self.kept or self.directed) and words in _OVERALL and values:
            return "dimension"
        if summary and words & DEMAND_WORDS and not self._is_part_called_target(row, words):
            return "requirement"
        if _reports(words) and (values or words & {"total", "worst", "rss"}):
            return "result"
        if not values or self._is_remark(row, words, values):
            return "remark"
        sized = any(starts_as_figure(row.cell(c.index)) for c in self.sizing or self.spreading)
        if summary and (self.directed or self.total or not sized):
            return "result"
        if self.total:
            whole = sized and (
                len(values) > 1 or "±" in values[0] or not (self.sizing and self.spreading)
            )
            is_part = whole and label and not self.directed and not words & SUMMARY_WORDS
            return "dimension" if is_part else "remark"
        return "dimension"

    def _gives_temperatures(self, label: str) -> bool:
        """Whether a row is a labelled temperature, and no part such as a temperature sensor."""
        return bool(TEMPERATURE.search(label.casefold())) and phrase(label) <= _OF_TEMPERATURES

    def _is_shared_part(self, row: Row, words: Phrase) -> bool:
        """Whether a row without a size has a direction, and no result that stands in its column."""
        if is_summary(words) and (self.total or words & (DEMAND_WORDS | {"worst", "rss"})):
            return False
        is_sign = any(sign_at(row, column) for column in self.table.every(*DIRECTING))
        return is_sign or (not is_summary(words) and bool(self.table.column("sensitivity")))

    def _kind_of_signed(self, row: Row, label: str, words: Phrase) -> Kind:
        """What a row with a direction and a size is, whose label could be that of a result."""
        table, other = self.table, "requirement"
        if words & {"total", "result"} and not words & {"float", "tolerance"}:
            if words <= {"total", "result", "sub", "grand", "gap", "nominal"} or self._adds_up(row):
                return "result"
            if len(self.kept) < 2:
                return "dimension" if "total" in words else "result"
            other = "total"
        elif not words & DEMAND_WORDS or words == {"target"}:
            return "dimension"
        elif self.kept and any(sign_at(row, column) == -1 for column in table.every(*DIRECTING)):
            option = table.row_meant(row, other)
            said = (
                f"{shown(label)} is subtracted like a part. If it gives the limits, use {option}."
            )
            table.warnings.append(table.about(row, None, said))
            return "dimension"
        raise table.error(
            row,
            None,
            f"{shown(label)} has a direction, so it may be a dimension or the {other}",
            table.row_meant(row, other),
            table.row_meant(row, "dimension"),
        )

    def _adds_up(self, row: Row) -> bool:
        """Whether a row's size is about the sum of the rows above it."""
        table, column = self.table, self.table.column(*DIRECTING)
        *above, size = (abs(table.rough(r, table.column(*SIZING))) for r in (*self.kept, row))
        signs = [(column and sign_at(r, column)) or table.rough(r, column) for r in self.kept]
        total = sum(a * x for a, x in zip(signs, above, strict=True) if not math.isnan(a * x))
        return math.isclose(abs(total), size, rel_tol=0.01)

    def _is_part_called_target(self, row: Row, words: Phrase) -> bool:
        """Whether "Target" names a part, as that of a sensor, among rows without directions."""
        size = self.table.rough(row, self.table.column(*SIZING))
        return words == {"target"} and not self.directed and (size < 0 or not self.sizing)

    def _is_remark(self, row: Row, words: Phrase, values: Sequence[str]) -> bool:
        """Whether the text in a column of numbers is a signature or a note."""
        if starts_as_figure(values[0]) and not words & {"date", "rev", "revision"}:
            return False
        if (
            (words and words <= SIGNATURE_WORDS)
            or words == {"units"}
            or words == {"general", "tolerance"}
        ):
            return True
        return sum(cell != "" for cell in row.cells) == 1 and " " in values[0]

    def _keep(self, row: Row) -> None:
        """Keep a dimension, unless it may belong to another stack."""
        table = self.table
        if self.total:
            raise table.error(
                row,
                None,
                f"a dimension follows the result in {table.named(self.total)}",
                table.row_meant(self.total, "ignore", "if that is a subtotal"),
                table.row_meant(row, "ignore", "if the stack ends there", table.rows[-1]),
            )
        if self.heading:
            self._pass_heading(row, *self.heading)
            self.heading = None
        if self.minus_heading:
            table.under_minus.add(row.number)
        self.kept.append(row)

    def _pass_heading(self, row: Row, heading: Row, label: str) -> None:
        """Take the direction that a heading gives. Refuse one that may start a second stack."""
        table, sign = self.table, heading_sign(label)
        if self.kept and _NEW_STACK.match(label):
            problem = f"{shown(label)} may start another stack; give each stack its own sheet"
        elif self.minus_heading and not sign:
            problem = f"the rows under {shown(label)} may count either way; add a Direction column"
        else:
            self.minus_heading = heading if sign == -1 and not self.directed else None
            return
        raise table.error(
            heading,
            None,
            problem,
            table.row_meant(heading, "ignore", "if the rows go on as above"),
            table.row_meant(heading, "ignore", "if the stack ends there", table.rows[-1]),
        )

    def _take_result(self, row: Row, words: Phrase) -> None:
        """Keep a result's numbers for the check. A subtotal is none."""
        later = self.table.rows[self.table.rows.index(row) + 1 :][:3]
        sided = words & {"plus", "minus"} or any(heading_sign(first_text(each)) for each in later)
        if "sub" in words or (
            "total" in words and sided and not words & {"worst", "rss", "tolerance"}
        ):
            return
        if self.kept:
            self.total = self.total or row
        texts = [text for _, text in cells_after(row, -1)]
        if len(texts) == 1 or sum(not starts_as_figure(t) and len(t) > 2 for t in texts) > 1:
            before = len(self.labels.results)
            self.labels.read(self.table.sheet, [row], above=False)
            if len(self.labels.results) > before:
                return
        self.labels.results += result_cells(self.table, row, words)

    def _take_remark(self, row: Row, label: str, words: Phrase) -> None:
        """Read the units or a result in a remark. Warn of one that has a size."""
        table = self.table
        if label:
            self.heading = row, label
        self.labels.read(table.sheet, [row], above=False)
        sized = any(is_figure(row.cell(column.index)) for column in self.valued)
        if (
            sized
            and label
            and not words
            & (SUMMARY_WORDS | SIGNATURE_WORDS | {"general", "temperature", "temperatures", "temp"})
        ):
            table.strays.append(row)
