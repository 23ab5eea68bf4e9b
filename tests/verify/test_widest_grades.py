"""Which ISO 286 grade is drawn. At 25 mm, IT5 to IT10 are 9, 13, 21, 33, 52 and 84 µm."""

import pytest
from allocation_support import made, run

ISO = {"drawing": {"values": "iso286"}}


def classes(result):
    return [dimension.designation for dimension in result.dimensions.values()]


def test_the_part_with_the_lowest_z_is_widened_first():
    """The least grades, IT6 and IT7, are 8.1σ and 8.75σ. Only one of them can grow."""
    dimensions = {"a": made(0.0008, 25, tolerance="H6"), "b": made(0.0012, 25, tolerance="h6")}
    result = run(dimensions, {"stack": "a - b", "max": 0.047}, ISO, method="worst-case")
    assert classes(result) == ["H7", "h7"]


@pytest.mark.parametrize(
    ("method", "sigma", "grade"),
    [
        ("statistical", 0.00107, "H6"),  # 6.07σ
        ("statistical", 0.0011, "H7"),  # IT6 would be 5.9σ
        ("rss", 0.00107, "H7"),  # 9.8σ
        ("worst-case", 0.00107, "H10"),
    ],
)
def test_a_grade_grows_as_far_as_its_method_lets_a_tolerance_grow(method, sigma, grade):
    dimensions = {"a": made(sigma, 25, tolerance="H5")}
    assert classes(run(dimensions, {"stack": "a", "max": 25.1}, ISO, method=method)) == [grade]


def test_a_wider_grade_does_not_change_the_process():
    """Only the rough process could be drawn wider than IT7 within 10σ."""
    options = [{"sigma": s, "cost": cost} for s, cost in ((0.0011, 3), (0.0011, 1), (0.004, 2))]
    a = {"nominal": 25, "tolerance": "H6", "alternatives": options}
    result = run({"a": a}, {"stack": "a", "max": 25.1}, ISO)
    assert (classes(result), result.cost) == (["H7"], 1)


def test_a_wider_grade_is_not_bought_with_quality_loss():
    stack = {"stack": "a", "max": 25.1, "target": 25, "loss": 1000}
    dimensions = {"a": made(0.001, 25, tolerance="H7")}
    assert classes(run(dimensions, stack, ISO, method="worst-case")) == ["H6"]
