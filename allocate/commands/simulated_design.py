"""`run --simulate`: sample the chosen processes, and set the count against the estimate."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from allocate.results.allocation import Allocation, Interrupted, Progress
from allocate.results.risk import Simulation
from allocate.verify.doubts import simulation_doubt
from allocate.verify.true_model import simulate_design
from process_db.common.frozen_dict import FrozenDict


def simulated(
    result: Allocation, samples: int, seed: int, progress: Callable[[Progress], object] | None
) -> Allocation:
    """The result with a simulation of each requirement, and any doubt that this raises."""
    assembly, started = result._assembly, time.monotonic()
    cost, bound = result.cost if result.passed else None, result.bound or 0.0

    def report(place: int, done: int, total: int) -> None:
        if progress:
            share = (place + done / total) / len(assembly.stacks)
            gap = cost and max(0.0, 1 - bound / cost)
            progress(Progress(cost, bound, gap, time.monotonic() - started, share))

    try:
        for place, (name, stack) in enumerate(assembly.stacks.items()):
            design, step = result._design, partial(report, place)
            result = _with(
                result, name, simulate_design(assembly, stack, design, samples, seed, step)
            )
    except KeyboardInterrupt:
        raise Interrupted(result) from None
    return result


def _with(result: Allocation, name: str, simulation: Simulation) -> Allocation:
    assembly = result._assembly
    figures = replace(result.requirements[name], simulation=simulation)
    doubt, missed = simulation_doubt(assembly, assembly.stacks[name], figures, simulation)
    if doubt:
        figures = replace(figures, doubts=(*figures.doubts, doubt))
        result = replace(result, warnings=(*result.warnings, doubt))
    if missed and assembly.goal.true_model == "enforce":
        advice = (
            f"{name} misses its goal in the simulation. Choose tighter processes or wider limits."
        )
        figures = replace(figures, passed=False, advice=(advice,))
        status = "unknown" if result.passed else result.status
        result = replace(result, passed=False, status=status, advice=(*result.advice, advice))
    return replace(result, requirements=FrozenDict({**result.requirements, name: figures}))
