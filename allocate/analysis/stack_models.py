"""The stack models. A new one is a function in `formulas` and a row of MODELS."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from allocate.analysis import stack_formulas as formulas
from allocate.analysis.chain import Chain
from allocate.analysis.stack_formulas import Band, Normal
from allocate.formulas.normal import shifted_ppm, z_of_ppm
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


def room_left(band: Band, loop: LinearStack) -> float:
    """From a band to the nearer limit; below zero where it does not fit."""
    return _margins(band, loop)[0] - band.half.width


def _margins(band: Band, loop: LinearStack) -> list[float]:
    """From the middle of a band to the nearer limit and to the farther."""
    below, above = loop.margins
    return sorted((below + band.offset, above - band.offset))


def figures(model: str, chain: Chain, loop: LinearStack) -> ModelFigures:
    """What a model says of a stack, held against the limits."""
    band = MODELS[model].formula(chain)
    (half, shares), offset, normals = band
    near, far = _margins(band, loop)
    z = ppm = quality = None
    if normals:
        ppm, z = max((_risk(normal, near, far, loop.slack) for normal in normals), key=_worse)
        quality = z_of_ppm(ppm / 2) if ppm > 1e-290 else z
    return ModelFigures(
        half_width=half,
        min=loop.mean + offset - half,
        max=loop.mean + offset + half,
        passed=room_left(band, loop) >= -loop.slack,
        sigma=normals[0].sigma if normals else None,
        z=z,
        ppm=ppm,
        quality=quality,
        contributions=FrozenDict(zip(chain.names, shares.tolist(), strict=True)),
        assumption=MODELS[model].assumption,
    )


def _risk(normal: Normal, near: float, far: float, slack: float) -> tuple[float, float]:
    """The ppm with the mean shifted toward the nearer limit, and the z that is left there."""
    sigma, shift = normal
    if not sigma:
        return (0.0, math.inf) if shift <= near + slack else (1e6, -math.inf)
    return shifted_ppm(near / sigma, far / sigma, shift / sigma), (near - shift) / sigma


def _worse(risk: tuple[float, float]) -> tuple[float, float]:
    return risk[0], -risk[1]
