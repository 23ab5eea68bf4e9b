"""The likely meanings of columns with unknown headers. They are offered, and never assumed."""

from collections.abc import Sequence
from statistics import median

from allocate.readers.sheets.languages import phrase
from allocate.readers.sheets.paired_columns import take_turns
from allocate.readers.sheets.stack_table import (
    SIZING,
    SPREADING,
    Choice,
    Table,
)
from allocate.readers.sheets.vocabulary import HARMLESS_WORDS
from process_db.common.errors import listed
from process_db.common.spreadsheet import Row
from process_db.common.spreadsheet.cell_kinds import content_of


def likely_meanings(table: Table, body: Sequence[Row]) -> list[Choice]:
    """The options that would supply the missing nominals and tolerances, going by the numbers."""
    sizes = {}
    for column in table.every("unknown"):
        if content_of(row.cell(column.index) for row in body) in ("figures", "callouts"):
            numbers = [abs(x) for row in body if abs(x := table.rough(row, column)) >= 0]
            if numbers and not phrase(column.wording) & HARMLESS_WORDS:
                sizes[column] = median(numbers) or max(numbers)
    if len(sizes) == 2 and not table.column(*SIZING):
        plus, minus = sorted(sizes, key=sizes.__getitem__, reverse=True)
        if take_turns(plus, minus, body):
            return [plus.meant("added").plus(minus.meant("subtracted", "if that is right"))]
    top = 0.0 if table.column(*SIZING) else max(sizes.values(), default=0.0)
    large = [column for column in sizes if top and sizes[column] > 0.7 * top]
    small = [] if table.column(*SPREADING) else [c for c in sizes if c not in large][:2]
    meant = [column.meant("nominal") for column in large[:1]]
    if len(large) > 1:
        sums = {c: sum(x for row in body if abs(x := table.rough(row, c)) >= 0) for c in large[:3]}
        low, *middle, high = sorted(sums, key=sums.__getitem__)
        meant = [low.meant("lower-limit"), high.meant("upper-limit")]
        meant, small = [*meant, *(column.meant("nominal") for column in middle)], []
    if len(small) == 2:
        negative = [any(table.rough(row, column) < 0 for row in body) for column in small]
        high, low = small[::-1] if negative == [True, False] else small
        meant += [
            high.meant("upper-deviation"),
            low.meant("lower-deviation" if any(negative) else "minus"),
        ]
    words = tuple(word for choice in meant for word in choice.words)
    if len(small) == 1:
        ways = {"tolerance": "if it is ±", "width": "if it is the whole width"}
        return [Choice(words).plus(small[0].meant(*way)) for way in ways.items()]
    return [Choice(words, "if that is right")] if words else []


def check_sizes_are_known(table: Table, body: Sequence[Row]) -> None:
    """Refuse a table without nominals, unless it has tolerances and no other numbers."""
    if table.column(*SIZING):
        return
    choices = likely_meanings(table, body)
    if table.column(*SPREADING, "zone", "hole") and not choices:
        return
    named = listed(str(c) for c in table.columns if c.title)
    problem = f"none of {named} is known to hold the nominals"
    if not choices:
        problem += '; say which does, as in --column "HEADER=nominal"'
    elif table.column(*SPREADING):
        key = choices[0].words[1].rpartition("=")[0]
        choices.append(Choice(("--column", f"{key}=ignore"), "if the sheet has tolerances alone"))
    raise table.error(table.header, None, problem, *choices)
