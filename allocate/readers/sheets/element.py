"""A geometric tolerance, a bonus or a float, as far as one row states it."""

from dataclasses import dataclass, field
from typing import Any

from allocate.readers.sheets.cell_lengths import tidied
from allocate.readers.sheets.holes_and_pins import Feature


@dataclass(slots=True)
class Element:
    """A variation of ± `half` about `middle`, which no size tolerance gives."""

    kind: str
    half: float
    middle: float = 0.0
    keys: dict[str, Any] = field(default_factory=dict)
    """The dimension's keys. They have a `modifier` only once its bonus has a source."""
    modifier: str | None = None
    source: Feature | None = None
    """The hole or the pin that gives the bonus, as far as the row says."""
    pair: tuple[Feature, Feature] | None = None
    """The hole and the pin of a float."""

    @classmethod
    def plain(cls, kind: str, half: float) -> "Element":
        """One that has only a value. No process controls it."""
        return cls(kind, half, keys={"tolerance": tidied(half), "fixed": True})
