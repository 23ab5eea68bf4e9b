"""A review as Markdown, with GitHub's tables. The pictures are left out."""

import re
from collections.abc import Iterator, Sequence

from allocate.report.document import Bullets, Heading, Paragraph, Table, Verdict
from allocate.report.formats.text_direction import isolated
from allocate.report.review.outline import Blocks, Review
from allocate.report.safe_text import printable

_MARKUP = re.compile(
    r"""[\\`*\[\]<>|~&$#@]
      | (?<![^\W_])_ | _(?![^\W_])    # an underscore inside a word is harmless
      | :(?=//|\w+:) | (?<=www)\.     # what would become a link or an emoji
      | ^[-+](?=[-\s]|$)""",
    re.VERBOSE,
)


def markdown(review: Review) -> str:
    """The whole review."""
    pieces = [f"# {escaped(review.title)}", *_pieces(review.lead, "##")]
    for chapter in review.chapters:
        pieces += [f"## {escaped(chapter.title)}", *_pieces(chapter.blocks, "###")]
    return "\n\n".join(pieces) + "\n"


def escaped(text: str) -> str:
    r"""Text that a renderer shows as it is.

    >>> print(escaped("1. <b>end_float</b> | $_$"))
    1\. \<b\>end_float\</b\> \| \$\_\$
    """
    text = _MARKUP.sub(r"\\\g<0>", isolated(printable(text).strip()))
    return re.sub(r"^(\d+)([.)])(?=\s|$)", r"\1\\\2", text)


def _pieces(blocks: Blocks, level: str) -> Iterator[str]:
    for block in blocks:
        match block:
            case Verdict(text):
                yield f"**{escaped(text)}**"
            case Heading(text):
                yield f"{level} {escaped(text)}"
            case Paragraph(text):
                yield escaped(text)
            case Bullets():
                yield "\n".join(f"{lead} {escaped(item)}" for lead, item in block.marked("-"))
            case Table(columns, rows, align):
                rule = "".join("| --: " if letter == "r" else "| --- " for letter in align) + "|"
                yield "\n".join([_row(columns), rule, *map(_row, rows)])


def _row(cells: Sequence[str]) -> str:
    return f"| {' | '.join(map(escaped, cells))} |"
