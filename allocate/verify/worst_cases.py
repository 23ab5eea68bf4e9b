"""The requirements as a result shows them: each at the worst of its directions and temperatures."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from allocate.results.allocation import VerifiedRequirement
from allocate.results.elements import folded, nearness
from allocate.verify.directions import by_target
from process_db.common.frozen_dict import FrozenDict


def shown(rows: Iterable[VerifiedRequirement]) -> FrozenDict[VerifiedRequirement]:
    """One record for each requirement, from one for each stack."""
    found = folded(map(_worst_direction, by_target(rows)), severity, _grown)
    return FrozenDict({name: _for_all_cases(row) for name, row in found.items()})


def severity(row: VerifiedRequirement) -> tuple[float, ...]:
    """What makes one case worse than another."""
    near = nearness(row.mean, row.min, row.max)
    return not row.passed, row.ppm or 0.0, row.required - row.available, near


def _worst_direction(rows: Sequence[VerifiedRequirement]) -> VerifiedRequirement:
    if len(rows) == 1:
        return rows[0]
    doubted = max(rows, key=lambda row: (len(row.doubts), severity(row)))
    advice = tuple(line for row in rows for line in row.advice)
    return replace(max(rows, key=severity), doubts=doubted.doubts, advice=advice)


def _grown(row: VerifiedRequirement, factor: float, offset: float) -> VerifiedRequirement:
    return replace(row, mean=factor * row.mean + offset)


def _for_all_cases(row: VerifiedRequirement) -> VerifiedRequirement:
    """Each case has an equal share of the loss, and any of them may have the advice."""
    if not row.cases:
        return row
    advice = tuple(dict.fromkeys(line for case in row.cases for line in case.advice))
    return replace(row, loss=math.fsum(case.loss for case in row.cases), advice=advice)
