"""A sheet's coefficients of expansion, and the temperatures at which its stack must work."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from allocate.problem.elements.temperature import REFERENCE
from allocate.readers.sheets.cell_lengths import tidied
from allocate.readers.sheets.element_columns import TEMPERATURE
from allocate.readers.sheets.entry import Entry
from allocate.readers.sheets.stack_table import Column, Table
from process_db.common.errors import InputError, listed, shown
from process_db.common.numerals import DIGITS, PLAIN_SIGNS
from process_db.common.spreadsheet import Row, Sheet
from process_db.common.spreadsheet.cell_kinds import plain_text, starts_as_figure

Case = float | dict[str, float]

_FAHRENHEIT = re.compile(r"(?:[°º/(]|deg\.?) ?f\b|℉|fahrenheit|\d ?f\b")
_KELVIN = re.compile(r"[(\[]k[)\]]|\d ?k\b|kelvin")
_CHANGE = re.compile(r"[δ∆]|delta|rise|change|difference")
_REFERENCE = re.compile(r"\bref|room|inspect|measur|assembly|initial|bezug|raum")
_POWER = re.compile(r"(?:10 ?\^? ?\(?|e)-0?([4-7])\b")
_DEGREES = re.compile(rf"(?<![\d.])[+-]?{DIGITS}")
_BETWEEN = ("to", "bis", "~", "…", "-", "min", "max", "°c", "°f", "c", "f", "k")


class Temperatures(NamedTuple):
    """The temperatures in one labelled cell, in °C."""

    sheet: Sheet
    row: Row
    values: list[float]
    is_reference: bool


def expansion_in(table: Table, row: Row) -> float | str | None:
    """A row's expansion in µm/m per K, or the name of its material."""
    column = table.column("expansion")
    if column is None or not starts_as_figure(row.cell(column.index)):
        return table.text(row, column) or None
    text = table.figures(row, column).casefold().translate(PLAIN_SIGNS)
    said = f"{text} {column.title}".casefold().translate(
        PLAIN_SIGNS | str.maketrans("⁻⁴⁵⁶⁷", "-4567")
    )
    value = table.rough(row, column)
    if abs(value) < 1e-3:
        value *= 1e6
    elif power := _POWER.search(said):
        value *= 10 ** (6 - int(power[1]))
    return tidied(value * (1.8 if _FAHRENHEIT.search(said) else 1))


def labelled_temperatures(sheet: Sheet, rows: Sequence[Row]) -> Iterator[Temperatures]:
    """The temperatures in cells such as "Operating temperature", with their values beside them."""
    for row, under in zip(rows, [*rows[1:], None], strict=True) if rows else ():
        for place, cell in enumerate(row.cells):
            if (
                not isinstance(cell, str)
                or len(cell) > 70
                or not TEMPERATURE.search(cell.casefold())
            ):
                continue
            title, _, inline = plain_text(cell).replace("=", ":").partition(":")
            if re.search(r"\d", title) or not TEMPERATURE.search(title):
                continue
            texts = [inline] if inline.strip() else list(_values_after(row, place))
            if not texts and under and starts_as_figure(under.cell(place)):
                texts = [plain_text(under.cell(place))]
            said = " ; ".join(texts)
            with sheet.at(row, place):
                dotted = (
                    sheet.numerals.dotted(t) if re.search(r"\d,\d", t) and t.count(",") == 1 else t
                    for t in texts
                )
                numbers = _DEGREES.findall(
                    re.sub(r"\.{2,}|(?<=[\d°cf]) ?- (?=\d)", " ", " ; ".join(dotted))
                )
            values = [_celsius(float(number), f"{title} {said}") for number in numbers]
            if values:
                yield Temperatures(sheet, row, values, bool(_REFERENCE.search(title)))


def temperature_cases(
    table: Table, stated: Sequence[Temperatures], entries: Sequence[Entry]
) -> list[Case]:
    """The cases of a stack. Without an expansion for its rows there are none, and it says so."""
    cases: list[Case] = [x for each in stated if not each.is_reference for x in each.values]
    cases += [_of_rows(table, column, entries) for column in table.every("temperature")]
    cases = [case for place, case in enumerate(cases) if case not in cases[:place]]
    if cases in ([], [REFERENCE]):
        for column in table.every("expansion") if not cases else ():
            said = (
                f'{column} was not used. Give the temperatures in a cell labelled "Temperatures".'
            )
            table.warnings.append(table.about(table.header, column, said))
        return []
    if not table.column("expansion") and not all(map(_has_known_material, entries)):
        said = (
            "the sheet gives temperatures, but the stack is checked at 20 °C only. To check it at "
            'those, add a column "CTE" with each expansion in µm/m per K.'
        )
        table.warnings.append(table.about(stated[0].row if stated else table.header, None, said))
        return []
    for entry in entries:
        material = entry.table.text(entry.row, entry.table.column("material"))
        if material and entry.size.nominal and not entry.keys.get("unit"):
            entry.keys.setdefault("expansion", material)
    for each in (each for each in stated if each.is_reference and each.values != [REFERENCE]):
        said = f"sizes are read as stated at 20 °C, and not at {each.values[0]:g} °C."
        table.warnings.append(table.about(each.row, None, said))
    shown_cases = (
        f"{case:g} °C" if isinstance(case, float) else "each row's own" for case in cases
    )
    table.notes.append(f"Temperatures: {listed(shown_cases)}.")
    return cases


def _values_after(row: Row, column: int) -> Iterator[str]:
    """The numbers after a label, with the words and units between them."""
    for cell in row.cells[column + 1 :]:
        if cell != "":
            if not starts_as_figure(cell) and plain_text(cell) not in _BETWEEN:
                return
            yield plain_text(cell)


def _celsius(value: float, said: str) -> float:
    """A temperature, or a change from 20 °C, in the unit that the words around it name."""
    is_fahrenheit = _FAHRENHEIT.search(said)
    if _CHANGE.search(said):
        return round(REFERENCE + value / (1.8 if is_fahrenheit else 1), 6)
    return round(
        (value - 32) / 1.8 if is_fahrenheit else value - 273.15 * bool(_KELVIN.search(said)), 6
    )


def _of_rows(table: Table, column: Column, entries: Sequence[Entry]) -> Case:
    """The case that a column gives: one temperature, or one for each dimension."""
    case = {}
    for entry in (entry for entry in entries if entry.table is table):
        if text := table.figures(entry.row, column):
            if len(numbers := _DEGREES.findall(text.translate(PLAIN_SIGNS))) != 1:
                problem = f"{shown(text)} is not one temperature; give each its own column"
                raise table.error(entry.row, column, problem, column.meant("ignore"))
            case[entry.name] = _celsius(float(numbers[0]), f"{column.title} {text}".casefold())
    values = set(case.values())
    return values.pop() if len(values) == 1 and len(case) == len(entries) else case


def _has_known_material(entry: Entry) -> bool:
    """Whether a row needs no expansion, or has a material whose expansion we know."""
    from process_db.standards.thermal_expansion import expansion_of

    try:
        if entry.size.nominal and not entry.keys.get("unit"):
            expansion_of(entry.table.text(entry.row, entry.table.column("material")))
    except InputError:
        return False
    return True
