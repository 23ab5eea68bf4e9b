"""The names that a stack may use: the dimensions, and the unknowns of the loops."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from allocate.problem.assembly import Part
from allocate.problem.expression.composition import named, substituted
from allocate.problem.expression.evaluation import Expression
from allocate.problem.expression.parser import quoted
from process_db.common.errors import InputError, shown, suggestion

_DEGREES = ("deg", "degree", "degrees", "°")


@dataclass(frozen=True, slots=True)
class StackNames:
    """The parts, and the names that stand for more than one part."""

    parts: Mapping[str, Part]
    meanings: dict[str, Expression] = field(default_factory=dict)

    def __contains__(self, name: str) -> bool:
        return name in self.meanings or (name in self.parts and not self.parts[name].bonus)

    def meaning(self, name: str) -> Expression:
        """What a name stands for."""
        return self.meanings.get(name) or named(name)

    def middle(self, expression: Expression) -> float:
        """An expression's value with every part in the middle of its limits."""
        return expression.value({name: self.parts[name].centre for name in expression.names})

    def parsed(self, text: str, others: Collection[str] = ()) -> Expression:
        """An expression as it is written. Raises InputError for a name that is not known."""
        expression = Expression.parse(text)
        for name in expression.names:
            if name not in self and name not in others:
                known = [*filter(self.__contains__, {**self.parts, **self.meanings}), *others]
                hint = suggestion(name, known, "add it under [dimensions], or correct the name")
                if odd := next((n for n in known if name in n and n in text), None):
                    hint = f"write `{odd}` in backticks"
                raise InputError(f"{shown(name)} is not a dimension; {hint}")
        if "pi" in self and any(s.operation == "number" and s.name for s in expression.steps):
            raise InputError("pi is both a dimension and 3.14159...; write `pi` or rename it")
        self._refuse_degrees(expression)
        return expression

    def _refuse_degrees(self, expression: Expression) -> None:
        """An angle in degrees must not reach a function of radians as it is."""
        angles: list[str | None] = []
        for step in () if expression.linear else expression.steps:
            part = self.parts.get(step.name) if step.operation == "dimension" else None
            angle = next(filter(None, (angles[source] for source in step.inputs)), None)
            if angle and step.operation in ("sin", "cos", "tan"):
                raise InputError(
                    f"{shown(angle)} is in degrees, and {step.operation} takes radians; write "
                    f"{step.operation}(radians({quoted(angle)}))"
                )
            if part and (part.unit or "").casefold() in _DEGREES:
                angles.append(part.name)
            else:
                angles.append(angle if step.operation in ("+", "-", "negative") else None)

    def stack(self, text: str) -> Expression:
        """A stack in terms of the parts alone."""
        expression = self.parsed(text)
        if not expression.names:
            raise InputError(f'{shown(text)} names no dimension; write a stack such as "A - B"')
        return substituted(expression, self.meanings)
