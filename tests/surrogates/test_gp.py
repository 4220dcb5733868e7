"""The Gaussian process: its formulas, its derivatives and what a fit finds."""

from dataclasses import replace

import numpy as np
import pytest

from asktell.surrogates import fitting
from asktell.surrogates.descent import descend
from asktell.surrogates.evidence import Replicates, bounded_subset
from asktell.surrogates.gp import GaussianProcess
from asktell.surrogates.kernel import KNEE, Covariance, Sample
from asktell.surrogates.metric import Embedding


def sample_of(x, y, levels=None, std=0.0, **fields):
    levels = np.zeros(x.shape[1], dtype=int) if levels is None else np.array(levels)
    return Sample(Embedding(levels, levels > 0), x, y, np.full(len(y), std), x[0], **fields)


def fitted(sample, start=None):
    return fitting.fit(sample, start or fitting.initial(sample.x.shape[1]), 40)


def test_predictions_equal_a_direct_solve_of_the_kernel():
    points = np.random.default_rng(0).random((17, 2))
    x, y = points[:12], np.sin(4 * points[:12]).sum(axis=1)
    known = replace(fitting.initial(2), shape=np.array([[2, 0], [0.7, 0.5]]), additive=True)
    length, rough, linear, quadratic, bowl, noise, _, additive, axis_length = np.exp(known.logs)
    z = (points - x[0]) @ known.shape
    z /= np.sqrt((z[:12] ** 2).sum(axis=1).mean())
    gram, q, gaps = z @ z.T, (z**2).sum(axis=1), np.abs(z[:, None] - z)
    r, u = np.sqrt(5) * np.linalg.norm(gaps, axis=2) / length, np.sqrt(3) * gaps / axis_length
    k = 1 + linear * gram + quadratic * gram**2 + bowl * np.outer(q, q)
    k += rough * (1 + r + r**2 / 3) * np.exp(-r) + additive * ((1 + u) * np.exp(-u)).mean(axis=2)
    weights = np.linalg.solve(k[:12, :12] + noise * np.eye(12), k[:12, 12:])

    model = GaussianProcess(Covariance(sample_of(x, y), known))
    mean, std = model.predict(points[12:])

    assert mean == pytest.approx(model.warp.apply(y) @ weights)
    assert std**2 == pytest.approx(np.diag(k[12:, 12:] - k[12:, :12] @ weights), rel=1e-5)


@pytest.mark.parametrize("levels", [[0, 0, 0, 0], [0, 3, 0, 0]], ids=["numeric", "mixed"])
@pytest.mark.parametrize("additive", [False, True])
def test_derivatives_equal_finite_differences(levels, additive):
    rng = np.random.default_rng(0)
    x = rng.random((20, 4))
    sample = sample_of(x, np.exp(3 * x[:, 0]) + rng.random(20), levels, std=0.1, turned=True)
    start = replace(fitting.initial(4), additive=additive)
    start.shape[2, 0] = 0.4
    start.logs += rng.normal(0, 0.3, len(start.logs))
    numeric = sample.embedding.numeric
    below = np.nonzero(numeric[:, None] > numeric)
    entries = tuple(np.concatenate([np.arange(4), numeric[index]]) for index in below)
    k = Covariance(sample, start)

    gradient, v = fitting.likelihood_derivatives(k, below)
    gradient += fitting._prior_derivatives(start, entries)[0]

    for index, step in enumerate(1e-6 * np.eye(len(gradient))):
        moved = Covariance(sample, fitting._moved(start, step, entries))
        slope = (fitting.posterior_loss(moved) - fitting.posterior_loss(k)) / 1e-6
        alpha_slope = (moved.whitened @ moved.root - k.whitened @ k.root) / 1e-6
        assert gradient[index] == pytest.approx(slope, abs=1e-3)
        assert -k.root.T @ k.root @ v[:, index] == pytest.approx(alpha_slope, abs=1e-3)


def test_a_turned_quadratic_is_predicted_almost_exactly():
    points = np.random.default_rng(1).random((40, 3))
    y = ((points - 0.4) @ np.array([[9, 1, 0], [8, -1, 0.3], [2, 0, 1]])) ** 2 @ np.ones(3)
    model = GaussianProcess(fitted(sample_of(points[:30], y[:30], turned=True)))
    assert model.predict_in_units(points[30:])[0] == pytest.approx(y[30:], abs=1e-3)


def test_a_fit_finds_the_noise():
    rng = np.random.default_rng(2)
    x = rng.random((80, 2))
    sample = sample_of(x, np.sin(3 * x).sum(axis=1) + rng.normal(0, 0.1, 80), warped=False)
    model = GaussianProcess(fitted(sample, fitting.noisy_start(2)))
    assert model.noise * model.warp.scale == pytest.approx(0.1, rel=0.25)


def test_a_fit_takes_logarithms_of_values_that_span_decades():
    x = np.random.default_rng(3).random((30, 2))
    plain = np.sin(4 * x).sum(axis=1)
    knees = [fitted(sample_of(x, y)).hyperparameters.logs[KNEE] for y in (np.exp(4 * plain), plain)]
    assert knees[0] < -1 < 1 < knees[1]


def test_expecting_a_point_removes_the_doubt_there_and_keeps_the_mean():
    points = np.random.default_rng(4).random((14, 2))
    model = GaussianProcess(fitted(sample_of(points[:8], np.cos(7 * points[:8]).sum(axis=1))))
    mean, std = model.predict(points[8:])
    model.expect(points[8:10])
    after_mean, after_std = model.predict(points[8:])
    assert after_mean == pytest.approx(mean)
    assert (after_std[:2] <= model.noise * 1.01).all()
    assert (after_std < std).all()


def test_replicates_merge_into_means_with_standard_errors():
    replicates = Replicates.of(np.array([[0.9], [0.1], [0.9], [0.5], [0.3]]))
    told = np.array([np.nan, np.nan, np.nan, 0.5, np.nan])
    means, errors = replicates.merge(np.array([1.0, 7.0, 3.0, 4.0, np.nan]), told)
    assert replicates.first.tolist() == [0, 1, 3, 4]
    assert means == pytest.approx([2, 7, 4, np.nan], nan_ok=True)
    assert errors[:3] == pytest.approx([1, np.sqrt(2), 0.5])


def test_a_bounded_subset_keeps_the_foremost_and_spans_the_rest():
    rows = bounded_subset(np.arange(1000)[::-1], 30)
    assert len(set(rows)) == 30
    assert {0, *range(990, 1000)} <= set(rows)


def test_a_descent_stops_at_its_bound_within_its_count():
    calls = []

    def objective(v):
        calls.append(v)
        return float((v - [3, 0.5]) ** 2 @ [1, 5]), 2 * (v - [3, 0.5]) * [1, 5]

    v, _ = descend(objective, -np.ones(2), np.ones(2), 15, 1e-10)
    assert v == pytest.approx([1, 0.5], abs=1e-3)
    assert len(calls) <= 15
