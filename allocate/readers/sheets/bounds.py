"""Whether each sheet's requirement has its limits, and whether they are limits at all."""

import math

from allocate.problem.problem import Problem, assembly_of
from allocate.readers.sheets.settings import Settings
from allocate.readers.sheets.stack import StackSheet

_ROUNDING = 0.005
"""How far a result that is shown rounded may be from the true one, as a share of its ± size."""


def check_limits_given(settings: Settings, required: dict[str, StackSheet]) -> None:
    """Refuse a stack without a limit, or with a cell that may be the one that it lacks."""
    for name, stack in required.items():
        keys = settings.table(("requirements", name))
        for limit in ("min", "max"):
            if limit not in keys and "tolerance" not in keys:
                stack.labels.check_no_limit_missed(limit)


def check_limits_are_no_results(problem: Problem, required: dict[str, StackSheet]) -> None:
    """Refuse a Min and a Max that the sheet worked out itself: against them, it always passes."""
    assembly = assembly_of(problem)
    for name, stack in required.items():
        low, high = stack.labels.get("min"), stack.labels.get("max")
        expression = assembly.stacks[name].expression
        if not (low and high and expression.linear) or low.demanded or high.demanded:
            continue
        parts = {key: assembly.parts[key] for key in expression.names}
        mean, slopes = expression.linearise({key: part.centre for key, part in parts.items()})
        shares = [abs(a) * (parts[key].tolerance or 0.0) for key, a in slopes.items()]
        least, most = (label.length(stack.own, problem.units) for label in (low, high))
        for model, half in (("worst case", sum(shares)), ("RSS", math.hypot(*shares))):
            if max(abs(mean - half - least), abs(mean + half - most)) < _ROUNDING * half:
                raise low.error(
                    f"{least:g} to {most:g} is this stack's own {model}, so it may be a result "
                    'and not what is required; label limits "LSL" and "USL", or give --min and '
                    "--max"
                )
