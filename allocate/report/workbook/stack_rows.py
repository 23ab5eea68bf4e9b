"""The rows of each stack, and what the checks of a design and of an analysis have in common."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from allocate.problem.assembly import Part, Stack
from allocate.problem.elements.temperature import REFERENCE
from allocate.problem.expression.evaluation import NoDerivativeError
from allocate.readers import saved_layout as layout
from allocate.report.workbook.cell_references import Row, Sheet, span
from allocate.report.workbook.formula_terms import Operand, Term, call, choose, magnitudes, term
from allocate.report.workbook.input_sheets import Inputs
from allocate.report.workbook.nonlinear_steps import Steps

_GROWTH = "Size over that at 20 °C"


@dataclass(frozen=True, slots=True)
class Working:
    """The sheets of formulas."""

    checks: Sheet
    stacks: Sheet
    steps: Sheet

    @classmethod
    def blank(cls, *leading_checks: str) -> "Working":
        return cls(
            Sheet("Checks", ["Requirement", *leading_checks]),
            Sheet(layout.STACKS, list(layout.STACK_KEYS)),
            Sheet("Steps", []),
        )

    def sheets(self) -> list[Sheet]:
        return [sheet for sheet in (self.checks, self.stacks, self.steps) if sheet.rows]


class StackRows:
    """One stack: its row of checks, and a row for each dimension.

    A requirement has one stack for each of its temperatures, unless a shim allows for them.
    """

    def __init__(self, working: Working, inputs: Inputs, name: str, stack: Stack) -> None:
        self.name, self.inputs, self.sheet, self.stack = name, inputs, working.stacks, stack
        self.given = inputs.requirements[name]
        self.expression = (stack.stated or stack).expression
        self.check = working.checks.add()
        self.check.put("Requirement", stack.name)
        self.parts = {part: self.add(part) for part in self.expression.names}
        self.limits: list[Term] = [self.given["Min"], self.given["Max"]]
        """What the stack is held to. A shim changes these."""
        self.beyond: list[Term] = []
        """What of the fixed parts' worst case cannot occur, below and above."""
        self.unfollowed: list[Term] = []
        """The input cells that bear on the stack in a way that no formula follows."""
        self._growth = {part: self._grown(part) for part in self.parts if stack.temperature}
        self._constant: list[Term] = []
        self._steps = None
        if self.expression.linear:
            self._put_slopes(*self.expression.linearise(dict.fromkeys(self.parts, 0.0)))
        elif not self.expression.solves_a_loop:
            self._steps = Steps(working.steps, stack.name, self.expression)

    def _put_slopes(self, constant: float, slopes: Mapping[str, float]) -> None:
        for part, row in self.parts.items():
            row.put("a", self._growth[part] * slopes[part] if self._growth else slopes[part])
        if constant:
            self._constant = [self.add(layout.CONSTANT).put("a", constant)]

    def _grown(self, name: str) -> Term:
        """A dimension's size in this case over its size at 20 °C."""
        case, row, parts = self.stack.temperature, self.parts[name], self.inputs.assembly.parts
        assert case is not None
        part = parts[bonus.zone] if (bonus := parts[name].bonus) else parts[name]
        if part.clearance:  # it follows from the growth of its hole and of its pin
            self.unfollowed.append(self.inputs.dimensions[name]["Tolerance"])
            self.rely_on_temperatures([name, *part.play_sizes])
            return row.put(_GROWTH, case.factors[name])
        cells = (self.inputs.temperatures.get((self.name, case.place, of)) for of in _homes(part))
        celsius = row.put("°C", next((cell.needed() for cell in cells if cell), REFERENCE))
        if not (own := self.inputs.dimensions[part.name]).has("Expansion"):
            return row.put(_GROWTH, 1.0)
        expansion = own["Expansion"].needed() if part.expansion else own["Expansion"]
        return row.put(_GROWTH, term(1) + expansion * (celsius - REFERENCE) / 1e6)

    def rely_on_temperatures(self, names: Iterable[str]) -> None:
        """Count the temperatures, and the expansions of some dimensions, as not followed."""
        cells = [cell for key, cell in self.inputs.temperatures.items() if key[0] == self.name]
        own = (self.inputs.dimensions[name] for name in names)
        cells += [each["Expansion"] for each in own if each.has("Expansion")]
        self.unfollowed += cells

    def changed(self) -> Term | None:
        """Whether a cell that no formula follows has been changed. None if there is none."""
        if not self.unfollowed:
            return None
        watches = []
        for cell in {cell.text: cell for cell in self.unfollowed}.values():
            watches.append(row := self.add(f"(watches {cell.text.replace('!', ' ')})"))
            was = row.put("As written", cell.value or 0.0)
            same = call("ABS", cell - was) <= call("ABS", was) * 1e-12
            row.put("Changed", choose(same, 0, 1))
        count = call("SUM", span(watches, "Changed"))
        return call("NOT", self.check.put("Changes that no formula follows", count).equals(0))

    def add(self, label: str) -> Row:
        """One more row of the stack."""
        row = self.sheet.add()
        row.put("Requirement", self.stack.name)
        row.put("Dimension", label)
        return row

    def column(self, title: str) -> Term:
        """The dimensions' cells in a column."""
        return span(self.parts.values(), title)

    def mean(self, size: Callable[[str], Term], suffix: str = "", *, sloped: bool = True) -> Term:
        """The stack's value at each dimension's `size`.

        This fills in the columns "Size", "a" and "a × size", each with the suffix.
        """
        sizes: Mapping[str, Term] = {
            part: row.put(f"Size{suffix}", size(part)) for part, row in self.parts.items()
        }
        grown = {p: self._growth[p] * x if self._growth else x for p, x in sizes.items()}
        curved = self._steps and self._steps.value(grown, suffix)
        if curved and not sloped:
            return curved
        if self.expression.solves_a_loop and not self.expression.linear:
            return self._tangent(sizes, suffix)
        slopes = self._steps.slopes(suffix) if self._steps else {}
        for part, row in self.parts.items():
            if slopes:
                row.put(
                    f"a{suffix}",
                    self._growth[part] * slopes[part] if self._growth else slopes[part],
                )
            elif suffix:
                row.put(f"a{suffix}", row["a"])
            row.put(f"a × size{suffix}", row[f"a{suffix}"] * sizes[part])
        return curved or call("SUM", self.column(f"a × size{suffix}"), *self._constant)

    def _tangent(self, sizes: Mapping[str, Term], suffix: str) -> Term:
        """No formula solves a loop, so its tangent is that at the sizes as they were written."""
        point = {part: size.value for part, size in sizes.items()}
        try:
            value, slopes = self.stack.expression.linearise(point)
        except NoDerivativeError:
            value, slopes = self.stack.expression.value(point), dict.fromkeys(point, 0.0)
        for part, row in self.parts.items():
            row.put(f"a × size{suffix}", row.put(f"a{suffix}", slopes[part]) * sizes[part])
        self.unfollowed += sizes.values()
        if self.stack.temperature:
            self.rely_on_temperatures(self.parts)
        products = call("SUM", self.column(f"a × size{suffix}"))
        rest = self.check.put(
            f"Constant of the tangent{suffix}, as written", value - products.value
        )
        return products + rest

    def margins(self, mean: Term) -> list[Term | None]:
        """How far a value lies above the lower limit and below the upper, where they count."""
        low, high = self.limits
        sides = [mean - low, high - mean]
        sides = [side + more for side, more in zip(sides, self.beyond, strict=False)] or sides
        return [
            None if cell is None else side
            for cell, side in zip(self._counted(), sides, strict=True)
        ]

    def _counted(self) -> list[Term | None]:
        """The cell of each limit. A stated one that can never be reached is left out."""
        cells = (self.given["Min"], self.given["Max"])
        limits = (self.stack.low, self.stack.high)
        idle = [
            limit is None and cell.value is not None
            for cell, limit in zip(cells, limits, strict=True)
        ]
        self.unfollowed += [cell for cell, unused in zip(cells, idle, strict=True) if unused]
        return [None if unused else cell for cell, unused in zip(cells, idle, strict=True)]

    def to_nearer_limit(self, mean: Term) -> Term:
        """How far a value lies inside the limits. It is an error where there is none."""
        (below, above), low, high = self.margins(mean), self.given["Min"], self.given["Max"]
        missing = Term("NA()", math.nan)
        if below is None or above is None:
            return choose(
                (high if below is None else low).is_blank(), missing, below or above or missing
            )
        both = choose(low.is_blank(), above, call("MIN", below, above))
        return choose(high.is_blank(), choose(low.is_blank(), missing, below), both)

    def if_limited(self, formula: Term, otherwise: Operand = "no limit") -> Term:
        """A formula that applies only while the requirement has a limit."""
        blank = (self.given[limit].is_blank() for limit in ("Min", "Max"))
        return choose(call("AND", *blank), otherwise, formula)

    def slack(self, available: Term) -> Term:
        """What floating-point rounding may cost, as in `LinearStack.slack`."""
        slack = call("MAX", available, 0) * 1e-9 + magnitudes(self.column("a × size")) * 1e-12
        return self.check.put("Rounding slack", slack)


def _homes(part: Part) -> tuple[str | None, ...]:
    """What a case may name for a dimension's temperature, the first that is found winning."""
    return part.name, part.workpiece or part.name, None


def in_sigmas(available: Term, sigma: Term) -> Term:
    """A z."""
    return choose(sigma.equals(0), "nothing varies", available / sigma)


def marked(passed: Term) -> Term:
    """A verdict in a cell."""
    return choose(passed, "pass", "FAIL")
