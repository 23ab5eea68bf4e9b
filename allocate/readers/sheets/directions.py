"""Which way each row counts: signs, words in any language, and columns of yes and no."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache

from allocate.readers.sheets.cell_words import YES_NO
from allocate.readers.sheets.header_meanings import SUBTRACT
from allocate.readers.sheets.languages import phrase, unaccented
from allocate.readers.sheets.stack_table import DIRECTING, SIZING, Choice, Column, Table, glance
from allocate.readers.sheets.vocabulary import SCALING_WORDS
from process_db.common.errors import InputError, listed, shown, suggestion
from process_db.common.spreadsheet import Row
from process_db.common.spreadsheet.cell_kinds import is_figure

_ADDING = (
    r"\+(?:ve|1(?:[.,]0+)?)?|1(?:[.,]0+)?|pos|positi(?:ve?|vo|va|f|ef)|plus|add(?:s|ed|ing|itive|"
    r"ition)?|inc|incr|increas(?:es?|ing)|open(?:s|ing)?|widens|vergr(?:o|oe)ssernd|offnet|"
    r"addieren|augmente|ouvre|aumenta|abre|suma|crescente|creciente|увеличивающее|ув|плюс|增环?|"
    r"増加?|正向?|加|プラス|증가|"
    r"vergrotend|okande|zwiekszajacy|zvetsujici|artan|tang|збільшувальна"
)
_SUBTRACTING = (
    r"-(?:ve|1(?:[.,]0+)?)?|neg|negati(?:ve?|vo|va|f|ef)|minus|sub|subtract(?:s|ed|ing|ive|ion)?|"
    r"dec|decr|decreas(?:es?|ing)|clos(?:es?|ing)|narrows|less|deduct|reduces|verkleinernd|"
    r"schliesst|subtrahieren|diminue|ferme|moins|disminuye|diminui(?:sce)?|cierra|resta|"
    r"decrescente|decreciente|уменьшающее|ум|минус|减环?|減少?|[负負]向?|マイナス|감소|"
    r"verkleinend|minskande|zmniejszajacy|zmensujici|azalan|giam|зменшувальна"
)
_NOUNS = (
    r"(?: (?:to|from|the|gap|clearance|stack|link|ring|direction|dimensions?|dims?|side|mass|"
    r"masse|звено))*"
)
_WORDS = [
    (re.compile(rf"(?:[{sign}] ?)?(?:{unaccented(words)}){_NOUNS}(?: ?[{sign}]1?)?"), value)
    for sign, words, value in (("+", _ADDING, 1.0), ("-", _SUBTRACTING, -1.0))
]
_CLOSING = re.compile(r"closing(?: link| ring)?|封闭环|замыкающее(?: звено)?")
_BEARINGS = {
    **dict.fromkeys(("right", "up", "rechts", "→", "↑", "->", "=>", "►", "▲"), 1.0),
    **dict.fromkeys(("left", "down", "links", "←", "↓", "<-", "<=", "◄", "▼"), -1.0),
}
"""Directions that do not say which way is positive, with the signs that they usually have."""
_FLAGGED = {"reverse", "reversed", "flip", "invert", "inverted"}


@lru_cache(maxsize=1024)
def sign_in(text: str) -> float | None:
    """The direction that a text in lower case gives, if it is one.

    >>> sign_in("decreases gap"), sign_in("add (+)"), sign_in("减环"), sign_in("subframe")
    (-1.0, 1.0, -1.0, None)
    """
    plain = unaccented(" ".join(re.sub(r"[()\[\]]", " ", text[:60]).split())).rstrip(".:")
    return next((sign for words, sign in _WORDS if words.fullmatch(plain)), None)


def heading_sign(label: str) -> float | None:
    """The direction that a heading such as "Negative dimensions" gives to the rows under it."""
    signs = {
        sign_in(word) for word in re.findall(r"[^\W\d_]{5,}|\b(?:adds?|less)\b", label.casefold())
    }
    signs -= {None}
    is_part = re.search(r"(?i)\b(?:open|clos)", label) and not sign_in(label.casefold())
    return signs.pop() if len(signs) == 1 and not is_part else None


def sign_at(row: Row, column: Column) -> float | None:
    """The direction in a cell."""
    text = glance(row, column)
    return sign_in(text) if column.signs is None else column.signs.get(text)


def settle_directions(table: Table, body: Sequence[Row]) -> None:
    """Find the column of directions by its cells, whatever its header is."""
    for column in table.columns:
        if column.meaning.startswith(SUBTRACT):
            _take_stated(table, column, body)
    open_to_it = ("unknown", "ignore", "direction", "process", "added", "subtracted", "minus")
    for column in table.every(*open_to_it):
        if column.signs is not None or (column.stated and column.meaning != "direction"):
            continue
        wanted = column.meaning == "direction" or not table.column(*DIRECTING)
        texts = [glance(row, column) for row in body]
        if wanted and _gives_directions(table, column, body, texts):
            table.assign(column, "direction")
        elif column.meaning == "unknown":
            _check_not_directions(table, column, body, wanted and not table.column("added"))
    for column in table.every("direction")[:1]:
        _drop_marks_of_the_other_side(table, column, body)


def is_closing_link(table: Table, row: Row) -> bool:
    """Whether a row's direction names it as the gap that closes the chain."""
    column = table.column("direction")
    if column is None or not _CLOSING.fullmatch(glance(row, column)):
        return False
    return not any(glance(other, column).startswith("opening") for other in table.rows)


