"""The normal tail, and the three ways to state a quality goal."""

import math
from statistics import NormalDist

from allocate.model.tables import Dimension, Goal, Process, Requirement
from process_db.errors import InputError

DEFAULT_Z = 6.0
DEFAULT_K = 0.25


def tail_ppm(z: float) -> float:
    """The upper normal tail Q(z) in parts per million, accurate far past z = 6.

    >>> round(tail_ppm(4.5), 1)
    3.4
    """
    return 5e5 * math.erfc(z / math.sqrt(2))


def z_of_ppm(ppm: float) -> float:
    """The inverse of `tail_ppm`; infinite at 0 and at a million."""
    share = ppm / 1e6
    return -NormalDist().inv_cdf(share) if 0 < share < 1 else math.copysign(math.inf, 0.5 - share)


def states_goal(table: Goal | Requirement) -> bool:
    """Whether the table gives z, cpk or ppm."""
    return any(value is not None for value in (table.z, table.cpk, table.ppm))


def goal_z(table: Goal | Requirement, shift: float, limits: int) -> float:
    """The short-term z that a goal asks of a stack with one or two limits.

    >>> goal_z(Goal(cpk=1.5), 1.5, 1), round(goal_z(Goal(ppm=3.4), 1.5, 1), 3)
    (6.0, 6.0)
    """
    key, z = "z", table.z or DEFAULT_Z
    if table.cpk is not None:
        key, z = "cpk", shift + 3 * table.cpk
    elif table.ppm is not None:
        key, z = "ppm", shift + z_of_ppm(table.ppm / limits)
    if z <= shift:
        raise InputError(
            f"a goal of z = {z:g} leaves nothing after a shift of {shift:g}; raise the goal or "
            "lower the shift",
            (key,),
        )
    return z


def drift(table: Goal | Dimension | Process) -> float | None:
    """The k that a table states, as k or as inflation = 1 / (1 - k)."""
    return table.k if table.inflation is None else 1 - 1 / table.inflation


def inflation_of(*drifts: float | None) -> float:
    """The inflation 1 / (1 - k) for the first k that is stated."""
    return 1 / (1 - next((k for k in drifts if k is not None), DEFAULT_K))
