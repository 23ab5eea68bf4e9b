"""The result of a capability study."""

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
    """What the measurements of one process, in one band, show."""

    id: str
    name: str
    feature: str | None
    material: str | None
    banded_by: Band | None
    up_to: float | None
    n: int
    subgroups: int | None
    mean: float
    estimator: Estimator
    sigma: float
    """The short-term σ."""
    sigma_upper: float
    """Its one-sided upper confidence bound."""
    sigma_long_term: float
    k: float | None
    """The drift: 1 - sigma / sigma_long_term, and at least 0."""
    min: float | None
    max: float | None
    offset: float | None
    """The mean's distance from the middle of the limits, as a share of the ± tolerance."""
    cp: float | None
    cpk: float | None
    pp: float | None
    ppk: float | None


@dataclass(frozen=True, slots=True, kw_only=True)
class CapabilityStudy:
    """The capability of each process in a file of measurements. Lengths are in `units`."""

    file: str | None
    units: Units
    confidence: float
    processes: tuple[Capability, ...]
    warnings: tuple[str, ...]
    """Reasons to doubt the result."""
    notes: tuple[str, ...]
    """How the file was read."""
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

        With `use_bound`, the table gets the upper confidence bound in place of σ.
        """
        rows = [self._row(process, use_bound) for process in self.processes]
        return add_to_table(path, rows, inputs=[self._path] if self._path else [])

    def _row(self, process: Capability, use_bound: bool) -> Process:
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