def two_kinds(column: Column, rows: Sequence[Row]) -> list[str]:
    """The values of a column that has just two. An empty cell is one too."""
    kinds = list(dict.fromkeys(glance(row, column) for row in rows))
    return kinds if len(kinds) == 2 and max(map(len, kinds)) < 30 else []


def ways_to_subtract(table: Table, column: Column, rows: Sequence[Row]) -> list[Choice]:
    """For a column of two values, the option that subtracts each. The positive sum is first."""
    sizing, sums = table.column(*SIZING), {}
    for kind in two_kinds(column, rows):
        signs = [-1 if glance(row, column) == kind else 1 for row in rows]
        sizes = (abs(table.rough(row, sizing)) for row in rows)
        sums[kind] = sum(a * size for a, size in zip(signs, sizes, strict=True) if size > 0)
    return [
        column.meant(SUBTRACT + kind, f"for a sum of about {round(total, 6):g}")
        for kind, total in sorted(sums.items(), key=lambda item: -item[1])
    ]


def _take_stated(table: Table, column: Column, body: Sequence[Row]) -> None:
    """Read a column as --column "HEADER=subtract:WORD" says."""
    word = column.meaning.removeprefix(SUBTRACT).casefold()
    kinds = list(dict.fromkeys(glance(row, column) for row in body))
    others = [kind for kind in kinds if kind != word]
    if word not in kinds and not table.among_others:
        hint = suggestion(word, kinds)
        raise InputError(f"--column: {column} has no cell {shown(word)}; {hint}")
    if len(others) > 1 and "" in others:
        others.remove("")
    if len(others) > 1:
        named = listed(map(shown, others), most=4)
        raise table.error(
            table.header,
            column,
            f"{column} also has {named}; keep two values, one for each direction",
        )
    column.signs = {word: -1.0, **dict.fromkeys(others, 1.0)}
    table.assign(column, "direction")


