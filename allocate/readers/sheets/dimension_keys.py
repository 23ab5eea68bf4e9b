"""A row as the keys of a dimension, with its place in the stack."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from allocate.problem.elements.keys import SYMBOLS
from allocate.problem.make_or_buy import varies
from allocate.readers.sheets.cell_lengths import Cells, tidied
from allocate.readers.sheets.closing_rows import MOST_RESULTS, take_as_result
from allocate.readers.sheets.control_frames import PLAYS, kind_in
from allocate.readers.sheets.directions import sign_at, sign_in, ways_to_subtract
from allocate.readers.sheets.element import Element
from allocate.readers.sheets.element_columns import has_elements, is_element, kind_at
from allocate.readers.sheets.element_entries import with_elements
from allocate.readers.sheets.element_rows import read_elements
from allocate.readers.sheets.entry import Entry
from allocate.readers.sheets.labels import Labels
from allocate.readers.sheets.languages import phrase
from allocate.readers.sheets.making_keys import making_keys
from allocate.readers.sheets.process_names import ProcessNames
from allocate.readers.sheets.row_contents import label_of
from allocate.readers.sheets.sizes import Size, read_size
from allocate.readers.sheets.stack_table import (
    DIRECTING,
    LABELLING,
    Column,
    Table,
    glance,
)
from allocate.readers.sheets.thermal_keys import expansion_in
from allocate.readers.sheets.totals import Term
from allocate.readers.sheets.variation_keys import variation_keys
from process_db.common.errors import shown
from process_db.common.spreadsheet import Row
from process_db.common.spreadsheet.cell_kinds import is_figure

_EMPTY: tuple[Any, ...] = (None, "", [])
_MAKING = ("fixed", "sigma", "process", "alternatives", "feature")
_NO_PARTS = ("label", "contributor", "element")
_MOST_COPIES = 1_000


def read_entries(cells: Cells, labels: Labels, processes: ProcessNames) -> list[Entry]:
    """Every dimension of a table, down to a row whose numbers show it to be their result."""
    table, signed = cells.table, not cells.table.column(*DIRECTING)
    general, part = labels.get("general_tolerance"), _column_of_parts(table)
    entries: list[Entry] = []
    is_mixed, elements = has_elements(table), dict[int, list[Element]]()
    for place, row in enumerate(table.rows):
        if len(table.rows) - place <= MOST_RESULTS and take_as_result(
            cells, labels, place, lambda: _terms(entries, elements)
        ):
            break
        if is_mixed and is_element(table, row):
            size, elements[place] = read_elements(cells, row, signed)
        else:
            size = read_size(cells, row, signed)
        making = making_keys(cells, row, size, processes) if table.column(*_MAKING) else {}
        is_open = not (size.deviations or elements.get(place) or varies(making))
        if general and size.nominal is not None and is_open:
            with table.at(row):
                stated = cells.in_units(
                    row, general.figures(), size.nominal, cells.own or cells.units
                )
            size = size._replace(deviations=stated[1:])
        keys = {
            "part": table.text(row, part),
            **_drawn(size),
            **making,
            **variation_keys(cells, row, size),
        }
        if is_mixed and not (size.deviations or elements.get(place)) and varies(making):
            keys["geometric"] = kind if (kind := kind_at(table, row)) in SYMBOLS else None
        if table.column("expansion"):
            keys["expansion"] = expansion_in(table, row)
        keys = {key: value for key, value in keys.items() if value not in _EMPTY}
        factor = size.sign if signed else _sensitivity(cells, row)
        if row.number in table.under_minus:
            factor = -abs(1.0 if factor is None else factor)
        if size.nominal == 0 and not sum(size.deviations or ()):  # it has no direction to give
            kind = kind_in(label_of(table, row).casefold(), alone=False)
            factor = 1.0 if factor is None and (kind or place in elements) else factor
            if kind in ("bonus", *PLAYS) and not varies(keys):
                keys.setdefault("fixed", True)
        entries.append(Entry(table, row, "", factor, size, keys))
    for entry, (name, description) in zip(entries, _names(table), strict=True):
        entry.name = name
        entry.keys = {"description": description, **entry.keys} if description else entry.keys
    return with_elements(cells, entries, elements) if elements else entries


def _terms(entries: Sequence[Entry], elements: Mapping[int, list[Element]]) -> list[Term]:
    """The terms of the rows so far, each with its elements added to its own tolerance."""
    terms = [entry.term() for entry in entries]
    for place, own in elements.items():
        (low, high), more = terms[place].deviations or (0.0, 0.0), sum(e.half for e in own)
        terms[place] = terms[place]._replace(deviations=(low - more, high + more))
    return terms


def with_copies(cells: Cells, entries: Sequence[Entry]) -> list[Entry]:
    """The entries, with a separate part for each copy that a row stands for."""
    if (column := cells.table.column("copies")) is None:
        return list(entries)
    copies = []
    for entry in entries:
        count = cells.number(entry.row, column)
        if count is not None and not (count.is_integer() and 1 <= count <= _MOST_COPIES):
            raise entry.error(
                "copies", f"{count:g} is no count; write one from 1 to {_MOST_COPIES:,}"
            )
        more = range(2, int(count or 1) + 1)
        copies += [
            entry,
            *(replace(entry, name=f"{entry.name} (copy {n})", keys=dict(entry.keys)) for n in more),
        ]
    return copies


def _column_of_parts(table: Table) -> Column | None:
    """The column that says which part a dimension is on. Alone, "Part" names the dimensions."""
    for column in table.every("part") if len(table.every(*LABELLING)) > 1 else ():
        if column.stated or phrase(column.wording) - {"name"} == {"part"}:
            return None if column.title.casefold() in _NO_PARTS else column
    return None


def _names(table: Table) -> Iterator[tuple[str, str]]:
    """Each row's name and description. Rows that share a label are numbered, as separate parts."""
    columns = [*table.every("name"), *table.every("part"), *table.every("description")]
    labels = [[text for c in columns if (text := table.text(row, c))] for row in table.rows]
    firsts = Counter(texts[0] for texts in labels if texts)
    taken, last_number = set(firsts), Counter[str]()
    repeated = []
    for row, texts in zip(table.rows, labels, strict=True):
        name, *rest = texts or [f"{table.sheet.name} row {row.number}".strip()]
        if firsts[name] > 1 and rest:
            name, rest = ", ".join(texts), []
        stem = name
        while last_number[stem] and name in taken:
            last_number[stem] += 1
            name = f"{stem} ({last_number[stem]})"
        if name != stem:
            repeated.append(f"row {row.number} is {shown(name)}")
        last_number[stem] = last_number[stem] or 1
        taken.add(name)
        yield name, ", ".join(rest)
    if repeated:
        table.notes.append(f"Rows with one label are separate parts: {', '.join(repeated[:8])}.")


