"""Materials as people write them: the family that a name or a grade belongs to."""

import re
import unicodedata
from functools import lru_cache

_NAMES = {
    "steel": r"steels?|stainless|inox|\w*stahl(?:blech|guss)?|acier|acero|acciaio|aco|staal|stal|"
    r"сталь|钢|鋼",
    "iron": r"iron|gusseisen|grauguss|spharoguss|fonte|ghisa|hierro|чугун|铸铁|鋳鉄",
    "copper": r"copper|brass|bronze|kupfer|messing|cuivre|laiton|cobre|laton|bronce|rame|ottone|"
    r"bronzo|медь|латунь|бронза|铜|銅|真鍮",
    "aluminium": r"alumini?um(?:blech)?|all?uminio|alu(?:blech)?|алюмини\w+|铝|アルミ",
    "zinc": r"zinc|zink|zinco|zamak ?\d?|цинк|锌|亜鉛",
    "magnesium": r"magnesium|magnesio|магни\w|镁",
    "titanium": r"titanium|titan|titane|titanio|титан|钛|チタン",
    "plastic": r"(?:thermo)?plastics?|poly\w+|resin|nylon ?\d*|acetal|delrin|acrylic|kunststoff|"
    r"plastique|plastic[oa]|пласт(?:ик|масса)|塑料|樹脂|树脂",
}
_GRADES = {
    "steel": r"ss ?\d*|sus ?\d+\w?|aisi ?\d+\w?|s\d{3}[a-z]{0,2}|c\d\de?|\d+(?:crmo|mncr)\d*|"
    r"10[1-9]\d|4[13][34]0|30[34]l?|316l?|17 4 ?ph",
    "iron": r"gj[ls]|ggg? ?\d+",
    "copper": r"cu(?:zn|sn)\w*|c\d{3}(?:\d\d)?",
    "aluminium": r"al ?\d*|al(?:si|mg|cu|zn)\w*|en aw|adc ?1[02]|a?3(?:56|80)|"
    r"(?:2024|50[58][23]|60[68][0-3]|7075)(?:t\d+)?",
    "magnesium": r"az\d\d[a-z]?",
    "titanium": r"ti|ti6al4v",
    "plastic": r"abs|asa|pc|pmma|pom|peek|pei|pps|pbt|petg?|pp|[hl]dpe|pe|ps|hips|pvc|pla|tp[eu]|"
    r"lcp|pa ?(?:6|66|11|12|46)?(?:gf\d*)?",
}
_FAMILIES = (*_NAMES.items(), *_GRADES.items())
"""The first that matches wins, so that zinc-plated steel is steel."""
_SHEET = r"sheet|strip|\w*blech|tole|chapa|lamiera|spcc|secc|dc0\d|лист\w*|钣金|板金|鋼板|钢板"

FAMILIES = (*_NAMES, "sheet")


def plain_words(text: str) -> str:
    """Text in lower case, without accents or punctuation, with one space between its words.

    >>> plain_words("CNC-gefräst"), plain_words("Spritzgießen")
    ('cnc gefrast', 'spritzgiessen')
    """
    letters = unicodedata.normalize("NFKD", text.casefold())
    bare = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))
    return " ".join(re.findall(r"[^\W_]+", bare))


def mentions(words: str, pattern: str) -> bool:
    """Whether plain words have a match as whole words. East Asian text has no spaces."""
    spaced = r"[0-9a-zа-я]"
    asian = "|".join(word for word in pattern.split("|") if word >= "\u3000") or "(?!)"
    return bool(re.search(rf"(?<!{spaced})(?:{pattern})(?!{spaced})|{asian}", words))


def is_material(word: str) -> bool:
    """Whether one plain word is all the name of a material."""
    return any(re.fullmatch(pattern, word) for _, pattern in _FAMILIES)


@lru_cache(maxsize=256)
def family_of(material: str) -> str | None:
    """The family that decides which forming processes apply. Any metal sheet is "sheet".

    >>> [family_of(name) for name in ("PA66-GF30", "6061-T6", "Stahlblech", "oak")]
    ['plastic', 'aluminium', 'sheet', None]
    """
    words = plain_words(material[:200])
    family = next((name for name, pattern in _FAMILIES if mentions(words, pattern)), None)
    if mentions(words, _SHEET):
        return None if family == "plastic" else "sheet"
    return family
