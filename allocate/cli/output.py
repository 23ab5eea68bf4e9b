"""What every command does with its answer: results to standard output, the rest to error."""

import json
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from allocate.report.document import Document
from allocate.report.safe_text import encodable, printable

if TYPE_CHECKING:
    from allocate.results.result import Result

GOAL_MET, GOAL_MISSED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130

Answer = TypeVar("Answer", bound="Result")


def complain(kind: str, message: str) -> None:
    """One message on standard error."""
    text = encodable(printable(message), sys.stderr.encoding or "ascii")
    sys.stderr.write(f"{kind}: {text}\n")


def warn(warnings: Iterable[str]) -> None:
    """Warnings on standard error, after whatever has been printed."""
    sys.stdout.flush()
    for warning in warnings:
        complain("warning", warning)


def print_json(data: Any) -> None:
    """One line of strict JSON."""
    sys.stdout.write(json.dumps(data, allow_nan=False) + "\n")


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


def deliver(
    result: Answer,
    view: Callable[[Answer], Document],
    as_json: bool,
    reports: Sequence[str] = (),
    worst_case_limits: bool = False,
) -> int:
    """Print a result, write its reports, and give the exit status."""
    if as_json:
        print_json(json_of(result, worst_case_limits))
    else:
        print_document(view(result) + (callouts_of(result) if worst_case_limits else []))
    warn(result.warnings)
    for path in reports:
        from allocate.report.report_files import write_report

        write_report(result, path, worst_case_limits=worst_case_limits)
    return GOAL_MET if result.passed else GOAL_MISSED
