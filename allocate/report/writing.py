"""A result as a file, in the format that the file's ending names."""

import json
from collections.abc import Callable
from pathlib import Path

from allocate.model.problem import inputs_of
from allocate.results.base import Result
from process_db.errors import InputError, listed, shown
from process_db.files import PathLike, write_atomically


def _json(result: Result) -> str:
    return json.dumps(result.to_dict(), allow_nan=False, indent=2) + "\n"


_FORMATS: dict[str, Callable[[Result], str | bytes]] = {".json": _json}


def check_ending(path: PathLike) -> str:
    """The ending of a report's name, if it is one that can be written."""
    ending = Path(path).suffix.lower()
    if ending not in _FORMATS:
        raise InputError(
            f"{shown(ending)} is not a kind of report; end the name in "
            f"{listed(_FORMATS, last='or')}",
            file=str(path),
        )
    return ending


def write_report(result: Result, path: PathLike) -> None:
    """Write a report, atomically and never over a file that the problem was read from."""
    write_atomically(path, _FORMATS[check_ending(path)](result), inputs_of(result.problem))
