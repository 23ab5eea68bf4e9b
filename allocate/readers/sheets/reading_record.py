"""What the reports show of a reading: each stack as it was read, and the notes."""

import math
from collections.abc import Sequence

from allocate.problem.origin import ReadRow, ReadStack
from allocate.problem.problem import Problem, assembly_of
from allocate.readers.sheets.process_names import ProcessNames
from allocate.readers.sheets.shared_parts import Dimensions
from allocate.readers.sheets.stack_sheet import StackSheet
from allocate.readers.sheets.totals import Sums
from process_db.common.errors import listed, shown


def as_read(
    problem: Problem, name: str, sheets: Sequence[StackSheet], dimensions: Dimensions
) -> ReadStack:
    """A requirement as the reports show it."""
    expression = assembly_of(problem).stacks[name].expression
    constant, slopes = 0.0, dict[str, float]()
    if expression.linear:
        constant, slopes = expression.linearise(dict.fromkeys(expression.names, 0.0))
    places = {e.name: e.table.place(e.row) for stack in sheets for e in stack.entries}
    sizes = ((part, dimensions.sizes[part]) for part in expression.names)
    rows = [
        ReadRow(places.get(part, ""), part, slopes.get(part), s.nominal or 0.0, s.deviations, s.fit)
        for part, s in sizes
    ]
    sums = Sums.of(dimensions.terms(slopes))
    worst, rss = (None if math.isnan(half) else half for half in (sums.worst, sums.rss))
    return ReadStack(
        name,
        tuple(s.table.sheet.name for s in sheets if s.table.among_others),
        tuple(rows),
        (sums.mean + constant, worst, rss) if slopes else None,
        tuple(place for stack in sheets for place in stack.confirmed),
    )


def reading_notes(
    stacks: Sequence[StackSheet], problem: Problem, dimensions: Dimensions, names: ProcessNames
) -> list[str]:
    """How each sheet was read, and what they share."""
    notes = []
    for stack in stacks:
        sheet = stack.table.sheet.name if len(stacks) > 1 else ""
        notes.append((f"Sheet {shown(sheet)}: " if sheet else "") + stack.note(problem.title))
    if len(stacks) > 1:
        shared = listed(dimensions.shared(), most=12) or "none"
        notes.append(f"Dimensions that the sheets share by name: {shared}.")
    if names.interpreted:
        pairs = (f"{shown(name)} as {id}" for name, id in names.interpreted.items())
        notes.append(f"Read the process {listed(pairs, most=20)}.")
    return notes
