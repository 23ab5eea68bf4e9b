"""The rows of all sheets as one set of dimensions: a name is the same part wherever it stands."""

import math
from collections.abc import Iterable
from typing import Any

from allocate.problem.assembly import Part
from allocate.readers.sheets.entries import Entry, varies
from process_db import InputError
from process_db.common.errors import listed, shown


class Dimensions:
    """Each dimension's keys, and the rows that gave them."""

    def __init__(self, entries: Iterable[Entry]) -> None:
        self.keys: dict[str, dict[str, Any]] = {}
        self._entries: dict[str, list[Entry]] = {}
        spellings: dict[str, Entry] = {}
        for entry in entries:
            self._check_spelling(entry, spellings.setdefault(entry.name.casefold(), entry))
            self._entries.setdefault(entry.name, []).append(entry)
            known = self.keys.setdefault(entry.name, {})
            for key, value in entry.keys.items():
                if not _same(known.setdefault(key, value), value) and key != "description":
                    first = self._giver(entry.name, key)
                    raise entry.error(
                        key,
                        f"the {key} of {shown(entry.name)} is {shown(value)} here but "
                        f"{shown(known[key])} in {first.table.sheet.where(first.row)}; make them "
                        "agree, or give two parts two names",
                    )

    def check_complete(self) -> None:
        """Refuse a part without a size, or with nothing to give it a tolerance."""
        for name, keys in self.keys.items():
            spread = "tolerance" in keys or varies(keys)
            if "nominal" in keys and spread:
                continue
            entry, key = self._entries[name][0], "tolerance" if "nominal" in keys else "nominal"
            remedy = "fill it in"
            if key == "tolerance" and not keys.get("fixed"):
                remedy += ", or name its process"
            if unread := entry.table.every("unknown"):
                remedy += (
                    f". If {listed(map(str, unread), last='or')} holds it, say so with --column"
                )
            raise entry.error(key, f"{shown(name)} has no {key}; {remedy}")

    def shared(self) -> list[str]:
        """The names that stand on several sheets."""
        return [name for name, entries in self._entries.items() if len(entries) > 1]

    def error(self, name: str, key: str, problem: str) -> InputError:
        """An InputError about the cell that gave a dimension's key."""
        return self._giver(name, key).error(key, problem)

    def check_plausible(self, part: Part) -> None:
        """Refuse the look-alikes of σ and of a measured mean that stack sheets often have."""
        sigma, half = part.sigma or 0.0, part.tolerance
        if sigma >= 1 and half is not None and sigma > half:
            self._doubt(part, "sigma", f"{sigma:g} looks like a number of σ, not a σ in length")
        reach = max(3 * (half or 0.0), 6 * sigma, 0.2 * abs(part.centre))
        if reach and abs(part.mean - part.centre) > reach:
            self._doubt(part, "mean", f"{part.mean:g} is too far from {part.centre:g} for its mean")

    def _doubt(self, part: Part, key: str, doubt: str) -> None:
        column = self._giver(part.name, key).table.column(key)
        if column and not column.stated:
            remedy = f"use {column.option('ignore')}, or {column.option(key)} if it is right"
            raise self.error(part.name, key, f"{doubt}; {remedy}")

    def _giver(self, name: str, key: str) -> Entry:
        entries = self._entries[name]
        return next((entry for entry in entries if key in entry.keys), entries[0])

    @staticmethod
    def _check_spelling(entry: Entry, first: Entry) -> None:
        """d and D are two diameters, but Spacer and spacer on two sheets are likely one part."""
        if first.name != entry.name and first.table is not entry.table and len(entry.name) > 3:
            raise entry.error(
                "name",
                f"{shown(entry.name)} differs only in case from {shown(first.name)} in "
                f"{first.table.sheet.where(first.row)}; spell one part alike, or two parts apart",
            )


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, list) and isinstance(second, list) and len(first) == len(second):
        return all(map(_same, first, second))
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-11)
    return bool(first == second)
