"""Small problems for the tests of allocation and verification. All lengths are in mm."""

from scipy.stats import norm

import allocate

Q = norm.sf


def made(sigma, nominal=0.0, **keys):
    return {"nominal": nominal, "sigma": sigma, **keys}


def bought(tolerance, nominal=0.0, **keys):
    return {"nominal": nominal, "tolerance": tolerance, "fixed": True, **keys}


def problem(dimensions, requirements, top=None, **goal):
    """A single requirement, which is known by its "stack", is named "gap"."""
    if "stack" in requirements:
        requirements = {"gap": requirements}
    return allocate.Problem(
        units="mm", goal=goal, dimensions=dimensions, requirements=requirements, **(top or {})
    )


def run(dimensions, requirements, top=None, **goal):
    return allocate.run(problem(dimensions, requirements, top, **goal))


def drawn(result):
    return {name: d.drawing_tolerance for name, d in result.dimensions.items() if not d.fixed}


def said(sentences, words):
    """The sentences that have some words in them, as one text."""
    return " ".join(sentence for sentence in sentences if words in sentence)
