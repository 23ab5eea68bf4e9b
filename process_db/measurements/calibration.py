"""A shop's own factor on RSS, by Graves's regression (13a): log f = b0 + b1 log n."""

import math
from collections.abc import Iterable, Mapping, Sequence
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
    """The factor on RSS for stacks of one length.

    Attributes
    ----------
    n : int
        The number of dimensions.
    fitted : float
        The factor on the fitted line.
    confidence_bound : float
        The one-sided upper bound on the factor of a typical assembly.
    prediction_bound : float
        The one-sided upper bound on the factor of the next assembly.
    """

    n: int
    fitted: float
    confidence_bound: float
    prediction_bound: float


@dataclass(frozen=True, slots=True, kw_only=True)
class CalibrationStudy:
    """The fit of f = 10^b0 n^b1, where f is an assembly's σ over the RSS of its parts' σ.

    Attributes
    ----------
    file : str or None
        The path that was given, or None for a DataFrame.
    confidence : float
        Of the upper bounds.
    b0, b1, b0_error, b1_error : float
        The least-squares fit, and its standard errors.
    scatter : float
        The standard deviation of log10 f about the line.
    b0_confidence : float
        `b0` plus the widest margin of the confidence bound over the measured n.
    b0_prediction : float
        `b0` plus the widest margin of the prediction bound. With it, a new assembly of a
        measured n exceeds the formula's factor with a chance of at most 1 - `confidence`.
    factors : tuple of Factor
        One for each measured n.
    assemblies : tuple of MeasuredAssembly
        The data, as read.
    warnings, notes : tuple of str
        What to check, and how the file was read.

    Examples
    --------
    >>> import process_db
    >>> study = process_db.calibrate("examples/shop/synthetic_assemblies.csv")
    >>> study.to_dict()["calibration"] == {"b0": study.b0_prediction, "b1": study.b1}
    True
    >>> list(study.to_frame().columns)
    ['fitted', 'confidence_bound', 'prediction_bound']
    """

    file: str | None
    confidence: float
    b0: float
    b1: float
    b0_error: float
    b1_error: float
    scatter: float
    b0_confidence: float
    b0_prediction: float
    factors: tuple[Factor, ...]
    assemblies: tuple[MeasuredAssembly, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def calibration(self) -> dict[str, float]:
        """The `calibration` for a problem's `[goal]`: `b0_prediction` and `b1`."""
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
    data: Data,
    *,
    confidence: float = 0.95,
    columns: Mapping[str, str] | None = None,
    sheets: Iterable[str] = (),
    encoding: str | None = None,
    decimal: str | None = None,
) -> CalibrationStudy:
    """Fit a shop's own factor on RSS to its measured assemblies.

    Parameters
    ----------
    data : path or DataFrame
        A text file or a workbook, with the columns n, rss and sigma or another of the layouts in
        the manual.
    confidence : float
        Of the upper bounds, from 0.5 to 0.9999.
    columns : mapping, optional
        What a column holds, by its header or its letter: ``{"Predicted": "rss"}``.
    sheets, encoding, decimal : optional
        As for `capability`.

    Returns
    -------
    CalibrationStudy
        The line and its bounds. Its `calibration` goes into a problem's ``[goal]``.

    Raises
    ------
    InputError
        If there are fewer than three assemblies, or all have the same n.

    Examples
    --------
    Factors that grow as the square root of n:

    >>> import pandas as pd
    >>> round(calibrate(pd.DataFrame({"n": [1, 4, 9], "factor": [1, 2, 3]})).b1, 6)
    0.5
    """
    check_confidence(confidence)
    with opened(data, sheets, encoding, decimal) as grid:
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
        warnings=(
            *grid.warnings,
            *_warnings(assemblies, scatter, float(10 ** (line + single).min())),
        ),
        notes=tuple(notes),
    )


def _warnings(assemblies: Sequence[MeasuredAssembly], scatter: float, least: float) -> list[str]:
    """What to check in a fit whose lowest bound on the factor is `least`."""
    warnings = []
    if len(assemblies) < _ENOUGH_ASSEMBLIES:
        warnings.append(
            f"There are only {len(assemblies)} assemblies, too few to tell whether a line fits. "
            f"Measure {_ENOUGH_ASSEMBLIES} or more."
        )
    if 10**scatter > _WIDE_SCATTER:
        warnings.append(
            f"The factors scatter about the line by {10**scatter - 1:.0%}, so n alone explains "
            "them poorly. Calibrate each kind of product apart."
        )
    if least < 1:
        warnings.append(
            f"The bound on the factor falls to {least:.2f}, which promises less variation than RSS "
            "does. Check that the parts' figures are σ, not tolerances."
        )
    return warnings
