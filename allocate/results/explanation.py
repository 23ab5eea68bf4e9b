"""Why this design: the figures that `run` adds with `explain=True`."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class ExplainedDimension:
    """How the design depends on one dimension. Each cost is that of a whole design.

    A figure is None where it does not apply or no such design exists, unless its name is in
    `cut_short` or `unproven`.

    Attributes
    ----------
    sigma_margin
        The factor by which this σ alone may grow before a requirement fails. It is infinite where
        none ever does, and None where the dimension has no σ or the design fails already.
    limited_by
        The requirement that fails first as this σ grows.
    runner_up, runner_up_cost
        Its process in the best design that does not use the chosen one, and that design's cost.
        The price of the chosen process may rise by the difference before the choice changes.
    cost_if_halved
        For a fixed dimension: the least cost with half its tolerance.
    cut_short
        The figures that the time limit or Ctrl-C stopped. Such a cost is the best that was found,
        and None means that it is not known.
    unproven
        The figures that are not proven, for that or any other reason.
    """

    sigma_margin: float | None = None
    limited_by: str | None = None
    runner_up: str | None = None
    runner_up_cost: float | None = None
    cost_if_halved: float | None = None
    cut_short: tuple[str, ...] = ()
    unproven: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class ExplainedRequirement:
    """What one requirement costs.

    Attributes
    ----------
    cost_without
        The least cost without this requirement, and so without its loss and its rejects. It is
        None where no design passes the others.
    cut_short, unproven
        As for a dimension.
    """

    cost_without: float | None = None
    cut_short: tuple[str, ...] = ()
    unproven: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Explanation:
    """Which figures a design depends on, and what each requirement costs.

    Attributes
    ----------
    dimensions, requirements
        The figures of each, by its name in the problem.
    cut_short
        Whether the time limit or Ctrl-C stopped any figure.

    Examples
    --------
    >>> import allocate
    >>> why = allocate.run(allocate.load("examples/gearbox.toml"), explain=True).explanation
    >>> why.dimensions["pinion"].runner_up, round(why.requirements["end_float"].cost_without, 2)
    ('turning-length', 24.8)
    """

    dimensions: Mapping[str, ExplainedDimension]
    requirements: Mapping[str, ExplainedRequirement]
    cut_short: bool = False
