"""Least-cost tolerance allocation, with a proven bound and an independent check.

    problem = allocate.load("motor_req6.toml")
    result = allocate.run(problem)

The names in `__all__` are the public interface; the modules behind them may move. Each is
imported on first use, so that a command pays only for what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from allocate.version import VERSION as __version__

if TYPE_CHECKING:
    from allocate.model.problem import Problem as Problem
    from allocate.model.tables import Correlation as Correlation
    from allocate.model.tables import Dimension as Dimension
    from allocate.model.tables import Goal as Goal
    from allocate.model.tables import Process as Process
    from allocate.model.tables import Requirement as Requirement
    from allocate.pipeline.analyzing import analyze as analyze
    from allocate.pipeline.resizing import resize as resize
    from allocate.pipeline.running import run as run
    from allocate.read.loading import load as load
    from allocate.read.loading import loads as loads
    from allocate.read.loading import save as save
    from allocate.report.drawing.callouts import Callouts as Callouts
    from allocate.report.drawing.callouts import callouts as callouts
    from allocate.report.pictures.plotting import plot as plot
    from allocate.report.writing import write_report as write_report
    from allocate.results.allocation import Allocation as Allocation
    from allocate.results.allocation import Interrupted as Interrupted
    from allocate.results.allocation import Progress as Progress
    from allocate.results.analysis import Analysis as Analysis
    from allocate.results.resizing import Resizing as Resizing
    from allocate.results.studies import Comparison as Comparison
    from allocate.results.studies import Tradeoff as Tradeoff
    from allocate.studies.batches import run_many as run_many
    from allocate.studies.comparing import compare as compare
    from allocate.studies.trading import tradeoff as tradeoff
    from process_db.errors import InputError as InputError

_HOMES = {
    "allocate.model.problem": ("Problem",),
    "allocate.model.tables": ("Correlation", "Dimension", "Goal", "Process", "Requirement"),
    "allocate.pipeline.analyzing": ("analyze",),
    "allocate.pipeline.resizing": ("resize",),
    "allocate.pipeline.running": ("run",),
    "allocate.read.loading": ("load", "loads", "save"),
    "allocate.report.drawing.callouts": ("Callouts", "callouts"),
    "allocate.report.pictures.plotting": ("plot",),
    "allocate.report.writing": ("write_report",),
    "allocate.results.allocation": ("Allocation", "Interrupted", "Progress"),
    "allocate.results.analysis": ("Analysis",),
    "allocate.results.resizing": ("Resizing",),
    "allocate.results.studies": ("Comparison", "Tradeoff"),
    "allocate.studies.batches": ("run_many",),
    "allocate.studies.comparing": ("compare",),
    "allocate.studies.trading": ("tradeoff",),
    "process_db.errors": ("InputError",),
}
__all__ = ["__version__"]
__all__ += sorted(name for names in _HOMES.values() for name in names)


if not TYPE_CHECKING:  # so that a type checker still reports a mistyped name

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(home), name)
        raise AttributeError(f"module 'allocate' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
