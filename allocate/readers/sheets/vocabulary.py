"""What the words of stack sheets mean. A phrase is a set of words, in any order and language."""

from collections.abc import Mapping

from allocate.readers.sheets.languages import Phrase, phrase


def _by_phrase(spellings: Mapping[str, str]) -> dict[Phrase, str]:
    """Each key under every one of its spellings."""
    return {phrase(each): key for key, text in spellings.items() for each in text.split(",")}


def words(text: str) -> Phrase:
    """A set of words, each in its standard form."""
    return frozenset(word for each in text.split() for word in phrase(each))


MEANINGS = _by_phrase(
    {
        "name": "name, variable name, dimension name, symbol, tag, letter",
        "description": "description, part description, dimension description, item description,"
        "feature description",
        "direction": "direction, direction ±, loop direction, add subtract, stack direction,"
        "dimension direction, plus minus direction, positive negative",
        "sensitivity": "sensitivity, sensitivity factor, sensitivity a, sensitivity ±, factor",
        "nominal": "nominal, nominal dimension, nominal size, nominal length, callout,"
        "dimension tolerance, dimension ± tolerance, nominal tolerance, nominal ± tolerance",
        "added": "+ dimension, add, added, + nominal",
        "subtracted": "- dimension, subtract, subtracted, - nominal",
        "tolerance": "tolerance, ± tolerance, half tolerance, ± deviation, tolerance 3σ,"
        "± tolerance 3σ, size tolerance, ± variation, half width, half range, it 2",
        "class": "fit, iso fit, tolerance class, fit class, iso class, iso tolerance, passung",
        "width": "tolerance width, tolerance band, tolerance range, intervalle tolerance",
        "upper-deviation": "+, + tolerance, + deviation, upper tolerance, upper deviation, es,"
        "max tolerance, max deviation, upper tolerance +, upper +, upper deviation es,"
        "upper deviation +, upper limit deviation, upper limit tolerance, utol,"
        "upper dimension deviation",
        "lower-deviation": "lower deviation, ei, min deviation, lower deviation ei,"
        "lower limit deviation, lower dimension deviation",
        "minus": "-, tolerance -, deviation -, lower tolerance -, lower -, lower deviation -",
        "upper-limit": "upper, max, upper limit, max limit, usl, ul, max dimension, max size,"
        "upper limit dimension, max limit dimension",
        "lower-limit": "lower, min, lower limit, min limit, lsl, ll, min dimension, min size,"
        "lower limit dimension, min limit dimension",
        "units": "units",
        "fixed": "fixed, fixed variable, f v, make buy, purchased, bought",
        "process": "process, manufacturing process, mfg process, process name, operation,"
        "manufacturing method",
        "alternatives": "alternatives, alternative process, other processes",
        "feature": "feature type",
        "material": "material",
        "sigma": "sigma, standard deviation, st dev, process sigma, standard deviation sigma,"
        "measured sigma",
        "sigma-level": "sigma level, n sigma, no sigma, z, process sigma level, sigma multiple,"
        "k sigma, sigma factor, tolerance sigma, ± sigma level",
        "mean": "measured mean, process mean, actual mean",
        "mean-shift": "mean shift, mean offset, process shift, process mean shift, bias,"
        "process offset",
        "mode": "mode, most likely, peak",
        "cost": "cost, process cost, unit cost, cost $",
        "setup-cost": "setup cost, set up cost",
        "k": "k, k factor, drift, drift k, mean shift factor, shift factor",
        "inflation": "inflation, inflation factor, sigma inflation",
        "cp": "cp, process cp, pp",
        "cpk": "cpk, process cpk, ppk",
        "distribution": "distribution, distribution type",
        "shift-distribution": "shift distribution",
        "size": "band size",
        "area": "band area",
        "depth": "band depth",
        "adjust": "adjust",
        "weight": "resize weight",
        "max-cp": "max cp, cp limit",
        "values": "value set, tolerance values, allowed values",
        "max-tolerance": "max drawn tolerance, tolerance cap, max allowed tolerance",
        "copies": "copies",
        "ignore": "notes, source",
    }
)
"""The headers that say what a column contains. The values are the meanings that --column takes."""

HINTS = _by_phrase(
    {
        "part": "part, part name, feature name, item name, from to, part feature, parameter,"
        "characteristic",
        "id": "id, dimension id, part no, variable id",
        "dimension": "dimension",
        "length": "size, length, value, distance, thickness, mean dimension, target, spec, drawing "
        "value, mean value,mean size, mean length",
        "average": "mean",
        "interval": "it",
        "spread": "tolerance %, ± tolerance %, 3σ, ± 3σ",
        "mmc": "mmc, mmc size",
        "lmc": "lmc, lmc size",
        "plusminus": "±",
        "lower-tolerance": "lower tolerance, min tolerance, lower limit tolerance, ltol",
        "variable": "variable, var",
        "type": "type, tolerance type, dimension type",
        "feature": "feature",
        "quantity": "quantity, no off, no required, no used",
        "included": "include, included, active, use, used, enabled, include stack",
        "requirement": "requirement, stack, loop, stack name, requirement name, chain, stack id,"
        "loop id",
    }
)
"""The headers whose meaning depends on the cells under them, or on the other columns."""