def _drawn(size: Size) -> dict[str, Any]:
    """The keys of a size, in the form that the sheet gives it."""
    if size.nominal is None or size.deviations is None:
        return {"nominal": size.nominal and tidied(size.nominal)}
    lower, upper = size.deviations
    if size.as_limits:
        return {"limits": [tidied(size.nominal + lower), tidied(size.nominal + upper)]}
    tolerance = size.fit or (upper if lower == -upper else [lower, upper])
    return {"nominal": tidied(size.nominal), "tolerance": tolerance}


def _sensitivity(cells: Cells, row: Row) -> float | None:
    """A row's direction times its sensitivity."""
    table = cells.table
    direction, scale = table.column("direction"), table.column("sensitivity")
    sign = factor = None
    if direction and (sign := sign_at(row, direction)) is None and (text := glance(row, direction)):
        sign = cells.number(row, direction) if is_figure(text) else None
        if sign not in (1, -1):
            remedy = "write + for what widens the gap and - for what narrows it"
            ways = [direction.meant("sensitivity")] if is_figure(text) else []
            ways += ways_to_subtract(table, direction, table.rows)
            raise table.error(row, direction, f"{shown(text)} is not a direction; {remedy}", *ways)
    if scale and (text := glance(row, scale)):
        factor = sign_in(text) or cells.number(row, scale)
    if sign is None or factor is None:
        return (None if direction else factor) if sign is None else sign
    if factor < 0 < sign:
        raise table.error(row, scale, f"{factor:g} goes against the direction; make the two agree")
    return sign * abs(factor)
