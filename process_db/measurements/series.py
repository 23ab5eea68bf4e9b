"""The measurements of one process, as they were read."""

from dataclasses import dataclass, field
from typing import NamedTuple

from process_db.measurements.drawing_limits import Drawn
from process_db.process import Band


class Subject(NamedTuple):
    """A process in one band."""

    name: str
    banded_by: Band | None
    up_to: float | None
    feature: str | None
    material: str | None


@dataclass(slots=True)
class Series:
    """The measurements of a process in the order of the file. The lists run in step."""

    subject: Subject
    values: list[float] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)
    subgroups: list[object] = field(default_factory=list)
    drawn: list[Drawn] = field(default_factory=list)
