"""What the studies share: their data, from a file or a DataFrame, and their confidence."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike as Named
from typing import TYPE_CHECKING, TypeAlias

from process_db.common.errors import InputError, shown, within
from process_db.common.files import PathLike
from process_db.common.spreadsheet import Grid, grid_of, read_grid

if TYPE_CHECKING:
    import pandas as pd

Data: TypeAlias = "PathLike | pd.DataFrame"

JSON_FORMAT = 1


def file_of(data: Data) -> str | None:
    """The path of the data, if it is a file."""
    return str(data) if isinstance(data, str | Named) else None


@contextmanager
def opened(data: Data) -> Iterator[Grid]:
    """The sheets of the data. An InputError raised inside names the file."""
    with within(file=file_of(data)):
        if isinstance(data, str | Named):
            yield read_grid(data)
        elif hasattr(data, "itertuples"):
            named = data.reset_index() if any(data.index.names) else data
            yield grid_of([map(str, named.columns), *named.itertuples(index=False)])
        else:
            raise InputError(f"{shown(data)} is not data; give a path or a DataFrame")


def check_confidence(confidence: float) -> None:
    """Raise InputError unless this is the confidence of an upper bound."""
    if not 0.5 <= confidence <= 0.9999:
        raise InputError(
            f"{shown(confidence)} is out of range; give a share from 0.5 to 0.9999, such as 0.95",
            ("confidence",),
        )
