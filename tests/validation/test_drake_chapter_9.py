"""P. Drake (ed.), Dimensioning and Tolerancing Handbook, chapter 9: the motor with its tolerances.

The figures are second-hand, as the tests of the dimstack package quote them.
"""

import pytest
from analysis_support import stacked
from support import MOTOR

import allocate

TOLERANCES = {"C": 0.003, "E": 0.005, "G": 0.005, "I": 0.007, "J": 0.006, "K": 0.030}


@pytest.mark.parametrize(
    ("model", "printed", "passed"),
    [("worst-case", 0.0955, False), ("rss", 0.03808, True), ("mrss", 0.05047, True)],
)
def test_requirement_6(model, printed, passed):
    motor = allocate.load(MOTOR)
    for name, tolerance in TOLERANCES.items():
        motor = motor.with_value(("dimensions", name, "tolerance"), tolerance)
    gap = stacked(motor, model=model)
    assert (round(gap.mean, 4), round(gap.models[model].half_width, 5)) == (0.0615, printed)
    assert gap.passed == passed
