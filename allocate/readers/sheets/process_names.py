"""The process names in a sheet's cells, checked while the cell can still be named."""

import difflib
from collections.abc import Sequence
from functools import cached_property

import process_db
from process_db import InputError, ProcessTable
from process_db.common.errors import shown
from process_db.libraries.builtin_tables import in_library
from process_db.libraries.library_names import library_named
from process_db.process_table import slug
from process_db.process_words import ProcessWords

_MISSPELT = 0.85
"""How like an id a name must be, by difflib's ratio, to count as a slip in typing it."""


class ProcessNames:
    """The built-in processes under the shop's own, and the names that had to be interpreted."""

    def __init__(self, paths: Sequence[str], library: str = "drake") -> None:
        self._paths, self._library = paths, library_named(library)
        self.interpreted: dict[str, str] = {}

    @cached_property
    def _table(self) -> ProcessTable:
        """Every process that an id can name."""
        return process_db.read_tables(self._paths)

    @cached_property
    def _words(self) -> ProcessWords:
        """The reader of names, which the problem uses too."""
        return ProcessWords(self._table, self._library)

    def __contains__(self, name: str) -> bool:
        return name in self._table

    def id_of(self, name: str) -> str:
        """The id of the one process that a name can mean, or else the name itself.

        The problem settles such a name, by the dimension's feature and material.
        """
        if name in self:
            return name if self._library == "iso" else self._table.bands(name)[0].id
        if not self._words.fitting(name):
            hint = "see `allocate processes --library all`, or give its σ in a column"
            if nearest := self._nearest_id(name):
                hint = f"did you mean {shown(nearest)}?"
            raise InputError(f"{shown(name)} is not a known process; {hint}")
        if name not in self.interpreted:
            rows = self._words.by_words(name)
            if len(rows) != 1 or "-" not in slug(name):
                return name
            self.interpreted[name] = rows[0].id
        return self.interpreted[name]

    @cached_property
    def _ids(self) -> dict[str, str]:
        """Each id, under the spellings by which it is found."""
        rows = in_library(self._table, "all")
        return {slug(text): row.id for row in rows for text in (row.name, row.id)}

    def _nearest_id(self, name: str) -> str | None:
        """The id that a name is a slip for, if any."""
        near = difflib.get_close_matches(slug(name[:200]), self._ids, 1, _MISSPELT)
        return self._ids[near[0]] if near else None
