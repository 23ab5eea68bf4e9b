"""A template may work a zone or a float out as a ± tolerance. That must not count twice."""

import math

from allocate.readers.sheets.control_frames import (
    PLAYS,
    is_frame,
)
from allocate.readers.sheets.element import Element
from allocate.readers.sheets.sizes import Size
from allocate.readers.sheets.stack_table import (
    Choice,
    Table,
    glance,
    has_content,
)
from process_db.common.spreadsheet import Row

ROUNDING = 0.02


def repeats_elements(
    table: Table, row: Row, size: Size, kind: str | None, elements: list[Element]
) -> bool:
    """Whether a row's ± tolerance is its elements over again, as a template works it out."""
    low, high = size.deviations or (0.0, 0.0)
    half, first = (high - low) / 2, elements[0]
    total = sum(element.half for element in elements)
    bonus = first.source.width / 2 if first.source else 0.0
    fits = any(math.isclose(half, x, rel_tol=ROUNDING) for x in (first.half, total, total + bonus))
    if size.nominal and any("geo" in c.wording.casefold() for c in table.every("kind")):
        return False  # the row has a size and a geometric tolerance, each in its own columns
    if kind and (fits or math.isclose(half, 2 * first.half, rel_tol=ROUNDING)):
        return True
    column = table.column("tolerance", "upper-deviation", "upper-limit")
    if kind and first.kind == "bonus":  # the tolerance is the zone's, and the bonus adds to it
        return False
    if (
        kind
        and column
        and not size.nominal
        and (first.kind == kind or first.kind in PLAYS)
        and len(elements) == 1
    ):
        problem = (
            f"the row gives ±{half:g} here, but its {first.kind} is ±{first.half:g}; correct one"
        )
        others = [c for c in table.every("zone", "hole", "pin") if has_content(row, c)]
        words = tuple(word for c in others for word in c.meant("ignore").words)
        raise table.error(row, column, problem, Choice(words, "to keep the ± size"))
    framed = [c for c in table.every("zone") if is_frame(table.figures(row, c))]
    is_size = size.fit or glance(row, table.column("nominal"))[:1] in ("ø", "⌀")
    if fits and (framed or not size.nominal) and not is_size:
        said = f"±{half:g} was read as the same tolerance as the {first.kind}, so it counts once."
        table.warnings += [table.about(row, column, said)] if size.nominal else []
        return True
    return False
