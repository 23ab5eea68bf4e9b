"""An assembly becomes a Task."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from allocate.allocation.methods import METHODS, Method
from allocate.optimize.task import Bias, Limit, Option, Task
from allocate.problem.assembly import Assembly, Part
from allocate.problem.linear_stack import LinearStack, loops_of

_RIVALS = 8  # options that each is compared with; missing a beaten one only costs time


def formulate(
    assembly: Assembly, reserves: Mapping[str, float], about: Mapping[str, int]
) -> tuple[Task, float]:
    """The task, and the part of the cost that no decision changes.

    `reserves` is room that some stacks must leave unused. Stacks are linearised with their
    nominals moved by the steps in `about`.
    """
    goal, method = assembly.goal, METHODS[assembly.goal.method]
    moves = {name: steps * assembly.resolution for name, steps in about.items()}
    limits, biases, constant = list[Limit](), [], 0.0
    losses: dict[str, float] = defaultdict(float)
    for name, stack in assembly.stacks.items():
        loop, measured = loops_of(assembly, stack, moves)
        reserve, multiple = reserves.get(name, 0.0), method.goal(stack.z, goal.shift)
        static = goal.static_rss == "enforce"
        if not method.statistical:
            limits += _sides(assembly, loop, about, reserve, multiple, 0.0)
            static = static and measured is not loop  # else implied, since R <= S
        elif method.long_term or not static:  # else implied by static RSS
            limits += _sides(assembly, loop, about, reserve, 0.0, multiple, method.long_term)
        if static:
            limits += _sides(assembly, measured, about, reserve, goal.shift, stack.z - goal.shift)
        if stack.loss:
            for part, a in measured.sensitivities.items():
                losses[part] += stack.loss * a**2
                constant += stack.loss * (a * measured.fixed_sigmas.get(part, 0.0)) ** 2
        if stack.loss and stack.target is not None:
            mean, gains = _unmoved(assembly, measured, about)
            if gains:
                biases.append(Bias(stack.loss, mean - stack.target, gains))
            else:
                constant += stack.loss * (mean - stack.target) ** 2
    parts = assembly.parts.values()
    options = {
        part.name: _options(part, losses[part.name], method) for part in parts if not part.fixed
    }
    ranges = {part.name: part.steps for part in parts if any(part.steps)}
    return Task(options, ranges, limits, biases), constant


def _unmoved(
    assembly: Assembly, loop: LinearStack, about: Mapping[str, int]
) -> tuple[float, dict[str, float]]:
    """The loop's mean before any move, and what one step of each movable nominal adds to it."""
    gains = {
        name: a * assembly.resolution
        for name, a in loop.sensitivities.items()
        if a and any(assembly.parts[name].steps)
    }
    return loop.mean - sum(gain * about.get(name, 0) for name, gain in gains.items()), gains


def _sides(
    assembly: Assembly,
    loop: LinearStack,
    about: Mapping[str, int],
    reserve: float,
    linear: float,
    root: float,
    inflated: bool = False,
) -> Iterator[Limit]:
    """A test as limits: one for each side if the mean can move, else for the nearer side."""
    parts, a = assembly.parts, loop.sensitivities
    weights = {name: abs(a[name]) for name in a if a[name] and not parts[name].fixed}
    fixed = {name: abs(a[name]) * sigma for name, sigma in loop.fixed_sigmas.items()}
    squares = ((t * parts[name].inflation if inflated else t) ** 2 for name, t in fixed.items())
    given = math.fsum(fixed.values()), math.fsum(squares)
    mean, gains = _unmoved(assembly, loop, about)
    sides = sorted(zip(loop.margins, (1, -1), strict=True))
    # A move may shrink P, and with it the slack that verification allows.
    slack = (loop.slack - 1e-9 * max(loop.available, 0.0) if gains else loop.slack) / 2
    for margin, sign in sides if gains else sides[:1]:
        if margin < math.inf:
            room = margin + sign * (mean - loop.mean) - reserve
            signed = {name: sign * gain for name, gain in gains.items()}
            yield Limit(
                loop.stack.name, linear, root, inflated, weights, given, room, signed, slack
            )


def _options(part: Part, loss: float, method: Method) -> list[Option]:
    """A part's options, tightest first, without those that another beats on every count."""
    options = [
        _falling(Option(candidate, low, high, curve, loss))
        for candidate in part.candidates
        for start, end, curve in candidate.price.pieces(
            3 * candidate.tightest, 3 * candidate.loosest
        )
        for low, high in [
            [min(max(t / 3, candidate.tightest), candidate.loosest) for t in (start, end)]
        ]
    ]

    def spread(option: Option, sigma: float) -> float:
        return method.spread(sigma, option.candidate.inflation)

    def beats(rival: Option, option: Option) -> bool:
        sigma = min(rival.high, option.low * min(1.0, spread(option, 1.0) / spread(rival, 1.0)))
        as_free = rival.candidate.steps in (None, option.candidate.steps)
        return as_free and sigma >= rival.low and rival.cost(sigma) <= option.cost(option.high)

    kept: list[Option] = []
    for option in sorted(options, key=lambda o: (spread(o, o.low), o.cost(o.low))):
        if not any(beats(rival, option) for rival in kept[-_RIVALS:]):
            kept.append(option)
    return kept


def _falling(option: Option) -> Option:
    """The option up to its least cost. A larger σ would cost more and gain nothing."""
    low, high = option.low, option.high
    if low == high or option.slope(high) < 0:
        return option
    if option.slope(low) >= 0:
        return replace(option, high=low)
    from scipy.optimize import brentq

    return replace(option, high=brentq(option.slope, low, high, xtol=1e-14 * low))
