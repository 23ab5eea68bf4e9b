"""`run_many`: many problems, here or on any executor."""

import os
from collections.abc import Iterable
from concurrent.futures import Executor
from functools import partial
from typing import Any

from allocate.commands.run import run
from allocate.problem.problem import Problem
from allocate.readers.problem_files import load
from allocate.results.allocation import Allocation
from process_db.common.errors import InputError
from process_db.common.files import PathLike


def run_many(
    problems: Iterable[Problem | PathLike], *, executor: Executor | None = None, **options: Any
) -> list[Allocation | InputError]:
    """Run each problem, or problem file, with the same keywords of `run`.

    Parameters
    ----------
    problems
        Problems, or the paths of their files.
    executor
        Where to run them, such as a ProcessPoolExecutor. Without one, they run one after
        another in this process.
    **options
        The keywords of `run`.

    Returns
    -------
    list of Allocation or InputError
        In the order given. A bad input does not stop the others: its error stands in its place.

    Raises
    ------
    InputError
        If `problems` is a single problem.

    Examples
    --------
    >>> good, bad = run_many(["examples/motor_req6.toml", "missing.toml"], method="rss")
    >>> good.passed, type(bad).__name__
    (True, 'InputError')
    """
    if isinstance(problems, str | os.PathLike | Problem):
        raise InputError("this is one problem; give a list of them, or call run")
    return list((executor.map if executor else map)(partial(_run_one, options), list(problems)))


def _run_one(options: dict[str, Any], problem: Problem | PathLike) -> Allocation | InputError:
    """One result, or the error in its place."""
    try:
        return run(load(problem) if isinstance(problem, str | os.PathLike) else problem, **options)
    except InputError as error:
        return error
