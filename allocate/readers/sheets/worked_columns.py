"""Whether a column that was not read only repeats, in another form, what was read."""

import math
import re
from collections.abc import Callable, Iterator, Sequence

from allocate.readers.sheets.stack_table import Column, Table, glance
from allocate.readers.sheets.totals import Term

_LENGTHS = (1.0, 1000.0, 0.001, 25.4, 1 / 25.4)
"""The factors between the units that one sheet may use."""
_SIGMAS = (1.0, 2.0, 1 / 3, 1 / 6, 3**-0.5)
"""A half width as itself, as a whole width, and as a σ."""


def is_worked_out(table: Table, column: Column, terms: Sequence[Term]) -> bool:
    """Whether a column's numbers follow from the sizes and tolerances that were read."""
    is_percent = column.unit == "%"
    cells = [(table.rough(row, column), glance(row, column)) for row in table.rows]
    stated = [
        (x, _rounding(text + "%" * is_percent), n)
        for n, (x, text) in enumerate(cells)
        if abs(x) > 0
    ]
    filled = {n for _, _, n in stated}
    sides = [{n for n, t in enumerate(terms) if t.sensitivity * sign > 0} for sign in (1, -1)]
    if len(filled) == 1 < len(terms) - 1 and filled not in sides:
        return False  # one number would fit some derivation by chance
    for place, (figure, factors) in enumerate(_derivations(terms)):
        is_one_side = filled in sides and place < 3  # the sizes or tolerances of one direction
        blanks = [] if is_one_side else [n for n in range(len(terms)) if n not in filled]
        for factor in factors:
            if all(
                any(
                    abs(abs(value) - factor * abs(x))
                    <= min(slack, max(0.1 * abs(value), 0.6 * is_percent))
                    for x in figure(n)
                )
                for value, slack, n in stated
            ) and all(
                min(map(abs, figure(n))) * factor < min(s for _, s, _ in stated)
                for n in blanks
                if stated
            ):
                return True
    return False


def _rounding(text: str) -> float:
    """How far a number that is shown like this may be from the true one."""
    decimals = re.search(r"[.,](\d+)", text)
    return 0.6 * 10.0 ** -(len(decimals[1]) if decimals else 0 if "%" in text else 2) + 1e-9


def _derivations(
    terms: Sequence[Term],
) -> Iterator[tuple[Callable[[int], Sequence[float]], Sequence[float]]]:
    """What sheets work out for a row: its possible values by the row's index, and their factors."""
    ends = [term.deviations or (0.0, 0.0) for term in terms]
    halves = [(high - low) / 2 for low, high in ends]
    shares = [abs(term.sensitivity) * half for term, half in zip(terms, halves, strict=True)]
    sizes = [
        (t.nominal, t.nominal + sum(end) / 2, *(t.nominal + x for x in end))
        for t, end in zip(terms, ends, strict=True)
    ]
    spreads = [length * sigma for length in _LENGTHS for sigma in _SIGMAS]
    yield lambda n: [*sizes[n], *(terms[n].sensitivity * size for size in sizes[n])], _LENGTHS
    yield lambda n: [halves[n], shares[n]], spreads
    yield lambda n: [*ends[n], sum(ends[n]) / 2], _LENGTHS
    yield lambda n: [halves[n] ** 2, shares[n] ** 2], [factor**2 for factor in spreads]
    yield lambda n: [terms[n].sensitivity], [1.0]
    for power in (1, 2):
        if total := sum(share**power for share in shares):
            yield [[share**power] for share in shares].__getitem__, [1 / total, 100 / total]
    running, sums = [0.0] * 4, []
    for term, size, share in zip(terms, sizes, shares, strict=True):
        steps = (term.sensitivity * size[0], term.sensitivity * size[1], share, share**2)
        running = [so_far + step for so_far, step in zip(running, steps, strict=True)]
        sums.append([*running, math.sqrt(running[3])])
    yield sums.__getitem__, [1.0]
