"""The columns of geometric tolerances, floats and thermal expansion."""

import re
from collections.abc import Sequence

from allocate.problem.elements.keys import SYMBOLS
from allocate.readers.sheets.cell_words import NOTHING, YES_NO
from allocate.readers.sheets.control_frames import PLAYS, frame_in, is_frame, kind_in, modifier_in
from allocate.readers.sheets.languages import phrase
from allocate.readers.sheets.stack_table import Column, Table, first_text, glance, has_content
from allocate.readers.sheets.vocabulary import GAP_WORDS, is_summary
from process_db.common.spreadsheet import Row
from process_db.common.spreadsheet.cell_kinds import is_figure, starts_as_figure
from process_db.common.units import MILLIMETRES_IN

VALUED = ("zone", "bonus", "shift", "hole", "pin")
"""The columns that give a row a variation beside that of its size."""
ROLES = {
    "hole": re.compile(r"\b(?:holes?|bore|slot|internal|bohrung|loch|alésage|trou)\b|[孔穴]"),
    "pin": re.compile(
        r"\b(?:pins?|bolt|screw|fastener|dowel|stud|shaft|boss|simulator|external|stift|bolzen|"
        r"schraube|welle|vis)\b|销|ピン|螺栓"
    ),
}
TEMPERATURE = re.compile(
    r"temp(?:\b|[eé]rat)|температур|温度|온도|[δ∆] ?t\b|delta ?t\b|\bt\b.*°[cf]"
)
_ZONE = re.compile(r"zone|gd ?&? ?t|geo(?:metric(?:al)?|m)?\b|fcf|frame|形位公差|几何公差|幾何公差")
_COEFFICIENT = re.compile(r"\bcl?te\b|expansion|ausdehnung|dilat|膨[胀張]|расширени|^α|^alpha")
_OF = ("of", "feature of size", "fos", "size feature", "bonus from", "related size")
_OPEN = ("unknown", "type", "mmc", "lmc", "feature", "id", "part")


def settle_element_columns(table: Table) -> None:
    """Give their meanings to the columns that have such a header and such cells."""
    body = [row for row in table.rows[:300] if not _is_result(row)]
    for column in table.every(*_OPEN):
        cells = [text for row in body if (text := glance(row, column)) not in NOTHING]
        if cells and not column.stated and (meaning := _meaning(table, column, cells, body)):
            column.unit = None if meaning in ("expansion", "temperature") else column.unit
            table.assign(column, meaning)
    has_use = table.column("kind", "modifier", "zone") or (
        table.column("hole") and table.column("pin")
    )
    unused = [] if has_use else table.every("hole", "pin")
    if not table.column("expansion", "material"):
        unused = [*unused, *table.every("temperature")]
    for column in unused:
        table.assign(column, column.meaning if column.stated else "unknown")


def has_elements(table: Table) -> bool:
    """Whether any row of a table may be a geometric tolerance or a float."""
    if table.column(*VALUED, "kind", "modifier"):
        return True
    cells = (row.cell(c.index) for c in table.every("tolerance", "nominal") for row in table.rows)
    return any(map(is_frame, {cell for cell in cells if isinstance(cell, str)}))


def is_element(table: Table, row: Row) -> bool:
    """Whether a row has a kind, a frame, a zone, or a hole and a pin."""
    return (
        kind_at(table, row) is not None
        or any(has_content(row, column) for column in table.every(*VALUED))
        or any(modifier_at(row, column) for column in table.every("modifier"))
        or any(
            is_frame(str(row.cell(column.index))) for column in table.every("tolerance", "nominal")
        )
    )


def kind_at(table: Table, row: Row) -> str | None:
    """The kind that a row's own column gives."""
    return next(filter(None, (kind_in(glance(row, c)) for c in table.every("kind"))), None)


def modifier_at(row: Row, column: Column) -> str | None:
    """The material condition in a cell. A yes stands for the one in its header."""
    text = glance(row, column)
    if column.meaning != "modifier":
        return modifier_in(text) if len(text) > 1 or not text.isascii() else None
    return modifier_in(column.wording.casefold() if YES_NO.get(text) else text)


