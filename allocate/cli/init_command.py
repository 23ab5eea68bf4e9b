"""`allocate init`."""

import os
import shlex
from importlib.resources import files

import click

from allocate.cli.output import print_document
from allocate.report.document import Paragraph
from process_db.common.errors import InputError
from process_db.common.files import write_atomically


@click.command("init", short_help="Write a commented starter problem.")
@click.argument("file", default="problem.toml")
def command(file: str) -> int:
    """Write a commented starter problem to FILE (problem.toml), or with "-" print it."""
    starter = files("allocate.cli").joinpath("starter.toml").read_text(encoding="utf-8")
    if file == "-":
        click.echo(starter, nl=False)
        return 0
    if os.path.lexists(file):
        raise InputError("the file is there already; give another name", file=file)
    write_atomically(file, starter)
    print_document(
        [Paragraph(f"Wrote {file}. Edit it, or try it now: allocate run {shlex.quote(file)}")]
    )
    return 0
