"""From the σ of a design to the tolerances of its variable dimensions."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from allocate.allocation.methods import METHODS, Method
from allocate.allocation.rounding import rounded_to_fit, rounded_up
from allocate.allocation.shared_dimensions import Budget, exact_tolerances
from allocate.problem.assembly import Assembly, Part
from allocate.problem.design import Design
from allocate.problem.linear_stack import LinearStack


class Tolerance(NamedTuple):
    """A ± tolerance, as computed and as drawn."""

    exact: float
    drawn: float


def part_z(part: Part, tolerance: float, sigma: float) -> float:
    """How many σ lie between a part's mean and its nearer limit."""
    return (tolerance - abs(part.mean - part.centre)) / sigma


def allocate_tolerances(
    assembly: Assembly, design: Design, loops: Iterable[LinearStack]
) -> dict[str, Tolerance]:
    """Each variable dimension's tolerance. One in a stack without room gets none."""
    method, step, choices = METHODS[assembly.goal.method], assembly.resolution, design.choices
    spreads = {name: method.spread(c.sigma, c.candidate.inflation) for name, c in choices.items()}
    budgets, crowded = [], set[str]()
    for loop in loops:
        room = loop.available - design.reserves.get(loop.stack.name, 0.0)
        budget = _budget(assembly, loop, room, spreads, method)
        if room > loop.slack:
            budgets.append(budget)
        else:
            crowded.update(budget.weights)
    shared = exact_tolerances(budgets, spreads, method)
    in_order = {name: shared[name] for name in assembly.parts if name in shared}

    def z_at(name: str, tolerance: float) -> float:
        return part_z(assembly.parts[name], tolerance, choices[name].sigma)

    drawn = rounded_to_fit(in_order, budgets, method.power, step, z_at) if method.fills else {}
    exact = {name: shared.get(name, assembly.z * c.sigma) for name, c in choices.items()}
    return {
        name: Tolerance(t, drawn[name] if name in drawn else rounded_up(t, step))
        for name, t in exact.items()
        if name not in crowded
    }


def _budget(
    assembly: Assembly, loop: LinearStack, room: float, spreads: Mapping[str, float], method: Method
) -> Budget:
    """Fixed parts that enter the σ sums keep their share of the room."""
    weights = {name: abs(a) for name, a in loop.sensitivities.items() if name in spreads and a}
    own = method.stacked(a * spreads[name] for name, a in weights.items())
    fixed = (
        loop.sensitivities[name] * method.spread(sigma, assembly.parts[name].inflation)
        for name, sigma in loop.fixed_sigmas.items()
    )
    share = own / method.stacked((own, *fixed)) if own else 0.0
    return Budget(weights, share * room, share * loop.slack, loop.stack.z)
