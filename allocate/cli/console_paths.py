"""Paths on the command line. A Windows shell leaves wildcards and ~ to the program.

Click would expand them in every argument, and so turn `--make "Shaft*"` into file names.
"""

import glob
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from process_db.common.errors import InputError, listed

_INPUTS = ("file", "files", "data", "tables", "process_tables")
_OUTPUTS = ("reports", "output", "table")
_LOCK_FILE_BYTES = 1000


def without_lock_files(arguments: Sequence[str]) -> list[str]:
    """Drop the hidden ~$NAME that Excel keeps beside an open workbook, which *.xlsx matches."""
    locks = {word for word in arguments if _is_lock_file(word) and os.path.isfile(word)}  # noqa: PTH113
    kinds = {Path(lock).suffix for lock in locks}
    rest = [word for word in arguments if word not in locks]
    if any(Path(word).suffix in kinds and os.path.isfile(word) for word in rest):  # noqa: PTH113
        return rest
    for lock in sorted(locks):
        if Path(lock).stat().st_size < _LOCK_FILE_BYTES:
            raise InputError(
                "this is the lock file that Excel keeps beside an open workbook; give the "
                "workbook itself, whose name has no ~$",
                file=lock,
            )
    return list(arguments)


def expand_paths(parameters: dict[str, Any]) -> None:
    """Expand, in place, those of a command's parameters that are paths."""
    for key in parameters.keys() & {*_INPUTS, *_OUTPUTS}:
        given, expand = parameters[key], _matches if key in _INPUTS else lambda path: [_home(path)]
        if isinstance(given, tuple | list):
            parameters[key] = tuple(match for path in given for match in expand(path))
        elif isinstance(given, str):
            parameters[key], *others = found = expand(given)
            if others:
                raise InputError(f"this matches {listed(found)}; give one of them", file=given)


def _matches(pattern: str) -> list[str]:
    """The files that * and ? match, in order. A square bracket is only part of a name."""
    pattern = _home(pattern)
    if not {"*", "?"} & set(pattern) or os.path.lexists(pattern):
        return [pattern]
    found = glob.glob(pattern.replace("[", "[[]"), recursive=True)  # noqa: PTH207
    files = sorted(path for path in found if Path(path).is_file() and not _is_lock_file(path))
    return files or [pattern]


def _home(path: str) -> str:
    """A path with its ~ spelled out."""
    return os.path.expanduser(path) if path.startswith(("~/", f"~{os.sep}")) else path  # noqa: PTH111


def _is_lock_file(path: str) -> bool:
    """Whether a path is named as Office names its lock files."""
    return Path(path).name.startswith("~$")
