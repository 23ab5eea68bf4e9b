"""The remedies for one requirement: a nominal, its limits, its goal, or its fixed tolerances."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from allocate.allocation.drawing.permitted_values import Multiples
from allocate.allocation.drawing.rules import stacks_by_dimension
from allocate.formulas.normal import z_of_ppm
from allocate.problem.assembly import Assembly, Part, Stack
from allocate.problem.design import Design
from allocate.verify.requirement_check import Checked, Checker
from allocate.verify.verification import Verified, verify
from process_db.common.errors import InputError, listed
from process_db.common.number_format import exact_text, length_text, number_text, small_text

_MOST_TRIALS = 12
_STRETCHES = (1, 1.02, 1.1, 1.3)  # a curved stack may need more than its slope says


def passes(assembly: Assembly, design: Design, stacks: Sequence[Stack] | None = None) -> bool:
    """Whether a design passes in some stacks or in all, with the true model if that is enforced."""
    return Checker(assembly).passes(design, stacks) and _really_passes(assembly, design, stacks)


def _really_passes(assembly: Assembly, design: Design, stacks: Sequence[Stack] | None) -> bool:
    if assembly.goal.true_model == "warn":
        return True
    chosen = {stack.name: stack for stack in stacks} if stacks else assembly.stacks
    try:
        return verify(replace(assembly, stacks=chosen), design).passed
    except InputError:
        return False


class Adviser:
    """Finds remedies for the design that came closest."""

    def __init__(self, assembly: Assembly, verified: Verified) -> None:
        self._assembly, self._verified, self._design = assembly, verified, verified.design
        self._checker, self._stacks = Checker(assembly), stacks_by_dimension(assembly)
        self._grid = Multiples(assembly.resolution)

    def on(self, name: str) -> Iterator[str]:
        """What is wrong with a requirement, and then each remedy."""
        checked = self._verified.checks[name]
        if undrawable := checked.shortfalls.undrawable:
            yield f"{name}: the drawing rules permit no tolerance for {listed(undrawable, 4)}."
        elif checked.figures.shortfall:
            shortfall = self._length(checked.figures.shortfall)
            yield f"{name} {self._fault(checked)}. The shortfall is {shortfall}."
            yield from self._nominals(checked)
            yield from self._ppm_at_one_limit(checked)
            yield from self._fixed_parts(checked)
        else:
            real = self._verified.requirements[name].true_model
            yield (
                f"{name} could not be confirmed within the time limit; raise it."
                if real and real.cut_short
                else f"{name} passes as a linear stack of independent normal parts, but not as it "
                "really is. Choose tighter processes or wider limits."
            )

    def _passes(self, design: Design, stacks: Sequence[Stack]) -> bool:
        return self._checker.passes(design, stacks) and _really_passes(
            self._assembly, design, stacks
        )

    def _length(self, value: float) -> str:
        return length_text(value, self._assembly.resolution)

    def _exact(self, value: float) -> str:
        return exact_text(value, self._assembly.resolution)

    def _fault(self, checked: Checked) -> str:
        figures, lacks, slack = checked.figures, checked.shortfalls, checked.linear.slack
        if not figures.contributions:
            return "is outside its limits with the fixed parts at their worst"
        if figures.available <= 0:
            return f"has no tolerance available (P = {self._length(figures.available)})"
        if lacks.by_sigma(False) <= slack:
            if lacks.drawing > slack:
                return "passes by its σ, but the least tolerances that may be drawn do not fit"
            return "passes at the measured means, but not with the parts centred on the drawing"
        test, by = (figures, "") if lacks.method > slack else (figures.static_rss, " by static RSS")
        places = next((n for n in range(2, 9) if round(test.z, n) != round(test.z_goal, n)), 9)
        goal = round(test.z_goal, places)
        return f"reaches z = {number_text(test.z, places)}{by}, against a goal of {goal:.10g}"

    def _shortfalls(self, stack: Stack, centred: bool) -> tuple[float, float]:
        """The shortfall at the lower and at the upper limit, each taken alone."""

        def alone(side: Stack) -> float:
            if side.low is side.high is None:
                return -math.inf
            lacks = self._checker.check(self._design, side).shortfalls
            return max(lacks.by_sigma(centred), lacks.drawing)

        return alone(replace(stack, high=None)), alone(replace(stack, low=None))

    def _nominals(self, checked: Checked) -> Iterator[str]:
        stack, slack = checked.linear.stack, checked.linear.slack
        below, above = self._shortfalls(stack, True)
        if below + above > slack and self._assembly.goal.true_model == "warn":
            below, above = self._shortfalls(stack, False)
        name, toward, shortfall = stack.name, (1 if below > above else -1), max(below, above)
        if below + above > slack:
            gain = abs(below - above) / 2
            centred = f"Centring {name} would gain only {self._length(gain)}; after that, its"
            yield (
                f"{centred if gain > slack else f'{name} is centred, so its'} limits must each "
                f"widen by {self._length(self._grid.up(shortfall - gain))}."
                + self._wider_limits(stack, below, above)
            )
            return
        way = f"The mean of {name} must {'rise' if toward > 0 else 'fall'} by "
        way += self._length(self._grid.up(shortfall))
        if stack.floating:
            yield f"{way}. Its limits follow the nominals, so centre the processes or use `adjust`."
            return
        a, parts = checked.linear.sensitivities, self._assembly.parts
        order = sorted((n for n in a if a[n]), key=lambda n: (parts[n].fixed, -abs(a[n])))
        moves = []
        for sign in (1, -1):
            trials = [n for n in order if toward * a[n] * sign > 0][:_MOST_TRIALS]
            tried = (self._move(name, parts[n], sign * shortfall / abs(a[n])) for n in trials)
            moves += [move for move in [next(filter(None, tried), None)] if move]
        if moves:
            yield f"To gain it, {', or '.join(moves)}. With `adjust` the solver makes such moves."
        else:
            yield (
                f"{way}. No single nominal that was tried does that without harm. Give several "
                "an `adjust` range."
            )

    def _wider_limits(self, stack: Stack, below: float, above: float) -> str:
        """The limits within which the design passes with no move, as a sentence."""
        assert stack.low is not None and stack.high is not None
        if stack.floating:
            below = above = max(below, above)
        down, up = (self._grid.up(gap) if gap > 0 else 0.0 for gap in (below, above))
        low, high = stack.low - down, stack.high + up
        if not self._passes(self._design, [replace(stack, low=low, high=high)]):
            return ""
        both = f"min = {self._exact(low)} and max = {self._exact(high)}"
        about = f"tolerance = {self._exact((high - low) / 2)}"
        return f" As it stands, it passes with {about if stack.floating else both}."

    def _move(self, stack: str, part: Part, distance: float) -> str | None:
        """A move of one nominal that mends the stack and breaks no other, in words."""
        design, name = self._design, part.name
        if part.form.designation:  # a standard's tolerance changes with the size
            return None
        before = design.moves.get(name, 0.0)
        results, choice = self._verified.requirements, design.choices.get(name)
        watched = [s for s in self._stacks[name] if s.name == stack or results[s.name].passed]
        over, up_to = (choice and choice.candidate.sizes) or (-1.0, math.inf)
        for stretch in _STRETCHES:
            move = math.copysign(self._grid.up(abs(distance) * stretch), distance)
            after = part.nominal + before + move
            vanishes = part.nominal > 0 and min(after, part.centre + before + move) <= 0
            if vanishes or part.nominal * after < 0 or not over < abs(after) <= up_to:
                return None
            if self._passes(replace(design, moves={**design.moves, name: before + move}), watched):
                return self._move_text(part, before + move)
        return None

    def _move_text(self, part: Part, move: float) -> str:
        """A move from the nominal as it is written, with every key that must follow."""
        is_size = part.nominal > 0 and not part.unit
        verb = (("lengthen", "shorten") if is_size else ("raise", "lower"))[move < 0]
        target = self._exact(part.nominal + move)
        if part.form.as_limits:
            ends = (part.centre + move + side * (part.tolerance or 0.0) for side in (-1, 1))
            target = f"limits = [{', '.join(map(self._exact, ends))}]"
        mean = f" and set its mean to {self._exact(part.mean + move)}" * part.mean_measured
        return f"{verb} {part.name} by {self._exact(abs(move))} to {target}{mean}"

    def _ppm_at_one_limit(self, checked: Checked) -> Iterator[str]:
        """A goal in ppm gives each limit half, although one of them may reject next to nothing."""
        stack, ppm = checked.linear.stack, checked.figures.ppm
        if not stack.ppm or ppm is None or ppm > stack.ppm or None in (stack.low, stack.high):
            return
        whole = self._assembly.goal.shift + z_of_ppm(stack.ppm)
        for places in (2, 3, 4):
            z = Multiples(10**-places).up(whole)
            if z < stack.z and self._passes(self._design, [replace(stack, z=z)]):
                yield (
                    f"{stack.name} rejects {small_text(ppm)} ppm in all, which is within the "
                    f"goal of {stack.ppm:g}, but each of its two limits may take only half of "
                    f"that. To give the nearer limit all of it, state z = {z:g} in place of ppm."
                )
                return

    def _fixed_parts(self, checked: Checked) -> Iterator[str]:
        taken, figures, name = checked.linear.taken, checked.figures, checked.linear.stack.name
        if not figures.fixed_tolerance:
            return
        largest = sorted(filter(taken.get, taken), key=lambda part: -taken[part])
        percent = Multiples(1).up(100 * figures.shortfall / figures.fixed_tolerance)
        remedy = "Tightening them is not enough by itself."
        if percent < 100:
            parts = dict(self._assembly.parts)
            for part in map(parts.__getitem__, taken):
                parts[part.name] = replace(
                    part, tolerance=(part.tolerance or 0) * (1 - percent / 100)
                )
            if passes(replace(self._assembly, parts=parts), self._design, [checked.linear.stack]):
                remedy = f"Tightening them all by {percent:g}% would do it."
        shares = listed((f"{part} {self._length(taken[part])}" for part in largest), 4)
        yield (
            f"Fixed tolerances take {self._length(figures.fixed_tolerance)} in {name}: {shares}. "
            + remedy
        )
