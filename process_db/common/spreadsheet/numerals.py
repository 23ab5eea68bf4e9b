"""Numbers written as text, with a decimal point or a decimal comma."""

import re
from collections.abc import Iterable
from functools import cached_property

from process_db.common.errors import InputError, shown

_SIGNS = str.maketrans("−–‐‑", "----")
_NUMBER = re.compile(r"[+-]? ?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_MARKED = re.compile(r"(?<![0-9.,'’])[0-9'’]*(?:[.,][0-9]+)+")
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,'’])[0-9]{3}(?:\1[0-9]{3})*(?!\1)[.,][0-9]+")
_SPACED = re.compile(r"[+-]?[1-9][0-9]{0,2}(?: [0-9]{3})+(?:[.,][0-9]+)?")
_FIGURES = re.compile(r"(?:[0-9.,+\-−±/~%()Ø⌀$€£ \"]|mm|in|[eE](?=[+-]))+")


class Numerals:
    """Reads the numbers of one file, whose other numbers settle what 1,234 or 1.234 means."""

    def __init__(self, texts: Iterable[str], semicolons: bool = False) -> None:
        self._texts, self._semicolons = texts, semicolons

    @cached_property
    def _marked(self) -> list[str]:
        return [text for text in dict.fromkeys(self._texts) if "." in text or "," in text]

    @cached_property
    def _proofs(self) -> dict[str, str]:
        """For each mark in use, a number in which it can only be the decimal mark."""
        proofs: dict[str, str] = {}
        marked = self._marked
        for mark in ",.":
            for text in filter(_FIGURES.fullmatch, (text for text in marked if mark in text)):
                if any(_decimal_mark(number) == mark for number in _MARKED.findall(text)):
                    proofs[mark] = text
                    break
        # Spreadsheets separate with semicolons just where the comma is the decimal mark.
        if self._semicolons and not proofs:
            figures = [text for text in marked if _FIGURES.fullmatch(text)]
            if figures and not any("." in text for text in figures):
                proofs[","] = ";"
        return proofs

    @property
    def mark(self) -> str:
        """The decimal mark for a number that is added to the file."""
        return "," if self._proofs.keys() == {","} else "."

    def notes(self) -> list[str]:
        """A note if no number in a file with semicolons shows what its marks mean."""
        if self._semicolons and self._proofs.get(",") == ";":
            return ["Semicolons separate the cells, so a number such as 1,234 was read as 1.234."]
        if self._semicolons and not self._proofs and any(map(_EITHER.fullmatch, self._marked)):
            return ["The point in a number such as 1.250 was read as decimal, not as thousands."]
        return []

    def dotted(self, text: str) -> str:
        """The text with decimal points for its decimal commas, and no marks for thousands.

        >>> Numerals(["0,5"]).dotted("1,234 +0,1/−0,05")
        '1.234 +0.1/-0.05'
        """
        return _MARKED.sub(lambda match: self._plain(match[0]), text.translate(_SIGNS))

    def number(self, text: str) -> float | None:
        """The value of a text that is one number and nothing else."""
        if "," not in self._proofs and _NUMBER.fullmatch(text) and " " not in text:
            return float(text)
        text = text.translate(_SIGNS).removeprefix("'")
        plain = self.dotted(text.replace(" ", "") if _SPACED.fullmatch(text) else text)
        return float(plain.replace(" ", "")) if _NUMBER.fullmatch(plain) else None

    def _plain(self, number: str) -> str:
        if _GROUPED.fullmatch(number):
            whole, _, fraction = number.rpartition(_decimal_mark(number))
            return f"{re.sub('[^0-9]', '', whole)}.{fraction}"
        if _EITHER.fullmatch(number):
            self._settle(number)
        return number.replace(",", ".") if number.count(",") == 1 else number

    def _settle(self, number: str) -> None:
        """Refuse 1,234 unless the file uses decimal commas alone, and 1.234 if it uses any."""
        mark, rival = (",", ".") if "," in number else (".", ",")
        if rival in self._proofs:
            reason = f"the file also has {shown(self._proofs[rival])}"
        elif mark == "," and mark not in self._proofs:
            reason = "no other number in the file shows which"
        else:
            return
        raise InputError(
            f"{shown(number)} could be {number.replace(',', '.')} or {number.replace(mark, '')}, "
            f"as {reason}; write every number with a decimal point and no mark for thousands"
        )


def _decimal_mark(number: str) -> str:
    """The decimal mark of a number, or nothing where it may as well be one for thousands."""
    marks = re.sub("[^.,]", "", number)
    certain = _GROUPED.fullmatch(number) or (len(marks) == 1 and not _EITHER.fullmatch(number))
    return marks[-1] if certain else ""
