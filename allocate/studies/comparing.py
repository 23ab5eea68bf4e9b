"""`compare`: one problem by each of the four methods."""

from collections.abc import Callable
from typing import cast

from allocate.methods.table import METHODS
from allocate.model.frozen import FrozenDict
from allocate.model.problem import Problem, assembly_of
from allocate.pipeline.running import SOLVER, TIME_LIMIT
from allocate.results.allocation import Allocation, Interrupted, Progress
from allocate.results.studies import Comparison
from allocate.studies.series import Series
from process_db.errors import listed


def compare(
    problem: Problem,
    *,
    z: float | None = None,
    keep: bool = False,
    time_limit: float = TIME_LIMIT,
    solver: str = SOLVER,
    progress: Callable[[Progress], object] | None = None,
) -> Comparison:
    """Run every method. The keywords are those of `run`; the time limit is for all four."""
    series = Series(time_limit, progress, z=z, keep=keep, solver=solver)
    results: dict[str, Allocation] = {}
    for method in METHODS:
        try:
            results[method] = series.run(problem, len(METHODS) - len(results), method=method)
        except Interrupted as stop:
            results[method] = cast(Allocation, stop.result)
            raise Interrupted(_comparison(problem, results)) from None
    return _comparison(problem, results)


def _comparison(problem: Problem, results: dict[str, Allocation]) -> Comparison:
    assembly = assembly_of(problem)
    method = assembly.goal.method
    raised: dict[str, list[str]] = {}
    for name, result in results.items():
        for warning in result.warnings:
            raised.setdefault(warning, []).append(name)
    return Comparison(
        problem=problem,
        title=assembly.title,
        units=assembly.units,
        passed=method in results and results[method].passed,
        method=method,
        methods=FrozenDict(results),
        warnings=tuple(
            warning if len(names) == len(results) else f"Under {listed(names)}: {warning}"
            for warning, names in raised.items()
        ),
        notes=tuple(dict.fromkeys(note for result in results.values() for note in result.notes)),
    )
