"""Names in Hebrew or Arabic, set apart so that the text around them keeps its order.

Left to itself, a display joins the signs and figures between two such names into one run from
right to left, and A - B then looks like B - A.
"""

import re

ISOLATES, MARKS = ("\u2068", "\u2069"), ("\u200e", "\u200e")
"""Unicode's two ways to set text apart. Every font has the marks, which are older."""

_LETTER = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff"
_ANY = re.compile(f"[{_LETTER}]")
_WORD = f"[{_LETTER}][{_LETTER}0-9_\u200c\u200d]*+"
_NAME = re.compile(f"({_WORD}(?:(?: [0-9]+)? {_WORD})*)")
_NOT_PROSE = re.compile(rf"[^\W\d_{_LETTER}]|[-+−*/^=<>→±×`]")


def pieces(text: str) -> list[str]:
    """The text in pieces, of which every second one runs from right to left.

    >>> [len(piece) for piece in pieces("\u05d0\u05d1 - 2*\u05d2 + C")]
    [0, 2, 5, 1, 4]
    """
    if not _ANY.search(text):
        return [text]
    return _NAME.split(text) if _NOT_PROSE.search(text) else ["", text, ""]


def isolated(text: str, signs: tuple[str, str] = ISOLATES) -> str:
    """The text with invisible signs around each piece that runs from right to left."""
    return "".join(piece.join(signs) if n % 2 else piece for n, piece in enumerate(pieces(text)))
