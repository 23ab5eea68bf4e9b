"""The names of the built-in libraries, and which of them a process is from."""

from typing import Literal, get_args

from process_db.common.errors import InputError, shown, suggestion
from process_db.libraries import drake_library
from process_db.process import Process

Library = Literal["drake", "iso", "all"]
LIBRARIES: tuple[Library, ...] = get_args(Library)


def library_named(word: str) -> Library:
    """A library's name, in any case.

    >>> library_named("ISO")
    'iso'
    """
    for library in LIBRARIES:
        if isinstance(word, str) and word.strip().casefold() == library:
            return library
    raise InputError(f"{shown(word)} is not a library; {suggestion(str(word), LIBRARIES)}")


def library_of(row: Process) -> Library | None:
    """The built-in library that a row's σ is from. None is the user's own."""
    return "iso" if row.grades else "drake" if row.source == drake_library.SOURCE else None
