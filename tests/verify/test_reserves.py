"""A reserve is available tolerance that a stack must leave unused."""

import pytest
from allocation_support import made, problem
from pytest import approx

from allocate.problem.design import Choice, Design
from allocate.problem.problem import assembly_of
from allocate.verify.verification import verify


@pytest.mark.parametrize(
    ("values", "reserve", "exact", "shortfall"),
    [
        ([0.06], 0.03, 0.07, 0),
        ([0.057], 0.042, 0.058, 0.002),  # the method requires 0.06
        ([0.08], 0.03, 0.07, 0.01),  # the drawing requires 0.08
        ([0.06], 0.11, None, 0.07),
    ],
)
def test_a_reserve_comes_out_of_the_available_tolerance(values, reserve, exact, shortfall):
    stack = {"stack": "a", "max": 0.1}
    assembly = assembly_of(problem({"a": made(0.01, values=values)}, stack, method="worst-case"))
    choice = Choice(assembly.parts["a"].candidates[0], 0.01)
    verified = verify(assembly, Design({"a": choice}, {}, {"gap": reserve}))
    assert verified.dimensions["a"].tolerance == approx(exact)
    assert verified.requirements["gap"].shortfall == approx(shortfall)
    assert verified.passed == (not shortfall)
