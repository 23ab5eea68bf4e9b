"""A row as the geometric tolerances, the bonus and the float that it states."""

import math
from collections.abc import Iterator

from allocate.problem.elements.keys import SYMBOLS
from allocate.readers.sheets.cell_lengths import Cells, tidied
from allocate.readers.sheets.control_frames import (
    PLAYS,
    Frame,
    frame_in,
    is_frame,
    kind_in,
)
from allocate.readers.sheets.element import Element
from allocate.readers.sheets.element_columns import kind_at, modifier_at
from allocate.readers.sheets.holes_and_pins import Feature, feature_in
from allocate.readers.sheets.languages import phrase
from allocate.readers.sheets.repeated_tolerances import ROUNDING, repeats_elements
from allocate.readers.sheets.row_contents import label_of
from allocate.readers.sheets.sizes import Size, read_size
from allocate.readers.sheets.stack_table import (
    LABELLING,
    Column,
    Table,
    glance,
    has_content,
)
from process_db.common.errors import shown
from process_db.common.spreadsheet import Row


def read_elements(cells: Cells, row: Row, signed: bool) -> tuple[Size, list[Element]]:
    """A row's size, and its elements. Where the size has no deviations, the first is the row."""
    table = cells.table
    stated = kind_at(table, row)
    kind = stated or kind_in(label_of(table, row).casefold(), alone=False)
    stated = stated or (kind if kind in SYMBOLS and _modifier(table, row) else None)
    columns = [c for c in table.every("zone") if has_content(row, c)]
    taken = [c for c in table.every("tolerance") if _has_zone(table, row, c, stated, bool(columns))]
    taken += [c for c in table.every("nominal") if is_frame(table.figures(row, c))]
    elements = [e for c in (*taken, *columns) if (e := _zone(cells, row, c, kind))]
    elements += _plays(cells, row, kind, elements)
    elements += _bonuses(cells, row, kind, elements)
    blank = {column.index for column in taken}
    rest = row._replace(cells=["" if n in blank else cell for n, cell in enumerate(row.cells)])
    size = read_size(cells, rest, signed, about_zero=bool(stated or elements))
    if not (elements or stated):
        _warn_of_unused(table, row)
    if not (size.deviations and any(size.deviations)):
        own = Size(size.sign, size.nominal or 0.0, None)
        return (own if elements else size), elements
    half = (size.deviations[1] - size.deviations[0]) / 2
    if elements and repeats_elements(
        table, row, size, stated or (None if size.nominal else kind), elements
    ):
        return size._replace(deviations=None, fit="", as_limits=False), elements
    if stated and not elements and not sum(size.deviations):
        own_kind = _from_half(cells, row, stated, half)
        return size._replace(deviations=None, fit="", as_limits=False), [
            own_kind,
            *_bonuses(cells, row, kind, [own_kind]),
        ]
    return size, elements


def _warn_of_unused(table: Table, row: Row) -> None:
    """Warn of a modifier, a hole or a pin in a row that has no zone and no float."""
    unused = [
        c for c in table.every("modifier") if modifier_at(row, c) and not has_row_of(table, "bonus")
    ]
    unused += [c for c in table.every("hole", "pin") if has_content(row, c)]
    said = 'was not used, because the row has no geometric tolerance or float. Give it a "Type".'
    table.warnings += [table.about(row, column, f"{column} {said}") for column in unused[:1]]


def _has_zone(table: Table, row: Row, column: Column, kind: str | None, has_other: bool) -> bool:
    """Whether a tolerance cell has a frame, or a zone: a bare number, where sizes have a sign."""
    text = table.figures(row, column)
    if is_frame(text):
        return True
    if has_other or kind not in (*SYMBOLS, "bonus") or not (frame := frame_in(text)):
        return False
    if column.has_zones or frame != Frame(None, frame.zone):
        return True
    if column.stated or "plusminus" in phrase(column.wording):
        return False
    rows = table.rows[:300]
    if any(glance(each, column).startswith(("±", "+/-")) for each in rows):
        return True
    if any(kind_at(table, each) in SYMBOLS and _modifier(table, each) for each in (row, *rows)):
        return True  # a modifier belongs to a frame, and so does the number beside it
    if kind == "bonus":
        return False
    said = table.about(
        table.header,
        column,
        f"each geometric tolerance in {column} was read as a ± size. If they are whole zones, "
        f"use {column.meant('tolerance-or-zone')}. If not, use {column.meant('tolerance')}.",
    )
    table.warnings += [said] * (said not in table.warnings)
    return False


def _zone(cells: Cells, row: Row, column: Column, kind: str | None) -> Element | None:
    """The element in a cell that has a zone or a frame. A zone of 0 without a bonus is none."""
    table, text = cells.table, cells.table.figures(row, column)
    is_half = text.startswith(("±", "+/-")) or "plusminus" in phrase(column.wording)
    if (frame := frame_in(text.lstrip("±+/- "))) is None:
        problem = (
            f'{shown(text)} is no zone; write one such as 0.1, or a frame such as "⌖ Ø0.1 Ⓜ A"'
        )
        raise table.error(row, column, problem, column.meant("ignore"))
    zone = _length(cells, row, column, frame.zone) * (2 if is_half and not frame.kind else 1)
    modifier = frame.modifier or _modifier(table, row)
    kind = frame.kind or kind_in(column.wording.casefold(), alone=False) or kind
    kind = kind or ("position" if modifier else None)
    if frame.shifts and not has_row_of(table, "datum shift"):
        said = "a datum has a modifier, but no row gives its datum shift. Add one, if it counts."
        table.warnings.append(table.about(row, column, said))
    if kind not in SYMBOLS:
        return Element.plain(kind or "zone", zone / 2) if zone else None
    if kind in ("profile", "runout") and not frame.modifier:
        modifier = None  # the row's modifier is that of another of its tolerances
    element = Element(kind, zone / 2, keys={"geometric": kind, "zone": tidied(zone)})
    element.modifier, element.source = modifier, _source(cells, row) if modifier else None
    if frame.kind == "position" and not frame.is_round:
        element.keys["round"] = False
    if frame.outward or frame.offset:
        _make_unequal(cells, row, column, frame, element)
    return element if zone or modifier else None


