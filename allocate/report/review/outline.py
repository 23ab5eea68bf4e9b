"""The shape of a review."""

from collections.abc import Sequence
from dataclasses import dataclass

from allocate.report.document import Block
from allocate.results.result import Result

MOST_DETAILED = 10
"""So many requirements get a chapter of their own."""


@dataclass(frozen=True, slots=True)
class Picture:
    """The arguments of `plot`, and what the picture shows. A format may leave it out."""

    result: Result
    kind: str
    requirement: str | None
    caption: str


Blocks = Sequence[Block | Picture]


@dataclass(frozen=True, slots=True)
class Chapter:
    title: str
    blocks: Blocks


@dataclass(frozen=True, slots=True)
class Review:
    """The verdict and what a reader must see with it, then the chapters."""

    title: str
    lead: Blocks
    chapters: Sequence[Chapter]
