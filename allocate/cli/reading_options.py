"""The options that say how to read a problem. Their values are the keywords of `allocate.load`."""

from collections.abc import Callable, Sequence
from typing import Any

import click

from allocate.cli.shared_options import Command, together
from process_db.common.errors import InputError, shown


def _by_header(context: click.Context, option: Any, pairs: Sequence[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for pair in pairs:
        header, _, meaning = pair.rpartition("=")
        if not header:
            raise InputError(f'--column {shown(pair)} is not HEADER=MEANING; write "Tol 2=minus"')
        if columns.setdefault(header, meaning) != meaning:
            raise InputError(f"--column gives {shown(header)} two meanings; keep one")
    return columns


def column_option(example: str) -> Callable[[Command], Command]:
    """The option that settles what the columns of a sheet hold."""
    return click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="HEADER=MEANING",
        callback=_by_header,
        help=f"What a column of a sheet holds, such as {example} or F=ignore. May be repeated.",
    )


reading_options = together(
    click.option("--units", metavar="in|mm", help="The units of a sheet that states none."),
    click.option("--min", metavar="LENGTH", help="The least value that the stack may have."),
    click.option("--max", metavar="LENGTH", help="The greatest value that the stack may have."),
    column_option('"Tol 2=minus"'),
    click.option(
        "--process-table",
        "process_tables",
        multiple=True,
        metavar="FILE",
        help="A table of the shop's own processes. May be repeated; later ones win.",
    ),
)
