"""The labelled cells around a table: "Min" beside 0.3, or "Units: mm" in one cell."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from allocate.readers.sheets.cell_words import NOTHING, OTHER_UNITS
from allocate.readers.sheets.label_titles import COMPUTED_WORDS, is_result, key_of
from allocate.readers.sheets.labelled_cell import Label
from allocate.readers.sheets.languages import Phrase, phrase
from allocate.readers.sheets.requirement_callouts import Demand, read_demand
from allocate.readers.sheets.vocabulary import (
    DEMAND_WORDS,
    GAP_NOUNS,
    GAP_WORDS,
    LIMIT_WORDS,
    UNCHECKED_WORDS,
    WANTED_WORDS,
    is_summary,
    words,
)
from process_db.common.errors import shown
from process_db.common.spreadsheet import Flaw, Row, Sheet, split_header
from process_db.common.spreadsheet.cell_kinds import is_figure, starts_as_figure, unit_of
from process_db.common.spreadsheet.header_text import unit_in_note, unit_in_title
from process_db.common.units import MILLIMETRES_IN

_REPEATABLE = ("correlations", "process_tables", "title", "description")
_ANYWHERE = ("units", "general_tolerance")
"""Labels that count below and beside a table too, as do limits that are demanded."""
_OF_A_DEMAND = words("nominal value dimension result size range tolerance plusminus total")
_MUST = re.compile(r"(?i)\b(?:must|shall|should) (?:be|stay|remain)\b")
_ANALYSES = re.compile(
    r"(?i)monte|simulat|both|\b(?:and|vs|und)\b|[&+/,]|root sum|arithmeti|1-?d\b"
)

Cells = list[tuple[int, str]]


@dataclass(slots=True)
class Labels:
    """What lies around a table. `unread` has the titles and unknown labels above it."""

    found: dict[str, list[Label]] = field(default_factory=dict)
    unread: list[Label] = field(default_factory=list)
    results: list[Label] = field(default_factory=list)
    """The sheet's own results, each with the words that label it."""
    demands: list[tuple[Label, Demand | None]] = field(default_factory=list)
    """The requirement as a callout; None for a text with numbers that is no callout."""

    def get(self, key: str) -> Label | None:
        """The first cell with a label."""
        return self.found[key][0] if key in self.found else None

    def add(self, key: str, label: Label) -> None:
        """Add a cell, unless it contradicts an earlier one."""
        first = self.get(key)
        if first and key not in _REPEATABLE and _gist(first) != _gist(label):
            raise label.error(
                f"{key} is {shown(label.words())} here but {shown(first.words())} in row "
                f"{first.row.number}; keep one"
            )
        self.found.setdefault(key, []).append(label)

    def read(self, sheet: Sheet, rows: Sequence[Row], above: bool) -> None:
        """Read some rows. Only those `above` the header give settings and plain limits."""
        taken = None
        for row, under in zip(rows, [*rows[1:], None], strict=True) if rows else ():
            if row is taken:
                continue
            if under and _stands_over(row, under):
                taken = under
                for column, text in cells_after(row, -1):
                    if under.cell(column) != "":
                        cells = [(column, text), (column, str(under.cell(column)))]
                        self._read_cells(
                            sheet, under, cells, above, phrase(str(under.cell(_first(under))))
                        )
            else:
                self._read_cells(sheet, row, cells_after(row, -1), above)

    def _read_cells(
        self, sheet: Sheet, row: Row, cells: Cells, above: bool, context: Phrase = frozenset()
    ) -> None:
        """Read the labels in a row. `context` has the words of a heading at the row's start."""
        alone = len(cells) == 1
        context = context if is_summary(context) else frozenset()
        while cells:
            column, text = cells.pop(0)
            title, *value = re.split(r" ?(?:[:=]|(?=[≥≤<>])) ?", text, maxsplit=1)
            said = phrase(title) if len(title) <= 60 and not is_figure(title) else frozenset()
            label = Label(sheet, row, column, None, split_header(title).unit, False, said | context)
            label = label._replace(demanded=bool(label.title & DEMAND_WORDS))
            key, inline = key_of(title, said), "".join(value)
            if self._take_demand(label, said, inline, cells):
                if key not in ("description", "target") or not inline:
                    continue
                key = key if key == "description" else None
            if is_result(key, label, above) and self._take_results(label, inline, cells):
                context = label.title - LIMIT_WORDS["min"] - LIMIT_WORDS["max"]
                context &= (
                    COMPUTED_WORDS | UNCHECKED_WORDS if context & COMPUTED_WORDS else frozenset()
                )
            elif key and (found := _value_of(key, label, inline, cells)):
                self._take(key, found, above)
            elif is_summary(said) and not inline and cells and not starts_as_figure(cells[0][1]):
                context = said & (COMPUTED_WORDS | DEMAND_WORDS)
            elif demand := _demand_in_sentence(label, text):
                self.demands.append((label._replace(text=text, demanded=True), demand))
            elif not key or unit_in_note(text):
                if unit := unit_in_title(text) if alone and above else unit_in_note(text):
                    self.add("units", label._replace(text=unit))
                if above and not unit_in_note(text):
                    self.unread.append(label._replace(text=text))

    def _take(self, key: str, label: Label, above: bool) -> None:
        """Keep a labelled value, unless it is empty or of a kind that title blocks have."""
        text = str(label.text or label.row.cell(label.column)).casefold()
        if key == "units" and text in OTHER_UNITS:
            key = "unit"
        if key == "units" and not unit_of(text) and (unit := _unit_among_words(text)):
            label = label._replace(text=unit)
        is_prose = key == "method" and _ANALYSES.search(text)
        is_worked_out = (
            key in ("z", "cpk", "ppm")
            and not label.demanded
            and re.fullmatch(r"0|0\.0|.*\.\d{4}.*", text)
        )
        if is_prose or is_worked_out or (key == "target" and not is_figure(text)):
            self.unread.append(label._replace(text=text))
        elif text not in NOTHING - {"none"} and (
            above or key in _ANYWHERE or (key in LIMIT_WORDS and label.demanded)
        ):
            self.add(key, label)

    def _take_results(self, label: Label, inline: str, cells: Cells) -> bool:
        """Keep the numbers after the label of a result."""
        found = [label._replace(text=inline)] if starts_as_figure(inline) else []
        while cells and not inline and (starts_as_figure(cells[0][1]) or _is_mark(cells[0][1])):
            column, text = cells.pop(0)
            if unit_of(text) and found:
                found[-1] = found[-1]._replace(unit=unit_of(text))
            elif not _is_mark(text):
                found.append(label._replace(column=column))
        self.results += found
        return bool(found)

    def _take_demand(self, label: Label, said: Phrase, inline: str, cells: Cells) -> bool:
        """Keep a requirement that is one callout, which may run over several cells."""
        if (
            not (said & DEMAND_WORDS or said & {"limit"})
            or ("result" in said and "dimension" not in said)
            or not said <= WANTED_WORDS | GAP_WORDS | _OF_A_DEMAND
        ):
            return False
        count = 0
        while count < len(cells) and not inline and _goes_on(cells[count][1], first=not count):
            count += 1
        parts = (
            [label._replace(text=inline)]
            if inline
            else [label._replace(column=c) for c, _ in cells[:count]]
        )
        demand, text = None, ""
        if not any(isinstance(label.row.cell(part.column), Flaw) for part in parts):
            texts = [part.figures() for part in parts]
            text = " ".join("±" if phrase(each) == {"tolerance"} else each for each in texts)
            half = said & {"tolerance", "plusminus"} and is_figure(text) and "±" not in text
            demand = read_demand(f"±{text}" if half else text)
        if demand:
            self.demands.append((parts[0]._replace(text=text, demanded=True), demand))
            del cells[:count]
        elif re.search(r"\d", text) and not (said == {"target"} and is_figure(text)):
            self.demands.append((parts[0]._replace(text=text), None))
            if is_figure(text) and "target" in said:
                self.found.setdefault("target", parts[:1])
        return demand is not None


