"""Geometric tolerances as sheets write them: by a word, a symbol or a whole control frame."""

import re
from functools import lru_cache
from typing import NamedTuple

from allocate.problem.elements.keys import SYMBOLS
from allocate.readers.sheets.languages import unaccented
from process_db.common.numerals import DIGITS

PLAYS = ("datum shift", "float", "floating fastener")
"""The kinds of row that come from the clearance between a hole and a pin."""
_KINDS = {
    "bonus": r"bonus",
    "datum shift": r"datum (?:feature )?(?:shift|displacement)|dfs|bezugsversatz",
    "floating fastener": r"floating fastener",
    "float": r"(?:assembly|assy|fastener|hole|bolt|screw|pin) (?:shift|float)|(?<!end )float|"
    r"fixed fastener|montagespiel|lochspiel",
    "position": r"[⌖⊕⨁]|(?:true )?position(?:al|stoleranz)?|t?pos\b|tp\b|localisation|posicion|"
    r"位置度",
    "profile": r"[⌓⌒]|(?:surface |line )?profile?(?: of a (?:surface|line))?|prof\b|perfil|"
    r"flachenform|linienform|[面线線]?[轮輪][廓郭]度",
    "runout": r"[↗⌰]+|(?:total |circular )?run-? ?out|(?:rund|plan|gesamt)lauf|battement|跳动|振れ",
    "concentricity": r"[◎⊚]|concentricity|coaxiality|konzentrizitat|koaxialitat|同[轴軸心]度",
    "symmetry": r"⌯|symmetry|symmetrie|对称度|対称度",
    "parallelism": r"[∥‖⫽]|//|parallelisme?|parallelitat|平行度",
    "perpendicularity": r"[⟂⊥]|perpendicularit[ye]|perp\b|squareness|rechtwinkligkeit|垂直度|"
    r"直角度",
    "angularity": r"∠|angularity|neigung|[倾傾]斜度",
    "flatness": r"[⏥▱]|flatness|ebenheit|planeite|平面度",
    "straightness": r"⏤|straightness|geradheit|rectitude|直线度|真直度",
}
_FORMS = {kind: rf"(?<![a-z])(?:{form})(?![a-z])" for kind, form in _KINDS.items()}
_BESIDE_A_KIND = re.compile(r"\b(?:tol(?:erance)?|zone|at|mmc|lmc|rfs|m|l|dia|mm|in)\b|[\W_ⓜⓛø]")
_MODIFIERS = {"MMC": r"ⓜ|\(m\)|\bmmc\b|\bmmr\b", "LMC": r"ⓛ|\(l\)|\blmc\b|\blmr\b"}
_LENGTH = rf"{DIGITS}(?: ?(?:mm|μm|in)\b)?"
_FRAME = (
    rf"(?P<kind>[^\d±+]*?)[ |:\[\]]*(?P<round>s?[ø⌀∅φ]|dia\.?)? ?(?P<zone>{_LENGTH})(?![\d.])"
    rf"(?P<own> ?(?:[ⓜⓛ]|\([ml]\)|(?:at |@ ?)?[ml]mc\b|[ml](?![a-z]))| ?rfs| ?\(s\))?"
    rf"(?: ?(?:(?:ⓤ|\(u\)|u) ?(?P<outward>{DIGITS})|uz ?(?P<offset>[+-]?{DIGITS})))?"
    r"(?P<datums>(?:[ |,\[\]-]|to\b|wrt\b|[a-z](?![a-z])|[ⓜⓛ]|\([ml]\)|[ml]m[bc]\b)*)"
)


class Frame(NamedTuple):
    """A geometric tolerance. Its lengths are still text, in the unit of their cell."""

    kind: str | None
    zone: str
    modifier: str | None = None
    is_round: bool | None = None
    outward: str | None = None
    offset: str | None = None
    """From the true profile to the middle of the zone, as ISO writes it after UZ."""
    shifts: bool = False
    """Whether a datum has a modifier, which lets the part shift."""


@lru_cache(maxsize=1024)
def kind_in(text: str, alone: bool = True) -> str | None:
    """The kind of row that a text in lower case names. Unless `alone`, it may say more.

    >>> kind_in("true position (mmc)"), kind_in("⏥"), kind_in("float switch")
    ('position', 'flatness', None)
    """
    plain = unaccented(text[:120])
    for kind, form in _FORMS.items():
        if found := re.search(form, plain):
            rest = plain[: found.start()] + " " + plain[found.end() :]
            if not alone or not _BESIDE_A_KIND.sub("", re.sub(form, " ", rest)):
                return kind
    return None


def modifier_in(text: str) -> str | None:
    """The material condition that a text in lower case names."""
    if text in ("m", "l"):
        return f"{text.upper()}MC"
    return next((name for name, form in _MODIFIERS.items() if re.search(form, text)), None)


@lru_cache(maxsize=1024)
def frame_in(text: str) -> Frame | None:
    """The frame that a text with decimal points is. Its kind may be left out.

    >>> frame_in("⌖|Ø0.2Ⓜ|A|B")[:4], frame_in("profile 0.6 (U) 0.5 A")[4]
    (('position', '0.2', 'MMC', True), '0.5')
    """
    found = re.fullmatch(_FRAME, text.casefold()) if len(text) < 100 else None
    if not found:
        return None
    kind, words = kind_in(found["kind"]), found["kind"].strip(" |[")
    if words and kind not in SYMBOLS:
        return None
    own = (found["own"] or "").strip(" @")
    return Frame(
        kind,
        found["zone"],
        modifier_in(own) or modifier_in(words),
        True if found["round"] else None,
        found["outward"],
        found["offset"],
        bool(re.search(r"[ⓜⓛ]|\([ml]\)|[ml]m[bc]", found["datums"])),
    )


def is_frame(text: str) -> bool:
    """Whether a cell is a frame that names its kind, with either decimal mark."""
    if text[:1] in "0123456789.,±+-":
        return False
    frame = frame_in(re.sub(r"(?<=\d),(?=\d)", ".", text))
    return bool(frame and frame.kind)
