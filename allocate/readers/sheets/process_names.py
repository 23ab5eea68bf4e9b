"""Process names as people write them, matched to the ids of the tables."""

from collections.abc import Sequence
from functools import cached_property

import process_db
from process_db import InputError, ProcessTable
from process_db.common.errors import listed, shown, suggestion
from process_db.process_table import slug

_STEMS = {
    "turning": "turn turned lathe",
    "milling": "mill milled",
    "grinding": "grind ground",
    "casting": "cast",
    "drilling": "drill drilled",
    "bore": "boring bored",
    "ream": "reaming reamed",
    "tapped": "tap tapping",
    "lap": "lapping lapped",
    "trepan": "trepanning",
    "nc": "cnc",
    "aluminum": "aluminium al",
    "diameter": "dia",
    "length": "lengths",
}
_STANDARD = {word: [stem] for stem, words in _STEMS.items() for word in words.split()}
_STANDARD |= {"id": ["inside", "diameter"], "od": ["outside", "diameter"], "jb": ["jig", "bore"]}
_STANDARD |= {"or": [], "to": [], "of": []}


def _words(name: str) -> frozenset[str]:
    return frozenset(w for word in slug(name).split("-") for w in _STANDARD.get(word, [word]))


class ProcessNames:
    """The built-in table under the shop's own, and the names that had to be interpreted."""

    def __init__(self, paths: Sequence[str]) -> None:
        self._paths = paths
        self.interpreted: dict[str, str] = {}

    @cached_property
    def _table(self) -> ProcessTable:
        table = process_db.builtin()
        for path in self._paths:
            table |= process_db.read_table(path, base=table)
        return table

    @cached_property
    def _phrases(self) -> dict[tuple[str, frozenset[str]], None]:
        return {(row.id, _words(text)): None for row in self._table for text in (row.id, row.name)}

    def __contains__(self, name: str) -> bool:
        return name in self._table

    def id_of(self, name: str) -> str:
        """The id of the one process that has these words, in any order or form."""
        if name in self._table:
            return self._table.bands(name)[0].id
        if name not in self.interpreted:
            self.interpreted[name] = self._nearest(name)
        return self.interpreted[name]

    def _nearest(self, name: str) -> str:
        words = _words(name)
        same = {id: None for id, phrase in self._phrases if phrase == words}
        wider = {id: None for id, phrase in self._phrases if phrase > words}
        found = list(same or wider)
        if len(found) == 1 and (same or len(words) > 1):
            return found[0]
        if found:
            raise InputError(
                f"{shown(name)} may be {listed(found, last='or')}; write the one meant"
            )
        ids = dict.fromkeys(row.id for row in self._table)
        hint = suggestion(slug(name), ids, "see `allocate processes`, or give its σ in a column")
        raise InputError(f"{shown(name)} is not a known process; {hint}")
