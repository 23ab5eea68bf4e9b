"""A nonlinear stack as formulas: a row for each step, and exact slopes by the chain rule."""

from collections.abc import Mapping, Sequence

from allocate.problem.expression.evaluation import Expression
from allocate.problem.expression.operations import OPERATIONS
from allocate.report.workbook.cell_references import Row, Sheet, span
from allocate.report.workbook.formula_terms import Term, call

# An operation's formula, then its derivative by each argument, or one that serves for them all.
# {0} and {1} are the arguments, {all} every one, {x} the one in question, and {y} the result.
_FORMULAS: Mapping[str, Sequence[str]] = {
    "+": ("{0}+{1}", "1"),
    "-": ("{0}-{1}", "1", "-1"),
    "*": ("{0}*{1}", "{1}", "{0}"),
    "/": ("{0}/{1}", "1/{1}", "-{y}/{1}"),
    "**": ("POWER({0},{1})", "IF({1}=1,1,{1}*POWER({0},{1}-1))", "{y}*LN({0})"),
    "negative": ("-{0}", "-1"),
    "sqrt": ("SQRT({0})", "0.5/{y}"),
    "abs": ("ABS({0})", "SIGN({0})"),
    "hypot": ("SQRT(SUMSQ({all}))", "{x}/{y}"),
    "min": ("MIN({all})", "IF({x}={y},1,0)"),
    "max": ("MAX({all})", "IF({x}={y},1,0)"),
    "sin": ("SIN({0})", "COS({0})"),
    "cos": ("COS({0})", "-SIN({0})"),
    "tan": ("TAN({0})", "1+{y}*{y}"),
    "asin": ("ASIN({0})", "1/SQRT(1-{0}*{0})"),
    "acos": ("ACOS({0})", "-1/SQRT(1-{0}*{0})"),
    "atan": ("ATAN({0})", "1/(1+{0}*{0})"),
    "atan2": ("ATAN2({1},{0})", "{1}/SUMSQ({all})", "-{0}/SUMSQ({all})"),
    "sinh": ("SINH({0})", "COSH({0})"),
    "cosh": ("COSH({0})", "SINH({0})"),
    "tanh": ("TANH({0})", "1-{y}*{y}"),
    "radians": ("RADIANS({0})", "PI()/180"),
    "degrees": ("DEGREES({0})", "180/PI()"),
    "exp": ("EXP({0})", "{y}"),
    "log": ("LN({0})", "1/{0}"),
    "log10": ("LOG10({0})", "1/({0}*LN(10))"),
}
_MOST_ARGUMENTS = 30


class Steps:
    """The rows of one stack, which can be worked through at several sets of sizes."""

    def __init__(self, sheet: Sheet, requirement: str, expression: Expression) -> None:
        self.expression, self._sheet, self._requirement = expression, sheet, requirement
        self.rows: list[Row] = []
        for step in expression.steps:
            self.rows.append(self._row(step.name or step.operation))

    def _row(self, label: str) -> Row:
        row = self._sheet.add()
        row.put("Requirement", self._requirement)
        row.put("Step", label)
        return row

    def _gathered(self, terms: Sequence[Term], column: str) -> Sequence[Term]:
        """Many cells as one range of copies, since a function takes at most 255 arguments."""
        if len(terms) <= _MOST_ARGUMENTS:
            return terms
        rows = [self._row("(a copy)") for _ in terms]
        for row, each in zip(rows, terms, strict=True):
            row.put(column, each)
        return [span(rows, column)]

    def value(self, sizes: Mapping[str, Term], suffix: str = "") -> Term:
        """The stack's value."""
        column = f"Value{suffix}"
        for row, step in zip(self.rows, self.expression.steps, strict=True):
            if not step.inputs:
                row.put(column, step.number if step.operation == "number" else sizes[step.name])
                continue
            arguments = [self.rows[place][column] for place in step.inputs]
            value = OPERATIONS[step.operation].value(*(each.value for each in arguments))
            row.put(
                column,
                Term(
                    _filled(_FORMULAS[step.operation][0], self._gathered(arguments, column)), value
                ),
            )
        return self.rows[-1][column]

    def slopes(self, suffix: str = "") -> dict[str, Term]:
        """Each dimension's sensitivity at the sizes that `value` was given."""
        values, column = f"Value{suffix}", f"Slope of the stack{suffix}"
        uses: dict[str, list[Term]] = {name: [] for name in self.expression.names}
        self.rows[-1].put(column, 1.0)
        for place, step in reversed(list(enumerate(self.expression.steps))):
            row = self.rows[place]
            if step.operation == "dimension":
                uses[step.name].append(row[column])
            if not (step.inputs and self.expression.degrees[place]):
                continue
            arguments = [self.rows[source][values] for source in step.inputs]
            partials = OPERATIONS[step.operation].partials(*(each.value for each in arguments))
            _, *formulas = _FORMULAS[step.operation]
            for at, source in enumerate(step.inputs):
                if self.expression.degrees[source]:
                    formula = formulas[min(at, len(formulas) - 1)]
                    text = _filled(formula, arguments[:2], x=arguments[at].text, y=row[values].text)
                    self.rows[source].put(column, row[column] * Term(f"({text})", partials[at]))
        return {
            name: call("SUM", *self._gathered(terms, column)) if terms[1:] else terms[0]
            for name, terms in uses.items()
        }


def _filled(formula: str, arguments: Sequence[Term], **named: str) -> str:
    texts = [each.text for each in arguments]
    return formula.format(*texts, all=",".join(texts), **named)
