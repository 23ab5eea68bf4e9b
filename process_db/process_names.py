"""How typed words are compared with the id, the features and the materials of a process."""

import re
import unicodedata
from collections.abc import Container

from process_db.process import Process
from process_db.standards.materials import FAMILIES, family_of

SIZE_FEATURES = ("length", "outside-diameter", "inside-diameter")
"""The features that are plain sizes."""

_FEATURE_SYNONYMS = {
    **dict.fromkeys(("od", "outer-diameter", "external-diameter"), "outside-diameter"),
    **dict.fromkeys(("id", "inner-diameter", "internal-diameter"), "inside-diameter"),
    **dict.fromkeys(("location", "position", "true-position", "hole-position"), "hole-location"),
    "squareness": "perpendicularity",
}


def slug(words: str) -> str:
    """Words without their case, spacing and punctuation.

    >>> slug("N/C tapped hole depth")
    'nc-tapped-hole-depth'
    """
    plain = unicodedata.normalize("NFC", words).casefold().replace("n/c", "nc")
    return "-".join(re.findall(r"[^\W_]+", plain))


def feature_named(word: str, known: Container[str]) -> str:
    """A feature as the tables name it. A word among the `known` features is never a synonym.

    >>> feature_named("Position", ["length"]), feature_named("Position", ["position"])
    ('hole-location', 'position')
    """
    plain = slug(word)
    return plain if plain in known else _FEATURE_SYNONYMS.get(plain, plain)


def has_words(row: Process, words: str) -> bool:
    """Whether each word is in the id, the name, the features or the materials of a process."""
    text = _spelled(" ".join((row.id, row.name, *row.features, *row.materials)))
    return all(word in text for word in _spelled(words).split("-"))


def suits(row: Process, material: str | None) -> bool:
    """Whether a process may be proposed for a material."""
    if row.material is None or material is None:
        return row.material is None
    if row.grades and row.material in FAMILIES:
        return family_of(material) in row.materials
    return _spelled(row.material) in _spelled(material)


def _spelled(words: str) -> str:
    """Words in one spelling, between hyphens so that whole ones can be looked for."""
    return f"-{slug(words).replace('aluminium', 'aluminum')}-"
