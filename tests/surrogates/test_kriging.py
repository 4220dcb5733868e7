import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import approx_fprime

from asktell.surrogates.kriging import SMALLEST_NUGGET, Kriging, Metric, kernel_matrix
from asktell.surrogates.kriging_fit import Likelihood, fit


def euclidean(delta, dim):
    return Metric(delta, np.ones(dim), np.zeros(dim, dtype=bool))


def grown(metric, points, nugget):
    model = Kriging.of(metric, points[:2], np.full(2, nugget))
    for point in points[2:]:
        model = model.extended(point, nugget)
    return model


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.floats(0.1, 0.95), st.integers(2, 5), st.integers(2, 25), st.integers(0, 999))
def test_mean_variance_and_scale_are_the_papers(delta, dim, count, seed):
    rng = np.random.default_rng(seed)
    points, y, queries = rng.random((count, dim)), rng.normal(size=count), rng.random((6, dim))
    matrix = ((points[:, None] - points) ** 2).sum(axis=2) ** delta  # (3.4)
    a = ((points[:, None] - queries) ** 2).sum(axis=2) ** delta
    by_a, by_ones, by_y = (np.linalg.solve(matrix, right) for right in (a, np.ones(count), y))
    shortfall = 1 - by_a.sum(axis=0)
    mean = y @ (by_a + np.outer(by_ones, shortfall) / by_ones.sum())  # (4.2)
    variance = (a * by_a).sum(axis=0) - shortfall**2 / by_ones.sum()  # (4.3)
    scale = (by_y.sum() ** 2 / by_ones.sum() - y @ by_y) / (count - 1)

    metric = euclidean(delta, dim)
    for model in (Kriging.of(metric, points, np.zeros(count)), grown(metric, points, 0.0)):
        residuals = model.whiten(y)
        ours = model.predict(queries, residuals)
        assert y[0] + ours[0] == pytest.approx(mean, abs=1e-8)
        assert ours[1] == pytest.approx(variance, abs=1e-10)
        assert np.mean(residuals**2) == pytest.approx(scale)


def test_updates_do_not_drift_when_points_cluster():
    rng = np.random.default_rng(0)
    points = np.vstack([rng.random((100, 2)), 0.3 + 1e-4 * rng.normal(size=(100, 2))])
    model = grown(euclidean(0.95, 2), points, SMALLEST_NUGGET)
    kernel = kernel_matrix(model.metric.between(points, points), model.nuggets)
    assert np.abs(model.factor @ model.factor.T - kernel).max() < 1e-13
    y = np.sin(3 * points).sum(axis=1)
    assert y[0] + model.predict(points, model.whiten(y))[0] == pytest.approx(y, abs=1e-8)


def test_replicates_are_averaged():
    points = np.array([[0.4]] * 5 + [[0.9]])
    y = np.array([1.0, 1.4, 0.8, 1.3, 1.5, 7.0])
    model = grown(euclidean(0.8, 1), points, SMALLEST_NUGGET)
    assert y[0] + model.predict(points[:1], model.whiten(y))[0] == pytest.approx(1.2, abs=1e-4)


def test_a_point_without_a_value_lowers_the_variance_and_leaves_the_mean():
    rng = np.random.default_rng(0)
    points, y, queries = rng.random((8, 2)), rng.normal(size=8), rng.random((5, 2))
    before = grown(euclidean(0.7, 2), points, 1e-6)
    after = before.extended(queries[0], SMALLEST_NUGGET)
    mean, variance = before.predict(queries, before.whiten(y))
    later_mean, later_variance = after.predict(queries, after.whiten(y))
    assert later_mean == pytest.approx(mean)
    assert (later_variance < variance).all()
    assert later_variance[0] < 1e-9


def test_categories_have_no_order():
    metric = Metric(0.5, np.array([4.0]), np.array([True]))
    levels = np.array([[0.1], [0.3], [0.9]])
    assert metric.between(levels, levels) == pytest.approx(2 - 2 * np.eye(3))


def test_likelihood_gradient_matches_finite_differences():
    rng = np.random.default_rng(0)
    points, y = rng.random((15, 3)), rng.normal(size=15)
    points[:, 2] = points[:, 2].round()
    points[1] = points[0]
    likelihood = Likelihood(points, np.array([False, False, True]))
    theta = np.array([0.7, -3.0, 0.4, -0.5, 0.1])
    numeric = approx_fprime(theta, lambda each: likelihood.loss(each, y)[0], 1e-7)
    assert likelihood.loss(theta, y)[1] == pytest.approx(numeric, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("delta", [0.3, 0.8])
def test_fit_recovers_the_power_of_a_simulated_field(delta):
    rng = np.random.default_rng(0)
    points = rng.random((150, 1))
    field = Kriging.of(euclidean(delta, 1), points, np.zeros(150))
    y = np.append(0, field.factor @ rng.normal(size=149))
    found = fit(Likelihood(points, np.array([False])), y, nugget=0)
    assert found.metric.delta == pytest.approx(delta, abs=0.12)


def test_fit_finds_noise_and_the_parameter_that_matters():
    rng = np.random.default_rng(0)
    points = rng.random((60, 2))
    likelihood, y = Likelihood(points, np.zeros(2, dtype=bool)), np.sin(4 * points[:, 0])
    clean, noisy = fit(likelihood, y), fit(likelihood, y + 0.3 * rng.normal(size=60))
    assert clean.metric.weights[0] > 20 * clean.metric.weights[1]
    assert noisy.nugget > 100 * clean.nugget
    fixed = fit(likelihood, y, delta=0.5, nugget=0.01, isotropic=True)
    assert [fixed.metric.delta, fixed.nugget, *fixed.metric.weights] == pytest.approx(
        [0.5, 0.01, 0.5, 0.5]
    )
