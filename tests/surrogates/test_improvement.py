import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from asktell.surrogates.improvement import (
    log_expected_improvement,
    log_expected_improvement_with_slopes,
)

Z_VALUES = [-1e5, -301.0, -299.0, -40.0, -5.0, -0.5, 0.0, 0.5, 6.0]


@pytest.mark.parametrize("z", Z_VALUES)
def test_equals_the_integral_that_defines_it(z):
    # The density's value at z is taken out of the integral, since it underflows.
    rate = max(1.0, -z)
    integral, _ = quad(lambda t: t * math.exp(z * t / rate - (t / rate) ** 2 / 2), 0, 60)
    expected = math.log(2 * integral / rate**2) - z * z / 2 - math.log(2 * math.pi) / 2

    value = log_expected_improvement(np.array([3 - 2 * z]), np.array([2.0]), best=3.0)

    assert value[0] == pytest.approx(expected, rel=1e-14, abs=1e-8)


def test_slopes_match_finite_differences():
    mean, std, step = -np.array(Z_VALUES[1:]), np.ones(len(Z_VALUES) - 1), 1e-5
    _, by_mean, by_std = log_expected_improvement_with_slopes(mean, std, 0.0)

    def difference(in_mean, in_std):
        above = log_expected_improvement(mean + in_mean, std + in_std, 0.0)
        return (above - log_expected_improvement(mean - in_mean, std - in_std, 0.0)) / (2 * step)

    assert by_mean == pytest.approx(difference(step, 0), rel=1e-6)
    assert by_std == pytest.approx(difference(0, step), rel=1e-6, abs=1e-9)


@settings(derandomize=True, deadline=None)
@given(st.floats(-1e50, 1e50), st.floats(0, 1e50))
def test_is_finite_and_prefers_low_uncertain_points(mean, std):
    value, by_mean, by_std = log_expected_improvement_with_slopes(
        np.array([mean]), np.array([std]), 0.0
    )
    assert np.isfinite([value, by_mean, by_std]).all()
    assert by_mean <= 0 <= by_std
