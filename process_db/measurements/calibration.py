"""A shop's own factor on RSS, by Graves's regression (13a): log f = b0 + b1 log n."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import stdtrit

from process_db.common.errors import InputError, listed
from process_db.measurements.data_source import JSON_FORMAT, Data, check_confidence, file_of, opened
from process_db.measurements.measured_assemblies import MeasuredAssembly, read_assemblies

if TYPE_CHECKING:
    import pandas as pd

_ENOUGH_ASSEMBLIES = 10
_WIDE_SCATTER = 1.25
_LARGEST_COEFFICIENT = 10


@dataclass(frozen=True, slots=True)
class Factor:
    """The factor for stacks of n dimensions: as fitted, and its two one-sided upper bounds."""

    n: int
    fitted: float
    confidence_bound: float
    """On the typical assembly's factor."""
    prediction_bound: float
    """On the factor of the next assembly."""


@dataclass(frozen=True, slots=True, kw_only=True)
class CalibrationStudy:
    """The fit of f = 10^b0 n^b1, where f is an assembly's σ over the RSS of its parts' σ."""

    file: str | None
    confidence: float
    b0: float
    b1: float
    b0_error: float
    b1_error: float
    scatter: float
    """The standard deviation of log10 f about the line."""
    b0_confidence: float
    """The least b0 that keeps the line above the confidence bound at every measured n."""
    b0_prediction: float
    """The same for the prediction bound, so that nearly all assemblies lie below the line."""
    factors: tuple[Factor, ...]
    assemblies: tuple[MeasuredAssembly, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def calibration(self) -> dict[str, float]:
        """The `calibration` for a problem's `[goal]`: the line that covers nearly all."""
        return {"b0": self.b0_prediction, "b1": self.b1}

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        data = {key: list(v) if isinstance(v, tuple) else v for key, v in asdict(self).items()}
        return {"format": JSON_FORMAT, "calibration": self.calibration, **data}

    def to_frame(self) -> "pd.DataFrame":
        """The factor and its bounds for each measured n."""
        import pandas as pd

        return pd.DataFrame(map(asdict, self.factors)).set_index("n")


def calibrate(
    data: Data, *, confidence: float = 0.95, columns: Mapping[str, str] | None = None
) -> CalibrationStudy:
    """Fit the RSS factor to the measured assemblies in a CSV, TSV or XLSX file, or a DataFrame.

    `columns`, such as {"Predicted": "rss"}, name the headers that are not recognised.
    """
    check_confidence(confidence)
    with opened(data) as grid:
        assemblies, notes = read_assemblies(grid, columns or {})
        sizes = sorted({assembly.n for assembly in assemblies})
        if len(assemblies) < 3 or len(sizes) < 2:
            raise InputError(
                f"a line with a bound cannot be fitted to {len(assemblies)} assemblies with n = "
                f"{listed(map(str, sizes))}; give three or more, with two or more values of n"
            )
    x, y = np.log10([(assembly.n, assembly.factor) for assembly in assemblies]).T
    (b1, b0), unscaled = np.polyfit(x, y, 1, cov="unscaled")
    freedom = len(x) - 2
    scatter = math.sqrt(float(np.sum((y - b0 - b1 * x) ** 2)) / freedom)
    logs = np.log10(sizes)
    leverage = unscaled[0, 0] * logs**2 + 2 * unscaled[0, 1] * logs + unscaled[1, 1]
    reach = float(stdtrit(freedom, confidence)) * scatter
    line, typical, single = b0 + b1 * logs, reach * np.sqrt(leverage), reach * np.sqrt(1 + leverage)
    if max(abs(b0) + single.max(), abs(b1)) > _LARGEST_COEFFICIENT:
        problem = "the factors scatter too widely for a line; check the units, or measure more"
        raise InputError(problem, file=file_of(data))
    curves = (10 ** (line + margin) for margin in (0, typical, single))
    return CalibrationStudy(
        file=file_of(data),
        confidence=confidence,
        b0=float(b0),
        b1=float(b1),
        b0_error=scatter * math.sqrt(unscaled[1, 1]),
        b1_error=scatter * math.sqrt(unscaled[0, 0]),
        scatter=scatter,
        b0_confidence=float(b0 + typical.max()),
        b0_prediction=float(b0 + single.max()),
        factors=tuple(map(Factor, sizes, *(curve.tolist() for curve in curves))),
        assemblies=tuple(assemblies),
        warnings=tuple(_doubts(assemblies, scatter, least=float(10 ** (line + single).min()))),
        notes=tuple(notes),
    )


def _doubts(assemblies: Sequence[MeasuredAssembly], scatter: float, least: float) -> list[str]:
    doubts = []
    if len(assemblies) < _ENOUGH_ASSEMBLIES:
        doubts.append(
            f"There are only {len(assemblies)} assemblies, too few to tell whether a line fits. "
            f"Measure {_ENOUGH_ASSEMBLIES} or more."
        )
    if 10**scatter > _WIDE_SCATTER:
        doubts.append(
            f"The factors scatter about the line by {10**scatter - 1:.0%}, so n alone explains "
            "them poorly. Calibrate each kind of product apart."
        )
    if least < 1:
        doubts.append(
            f"The bound on the factor falls to {least:.2f}, which promises less variation than RSS "
            "does. Check that the parts' figures are σ, not tolerances."
        )
    return doubts
