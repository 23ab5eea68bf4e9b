"""The options of the commands that study measurements."""

from collections.abc import Sequence
from typing import Any

import click

from allocate.cli.options import together


def _roles(context: click.Context, option: Any, pairs: Sequence[str]) -> dict[str, str]:
    roles = {}
    for pair in pairs:
        role, _, header = (part.strip() for part in pair.partition("="))
        if not header:
            raise click.BadParameter(f"write {pair!r} as ROLE=HEADER")
        roles[role.lower()] = header
    return roles


study_options = together(
    click.option(
        "--confidence", default=0.95, show_default=True, help="Of the one-sided upper bounds."
    ),
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="ROLE=HEADER",
        callback=_roles,
        help="Say what a column holds. May be repeated.",
    ),
)
