"""Commands as a user would type them, in any shell."""

import re
import shlex
import sys


def command_line(*words: str) -> str:
    """The words on one line. Double quotes are the only ones that every shell takes.

    >>> print(command_line("allocate", "run", "my stack.csv", "--make", "Shaft*"))
    allocate run "my stack.csv" --make "Shaft*"
    """
    return " ".join(map(_quoted, words))


def _quoted(word: str) -> str:
    """One word. Where the shells differ inside double quotes, it is written for this system's."""
    if re.fullmatch(r"[\w./:=+-]+", word):
        return word
    if sys.platform == "win32":  # a backslash counts only before a quotation mark
        return '"' + re.sub(r'(\\*)("|$)', r"\1\1\2\2", word) + '"'
    return shlex.quote(word) if re.search(r'["$`!]|\\(\\|$)', word) else f'"{word}"'
