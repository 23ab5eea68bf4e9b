"""What the styles of an XLSX file say about its cells, and the texts that have styles within."""

import re
from collections.abc import Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element

from process_db.common.spreadsheet.cell_formats import BUILT_IN, Show, shower
from process_db.common.spreadsheet.rich_text import LEVEL, LOWERED, RAISED, Font, Text, joined
from process_db.common.spreadsheet.sheet import tidy

_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_HEIGHTS = {"superscript": RAISED, "subscript": LOWERED}

Runs = list[tuple[str, Font | None]]
"""The pieces of a text. One without a font has that of its cell."""


class Styles(NamedTuple):
    """Both are by the number of a style."""

    formats: Mapping[str, Show]
    """How to show a number, where its format changes what it means."""
    fonts: Mapping[str, Font]
    """The fonts that can change a meaning."""


def read_styles(styles: Element, from_1904: bool) -> Styles:
    """The styles of a workbook, whose dates count from 1900 or from 1904."""
    codes = dict(BUILT_IN)
    for entry in styles.iterfind("{*}numFmts/{*}numFmt"):
        codes[int(entry.attrib["numFmtId"])] = entry.attrib["formatCode"]
    shows = {number: shower(code, from_1904) for number, code in codes.items()}
    known = {str(n): _font(font) for n, font in enumerate(styles.iterfind("{*}fonts/{*}font"))}
    formats, fonts = {}, {}
    for place, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        if show := shows.get(int(style.get("numFmtId", 0))):
            formats[str(place)] = show
        if any(font := known.get(style.get("fontId", ""), Font())):
            fonts[str(place)] = font
    return Styles(formats, fonts)


def stored_text(item: Element) -> str | Runs:
    """A shared or an inline string: plain text, or its pieces. A phonetic guide is left out."""
    if len(item) == 1 and item[0].tag.rpartition("}")[2] == "t":
        return cell_text(item[0].text or "")
    runs: Runs = [(part.text or "", None) for part in item.iterfind("{*}t")]
    for run in item.iterfind("{*}r"):
        look = run.find("{*}rPr")
        runs.append((run.findtext("{*}t", ""), None if look is None else _font(look)))
    return runs


def text_of(runs: Runs, font: Font) -> Text:
    """The pieces of a text as they look in a cell with this font."""
    return joined((_unescaped(text), font if own is None else own) for text, own in runs)


def cell_text(text: str) -> str:
    """A plain text of a workbook as a cell."""
    return tidy(_unescaped(text))


def _unescaped(text: str) -> str:
    """A text with its escapes, such as _x000D_, undone."""
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


def _font(font: Element) -> Font:
    """The font of a style or of a piece of text."""
    strike, height = font.find("{*}strike"), font.find("{*}vertAlign")
    line, names = font.find("{*}u"), (*font.iterfind("{*}name"), *font.iterfind("{*}rFont"))
    return Font(
        strike is not None and strike.get("val", "1") in ("1", "true"),
        LEVEL if height is None else _HEIGHTS.get(height.get("val", ""), LEVEL),
        line is not None and line.get("val") != "none",
        any(name.get("val") == "Symbol" for name in names),
    )
