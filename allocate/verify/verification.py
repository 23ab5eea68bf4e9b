"""Verification: every figure of a result, recomputed from the design alone.

Nothing here knows how the design was found, and `passed` comes from nowhere else.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from allocate.allocation.methods import METHODS, drifting_rates
from allocate.allocation.tolerances import Tolerance, allocate_tolerances, part_z
from allocate.problem.assembly import Assembly, Part, Stack
from allocate.problem.design import Design
from allocate.problem.linear_stack import LinearStack, centred, fixed_sigma, loops_of
from allocate.results.allocation import AllocatedDimension, VerifiedRequirement
from allocate.results.risk import TrueModel
from allocate.verify.doubts import doubts_on
from allocate.verify.static_rss import in_sigmas, static_rss
from process_db.common.frozen_dict import FrozenDict
from process_db.common.number_format import tidy

INDEX_SOURCE = "cost index (estimate)"


@dataclass(frozen=True, slots=True)
class Verified:
    """A design with its tolerances and its verdicts."""

    design: Design
    loops: Mapping[str, LinearStack]
    dimensions: Mapping[str, AllocatedDimension]
    requirements: Mapping[str, VerifiedRequirement]

    @property
    def passed(self) -> bool:
        return all(requirement.passed for requirement in self.requirements.values())

    @property
    def cost(self) -> float:
        """The processes and the quality loss."""
        losses = [requirement.loss for requirement in self.requirements.values()]
        return math.fsum([choice.cost for choice in self.design.choices.values()] + losses)


def verify(assembly: Assembly, design: Design) -> Verified:
    """Allocate the tolerances of a design, and check it against every requirement."""
    pairs = {name: loops_of(assembly, s, design.moves) for name, s in assembly.stacks.items()}
    loops = {name: pair[0] for name, pair in pairs.items()}
    tolerances = allocate_tolerances(assembly, design, loops.values())
    drawn = {name: t.drawn if (t := tolerances.get(name)) else None for name in design.choices}
    by_sigma = {name for loop in loops.values() for name in loop.fixed_sigmas}
    dimensions = {
        name: _dimension(assembly, part, design, tolerances.get(name), name in by_sigma)
        for name, part in assembly.parts.items()
    }
    requirements = {}
    for name, (loop, measured) in pairs.items():
        checked = check(assembly, design, loop, measured)
        if real := _true_model(assembly, loop.stack, design, drawn):
            holds = real.passed or assembly.goal.true_model == "warn"
            checked = replace(checked, true_model=real, passed=checked.passed and holds)
        doubts = doubts_on(
            assembly, loop, checked, dimensions, _holds_centred(assembly, design, loop)
        )
        requirements[name] = replace(checked, doubts=tuple(doubts))
    return Verified(design, loops, FrozenDict(dimensions), FrozenDict(requirements))


def _holds_centred(assembly: Assembly, design: Design, loop: LinearStack) -> bool:
    """False where a requirement owes its pass to measured means that lie off centre."""
    drawn = centred(assembly, loop, design.moves)
    return drawn is loop or check(assembly, design, drawn, drawn).passed


def _true_model(
    assembly: Assembly, stack: Stack, design: Design, drawn: Mapping[str, float | None]
) -> TrueModel | None:
    """None, without loading NumPy, for a linear stack of independent normal parts."""
    if stack.expression.linear and not any(
        assembly.parts[name].distribution.type != "normal" or name in assembly.correlations
        for name in stack.expression.names
    ):
        return None
    from allocate.verify.true_model import true_model

    return true_model(assembly, stack, design, drawn)


def check(
    assembly: Assembly, design: Design, loop: LinearStack, measured: LinearStack
) -> VerifiedRequirement:
    """One requirement by its method and by static RSS."""
    goal, stack, method = assembly.goal, loop.stack, METHODS[assembly.goal.method]
    varying = _varying(assembly, design, loop)
    terms = {
        name: loop.sensitivities[name] * method.spread(*both) for name, both in varying.items()
    }
    total, z_goal = method.stacked(terms.values()), method.goal(stack.z, goal.shift)
    near, far = (in_sigmas(room, total, loop.slack) for room in sorted(loop.margins))
    lacking = z_goal * total + design.reserves.get(stack.name, 0.0) - loop.available
    passed = lacking <= loop.slack

    short_term = [measured.sensitivities[name] * sigma for name, (sigma, _) in varying.items()]
    static, static_lacking = static_rss(measured, short_term, goal.shift)
    if goal.static_rss == "enforce":
        passed, lacking = passed and static.passed, max(lacking, static_lacking)

    rated = method.statistical or passed or loop.available > loop.slack
    rates = method.rates(near, far, goal.shift, assembly.inflation) if rated else (None, None)
    bias = 0.0 if stack.target is None else measured.mean - stack.target
    return VerifiedRequirement(
        mean=loop.mean,
        min=stack.low,
        max=stack.high,
        fixed_tolerance=math.fsum(loop.taken.values()),
        available=loop.available,
        required=z_goal * total,
        shortfall=0.0 if passed else lacking,
        sigma=math.hypot(*terms.values()),
        z=near,
        z_goal=z_goal,
        ppm=rates[0],
        ppm_inflated=rates[1],
        passed=passed,
        sensitivities=FrozenDict(loop.sensitivities),
        contributions=FrozenDict(
            {
                name: abs(term / total) ** method.power if total else 0.0
                for name, term in terms.items()
            }
        ),
        static_rss=static,
        loss=stack.loss * math.hypot(bias, *short_term) ** 2,
        expected_reject_cost=None
        if stack.reject_cost is None or rates[0] is None
        else stack.reject_cost * rates[0] / 1e6,
    )


def _varying(
    assembly: Assembly, design: Design, loop: LinearStack
) -> dict[str, tuple[float, float]]:
    """The σ and the inflation of each part in the loop's σ sums."""
    found = {}
    for name in loop.sensitivities:
        if choice := design.choices.get(name):
            found[name] = choice.sigma, choice.candidate.inflation
        elif name in loop.fixed_sigmas:
            found[name] = loop.fixed_sigmas[name], assembly.parts[name].inflation
    return found


def _dimension(
    assembly: Assembly, part: Part, design: Design, tolerance: Tolerance | None, by_sigma: bool
) -> AllocatedDimension:
    move, choice, today = (
        design.moves.get(part.name, 0.0),
        design.choices.get(part.name),
        part.current,
    )
    nominal = tidy(part.centre + move)
    made = choice.candidate if choice else today
    sigma = choice.sigma if choice else fixed_sigma(part) if by_sigma else None
    inflation = made.inflation if made else part.inflation
    if part.fixed:
        tolerance = Tolerance(part.tolerance or 0.0, tidy(part.tolerance or 0.0))
    single = today and not part.fixed and today.tightest == today.loosest
    known = AllocatedDimension(
        fixed=part.fixed,
        nominal=nominal,
        adjustment=move,
        process=made.name if made else None,
        sigma=sigma,
        tolerance=tolerance.exact if tolerance else None,
        drawing_tolerance=tolerance.drawn if tolerance else None,
        limits=tolerance and (tidy(nominal - tolerance.drawn), tidy(nominal + tolerance.drawn)),
        cost=choice.cost if choice else None,
        inflation=inflation if sigma else None,
        sigma_source=made.source if made and choice else None,
        cost_source=(choice.candidate.cost_source or INDEX_SOURCE) if choice else None,
        current_process=today.name if today else None,
        current_tolerance=part.tolerance,
        current_cost=today.cost(today.tightest) if today and single else None,
        description=part.description,
    )
    if not (tolerance and sigma):
        return known
    z = part_z(part, tolerance.exact, sigma)
    rates = drifting_rates(z, 2 * tolerance.exact / sigma - z, assembly.goal.shift, inflation)
    statistical = METHODS[assembly.goal.method].statistical
    return replace(
        known,
        z=z,
        ppm=rates[0],
        ppm_inflated=rates[1],
        drawing_z=part_z(part, tolerance.drawn, sigma),
        required_cp=tolerance.drawn / (3 * sigma) if statistical else None,
        statistical=statistical,
    )
