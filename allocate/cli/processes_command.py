"""`allocate processes`."""

from collections.abc import Sequence

import click

import process_db
from allocate.cli.output import GOAL_MET, print_document, print_json, warn
from allocate.cli.shared_options import json_option
from allocate.report.views.processes_view import view
from process_db.common.errors import within
from process_db.common.units import length, units_named


@click.command("processes")
@click.argument("words", nargs=-1, metavar="[WORD]...")
@click.option("--feature", help="Only the processes that make it, such as length or flatness.")
@click.option("--size", metavar="LENGTH", help="Only the band for this size.")
@click.option("--units", default="in", show_default=True, metavar="in|mm", help="Of all lengths.")
@click.option(
    "--process-table",
    "tables",
    multiple=True,
    metavar="FILE",
    help="Also list a table of your own. May be repeated; later ones win.",
)
@json_option
def command(
    words: Sequence[str],
    feature: str | None,
    size: str | None,
    units: str,
    tables: Sequence[str],
    as_json: bool,
) -> int:
    """List the known processes, with their sigma and cost.

    Each WORD must be in the id, the name, the feature or the material.
    """
    with within("--units"):
        system = units_named(units)
    with within("--size"):
        measure = None if size is None else length(size, system)
    table = process_db.read_tables(tables)
    found = table.search(" ".join(words), feature=feature, size=measure, units=system)
    if as_json:
        remarks = {"warnings": table.warnings, "notes": table.notes}
        print_json({"format": 1, "units": system, "processes": found.to_dicts(system), **remarks})
    else:
        print_document(view(found, table, system))
    warn(table.warnings)
    return GOAL_MET