NOISE = words("value drawing dwg print current specified spec input equal design as drawn stated")
"""Words that add nothing to a header."""

LABELS = _by_phrase(
    {
        "units": "units, length units, dimensions in, all dimensions in, units measure",
        "title": "title, project, assembly",
        "resolution": "resolution",
        "cost_per_index": "cost per index",
        "process_tables": "process table, process tables",
        "library": "library, process library",
        "max_cp": "max cp",
        "values": "value set, tolerance values, allowed values",
        "correlations": "correlation",
        "method": "method, allocation method",
        "own_method": "requirement method",
        "unit": "requirement unit",
        "z": "z, z goal, z target, required z, sigma goal, sigma target",
        "cpk": "cpk, cpk goal, cpk target, required cpk, min cpk",
        "ppm": "ppm, ppm goal, ppm target, allowed ppm, max ppm",
        "shift": "shift, mean shift",
        "k": "k, drift",
        "inflation": "inflation",
        "static_rss": "static rss",
        "fixed_parts": "fixed parts",
        "true_model": "true model",
        "minimize": "minimize, minimise",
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
        "reject_cost": "reject cost, cost reject, scrap cost",
        "general_tolerance": "general tolerance, default tolerance, allgemeintoleranz, tolerance "
        "standard, title block tolerance, freimasstoleranz, 一般公差, 普通公差, 未注公差",
        "skip": "skip",
    }
)
"""The labels of cells above the header, and the keys that they set."""

GAP_NOUNS = words("gap float interference stack stackup")
GAP_WORDS = GAP_NOUNS | words("end axial radial assembly")
DEMAND_WORDS = words("spec required lsl usl target goal")
"""What tells a limit that is asked for from the least or greatest gap that the sheet worked out."""
WANTED_WORDS = DEMAND_WORDS - words("lsl usl") | words("limit design functional customer")
LIMIT_WORDS = {"min": words("min lsl lower"), "max": words("max usl upper")}
TOTAL_WORDS = words("total result worst rss min max lsl usl")
UNCHECKED_WORDS = words(
    "sigma z cp cpk pp ppk ppm dpmo yield percent margin monte carlo simulation probability reject "
    "rejects defect defects variance contribution adjusted modified factor bender mrss safety "
    "shift shifted sub standard squared status verdict check"
)
"""Words of the results that depend on more than the rows, so that we cannot check them."""
RESULT_WORDS = (
    GAP_NOUNS | WANTED_WORDS | TOTAL_WORDS | words("nominal mean tolerance ppm cpk yield sigma")
)
SUMMARY_WORDS = (
    GAP_WORDS
    | RESULT_WORDS
    | UNCHECKED_WORDS
    | words(
        "grand sub net case up root square squares upper lower plusminus plus minus value range"
    )
    | words("dimension variation deviation mm 3 6 x analysis method closing final actual distance")
)
"""A label of these alone, one of them among RESULT_WORDS, reports on the stack."""
SIGNATURE_WORDS = words("notes checked approved prepared drawn by date author rev revision")
DERIVED_WORDS = words(
    "contribution contrib share rank variance squared sq square cumulative running"
)
"""Words in the header of a column that the sheet works out from the others."""
HARMLESS_WORDS = DERIVED_WORDS | words(
    "id notes source supplier vendor owner responsible by date rev revision drawing dwg page sheet "
    "zone status material kg cost critical ctq key checked approved verified pn datum from to g "
    "lead time ra rz roughness"
)
"""Words in the header of a column that cannot change the stack."""
SCALING_WORDS = words("direction sensitivity lever leverage ratio gain scale")
EXTRA_VARIATION = words(
    "geometric geo gd gdt flatness runout profile parallelism perpendicularity concentricity "
    "bonus thermal float"
)
"""Words that name a variation about a nominal of zero, which adds to that of the size."""
MOVING_WORDS = words("shift offset temperature temp cte expansion wear deflection coating plating")
"""Words in the header of a column that would move a size."""
SELECTING_WORDS = words("variant option configuration config axis scenario version")
"""Words in the header of a column that may choose among the rows."""
OUTDATED_WORDS = words("old obsolete superseded previous example sample demo beispiel alt exemple")
"""Words in the name of a sheet whose stack may not be wanted."""
BESIDE_THE_STACK = words(
    "revision revisions rev history log changes instructions readme help notes summary results "
    "lists lookup data tables bom cover monte simulation 2768 änderungen anleitung"
)
"""Words in the names of the sheets that a workbook keeps beside its stacks."""


def is_summary(label: Phrase) -> bool:
    """Whether a label reports on the whole stack, and names no part."""
    return label <= SUMMARY_WORDS and bool(label & RESULT_WORDS)
