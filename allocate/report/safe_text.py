"""Text made safe to show: no control codes, and nothing that the output cannot encode."""

import re

from allocate.report.formats.text_direction import ISOLATES, MARKS, isolated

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
    **dict.fromkeys("⌀Ø", "dia "),
    "Ⓜ": "(M)",
    "Ⓛ": "(L)",
    "Ⓤ": "(U)",
    "°": " deg",
    "≈": "~",
    "∞": "inf",
    "–": "-",
    "…": "...",
}
_COMMAND = re.compile(
    r"(?:^|(?<=: ))allocate (?:run|compare|tradeoff|analyze|resize|convert|capability|processes) "
    r'(?:"[^"]*"|[^".]|\.\S)*$'
)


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
    from allocate.problem.elements.keys import SYMBOLS  # which loads pydantic

    plainer = _PLAINER | {symbol: kind for kind, symbol in SYMBOLS.items()}
    return "".join(c if _fits(c, encoding) else plainer.get(c) or _escaped(c) for c in text)


def split_command(text: str) -> tuple[str, str]:
    """A sentence, and the command that it ends with, if any. A command is shown as it is typed.

    >>> split_command("Try it now: allocate run a.toml"), split_command("It does not allocate.")
    (('Try it now: ', 'allocate run a.toml'), ('It does not allocate.', ''))
    """
    found = _COMMAND.search(text)
    return (text[: found.start()], found[0]) if found else (text, "")


def for_console(text: str, encoding: str, *, directions: bool = True) -> str:
    """One line for a console or a pipe. With `directions`, right-to-left names keep their order."""
    words, command = split_command(printable(text))
    for signs in (ISOLATES, MARKS) if directions else ():
        if _fits(signs[0], encoding):
            return encodable(isolated(words, signs) + command, encoding)
    return encodable(words + command, encoding)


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
    """Whether an encoding has every letter of a text."""
    try:
        text.encode(encoding)
    except UnicodeError:
        return False
    return True


def _escaped(character: str) -> str:
    """A character's code, spelled out."""
    return character.encode("unicode_escape").decode()
