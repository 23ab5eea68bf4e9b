"""`allocate capability`."""

from typing import Any

import click

import process_db
from allocate.cli.output import GOAL_MET, print_document, print_json, warn
from allocate.cli.reading_options import column_option, file_options, row_option
from allocate.cli.shared_options import json_option
from allocate.report.views.capability_view import view


@click.command("capability")
@click.argument("data")
@click.option(
    "-o",
    "--output",
    "table",
    metavar="TABLE",
    help="Write a process table (.csv, .tsv or .xlsx), or add to one.",
)
@click.option("--use-bound", is_flag=True, help="Give the table the upper bound in place of sigma.")
@click.option("--units", metavar="in|mm", help="Of the result, and of values that state none.")
@click.option("--process", metavar="ID", help="The name of the file's only process.")
@click.option("--min", metavar="LENGTH", help="Its lower limit, for Cp and Cpk.")
@click.option("--max", metavar="LENGTH", help="Its upper limit.")
@click.option(
    "--layout",
    type=click.Choice(["long", "columns", "rows", "chart"], case_sensitive=False),
    help="One value in each row, a column for each process, a row for each subgroup, or (chart) "
    "a column for each subgroup.",
)
@click.option("--confidence", default=0.95, show_default=True, help="Of the upper bound.")
@column_option("Bore=value")
@row_option("2=lower")
@file_options
@json_option
def command(data: str, table: str | None, use_bound: bool, as_json: bool, **options: Any) -> int:
    """Turn measurements into a process table.

    DATA is a text file or a workbook, in the order in which the parts were made. Its columns can
    mean value, process, subgroup, lower, upper, nominal, tolerance, plus, minus, spec, units,
    feature, material and up_to.
    """
    if use_bound and table is None:
        raise click.UsageError("--use-bound is for the table; add -o TABLE")
    study = process_db.capability(data, **options)
    changes = () if table is None else study.save(table, use_bound=use_bound)
    if as_json:
        print_json(study.to_dict() | {"notes": [*study.notes, *changes]})
    else:
        print_document(view(study, table, changes, use_bound))
    warn(study.warnings)
    return GOAL_MET
