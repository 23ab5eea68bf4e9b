"""What the title of a labelled cell stands for: a key, a result, or neither."""

from allocate.readers.sheets.labelled_cell import Label
from allocate.readers.sheets.languages import Phrase
from allocate.readers.sheets.vocabulary import (
    GAP_NOUNS,
    GAP_WORDS,
    LABELS,
    LIMIT_WORDS,
    TOTAL_WORDS,
    WANTED_WORDS,
    is_summary,
)

COMPUTED_WORDS = (TOTAL_WORDS - LIMIT_WORDS["min"] - LIMIT_WORDS["max"]) | {"actual"}


def key_of(title: str, said: Phrase) -> str | None:
    """The key that a label sets."""
    if title.casefold() == "values":
        return "values"
    plain = said - GAP_WORDS - WANTED_WORDS - {"value"}
    limit = next((key for key, known in LIMIT_WORDS.items() if plain and plain <= known), None)
    return LABELS.get(said) or limit


def is_result(key: str | None, label: Label, above: bool) -> bool:
    """Whether a label is that of a figure which the sheet worked out."""
    if label.demanded or not is_summary(label.title):
        return False
    if key:
        return bool(label.title & COMPUTED_WORDS) or (key in LIMIT_WORDS and not above)
    return bool(label.title & (TOTAL_WORDS | GAP_NOUNS | {"nominal", "mean"})) and label.title - {
        "id"
    } != {"stack"}