def _make_unequal(cells: Cells, row: Row, column: Column, frame: Frame, element: Element) -> None:
    """Move a profile's zone. On a pocket or a bore, added material makes the size smaller."""
    table = cells.table
    outward = _length(cells, row, column, frame.outward or frame.offset or "")
    outward += 0 if frame.outward else element.half
    words = phrase(" ".join(str(cell) for cell in row.cells if isinstance(cell, str))[:200])
    internal = bool(
        words & {"pocket", "internal", "inside", "bore", "hole", "slot", "groove", "recess"}
    )
    element.keys |= {"outward": tidied(outward), **({"internal": True} if internal else {})}
    element.middle = (outward - element.half) * (-1 if internal else 1)
    if not internal and not words & {"external", "outside"}:
        said = (
            "the zone is unequal, and added material was read as making the size larger. If it "
            'makes it smaller, write "internal" in the row. If not, write "external".'
        )
        table.warnings.append(table.about(row, column, said))


def _from_half(cells: Cells, row: Row, kind: str, half: float) -> Element:
    """The element of a row that gives its kind and a ± size."""
    if kind not in SYMBOLS:
        return Element.plain(kind, half)
    modifier = None if kind in ("profile", "runout") else _modifier(cells.table, row)
    keys = {"geometric": kind, "zone": tidied(2 * half)}
    return Element(kind, half, 0.0, keys, modifier, _source(cells, row) if modifier else None)


def _plays(cells: Cells, row: Row, kind: str | None, zones: list[Element]) -> Iterator[Element]:
    """The float from a row's hole and pin, or else the shifts that it states as values."""
    table = cells.table
    hole, pin = feature_in(cells, row, "hole"), feature_in(cells, row, "pin")
    values = [(c, abs(x)) for c in table.every("shift") if (x := _value(cells, row, c))]
    if hole and pin and kind != "bonus":
        half = (hole.high - pin.low) / 2
        count = 2 if kind == "floating fastener" else 1
        for column, value in values:
            if not any(math.isclose(value, n * half * count, rel_tol=ROUNDING) for n in (1, 2)):
                said = f"the sheet gives {value:g}, but this hole and pin float ±{half * count:g}."
                table.doubts.append(table.about(row, column, f"{said} Correct one of them."))
        if zones and zones[0].kind in PLAYS:
            zones.pop(0)  # the same clearance, as a whole width
        yield from (Element("float", max(half, 0.0), pair=(hole, pin)) for _ in range(count))
    elif values:
        yield from (
            Element.plain(kind_in(c.wording.casefold(), False) or "float", x) for c, x in values
        )
    elif (
        kind in PLAYS
        and (hole or pin)
        and not zones
        and not has_content(row, table.column("tolerance"))
    ):
        raise table.error(row, None, "a float needs both a hole and a pin; fill in the other")


def _bonuses(cells: Cells, row: Row, kind: str | None, others: list[Element]) -> Iterator[Element]:
    """The bonus that a row states as a value, or that a row of that kind takes from a size."""
    table, column = cells.table, cells.table.column("bonus")
    sourced = [element for element in others if element.source and element.source.width != 0]
    if column and (value := _value(cells, row, column)) and not sourced:
        is_half = "plusminus" in phrase(column.wording) or glance(row, column)[0] in "±+"
        for element in others:
            element.modifier = None
        yield Element.plain("bonus", abs(value) / (1 if is_half else 2))
    elif kind == "bonus" and not others and not has_content(row, table.column("tolerance")):
        source = _source(cells, row)
        yield from [Element.plain("bonus", source.width / 2)] if source and source.width else []


def _source(cells: Cells, row: Row) -> Feature | None:
    """The feature of size that a row names, or whose limits it gives."""
    return next(
        filter(None, (feature_in(cells, row, role) for role in ("of", "hole", "pin"))), None
    )


def _modifier(table: Table, row: Row) -> str | None:
    """The material condition in a row's own column, or among its words."""
    columns = (*table.every("modifier"), *table.every("kind", "unknown", *LABELLING))
    return next(filter(None, (modifier_at(row, column) for column in columns)), None)


def has_row_of(table: Table, kind: str) -> bool:
    """Whether a table has a row or a column of some kind."""
    texts = [
        glance(row, c)
        for c in table.every("kind", "name", "part", "description")
        for row in table.rows
    ]
    return any(
        kind_in(text, False) == kind
        for text in (*texts, *(c.wording.casefold() for c in table.columns))
    )


def _value(cells: Cells, row: Row, column: Column) -> float | None:
    """A length, with or without a ± in front."""
    text = cells.table.figures(row, column).lstrip("±+/- ")
    return _length(cells, row, column, text) if text else None


def _length(cells: Cells, row: Row, column: Column, text: str) -> float:
    """A number out of a cell, in the problem's units."""
    size = cells.callout(row, column, text.lstrip("+-"), None).upper
    return -size if text.startswith("-") else size
