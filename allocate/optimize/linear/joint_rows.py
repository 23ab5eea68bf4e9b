"""The columns and rows that hold a program's estimate of each joint cost from below."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING

from allocate.optimize.joint_costs import Bias, JointCost, Rejects, SharedSetup, Tails
from allocate.optimize.solvers.program import LARGEST, OBJECTIVE, PADDING

if TYPE_CHECKING:
    from allocate.optimize.linear.model import Model


def add_joint_cost(model: "Model", joint: JointCost) -> None:
    if isinstance(joint, Bias):
        _bias(model, joint)
    elif isinstance(joint, SharedSetup):
        _setup(model, joint)
    else:
        _rejects(model, joint)


def _bias(model: "Model", bias: Bias) -> None:
    """Tangents below loss × offset², from the widest offset that is affordable inward."""
    spans = (abs(gain) * max(map(abs, model.task.ranges[n])) for n, gain in bias.gains.items())
    weight = bias.loss / model.cost_unit
    cost = model.spend(model.cost_unit, 1 + 2 * weight * (abs(bias.offset) + sum(spans)) ** 2)
    widest = math.sqrt(OBJECTIVE / weight)
    first = [sign * widest / 3**power for power in range(7) for sign in (1, -1)]
    for touch in (*first, *model.mesh.touches[bias]):
        row = [(model.moves[n], 2 * weight * touch * gain) for n, gain in bias.gains.items()]
        model.program.row([*row, (cost, -1.0)], weight * touch * (touch - 2 * bias.offset))


def _setup(model: "Model", setup: SharedSetup) -> None:
    """A column for each rise in what is due, which every user of so much switches on."""
    dues = [
        [(j, setup.due(vertex.option)) for j, vertex in zip(*model.columns[name], strict=True)]
        for name in setup.members
    ]
    for below, level in pairwise(sorted({0.0, *(due for each in dues for _, due in each)})):
        paid = model.spend(level - below)
        for each in dues:
            if users := [(j, 1.0) for j, due in each if due >= level]:
                model.program.row([*users, (paid, -1.0)], 0)


def _rejects(model: "Model", rejects: Rejects) -> None:
    most = min(model.dearest, sum(tails.price for tails in rejects.tails)) / model.cost_unit + 1
    worst = model.spend(model.cost_unit, most)
    for case in rejects.cases:
        model.program.row([*((_tails(model, t, most), 1.0) for t in case), (worst, -1.0)], 0)


def _tails(model: "Model", tails: Tails, most: float) -> int:
    """A column that is no less than the estimate of a stack's cost of rejects."""
    estimate, program = model.mesh.rejects[tails], model.program
    cost, runs = program.column(0, 0, most), estimate.convex_runs()
    corners = {corner: program.column() for corner in dict.fromkeys(c for run in runs for c in run)}
    program.choice([[corners[corner] for corner in run] for run in runs], decides=False)
    scale = runs[-1][-1][0] or 1.0
    variance = [(j, min(v / scale, LARGEST)) for j, _, v in model.terms(tails.sides[0])]
    given = tails.sides[0].given[1] / scale
    program.row(variance + [(j, -v / scale) for (v, _), j in corners.items()], PADDING / 10 - given)
    costs = [(j, min(at / model.cost_unit, LARGEST)) for (_, at), j in corners.items()]
    program.row([*costs, (cost, -1.0)], 0)
    if planes := list(estimate.planes()):
        mixed = [program.column() for _ in estimate.knots]
        program.choice(list(pairwise(mixed)) or [mixed], decides=False)
        knots = [(j, -v / scale) for j, v in zip(mixed, estimate.knots, strict=True)]
        program.row(variance + knots, PADDING / 10 - given)
        for heights, slopes in planes:
            row = [
                *zip(mixed, heights, strict=True),
                *((model.moves[n], s) for n, s in slopes.items()),
            ]
            program.row([*((j, a / model.cost_unit) for j, a in row), (cost, -1.0)], 0)
    return cost
