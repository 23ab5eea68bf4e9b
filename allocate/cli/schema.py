"""`allocate schema`."""

import json
import sys

import click

from allocate.model.problem import Problem


@click.command("schema", short_help="The JSON Schema of problem files, for editors.")
def command() -> int:
    """Print the JSON Schema of problem files, with which an editor can complete and check keys."""
    schema = {
        "$schema": "https://json-schema.org/draft/2020-12/schema"
    } | Problem.model_json_schema()
    sys.stdout.write(json.dumps(schema, indent=2) + "\n")
    return 0
