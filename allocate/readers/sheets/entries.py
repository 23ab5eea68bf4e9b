"""A row as the keys of a dimension, with its place in the stack."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from allocate.problem.keys import DISTRIBUTION_PARAMETERS
from allocate.readers.sheets.cells import Cells, tidied
from allocate.readers.sheets.columns import DIRECTING
from allocate.readers.sheets.process_names import ProcessNames
from allocate.readers.sheets.sizes import Size, read_size
from allocate.readers.sheets.table import Column, Table, glance, is_figure, sign_of
from allocate.readers.sheets.vocabulary import FIXED, YES_NO
from process_db import InputError
from process_db.common.errors import shown
from process_db.common.spreadsheet import Row
from process_db.common.units import convert
from process_db.process_table import slug

_EMPTY: tuple[Any, ...] = (None, "", [])
_SHAPES = {"gaussian": "normal", "rectangular": "uniform", "triangle": "triangular"}


@dataclass(slots=True)
class Entry:
    """One row of one sheet. `sensitivity` is None where its cell is empty."""

    table: Table
    row: Row
    name: str
    sensitivity: float | None
    keys: dict[str, Any]

    def error(self, key: str, problem: str) -> InputError:
        """An InputError about the cell behind a key of the dimension."""
        column = self.table.column(key.replace("_", "-"))
        return self.table.error(self.row, column, problem)


def read_entries(cells: Cells, processes: ProcessNames, general: str | None) -> list[Entry]:
    """Every dimension of a table. `general` is the tolerance of fixed ones that state none."""
    table, signed = cells.table, not cells.table.column(*DIRECTING)
    entries = []
    for row, (name, description) in zip(table.rows, _names(table), strict=True):
        size = read_size(cells, row, signed)
        making = _making(cells, row, processes)
        if general and size.nominal is not None and not size.deviations and not varies(making):
            with table.at(row):
                deviations = cells.in_units(general, size.nominal, cells.own or cells.units)[1:]
            size = size._replace(deviations=deviations)
        keys = {
            "description": description,
            **_drawn(size),
            **making,
            **_statistics(cells, row, size),
        }
        keys = {key: value for key, value in keys.items() if value not in _EMPTY}
        sensitivity = size.sign if signed else _sensitivity(cells, row)
        entries.append(Entry(table, row, name, sensitivity, keys))
    return entries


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
    keys: dict[str, Any] = {"nominal": None if size.nominal is None else tidied(size.nominal)}
    if size.deviations:
        lower, upper = size.deviations
        keys["tolerance"] = upper if lower == -upper else [lower, upper]
    return keys


def _sensitivity(cells: Cells, row: Row) -> float | None:
    table = cells.table
    direction, scale = table.column("direction"), table.column("sensitivity")
    sign = factor = None
    if direction and (text := glance(row, direction)):
        sign = sign_of(text) or (cells.figure(row, direction) and cells.number(row, direction))
        if sign not in (1, -1):
            remedy = "write + for what widens the gap and - for what narrows it"
            if is_figure(text):
                remedy = f"write + or -, or use {direction.option('sensitivity')}"
            raise table.error(row, direction, f"{shown(text)} is not a direction; {remedy}")
    if scale and (text := glance(row, scale)):
        factor = sign_of(text) or cells.number(row, scale)
    if sign is None or factor is None:
        return (None if direction else factor) if sign is None else sign
    if factor < 0 < sign:
        raise table.error(row, scale, f"{factor:g} goes against the direction; make the two agree")
    return sign * abs(factor)


def varies(keys: dict[str, Any]) -> bool:
    """Whether the keys make a dimension one whose tolerance is allocated."""
    ways = ("process", "alternatives", "feature", "sigma")
    return not keys.get("fixed") and any(keys.get(key) not in _EMPTY for key in ways)


def _making(cells: Cells, row: Row, processes: ProcessNames) -> dict[str, Any]:
    """How a dimension is made, and whether its tolerance is ours to allocate."""
    table = cells.table
    fixed, sigma = _fixed(table, row), cells.length(row, table.column("sigma"))
    cost, column = cells.number(row, table.column("cost")), table.column("process")
    name = table.text(row, column)
    if FIXED.get(name.casefold()):  # "Purchased", say
        name, fixed = "", True if fixed is None else fixed
    process: Any = None
    if name and sigma and name not in processes:
        process = {"name": name}
    elif name and (name in processes or not fixed):
        with table.at(row, column):
            process = processes.id_of(name)
    if cost is not None and (process or sigma):
        process = ({"name": process} if isinstance(process, str) else process or {}) | {
            "cost": cost
        }
    keys = {
        "fixed": None,
        "process": process,
        "alternatives": _alternatives(table, row, processes),
        "feature": table.text(row, table.column("feature")),
        "sigma": sigma,
    }
    if fixed == varies(keys):  # otherwise it goes without saying
        keys["fixed"] = fixed
    if keys["feature"]:
        keys["material"] = table.text(row, table.column("material"))
    return keys


def _fixed(table: Table, row: Row) -> bool | None:
    column = table.column("fixed")
    if not (text := table.text(row, column)):
        return None
    fixed = (YES_NO | FIXED).get(text.casefold())
    if fixed is None or (column and text.casefold() in YES_NO and "var" in column.title.casefold()):
        raise table.error(row, column, f'{shown(text)} is unclear; write "fixed" or "variable"')
    return fixed


def _alternatives(table: Table, row: Row, processes: ProcessNames) -> list[Any]:
    """Names parted by semicolons, each with "= cost" after it if it has a quote."""
    column = table.column("alternatives")
    found: list[Any] = []
    if column and (text := table.text(row, column)):
        with table.at(row, column):
            text = table.sheet.numerals.dotted(text)
            for item in re.split(
                "[;|]" if re.search("[;|]", text) or text in processes else ",", text
            ):
                name, _, cost = (part.strip() for part in item.partition("="))
                if cost and not re.fullmatch(r"\d*\.?\d+", cost):
                    raise InputError(f'{shown(cost)} is not a cost; write "{name} = 4.2"')
                if name:
                    id = processes.id_of(name)
                    found.append({"name": id, "cost": float(cost)} if cost else id)
    return found


def _statistics(cells: Cells, row: Row, size: Size) -> dict[str, Any]:
    """The keys that are copied from a column of the same name."""
    table = cells.table
    keys: dict[str, Any] = {}
    for key in ("size", "depth", "mean"):
        keys[key] = cells.length(row, table.column(key))
    for key in ("area", "k", "inflation", "cp", "cpk", "weight"):
        keys[key] = cells.number(row, table.column(key))
    for key in ("distribution", "shift-distribution"):
        keys[key.replace("-", "_")] = _distribution(table, row, table.column(key))
    if keys["area"] and cells.own:
        keys["area"] *= convert(1, cells.own, cells.units) ** 2
    if keys["mean"] and size.sign < 0:
        keys["mean"] = abs(keys["mean"]) if size.nominal else -keys["mean"]
    if (column := table.column("adjust")) and (text := table.figures(row, column)):
        keys["adjust"] = list(cells.callout(row, column, text, 0.0)[1:])
    return keys


def _distribution(table: Table, row: Row, column: Column | None) -> str | dict[str, Any]:
    """A shape, with its parameters in brackets if it has any: "beta(2, 3)"."""
    text = table.text(row, column)
    word, _, bracketed = text.partition("(")
    kind = _SHAPES.get(slug(word), slug(word))
    if not bracketed or kind not in DISTRIBUTION_PARAMETERS:
        return kind
    names, values = DISTRIBUTION_PARAMETERS[kind], re.split("[,;]", bracketed.rstrip(")"))
    try:
        return {"type": kind, **dict(zip(names, map(float, values), strict=True))}
    except ValueError:
        form = f"{kind}({', '.join(names)})" if names else kind
        raise table.error(row, column, f"{shown(text)} is no distribution; write {form}") from None
