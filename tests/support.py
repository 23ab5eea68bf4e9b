"""What many tests share."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from click.testing import CliRunner

from allocate.cli import group

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
MOTOR = EXAMPLES / "motor_req6.toml"
CLUTCH = EXAMPLES / "clutch.toml"

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX system")


def cli(*arguments):
    """Run a command in this process. The result has exit_code, stdout and stderr."""
    return CliRunner().invoke(group, [str(a) for a in arguments], catch_exceptions=False)


def cli_json(*arguments):
    return json.loads(cli(*arguments, "--json").stdout)


def start(*arguments, script=None, env=None, **options):
    """Start a command, or a Python script, in a process of its own, with its output piped."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    env = {**os.environ, "PYTHONPATH": str(ROOT), **(env or {})}
    command = [sys.executable, *(("-c", script) if script else ("-m", "allocate"))]
    return subprocess.Popen([*command, *map(str, arguments)], env=env, **options)


def eventually(condition, seconds=60):
    """Wait for another process to bring something about, and give the condition's value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it did not come about"
        time.sleep(0.02)
    return value


def ended(process):
    """Whether a psutil process is gone, or only waits to be collected."""
    import psutil

    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def missing(why):
    """Skip a test that lacks a tool, or under ALLOCATE_REQUIRE_TOOLS fail it."""
    (pytest.fail if os.environ.get("ALLOCATE_REQUIRE_TOOLS") == "1" else pytest.skip)(why)


def contents(folder):
    """The bytes of each file in a folder, hidden ones too."""
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}
