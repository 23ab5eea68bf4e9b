"""`allocate schema`."""

import json
import sys

import click

from allocate.problem.json_schema import json_schema


@click.command("schema", short_help="The JSON Schema of problem files, for editors.")
def command() -> int:
    """Print the JSON Schema of problem files, with which an editor can complete and check keys."""
    sys.stdout.write(json.dumps(json_schema(), indent=2) + "\n")
    return 0
