"""An allocation checked without assuming a linear stack of independent normal parts.

The real stack is put on the same footing as the method's. Fixed parts that the method holds at
their worst stay there. Under drss, whose goal is a long-term one, every σ is inflated and the goal
is z - shift; the other methods use the short-term σ and z. No mean is shifted.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from allocate.analysis.distributions import shape_of
from allocate.analysis.extremes import extreme
from allocate.analysis.population import LOWER, UPPER, Population, Variate, filling, limits_of
from allocate.analysis.rejects import Rate, refuse_too_many, reject_rates
from allocate.model.assembly import Assembly, Stack
from allocate.model.design import Design
from allocate.model.loop import Loop, linearise
from allocate.model.quality import tail_ppm
from allocate.results.risk import Simulation, TrueModel

_NO_REJECTS = Rate(0.0, 0.0)


def true_model(
    assembly: Assembly, stack: Stack, design: Design, drawn: Mapping[str, float | None]
) -> TrueModel | None:
    """The real reject rate beside the assumed one; None where the method's assumptions are true.

    `drawn` is each variable dimension's drawing tolerance, or None where there is no room.
    """
    if stack.expression.linear and not any(
        assembly.parts[name].distribution.type != "normal" or name in assembly.correlations
        for name in stack.expression.names
    ):
        return None
    loop = linearise(assembly, stack, design.moves, measured=True)
    population = _population(assembly, loop, design)
    if not population.causes:
        return None
    if assembly.goal.method == "worst-case":
        return _at_the_corners(assembly, loop, design, drawn, population)
    z = stack.z - (assembly.goal.shift if assembly.goal.method == "drss" else 0.0)
    spread = math.hypot(*_assumed_terms(assembly, loop, design).values())
    rates = reject_rates(population)
    return _verdict(
        population,
        rates,
        z_lost=max(rate.z_short_of(z) for rate in rates.values()),
        assumed_ppm=sum(
            tail_ppm(margin / spread) if spread else 1e6 * (margin < -loop.slack)
            for margin in loop.margins
        ),
        goal_ppm=len(rates) * tail_ppm(z),
    )


def simulate_design(
    assembly: Assembly,
    stack: Stack,
    design: Design,
    samples: int,
    seed: int,
    progress: Callable[[int, int], None] | None = None,
) -> Simulation:
    """Monte Carlo on the chosen processes. `mean` and `sigma` have any held parts centred."""
    from allocate.analysis.simulation import simulate

    loop = linearise(assembly, stack, design.moves, measured=True)
    return simulate(_population(assembly, loop, design), samples, seed, progress)


def _inflation(assembly: Assembly, design: Design, name: str) -> float:
    if assembly.goal.method != "drss":
        return 1.0
    choice = design.choices.get(name)
    return (choice.candidate if choice else assembly.parts[name]).inflation


def _assumed_terms(assembly: Assembly, loop: Loop, design: Design) -> dict[str, float]:
    """a σ of each part that the method sums."""
    return {
        name: a
        * (loop.fixed_sigmas[name] if name in loop.fixed_sigmas else design.choices[name].sigma)
        * _inflation(assembly, design, name)
        for name, a in loop.sensitivities.items()
        if name not in loop.taken
    }


def _population(assembly: Assembly, loop: Loop, design: Design) -> Population:
    variates = {}
    for name, mean in loop.point.items():
        part = assembly.parts[name]
        if name in loop.taken:
            variate = Variate(mean, 0.0)
        elif part.fixed:
            variate = filling(part, part.tolerance or 0.0)
            variate = variate._replace(mean=variate.mean + design.moves.get(name, 0.0))
        else:
            variate = Variate(mean, design.choices[name].sigma, shape_of(part.distribution))
        variates[name] = variate._replace(sigma=variate.sigma * _inflation(assembly, design, name))
    population = Population(loop.stack, variates, assembly.correlations)
    if not loop.taken:
        return population
    tolerances = {name: assembly.parts[name].tolerance or 0.0 for name in loop.taken}
    held = {side: _held(population, loop, tolerances, side) for side in limits_of(loop.stack)}
    return replace(population, held=held)


def _held(
    population: Population, loop: Loop, tolerances: Mapping[str, float], side: int
) -> dict[str, float]:
    """Where the fixed parts do most harm, when the others are well on their way to a limit."""
    if not loop.stack.expression.linear:
        refuse_too_many(loop.stack)
    pulls = {name: loop.sensitivities[name] * v.sigma for name, v in population.variates.items()}
    spread = math.hypot(*pulls.values()) or math.inf
    way = min(max(loop.margins[side == UPPER] / spread, 0.0), loop.stack.z)
    point = {
        name: variate.mean + side * way * variate.sigma * pulls[name] / spread
        for name, variate in population.variates.items()
    }
    return extreme(loop.stack.expression, point, tolerances, side)[1]


def _at_the_corners(
    assembly: Assembly,
    loop: Loop,
    design: Design,
    drawn: Mapping[str, float | None],
    population: Population,
) -> TrueModel:
    """The worst-case method promises that no parts within their drawn limits fail.

    Where some do, the rate given is that of the processes without inspection.
    """
    stack, parts = loop.stack, [assembly.parts[name] for name in loop.point]
    if not stack.expression.linear:
        refuse_too_many(stack)
    centres = {part.name: part.centre + design.moves.get(part.name, 0.0) for part in parts}
    tolerances = {p.name: (p.tolerance if p.fixed else drawn[p.name]) or 0.0 for p in parts}
    ends = {s: extreme(stack.expression, centres, tolerances, s)[0] for s in (LOWER, UPPER)}
    overshoot = max(side * (ends[side] - limit) for side, limit in limits_of(stack).items())
    overshoot -= loop.slack
    total = sum(map(abs, _assumed_terms(assembly, loop, design).values()))
    verdict = _verdict(
        population,
        reject_rates(population) if overshoot > 0 else {},
        z_lost=overshoot / total if total else math.inf if overshoot > 0 else 0.0,
        assumed_ppm=0.0,
        goal_ppm=0.0,
    )
    return replace(verdict, extremes=(ends[LOWER], ends[UPPER]))


def _verdict(
    population: Population,
    rates: Mapping[int, Rate],
    *,
    z_lost: float,
    assumed_ppm: float,
    goal_ppm: float,
) -> TrueModel:
    below, above = (rates.get(side, _NO_REJECTS) for side in (LOWER, UPPER))
    return TrueModel(
        ppm=min(below.ppm + above.ppm, 1e6),
        ppm_high=min(below.ppm_high + above.ppm_high, 1e6),
        ppm_below=below.ppm,
        ppm_above=above.ppm,
        assumed_ppm=min(assumed_ppm, 1e6),
        goal_ppm=goal_ppm,
        passed=z_lost <= 0,
        z_lost=min(max(z_lost, -population.stack.z), population.stack.z),
        causes=population.causes,
    )
