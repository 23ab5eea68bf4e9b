"""The command line: one thin module for each command, imported when it is called."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module

import click

from allocate.cli.output import BAD_INPUT, INTERRUPTED, complain
from allocate.version import VERSION
from process_db.common.errors import InputError, shown, suggestion

COMMANDS = (
    "run",
    "compare",
    "tradeoff",
    "analyze",
    "resize",
    "processes",
    "capability",
    "calibrate",
    "init",
    "convert",
    "schema",
)
_PIPE_CLOSED = 141


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            ctx.fail(f"{shown(cmd_name)} is not a command; {suggestion(cmd_name, COMMANDS)}")
        command: click.Command = import_module(f"allocate.cli.{cmd_name}_command").command
        return command

    def invoke(self, ctx: click.Context) -> int:
        """Run a command, whose return value is its exit status."""
        try:
            status: int = super().invoke(ctx) or 0
            sys.stdout.flush()
        except InputError as error:
            complain("error", str(error))
            status = BAD_INPUT
        except KeyboardInterrupt:
            complain("stopped", "interrupted")
            status = INTERRUPTED
        except BrokenPipeError:  # the reader has seen enough; keep the last flush quiet too
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            status = _PIPE_CLOSED
        ctx.exit(status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, message="allocate %(version)s")
def group() -> None:
    """Choose processes and tolerances that reach a Z goal at least cost.

    Start with `allocate init`, then `allocate run problem.toml`.

    Exit status: 0 goal met, 1 goal not met, 2 bad input, 130 interrupted.
    """


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line and exit."""
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    group.main(arguments, prog_name="allocate")
