"""A process that a dimension names in words: which ones it may be, and a note that says so."""

import re
from collections.abc import Sequence
from contextlib import suppress

from allocate.problem.dimension_keys import Dimension
from allocate.problem.notation.callout_forms import read_callout
from process_db import InputError, Process, ProcessTable
from process_db.common.errors import listed, shown
from process_db.common.units import Units
from process_db.libraries.library_names import Library, library_of
from process_db.process_names import feature_named, slug
from process_db.process_words import ProcessWords

_DIAMETERS = ("outside-diameter", "inside-diameter")


class NamedProcesses:
    """Reads the names of one problem, and adds a note for each reading to `notes`."""

    def __init__(
        self, table: ProcessTable, library: Library, units: Units, notes: list[str]
    ) -> None:
        self._table, self._library, self._units, self._notes = table, library, units, notes
        self._words = ProcessWords(table, library)
        self._known_features = {slug(feature) for row in table for feature in row.features}

    def ids(self, name: str, dimension: Dimension, nominal: float) -> list[str]:
        """The processes that fit both the name and the dimension."""
        features, material = self._features(dimension, nominal), dimension.material
        ids = self._words.fitting(name, features, material)
        if not (ids or dimension.feature):
            ids = self._words.fitting(name, (), material)
        if ids:
            return list(ids)
        if others := self._words.fitting(name):
            wanted = " in ".join(shown(word) for word in (dimension.feature, material) if word)
            raise InputError(
                f"{shown(name)} may be {listed(others, last='or')}, but none of them is for "
                f"{wanted}; write the id of the one meant"
            )
        return [self._table.bands(name)[0].id]

    def note(
        self, name: str, rows: Sequence[Process], dimension: Dimension, nominal: float
    ) -> None:
        """Say how a name was read. `rows` has the largest σ first."""
        text = f"Read the process {shown(name)} as {listed((r.id for r in rows), 12, 'or')}"
        if self._library != "all" and (library := library_of(rows[0])) not in (None, self._library):
            text += f", of the {library} library"
        text += "."
        if len(rows) > 1:
            text += " All are candidates. The first, with the largest σ, counts as current."
        if len({row.material for row in rows if row.material}) > 1:
            text += " Give material to narrow them."
        if not self._features(dimension, nominal):
            as_diameter = self._words.fitting(name, _DIAMETERS, dimension.material)
            if set(as_diameter) - {row.id for row in rows}:
                text += " That is for a length; give feature where it makes a diameter."
        if text not in self._notes:
            self._notes.append(text)

    def _features(self, dimension: Dimension, nominal: float) -> tuple[str, ...]:
        """What a dimension is, by its feature or else its callout. Empty where neither says."""
        if dimension.feature:
            return (feature_named(dimension.feature, self._known_features),)
        if not isinstance(dimension.tolerance, str):
            return ()
        with suppress(InputError):
            if iso_class := read_callout(dimension.tolerance, nominal, self._units).iso_class:
                return (_DIAMETERS[iso_class.letter[0].isupper()],)
        return _DIAMETERS if re.match(r" *(?:[ØøφΦ⌀∅]|%%[cC])", dimension.tolerance) else ()
