"""One stack of drawn parts: what the models say of it, and what is really so."""

from collections.abc import Iterable
from dataclasses import replace

from allocate.analysis.chain import chain_of
from allocate.analysis.current_drawing import Drawing
from allocate.analysis.reject_rates.population import Population
from allocate.analysis.reject_rates.real_rate import reject_rate
from allocate.analysis.reject_rates.true_worst_case import extremes_of
from allocate.analysis.stack_models import WORST_CASE, figures
from allocate.problem.assembly import Assembly, Stack
from allocate.problem.expression.evaluation import NoDerivativeError
from allocate.problem.goal import states_goal
from allocate.problem.linear_stack import LinearStack
from allocate.results.analysis import AnalyzedRequirement
from process_db.common.frozen_dict import FrozenDict


def drawn_loop(assembly: Assembly, stack: Stack) -> LinearStack:
    """The stack linearised with every part in the middle of its limits, and none set aside."""
    centres = {name: assembly.parts[name].centre for name in stack.expression.names}
    mean, sensitivities = stack.expression.linearise(centres)
    return LinearStack(stack, centres, mean, sensitivities, {}, {})


def population_of(assembly: Assembly, stack: Stack, drawing: Drawing) -> Population:
    """The parts of a stack as they really come."""
    variates = {name: drawing[name].variate for name in stack.expression.names}
    return Population(stack, variates, assembly.correlations)


def stack_up(
    assembly: Assembly,
    stack: Stack,
    drawing: Drawing,
    model: str,
    sigmas: float,
    others: Iterable[str] = (),
) -> AnalyzedRequirement:
    """A stack by `model`, which gives the verdict, and by some `others`.

    Where the stack has no derivative no model applies, and the real reject rate decides.
    """
    centres = {name: assembly.parts[name].centre for name in stack.expression.names}
    try:
        loop = drawn_loop(assembly, stack)
    except NoDerivativeError:
        loop, models = LinearStack(stack, centres, stack.expression.value(centres), {}, {}, {}), {}
    else:
        chain = chain_of(assembly, drawing, loop.sensitivities, sigmas)
        models = {id: figures(id, chain, loop) for id in dict.fromkeys([*others, model])}

    extremes, corners_hold = None, True
    if not stack.expression.linear:
        tolerances = {name: drawing[name].tolerance for name in centres}
        extremes, overshoot = extremes_of(stack, centres, tolerances)
        corners_hold = overshoot <= loop.slack
    if WORST_CASE in models and not corners_hold:
        models[WORST_CASE] = replace(models[WORST_CASE], passed=False)

    population = population_of(assembly, stack, drawing)
    rate, z_reached = reject_rate(population)
    confirmed = z_reached >= sigmas
    exact = stack.expression.linear and not population.pairs
    if models:
        passed, centre = models[model].passed, (models[model].min + models[model].max) / 2
    else:
        passed, centre = corners_hold if model == WORST_CASE else confirmed, loop.mean
    return AnalyzedRequirement(
        mean=loop.mean,
        min=stack.low,
        max=stack.high,
        passed=passed and (confirmed or assembly.goal.true_model != "enforce"),
        confirmed=confirmed,
        z=z_reached,
        z_goal=stack.z if stack.own_goal or states_goal(assembly.goal) else None,
        centring=_centring(loop, centre),
        sensitivities=FrozenDict(loop.sensitivities),
        models=FrozenDict(models),
        exact=rate if exact else None,
        estimate=None if exact else rate,
        extremes=extremes,
        simulation=None,
        loss=0.0,
        expected_reject_cost=stack.reject_cost and stack.reject_cost * rate.ppm / 1e6,
        description=stack.description,
    )


def _centring(loop: LinearStack, centre: float) -> float | None:
    if loop.stack.low is None or loop.stack.high is None:
        return None
    shift = (loop.stack.low + loop.stack.high) / 2 - centre
    return shift if abs(shift) > loop.slack else 0.0