def _gives_directions(table: Table, column: Column, body: Sequence[Row], texts: list[str]) -> bool:
    """Whether a column's cells are directions. Words of the sheet's own get their `signs`."""
    kinds = set(texts) - {""}
    flag = _sign_of_yes(column)
    has_size = table.column("nominal", "upper-limit", "dimension", "length")
    if flag and kinds and kinds <= YES_NO.keys() and has_size:
        if column.meaning == "minus" and any(map(is_figure, kinds)):
            return False
        column.signs = {kind: flag if YES_NO[kind] else -flag for kind in kinds}
        if all(map(YES_NO.get, kinds)):
            column.signs[""] = -flag
        return True
    if column.meaning in ("added", "subtracted", "minus"):
        return False
    if len(kinds) == 2 and {_BEARINGS.get(kind) for kind in kinds} == {1, -1}:
        return _take_bearings(table, column, body, kinds)
    if {sign_in(kind) for kind in kinds if not _CLOSING.fullmatch(kind) or len(kinds) < 3} == {
        1,
        -1,
    }:
        return True
    return column.meaning == "unknown" and _signs_the_nominal(table, column, body)


def _take_bearings(table: Table, column: Column, body: Sequence[Row], kinds: set[str]) -> bool:
    """Read right and up as plus, where that leaves a gap. The column then gets its `signs`."""
    sizing = table.column(*SIZING)
    total = sum(_BEARINGS.get(glance(row, column), 0) * table.rough(row, sizing) for row in body)
    if not total > 0 or any(table.rough(row, sizing) < 0 for row in body):
        return False
    column.signs = {kind: _BEARINGS[kind] for kind in kinds}
    plus = max(kinds, key=_BEARINGS.__getitem__)
    said = f"{shown(plus)} was read as +. If it is -, use {column.meant(SUBTRACT + plus)}."
    table.warnings.append(table.about(table.header, column, said))
    return True


def _sign_of_yes(column: Column) -> float | None:
    """The direction that a yes gives under a header such as "is_subtractive"."""
    signs = {-1.0 if word in _FLAGGED else sign_in(word) for word in phrase(column.wording)}
    signs -= {None}
    return signs.pop() if len(signs) == 1 else None


def _signs_the_nominal(table: Table, column: Column, body: Sequence[Row]) -> bool:
    """Whether a column repeats unsigned nominals with their signs. It then gets its `signs`."""
    nominal, signs = table.column("nominal"), {}
    for row in body:
        signed, size = table.rough(row, column), table.rough(row, nominal)
        if not math.isclose(abs(signed), size):
            return False
        signs[glance(row, column)] = math.copysign(1, signed)
    column.signs = signs if set(signs.values()) == {1, -1} else None
    return column.signs is not None


def _check_not_directions(table: Table, column: Column, body: Sequence[Row], wanted: bool) -> None:
    """Refuse a column that seems to turn or scale the rows, but cannot be read as it is."""
    cells = [text for row in body if (text := glance(row, column))]
    signs = [sign for text in cells if (sign := sign_in(text))]
    shares = sum(table.rough(row, column) for row in body) if "%" in "".join(cells) else 0
    named = (
        phrase(column.wording) & SCALING_WORDS if cells and not 97 < shares < 103 else frozenset()
    )
    mostly_signs = set(signs) == {1, -1} and 2 * len(signs) >= len(cells)
    if (named and not table.column("sensitivity", *named)) or (
        wanted and (mostly_signs or (cells and set(cells) <= _BEARINGS.keys()))
    ):
        numbers = all(map(is_figure, cells))
        ways = [column.meant("sensitivity")] if numbers else ways_to_subtract(table, column, body)
        problem = f"{column} may give directions or sensitivities"
        raise table.error(table.header, column, problem, *ways, column.meant("ignore", "if not"))


def _drop_marks_of_the_other_side(table: Table, column: Column, body: Sequence[Row]) -> None:
    """Where crosses stand in a "+" and a "-" column, one of the two says it all."""
    for other in table.every("added", "subtracted", "upper-deviation") if column.signs else ():
        marks = [(glance(row, other), glance(row, column)) for row in body]
        if all(bool(YES_NO.get(one)) != bool(YES_NO.get(two)) for one, two in marks) and all(
            one == "" or one in YES_NO for one, _ in marks
        ):
            table.assign(other, "ignore")
