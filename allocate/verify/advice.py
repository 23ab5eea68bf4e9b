"""What to do about a missed goal, in Drake's order (11.4.8). Each remedy is tried first."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from allocate.allocation.methods import METHODS
from allocate.allocation.rounding import rounded_up
from allocate.problem.assembly import Assembly, Stack
from allocate.problem.design import Choice, Design
from allocate.problem.linear_stack import loops_of
from allocate.problem.stacks import with_options
from allocate.results.allocation import VerifiedRequirement
from allocate.verify.verification import Verified, check, verify
from process_db.common.errors import InputError, listed
from process_db.common.frozen_dict import FrozenDict
from process_db.common.number_format import exact_text, length_text, number_text

_MOST_REQUIREMENTS, _MOST_TRIALS = 10, 12


def advise(assembly: Assembly, verified: Verified, unkept: Assembly) -> tuple[Verified, list[str]]:
    """The design with advice on its worst requirements, and all of its advice in order.

    `unkept` is the assembly with all its candidates.
    """
    results = verified.requirements
    failed = [name for name, result in results.items() if not result.passed]
    if not failed:
        return verified, []
    failed.sort(key=lambda name: results[name].z - results[name].z_goal)
    adviser = _Adviser(assembly, verified)
    worst = {
        n: replace(results[n], advice=tuple(adviser.on(n))) for n in failed[:_MOST_REQUIREMENTS]
    }
    advice = [line for result in worst.values() for line in result.advice]
    if rest := failed[_MOST_REQUIREMENTS:]:
        advice.append(f"The goal is also missed, by less, in {listed(rest)}.")
    advice += _other_ways(assembly, verified.design, unkept)
    return replace(verified, requirements=FrozenDict({**results, **worst})), advice


class _Adviser:
    def __init__(self, assembly: Assembly, verified: Verified) -> None:
        self.assembly, self.verified = assembly, verified
        self.stacks: dict[str, list[Stack]] = defaultdict(list)
        for stack in assembly.stacks.values():
            for name in stack.expression.names:
                self.stacks[name].append(stack)

    def on(self, name: str) -> Iterator[str]:
        result = self.verified.requirements[name]
        if not result.shortfall:
            yield (
                f"{name} passes as a linear stack of independent normal parts, but not as it "
                "really is. It needs tighter processes or wider limits."
            )
            return
        yield f"{name} {self._reach(result)}; {self._length(result.shortfall)} of room is missing."
        yield from self._nominals(name, result)
        yield from self._fixed_parts(name, result)

    def _length(self, value: float) -> str:
        """In the stack's own unit, which may be an angle's."""
        return length_text(value, self.assembly.resolution)

    def _reach(self, result: VerifiedRequirement) -> str:
        if result.available <= 0:
            return f"has no room for any variation (P = {self._length(result.available)})"
        test, by = (
            (result, "") if result.z < result.z_goal else (result.static_rss, " by static RSS")
        )
        places = next((n for n in range(2, 9) if round(test.z, n) != round(test.z_goal, n)), 9)
        goal = round(test.z_goal, places)
        return f"reaches z = {number_text(test.z, places)}{by}, against a goal of {goal:.10g}"

    def _nominals(self, name: str, result: VerifiedRequirement) -> Iterator[str]:
        loop, parts = self.verified.loops[name], self.assembly.parts
        below, above = loop.margins
        toward, gain = (1 if below < above else -1), abs(above - below) / 2
        if gain < result.shortfall:
            centred = f"Centring {name} would gain only {self._length(gain)}; after that, its"
            yield (
                f"{centred if gain > loop.slack else f'{name} is centred, so its'} limits must "
                f"each widen by {self._length(self._on_grid(result.shortfall - gain))}."
            )
            return
        way = f"The mean of {name} must {'rise' if toward > 0 else 'fall'} by "
        way += self._length(self._on_grid(result.shortfall))
        if loop.stack.floating:
            yield f"{way}. Its limits follow the nominals, so centre the processes or use `adjust`."
            return
        a = loop.sensitivities
        order = sorted((n for n in a if a[n]), key=lambda n: (parts[n].fixed, -abs(a[n])))
        moves = []
        for sign in (1, -1):
            trials = [n for n in order if toward * a[n] * sign > 0][:_MOST_TRIALS]
            tried = (self._move(name, n, sign, result.shortfall / abs(a[n])) for n in trials)
            moves += [move for move in [next(filter(None, tried), None)] if move]
        if moves:
            yield f"To gain it, {', or '.join(moves)}. With `adjust` the solver makes such moves."
        else:
            yield (
                f"{way}, and no one nominal that was tried does that without harm. Give several "
                "an `adjust` range."
            )

    def _on_grid(self, length: float) -> float:
        return rounded_up(length, self.assembly.resolution)

    def _move(self, stack: str, name: str, sign: int, distance: float) -> str | None:
        """A move of one nominal that mends the stack and breaks no other, in words."""
        design, step = self.verified.design, self.assembly.resolution
        nominal = self.assembly.parts[name].nominal + design.moves.get(name, 0.0)
        watched = [s for s in self.stacks[name] if s.name == stack or self._passes(s.name)]
        for stretch in (1, 1.02, 1.1, 1.3):  # a curved stack may need more than its slope says
            move = sign * self._on_grid(distance * stretch)
            moved = replace(design, moves={**design.moves, name: design.moves.get(name, 0) + move})
            choice = design.choices.get(name)
            over, up_to = (choice and choice.candidate.sizes) or (-1.0, float("inf"))
            if nominal * (nominal + move) < 0 or not over < abs(nominal + move) <= up_to:
                return None
            if _holds(self.assembly, moved, watched):
                verbs = ("lengthen", "shorten") if nominal > 0 else ("raise", "lower")
                return (
                    f"{verbs[sign < 0]} {name} by {exact_text(abs(move), step)} to "
                    f"{exact_text(nominal + move, step)}"
                )
        return None

    def _passes(self, name: str) -> bool:
        return self.verified.requirements[name].passed

    def _fixed_parts(self, name: str, result: VerifiedRequirement) -> Iterator[str]:
        taken = self.verified.loops[name].taken
        if not result.fixed_tolerance:
            return
        largest = sorted(filter(taken.get, taken), key=lambda part: -taken[part])
        share = result.shortfall / result.fixed_tolerance
        remedy = (
            f"Tightening them all by {rounded_up(100 * share, 1):g}% would do it."
            if share <= 0.99
            else "Tightening them is not enough by itself."
        )
        parts = listed((f"{part} {self._length(taken[part])}" for part in largest), 4)
        yield (
            f"Fixed tolerances take {self._length(result.fixed_tolerance)} of the room in {name}: "
            f"{parts}. {remedy}"
        )


def _holds(assembly: Assembly, design: Design, stacks: list[Stack] | None = None) -> bool:
    try:
        loops = (loops_of(assembly, s, design.moves) for s in stacks or assembly.stacks.values())
        if not all(check(assembly, design, *pair).passed for pair in loops):
            return False
        if assembly.goal.true_model == "warn":
            return True
        chosen = {stack.name: stack for stack in stacks} if stacks else assembly.stacks
        return verify(replace(assembly, stacks=chosen), design).passed
    except InputError:  # the stack has no value or no slope there
        return False


def _other_ways(assembly: Assembly, design: Design, unkept: Assembly) -> Iterator[str]:
    def under(**changes: str) -> Assembly:
        return replace(assembly, goal=assembly.goal.model_copy(update=changes))

    others = [name for name in METHODS if name != assembly.goal.method]
    if passing := [name for name in others if _holds(with_options(assembly, name), design)]:
        yield (
            f"These processes would pass by the {listed(passing, last='or')} method; "
            "`allocate compare` shows them side by side."
        )
    if unkept.parts is not assembly.parts:
        variable = (part for part in unkept.parts.values() if not part.fixed)
        best = {part.name: min(part.candidates, key=lambda c: c.tightest) for part in variable}
        if _holds(
            unkept, Design({n: Choice(c, c.tightest) for n, c in best.items()}, design.moves)
        ):
            yield "Tighter processes would pass: run without --keep to find the cheapest."
    if _holds(under(fixed_parts="statistical"), design):
        yield 'If the fixed parts are under process control, fixed_parts = "statistical" passes.'
    if _holds(under(static_rss="report"), design):
        yield 'Only static RSS fails. If the means stay centred, static_rss = "report" passes.'
