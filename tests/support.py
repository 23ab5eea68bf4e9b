"""What many tests share."""

import json
import os
import subprocess
import sys
from pathlib import Path

from click.testing import CliRunner

from allocate.cli import group

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
MOTOR = EXAMPLES / "motor_req6.toml"
CLUTCH = EXAMPLES / "clutch.toml"


def cli(*arguments):
    """Run a command in this process. The result has exit_code, stdout and stderr."""
    return CliRunner().invoke(group, [str(a) for a in arguments], catch_exceptions=False)


def cli_json(*arguments):
    return json.loads(cli(*arguments, "--json").stdout)


def start(*arguments, env=None, **options):
    """Start a command in a process of its own, with its output piped."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    env = {**os.environ, "PYTHONPATH": str(ROOT), **(env or {})}
    command = [sys.executable, "-m", "allocate", *map(str, arguments)]
    return subprocess.Popen(command, env=env, **options)
