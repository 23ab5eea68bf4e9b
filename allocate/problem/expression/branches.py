"""The branches of a `min`, a `max` or an `abs`, each as an expression of its own."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from allocate.problem.expression.evaluation import Expression
from allocate.problem.expression.parser import quoted

_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "negative": 3, "**": 4}
_WHOLE = 5


class Text(NamedTuple):
    """A piece of an expression, and how tightly its outermost operation binds."""

    text: str
    binding: int = _WHOLE

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


def applied(operation: str, arguments: Sequence[Text]) -> Text:
    """The text of one operation.

    >>> applied("-", [Text("a"), applied("+", [Text("b"), Text("c")])]).text
    'a - (b + c)'
    """
    binding = _BINDING.get(operation)
    if binding is None:
        return Text(f"{operation}({', '.join(argument.text for argument in arguments)})")
    if operation == "negative":
        return Text(f"-{arguments[0].within(_WHOLE)}", binding)
    left, right = (
        arguments[0].within(binding + (operation == "**")),
        arguments[1].within(binding + 1),
    )
    return Text(f"{left} {operation} {right}", binding)


def rewritten(
    expression: Expression, place: int, change: Callable[[Sequence[Text]], Text]
) -> Expression:
    """The expression with one step replaced by what `change` makes of that step's arguments."""
    texts: list[Text] = []
    for index, step in enumerate(expression.steps):
        if count := len(step.inputs):
            arguments = texts[-count:]
            new = change(arguments) if index == place else applied(step.operation, arguments)
            texts[-count:] = [new]
        elif step.operation == "dimension":
            texts.append(Text(quoted(step.name)))
        else:
            texts.append(Text(step.name or repr(step.number).removesuffix(".0")))
    return Expression.parse(texts[0].text)


def direction(expression: Expression, place: int, values: Sequence[float]) -> int:
    """+1 or -1 where the stack always rises or falls with a step, and 0 where that is not sure."""
    sign = 1
    for index in range(place + 1, len(expression.steps)):
        operation, inputs = expression.steps[index].operation, expression.steps[index].inputs
        if place not in inputs:
            continue
        first = inputs[0] == place
        other = inputs[-1] if first else inputs[0]
        if operation == "negative" or (operation == "-" and not first):
            sign = -sign
        elif (operation == "*" or (operation == "/" and first)) and expression.is_constant(other):
            sign *= (values[other] > 0) - (values[other] < 0)
        elif operation not in ("+", "-", "min", "max", "radians", "degrees", "sqrt", "atan"):
            return 0
        place = index
    return sign
