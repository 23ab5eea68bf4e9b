"""What the caller says about a file, beside what the file says itself."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from allocate.problem.value_types import checked_length
from process_db.common.errors import InputError, shown, within
from process_db.common.files import PathLike
from process_db.common.units import Units, length, units_named


@dataclass(frozen=True, slots=True)
class Options:
    """The keywords of `load`, checked. Each is honoured or refused, never passed over."""

    units: Units | None = None
    limits: Mapping[str, float | str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    process_tables: Sequence[str] = ()

    @classmethod
    def of(
        cls,
        units: str | None,
        min: float | str | None,
        max: float | str | None,
        columns: Mapping[str, str] | None,
        process_tables: Iterable[PathLike],
    ) -> Self:
        """Check the keywords, as far as that can be done without the file."""
        limits = {}
        for key, value in (("min", min), ("max", max)):
            if value is not None:
                with within(f"--{key}"):
                    limits[key] = checked_length(value)
        if not isinstance(columns or {}, Mapping):
            raise InputError(f'columns is {shown(columns)}; give a dict such as {{"Tol": "minus"}}')
        if isinstance(process_tables, str | Path):
            process_tables = [process_tables]
        with within("--units"):
            return cls(
                None if units is None else units_named(units),
                limits,
                columns or {},
                [str(Path(table).absolute()) for table in process_tables],
            )

    def give_limits(self, requirements: Mapping[str, dict[str, Any]], units: Units) -> list[str]:
        """Set the limits of a lone requirement, or fill in those that several leave out."""
        notes = []
        for key, given in self.limits.items():
            value = length(given, units)
            open_to_it = [
                keys
                for keys in requirements.values()
                if len(requirements) == 1 or not keys.keys() & {key, "tolerance"}
            ]
            if not open_to_it:
                raise InputError(
                    f"--{key} has no requirement to go to, as each has its own; drop the option "
                    "and change the file"
                )
            if len(open_to_it) < len(requirements):
                notes.append(f"--{key} holds for the requirements that have no {key} of their own.")
            for keys in open_to_it:
                if "tolerance" in keys and len(self.limits) < 2:
                    raise InputError(
                        f"--{key} alone cannot replace the requirement's ± tolerance; give both "
                        "--min and --max"
                    )
                if keys.pop("tolerance", None) is not None:
                    notes.append("--min and --max replace the file's ± tolerance.")
                if keys.get(key, value) != value:
                    notes.append(f"--{key} {value:g} replaces the file's {keys[key]}.")
                keys[key] = value
        return notes