def role_in(text: str) -> str | None:
    """Whether a text in lower case speaks of a hole or of a pin. "Pin hole" is a hole."""
    return next((role for role, form in ROLES.items() if form.search(text)), None)


def _is_result(row: Row) -> bool:
    """Whether a row reports on the stack. One called "Float" or "Play" may be a part of it."""
    words = phrase(first_text(row))
    return is_summary(words) and not words <= GAP_WORDS


def _meaning(table: Table, column: Column, cells: Sequence[str], body: Sequence[Row]) -> str | None:
    """The meaning of one column with these filled cells, if it is one of ours."""
    title = column.wording.casefold().replace("_", " ")
    if column.meaning == "part" and "characteristic" not in title:
        return None
    numbers = all(map(starts_as_figure, cells))
    named = kind_in(title.replace("±", "").replace("+/-", ""))
    if column.meaning == "id":  # "Position" is also the number of an item
        is_small = all(re.match(r"[ø⌀]?0?[.,]|0$", text) for text in cells)
        is_fine = MILLIMETRES_IN.get(column.unit or "", 1) < 1
        return "zone" if named and (is_small or is_fine) else None
    if _COEFFICIENT.search(title):
        return "expansion" if _are_coefficients(table, column, body) else None
    if numbers and TEMPERATURE.search(title):
        return "temperature"
    if all((modifier_in(text) and len(text) < 6) or text in ("rfs", "s") for text in cells) and (
        "mod" in title or "cond" in title or modifier_in(title) or any(len(t) > 1 for t in cells)
    ):
        return "modifier"
    if column.meaning in ("mmc", "lmc"):
        return "modifier" if set(cells) <= YES_NO.keys() else None
    if title in _OF:
        return "of"
    if any(map(is_frame, cells)):
        return "zone" if _ZONE.search(title) or named or all(map(is_frame, cells)) else None
    if any(kind_in(text) for text in cells) and not _names_the_rows(table, column, cells):
        return "kind"
    if role := role_in(title) if not named and (numbers or table.column("name", "part")) else None:
        return role if numbers or title in ("hole", "pin") else None
    if not all(frame_in(text.replace(",", ".").lstrip("±+/- ")) for text in cells):
        return None
    if named == "bonus" or named in PLAYS or phrase(title) - {"plusminus"} == {"shift"}:
        is_play = named or any(role_in(c.wording.casefold()) for c in table.columns)
        return "bonus" if named == "bonus" else "shift" if is_play else None
    is_drawing_zone = title == "zone" and all(map(str.isdecimal, cells))
    is_drawing_zone = is_drawing_zone and not table.column("kind", "modifier")
    return "zone" if named in SYMBOLS or (_ZONE.search(title) and not is_drawing_zone) else None


def _names_the_rows(table: Table, column: Column, cells: Sequence[str]) -> bool:
    """Whether a column in which some cells name a kind is the only one that can name the rows."""
    is_typed = column.meaning == "type" or bool(_ZONE.search(column.wording.casefold()))
    is_typed = is_typed or bool(phrase(column.wording) & {"type", "kind", "characteristic"})
    is_free = not table.column("name", "part", "description", "id", "dimension")
    return not is_typed and (is_free or 2 * sum(map(bool, map(kind_in, cells))) < len(set(cells)))


def _are_coefficients(table: Table, column: Column, body: Sequence[Row]) -> bool:
    """Whether a column has coefficients of expansion or materials, and no lengths."""
    title = column.wording.casefold()
    if re.match("α|alpha", title) and not re.search("[/⁻]|ppm", title):
        return False  # an angle, perhaps
    if re.search(r"cl?te|coef|koef|ppm|/|⁻|系数|係数", title):
        return True
    rows = [row for row in body if is_figure(row.cell(column.index))]
    sizes = [abs(table.rough(row, column)) for row in rows]
    return not column.unit and all(not x or x >= 1 or x < 3e-4 for x in sizes)
