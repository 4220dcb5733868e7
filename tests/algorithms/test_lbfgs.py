import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from asktell.algorithms.local.lbfgs import Lbfgs
from benchmarks.papers.classic import rosenbrock
from tests.support.problems import floats
from tests.support.searches import Bench, space_of


def descend(function, start, **fields):
    bench = Bench(function)
    space = space_of(floats([f"x{i}" for i in range(len(start))]))
    search = Lbfgs(best=bench.reading(*start), **fields)
    return bench.run(search, space, np.random.default_rng(0)), bench.count


def scipys(function, start):
    bounds = [(0, 1)] * len(start)
    options = {"ftol": 1e-15, "gtol": 1e-9}
    return optimize.minimize(function, start, method="L-BFGS-B", bounds=bounds, options=options)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(dim=st.integers(1, 8), seed=st.integers(0, 10**6), look_ahead=st.booleans())
def test_it_ends_where_scipy_does_on_quadratics_cut_by_bounds(dim, seed, look_ahead):
    rng = np.random.default_rng(seed)
    factor = rng.normal(size=(dim, dim))
    hessian, centre = factor @ factor.T + 0.1 * np.eye(dim), rng.uniform(-0.3, 1.3, dim)

    def quadratic(x):
        return (x - centre) @ hessian @ (x - centre)

    start = rng.random(dim)
    search, _ = descend(quadratic, start, look_ahead=look_ahead)
    assert search.best.x == pytest.approx(scipys(quadratic, start).x, abs=1e-4)


@pytest.mark.parametrize(("dim", "high"), [(2, 2.0), (10, 2.0), (5, 0.8)])
def test_it_follows_rosenbrocks_valley_within_twice_scipys_cost(dim, high):
    def valley(x):
        return rosenbrock(-2 + (high + 2) * x)

    start = np.full(dim, 0.4)
    search, count = descend(valley, start)
    theirs = scipys(valley, start)
    assert search.best.x == pytest.approx(theirs.x, abs=1e-4)
    assert count < 2 * theirs.nfev


def test_the_direction_is_that_of_scipys_inverse_hessian():
    rng = np.random.default_rng(1)
    hessian = np.diag([1.0, 3.0, 10.0, 30.0])
    s = rng.normal(size=(3, 4))
    y = s @ hessian
    gradient = rng.normal(size=4)
    search = Lbfgs(best=Bench(sum).reading(0, 0, 0, 0))
    for move, change in zip(s, y, strict=True):
        search.learn(move, change, gradient)
    # SciPy starts from the identity, so scale y to make that the usual first guess.
    scale = s[-1] @ y[-1] / (y[-1] @ y[-1])
    expected = -scale * optimize.LbfgsInvHessProduct(s, scale * y).matvec(gradient)
    assert search.direction(gradient, np.ones(4, dtype=bool)) == pytest.approx(expected)
