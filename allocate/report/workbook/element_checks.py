"""The live formulas of a bonus and of a shim, for a design and an analysis alike."""

from collections.abc import Callable
from typing import TypeVar, cast

from allocate.report.workbook.formula_terms import Term, call, choose, term
from allocate.report.workbook.stack_rows import StackRows
from allocate.results.elements import CaseFigures

SIZES = "Sizes, as written"
Figures = TypeVar("Figures", bound=CaseFigures)


def checked_cases(figures: Figures) -> tuple[Figures, ...]:
    """The records that get a row of checks. A shim's one row is for all its temperatures."""
    cases = cast(tuple[Figures, ...] | None, figures.cases)
    return cases if cases and not figures._stack.shim else (figures,)


def allow_for_bonus(rows: StackRows, at_worst: Callable[[str], Term], suffix: str = "") -> None:
    """A size is at one limit or the other, and only one of them gives a bonus.

    `at_worst` gives a t of a dimension, with its sign, or zero where it is not at its worst. This
    is `geometric.unreachable`.
    """
    bonuses = [bonus for bonus in rows.stack.bonuses if {bonus.name, bonus.size} <= {*rows.parts}]
    if not bonuses:
        return
    rows.beyond = []
    for side, word in ((-1, "below"), (1, "above")):
        title = f"Out of reach {word}{suffix}"
        for size in dict.fromkeys(bonus.size for bonus in bonuses):
            own = [bonus for bonus in bonuses if bonus.size == size]
            least, greatest = (
                call("SUM", 0, *(call("ABS", at_worst(b.name)) for b in own if end * b.width > 0))
                for end in (-1, 1)
            )
            pull = at_worst(size) * side
            lost = call("ABS", pull) + least + greatest - call("MAX", least - pull, greatest + pull)
            row = rows.parts[size]
            row.put(title, choose(row["Summed by σ"], 0, lost) if row.has("Summed by σ") else lost)
        rows.beyond.append(rows.check.put(title, call("SUM", rows.column(title))))


def allow_for_shim(rows: StackRows, count: int) -> None:
    """Widen the limits by what the sizes make up for. Their number and their step stay."""
    if (shim := rows.stack.shim) is None:
        return
    check, own = rows.check, rows.inputs.dimensions[shim.name]
    low, high = (limit.needed() for limit in rows.limits)
    if rows.stack.temperatures:
        low = check.put("Min at 20 °C, as written", shim.low)
        high = check.put("Max at 20 °C, as written", shim.high)
        rows.unfollowed += [
            *rows.limits,
            *(rows.inputs.dimensions[n]["Nominal"] for n in rows.parts),
        ]
        rows.rely_on_temperatures(rows.parts)
    rows.unfollowed += [
        own[title] for title in ("Shim: most sizes", "Shim: step") if own.has(title)
    ]
    error = own["Tolerance"].needed() * abs(shim.slope) + own["Shim: measuring"]
    error = check.put("Error of the shim and the measuring", error)
    pitch = own.put("Step, as written", shim.step) * abs(shim.slope)
    reach = check.put("The sizes make up for", (own.put(SIZES, count) - 1) * pitch / 2)
    rows.limits = [
        check.put("Min before the shim is chosen", low - reach + error),
        check.put("Max before the shim is chosen", high + reach - error),
    ]
    served = call("OR", own[SIZES].equals(1), pitch * (1 - 1e-8) <= high - low - term(2) * error)
    rows.unfollowed.append(check.put("Gaps between the sizes", choose(served, 0, 1)))
