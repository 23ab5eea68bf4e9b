"""The one pattern for a number, from which every reader builds its own forms."""

import re

DIGITS = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
"""12, 12.5, 12. or .5."""
UNSIGNED = rf"{DIGITS}(?:[eE][+-]?[0-9]+)?"
NUMBER = rf"[+-]?{UNSIGNED}"

PLAIN_SIGNS = str.maketrans(dict.fromkeys("−–—‐‑－", "-") | {"＋": "+"})
"""For `str.translate`: the dashes that people type for a minus sign, and the wide plus."""

_NUMBER = re.compile(NUMBER)


def plain_number(text: str) -> float | None:
    """The value of a text that is one number with a decimal point, and nothing else.

    >>> plain_number("-1.5e-3"), plain_number("1_000"), plain_number("nan")
    (-0.0015, None, None)
    """
    return float(text) if _NUMBER.fullmatch(text) else None
