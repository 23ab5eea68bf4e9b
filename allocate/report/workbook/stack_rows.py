"""The rows of each stack, and what the checks of a design and of an analysis have in common."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from allocate.readers import saved_layout as layout
from allocate.report.workbook.cell_references import Row, Sheet, span
from allocate.report.workbook.formula_terms import Operand, Term, call, choose, magnitudes
from allocate.report.workbook.input_sheets import Inputs
from allocate.report.workbook.nonlinear_steps import Steps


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
    """One requirement: its row of checks, and a row of its stack for each dimension."""

    def __init__(self, working: Working, inputs: Inputs, name: str) -> None:
        self.name, self.inputs, self.sheet = name, inputs, working.stacks
        self.expression = inputs.assembly.stacks[name].expression
        self.check = working.checks.add()
        self.check.put("Requirement", name)
        self.parts = {part: self.add(part) for part in self.expression.names}
        self._constant: list[Term] = []
        self._steps = None
        if self.expression.linear:
            constant, slopes = self.expression.linearise(dict.fromkeys(self.parts, 0.0))
            for part, row in self.parts.items():
                row.put("a", slopes[part])
            if constant:
                self._constant = [self.add(layout.CONSTANT).put("a", constant)]
        else:
            self._steps = Steps(working.steps, name, self.expression)

    def add(self, label: str) -> Row:
        """One more row of the stack."""
        row = self.sheet.add()
        row.put("Requirement", self.name)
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
        curved = self._steps and self._steps.value(sizes, suffix)
        if curved and not sloped:
            return curved
        slopes = self._steps.slopes(suffix) if self._steps else {}
        for part, row in self.parts.items():
            if slopes or suffix:
                row.put(f"a{suffix}", slopes.get(part) or row["a"])
            row.put(f"a × size{suffix}", row[f"a{suffix}"] * sizes[part])
        return curved or call("SUM", self.column(f"a × size{suffix}"), *self._constant)

    def to_nearer_limit(self, mean: Term) -> Term:
        """How far a value lies inside the limits."""
        low, high = (self.inputs.requirements[self.name][limit] for limit in ("Min", "Max"))
        both = choose(low.is_blank(), high - mean, call("MIN", mean - low, high - mean))
        return choose(high.is_blank(), mean - low.needed(), both)

    def if_limited(self, formula: Term, otherwise: Operand = "no limit") -> Term:
        """A formula that applies only while the requirement has a limit."""
        blank = (self.inputs.requirements[self.name][limit].is_blank() for limit in ("Min", "Max"))
        return choose(call("AND", *blank), otherwise, formula)

    def slack(self, available: Term) -> Term:
        """What floating-point rounding may cost, as in `LinearStack.slack`."""
        slack = call("MAX", available, 0) * 1e-9 + magnitudes(self.column("a × size")) * 1e-12
        return self.check.put("Rounding slack", slack)


def in_sigmas(available: Term, sigma: Term) -> Term:
    """A z."""
    return choose(sigma.equals(0), "nothing varies", available / sigma)


def marked(passed: Term) -> Term:
    """A verdict in a cell."""
    return choose(passed, "pass", "FAIL")