def cells_after(row: Row, column: int) -> Cells:
    """The filled cells on the right of a column, with their own columns."""
    return [(n, str(cell)) for n, cell in enumerate(row.cells) if n > column and cell != ""]


def _first(row: Row) -> int:
    """The first filled column of a row."""
    return cells_after(row, -1)[0][0]


def _stands_over(row: Row, under: Row) -> bool:
    """Whether a row has only labels, and the next one their values."""
    cells = cells_after(row, -1)
    if len(cells) < 2 or any(
        starts_as_figure(text) or re.search(r"[:=] ?\S", text) for _, text in cells
    ):
        return False
    known = [c for c, text in cells if key_of(text, phrase(text)) or is_summary(phrase(text))]
    return sum(is_figure(under.cell(c)) or bool(unit_of(under.cell(c))) for c in known) > 1


def _is_mark(text: str) -> bool:
    """Whether a cell is a sign or a unit that belongs to a number beside it."""
    return text in ("±", "+/-", "=", "to", "~") or bool(unit_of(text))


def _goes_on(text: str, first: bool) -> bool:
    """Whether a cell is a part of the callout that follows a label."""
    if first and re.search(r"\d", text):
        return True
    return (
        starts_as_figure(text)
        or _is_mark(text)
        or text in "≥≤<>"
        or (not first and phrase(text) == {"tolerance"})
    )


def _demand_in_sentence(label: Label, text: str) -> Demand | None:
    """The limits in a text such as "The gap must be 0.1 to 0.9"."""
    found = _MUST.search(text) if len(text) < 120 else None
    if not (found and phrase(text[: found.start()]) & GAP_NOUNS):
        return None
    demand = read_demand(label._replace(text=text[found.end() :]).figures())
    said = demand and ", ".join(f"{key} {value:g}" for key, value in demand.values.items())
    return demand and demand._replace(guess=said or "")


def _unit_among_words(text: str) -> str | None:
    """The one unit in a text such as "Metric (mm)"."""
    found = {
        MILLIMETRES_IN[unit]: unit
        for word in re.findall(r"\w{2,}", text)
        if (unit := unit_of(word))
    }
    return found.popitem()[1] if len(found) == 1 else None


def _value_of(key: str, label: Label, inline: str, cells: Cells) -> Label | None:
    """Take a label's value out of its own cell, or off the front of `cells`."""
    if inline:
        return label._replace(text=inline.lstrip("≥≤<>= ") if key in LIMIT_WORDS else inline)
    if not cells or (
        key not in ("stack", "expression", "name") and key_of(cells[0][1], phrase(cells[0][1]))
    ):
        return None
    label = label._replace(column=cells.pop(0)[0])
    if key == "correlations":
        del cells[:2]
    elif cells and unit_of(cells[0][1]) and key != "units":
        label = label._replace(unit=unit_of(cells.pop(0)[1]))
    return label


def _gist(label: Label) -> object:
    """A value, however its unit is spelled."""
    text = label.words().casefold()
    return MILLIMETRES_IN.get(text, text)
