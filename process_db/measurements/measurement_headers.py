"""The headers that a file of measurements may have."""

import re

from process_db.common.spreadsheet.column_finder import Vocabulary
from process_db.shop.table_rows import DESCRIPTIONS

_VALUE = (
    "value|measurement|measured|meas|reading|actual|result|observation|obs|data|x|messwert|istwert|"
    "istmass|mesure|valeur|medida|medición|valor|misura|значение|[测測][量定][值値]|[实実實][测測][值値]|측정값"
)
_LIMIT = "(spec|specification)(-limit)?|limit"

LIMITS = ("lower", "upper", "nominal", "tolerance", "plus", "minus", "spec", "min", "max")
"""The roles that say what the drawing asks."""

VOCABULARY = Vocabulary(
    {
        "value": f"(measured-|actual-)?({_VALUE})s?",
        "process": "process(-(id|name))?|operation",
        "characteristic": "(characteristic|merkmal|caractéristique|característica)(-(id|name|no))?",
        "subgroup": "(sub-?)?group(-(id|no|number))?|untergruppe|sous-groupe|subgrupo|子组",
        "batch": "(batch|lot)(-(id|no|number))?",
        "sample": "sample(-(id|no|number))?",
        "lower": f"(.+-)?lsl(-.+)?|usg|ugw|ltl|(lower|low|lo)(-({_LIMIT}))?|min-({_LIMIT})|"
        "spec-min|tol(erance)?-min|min-tol(erance)?|untere-grenze|untergrenze|"
        "l[ií]mite-inf(érieure|erior)?|нижний-предел|(规格|規格)?下限[值値]?|하한",
        "upper": f"(.+-)?usl(-.+)?|osg|ogw|utl|(upper|high|hi)(-({_LIMIT}))?|max-({_LIMIT})|"
        "spec-max|tol(erance)?-max|max-tol(erance)?|obere-grenze|obergrenze|"
        "l[ií]mite-sup(érieure|erior)?|верхний-предел|(规格|規格)?上限[值値]?|상한",
        "min": "min|minimum",
        "max": "max|maximum",
        "nominal": "(.+-)?(nominal|target)(-(value|size))?|nom|soll(wert|mass)|nennmass|номинал|"
        "名义值|标称值|基準値",
        "tolerance": "(plusminus-)?(tol|tolerance|toleranz|tolérance|tolerancia|допуск|公差|공차)"
        "(-plusminus)?",
        "plus": "(plus|upper)-?tol(erance)?|tol(erance)?-(plus|upper)|upper-dev(iation)?|ot|"
        "plus|oberes-abmass|obere-tol(eranz)?|上[偏公]差",
        "minus": "(minus|lower)-?tol(erance)?|tol(erance)?-(minus|lower)|lower-dev(iation)?|ut|"
        "minus|unteres-abmass|untere-tol(eranz)?|下[偏公]差",
        "spec": "spec|specs|specification|(spec-)?limits|callout|[规規]格",
        **DESCRIPTIONS,
    },
    numeric=("value", *LIMITS),
    repeatable=("value", "batch", "sample", *LIMITS),
)

BOOKKEEPING = re.compile(
    r"((part|piece|serial|item|row|run|seq|sequence|order|index|obs|observation|reading|unit)-?)?"
    r"(no|nr|number|id)?|s-?n|date|time|date-time|timestamp|day|hour|week|shift|operator|"
    r"datum|zeit|inspector|machine|cavity|gau?ge|temp(erature)?(-.*)?|humidity(-.*)?|cost|notes?|"
    r"comments?|unnamed-\d+|rev(ision)?|version"
)
"""Numbers that are no measurements of the part."""
DEVIATION = re.compile("dev|deviation|abweichung|écart|desviación|отклонение|偏差")
DERIVED = re.compile(f"{DEVIATION.pattern}|error|diff(erence)?|out-?(of-)?tol|mr|moving-range")
"""Numbers that are worked out from the measurements, where those are there too."""
REPEAT = re.compile(rf"({_VALUE}|sample|part|piece|pc|no|number|trial|teil|s-?n|m|n|s|)s?-?\d+")
NTH_VALUE = re.compile(rf"({_VALUE})-?\d+")
NTH_SUBGROUP = re.compile(r"(sub-?)?group-?\d+")
DIMENSION = re.compile("(dim|dimension|parameter|feature)(-(id|name))?")
SELECTION = re.compile("(in|ex)cluded?|(in)?valid|used?|omit(ted)?|outlier|skip|ignore|gültig")
"""Over a column of yes and no: which rows count."""
OTHER_UNIT = re.compile(
    r"°[cf]?|deg(rees?)?( ?[cf])?|grad|rad|[mk]?g|lbf?|oz|k?n|n[·.]?m|[km]?pa|bar|psi|%|hr[bc]|hv|"
    r"m?s|sec|m?v|ma|ohms?|ω|m?l|rpm|hz"
)
"""The units of what is no length, in lower case."""
