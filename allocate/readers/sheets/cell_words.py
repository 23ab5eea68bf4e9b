"""What the words in the cells of a stack sheet mean, in the languages that we know."""

import math
import re

_YES = "yes y true 1 x ✓ ✔ ja wahr oui vrai sí si sim verdadero vero tak да истина 是 예"
_NO = "no n false 0 nein falsch non faux falso não nie nee нет ложь 否"
YES_NO = {word: text is _YES for text in (_YES, _NO) for word in text.split()}
_BOUGHT = "fixed fix f purchased bought buy vendor cots kaufteil normteil b 外购 購入品"
_MADE = "variable var v design make made m eigenfertigung 自制"
FIXED = {word: text is _BOUGHT for text in (_BOUGHT, _MADE) for word in text.split()}
SHAPES = {
    **dict.fromkeys(("gaussian", "gauss", "norm", "n", "normalverteilung", "正态"), "normal"),
    **dict.fromkeys(
        ("rectangular", "flat", "even", "u", "rechteck", "gleichverteilung", "uniforme", "均匀"),
        "uniform",
    ),
    **dict.fromkeys(
        ("triangle", "tri", "triang", "dreieck", "dreiecksverteilung", "三角"), "triangular"
    ),
}
"""Other names of the distributions."""
OTHER_UNITS = {"deg", "degree", "degrees", "°", "rad", "mrad", "%", "n", "kn", "nm/rad", "g", "kg"}
"""Units that are no lengths. Any other word may be a length that we cannot convert."""
NOTHING = {"", "-", "--", "---", "n/a", "na", "none"}
"""What people put in a cell that they mean to leave empty."""
PROMPT = re.compile(
    r"[-<(\[ ]*(?:please |bitte )?(?:select|choose|pick|enter|(?:aus)?wählen|请选择)\b.*"
)
"""What a form shows in a cell that nobody has filled in."""


GENERAL = re.compile(
    r"gen(?:eral|\.)?(?: tol(?:erance|\.)?)?|title ?block|default|allg(?:\.|emein(?:toleranz)?)|"
    r"freima(?:ss|ß)|一般公差|普通公差|未注公差"
)
"""What a tolerance cell says to point to the general tolerance."""
_SIDES = {
    "±,+/-,+-,symmetric,symmetrical,bilateral,equal bilateral,equal,plus/minus": (-1.0, 1.0),
    "+,plus,plus only,upper,upper only,unilateral +,unilateral (+),unilateral plus,+/0": (0.0, 1.0),
    "-,minus,minus only,lower,lower only,unilateral -,unilateral (-),unilateral minus": (-1.0, 0.0),
    "total,total width,band,range,width": (-0.5, 0.5),
    "unilateral,unequal,unequal bilateral,asymmetric,one-sided,one sided": (math.nan, math.nan),
}
SIDES = {word: ends for words, ends in _SIDES.items() for word in words.split(",")}
"""The deviations, as multiples of a bare tolerance, that a word beside it gives."""
