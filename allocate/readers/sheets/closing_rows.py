"""Results that no label gives away. They are known by their numbers, and so in any language."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate

from allocate.readers.sheets.cell_lengths import Cells
from allocate.readers.sheets.control_frames import kind_in
from allocate.readers.sheets.element_columns import is_element
from allocate.readers.sheets.labelled_cell import Label
from allocate.readers.sheets.labels import Labels
from allocate.readers.sheets.languages import phrase
from allocate.readers.sheets.row_contents import has_direction, is_directed, label_of, result_cells
from allocate.readers.sheets.stack_table import (
    LABELLING,
    SIZING,
    SPREADING,
    Table,
    has_content,
)
from allocate.readers.sheets.totals import Sums, Term, figures_in
from allocate.readers.sheets.vocabulary import GAP_NOUNS, TOTAL_WORDS, is_summary
from process_db.common.errors import InputError, listed, shown
from process_db.common.spreadsheet import Row

MOST_RESULTS = 12
"""So many rows at the end of a table may be results."""
_MOST_SEARCHED = 200


def take_as_result(
    cells: Cells, labels: Labels, place: int, terms: Callable[[], Sequence[Term]]
) -> bool:
    """Whether a row reports on those above it. It and the rest of the table are then left out."""
    table = cells.table
    row, rest = table.rows[place], table.rows[place:]
    if place < 2 or any(has_direction(table, each) or is_element(table, each) for each in rest):
        return False
    if any(table.place(each) in table.stated_rows for each in rest):
        return False
    label, above = label_of(table, row), terms()
    sums = Sums.of(above)
    sized, spread = (
        any(has_content(row, c) for c in table.every(*kind)) for kind in (SIZING, SPREADING)
    )
    named = bool(phrase(label) & (GAP_NOUNS | TOTAL_WORDS)) or (
        not label and bool(table.column(*LABELLING))
    )
    lacking = is_directed(table) or (
        table.column(*SIZING) and table.column(*SPREADING) and sized != spread
    )
    mixed = min(a for a, _, _ in above) < 0 < max(a for a, _, _ in above)
    if _agrees(cells, result_cells(table, row, frozenset()), sums):
        if not (named or lacking or (sized and spread and (mixed or len(above) > 2))):
            return False
        if not named and kind_in(label.casefold(), alone=False):
            return False  # a float or a position that equals the sum by chance
        if label and not is_summary(phrase(label)) and _dimensions_follow(cells, rest, sums):
            raise _may_be_a_sum(table, row, "of the rows above, so it may be a subtotal")
        if not (named or lacking):
            said = (
                f"{shown(label)} equals the sum of the rows above, so it was read as their result."
            )
            table.warnings.append(
                table.about(
                    row, None, f"{said} If it is a part, use {table.row_meant(row, 'dimension')}."
                )
            )
    else:
        by_label = lacking and (not label or is_summary(phrase(label)))
        if not (named and (by_label or _has_the_sum(cells, row, sums))):
            return False
    labels.results += result_cells(table, row, phrase(label) & TOTAL_WORDS or frozenset({"total"}))
    table.left_out += [(each, label_of(table, each)) for each in rest]
    table.strays += rest[1:]
    table.rows = table.rows[: -len(rest)]
    return True


def check_strays(cells: Cells, labels: Labels, sums: Sums | None) -> None:
    """Warn of each row under the total whose numbers are no results of the stack."""
    table = cells.table
    for row in table.strays:
        numbers = result_cells(table, row, frozenset())
        if sums and _agrees(cells, numbers, sums):
            labels.results += numbers
        elif numbers:
            table.warnings.append(
                table.about(
                    row,
                    None,
                    f"{shown(label_of(table, row))} stands under the total, so its numbers are not "
                    f"in the stack. If it is a dimension, move it up. If not, use "
                    f"{table.row_meant(row, 'ignore')}.",
                )
            )


def check_last_row(table: Table, terms: Sequence[Term]) -> None:
    """Refuse a last row that could as well be the stack's result as a part of it."""
    row = table.rows[-1]
    after = [
        each
        for each, label in table.left_out
        if each.number > row.number and is_summary(phrase(label))
    ]
    if len(terms) < 3 or after or is_element(table, row) or table.place(row) in table.stated_rows:
        return
    *above, last = (a * size for a, size, _ in terms)
    label, total = label_of(table, row), sum(above)
    words, near = phrase(label), abs(abs(last) - abs(total)) < abs(total) / 2
    if is_directed(table):  # some sheets close the loop with the gap itself
        suspect = near and is_summary(words)
    else:
        equal = last and math.isclose(last, total) and (min(above) < 0 or len(above) > 2)
        named = near and words & (GAP_NOUNS | TOTAL_WORDS)
        unnamed = table.column(*LABELLING) and not label
        suspect = bool(equal or named or (is_summary(words) and last) or unnamed)
    if suspect:
        raise table.error(
            row,
            None,
            f"{shown(label) if label else 'the last row'} may be a dimension or the stack's result",
            table.row_meant(row, "total"),
            table.row_meant(row, "dimension"),
        )


