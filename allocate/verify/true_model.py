"""An allocation checked without assuming a linear stack of independent normal parts.

The real stack is put on the same footing as the method's. Fixed parts that the method holds at
their worst stay there. Under drss, whose goal is a long-term one, every σ is inflated and the goal
is z - shift; the other methods use the short-term σ and z. No mean is shifted.
"""

import math
import sys
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace

from allocate.allocation.methods import METHODS
from allocate.analysis.reject_rates.distributions import shape_of
from allocate.analysis.reject_rates.population import UPPER, Population, Variate, filling, limits_of
from allocate.analysis.reject_rates.real_rate import reject_rate
from allocate.analysis.reject_rates.true_worst_case import extreme, extremes_of
from allocate.formulas.normal import tail_ppm
from allocate.problem.assembly import Assembly, Stack
from allocate.problem.design import Design
from allocate.problem.linear_stack import LinearStack, linearise
from allocate.results.risk import RejectRate, Simulation, TrueModel

_SAME_PLACE = 1e-3  # of a tolerance
_NO_REJECTS = RejectRate(ppm=0.0, ppm_high=0.0, ppm_below=0.0, ppm_above=0.0)


def true_model(
    assembly: Assembly, stack: Stack, design: Design, drawn: Mapping[str, float | None]
) -> TrueModel | None:
    """The real reject rate beside the assumed one; None where the method's assumptions are true.

    `drawn` is each variable dimension's drawing tolerance, or None where there is no room.
    """
    loop = linearise(assembly, stack, design.moves, measured=True)
    population = _population(assembly, loop, design)
    if not population.causes:
        return None
    method = METHODS[assembly.goal.method]
    spread = method.stacked(_assumed_terms(assembly, loop, design))
    extremes, assumed_ppm, goal_ppm = None, 0.0, 0.0
    if method.statistical:
        rate, z_reached = reject_rate(population)
        z = method.goal(stack.z, assembly.goal.shift)
        z_lost, goal_ppm = z - z_reached, len(limits_of(stack)) * tail_ppm(z)
        assumed_ppm = sum(
            tail_ppm(margin / spread) if spread else 1e6 * (margin < -loop.slack)
            for margin in loop.margins
        )
    else:  # Where a corner fails, the rate given is that of the processes without inspection.
        extremes, overshoot = extremes_of(stack, *_drawing(assembly, stack, design, drawn))
        z_lost = (overshoot - loop.slack) / (spread or sys.float_info.min)
        rate = reject_rate(population)[0] if z_lost > 0 else _NO_REJECTS
    return TrueModel(
        **asdict(rate),
        assumed_ppm=min(assumed_ppm, 1e6),
        goal_ppm=goal_ppm,
        passed=z_lost <= 0,
        z_lost=min(max(z_lost, -stack.z), stack.z),
        causes=population.causes,
        extremes=extremes,
    )


def simulate_design(
    assembly: Assembly, stack: Stack, design: Design, samples: int, seed: int
) -> Simulation:
    """Monte Carlo on the chosen processes. `mean` and `sigma` have any held parts centred."""
    from allocate.analysis.reject_rates.simulation import simulate

    loop = linearise(assembly, stack, design.moves, measured=True)
    return simulate(_population(assembly, loop, design), samples, seed)


def weakened_correlations(assembly: Assembly, loop: LinearStack, design: Design) -> Iterator[str]:
    """Warnings where the real parts cannot be as correlated as the problem says."""
    return _population(assembly, loop, design).weakened()


def _spread(assembly: Assembly, design: Design, name: str, sigma: float) -> float:
    choice = design.choices.get(name)
    inflation = choice.candidate.inflation if choice else assembly.parts[name].inflation
    return METHODS[assembly.goal.method].spread(sigma, inflation)


def _assumed_terms(assembly: Assembly, loop: LinearStack, design: Design) -> list[float]:
    """a σ of each part that the method sums."""
    chosen = {name: design.choices[name].sigma for name in loop.point if name in design.choices}
    return [
        loop.sensitivities[name] * _spread(assembly, design, name, sigma)
        for name, sigma in {**chosen, **loop.fixed_sigmas}.items()
    ]


def _drawing(
    assembly: Assembly, stack: Stack, design: Design, drawn: Mapping[str, float | None]
) -> tuple[dict[str, float], dict[str, float]]:
    """Each part's centre and tolerance on the new drawing."""
    parts = [assembly.parts[name] for name in stack.expression.names]
    return (
        {part.name: part.centre + design.moves.get(part.name, 0.0) for part in parts},
        {part.name: (part.tolerance if part.fixed else drawn[part.name]) or 0.0 for part in parts},
    )


def _population(assembly: Assembly, loop: LinearStack, design: Design) -> Population:
    variates = {}
    for name, mean in loop.point.items():
        part = assembly.parts[name]
        if name in loop.taken:
            variate = Variate(mean, 0.0)
        elif part.fixed:
            inflated = _spread(assembly, design, name, 1.0) > 1  # the drift must not count twice
            variate = filling(part, part.tolerance or 0.0, short_term=inflated)
            variate = variate._replace(mean=variate.mean + design.moves.get(name, 0.0))
        else:
            variate = Variate(mean, design.choices[name].sigma, shape_of(part.distribution))
        variates[name] = variate._replace(sigma=_spread(assembly, design, name, variate.sigma))
    population = Population(loop.stack, variates, assembly.correlations)
    if not loop.taken:
        return population
    tolerances = {name: assembly.parts[name].tolerance or 0.0 for name in loop.taken}
    held = {side: _held(population, loop, tolerances, side) for side in limits_of(loop.stack)}
    return replace(population, held=held)


def _held(
    population: Population, loop: LinearStack, tolerances: Mapping[str, float], side: int
) -> dict[str, float]:
    """Where the fixed parts do most harm, when the others are well on their way to a limit."""
    pulls = {name: loop.sensitivities[name] * v.sigma for name, v in population.variates.items()}
    spread = math.hypot(*pulls.values()) or math.inf
    way = min(max(loop.margins[side == UPPER] / spread, 0.0), loop.stack.z)
    point = {
        name: variate.mean + side * way * variate.sigma * pulls[name] / spread
        for name, variate in population.variates.items()
    }
    along_tangent = extreme(loop.stack, point, tolerances, side)[1]
    if loop.stack.expression.linear:
        return along_tangent
    # The tangent is blind to a product of two parts at zero, such as a tilt and an offset.
    reaches = {name: loop.stack.z * v.sigma for name, v in population.variates.items()}
    corner = extreme(loop.stack, population.means, reaches | dict(tolerances), side)[1]
    at_corner = {name: corner[name] for name in tolerances}
    if all(abs(at_corner[n] - along_tangent[n]) <= _SAME_PLACE * t for n, t in tolerances.items()):
        return along_tangent
    alone = replace(loop.stack, low=None) if side == UPPER else replace(loop.stack, high=None)
    return max(
        (along_tangent, at_corner),
        key=lambda held: reject_rate(replace(population, stack=alone, held={side: held}))[0].ppm,
    )
