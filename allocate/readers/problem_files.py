"""Open a problem file of any kind, and save one."""

import hashlib
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from allocate.problem.origin import Origin
from allocate.problem.problem import Problem, inputs_of, read_from
from allocate.readers.load_options import Options
from allocate.readers.toml_file import read_toml
from process_db.common.encodings import decode
from process_db.common.errors import InputError, within
from process_db.common.files import PathLike, read_bytes, write_atomically

_SHEET_ENDINGS = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
_TOML_LINE = re.compile(r"^[ \t]*\[[ \t]*(?:dimensions|requirements|goal)\b|^dimensions\b.*=", re.M)


def load(
    path: PathLike,
    *,
    units: str | None = None,
    min: float | str | None = None,
    max: float | str | None = None,
    columns: Mapping[str, str] | None = None,
    process_tables: Iterable[PathLike] = (),
) -> Problem:
    """Read a problem file, or a stack sheet in CSV, TSV or XLSX.

    `units` are for a file that states none. `min` and `max` replace the limits of a lone
    requirement, and fill in those that several leave out. `columns` says what a sheet's column
    holds, by its header or its letter: `{"Tol 2": "minus"}`. `process_tables` are added to the
    file's own, and win over them.
    """
    options = Options.of(units, min, max, columns, process_tables)
    content, place = read_bytes(path), Path(path).absolute()
    with within(file=str(path)):
        if _is_sheet(content, place.suffix.lower()):
            from allocate.readers.saved_workbook import is_saved_workbook, read_saved_workbook
            from allocate.readers.sheets.book import read_sheets
            from process_db.common.spreadsheet import parse_grid

            grid = parse_grid(content, str(path))
            read = read_saved_workbook if is_saved_workbook(grid) else read_sheets
            problem, notes = read(grid, options, place.parent)
        else:
            text, notes = decode(content)
            problem, more = read_toml(text, options, place.parent)
            notes += more
    digest = hashlib.sha256(content).hexdigest()
    return read_from(problem, Origin(str(path), place, digest, tuple(notes)))


def loads(text: str) -> Problem:
    """Read the text of a problem file. Its process tables are found from the working folder."""
    if not isinstance(text, str):
        raise InputError("loads takes the text of a problem file; for a path, use allocate.load")
    return read_toml(text.lstrip("\ufeff"), Options(), Path.cwd())[0]


def save(problem: Problem, path: PathLike) -> None:
    """Write a problem file, atomically and never over a file that the problem was read from."""
    from allocate.problem.toml_text import toml_text

    if Path(path).suffix.lower() in _SHEET_ENDINGS:
        raise InputError("a problem is saved as TOML; end the name in .toml", file=str(path))
    data = problem.to_dict()
    if problem.process_tables:
        data["process_tables"] = [_seen_from(Path(path).parent, t) for t in problem.process_tables]
    write_atomically(path, toml_text(data), inputs_of(problem))


def _is_sheet(content: bytes, ending: str) -> bool:
    """A workbook shows in its first bytes. Text goes by its ending, and failing that its looks."""
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) or ending in _SHEET_ENDINGS:
        return True
    return ending != ".toml" and not _TOML_LINE.search(decode(content)[0])


def _seen_from(folder: Path, table: str) -> str:
    try:
        return Path(os.path.relpath(Path(table).resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return table
