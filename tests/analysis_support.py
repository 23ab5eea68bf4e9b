"""Small problems for the tests of `analyze` and `resize`."""

from scipy import stats

import allocate

Q = stats.norm.sf


def part(tolerance, nominal=0.0, **keys):
    return {"nominal": nominal, "tolerance": tolerance, **keys}


def problem(parts, stack=None, *, goal=None, correlations=(), **requirement):
    """One requirement, "gap". A list of parts is named x0, x1... and the stack is their sum."""
    if not isinstance(parts, dict):
        parts = {f"x{place}": each for place, each in enumerate(parts)}
    return allocate.Problem(
        units="mm",
        goal=goal or {},
        dimensions=parts,
        requirements={"gap": {"stack": stack or " + ".join(parts), **(requirement or {"max": 99})}},
        correlations=[{"between": pair, "rho": rho} for *pair, rho in correlations],
    )


def stacked(problem, samples=0, **options):
    """The analysis of a problem's only requirement."""
    (requirement,) = allocate.analyze(problem, samples=samples, **options).requirements.values()
    return requirement


def widths(problem, **options):
    return {id: model.half_width for id, model in stacked(problem, **options).models.items()}
