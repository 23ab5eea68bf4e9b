"""The stack models. A new one is a function in `formulas` and a row of MODELS."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from allocate.analysis import stack_formulas as formulas
from allocate.analysis.chain import Chain
from allocate.analysis.stack_formulas import Band, Normal
from allocate.formulas.normal import tail_ppm, z_of_ppm
from allocate.problem.keys import Goal
from allocate.problem.linear_stack import LinearStack
from allocate.results.analysis import ModelFigures
from process_db.common.errors import InputError, shown, suggestion
from process_db.common.frozen_dict import FrozenDict

DEFAULT_MODEL, DEFAULT_SIGMAS = "rss", 3.0
WORST_CASE, MEASURED = "worst-case", "measured"

_DRIFT = ("k", "inflation")
_RANDOM_DRIFT = (*_DRIFT, "shift_distribution")


@dataclass(frozen=True, slots=True)
class Model:
    """A formula, what it assumes, and the keys that only some models read."""

    formula: Callable[[Chain], Band]
    assumption: str
    keys: tuple[str, ...] = ()


MODELS: Mapping[str, Model] = {
    WORST_CASE: Model(formulas.worst_case, "Every part may be at its worst limit at once."),
    "rss": Model(formulas.rss, "Parts are normal and centred, and each tolerance is 3σ."),
    "mrss": Model(formulas.modified_rss, "RSS, raised toward the worst case by a rule of thumb."),
    "bender": Model(formulas.bender, "Each tolerance is really 2σ, so the stack is 1.5 RSS."),
    "gilson": Model(formulas.gilson, "Real stacks are 1.6 RSS, as Gilson found them."),
    "liggett": Model(
        formulas.liggett, "The fewer parts dominate, the nearer it is to the worst case."
    ),
    "distribution-rss": Model(
        formulas.distribution_rss,
        "Each part fills its tolerance in its own shape.",
    ),
    "six-sigma": Model(
        formulas.six_sigma, "Each σ follows from Cp, and drift widens it by 1/(1 - k).", _DRIFT
    ),
    MEASURED: Model(
        formulas.measured,
        "Parts have the mean and σ that were measured, or their process's.",
    ),
    "mean-shift-arithmetic": Model(
        formulas.shifts_added, "Every mean is off by k t the wrong way, inside t.", _DRIFT
    ),
    "mean-shift-widened": Model(
        formulas.shifts_on_top, "The process fills t, and the worst shifts come on top.", _DRIFT
    ),
    "mean-shift-reduced": Model(
        formulas.shifts_added_one_tail,
        "As mean-shift-arithmetic, with all the risk in one tail.",
        _DRIFT,
    ),
    "mean-shift-statistical": Model(
        formulas.shifts_by_rss,
        "Shifts are random, yet parts vary as little as at full shift: optimistic.",
        _RANDOM_DRIFT,
    ),
    "mean-shift-conservative": Model(
        formulas.shifts_by_rss_unreduced,
        "Shifts are random, and parts vary as widely as with none.",
        _RANDOM_DRIFT,
    ),
    "mean-shift-refined": Model(
        formulas.shifts_refined,
        "Shifts are random, and each part fills the room that its shift leaves.",
        _RANDOM_DRIFT,
    ),
    "squared-error": Model(
        formulas.squared_error,
        "Bias and variance count alike; as Graves prints it, with the bias doubled.",
        _DRIFT,
    ),
    "calibrated": Model(
        formulas.calibrated,
        "The shop's past assemblies tell how far real stacks are from RSS.",
        ("calibration",),
    ),
}


def models_for(goal: Goal) -> list[str]:
    """The models that a problem has the data for."""
    return [
        id for id, model in MODELS.items() if goal.calibration or "calibration" not in model.keys
    ]


def check_model(model: str, sigmas: float, goal: Goal) -> None:
    """Raise InputError unless the model can be used at so many σ."""
    if not isinstance(model, str) or model not in MODELS:
        raise InputError(
            f"{shown(model)} is not a model; {suggestion(str(model), MODELS)}", ("model",)
        )
    if model not in models_for(goal):
        raise InputError(
            f"{shown(model)} needs calibration = {{ b0 = ..., b1 = ... }} under [goal]; "
            "`allocate calibrate` finds them",
            ("model",),
        )
    if isinstance(sigmas, bool) or not isinstance(sigmas, int | float) or not 1 <= sigmas <= 30:
        raise InputError(f"{shown(sigmas)} is out of range; give from 1 to 30", ("sigmas",))


def spare(band: Band, linear: LinearStack) -> float:
    """The distance from a band to the nearer limit; below zero where it does not fit."""
    below, above = linear.margins
    return min(below + band.offset, above - band.offset) - band.half.width


def figures(model: str, chain: Chain, linear: LinearStack) -> ModelFigures:
    """What a model says of a stack, compared with the limits."""
    band = MODELS[model].formula(chain)
    (half, shares), offset, normals = band
    sums = ModelFigures(
        half_width=half,
        min=linear.mean + offset - half,
        max=linear.mean + offset + half,
        passed=spare(band, linear) >= -linear.slack if linear.available < math.inf else None,
        sigma=normals[0].sigma if normals else None,
        z=None,
        ppm=None,
        quality=None,
        contributions=FrozenDict(zip(chain.names, shares.tolist(), strict=True)),
        assumption=MODELS[model].assumption,
    )
    if sums.passed is None or not normals:
        return sums
    margins = linear.margins[0] + offset, linear.margins[1] - offset
    below, above = max((_z_at_limits(n, margins, linear.slack) for n in normals), key=_severity)
    z, ppm = min(below, above), min(tail_ppm(below) + tail_ppm(above), 1e6)
    low, high = linear.stack.low is not None, linear.stack.high is not None
    return replace(
        sums,
        z=z,
        ppm=ppm,
        quality=z_of_ppm(ppm / 2) if ppm > 1e-290 else z,
        z_below=below if low else None,
        z_above=above if high else None,
        ppm_below=tail_ppm(below) if low else None,
        ppm_above=tail_ppm(above) if high else None,
    )


def _z_at_limits(normal: Normal, margins: tuple[float, float], slack: float) -> tuple[float, float]:
    """The z at the lower and the upper limit, with the mean shifted toward the nearer."""
    (sigma, shift), (below, above) = normal, margins
    shift = shift if below <= above else -shift

    def z(margin: float) -> float:
        return margin / sigma if sigma else math.copysign(math.inf, margin + slack)

    return z(below - shift), z(above + shift)


def _severity(z_at_limits: tuple[float, float]) -> tuple[float, float]:
    """The reject rate, and then the lower z, for rates too small to tell apart."""
    return sum(map(tail_ppm, z_at_limits)), -min(z_at_limits)
