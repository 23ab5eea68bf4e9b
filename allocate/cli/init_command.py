"""`allocate init`."""

from importlib.resources import files

import click

from allocate.cli.output import print_document, print_toml
from allocate.report.document import Paragraph
from process_db.common.command_line import command_line
from process_db.common.files import write_new


@click.command("init", short_help="Write a commented starter problem.")
@click.argument("file", default="problem.toml")
def command(file: str) -> int:
    """Write a commented starter problem to FILE (problem.toml), or with "-" print it."""
    starter = files("allocate.cli").joinpath("starter.toml").read_text(encoding="utf-8")
    if file == "-":
        print_toml(starter)
        return 0
    write_new(file, starter)
    next_step = command_line("allocate", "run", file)
    print_document([Paragraph(f"Wrote {file}. Edit it, or try it now: {next_step}")])
    return 0
