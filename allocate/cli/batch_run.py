"""`allocate run` on several files."""

import multiprocessing
import os
import signal
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from allocate.cli import output
from allocate.cli.progress import bar, progress_line
from allocate.commands.run import checked_seconds, run
from allocate.optimize.solvers.clock import Watch
from allocate.optimize.solvers.pulp_solvers import solver_named
from allocate.readers.problem_files import load
from allocate.report.document import Document, Heading
from allocate.report.views.batch_view import view
from process_db.common.errors import InputError, shown
from process_db.common.files import refuse_input_as_output

Line = dict[str, Any]
"""A result as JSON with its `file`, or a `file` and its `error`."""


def run_batch(
    files: Sequence[str],
    reading: dict[str, Any],
    settings: dict[str, Any],
    jobs: int | None,
    as_json: bool,
    reports: Sequence[str],
    worst_case_limits: bool = False,
) -> int:
    """Run every file, and give the worst exit status."""
    solver_named(
        settings["solver"], Watch(checked_seconds(settings["time_limit"]))
    )  # once, not per file
    work = partial(_run_file, reading, settings, worst_case_limits)
    tasks = list(zip(files, report_paths(files, reports), strict=True))
    lines: list[Line] = []
    drawings: Document = []
    try:
        with _workers(min(jobs or _cores(), len(files))) as each, progress_line() as update:
            for line, drawing in each(work, tasks):
                lines.append(line)
                drawings += drawing
                if as_json:
                    update("")
                    output.print_json(line)
                update(bar(len(lines), len(files), "files"))
    finally:  # after Ctrl-C too, say what is done
        if not as_json:
            output.print_document(view(lines, len(files)) + drawings)
        output.warn(
            f"{line['file']}: {text}" for line in lines for text in line.get("warnings", ())
        )
        for line in lines:
            if "error" in line:
                output.complain("error", line["error"])
    return max(map(_status, lines))


def report_paths(files: Sequence[str], reports: Sequence[str]) -> list[list[str]]:
    """Each file's reports, with {name} filled in. No two are the same, and none is an input."""
    paths = [[report.replace("{name}", Path(file).stem) for report in reports] for file in files]
    for path, count in Counter(path for each in paths for path in each).items():
        if count > 1:
            raise InputError(
                f"{count} files would share the report {shown(path)}; put {{name}} in its path, "
                "and give the files different names"
            )
        if Path(path).exists():
            refuse_input_as_output(path, files)
    return paths


def _run_file(
    reading: dict[str, Any],
    settings: dict[str, Any],
    worst_case_limits: bool,
    task: tuple[str, list[str]],
) -> tuple[Line, Document]:
    """A file's line, and its callouts if they are wanted."""
    file, reports = task
    try:
        result = run(load(file, **reading), **settings)
        for path in reports:
            from allocate.report.report_files import write_report

            write_report(result, path, worst_case_limits=worst_case_limits)
        drawing = [Heading(file), *output.callouts_of(result)] if worst_case_limits else []
        return {"file": file, **output.json_of(result, worst_case_limits)}, drawing
    except InputError as error:
        return {"file": file, "error": str(error) if error.file else f"{file}: {error}"}, []


def _status(line: Line) -> int:
    if "error" in line:
        return output.BAD_INPUT
    return output.GOAL_MET if line["passed"] else output.GOAL_MISSED


def _cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


@contextmanager
def _workers(count: int) -> Iterator[Callable[..., Iterator[tuple[Line, Document]]]]:
    """A `map` that runs on this many processes. Ctrl-C is ours, and ends them at once."""
    if count == 1:
        yield map
        return
    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("spawn")  # a fork would inherit the solver's threads
    ignore_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_IGN)
    with ProcessPoolExecutor(count, context, ignore_ctrl_c) as pool:
        try:
            yield pool.map
        except BaseException:
            pool.shutdown(wait=False, cancel_futures=True)
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise
