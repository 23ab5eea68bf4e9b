"""The normal tails, against SciPy."""

import math

import pytest
from pytest import approx
from scipy.stats import norm

from allocate.formulas.normal import shifted_ppm, tail_ppm, z_of_ppm


@pytest.mark.parametrize("z", [-3, 0, 0.5, 4.5, 30])
def test_the_tail_and_its_inverse(z):
    assert tail_ppm(z) == approx(1e6 * norm.sf(z), rel=1e-11, abs=0)
    assert z_of_ppm(1e6 * norm.sf(z)) == approx(z, abs=1e-10)


def test_no_rejects_and_nothing_but_rejects():
    assert (z_of_ppm(0), z_of_ppm(1e6)) == (math.inf, -math.inf)
    assert shifted_ppm(-3, -3, 0) == 1e6
