"""`run --simulate`: sample the chosen processes, and set the count against the estimate."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from allocate.problem.assembly import Assembly
from allocate.results.allocation import Allocation, Interrupted, Progress, VerifiedRequirement
from allocate.results.risk import Simulation
from allocate.verify.directions import called
from allocate.verify.doubts import simulation_doubt
from allocate.verify.true_model import simulate_design
from allocate.verify.worst_cases import shown


def simulated(
    result: Allocation, samples: int, seed: int, progress: Callable[[Progress], object] | None
) -> Allocation:
    """The result with a simulation of each requirement, and any doubt that this raises."""
    assembly, started = result._assembly, time.monotonic()
    cost, bound = result.cost if result.passed else None, result.bound or 0.0
    rows = [row for figures in result.requirements.values() for row in _stacks_of(figures)]

    def report(place: int, done: int, total: int) -> None:
        if progress:
            share = (place + done / total) / len(rows)
            gap = cost and max(0.0, 1 - bound / cost)
            progress(Progress(cost, bound, gap, time.monotonic() - started, share))

    try:
        for place, row in enumerate(rows):
            design, step = result._design, partial(report, place)
            simulation = simulate_design(assembly, row._stack, design, samples, seed, step)
            rows[place] = _with(assembly, row, simulation)
    except KeyboardInterrupt:
        raise Interrupted(_with_rows(result, rows)) from None
    return _with_rows(result, rows)


def _stacks_of(figures: VerifiedRequirement) -> Sequence[VerifiedRequirement]:
    """The rows that a requirement was folded from. With a shim, that is its stack at 20 °C."""
    if not (figures.cases and figures._stack.shim):
        return figures.cases or [figures]
    first, (factor, offset) = figures.cases[0], figures._stack.shim.growths[0]
    return [replace(first, temperature=None, mean=(first.mean - offset) / factor)]


def _with(
    assembly: Assembly, row: VerifiedRequirement, simulation: Simulation
) -> VerifiedRequirement:
    stack, row = row._stack, replace(row, simulation=simulation)
    doubt, missed = simulation_doubt(assembly, stack, row, simulation)
    if doubt:
        row = replace(row, doubts=(*row.doubts, doubt))
    if missed and assembly.enforces(stack):
        advice = (
            f"{called(stack)} misses its goal in the simulation. Choose tighter processes or wider "
            "limits."
        )
        row = replace(row, passed=False, advice=(advice,))
    return row


def _with_rows(result: Allocation, rows: Sequence[VerifiedRequirement]) -> Allocation:
    passed = all(row.passed for row in rows)
    return replace(
        result,
        requirements=shown(rows),
        passed=passed,
        status="unknown" if result.passed and not passed else result.status,
        advice=tuple(dict.fromkeys([*result.advice, *(a for row in rows for a in row.advice)])),
        warnings=tuple(dict.fromkeys([*result.warnings, *(d for row in rows for d in row.doubts)])),
    )
