import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from allocate import InputError
from allocate.problem.expression.evaluation import Expression, NoDerivativeError
from allocate.problem.expression.operations import FUNCTIONS
from allocate.problem.expression.parser import quoted

POINT = {"A": 0.7, "B": 0.3}

FORMULAS = st.recursive(
    st.sampled_from(["A", "B", "2.0", ".5", "3e-1", "pi"]),
    lambda inner: (
        st.builds("{} {} {}".format, inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner)
        | st.builds("{}({})".format, st.sampled_from(["", "-", "sin", "atan"]), inner)
        | st.builds("-{}".format, inner)
    ),
    max_leaves=8,
)


@settings(max_examples=200)
@given(FORMULAS)
def test_precedence_is_pythons(text):
    try:
        value = Expression.parse(text).value(POINT)
    except InputError as error:
        assert "no usable value" in str(error)
    else:
        assert value == eval(text, vars(math) | POINT)


@pytest.mark.parametrize(
    "text",
    [
        *(f"{f}(A * B)" if op.arguments[0] == 1 else f"{f}(A, B)" for f, op in FUNCTIONS.items()),
        *("A / B", "A ** B", "(-A) ** 3", "2 ** -A - A * A"),
    ],
)
def test_derivatives_and_arrays_agree_with_the_value(text):
    expression, step = Expression.parse(text), 1e-6
    value, slopes = expression.linearise(POINT)
    for name, slope in slopes.items():
        above, below = (expression.value(POINT | {name: POINT[name] + d}) for d in (step, -step))
        assert slope == pytest.approx((above - below) / (2 * step), rel=1e-7, abs=1e-9)
    arrays = {name: np.full(2, x) for name, x in POINT.items()}
    assert expression.on_arrays(arrays) == pytest.approx([value, value])


@pytest.mark.parametrize(
    ("text", "linear"),
    [("2 * (A - B) / 3", True), ("cos(1) * A", True), ("A * B", False), ("1 / A", False)],
)
def test_linearity(text, linear):
    assert Expression.parse(text).linear == linear


@pytest.mark.parametrize("text", ["abs(A - B - 0.4)", "min(A, B + 0.4)", "hypot(A - 0.7, B - 0.3)"])
def test_a_kink_has_no_derivative(text):
    with pytest.raises(NoDerivativeError):
        Expression.parse(text).linearise(POINT)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "ends early"),
        ("A +", "ends early"),
        ("(A", "still open"),
        ("A)", "remove it"),
        ("A B", "backticks"),
        ("A ^ 2", "write a power as"),
        ("0,5 * A", "decimals with a point"),
        ("sqr(A)", 'did you mean "sqrt"'),
        ("atan2(A)", "give it 2"),
        ("1e99 * A", "too large"),
        ("A.real", "out of place"),
    ],
)
def test_a_broken_stack_says_where_and_why(text, cause):
    with pytest.raises(InputError, match=cause) as caught:
        Expression.parse(text)
    assert "at character" in str(caught.value)


@given(st.text(min_size=1, max_size=12))
def test_any_name_can_be_spelled(name):
    assert Expression.parse(f"2 * {quoted(name)}").linearise({name: 3}) == (6, {name: 2})


PIECES = [*"AB012.e+-*/(),` ", "**", "1e12", "pi", *(f"{name}(" for name in FUNCTIONS)]


@settings(max_examples=400)
@given(st.text(max_size=30) | st.lists(st.sampled_from(PIECES), max_size=9).map("".join))
def test_any_text_has_finite_slopes_or_is_an_input_error(text):
    with suppress(InputError):
        expression = Expression.parse(text)
        value, slopes = expression.linearise(dict.fromkeys(expression.names, 1.0))
        assert all(map(math.isfinite, [value, *slopes.values()]))
