"""A table of processes, and the look-ups on it."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from process_db.common.errors import InputError, shown, suggestion
from process_db.common.units import Units, units_named
from process_db.costs import Curve, Points
from process_db.process import Band, Process, covers

if TYPE_CHECKING:
    import pandas as pd

BUILTIN_SOURCE = "Drake, Table 11-1"


class ProcessTable:
    """An immutable list of processes. A banded process has one row for each band.

    For a table from a file, `notes` say how it was read and `warnings` give reasons for doubt.
    """

    def __init__(
        self, rows: Iterable[Process], *, notes: Iterable[str] = (), warnings: Iterable[str] = ()
    ) -> None:
        self.notes, self.warnings = tuple(notes), tuple(warnings)
        self._rows = tuple(rows)
        self._bands: dict[str, list[Process]] = {row.id: [] for row in self._rows}
        for row in sorted(self._rows, key=lambda row: row.up_to or math.inf):
            self._bands[row.id].append(row)
        self._ids = {slug(row.name): row.id for row in self._rows if row.name}
        self._ids |= {slug(row.id): row.id for row in self._rows}
        self._ids.pop("", None)
        self._makers: dict[str, dict[str, None]] = {}
        for row in self._rows:
            if row.feature:
                self._makers.setdefault(slug(row.feature), {})[row.id] = None

    def __iter__(self) -> Iterator[Process]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, id: str) -> bool:
        return id in self._bands or slug(id) in self._ids

    def __or__(self, other: "ProcessTable") -> "ProcessTable":
        """Both tables as one; where they share an id, the right one's rows replace the left's."""
        taken = {slug(row.id) or row.id for row in other}
        return ProcessTable(
            [*(row for row in self if (slug(row.id) or row.id) not in taken), *other],
            notes=self.notes + other.notes,
            warnings=self.warnings + other.warnings,
        )

    def bands(self, id: str) -> tuple[Process, ...]:
        """Every row of a process, smallest band first. Its id or its name will do, in any case."""
        if id not in self:
            hint = suggestion(id, self._bands, "`allocate processes` lists the known ones")
            raise InputError(f"{shown(id)} is not a known process; {hint}")
        return tuple(self._bands.get(id) or self._bands[self._ids[slug(id)]])

    def get(
        self,
        id: str,
        *,
        size: float | None = None,
        area: float | None = None,
        depth: float | None = None,
        units: str = "in",
    ) -> Process:
        """The row of a process for a feature of this size, area or depth, all in `units`.

        A value on a band's upper edge belongs to that band.
        """
        rows = [row.in_units(units_named(units)) for row in self.bands(id)]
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
        raise InputError(
            f"{rows[0].id} has no band for a {band} of {value:g}, its last ending at "
            f"{rows[-1].up_to:g}; add a row to {rows[0].source} or choose another process"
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
        """The short-term σ of a process.

        >>> builtin().sigma("steel-casting", size=0.45)
        0.00106
        """
        row = self.get(id, size=size, area=area, depth=depth, units=units)
        if row.sigma is None:
            raise InputError(f"{row.id} has a range of σ, not one; read get(...).holds")
        return row.sigma

    def candidates(self, feature: str, material: str | None = None) -> list[str]:
        """The ids of the processes that make a feature; castings only in their own material.

        >>> builtin().candidates("outside-diameter")
        ['turning-od', 'grinding-od']
        """
        stated = _spelled(material or "")
        return [
            id
            for id in self._making(feature)
            if (own := self._bands[id][0].material) is None or _spelled(own) in stated
        ]

    def search(
        self,
        words: str = "",
        *,
        feature: str | None = None,
        size: float | None = None,
        units: str = "in",
    ) -> "ProcessTable":
        """The rows that have all the words, make the feature, and apply at the size.

        >>> [row.sigma for row in builtin().search("steel", feature="length", size=0.45)]
        [0.00106]
        """
        if size is not None and not 0 <= size < math.inf:
            raise InputError(f"{size:g} is no size; give a number of zero or more")
        found = []
        for id in self._bands if feature is None else self._making(feature):
            rows = self._bands[id]
            if size is not None and rows[0].banded_by == "size":
                edges = [row.in_units(units_named(units)).up_to or math.inf for row in rows]
                rows = [r for r, top in zip(rows, edges, strict=True) if covers((0, top), size)][:1]
            for row in rows:
                text = _spelled(f"{row.id} {row.name} {row.feature or ''} {row.material or ''}")
                if all(word in text for word in _spelled(words).split("-")):
                    found.append(row)
        return ProcessTable(found, notes=self.notes, warnings=self.warnings)

    def _making(self, feature: str) -> list[str]:
        if slug(feature) not in self._makers:
            hint = suggestion(feature, self._makers)
            raise InputError(f"{shown(feature)} is not a known feature; {hint}")
        return list(self._makers[slug(feature)])

    def to_dicts(self, units: str = "in") -> list[dict[str, Any]]:
        """The rows as plain values. `cost_index` is our estimate for a row without a cost."""
        return [_plain(row.in_units(units_named(units))) for row in self]

    def to_frame(self, units: str = "in") -> "pd.DataFrame":
        """The rows as a DataFrame."""
        import pandas as pd

        return pd.DataFrame(self.to_dicts(units))


def slug(words: str) -> str:
    """Words without their case, spacing and punctuation.

    >>> slug("N/C tapped hole depth")
    'nc-tapped-hole-depth'
    """
    plain = unicodedata.normalize("NFC", words).casefold().replace("n/c", "nc")
    return "-".join(re.findall(r"[^\W_]+", plain))


def _spelled(words: str) -> str:
    """Words in one spelling, between hyphens so that whole ones can be looked for."""
    return f"-{slug(words).replace('aluminium', 'aluminum')}-"


def _plain(row: Process) -> dict[str, Any]:
    cost: Any = row.cost
    if isinstance(cost, Points):
        cost = [list(point) for point in cost.points]
    elif isinstance(cost, Curve):
        shape = {"rate": cost.rate} if cost.rate else {"exponent": cost.exponent}
        cost = {"a": cost.a, "b": cost.b, **shape}
    keys = ("id", "name", "feature", "material", "banded_by", "up_to", "sigma", "k", "units")
    return {
        **{key: getattr(row, key) for key in keys},
        "holds": row.holds and list(row.holds),
        "cost": cost,
        "cost_index": row.price(3 * row.sigma) if row.sigma and cost is None else None,
        "source": row.source,
        "cost_source": None if cost is None else row.cost_source or row.source,
        "note": row.note,
    }


@cache
def builtin() -> ProcessTable:
    """The 92 rows of Table 11-1 in Drake (ed.), Dimensioning and Tolerancing Handbook, 1999.

    Drake offers them as estimates for a shop that has no data of its own.
    """
    units: Units = "in"
    with (Path(__file__).parent / "data" / "drake.csv").open(encoding="utf-8") as lines:
        return ProcessTable(
            Process(
                id=row["id"],
                name=row["name"],
                feature=row["feature"] or None,
                material=row["material"] or None,
                banded_by=cast(Band, row["banded_by"]) or None,
                up_to=float(row["up_to"]) if row["up_to"] else None,
                sigma=float(row["sigma_in"]),
                index_factor=float(row["index_factor"]),
                note=row["note"],
                units=units,
                source=BUILTIN_SOURCE,
            )
            for row in csv.DictReader(lines)
        )
