"""The elements of the rows as dimensions, each joined to the hole or the pin that it rests on."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count

from allocate.readers.sheets.cell_lengths import Cells, tidied
from allocate.readers.sheets.control_frames import kind_in
from allocate.readers.sheets.element import Element
from allocate.readers.sheets.element_columns import kind_at
from allocate.readers.sheets.entry import Entry
from allocate.readers.sheets.holes_and_pins import Feature, feature_of, role_of
from allocate.readers.sheets.row_contents import label_of
from allocate.readers.sheets.sizes import Size
from allocate.readers.sheets.stack_table import Table, has_content
from process_db.common.errors import shown

_SHARED = ("description", "part", "expansion")
"""The keys of a row that all of its dimensions have."""
_LOCATES = re.compile(r"(?i)locat|posit|distance|cent(?:er|re)|axis|pitch|\bto\b|abstand|lage")


def with_elements(
    cells: Cells, entries: Sequence[Entry], elements: Mapping[int, Sequence[Element]]
) -> list[Entry]:
    """The entries in their order, with one more for each element that is not its row's own."""
    linker = _Linker(cells, entries, _with_bonus_rows(cells.table, entries, elements))
    found = []
    for place, entry in enumerate(entries):
        found.append(entry)
        is_own = not entry.size.deviations
        for number, element in enumerate(elements.get(place, ())):
            target = entry if is_own and not number else linker.beside(entry, element.kind)
            more = linker.take(target, element, entry)
            found += more if target is entry else [target, *more]
    return found


def _with_bonus_rows(
    table: Table, entries: Sequence[Entry], elements: Mapping[int, Sequence[Element]]
) -> set[int]:
    """The rows at MMC or LMC whose bonus is a row of its own: the next one, or one for each."""
    kinds = (
        kind_at(table, e.row) or kind_in(label_of(table, e.row).casefold(), False) for e in entries
    )
    bonuses = {place for place, kind in enumerate(kinds) if kind == "bonus"}
    modified = {p for p, own in elements.items() if any(e.modifier for e in own)}
    is_enough = len(bonuses) >= len(modified)
    return {entries[p].row.number for p in modified if is_enough or p + 1 in bonuses}


class _Linker:
    """Gives each element its keys, and marks the rows that are features of size."""

    def __init__(self, cells: Cells, entries: Sequence[Entry], with_bonus: set[int]) -> None:
        self.cells, self.table = cells, cells.table
        self.by_row = {entry.row.number: entry for entry in entries}
        self.names = {entry.name for entry in entries}
        self.sizes = [e for e in entries if e.size.nominal and e.size.deviations]
        self.with_bonus = with_bonus

    def beside(self, entry: Entry, noun: str) -> Entry:
        """A new dimension of the same row, about zero. Half of a diameter moves with its axis."""
        stem = name = f"{entry.name} {noun}"
        numbers = count(2)
        while name in self.names:
            name = f"{stem} ({next(numbers)})"
        self.names.add(name)
        factor = 1.0 if entry.sensitivity is None else entry.sensitivity
        is_radius = abs(factor) == 0.5 and any(entry is size for size in self.sizes)
        keys = {key: entry.keys[key] for key in _SHARED[1:] if key in entry.keys}
        factor = math.copysign(1, factor) if is_radius else factor
        return Entry(entry.table, entry.row, name, factor, Size(1.0, 0.0, None), keys)

    def take(self, entry: Entry, element: Element, own: Entry) -> list[Entry]:
        """Make an entry the dimension of an element. Return any others that it needs."""
        ends = (element.middle - element.half, element.middle + element.half)
        entry.size = entry.size._replace(deviations=(tidied(ends[0]), tidied(ends[1])))
        if element.pair:
            hole, pin = element.pair
            play = {
                "hole": self._named(hole) or tidied(hole.high),
                "pin": self._named(pin) or tidied(pin.low),
            }
            if entry.size.nominal:  # a basic distance beside its float
                beside = self.beside(entry, "float")
                entry.size, entry.keys["tolerance"] = (
                    entry.size._replace(deviations=(0.0, 0.0)),
                    0.0,
                )
                entry.keys["fixed"] = True
                return [beside, *self.take(beside, element, own)]
            entry.keys = {k: v for k, v in entry.keys.items() if k in _SHARED} | {"float": play}
            return []
        entry.keys = {**entry.keys, "nominal": entry.size.nominal or 0.0, **element.keys}
        return self._bonus(entry, element, own) if element.modifier else []

    def _named(self, feature: Feature) -> str | None:
        """The name of a feature that is a row. One without a direction is not in the stack."""
        if feature.row is None or (entry := self.by_row.get(feature.row.number)) is None:
            return None
        if feature.role:
            entry.keys["feature_of_size"] = feature.role
        if entry.sensitivity is None:
            entry.sensitivity, entry.in_stack = 0.0, False
        return entry.name

    def _bonus(self, entry: Entry, element: Element, own: Entry) -> list[Entry]:
        """Join a tolerance at MMC or LMC to its size, or else say that its bonus is missing."""
        table, source = self.table, element.source
        if own.row.number in self.with_bonus:
            return []
        if source is None or not source.width:
            source = self._likely_source(entry, own)
        if source is None:
            said = (
                f"{shown(entry.name)} applies at {element.modifier}, but no size gives its bonus, "
                'so the stack lacks that. Name the row of the hole or the pin in a column "Of", '
                'or give the bonus in a column "Bonus".'
            )
            is_stated = has_content(entry.row, table.column("bonus"))
            table.doubts += [] if is_stated else [table.about(entry.row, None, said)]
            return []
        name, more = self._named(source), []
        if source.role is None:  # the whole bonus, at either end of the size
            bonus = self.beside(entry, "bonus")
            return [bonus, *self.take(bonus, Element.plain("bonus", source.width / 2), own)]
        if name is None:
            size = replace(self.beside(entry, source.role), sensitivity=0.0, in_stack=False)
            half, ends = source.width / 2, [tidied(source.low), tidied(source.high)]
            size.size = Size(1.0, source.low + half, (-half, half), as_limits=True)
            size.keys |= {"limits": ends, "feature_of_size": source.role}
            name, more = size.name, [size]
        entry.keys |= {"modifier": element.modifier, "of": name}
        return more

    def _likely_source(self, entry: Entry, own: Entry) -> Feature | None:
        """The row's own size, or else the table's only hole or pin. That is said in a warning."""
        sizes = [e for e in self.sizes[:300] if not _LOCATES.search(label_of(self.table, e.row))]
        features = [f for e in sizes if (f := feature_of(self.cells, e.row)).role and f.width]
        if same := [feature for feature in features if feature.row is own.row]:
            return same[0]
        role = role_of(self.table, own.row)
        features = [feature for feature in features if role in (None, feature.role)]
        if len(features) != 1 or features[0].row is None:
            return None
        name = self.by_row[features[0].row.number].name
        said = (
            f"the bonus of {shown(entry.name)} was taken from {shown(name)}. If another size "
            'gives it, name that in a column "Of".'
        )
        self.table.warnings.append(self.table.about(entry.row, None, said))
        return features[0]
