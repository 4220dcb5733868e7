import numpy as np
import pytest
from scipy.optimize import minimize

from benchmarks.papers import classic

OPTIMA = [
    *[(classic.branin, x, classic.BRANIN_MINIMUM) for x in classic.BRANIN_MINIMIZERS],
    (classic.six_hump_camel, (0.08984201, -0.7126564), classic.SIX_HUMP_CAMEL_MINIMUM),
    (classic.rastrigin, (0, 0, 0), 0),
    (classic.rosenbrock, (1, 1, 1), 0),
    (classic.ackley, (0, 0, 0), 0),
    (classic.griewank, (0, 0, 0), 0),
]


@pytest.mark.parametrize(("function", "minimizer", "minimum"), OPTIMA)
def test_known_optimum_is_reached_and_not_beaten(function, minimizer, minimum):
    x = np.array(minimizer, dtype=float)
    assert function(x) == pytest.approx(minimum, abs=1e-12)
    for offset in np.random.default_rng(0).normal(size=(3, len(x))):
        assert minimize(function, x + offset).fun >= minimum - 1e-12
