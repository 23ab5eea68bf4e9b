"""A dimension that keeps its ISO 286 letter, and whose grade is chosen with its process.

The middle of a class moves with its grade. So each process becomes one candidate for each grade
that may be drawn for it, and each of those moves the nominal by a set amount.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from allocate.allocation.drawing.rules import Rules, drawing_rules, first_sigma, last_sigma
from allocate.problem.assembly import Assembly, Candidate, Grade, Part
from allocate.problem.design import Choice
from process_db.common.units import convert

_FINEST_MOVE = 0.00005  # mm: the standard's figures are whole tenths of a µm


def with_grades(assembly: Assembly) -> Assembly:
    """The assembly with a candidate for each grade of each process, where a class is kept."""
    classed = [part for part in assembly.parts.values() if part.office.grades]
    if not classed:
        return assembly
    rules, finest = drawing_rules(assembly), convert(_FINEST_MOVE, "mm", assembly.units)
    graded = {part.name: _graded(part, rules[part.name], finest) for part in classed}
    return replace(assembly, parts={**assembly.parts, **graded})


def _graded(part: Part, rules: Rules, finest: float) -> Part:
    moves = {grade: round((grade.centre - part.centre) / finest) for grade in part.office.grades}
    unit = math.gcd(*moves.values()) or 1
    candidates = tuple(
        replace(candidate, steps=(moves[grade] // unit,) * 2, grade=grade)
        for process in part.candidates
        for grade, candidate in _drawable(process, part, rules)
    )
    if not candidates:
        return part
    steps = min(0, *moves.values()) // unit, max(0, *moves.values()) // unit
    return replace(part, candidates=candidates, steps=steps, step=unit * finest)


def _drawable(process: Candidate, part: Part, rules: Rules) -> Iterator[tuple[Grade, Candidate]]:
    """Each grade that may be drawn for a process, and the process at the σ for which it may."""
    for grade in part.office.grades:

        def wide_enough(sigma: float, t: float = grade.tolerance) -> bool:
            return rules.reaching_goal(Choice(process, sigma)) <= t

        def narrow_enough(sigma: float, t: float = grade.tolerance) -> bool:
            return t <= rules.most(Choice(process, sigma), part.nominal)

        low = first_sigma(narrow_enough, process.tightest, process.loosest)
        high = last_sigma(wide_enough, process.tightest, process.loosest)
        if low and high and low <= high:
            yield grade, replace(process, tightest=low, loosest=high)
