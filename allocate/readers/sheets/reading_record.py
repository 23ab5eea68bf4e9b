"""What the reports show of a reading: each stack as it was read, and the notes."""

import math
from collections.abc import Sequence

from allocate.problem.elements.geometric import unreachable
from allocate.problem.origin import ReadRow, ReadStack
from allocate.problem.problem import Problem, assembly_of
from allocate.readers.sheets.process_names import ProcessNames
from allocate.readers.sheets.shared_parts import Dimensions
from allocate.readers.sheets.sizes import Size
from allocate.readers.sheets.stack_sheet import StackSheet
from allocate.readers.sheets.totals import Sums, Term
from process_db.common.errors import listed, shown


def as_read(
    problem: Problem, name: str, sheets: Sequence[StackSheet], dimensions: Dimensions
) -> ReadStack:
    """A requirement as the reports show it."""
    assembly = assembly_of(problem)
    expression = assembly.stacks[name].expression
    constant, slopes = 0.0, dict[str, float]()
    if expression.linear:
        constant, slopes = expression.linearise(dict.fromkeys(expression.names, 0.0))
    places = {e.name: e.table.place(e.row) for stack in sheets for e in stack.entries}
    rows = []
    for part in (assembly.parts[each] for each in expression.names):
        half = part.tolerance or 0.0
        size = Size(1.0, 0.0, (-half, half)) if part.bonus else dimensions.sizes[part.name]
        keys = dimensions.keys.get(part.name, {})
        form = size.fit or keys.get("geometric") or "float" * ("float" in keys)
        place = places.get(part.bonus.zone if part.bonus else part.name, "")
        factor = slopes.get(part.name)
        rows.append(ReadRow(place, part.name, factor, size.nominal or 0.0, size.deviations, form))
    terms = {r.name: Term(r.sensitivity or 0.0, r.nominal, r.deviations) for r in rows}
    sums = Sums.of(list(terms.values()))
    bonuses = [bonus for each in terms if (bonus := assembly.parts[each].bonus)]
    if slopes and bonuses:
        lost = unreachable(bonuses, slopes, {each: term.half for each, term in terms.items()})
        sums = sums._replace(worst=sums.worst - sum(lost) / 2)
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
    notes: list[str] = []
    for stack in stacks:
        sheet = stack.table.sheet.name if len(stacks) > 1 else ""
        lead = f"Sheet {shown(sheet)}: " if sheet else ""
        notes += (lead + note for note in stack.notes(problem.title))
    if len(stacks) > 1:
        shared = listed(dimensions.shared(), most=12) or "none"
        notes.append(f"Dimensions that the sheets share by name: {shared}.")
    if names.interpreted:
        pairs = (f"{shown(name)} as {id}" for name, id in names.interpreted.items())
        notes.append(f"Read the process {listed(pairs, most=20)}.")
    return notes
