"""Static RSS: the stack with every process mean shifted the wrong way (Drake, 11.7)."""

import math
from collections.abc import Collection

from allocate.formulas.normal import shifted_ppm
from allocate.problem.linear_stack import LinearStack
from allocate.results.allocation import StaticRss


def in_sigmas(room: float, sigma: float, slack: float) -> float:
    """How many σ fit in the room. Where nothing varies, any room at all is enough."""
    return room / sigma if sigma else math.copysign(math.inf, room + slack)


def static_rss(
    loop: LinearStack, terms: Collection[float], shift: float
) -> tuple[StaticRss, float]:
    """The check, and the room that it lacks (below zero where there is room to spare).

    `terms` are the a σ of the parts that vary. The shifts take shift × Σ |a σ| out of the room,
    and what is left must hold (z - shift) × sqrt Σ (a σ)². Drake prints the first sum without
    the sensitivities, which are all 1 in his example; they belong there.
    """
    moved, sigma = shift * math.fsum(map(abs, terms)), math.hypot(*terms)
    available, z_goal = loop.available - moved, loop.stack.z - shift
    z = in_sigmas(available, sigma, loop.slack)
    far = in_sigmas(max(loop.margins) + moved, sigma, loop.slack)
    lacking = z_goal * sigma - available
    ppm = shifted_ppm(z, far, 0.0)
    passed = lacking <= loop.slack
    return StaticRss(available=available, z=z, z_goal=z_goal, ppm=ppm, passed=passed), lacking