def check_no_row_is_the_sum(table: Table, terms: Sequence[Term]) -> None:
    """Refuse a row, wherever it stands, that may be the result of all the others."""
    signed = [a * size for a, size, _ in terms]
    total, worst = math.fsum(signed), math.fsum(abs(t.sensitivity) * t.half for t in terms)
    squares = math.fsum((t.sensitivity * t.half) ** 2 for t in terms)
    for row, term, own in zip(table.rows, terms, signed, strict=True) if len(terms) > 2 else ():
        if not own or not math.isclose(abs(own), abs(total - own), rel_tol=1e-6):
            continue
        label, half = label_of(table, row), abs(term.sensitivity) * term.half
        spreads = (worst - half, math.sqrt(max(squares - half**2, 0)))
        is_sum = total and min(signed) < 0 < max(signed)
        is_sum = is_sum and any(math.isclose(half, x, rel_tol=0.02) for x in spreads)
        if (is_sum or is_summary(phrase(label))) and table.place(row) not in table.stated_rows:
            raise _may_be_a_sum(table, row, "of the other rows, so it may be their result")


def check_no_subtotal(table: Table, terms: Sequence[Term]) -> None:
    """A row that equals the sum of its neighbours, in one direction, may count them twice."""
    signed = [a * size for a, size, _ in terms]
    for place, row in enumerate(table.rows[:_MOST_SEARCHED]):
        if not signed[place] or table.place(row) in table.stated_rows:
            continue
        for run in _runs_adding_to(signed, place):
            label, sums = label_of(table, row), Sums.of([terms[n] for n in run])
            if "total" in phrase(label) and run[0] < place:
                raise _may_be_a_sum(table, row, "of the rows above, so it may be a subtotal")
            half = Sums.of([terms[place]]).worst
            is_sum = any(math.isclose(half, x, rel_tol=0.01) for x in (sums.worst, sums.rss))
            if half and is_sum and len(run) + 1 < len(terms):
                places = listed(table.place(table.rows[n]) for n in sorted(run))
                said = (
                    f"the size and the tolerance of {shown(label)} are the sums of rows {places}. "
                    f"If it is their subtotal, use {table.row_meant(row, 'ignore')}. If not, use "
                    f"{table.row_meant(row, 'dimension')}."
                )
                by_chance = all(signed[n].is_integer() for n in run)
                (table.warnings if by_chance else table.doubts).append(table.about(row, None, said))


def _runs_adding_to(signed: Sequence[float], place: int) -> Iterator[range]:
    """The places of two or more sizes, just above or below one, whose sum it is."""
    for beside in (range(place - 1, -1, -1), range(place + 1, len(signed))):
        for count, total in enumerate(accumulate(signed[n] for n in beside[:MOST_RESULTS]), 1):
            if (
                math.isclose(total, signed[place])
                and sum(signed[n] != 0 for n in beside[:count]) > 1
            ):
                yield beside[:count]
                break


def _may_be_a_sum(table: Table, row: Row, of_what: str) -> InputError:
    """The refusal of a row that equals the sum of some others."""
    return table.error(
        row,
        None,
        f"{shown(label_of(table, row))} equals the sum {of_what}",
        table.row_meant(row, "ignore", "if so"),
        table.row_meant(row, "dimension", "if it is a part"),
    )


def _dimensions_follow(cells: Cells, rest: Sequence[Row], sums: Sums) -> bool:
    """Whether a later row has a size and a tolerance that are no results of the rows so far."""
    found = (result_cells(cells.table, later, frozenset()) for later in rest[1:])
    return any(len(numbers) > 1 and not _agrees(cells, numbers, sums) for numbers in found)


def _agrees(cells: Cells, numbers: Sequence[Label], sums: Sums) -> bool:
    """Whether a row has numbers other than zero, and each is one of the stack's sums."""
    ours = sums.named_by(frozenset())
    found = [
        each
        for label in numbers
        for each in figures_in(label, cells.own or cells.units, cells.units)
    ]
    return any(each[0].value for each in found) and all(
        any(f.is_among(ours) for f in each) for each in found
    )


def _has_the_sum(cells: Cells, row: Row, sums: Sums) -> bool:
    """Whether a row's nominal is the sum of the nominals above it."""
    size = cells.table.rough(row, cells.table.column("nominal"))
    return bool(size) and math.isclose(size, sums.nominal)
