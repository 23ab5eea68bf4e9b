"""Open a problem file of any kind, and save one."""

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from allocate.model.problem import Origin, Problem, inputs_of, read_from
from allocate.read.toml import read_toml
from process_db.errors import within
from process_db.files import PathLike, decode, read_bytes, write_atomically


def load(path: PathLike, *, process_tables: Iterable[PathLike] = ()) -> Problem:
    """Read a problem file. `process_tables` are added to its own, and win over them."""
    content, place = read_bytes(path), Path(path).absolute()
    with within(file=str(path)):
        text, notes = decode(content)
        problem = _build(read_toml(text, place.parent), process_tables)
    digest = hashlib.sha256(content).hexdigest()
    return read_from(problem, Origin(str(path), place, digest, tuple(notes)))


def loads(text: str) -> Problem:
    """Read the text of a problem file. Its process tables are found from the working folder."""
    return Problem.from_dict(read_toml(text.lstrip("\ufeff"), Path.cwd()))


def save(problem: Problem, path: PathLike) -> None:
    """Write a problem file, atomically and never over a file that the problem was read from."""
    import tomli_w

    data = problem.to_dict()
    if problem.process_tables:
        data["process_tables"] = [_seen_from(Path(path).parent, t) for t in problem.process_tables]
    write_atomically(path, tomli_w.dumps(data), inputs_of(problem))


def _seen_from(folder: Path, table: str) -> str:
    try:
        return Path(os.path.relpath(Path(table).resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return table


def _build(data: dict[str, Any], process_tables: Iterable[PathLike]) -> Problem:
    added = [str(Path(table).absolute()) for table in process_tables]
    if added and isinstance(own := data.get("process_tables", []), list):
        data["process_tables"] = own + added
    return Problem.from_dict(data)
