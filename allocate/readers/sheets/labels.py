"""The labelled cells around a table: "Min" beside 0.3, or "Units: mm" in one cell."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from allocate.readers.sheets.cells import plain_number
from allocate.readers.sheets.table import is_figure
from allocate.readers.sheets.vocabulary import (
    GAP_WORDS,
    LABELS,
    NOTHING,
    TOTAL_WORDS,
    WANTED_WORDS,
    phrase,
)
from process_db.common.errors import InputError, shown
from process_db.common.spreadsheet import Row, Sheet, split_header
from process_db.common.spreadsheet.header_text import unit_in_note, unit_in_title
from process_db.common.units import MILLIMETRES_IN, Units, length

_LIMITS = {"min": phrase("min lsl lower"), "max": phrase("max usl upper")}
_REPEATABLE = ("correlations", "process_tables", "title", "description")
_DEMAND = re.compile(r"(?i)\b(?:lsl|usl|spec|requir|allow|permit)")
"""What tells a limit that is asked for from the least or greatest gap that the sheet worked out."""


class Label(NamedTuple):
    """A value, at `column`. `text` is set where it shares its cell with its label."""

    sheet: Sheet
    row: Row
    column: int
    text: str | None = None
    unit: str | None = None
    demanded: bool = False

    def words(self) -> str:
        return self.sheet.text(self.row, self.column) if self.text is None else self.text

    def figures(self) -> str:
        if self.text is None:
            return self.sheet.dotted(self.row, self.column).removeprefix("'")
        with self.sheet.at(self.row, self.column):
            return self.sheet.numerals.dotted(self.text)

    def number(self) -> float:
        with self.sheet.at(self.row, self.column):
            return plain_number(self.figures())

    def length(self, own: Units | None, units: Units) -> float:
        """The value in `units`. A bare one is in its label's unit, or else in `own`."""
        text = self.figures()
        with self.sheet.at(self.row, self.column):
            length(text, units)
            if text[-1] in "0123456789." and not text.casefold().endswith("in."):
                if not (unit := self.unit or own):
                    raise InputError(f"{text} may be in inches or millimetres; add the unit")
                text = f"{text} {unit}"
            return length(text, units)

    def error(self, problem: object) -> InputError:
        return self.sheet.error(self.row, self.column, problem)


@dataclass(slots=True)
class Labels:
    """What lies above a header. `unread` has the rest: titles, and labels that we do not know."""

    found: dict[str, list[Label]] = field(default_factory=dict)
    unread: list[Label] = field(default_factory=list)

    def get(self, key: str) -> Label | None:
        return self.found[key][0] if key in self.found else None

    def check_no_limit_missed(self, limit: str) -> None:
        """Refuse a label such as "Max swell, 0.4" where the sheet has no other `limit`."""
        for label in self.unread:
            title, _, value = label.words().replace("=", ":").partition(":")
            words = phrase(title)
            beside = value.strip() or next(_cells_after(label.row, label.column), (0, ""))[1]
            if words & _LIMITS[limit] and is_figure(beside) and not words & _COMPUTED:
                raise label.error(
                    f'{shown(title)} may be a limit; if so label it "{limit.title()}", '
                    "and if not, move it below the table"
                )


_COMPUTED = (TOTAL_WORDS - _LIMITS["min"] - _LIMITS["max"]) | phrase("actual calculated predicted")


def read_labels(sheet: Sheet, rows: Sequence[Row], footers: Sequence[Row] = ()) -> Labels:
    """The labelled cells in some rows, and the units and demanded limits in `footers`."""
    labels = Labels()
    for row in rows:
        for key, label in _labels_in(sheet, row):
            if key is None:
                labels.unread.append(label)
            else:
                _add(labels, key, label)
    for row in footers:
        for key, label in _labels_in(sheet, row):
            if key and (key == "units" or (key in _LIMITS and label.demanded)):
                _add(labels, key, label)
    return labels


def is_footer(sheet: Sheet, row: Row) -> bool:
    """Whether a row under the header is a note of the units, or begins with a demanded limit."""
    texts = [text for _, text in _cells_after(row, -1)]
    if _DEMAND.search(texts[0]) or texts[0].casefold().startswith("unit"):
        key, label = next(_labels_in(sheet, row), (None, None))
        if label and key in _LIMITS:
            return is_figure(label.words())
        if label and key == "units":
            return label.words().casefold() in MILLIMETRES_IN
    return len(texts) < 3 and not any(map(is_figure, texts)) and bool(unit_in_note(texts[-1]))


def _labels_in(sheet: Sheet, row: Row) -> Iterator[tuple[str | None, Label]]:
    cells = list(_cells_after(row, -1))
    alone = len(cells) == 1
    while cells:
        key, label = _next_label(sheet, row, cells)
        if key is None:
            text = str(label.text)
            if unit := unit_in_title(text) if alone else unit_in_note(text):
                yield "units", label._replace(text=unit)
            if not unit_in_note(text):
                yield None, label
        elif str(label.text or row.cell(label.column)).casefold() not in NOTHING - {"none"}:
            yield key, label


def _cells_after(row: Row, column: int) -> Iterator[tuple[int, str]]:
    return ((n, str(cell)) for n, cell in enumerate(row.cells) if n > column and cell != "")


def _next_label(sheet: Sheet, row: Row, cells: list[tuple[int, str]]) -> tuple[str | None, Label]:
    """Take the next label and its value off the front of `cells`."""
    column, text = cells.pop(0)
    title, *value = re.split(r" ?[:=] ?", text, maxsplit=1)
    key, unit = _key(title), split_header(title).unit
    demanded = bool(_DEMAND.search(title))
    if key and any(value):
        return key, Label(sheet, row, column, value[0], unit, demanded)
    if key and cells and (key in ("stack", "expression", "name") or not _key(cells[0][1])):
        column, _ = cells.pop(0)
        if key == "correlations":
            del cells[:2]
        elif cells and cells[0][1].casefold() in MILLIMETRES_IN and key != "units":
            unit = cells.pop(0)[1].casefold()
        return key, Label(sheet, row, column, None, unit, demanded)
    if key and not unit_in_note(text):
        return key, Label(sheet, row, len(row.cells))
    return None, Label(sheet, row, column, text)


def _key(title: str) -> str | None:
    words = phrase(title)
    if len(title) > 60 or not words:
        return None
    plain = words - GAP_WORDS - WANTED_WORDS
    limit = next((key for key, known in _LIMITS.items() if plain and plain <= known), None)
    return LABELS.get(words) or limit


def _gist(label: Label) -> object:
    words = label.words().casefold()
    return MILLIMETRES_IN.get(words, words)


def _add(labels: Labels, key: str, label: Label) -> None:
    first = labels.get(key)
    if first and key not in _REPEATABLE and _gist(first) != _gist(label):
        raise label.error(
            f"{key} is {shown(label.words())} here but {shown(first.words())} in row "
            f"{first.row.number}; keep one"
        )
    labels.found.setdefault(key, []).append(label)
