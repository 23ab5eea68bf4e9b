"""Equations that are solved for their unknowns by Newton's method, for one assembly or for many.

The sensitivities are those of Chase's direct linearisation. With A and B the derivatives of the
equations by the dimensions and by the unknowns, dU = -B⁻¹ A dX.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from allocate.problem.expression.composition import named, rewritten, term
from allocate.problem.expression.evaluation import Expression
from process_db.common.errors import InputError, listed

Array = NDArray[np.float64]

_CLOSED, _SETTLED = 1e-11, 1e-12
"""As shares of the largest term: the gap of a closed equation, and the last step of a solve."""
_ROUNDS, _HALVINGS, _QUICK_ROUNDS, _FULL_ROUNDS = 200, 40, 12, 30
_NUDGE, _LONGEST_STEP = 1e-7, 0.25


class Equations:
    """Some expressions that must be zero, and the solution to which the first guesses lead."""

    def __init__(
        self,
        gaps: Sequence[Expression],
        guesses: Mapping[str, float],
        nominals: Mapping[str, float],
    ) -> None:
        """Raises InputError if the equations are singular, or have no solution near the guesses."""
        self.gaps, self.unknowns, self.given = tuple(gaps), tuple(guesses), tuple(nominals)
        self.linear = all(gap.linear for gap in gaps)
        self._nominals = np.array([*nominals.values()], dtype=float)
        self.solution = self._first_solution(np.array([*guesses.values()], dtype=float))
        _, by_unknowns, by_given = self._linearised(self._nominals, self.solution)
        self._inverse = np.linalg.inv(by_unknowns)
        self._slopes = -self._inverse @ by_given
        reach = np.abs(self.solution) + np.abs(self._slopes) @ np.abs(self._nominals)
        self._scales = np.where(reach > 0, reach, 1.0)[:, None]
        self._terms: dict[str, Expression] = {}
        self._reduced = [self._with_known_terms_named(gap) for gap in gaps]

    def solved(self, sizes: Sequence[Any]) -> Array:
        """The unknowns, a row for each, for some arrays of sizes. NaN where the loop stays open."""
        given = np.array(np.broadcast_arrays(*sizes), dtype=float)
        shape, given = given.shape[1:], given.reshape(len(sizes), -1)
        samples = dict(zip(self.given, given, strict=True))
        known = {
            name: np.broadcast_to(part.on_arrays(samples), given.shape[1])
            for name, part in self._terms.items()
        }
        start = self.solution[:, None] + self._slopes @ (given - self._nominals[:, None])
        with np.errstate(all="ignore"):
            found = self._iterated(known, start, full=False)
            if (hard := np.isnan(found).any(axis=0)).any():
                rest = {name: values[hard] for name, values in known.items()}
                found[:, hard] = self._iterated(rest, start[:, hard], full=True)
        return found.reshape(len(self.unknowns), *shape)

    def slopes(self, sizes: Sequence[float]) -> Array:
        """The derivative of each unknown (a row) by each size."""
        _, by_unknowns, by_given = self._linearised(np.array(sizes), self.solved(sizes))
        return np.asarray(-np.linalg.solve(by_unknowns, by_given), dtype=float)

    def _iterated(self, known: Mapping[str, Array], start: Array, *, full: bool) -> Array:
        """Newton's method, with the derivatives at the nominals unless `full`."""
        found, places, trial = np.full(start.shape, np.nan), np.arange(start.shape[1]), start
        for _ in range(_FULL_ROUNDS if full else _QUICK_ROUNDS):
            step = self._inverse @ (gaps := self._gaps(known, trial))
            if full:
                step = self._full_step(known, trial, gaps)
            trial, size = trial - step, np.abs(step / self._scales).max(axis=0)
            done, going = size <= _SETTLED, size > _SETTLED  # NaN is neither
            if not going.all():
                found[:, places[done]] = trial[:, done]
                places, trial = places[going], trial[:, going]
                known = {name: values[going] for name, values in known.items()}
            if not len(places):
                break
        return found

    def _full_step(self, known: Mapping[str, Array], trial: Array, gaps: Array) -> Array:
        """A step of Newton's method. NaN past a dead point, where another branch begins."""
        nudges = _NUDGE * np.diagflat(self._scales)
        columns = [(self._gaps(known, trial + n[:, None]) - gaps) / n.sum() for n in nudges]
        matrices = np.array(columns).transpose(2, 1, 0)
        on_branch = np.linalg.det(np.nan_to_num(self._inverse @ matrices)) > 0
        step = np.full(trial.shape, np.nan)
        step[:, on_branch] = np.linalg.solve(matrices[on_branch], gaps.T[on_branch, :, None]).T[0]
        return np.asarray(
            step / np.maximum(1, np.abs(step / self._scales).max(axis=0) / _LONGEST_STEP)
        )

    def _gaps(self, known: Mapping[str, Array], trial: Array) -> Array:
        samples = {**known, **dict(zip(self.unknowns, trial, strict=True))}
        return np.array([gap.on_arrays(samples) for gap in self._reduced])

    def _with_known_terms_named(self, gap: Expression) -> Expression:
        """The equation with a name for each term without an unknown, to be worked out once."""
        open_: list[bool] = []
        for step in gap.steps:
            unknown = step.operation == "dimension" and step.name in self.unknowns
            open_.append(unknown or any(open_[source] for source in step.inputs))
        sources = (i for place, s in enumerate(gap.steps) if open_[place] for i in s.inputs)
        for place in sorted((i for i in sources if not open_[i]), reverse=True):
            name = f"\0{len(self._terms)}"
            self._terms[name] = term(gap, place)
            gap = rewritten(gap, place, lambda _, name=name: named(name))  # type: ignore[misc]
        return gap

    def _linearised(self, given: Array, unknowns: Array) -> tuple[Array, Array, Array]:
        """The gaps, and their derivatives by the unknowns and by the sizes."""
        point = self._point(given, unknowns)
        gaps, slopes = zip(*(gap.linearise(point) for gap in self.gaps), strict=True)
        matrix = np.array([[row.get(name, 0.0) for name in point] for row in slopes])
        return np.array(gaps), matrix[:, len(given) :], matrix[:, : len(given)]

    def _point(self, given: Array, unknowns: Array) -> dict[str, float]:
        return dict(zip(self.given + self.unknowns, map(float, (*given, *unknowns)), strict=True))

    def _first_solution(self, guesses: Array) -> Array:
        """From the guesses, by steps that are halved until the gaps shrink."""
        trial = guesses
        for _ in range(_ROUNDS):
            gaps, matrix, _ = self._linearised(self._nominals, trial)
            step, now = np.linalg.lstsq(matrix, gaps)[0], float(np.linalg.norm(gaps))
            trials = (trial - step / 2**halvings for halvings in range(_HALVINGS))
            if (better := next((t for t in trials if self._misfit(t) < now), None)) is None:
                break
            trial = better
        point = self._point(self._nominals, trial)
        size = max(abs(value) for gap in self.gaps for value in gap.values(point))
        closed = self._misfit(trial) <= _CLOSED * size
        if closed and not self._is_singular(trial, _CLOSED * size):
            return trial
        if closed or self._is_singular(guesses):
            where = "the solution" if closed else "the first guesses"
            raise InputError(
                f"the loop is singular at {where}, so its equations do not fix "
                f"{listed(self.unknowns)}; check that no equation repeats another, and that the "
                "mechanism is not at a dead point"
            )
        worst = int(np.abs(gaps).argmax())
        raise InputError(
            f"the loop does not close: at best, equation {worst + 1} stays open by "
            f"{abs(gaps[worst]):.3g}; check the nominals and signs, or give better first guesses"
        )

    def _misfit(self, trial: Array) -> float:
        try:
            point = self._point(self._nominals, trial)
            return float(np.linalg.norm([gap.value(point) for gap in self.gaps]))
        except InputError:
            return np.inf

    def _is_singular(self, trial: Array, gap: float = 0.0) -> bool:
        """Whether the derivatives have no inverse, or one that a tiny move changes wholly.

        At a dead point, even a `gap` that counts as closed leaves room for such a move.
        """
        here = matrix = self._linearised(self._nominals, trial)[1]
        for axis in (0, 1):
            largest = np.abs(matrix).max(axis=axis, keepdims=True)
            matrix = matrix / np.where(largest > 0, largest, 1.0)
        if np.linalg.matrix_rank(matrix, rtol=1e-10) < len(trial):
            return True
        uneven = np.linspace(1, 2, len(trial))
        near = trial + 1e-5 * (np.abs(trial) + 1e-2) * uneven + np.linalg.solve(here, gap * uneven)
        there = self._linearised(self._nominals, near)[1]
        return bool(np.abs(np.linalg.eigvals(np.linalg.solve(here, there - here))).max() > 0.5)


@dataclass(frozen=True, slots=True)
class Unknown:
    """One unknown of some equations, as a function of the sizes in them."""

    equations: Equations
    place: int

    @property
    def linear(self) -> bool:
        return self.equations.linear

    def value(self, *sizes: float) -> float:
        return float(self.on_arrays(*sizes))

    def partials(self, *sizes: float) -> list[float]:
        return [float(slope) for slope in self.equations.slopes(sizes)[self.place]]

    def on_arrays(self, *sizes: Any) -> Any:
        return self.equations.solved(sizes)[self.place]
