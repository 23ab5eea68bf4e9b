"""The words that stack sheets use. A phrase is a set of words, so their order does not matter."""

import re
from collections.abc import Mapping

from process_db.common.spreadsheet import split_header

Phrase = frozenset[str]

_SYNONYMS = {
    "tolerance": "tol tols tolerances toleranz tolerancia tolérance tolleranza",
    "deviation": "dev devn deviations abmass abweichung écart",
    "nominal": "nom nominals nominale nennmass sollmass basic",
    "dimension": "dim dims dimensions mass cote",
    "direction": "dir sign signe signo sense sentido richtung vorzeichen orientation vector",
    "sensitivity": "sens sensitivities coefficient coeff coef multiplier",
    "description": "desc descr beschreibung bezeichnung benennung désignation designation "
    "descripción descrizione",
    "part": "parts component teil bauteil contributor element label",
    "id": "no nr num number ref reference item pos position index line",
    "plus": "positive",
    "minus": "neg negative",
    "plusminus": "bilateral symmetric",
    "upper": "high hi oberes obere sup supérieur supérieure superior superiore",
    "lower": "low lo unteres untere inf inférieur inférieure inferior inferiore",
    "max": "maximum höchstmass",
    "min": "minimum mindestmass",
    "limit": "limits lim spec specification",
    "sigma": "stdev stddev sd",
    "standard": "std",
    "mean": "average avg",
    "process": "processes verfahren",
    "alternatives": "alternative alternate alternates candidates",
    "units": "unit uom einheit",
    "quantity": "qty count anzahl menge stück stk stückzahl quantité qté cantidad pcs pieces times",
    "distribution": "dist",
    "cost": "price",
    "total": "totals sum overall summe gesamt",
    "result": "results resultant resulting ergebnis schliessmass",
}
_STANDARD = {word: main for main, words in _SYNONYMS.items() for word in words.split()}
_RUN_TOGETHER = re.compile(
    r"\b(plus|minus|upper|lower|max|min|nominal|nom|part)(tol|dev|lim|dim|size|value|name)"
)
_FILLER = {"the", "of", "or", "and", "per", "in"}


def phrase(text: str) -> Phrase:
    """The words of a header or a label, each in its standard form, without any unit.

    >>> phrase("Tol. (+) [mm]") == phrase("PLUSTOLERANCE")
    True
    """
    words = _RUN_TOGETHER.sub(r"\1-\2", split_header(text).words).split("-")
    return frozenset(_STANDARD.get(word, word) for word in words if word) - _FILLER


def _by_phrase(spellings: Mapping[str, str]) -> dict[Phrase, str]:
    return {phrase(each): key for key, text in spellings.items() for each in text.split(",")}


MEANINGS = _by_phrase(
    {
        "name": "name, variable name, dimension name, symbol, tag, letter",
        "description": "description, part description, dimension description, item description,"
        "feature description",
        "direction": "direction, direction ±, sign ±, loop direction, add subtract",
        "sensitivity": "sensitivity, sensitivity factor, sensitivity a, sensitivity ±, factor",
        "nominal": "nominal, nominal dimension, nominal size, nominal value, nominal length,"
        "callout, drawing callout, dimension tolerance, dimension ± tolerance, nominal tolerance,"
        "nominal ± tolerance",
        "added": "+ dimension, add, added",
        "subtracted": "- dimension, subtract, subtracted",
        "tolerance": "tolerance, ± tolerance, equal ± tolerance, half tolerance, drawing tolerance,"
        "tolerance value, tolerance class, fit, iso fit, ± deviation, tolerance 3σ, ± tolerance 3σ,"
        "size tolerance, current tolerance, specified tolerance",
        "upper-deviation": "+, + tolerance, + deviation, upper tolerance, upper deviation, es,"
        "max tolerance, max deviation, upper tolerance +, upper +, upper deviation es",
        "lower-deviation": "lower deviation, ei, min deviation, lower deviation ei",
        "minus": "-, tolerance -, deviation -, lower tolerance -, lower -",
        "upper-limit": "upper, max, upper limit, max limit, usl, ul, max dimension, max size,"
        "max value, upper bound",
        "lower-limit": "lower, min, lower limit, min limit, lsl, ll, min dimension, min size,"
        "min value, lower bound",
        "units": "units",
        "fixed": "fixed, fixed variable, f v",
        "process": "process, manufacturing process, mfg process, process name, current process,"
        "operation",
        "alternatives": "alternatives, alternative process, other processes",
        "feature": "feature type",
        "material": "material",
        "sigma": "sigma, standard deviation, st dev, process sigma, standard deviation sigma,"
        "measured sigma",
        "mean": "measured mean, process mean, actual mean",
        "cost": "cost, process cost, unit cost, cost $",
        "k": "k, k factor, drift, drift k",
        "inflation": "inflation, inflation factor, sigma inflation",
        "cp": "cp",
        "cpk": "cpk",
        "distribution": "distribution, distribution type",
        "shift-distribution": "shift distribution",
        "size": "band size",
        "area": "band area",
        "depth": "band depth",
        "adjust": "adjust",
        "weight": "resize weight",
        "ignore": "note, notes, comment, comments, remarks, source",
    }
)
"""The headers that say what a column holds. The values are the meanings that --column takes."""

