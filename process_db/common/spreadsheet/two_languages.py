"""Titles that are written in two languages, such as "名义值 Nominal" or "Maß / Size"."""

import re
from collections.abc import Callable, Sequence

from process_db.common.spreadsheet.cell_kinds import unit_of
from process_db.common.spreadsheet.header_text import split_header
from process_db.common.spreadsheet.sheet import Cell, Lines

_OTHER_SCRIPT = re.compile(
    r"(?![σΣμΔδ](?![\u0370-\u03ff]))(?:(?=[^\W\d_])[\u0370-\u1cff\u1f00-\uffff])+"
)
"""A run of letters that are not Latin. A lone σ, µ or Δ is a symbol."""
_LATIN = re.compile(r"[A-Za-zÀ-ÖØ-öø-ɏ]+")
_PARTED = re.compile(r"(.*[^\s+±-])\s*[/|]\s*([^\s-].*)|(.+?)\s*\(([^()]{3,})\)")
_EMPTY_BRACKETS = re.compile(r"[(\[]\s*[)\]]")


def wordings_of(
    cells: Sequence[Cell], titles: Sequence[str], meaning_of: Callable[[str], str | None]
) -> list[str]:
    """Each title of a row in the language that is known, where it has two.

    In one script, "Position / Tolerance" may as well be one title. So a half is taken only if both
    halves mean the same, or if most titles of the row have a known half on that side.
    """
    halves = [_halves(cell) if isinstance(cell, str) and len(cell) < 200 else () for cell in cells]
    if not any(halves):
        return list(titles)
    known = [sum(bool(pair and meaning_of(pair[side])) for pair in halves) for side in (0, 1)]
    side = int(known[1] > known[0])
    is_bilingual = known[side] > 1 and 2 * sum(map(bool, halves)) > sum(map(bool, titles))
    wordings = list(titles)
    for column, (title, pair) in enumerate(zip(titles, halves, strict=True)):
        if pair and (scripts_differ(*pair) or not meaning_of(title)):
            first, second = pair[side], pair[1 - side]
            if scripts_differ(*pair):
                first = second if meaning_of(second) and not meaning_of(first) else first
            elif not is_bilingual and meaning_of(first) != meaning_of(second):
                continue
            if meaning_of(first):
                unit = None if split_header(first).unit else _unit_of_either(title, pair)
                wordings[column] = f"{first} ({unit})" if unit else first
    return wordings


def scripts_differ(one: str, other: str) -> bool:
    """Whether just one of two texts has letters that are not Latin."""
    return bool(_OTHER_SCRIPT.search(one)) != bool(_OTHER_SCRIPT.search(other))


def _unit_of_either(title: str, halves: Sequence[str]) -> str | None:
    """The unit that a title or one of its halves names."""
    return next(filter(None, (split_header(text).unit for text in (title, *halves))), None)


def _halves(title: str) -> tuple[str, ...]:
    """The two parts of a title that may each be the whole of it in one language."""
    if _OTHER_SCRIPT.search(title) and any(not unit_of(w) for w in _LATIN.findall(title)):
        foreign = _LATIN.sub(lambda word: word[0] if unit_of(word[0]) else "", title)
        return _trimmed(_OTHER_SCRIPT.sub("", title)), _trimmed(foreign)
    lines = [line for line in title.lines if not unit_of(line)] if type(title) is Lines else []
    if len(lines) == 2:
        return tuple(lines)
    match = _PARTED.fullmatch(re.sub(r"\s*[(\[][^()\[\]]{1,2}[)\]]$", "", title))
    pair = tuple(filter(None, match.groups())) if match else ()
    return () if any(map(unit_of, pair)) else pair


def _trimmed(text: str) -> str:
    """What is left of a title, without the marks that parted it from the rest."""
    text = " ".join(_EMPTY_BRACKETS.sub("", text).split()).strip("/|,:_ ")
    return text[1:-1] if re.fullmatch(r"\([^()]*\)", text) else text
