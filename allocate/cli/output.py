"""What every command does with its answer: results to standard output, the rest to error."""

import json
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from allocate.cli.console import may_be_recoded
from allocate.report.document import Document
from allocate.report.safe_text import ascii_toml, encodable, for_console
from process_db.common.errors import InputError

if TYPE_CHECKING:
    from allocate.results.result import Result

GOAL_MET, GOAL_MISSED, BAD_INPUT, NOT_FINISHED, INTERRUPTED, PIPE_CLOSED = 0, 1, 2, 3, 130, 141

Answer = TypeVar("Answer", bound="Result")


def complain(kind: str, message: str) -> None:
    """One message on standard error."""
    sys.stderr.write(f"{kind}: {for_console(message, sys.stderr.encoding or 'ascii')}\n")


def offer(commands: Sequence[str]) -> None:
    """The commands that settle a refusal, each on one line so that it can be copied."""
    if commands:
        lead = "Try:" if len(commands) == 1 else "Try the one that is right:"
        lines = (
            for_console(command, sys.stderr.encoding, directions=False) for command in commands
        )
        sys.stderr.write("\n  ".join([lead, *lines]) + "\n")


def warn(warnings: Iterable[str]) -> None:
    """Warnings on standard error, after whatever has been printed."""
    sys.stdout.flush()
    for warning in warnings:
        complain("warning", warning)


def print_json(data: Any) -> None:
    """One line of strict JSON."""
    sys.stdout.write(json.dumps(data, allow_nan=False) + "\n")


def print_toml(text: str) -> None:
    """A problem file, in a form that reads the same whichever encoding a shell saves it in."""
    if may_be_recoded() or encodable(text, sys.stdout.encoding) != text:
        text = ascii_toml(text)
    sys.stdout.write(text)


def print_document(document: Document) -> None:
    """A document on standard output."""
    from allocate.report.terminal import show

    show(document, sys.stdout)


def json_of(result: "Result", worst_case_limits: bool) -> dict[str, Any]:
    """What --json prints."""
    if not worst_case_limits:
        return result.to_dict()
    from allocate.report.report_files import json_with_limits

    return json_with_limits(result)


def callouts_of(result: "Result") -> Document:
    """What --worst-case-limits adds on a terminal."""
    from allocate.report.drawing.callouts import callouts
    from allocate.report.views.callouts_view import view

    return view(callouts(result, worst_case_limits=True))


def status_of(result: "Result", strict: bool = False) -> int:
    """The exit status. A result without a verdict gives 0; under `strict`, any doubt gives 1."""
    missed = result.passed is False or (strict and bool(result.doubts))
    return GOAL_MISSED if missed else GOAL_MET


def write_reports(result: "Result", reports: Sequence[str], worst_case_limits: bool) -> list[str]:
    """Write every report that can be written, and say why each of the others cannot."""
    errors = []
    for path in reports:
        from allocate.report.report_files import write_report

        try:
            write_report(result, path, worst_case_limits=worst_case_limits)
        except InputError as error:
            errors.append(str(error))
    return errors


def deliver(
    result: Answer,
    view: Callable[[Answer], Document],
    as_json: bool,
    reports: Sequence[str] = (),
    worst_case_limits: bool = False,
    strict: bool = False,
) -> int:
    """Write a result's reports, print it, and give the exit status.

    The reports come first, since PowerShell ends a program whose reader has seen enough.
    """
    try:
        errors = write_reports(result, reports, worst_case_limits)
    finally:  # after Ctrl-C too
        if as_json:
            print_json(json_of(result, worst_case_limits))
        else:
            from allocate.report.views.reading_view import view as as_read

            callouts = callouts_of(result) if worst_case_limits else []
            print_document(view(result) + callouts + as_read(result.problem))
        warn(result.warnings)
    for error in errors:
        complain("error", error)
    return BAD_INPUT if errors else status_of(result, strict)
