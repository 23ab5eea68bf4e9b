"""The result of a capability study."""

import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from process_db.common.files import PathLike
from process_db.common.units import Units
from process_db.measurements.data_source import JSON_FORMAT
from process_db.measurements.sigma_estimates import Estimator
from process_db.process import Band, Process
from process_db.shop.table_writer import add_to_table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, slots=True, kw_only=True)
class Capability:
    """What the measurements of one process, in one band, show.

    Attributes
    ----------
    id, name : str
        The process: its id in a table, and its name in the file.
    feature, material, banded_by, up_to
        As in a process table, where the file gives them.
    n : int
        How many values were read.
    subgroups : int or None
        How many subgroups they form, if σ comes from within those.
    mean, smallest, largest : float
        Of the values. They are deviations where the process has several nominals.
    estimator : {"within subgroups", "moving range", "overall"}
        What gave `sigma`.
    sigma, sigma_upper : float
        The short-term σ, and its one-sided upper confidence bound.
    sigma_long_term : float
        The standard deviation of all the values.
    k : float or None
        The drift: 1 - sigma / sigma_long_term, and at least 0.
    min, max : float or None
        The limits.
    offset : float or None
        The mean's distance from the middle of the limits, as a share of the ± tolerance.
    cp, cpk, pp, ppk : float or None
        The capability indices, by the short-term σ and by the long-term σ.
    """

    id: str
    name: str
    feature: str | None
    material: str | None
    banded_by: Band | None
    up_to: float | None
    n: int
    subgroups: int | None
    mean: float
    smallest: float = math.nan
    largest: float = math.nan
    estimator: Estimator
    sigma: float
    sigma_upper: float
    sigma_long_term: float
    k: float | None
    min: float | None
    max: float | None
    offset: float | None
    cp: float | None
    cpk: float | None
    pp: float | None
    ppk: float | None


@dataclass(frozen=True, slots=True, kw_only=True)
class CapabilityStudy:
    """The capability of each process in a file of measurements.

    Attributes
    ----------
    file : str or None
        The path that was given, or None for a DataFrame.
    units : {"in", "mm"}
        Of every length.
    confidence : float
        Of the upper bounds.
    processes : tuple of Capability
        One for each process and band.
    warnings : tuple of str
        What to check before the result is used.
    notes : tuple of str
        How the file was read.

    Examples
    --------
    >>> import process_db, tempfile
    >>> study = process_db.capability("examples/shop/synthetic_measurements.csv")
    >>> study.to_dict()["units"]
    'mm'
    >>> study.to_frame().index[0]
    'old-lathe'
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     study.save(f"{folder}/shop.csv")[0]
    'old-lathe was added.'
    """

    file: str | None
    units: Units
    confidence: float
    processes: tuple[Capability, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _path: Path | None = field(default=None, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "format": JSON_FORMAT,
            "file": self.file,
            "units": self.units,
            "confidence": self.confidence,
            "processes": [asdict(process) for process in self.processes],
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }

    def to_frame(self) -> "pd.DataFrame":
        """A row for each process."""
        import pandas as pd

        return pd.DataFrame(map(asdict, self.processes)).set_index("id")

    def save(self, path: PathLike, *, use_bound: bool = False) -> tuple[str, ...]:
        """Write a process table, or add to one, and say what changed.

        Parameters
        ----------
        path : path
            A .csv, .tsv or .xlsx file.
        use_bound : bool
            Give the table the upper confidence bound in place of σ.

        Returns
        -------
        tuple of str
            A sentence for each change.

        Raises
        ------
        InputError
            If the table cannot take the processes. It is then left as it was.
        """
        rows = [self._row(process, use_bound) for process in self.processes]
        return add_to_table(path, rows, inputs=[self._path] if self._path else [])

    def _row(self, process: Capability, use_bound: bool) -> Process:
        """A process as a row of a table."""
        origin = Path(self.file).name if self.file else "a DataFrame"
        bound = f", {100 * self.confidence:g}% upper bound" if use_bound else ""
        return Process(
            id=process.id,
            name=process.name,
            feature=process.feature,
            material=process.material,
            banded_by=process.banded_by,
            up_to=process.up_to,
            units=self.units,
            sigma=process.sigma_upper if use_bound else process.sigma,
            k=process.k,
            source=f"{process.n} measurements in {origin} ({process.estimator}{bound})",
        )
