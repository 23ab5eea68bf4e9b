"""The system's fonts for the letters that matplotlib's own font lacks, such as Chinese."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_PREFERRED = (
    *("Microsoft YaHei", "Yu Gothic", "Meiryo", "Malgun Gothic", "Microsoft JhengHei"),  # Windows
    *("Segoe UI", "Segoe UI Symbol", "Leelawadee UI", "Nirmala UI"),
    *("PingFang SC", "Hiragino Sans", "Apple SD Gothic Neo", "Arial Unicode MS"),  # macOS
    *("Noto Sans CJK SC", "Noto Sans CJK JP", "Source Han Sans", "WenQuanYi Micro Hei"),  # Linux
)
_NOT_LETTERS = ("last resort", "lastresort", "emoji", "cm", "stixnonunicode")
"""Fonts whose names start or end so have boxes or other signs in the places of letters."""


def give_fallback_fonts(figure: Figure) -> None:
    """Add fonts to the texts that need them. A figure in Latin letters needs none."""
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    own = FT2Font(font_manager.findfont("DejaVu Sans"))
    letters = {letter for text in texts for letter in text.get_text() if letter.isprintable()}
    if lacking := frozenset(letters - _letters_in(own, letters)):
        families = _families_for(lacking)
        for text in texts:
            text.set_fontfamily([*text.get_fontfamily(), *families])


@cache
def _families_for(letters: frozenset[str]) -> list[str]:
    """A few families that together have these letters, as far as the system's fonts do."""
    families, left = [], set(letters)
    for name, path in _installed().items():
        with suppress(OSError, RuntimeError):
            if found := _letters_in(FT2Font(path), left):
                families.append(name)
                left -= found
        if not left:
            break
    return families


def _letters_in(font: FT2Font, letters: Iterable[str]) -> set[str]:
    """Those of the letters that a font can draw."""
    return {letter for letter in letters if font.scalable and font.get_char_index(ord(letter))}


@cache
def _installed() -> dict[str, str]:
    """A file of each upright family of ordinary weight, the preferred ones first."""
    manager = font_manager.fontManager
    known = {font.fname for font in manager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - known):  # new since matplotlib looked
        with suppress(Exception):
            manager.addfont(path)
    ranks = {name: rank for rank, name in enumerate(_PREFERRED)}
    fonts = [
        font
        for font in manager.ttflist
        if font.style == "normal"
        and font.weight in (300, 400, 500, "normal")
        and not font.name.lower().startswith(_NOT_LETTERS)
        and not font.name.lower().endswith(_NOT_LETTERS)
    ]
    fonts.sort(key=lambda font: (ranks.get(font.name, len(ranks)), font.name))
    return {font.name: font.fname for font in fonts}
