"""Labelled cells as the keys of a problem, of its goal and of its requirements."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from allocate.readers.sheets.labelled_cell import Label
from allocate.readers.sheets.labels import Labels
from allocate.readers.sheets.languages import phrase
from allocate.readers.sheets.variation_keys import values_in
from process_db.common.errors import Place, shown
from process_db.common.units import Units, convert

QUALITY = ("z", "cpk", "ppm")
_WORDS = (
    "library",
    "unit",
    "method",
    "own_method",
    "static_rss",
    "fixed_parts",
    "true_model",
    "minimize",
    "description",
)
_LENGTHS = ("resolution", "min", "max", "tolerance", "target")
_PLACES: dict[str, Place] = {
    **{key: (key,) for key in ("resolution", "cost_per_index", "library")},
    **{key: ("drawing", key) for key in ("max_cp", "values")},
    **{key: ("goal", key) for key in ("shift", "k", "inflation")},
    **{key: ("goal", key) for key in ("static_rss", "fixed_parts", "true_model", "minimize")},
    **{key: ("goal", "calibration", key) for key in ("b0", "b1")},
}
_OF_A_REQUIREMENT = (
    "description",
    "min",
    "max",
    "tolerance",
    "target",
    "loss",
    "reject_cost",
    "unit",
)


class Settings:
    """The problem's data as it grows, and the cell behind each of its keys."""

    def __init__(self, units: Units) -> None:
        self.units = units
        self.data: dict[str, Any] = {"units": units}
        self.cells: dict[Place, Label] = {}

    def take_shared(self, labels: Labels, own: Units | None) -> None:
        """The labels that apply to the whole problem, on whichever sheet they are."""
        for key, place in _PLACES.items():
            self.take(labels, key, place, own)
        for label in labels.found.get("correlations", []):
            first, second, rho = (label._replace(column=label.column + n) for n in range(3))
            entry = {"between": [first.words(), second.words()], "rho": rho.number()}
            known = self.data.setdefault("correlations", [])
            if entry not in known:
                self.cells["correlations", len(known)] = label
                known.append(entry)

    def take_goal(self, labels: Labels, table: Place) -> None:
        """The z, cpk or ppm, for the goal or for one requirement."""
        for key in QUALITY:
            self.take(labels, key, (*table, key), None)

    def take_requirement(self, labels: Labels, name: str, own: Units | None) -> None:
        """The labels that belong to the sheet's own requirement."""
        for key in _OF_A_REQUIREMENT:
            self.take(labels, key, ("requirements", name, key), own)
        self.take(labels, "own_method", ("requirements", name, "method"), own)

    def take(self, labels: Labels, key: str, place: Place, own: Units | None) -> None:
        """Put the value of a label, if the sheet has it, at its place in the problem."""
        label = labels.get(key)
        if label is None or label.words().casefold() == "none":
            return
        value: Any
        if key in _LENGTHS:
            value = label.length(own, self.units)
        elif key == "values":
            value = values_in(label.figures(), label.unit or own or self.units, self.units)
        elif key == "loss":  # a cost for each square unit
            value = label.number() / convert(1, own or self.units, self.units) ** 2
        else:
            value = label.words() if key in _WORDS else label.number()
        if key == "minimize":  # "Total cost", say
            value = "total" if "total" in phrase(value) else value
        table = self.table(place[:-1])
        if str(table.setdefault(place[-1], value)).casefold() != str(value).casefold():
            first = self.cells[place]
            raise label.error(
                f"{key} is {shown(value)} here but {shown(table[place[-1]])} in "
                f"{first.sheet.where(first.row)}; one value applies to the whole problem"
            )
        self.cells.setdefault(place, label)

    def library(self, given: str | None) -> str:
        """The library: the option's, else the sheet's. A wrong name is refused later."""
        name = str(given or self.data.get("library")).strip().casefold()
        return name if name in ("iso", "all") else "drake"

    def table(self, place: Place) -> dict[Any, Any]:
        """The table at a place, made if need be."""
        table: dict[Any, Any] = self.data
        for step in place:
            table = table.setdefault(step, {})
        return table


def process_tables(labels: Sequence[Labels], folder: Path) -> list[str]:
    """The process tables that the sheets name, found relative to `folder`."""
    cells = [label for each in labels for label in each.found.get("process_tables", [])]
    return list(dict.fromkeys(str(folder / cell.words().replace("\\", "/")) for cell in cells))


def title(labels: Sequence[Labels], lone: bool) -> str:
    """A labelled title, or else on a lone sheet the first line that stands by itself."""
    for each in labels:
        if label := each.get("title"):
            return label.words()
    captions = [cell for each in labels for cell in each.unread if lone]
    alone = [cell for cell in captions if sum(c != "" for c in cell.row.cells) == 1]
    return alone[0].words().lstrip("# ") if alone else ""
