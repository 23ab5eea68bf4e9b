"""Commands as a user would type them, in any shell."""

import re


def command_line(*words: str) -> str:
    """The words on one line. Double quotes are the only ones that every shell takes.

    >>> print(command_line("allocate", "run", "my stack.csv", "--make", "Shaft*"))
    allocate run "my stack.csv" --make "Shaft*"
    """
    return " ".join(word if re.fullmatch(r"[\w./:=+-]+", word) else f'"{word}"' for word in words)
