"""Correlated dimensions: who goes with whom, and whether the coefficients can all be true."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from allocate.problem.keys import Correlation
from process_db.common import limits
from process_db.common.errors import InputError, listed, shown, suggestion, within

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Partners = Mapping[str, Mapping[str, float]]


def settle_correlations(entries: Iterable[Correlation], names: Collection[str]) -> Partners:
    """Each correlated dimension's partners and their rho, listed from both sides."""
    partners: dict[str, dict[str, float]] = {}
    for place, entry in enumerate(entries):
        first, second = entry.between
        with within(place, "between"):
            for name in entry.between:
                if name not in names:
                    raise InputError(f"{shown(name)} is not a dimension; {suggestion(name, names)}")
            if first == second or second in partners.get(first, ()):
                raise InputError(
                    f"{shown(entry.between)} repeats a dimension or an earlier pair; give each "
                    "pair of different dimensions once"
                )
        partners.setdefault(first, {})[second] = entry.rho
        partners.setdefault(second, {})[first] = entry.rho
    limits.refuse_over(
        len(partners), limits.CORRELATED_DIMENSIONS, "correlated dimensions", "split the problem"
    )
    if partners:
        import numpy as np

        members = list(partners)
        values, vectors = np.linalg.eigh(correlation_matrix(partners, members))
        if values[0] < -1e-10:
            culprits = [n for n, v in zip(members, vectors[:, 0], strict=True) if abs(v) > 1e-6]
            raise InputError(
                f"no real parts can have these correlations among {listed(culprits)}: the matrix "
                f"has the eigenvalue {values[0]:.3g}; weaken a rho, or add the pairs left out, "
                "which count as 0"
            )
    return partners


def correlation_matrix(partners: Partners, names: Sequence[str]) -> "NDArray[np.float64]":
    """The correlation matrix of some dimensions."""
    import numpy as np

    place = {name: index for index, name in enumerate(names)}
    matrix = np.eye(len(names))
    for name in names:
        for other, rho in partners.get(name, {}).items():
            if other in place:
                matrix[place[name], place[other]] = rho
    return matrix
