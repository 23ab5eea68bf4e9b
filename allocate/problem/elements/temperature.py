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


def seizures(cases: Sequence[Temperature], parts: Mapping[str, Part]) -> Iterator[str]:
    """A doubt for each pin that fits its hole at 20 °C, but may not in some case."""
    for part in (parts[name] for name in (cases[0].factors if cases else ())):
        if (clearance := part.clearance) and _follows_its_sizes(part, parts):
            of_hole, of_pin = (2 * (parts[n].tolerance or 0) if n else 0 for n in clearance[:2])
            hole, pin = clearance.largest_hole - of_hole, clearance.smallest_pin + of_pin
            for case in cases if pin <= hole else ():
                factors = _size_factors(part, case.stated, parts)
                if pin * factors[1] > hole * factors[0] * (1 + 1e-12):
                    yield f"{part.name}: at {case.text} the pin may seize in its hole."


def unheated_lengths(stack: Stack) -> Iterator[str]:
    """A warning on a plain number in a stack with temperatures."""
    expression = stack.expression
    heated = stack.temperatures and expression.linear
    if heated and (constant := expression.value(dict.fromkeys(expression.names, 0.0))):
        yield (
            f"{stack.name}: the number {abs(constant):g} in the stack does not expand. If it is "
            "the length of a part, make it a dimension."
        )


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
    if _follows_its_sizes(part, parts):
        assert part.clearance is not None
        of_hole, of_pin = _size_factors(part, case, parts)
        clearance = part.clearance.largest_hole * of_hole - part.clearance.smallest_pin * of_pin
        if clearance > 0 and not part.tolerance and of_hole != of_pin:
            raise InputError(
                f"{shown(part.name)} has no clearance at 20 °C, so its growth cannot be followed; "
                "give its hole or its pin a tolerance"
            )
        return max(0.0, clearance) / (2 * part.tolerance) if part.tolerance else 1.0
    if part.expansion is None and not part.unit and (part.nominal or part.selection):
        raise InputError(
            f"{shown(part.name)} has no expansion; give it one in µm/m per K or by its material, "
            'such as expansion = "steel", or a unit if it is no length'
        )
    return _own(part, case)


def _follows_its_sizes(part: Part, parts: Mapping[str, Part]) -> bool:
    """Whether it is a float whose hole or pin has an expansion."""
    return bool(part.clearance) and any(parts[n].expansion is not None for n in part.play_sizes)


def _size_factors(
    part: Part, case: float | Mapping[str, float], parts: Mapping[str, Part]
) -> list[float]:
    """The factors of a float's hole and pin. A plain size has the float's own expansion."""
    assert part.clearance is not None
    names = part.clearance.hole, part.clearance.pin
    if None in names and part.expansion is None:
        raise InputError(
            f"one size of {shown(part.name)} is a plain number, and has no expansion; give the "
            "float the expansion of that part, or make the size a dimension"
        )
    return [_factor(parts[name], case, parts) if name else _own(part, case) for name in names]


def _own(part: Part, case: float | Mapping[str, float]) -> float:
    """The factor by the dimension's own expansion and temperature."""
    if isinstance(case, Mapping):
        case = case.get(part.name, case.get(part.workpiece or "", REFERENCE))
    return 1 + 1e-6 * (part.expansion or 0.0) * (case - REFERENCE)
