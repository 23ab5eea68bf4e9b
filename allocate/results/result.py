"""What every result has in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from typing import TYPE_CHECKING, Any

from allocate import hooks
from allocate.problem.problem import Problem
from process_db.common.units import Units

if TYPE_CHECKING:
    import pandas as pd

JSON_FORMAT = 1

NOT_IN_JSON = {"json": "never"}
"""Field metadata: for Python only."""
IF_PRESENT = {"json": "if present"}
"""Field metadata: the key is left out, not null, where the value is None."""


@dataclass(frozen=True, kw_only=True)
class Result(ABC):
    """An answer about a problem. Lengths are in the problem's units.

    Attributes
    ----------
    problem
        The problem that was answered.
    title, units
        As the problem states them.
    passed
        The verdict. It is None only for an analysis in which no requirement has a limit.
    warnings
        Reasons to doubt the result.
    notes
        How the input was read, and what the figures rest on.
    """

    problem: Problem = field(repr=False, compare=False, metadata=NOT_IN_JSON)
    title: str
    units: Units
    passed: bool | None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def doubts(self) -> tuple[str, ...]:
        """The known ways in which it may fail although it passes. `--strict` fails on any."""
        return ()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: plain unrounded values, with None for infinity.

        Examples
        --------
        >>> import allocate
        >>> allocate.run(allocate.load("examples/motor_req6.toml")).to_dict()["status"]
        'optimal'
        """
        data = {"format": JSON_FORMAT, **jsonable(self)}
        remarks = {key: data.pop(key) for key in ("warnings", "notes")}
        return data | remarks

    @abstractmethod
    def _rows(self) -> list[dict[str, Any]]:
        """The main table. The first key of a row labels it."""

    def to_frame(self) -> "pd.DataFrame":
        """The main table as a DataFrame.

        Examples
        --------
        >>> import allocate
        >>> allocate.run(allocate.load("examples/motor_req6.toml")).to_frame().loc["C", "process"]
        'turning-length'
        """
        import pandas as pd

        frame = pd.DataFrame(self._rows())
        return frame.set_index(frame.columns[0]) if len(frame.columns) else frame

    def _repr_html_(self) -> str:
        return hooks.notebook_html(self)


def jsonable(value: Any) -> Any:
    """Records, mappings and tuples as the dicts and lists of strict JSON."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: jsonable(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [jsonable(item) for item in value]
    if is_dataclass(value):
        return {
            slot.name: jsonable(item)
            for slot in fields(value)
            if slot.metadata != NOT_IN_JSON
            and not ((item := getattr(value, slot.name)) is None and slot.metadata == IF_PRESENT)
        }
    return value
