"""What the motor cannot show, since its parts are centred and its lower limit is zero."""

import pytest
from pytest import approx

from allocate.formulas import drake


@pytest.mark.parametrize("offset", [-0.02, 0.02])
def test_a_mean_off_centre_lowers_z_on_either_side(offset):
    assert drake.part_z(0.06, 0.01, offset) == approx(4)


def test_sensitivities_count_by_their_size():
    assert drake.available_tolerance(10, 2, [-3, 1]) == 4
    assert drake.static_rss_available(10, [-3, 1], 1.5) == 4
