"""The cells of a saved workbook that stand for the elements of a real assembly."""

from collections.abc import Iterable, Sequence
from typing import Any

from allocate.readers import saved_layout as layout
from process_db.common.errors import InputError, shown, suggestion
from process_db.common.number_format import tidy
from process_db.common.spreadsheet import Row, Sheet

Keys = dict[str, Any]
Records = Iterable[tuple[Row, Keys]]

_OF_A_SHIM = ("most", "step", "measuring", "cost_per_size")


def as_float(keys: Keys) -> Keys:
    """A row of the kind "float" as the keys of a dimension."""
    sizes = {}
    for name, size in (("hole", "largest_hole"), ("pin", "smallest_pin")):
        if (name in keys) == (size in keys):
            raise InputError(
                f"a float needs the name of its {name} or the {size.replace('_', ' ')}; give one "
                "of the two"
            )
        sizes[name] = keys.pop(name if name in keys else size)
    return keys | {"float": sizes}


def restore_elements(keys: Keys) -> None:
    """Turn a row's cells into the keys of a zone, a feature of size or a shim."""
    if keys.keys() & {"hole", "largest_hole", "pin", "smallest_pin"}:
        raise InputError(f'only a float has a hole and a pin; make the kind "{layout.FLOAT}"')
    if select := {key: keys.pop(key) for key in _OF_A_SHIM if key in keys}:
        keys["select"] = select
    if ends := [keys.pop(key) for key in ("least_size", "greatest_size") if key in keys]:
        if len(ends) == 1 or ends[0] > ends[1]:
            raise InputError("give both the least size and the greatest, and in that order")
        keys |= {"nominal": tidy(sum(ends) / 2), "tolerance": round((ends[1] - ends[0]) / 2, 12)}
    is_round = _second(keys, "zone_shape", layout.ZONE_SHAPES)
    internal = _second(keys, "profile_side", layout.PROFILE_SIDES)
    keys |= {"round": is_round, "internal": internal or None}
    if "geometric" in keys:
        _restore_zone(keys, internal)


def _second(keys: Keys, key: str, words: Sequence[str]) -> bool | None:
    """Whether a cell has the second of two words. None if it is blank."""
    word = keys.pop(key, "").casefold()
    if word and word not in words:
        raise InputError(f"{shown(word)} is no {key.replace('_', ' ')}; {suggestion(word, words)}")
    return word == words[1] if word else None


def _restore_zone(keys: Keys, internal: bool | None) -> None:
    """Nominal and Tolerance say where the zone lies. `outward` gives that from the basic size."""
    basic, half = keys.pop("basic", None), keys.pop("tolerance", None)
    if half is None:
        return
    keys["zone"] = tidy(2 * half)
    if basic is not None and internal is not None and "nominal" in keys:
        outward = round(half + (keys["nominal"] - basic) * (-1 if internal else 1), 12)
        if 0 <= outward <= keys["zone"]:
            keys |= {"nominal": basic, "outward": outward}


def add_temperatures(sheet: Sheet, records: Records, requirements: Keys) -> None:
    """Give each requirement its cases, in the order of their first rows."""
    cases: dict[tuple[str, float], dict[str | None, float]] = {}
    for row, keys in records:
        with sheet.at(row):
            _require(keys, {"Requirement": "requirement", "Case": "case", "°C": "celsius"})
            if (name := keys["requirement"]) not in requirements:
                hint = suggestion(name, requirements, "delete the row")
                raise InputError(f"{shown(name)} is not a requirement; {hint}")
            case, of = cases.setdefault((name, keys["case"]), {}), keys.get("of")
            if of in case or (case and None in (of, *case)):
                raise InputError(
                    f"case {keys['case']:g} of {shown(name)} has a temperature for this already; "
                    "give the row another case, or name another part under Of"
                )
            case[of] = keys["celsius"]
    for (name, _), case in cases.items():
        requirements[name].setdefault("temperatures", []).append(case.get(None, case))


def loops_of(sheet: Sheet, records: Records) -> Keys:
    """The loops. Each row has one unknown and one equation."""
    loops: Keys = {}
    for row, keys in records:
        with sheet.at(row):
            _require(keys, {t: key for t, key in layout.LOOP_KEYS.items() if key != "description"})
        loop = loops.setdefault(keys["loop"], {"unknowns": {}, "equations": []})
        loop["description"] = loop.get("description") or keys.get("description")
        loop["unknowns"][keys["unknown"]] = keys["guess"]
        loop["equations"].append(keys["equation"])
    return loops


def _require(keys: Keys, columns: dict[str, str]) -> None:
    if blank := next((title for title, key in columns.items() if key not in keys), None):
        raise InputError(f"the cell under {shown(blank)} is blank; fill it, or delete the row")
