"""A requirement with temperatures becomes a stack for each, in which every length has grown."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from allocate.problem.assembly import Assembly, Part, Stack
from allocate.problem.dimension_keys import Dimension
from allocate.problem.elements.records import Cone, Temperature
from allocate.problem.expression.composition import composed, named, substituted
from allocate.problem.expression.evaluation import Expression
from process_db.common.errors import InputError, shown, suggestion, within
from process_db.common.number_format import tidy

REFERENCE = 20.0
"""The temperature at which sizes are stated, in °C (ISO 1)."""


def expansion(dimension: Dimension, notes: list[str]) -> float | None:
    """A dimension's expansion in µm/m per K. A note says which material a name was taken for."""
    stated = dimension.expansion
    if dimension.unit and stated is not None:
        raise InputError(f"a quantity in {shown(dimension.unit)} is no length; drop this key")
    if not isinstance(stated, str):
        if stated and abs(stated) < 1e-3:
            raise InputError(f"{stated:g} is far too small in µm/m per K; write {1e6 * stated:g}")
        return stated
    from process_db.standards.thermal_expansion import expansion_of

    found = expansion_of(stated)
    note = (
        f"{shown(stated)} is taken as {found.material}, which expands by {found.coefficient:g} "
        f"µm/m per K. That is a typical value, from {found.source}."
    )
    notes += [note] * (note not in notes)
    return found.coefficient


def temperatures_of(
    stated: Sequence[float | Mapping[str, float]], names: Sequence[str], parts: Mapping[str, Part]
) -> tuple[Temperature, ...]:
    """The cases of a stack with these dimensions."""
    cases = []
    for place, case in enumerate(stated):
        with within(place):
            for name in case if isinstance(case, Mapping) else ():
                _check_name(name, parts)
        factors = {name: tidy(_factor(parts[name], case, parts)) for name in names}
        cases.append(Temperature(place, case, factors))
    return tuple(cases)


def grown(expression: Expression, case: Temperature) -> Expression:
    """A stack at a temperature, in terms of the sizes at 20 °C."""
    factors = ((name, f) for name, f in case.factors.items() if f != 1)
    return substituted(expression, {n: composed(f"{f!r} * x", x=named(n)) for n, f in factors})


def with_cases(assembly: Assembly) -> Assembly:
    """The assembly with a stack for each temperature. A shim allows for them in its own way."""
    if not any(stack.temperatures for stack in assembly.stacks.values()):
        return assembly
    stacks: dict[str, Stack] = {}
    for stack in assembly.stacks.values():
        for case in _cases(stack) if stack.temperatures and not stack.shim else [stack]:
            name = case.name
            while name in stacks or (case is not stack and name in assembly.stacks):
                name += " again"
            stacks[name] = replace(case, name=name)
    return replace(assembly, stacks=stacks)


def _cases(stack: Stack) -> Iterator[Stack]:
    count = len(stack.temperatures)
    for case in stack.temperatures:
        yield replace(
            stack,
            name=f"{stack.name} at {case.text}",
            expression=grown(stack.expression, case),
            loss=stack.loss / count,
            case=(stack.case or 0) * count + case.place,
            temperatures=(),
            temperature=case,
            stated=stack,
            whole=stack.whole and _grown_whole(stack.whole, case),
        )


def _grown_whole(whole: Stack, case: Temperature) -> Stack:
    assert whole.cone is not None
    rest, slope, x, y = whole.cone
    cone = Cone(grown(rest, case), slope, grown(x, case), grown(y, case))
    return replace(whole, expression=grown(whole.expression, case), cone=cone)


def _check_name(name: str, parts: Mapping[str, Part]) -> None:
    if name not in parts and all(part.workpiece != name for part in parts.values()):
        known = [*parts, *(part.workpiece for part in parts.values() if part.workpiece)]
        raise InputError(
            f"{shown(name)} is neither a dimension nor a part; {suggestion(name, known)}"
        )


def _factor(part: Part, case: float | Mapping[str, float], parts: Mapping[str, Part]) -> float:
    """A dimension's size in one case, over its size at 20 °C."""
    if part.bonus:
        return _factor(parts[part.bonus.zone], case, parts)
    sizes = [parts[name] for name in part.play_sizes]
    if part.clearance and part.tolerance and any(size.expansion is not None for size in sizes):
        hole, pin, largest, smallest = part.clearance
        of_hole, of_pin = (
            _factor(parts[n], case, parts) if n else _own(part, case) for n in (hole, pin)
        )
        return max(0.0, largest * of_hole - smallest * of_pin) / (2 * part.tolerance)
    if part.expansion is None and not part.unit and (part.nominal or part.selection):
        raise InputError(
            f"{shown(part.name)} has no expansion; give it one in µm/m per K or by its material, "
            'such as expansion = "steel", or a unit if it is no length'
        )
    return _own(part, case)


def _own(part: Part, case: float | Mapping[str, float]) -> float:
    """The factor by the dimension's own expansion and temperature."""
    if isinstance(case, Mapping):
        case = case.get(part.name, case.get(part.workpiece or "", REFERENCE))
    return 1 + 1e-6 * (part.expansion or 0.0) * (case - REFERENCE)
