"""The rows of all sheets as one set of dimensions. A name with one size is one part everywhere."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from allocate.problem.assembly import Part
from allocate.problem.make_or_buy import varies
from allocate.readers.sheets.column_guesses import likely_meanings
from allocate.readers.sheets.entry import Entry
from allocate.readers.sheets.sizes import Size
from allocate.readers.sheets.stack_table import Choice
from allocate.readers.sheets.totals import Term
from process_db.common.errors import InputError, shown

_OF_THE_SIZE = {"nominal", "tolerance", "limits"}
_WORDED = ("description", "part")
"""Keys that two sheets may word differently. The first wording is kept."""


class Dimensions:
    """Each dimension's keys, and the rows that gave them."""

    def __init__(self, entries: Iterable[Entry], one_stack: bool) -> None:
        """In `one_stack` no part is shared, since each row is a link of its own."""
        self.keys: dict[str, dict[str, Any]] = {}
        self.sizes: dict[str, Size] = {}
        self._entries: dict[str, list[Entry]] = {}
        self._parted: list[str] = []
        spellings: dict[str, Entry] = {}
        for entry in entries:
            first = spellings.setdefault(entry.name.casefold(), entry)
            if first.table is not entry.table:
                self._tell_apart(entry, first, one_stack)
            self._add(entry)

    def check_complete(self) -> None:
        """Refuse a part without a size, or with nothing to give it a tolerance."""
        for name, keys in self.keys.items():
            size = self.sizes[name]
            if size.nominal is not None and (size.deviations or varies(keys)):
                continue
            entry, key = self._entries[name][0], "nominal" if size.nominal is None else "tolerance"
            table, remedy = entry.table, "fill it in"
            choices = likely_meanings(table, table.rows)
            if key == "tolerance" and not keys.get("fixed"):
                remedy += ", or name its process"
                none = not any(each.deviations for each in self.sizes.values())
                choices += (
                    []
                    if choices
                    else [Choice(("--make", "all" if none else name), "to allocate it")]
                )
            if key == "nominal":
                choices.append(table.row_meant(entry.row, "ignore", "if the row is not used"))
            raise entry.error(key, f"{shown(name)} has no {key}; {remedy}", *choices)

    def terms(self, slopes: Mapping[str, float]) -> list[Term]:
        """The terms of a linear stack, with the sizes that any sheet gives."""
        terms = []
        for name, a in slopes.items():
            size, keys = self.sizes[name], self.keys[name]
            terms.append(Term(a, size.nominal or 0.0, size.deviations))
            if "modifier" in keys:
                bonus = Term(a, 0.0, self.sizes[keys["of"]].deviations).half
                terms.append(Term(a, 0.0, (-bonus, bonus)))
        return terms

    def shared(self) -> list[str]:
        """The names that stand on several sheets."""
        return [name for name, entries in self._entries.items() if len(entries) > 1]

    def warnings(self) -> list[str]:
        """A warning of the labels that were taken for several parts."""
        if not self._parted:
            return []
        return [
            f"A label with different sizes in two stacks was read as two parts: "
            f"{'; '.join(self._parted[:8])}. If it is one part, give it one size. If a sheet is an "
            "old revision, choose the right one with --sheet."
        ]

    def error(self, name: str, key: str, problem: str, *choices: Choice) -> InputError:
        """An InputError about the cell that gave a dimension's key."""
        return self._giver(name, key).error(key, problem, *choices)

    def check_plausible(self, part: Part) -> None:
        """Refuse the look-alikes of σ and of a measured mean that stack sheets often have."""
        sigma, half = part.sigma or 0.0, part.tolerance
        if sigma >= 1 and half is not None and sigma > half:
            self._doubt(part, "sigma", f"{sigma:g} looks like a number of σ, not a σ in length")
        reach = max(3 * (half or 0.0), 6 * sigma, 0.2 * abs(part.centre))
        if reach and abs(part.mean - part.centre) > reach:
            self._doubt(part, "mean", f"{part.mean:g} is too far from {part.centre:g} for its mean")

    def _tell_apart(self, entry: Entry, first: Entry, one_stack: bool) -> None:
        """Give a name of its own to a part that only shares its label with another sheet's."""
        ours, theirs = entry.size, self.sizes[first.name]
        if first.name != entry.name and (one_stack or len(entry.name) <= 3):
            return  # d and D are two diameters
        resized = None not in (ours.nominal, theirs.nominal) and not _same(
            ours.nominal, theirs.nominal
        )
        described = not entry.table.column("name") and ours.deviations and theirs.deviations
        if one_stack or (_differ(ours, theirs) and (resized or described)):
            sheet = entry.table.sheet.name if entry.table.sheet is not first.table.sheet else ""
            entry.name = f"{entry.name} ({sheet or f'row {entry.row.number}'})"
            self._parted += [] if one_stack else [f"{shown(first.name)} and {shown(entry.name)}"]
        elif first.name != entry.name:
            raise entry.error(
                "name",
                f"{shown(entry.name)} differs only in case from {shown(first.name)} in "
                f"{first.table.sheet.where(first.row)}; spell one part alike, or two parts apart",
            )

    def _add(self, entry: Entry) -> None:
        """Add a row's keys to those that other sheets gave its part."""
        self._entries.setdefault(entry.name, []).append(entry)
        known, size = self.keys.setdefault(entry.name, {}), self.sizes.get(entry.name)
        if size is None or size.nominal is None or (entry.size.deviations and not size.deviations):
            self.sizes[entry.name] = entry.size
            for key in _OF_THE_SIZE & known.keys():
                del known[key]
        for key, value in entry.keys.items():
            if key in _OF_THE_SIZE and size and self.sizes[entry.name] is size:
                if key != "nominal" and _differ(entry.size, size):
                    raise self._conflict(entry, key, known.get("tolerance", known.get("limits")))
            elif not _same(known.setdefault(key, value), value) and key not in _WORDED:
                raise self._conflict(entry, key, known[key])

    def _conflict(self, entry: Entry, key: str, other: object) -> InputError:
        """The error for two sheets that disagree about one part."""
        first = self._giver(entry.name, key)
        sheets = dict.fromkeys(each.table.sheet.name for each in (entry, first))
        return entry.error(
            key,
            f"the {key} of {shown(entry.name)} is {shown(entry.keys[key])} here but {shown(other)} "
            f"in {first.table.sheet.where(first.row)}; make them agree, or give two parts two "
            "names",
            *(Choice(("--sheet", name)) for name in sheets if len(sheets) > 1),
        )

    def _doubt(self, part: Part, key: str, doubt: str) -> None:
        """Refuse a value, unless --column has confirmed its column."""
        column = self._giver(part.name, key).table.column(key)
        if column and not column.stated:
            choices = column.meant("ignore"), column.meant(key, "if it is right")
            raise self.error(part.name, key, doubt, *choices)

    def _giver(self, name: str, key: str) -> Entry:
        """The row that gave a dimension's key."""
        entries = self._entries[name]
        return next((entry for entry in entries if key in entry.keys), entries[0])


def _differ(one: Size, other: Size) -> bool:
    """Whether two rows cannot be one part, in whatever form each gives its size."""
    if one.nominal is None or other.nominal is None:
        return False
    if not (one.deviations and other.deviations):
        return not _same(one.nominal, other.nominal)
    ends = [[(size.nominal or 0.0) + x for x in size.deviations or ()] for size in (one, other)]
    return not _same(*ends)


def _same(first: Any, second: Any) -> bool:
    """Whether two values are equal, but for the rounding of a conversion."""
    if isinstance(first, list) and isinstance(second, list) and len(first) == len(second):
        return all(map(_same, first, second))
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-11)
    return bool(first == second)
