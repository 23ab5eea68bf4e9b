"""The built-in processes as tables, alone or beside a user's own."""

from functools import cache

from process_db.libraries import drake_library, iso_library
from process_db.libraries.library_names import Library, library_named, library_of
from process_db.process_names import slug
from process_db.process_table import ProcessTable


def builtin(library: str = "drake") -> ProcessTable:
    """The built-in processes. They are estimates, for a shop that has no data of its own.

    Parameters
    ----------
    library
        "drake": Table 11-1 in Drake (ed.), Dimensioning and Tolerancing Handbook, 1999.
        "iso": processes by the grades that they hold, so that σ grows with size. "all": both.

    Returns
    -------
    ProcessTable

    Raises
    ------
    InputError
        If there is no such library.

    Examples
    --------
    >>> builtin("iso").candidates("length", "ABS")[-1]
    'iso-injection-moulding'
    """
    return _builtin(library_named(library))


@cache
def _builtin(library: Library) -> ProcessTable:
    """Each library is built once, when it is first used."""
    return in_library(ProcessTable(drake_library.rows(), knows_iso=True), library)


def in_library(table: ProcessTable, library: Library) -> ProcessTable:
    """The processes on offer: the user's own, and those of the library, with the user's prices."""
    rows = [row for row in table if library == "all" or library_of(row) in (None, library)]
    if library != "drake":
        taken = set(map(slug, {name for row in table for name in (row.id, row.name)}))
        rows += [row for row in iso_library.rows() if row.id not in taken]
    elif len(rows) == len(table):
        return table
    return ProcessTable(rows, notes=table.notes, warnings=table.warnings, knows_iso=True)
