import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from asktell.surrogates.improvement import log_expected_improvement

Z_VALUES = [-1e5, -301.0, -299.0, -40.0, -5.0, -0.5, 0.0, 0.5, 6.0, 8.9, 9.1, 30.0]


@pytest.mark.parametrize("z", Z_VALUES)
def test_equals_the_integral_that_defines_it(z):
    # The density's value at z is taken out of the integral, since it underflows.
    rate = max(1.0, -z)
    integral, _ = quad(
        lambda t: t * math.exp(z * t / rate - (t / rate) ** 2 / 2), 0, 90, points=[max(z, 1)]
    )
    expected = math.log(2 * integral / rate**2) - z * z / 2 - math.log(2 * math.pi) / 2

    value = log_expected_improvement(np.array([3 - 2 * z]), np.array([2.0]), best=3.0)

    assert value[0] == pytest.approx(expected, rel=1e-14, abs=1e-8)


@settings(derandomize=True, deadline=None)
@given(st.floats(-1e50, 1e50), st.floats(0, 1e50))
def test_is_finite_and_prefers_low_uncertain_points(mean, std):
    means, stds = np.array([mean, mean - abs(mean) / 2, mean]), np.array([std, std, 2 * std])
    value, lower, less_sure = log_expected_improvement(means, stds, 0.0)
    assert np.isfinite([value, lower, less_sure]).all()
    assert min(lower, less_sure) >= value - 1e-12 * max(abs(value), 1)
