"""Text made safe to show: no control codes, and nothing that the output cannot encode."""

import re

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_PLAINER = {
    "σ": "sigma",
    "Σ": "sum",
    "±": "+/-",
    "⟨": "<",
    "⟩": ">",
    "×": "x",
    "−": "-",
    "≤": "<=",
    "≥": ">=",
    "→": "->",
    "²": "^2",
    "√": "sqrt ",
    "•": "*",
    "μ": "u",
    "µ": "u",
}


def printable(text: str) -> str:
    r"""One line of text, with control and direction codes spelled out instead of obeyed.

    >>> print(printable("a\x1b[2J\nb"))
    a\x1b[2J b
    """
    return _CONTROLS.sub(lambda code: " " if code[0] in "\t\r\n" else _escaped(code[0]), text)


def encodable(text: str, encoding: str) -> str:
    """The text with plain stand-ins for the signs that an encoding lacks.

    >>> encodable("±3σ", "ascii"), encodable("±3σ", "cp1252")
    ('+/-3sigma', '±3sigma')
    """
    if _fits(text, encoding):
        return text
    return "".join(c if _fits(c, encoding) else _PLAINER.get(c) or _escaped(c) for c in text)


def ascii_toml(text: str) -> str:
    r"""TOML in ASCII with the same meaning: escapes in its strings, and stand-ins in its comments.

    >>> print(ascii_toml('title = "Öl #1"  # ±3σ'))
    title = "\u00D6l #1"  # +/-3sigma
    """

    def escape(letter: re.Match[str]) -> str:
        code = ord(letter[0])
        return f"\\u{code:04X}" if code < 0x10000 else f"\\U{code:08X}"

    def plain(piece: re.Match[str]) -> str:
        is_comment = piece[0].startswith("#")
        return encodable(piece[0], "ascii") if is_comment else re.sub("[^\0-~]", escape, piece[0])

    return re.sub(r'"(?:[^"\\]|\\.)*"|#.*', plain, text)


def _fits(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeError:
        return False
    return True


def _escaped(character: str) -> str:
    return character.encode("unicode_escape").decode()
