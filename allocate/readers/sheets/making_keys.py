"""The keys of a row that say how it is made, and at what cost."""

import re
from typing import Any

from allocate.problem.make_or_buy import varies
from allocate.readers.sheets.cell_lengths import Cells
from allocate.readers.sheets.cell_words import FIXED, YES_NO
from allocate.readers.sheets.process_names import ProcessNames
from allocate.readers.sheets.sizes import Size
from allocate.readers.sheets.stack_table import (
    Column,
    Table,
    sentence,
)
from process_db.common.errors import InputError, shown
from process_db.common.numerals import plain_number
from process_db.common.spreadsheet import Row


def making_keys(cells: Cells, row: Row, size: Size, processes: ProcessNames) -> dict[str, Any]:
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
        process = _process(table, row, column, size, processes)
    for key, price in (
        ("cost", cost),
        ("setup_cost", cells.number(row, table.column("setup-cost"))),
    ):
        if price is not None and (process or sigma):
            process = {"name": process} if isinstance(process, str) else process or {}
            process[key] = price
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


def _process(
    table: Table, row: Row, column: Column | None, size: Size, processes: ProcessNames
) -> str | None:
    """The id of a row's process. An unknown one is passed over where the tolerance is given."""
    name = table.text(row, column)
    try:
        with table.at(row, column):
            return processes.id_of(name)
    except InputError as error:
        if not size.deviations:
            raise
        if not any(shown(name) in warning for warning in table.warnings):
            table.warnings.append(
                f"{sentence(error.problem).rstrip('?')}. Its rows keep their tolerances, and are "
                "fixed unless --make names them."
            )
    return None


def _fixed(table: Table, row: Row) -> bool | None:
    """Whether a row says that it is fixed."""
    column = table.column("fixed")
    if not (text := table.text(row, column)):
        return None
    fixed = (YES_NO | FIXED).get(text.casefold())
    if fixed is None or (
        column and text.casefold() in YES_NO and re.search("var|make", column.title.casefold())
    ):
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
                if cost and plain_number(cost) is None:
                    raise InputError(f'{shown(cost)} is not a cost; write "{name} = 4.2"')
                if name:
                    id = processes.id_of(name)
                    found.append({"name": id, "cost": float(cost)} if cost else id)
    return found
