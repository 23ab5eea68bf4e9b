"""The options that say how to read a problem. Their values are the keywords of `allocate.load`."""

import click

from allocate.cli.options import together

reading_options = together(
    click.option(
        "--process-table",
        "process_tables",
        multiple=True,
        metavar="FILE",
        help="A table of the shop's own processes. May be repeated; later ones win.",
    ),
)
