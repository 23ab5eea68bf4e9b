"""A search for processes, as `allocate processes` makes it."""

from typing import NamedTuple

from process_db.common.units import Units
from process_db.libraries.builtin_tables import in_library
from process_db.libraries.library_names import Library
from process_db.process_names import feature_named, slug
from process_db.process_table import ProcessTable
from process_db.process_words import ProcessWords


class Query(NamedTuple):
    """What to look for among a table's own processes and those of a library."""

    table: ProcessTable
    library: Library
    words: str
    feature: str | None
    size: float | None
    units: Units

    def found(self) -> ProcessTable:
        """The rows that have the words as they are typed, or else as the name of a process."""
        offered = in_library(self.table, self.library)
        made = {slug(feature) for row in offered for feature in row.features}
        if self.feature and feature_named(self.feature, made) not in made:
            in_library(self.table, "all").candidates(self.feature)  # refuses an unknown one
            return ProcessTable([])
        rows = offered.search(feature=self.feature, size=self.size, units=self.units)
        if len(typed := rows.search(self.words)) or not self.words:
            return typed
        ids = {row.id for row in ProcessWords(self.table, self.library).by_words(self.words)}
        return ProcessTable((row for row in rows if row.id in ids), notes=rows.notes)