HINTS = _by_phrase(
    {
        "part": "part, part name, component name, feature name, item name, from to",
        "id": "id, item no, dimension id, part no, variable id",
        "dimension": "dimension",
        "size": "size, length, value, dimension value, distance, thickness, mean dimension",
        "average": "mean",
        "plusminus": "±",
        "lower-tolerance": "lower tolerance, min tolerance",
        "variable": "variable, var",
        "type": "type, tolerance type, dimension type",
        "feature": "feature",
        "quantity": "quantity, no off, no required, no used",
        "included": "include, included, active, use, enabled",
        "requirement": "requirement, stack, loop, stack name, requirement name, chain",
    }
)
"""The headers whose meaning depends on the cells under them, or on the other columns."""

LABELS = _by_phrase(
    {
        "units": "units, length units, dimensions in, all dimensions in",
        "title": "title, project, assembly",
        "resolution": "resolution",
        "cost_per_index": "cost per index",
        "process_tables": "process table, process tables",
        "correlations": "correlation",
        "method": "method, allocation method",
        "z": "z, z goal, z target, required z, sigma goal, sigma target",
        "cpk": "cpk, cpk goal, cpk target, required cpk",
        "ppm": "ppm, ppm goal, ppm target, allowed ppm",
        "shift": "shift, mean shift",
        "k": "k, drift",
        "inflation": "inflation",
        "static_rss": "static rss",
        "fixed_parts": "fixed parts",
        "true_model": "true model",
        "b0": "calibration b0",
        "b1": "calibration b1",
        "name": "requirement name",
        "description": "requirement, description",
        "stack": "stack",
        "expression": "expression, stack expression, equation, stack equation",
        "min": "min, lsl, lower limit",
        "max": "max, usl, upper limit",
        "tolerance": "tolerance about the middle",
        "target": "target",
        "loss": "loss",
        "reject_cost": "reject cost",
        "general_tolerance": "general tolerance, default tolerance",
        "skip": "skip",
    }
)
"""The labels of cells above the header, and the keys that they set."""

GAP_NOUNS = phrase("gap clearance play float endplay interference stack stackup")
GAP_WORDS = GAP_NOUNS | phrase("end axial radial assembly")
WANTED_WORDS = phrase("limit required requirement allowed allowable permitted target goal design")
TOTAL_WORDS = phrase("total subtotal result worst wc rss statistical arithmetic min max lsl usl")
SUMMARY_WORDS = (
    GAP_WORDS
    | WANTED_WORDS
    | TOTAL_WORDS
    | phrase("grand sub net case up root square squares nominal mean tolerance upper lower")
    | phrase("sigma 3σ z cp cpk ppm yield plusminus plus minus value dimension variation mm")
)
RESULT_WORDS = GAP_NOUNS | WANTED_WORDS | TOTAL_WORDS | phrase("nominal mean tolerance ppm cpk")
"""A label of SUMMARY_WORDS alone, one of them among these, reports on the stack."""
SIGNATURE_WORDS = phrase("note notes checked approved prepared drawn by date author rev revision")

SIGNS = {
    **dict.fromkeys(("+", "＋", "positive", "pos", "plus", "add", "adds"), 1.0),
    **dict.fromkeys(("increase", "increases", "increasing"), 1.0),
    **dict.fromkeys(("-", "−", "–", "—", "negative", "neg", "minus", "subtract"), -1.0),
    **dict.fromkeys(("sub", "subtracts", "decrease", "decreases", "decreasing"), -1.0),
}
SCALING_WORDS = phrase("direction sensitivity lever leverage ratio gain scale")
EXTRA_VARIATION = phrase(
    "geometric geo gd gdt flatness runout profile parallelism perpendicularity concentricity "
    "bonus thermal"
)
"""Words in the header of a column that would add to a row's tolerance."""
SUBTRACTING_WORDS = phrase("negative subtract subtracted subtractive decreasing")
BEARINGS = {"left", "right", "up", "down", "←", "→", "↑", "↓"}
"""Directions that do not say which way is positive."""

YES_NO = {
    **dict.fromkeys(("yes", "y", "true", "1", "x", "✓"), True),
    **dict.fromkeys(("no", "n", "false", "0"), False),
}
FIXED = {
    **dict.fromkeys(("fixed", "fix", "f", "purchased", "bought", "vendor"), True),
    **dict.fromkeys(("variable", "var", "v", "design"), False),
}
NOTHING = {"", "-", "--", "−", "–", "—", "n/a", "na", "none"}
"""What people put in a cell that they mean to leave empty."""
