"""The options that several commands share."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])


def together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """Several options as one decorator."""

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _known_endings(context: click.Context, option: Any, paths: Sequence[str]) -> Sequence[str]:
    for path in paths:
        from allocate.report.report_files import check_ending

        check_ending(path)
    return paths


json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
strict_option = click.option(
    "--strict", is_flag=True, help="Give exit status 1 for a pass that has a doubt on it."
)
report_option = click.option(
    "-o",
    "--output",
    "reports",
    multiple=True,
    metavar="REPORT",
    callback=_known_endings,
    help="Also write a report: .html, .xlsx, .csv, .md or .json. May be repeated.",
)
