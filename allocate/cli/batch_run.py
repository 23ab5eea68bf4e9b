"""`allocate run` on several files."""

import os
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from allocate.cli import output
from allocate.cli.console import output_is_lost
from allocate.cli.console_workers import Map, worker_count, workers
from allocate.cli.progress import bar, progress_line
from allocate.cli.retry_command import commands_for_file
from allocate.commands.run import checked_seconds, run
from allocate.optimize.solvers.clock import Watch
from allocate.optimize.solvers.pulp_solvers import solver_named
from allocate.problem.problem import inputs_of
from allocate.readers.problem_files import load
from allocate.report.document import Document, Heading
from allocate.report.views.batch_view import view
from process_db.common.encodings import decode
from process_db.common.errors import InputError, shown
from process_db.common.files import identity, read_bytes
from process_db.common.safe_drafts import clear_drafts


class _Answer(NamedTuple):
    """What became of one file."""

    line: dict[str, Any]
    """Its result as JSON with its `file`, or a `file` and its `error`."""
    callouts: Document
    status: int
    retries: Sequence[str] = ()
    """Commands that settle its error."""


def run_batch(
    files: Sequence[str],
    reading: dict[str, Any],
    settings: dict[str, Any],
    jobs: int | None,
    as_json: bool,
    reports: Sequence[str],
    worst_case_limits: bool = False,
    strict: bool = False,
) -> int:
    """Run every file, and give the worst exit status."""
    solver_named(settings["solver"], Watch(checked_seconds(settings["time_limit"])))  # or refuse
    paths = report_paths(files, reports)
    every_path = [path for own in paths for path in own]
    work = partial(_run_file, reading, settings, worst_case_limits, strict)
    answers: list[_Answer] = []
    try:
        with workers(worker_count(jobs, len(files))) as each, progress_line() as update:
            _refuse_reports_over_inputs(every_path, files, reading, each)
            try:
                for answer in each(work, zip(files, paths, strict=True)):
                    answers.append(answer)
                    if as_json:
                        update("")
                        output.print_json(answer.line)
                    if output_is_lost() and not reports:
                        break
                    update(bar(len(answers), len(files), "files"))
            finally:  # after Ctrl-C too, say what is done
                update("")
                _print_summary(answers, len(files), as_json)
    except BrokenExecutor:
        output.complain(
            "error",
            f"a worker process was killed, perhaps for lack of memory, after {len(answers):,} of "
            f"{len(files):,} files; run the others again with a lower --jobs",
        )
        return output.NOT_FINISHED
    finally:  # a worker may have been ended while it wrote
        for folder in {Path(path).parent for path in every_path}:
            clear_drafts(folder)
    return max(answer.status for answer in answers)


def report_paths(files: Sequence[str], reports: Sequence[str]) -> list[list[str]]:
    """Each file's reports, with {name} filled in. No two are one file on any system."""
    paths = [[report.replace("{name}", Path(file).stem) for report in reports] for file in files]
    owners: dict[str, str] = {}
    for file, own in zip(files, paths, strict=True):
        for key, path in {identity(path): path for path in own}.items():
            if key in owners:
                raise InputError(
                    f"{owners[key]} and {file} would share the report {shown(path)}; put {{name}} "
                    "in its path, and give the files names that differ in more than case"
                )
            owners[key] = file
    return paths


def _refuse_reports_over_inputs(
    reports: Sequence[str], files: Sequence[str], reading: dict[str, Any], each: Map
) -> None:
    """Before anything is written, see that no report is a file that any of the problems reads."""
    at_risk = {key: path for path in reports if (key := _file_id(path))}
    if not at_risk:
        return
    names = sorted({Path(path).name for path in at_risk.values()})
    found = each(partial(_files_read, reading, names), files)
    for file, (inputs, named) in zip(files, found, strict=True):
        hit = [at_risk[key] for key in map(_file_id, inputs) if key in at_risk]
        for path in hit or [path for path in at_risk.values() if Path(path).name in named]:
            role = "" if _file_id(path) == _file_id(file) else f", which {file} reads"
            raise InputError(
                f"this is an input file{role}; give the reports another name or folder, such as "
                f'-o "{{name}}-report{Path(path).suffix}"',
                file=path,
            )


def _files_read(
    reading: dict[str, Any], names: Sequence[str], file: str
) -> tuple[list[str], list[str]]:
    """The files behind a problem. If it has a mistake: those of `names` that its text has."""
    with suppress(InputError):
        return list(map(str, inputs_of(load(file, **reading)))), []
    text = ""
    with suppress(InputError):
        text = decode(read_bytes(file))[0].casefold()
    return [file, *reading.get("process_tables", ())], [n for n in names if n.casefold() in text]


def _file_id(path: str) -> object:
    """What all the names and links of a file have in common, or None if there is no such file."""
    try:
        status = os.stat(path)  # noqa: PTH116
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else identity(path)


def _run_file(
    reading: dict[str, Any],
    settings: dict[str, Any],
    worst_case_limits: bool,
    strict: bool,
    task: tuple[str, list[str]],
) -> _Answer:
    """Run one file, and write its reports."""
    file, reports = task
    try:
        result = run(load(file, **reading), **settings)
        errors = output.write_reports(result, reports, worst_case_limits)
    except InputError as error:
        line = {"file": file, "error": str(error) if error.file else f"{file}: {error}"}
        return _Answer(line, [], output.BAD_INPUT, commands_for_file(error, file, reading))
    if errors:
        return _Answer({"file": file, "error": ". ".join(errors)}, [], output.BAD_INPUT)
    return _Answer(
        {"file": file, **output.json_of(result, worst_case_limits)},
        [Heading(file), *output.callouts_of(result)] if worst_case_limits else [],
        output.status_of(result, strict),
    )


def _print_summary(answers: Sequence[_Answer], total: int, as_json: bool) -> None:
    """The table of the files that are done, and their warnings and errors."""
    lines = [answer.line for answer in answers]
    if not as_json:
        callouts = [block for answer in answers for block in answer.callouts]
        output.print_document(view(lines, total) + callouts)
    output.warn(f"{line['file']}: {text}" for line in lines for text in line.get("warnings", ()))
    for answer in answers:
        if "error" in answer.line:
            output.complain("error", answer.line["error"])
            output.offer(answer.retries)
