"""What must be said in the same breath as a requirement's verdict."""

from collections.abc import Iterator, Mapping

from allocate.problem.assembly import Assembly
from allocate.problem.linear_stack import LinearStack
from allocate.results.allocation import AllocatedDimension, VerifiedRequirement
from allocate.results.risk import TrueModel
from process_db.common.errors import listed
from process_db.common.number_format import exact_text, number_text, small_text


def doubts_on(
    assembly: Assembly,
    loop: LinearStack,
    result: VerifiedRequirement,
    dimensions: Mapping[str, AllocatedDimension],
    holds_centred: bool,
) -> Iterator[str]:
    """The ways in which a requirement that meets its goal on paper may still fail."""
    name, step = loop.stack.name, assembly.resolution
    if result.true_model and not result.true_model.passed:
        yield _real_risk(name, result.true_model)
    if not result.passed:
        return
    if not result.static_rss.passed:
        yield f"In {name}, static RSS fails; the goal only reports it."
    parts = [(assembly.parts[n], dimensions[n]) for n, a in loop.sensitivities.items() if a]
    if not holds_centred:
        means = (
            f"{part.name} at {exact_text(loop.point[part.name], step)}"
            for part, drawn in parts
            if drawn.sigma and part.mean != part.centre
        )
        yield (
            f"{name} holds only while the measured means stay where they are ({listed(means, 4)}); "
            "parts centred on the drawing would miss the goal."
        )
    if scrap := [
        f"{part.name} (z = {number_text(drawn.drawing_z)})"
        for part, drawn in parts
        if not part.fixed and drawn.drawing_z is not None and drawn.drawing_z < loop.stack.z / 3
    ]:
        yield f"The process cannot hold the tolerance that is drawn for {listed(scrap, 4)}."
    for part, drawn in parts:
        if part.fixed and part.current and drawn.sigma and part.current.tightest > drawn.sigma:
            yield (
                f"The fixed {part.name} is summed at σ = {small_text(drawn.sigma)}, but "
                f"{part.current.name} has {small_text(part.current.tightest)}; give it a sigma."
            )


def _real_risk(name: str, real: TrueModel) -> str:
    start = f"{name} is {listed(real.causes)}, and"
    if real.extremes:
        reach = " to ".join(f"{end:.6g}" for end in real.extremes)
        return f"{start} parts within their limits can take it out of its own: {reach}."
    ppm, assumed, allowed = map(small_text, (real.ppm, real.assumed_ppm, real.goal_ppm))
    halves = ", half at each limit" if real.ppm_high <= real.goal_ppm else ""
    return (
        f"{start} really rejects {ppm} ppm, not the {assumed} assumed; the goal allows "
        f"{allowed}{halves}."
    )
