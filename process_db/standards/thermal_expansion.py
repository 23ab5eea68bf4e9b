"""Linear thermal expansion near room temperature, in µm/m per K. See docs/standards.md.

The metals are from the table in Callister, Materials Science and Engineering, and the polymers
from data sheets. All are second-hand, and polymers vary widely by grade.
"""

import csv
import re
from functools import cache
from typing import NamedTuple

from process_db.common.errors import InputError, listed, shown, suggestion
from process_db.standards.materials import mentions, plain_words
from process_db.standards.size_table import DATA

_FILLED = r"(?:\w*[gc]f|gv|gb) ?\d*|glass|fib(?:re|er)s?|filled|reinforced|\w*faser\w*"
_CONDITIONS = (
    r"t\d{1,4}|h\d{1,3}|o|alloy|aisi|sae|astm|en|aw|annealed|hardened|anodi[sz]ed|sheet|bar"
)
"""Words that may stand beside a name, and that do not change the expansion."""
_SYNONYMS = {
    "aluminium": "aluminum alu al aluminio alluminio алюминии 铝 アルミ",
    "steel": "stahl acier acero acciaio сталь 钢 鋼",
    "stainless": "edelstahl inox ss sus",
    "brass": "messing laiton laton ottone латунь 黄铜 真鍮",
    "copper": "kupfer cuivre cobre rame медь 铜 銅",
    "titanium": "titan titane titanio ti",
    "grey": "gray",
}
_STANDARD = {word: name for name, words in _SYNONYMS.items() for word in words.split()}


class Expansion(NamedTuple):
    """A material's coefficient in µm/m per K, under its name in our table, and its source."""

    material: str
    coefficient: float
    source: str


def expansion_of(material: str) -> Expansion:
    """The expansion of a material, by its name as people write it.

    A family's name alone stands for a common grade of it, which the result names.

    >>> expansion_of("Al 6061-T6")[:2], expansion_of("steel")[:2]
    (('aluminium 6061', 23.6), ('steel 1020', 11.7))
    """
    if found := _names().get(_key(material[:200])):
        return found
    remedy = "give the expansion as a number in µm/m per K"
    if mentions(plain_words(material[:200]), _FILLED):
        raise InputError(f"{shown(material)} is filled, which changes its expansion; {remedy}")
    known = list(dict.fromkeys(row.material for row in _names().values()))
    hint = suggestion(material, known, f"name one of {listed(known, most=40, last='or')}")
    raise InputError(f"we have no expansion for {shown(material)}; {remedy}, or {hint}")


def _key(name: str) -> tuple[str, ...]:
    """The words of a name that tell materials apart, in one spelling."""
    words = re.sub(rf"\b(?:{_CONDITIONS})\b", " ", plain_words(name))
    words = re.sub(r"(?<=[0-9]{4})t[0-9]+\b|(?<=\b3[01][46])l\b", "", words)
    pieces = re.findall(r"[0-9]+|[^\s0-9]+", words)
    names = {_STANDARD.get(piece, piece) for piece in pieces if not piece.isdigit()}
    names -= {"steel"} if "stainless" in names else set()
    return (*sorted(names), *filter(str.isdigit, pieces))


@cache
def _names() -> dict[tuple[str, ...], Expansion]:
    """Each material under its own name and its other names."""
    with (DATA / "thermal_expansion.csv").open(encoding="utf-8", newline="") as lines:
        return {
            _key(name): Expansion(row["material"], float(row["expansion"]), row["source"])
            for row in csv.DictReader(lines)
            for name in filter(None, (row["material"], *row["also"].split(";")))
        }
