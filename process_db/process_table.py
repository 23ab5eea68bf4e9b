"""A table of processes, and the look-ups on it."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any, Literal, get_args

from process_db.common.errors import InputError, shown, suggestion
from process_db.common.units import units_named
from process_db.libraries import drake_library, iso_library
from process_db.process import Process, covers, plain_values
from process_db.standards.materials import FAMILIES, family_of

if TYPE_CHECKING:
    import pandas as pd

Library = Literal["drake", "iso", "all"]
LIBRARIES: tuple[Library, ...] = get_args(Library)


class ProcessTable:
    """An immutable list of processes. A banded process has one row for each band.

    `a | b` is both tables as one. Where they share an id, the rows of `b` replace those of `a`.

    Parameters
    ----------
    rows
        The processes.
    notes, warnings
        For a table from a file: how it was read, and reasons for doubt. Both become attributes.
    knows_iso
        Whether the ids of the iso library can be looked up although they are not among the rows.

    Examples
    --------
    >>> "turning-od" in builtin(), "iso-turning" in builtin(), len(builtin())
    (True, True, 92)
    """

    def __init__(
        self,
        rows: Iterable[Process],
        *,
        notes: Iterable[str] = (),
        warnings: Iterable[str] = (),
        knows_iso: bool = False,
    ) -> None:
        self.notes, self.warnings = tuple(notes), tuple(warnings)
        self._rows, self._knows_iso = tuple(rows), knows_iso
        self._bands: dict[str, list[Process]] = {row.id: [] for row in self._rows}
        for row in sorted(self._rows, key=lambda row: row.up_to or math.inf):
            self._bands[row.id].append(row)
        # The iso library's names are plain words, such as Turning, which are left to the user.
        self._ids = {slug(row.name): row.id for row in self._rows if row.name and not row.grades}
        self._ids |= {slug(id): id for id in self._bands}
        self._ids.pop("", None)
        self._makers: dict[str, dict[str, None]] = {}
        for feature, id in dict.fromkeys((f, row.id) for row in self._rows for f in row.features):
            self._makers.setdefault(slug(feature), {})[id] = None
        self._converted: dict[tuple[str, str], tuple[Process, ...]] = {}

    def __iter__(self) -> Iterator[Process]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, id: str) -> bool:
        return bool(self._look_up(id))

    def __or__(self, other: "ProcessTable") -> "ProcessTable":
        taken = {slug(id) or id for id in other._bands}
        replaced = {id for id in self._bands if (slug(id) or id) in taken}
        return ProcessTable(
            [*(row for row in self if row.id not in replaced), *other],
            notes=self.notes + other.notes,
            warnings=self.warnings + other.warnings,
            knows_iso=self._knows_iso or other._knows_iso,
        )

    def _look_up(self, id: str) -> list[Process]:
        """The rows that an id or a name stands for, if any."""
        if rows := self._bands.get(id) or self._bands.get(self._ids.get(slug(id), "")):
            return rows
        unlisted = self._knows_iso and slug(id).startswith(iso_library.PREFIX)
        return _iso()._look_up(id) if unlisted else []

    def bands(self, id: str, units: str | None = None) -> tuple[Process, ...]:
        """Every row of a process, the smallest band first.

        Parameters
        ----------
        id
            Its id or its name, in any case.
        units
            "in" or "mm". By default the rows keep their own.

        Raises
        ------
        InputError
            If there is no such process.

        Examples
        --------
        >>> [row.up_to for row in builtin().bands("N/C side milling")]
        [6.0, None]
        """
        if not (rows := self._look_up(id)):
            known = [*self._bands, *(_iso()._bands if self._knows_iso else ())]
            hint = suggestion(id, known, "`allocate processes --library all` lists the known ones")
            raise InputError(f"{shown(id)} is not a known process; {hint}")
        if units is None:
            return tuple(rows)
        if (key := (rows[0].id, units)) not in self._converted:
            self._converted[key] = tuple(row.in_units(units_named(units)) for row in rows)
        return self._converted[key]

    def get(
        self,
        id: str,
        *,
        size: float | None = None,
        area: float | None = None,
        depth: float | None = None,
        units: str = "in",
    ) -> Process:
        """The row of a process for one feature.

        Parameters
        ----------
        id
            Its id or its name, in any case.
        size, area, depth
            The one by which the process is banded. A band includes its upper edge.
        units
            "in" or "mm", for these and for the row.

        Raises
        ------
        InputError
            If there is no such process or band.

        Examples
        --------
        >>> builtin().get("iso-turning", size=25, units="mm").holds
        (0.0105, 0.165)
        """
        rows = self.bands(id, units)
        band = rows[0].banded_by
        if band is None:
            return rows[0]
        value = {"size": size, "area": area, "depth": depth}[band]
        if value is None:
            raise InputError(f"the σ of {rows[0].id} depends on the {band}; give {band}")
        if not 0 <= value < math.inf:
            raise InputError(f"{value:g} is no {band}; give a number of zero or more")
        for row in rows:
            if covers((0, row.up_to or math.inf), value):
                return row
        more = "give its σ" if library_of(rows[0]) else f"add a row to {rows[0].source}"
        raise InputError(
            f"{rows[0].id} has no band for a {band} of {value:g}, its last ending at "
            f"{rows[-1].up_to:g}; {more} or choose another process"
        )

    def sigma(
        self,
        id: str,
        *,
        size: float | None = None,
        area: float | None = None,
        depth: float | None = None,
        units: str = "in",
    ) -> float:
        """The short-term σ of a process that has just one. The parameters are those of `get`.

        Examples
        --------
        >>> builtin().sigma("steel-casting", size=0.45)
        0.00106
        """
        row = self.get(id, size=size, area=area, depth=depth, units=units)
        if row.sigma is None:
            raise InputError(f"{row.id} has a range of σ, not one; read get(...).holds")
        return row.sigma

    def candidates(self, feature: str, material: str | None = None) -> list[str]:
        """The ids of the processes that make a feature.

        Parameters
        ----------
        feature
            Such as "length" or "flatness".
        material
            A forming process is a candidate only in its own material.

        Raises
        ------
        InputError
            If no process of the table has that feature.

        Examples
        --------
        >>> builtin().candidates("outside-diameter")
        ['turning-od', 'grinding-od']
        """
        return [id for id in self._making(feature) if _suits(self._bands[id][0], material)]

    def search(
        self,
        words: str = "",
        *,
        feature: str | None = None,
        size: float | None = None,
        units: str = "in",
    ) -> "ProcessTable":
        """The rows that have all the words, make the feature, and apply at the size.

        Parameters
        ----------
        words
            Each must be in the id, the name, the features or the materials.
        feature
            Such as "length" or "flatness".
        size, units
            Keep only the band for this size. Bands by area or depth are all kept.

        Examples
        --------
        >>> [row.sigma for row in builtin().search("steel", feature="length", size=0.45)]
        [0.00106]
        """
        if size is not None and not 0 <= size < math.inf:
            raise InputError(f"{size:g} is no size; give a number of zero or more")
        found = []
        for id in self._bands if feature is None else self._making(feature):
            rows = self._bands[id]
            if size is not None and rows[0].banded_by == "size":
                edges = [row.up_to or math.inf for row in self.bands(id, units)]
                rows = [r for r, top in zip(rows, edges, strict=True) if covers((0, top), size)][:1]
            for row in rows:
                text = _spelled(" ".join((row.id, row.name, *row.features, *row.materials)))
                if all(word in text for word in _spelled(words).split("-")):
                    found.append(_for_feature(row, feature) if feature else row)
        return ProcessTable(found, notes=self.notes, warnings=self.warnings)

    def _making(self, feature: str) -> list[str]:
        """The ids that make a feature, in any material."""
        if slug(feature) not in self._makers:
            hint = suggestion(feature, self._makers)
            raise InputError(f"{shown(feature)} is not a known feature; {hint}")
        return list(self._makers[slug(feature)])

    def to_dicts(self, units: str = "in") -> list[dict[str, Any]]:
        """The rows as plain values, in "in" or "mm", as `allocate processes --json` has them.

        Examples
        --------
        >>> builtin().to_dicts("mm")[0]["sigma"]
        0.006604
        """
        return [plain_values(row.in_units(units_named(units))) for row in self]

    def to_frame(self, units: str = "in") -> "pd.DataFrame":
        """The rows as a DataFrame, in "in" or "mm", with the keys of `to_dicts` as columns."""
        import pandas as pd

        return pd.DataFrame(self.to_dicts(units))


def slug(words: str) -> str:
    """Words without their case, spacing and punctuation.

    >>> slug("N/C tapped hole depth")
    'nc-tapped-hole-depth'
    """
    plain = unicodedata.normalize("NFC", words).casefold().replace("n/c", "nc")
    return "-".join(re.findall(r"[^\W_]+", plain))


def _suits(row: Process, material: str | None) -> bool:
    """Whether a process may be proposed for a material."""
    if row.material is None or material is None:
        return row.material is None
    if row.grades and row.material in FAMILIES:
        return family_of(material) in row.materials
    return _spelled(row.material) in _spelled(material)


def library_of(row: Process) -> Library | None:
    """The built-in library that a row's σ is from. None is the user's own."""
    return "iso" if row.grades else "drake" if row.source == drake_library.SOURCE else None


def in_library(table: ProcessTable, library: Library) -> ProcessTable:
    """The processes on offer: the user's own, and those of the library, with the user's prices."""
    rows = [row for row in table if library == "all" or library_of(row) in (None, library)]
    if library != "drake":
        rows += [row for row in _iso() if row.id not in table._ids]
    elif len(rows) == len(table):
        return table
    return ProcessTable(rows, notes=table.notes, warnings=table.warnings, knows_iso=True)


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


def library_named(word: str) -> Library:
    """A library's name, in any case."""
    for library in LIBRARIES:
        if isinstance(word, str) and word.strip().casefold() == library:
            return library
    raise InputError(f"{shown(word)} is not a library; {suggestion(str(word), LIBRARIES)}")


@cache
def _builtin(library: Library) -> ProcessTable:
    """Each library is built once, when it is first used."""
    return in_library(ProcessTable(drake_library.rows(), knows_iso=True), library)


@cache
def _iso() -> ProcessTable:
    """The iso library alone."""
    return ProcessTable(iso_library.rows())


def _for_feature(row: Process, feature: str) -> Process:
    """A process that makes several features, as the maker of one."""
    return replace(row, feature=slug(feature), other_features=()) if row.other_features else row


def _spelled(words: str) -> str:
    """Words in one spelling, between hyphens so that whole ones can be looked for."""
    return f"-{slug(words).replace('aluminium', 'aluminum')}-"
