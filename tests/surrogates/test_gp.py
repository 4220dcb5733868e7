"""The Gaussian process: its formulas, its derivatives and what a fit finds."""

from dataclasses import replace

import numpy as np
import pytest

from asktell.surrogates import fitting
from asktell.surrogates.challenge import challenged, noisy_start
from asktell.surrogates.derivatives import likelihood_derivatives
from asktell.surrogates.descent import descend
from asktell.surrogates.evidence import Replicates, bounded_subset
from asktell.surrogates.gp import GaussianProcess
from asktell.surrogates.kernel import Covariance
from asktell.surrogates.metric import Embedding
from asktell.surrogates.priors import CLOSE_UP, KNEE, OVERVIEW, POWER
from asktell.surrogates.sample import Sample

both_priors = pytest.mark.parametrize("prior", [OVERVIEW, CLOSE_UP], ids=["overview", "close-up"])


def sample_of(x, y, levels=None, std=0.0, **fields):
    levels = np.zeros(x.shape[1], dtype=int) if levels is None else np.array(levels)
    return Sample(Embedding(levels, levels > 0), x, y, np.full(len(y), std), x[0], **fields)


def fitted(sample, start=None):
    """To the end, which a session reaches over many asks."""
    thorough = replace(sample, prior=replace(sample.prior, tolerance=1e-3))
    return fitting.fit(thorough, start or sample.prior.initial(sample.x.shape[1]), 60)


def best_first(x, y):
    order = np.argsort(y)
    return x[order], y[order]


@both_priors
def test_predictions_equal_a_direct_solve_of_the_kernel(prior):
    points = np.random.default_rng(0).random((17, 2))
    x, y = points[:12], np.sin(4 * points[:12]).sum(axis=1)
    known = replace(prior.initial(2), shape=np.array([[2, 0], [0.7, 0.5]]), additive=True)
    covariance = Covariance(sample_of(x, y, prior=prior), known)
    model, values, t = GaussianProcess(covariance), np.exp(known.logs), covariance.targets.t
    length, rough, linear, quadratic, bowl, noise, _, additive, axis_length, climb, _ = values
    z = (points - x[0]) @ known.shape
    z /= np.sqrt((z[:12] ** 2).sum(axis=1).mean())
    gram, q, gaps = z @ z.T, (z**2).sum(axis=1), np.abs(z[:, None] - z)
    r, u = np.sqrt(5) * np.linalg.norm(gaps, axis=2) / length, np.sqrt(3) * gaps / axis_length
    level, scatter = 1, np.full(12, noise)
    if prior.local:
        level, scatter = 3 * (rough + additive + noise), noise + climb * (t - t.min()) ** 2
        linear += prior.least_offset * bowl * np.sort(q[:12])[4] / 10
    k = level + linear * gram + quadratic * gram**2 + bowl * np.outer(q, q)
    k += rough * (1 + r + r**2 / 3) * np.exp(-r)
    k += additive * ((1 + u + u**2 / 3) * np.exp(-u)).mean(axis=2)
    weights = np.linalg.solve(k[:12, :12] + np.diag(scatter), k[:12, 12:])

    mean, std = model.predict(points[12:])

    assert mean == pytest.approx(t @ weights)
    assert std**2 == pytest.approx(np.diag(k[12:, 12:] - k[12:, :12] @ weights), rel=1e-5)


@both_priors
@pytest.mark.parametrize("levels", [[0, 0, 0, 0], [0, 3, 0, 0]], ids=["numeric", "mixed"])
@pytest.mark.parametrize("additive", [False, True])
def test_derivatives_equal_finite_differences(prior, levels, additive):
    """The least offset is left out: a fit is not meant to lower it by moving the metric."""
    rng, prior = np.random.default_rng(0), replace(prior, least_offset=0.0)
    x = rng.random((20, 4))
    sample = sample_of(x, np.exp(3 * x[:, 0]) + rng.random(20), levels, std=0.1, prior=prior)
    start = replace(prior.initial(4), additive=additive)
    start.shape[2, 0] = 0.4 * (not additive)
    start.logs = prior.bounded(start.logs + rng.uniform(0.1, 0.5, len(start.logs)))
    entries = sample.embedding.entries(turned=not additive)
    k = Covariance(sample, start)

    gradient, v = likelihood_derivatives(k, entries)
    gradient += prior.derivatives(start, entries.rows, entries.columns)[0]

    for index, step in enumerate(1e-6 * np.eye(len(gradient))):
        moved = Covariance(sample, fitting.moved(start, step, entries, prior))
        change = moved.loss + prior.loss(moved.hyperparameters) - k.loss - prior.loss(start)
        assert gradient[index] == pytest.approx(change / 1e-6, abs=2e-3)
        alpha_slope = (moved.alpha - k.alpha) / 1e-6
        assert -k.root.T @ k.root @ v[:, index] == pytest.approx(alpha_slope, abs=2e-3)


@pytest.mark.parametrize("power", [0.0, 0.5, 1.0, 3.0])
def test_a_warp_is_undone_and_carries_a_told_std_at_its_slope(power):
    y, logs = np.array([2.0, 2.1, 5.0, 5.000001, 40.0]), CLOSE_UP.initial(1).logs
    logs[POWER] = power
    targets = sample_of(np.arange(5.0)[:, None], y, std=0.1, prior=CLOSE_UP).targets(logs)
    slope = (targets.t[3] - targets.t[2]) / 1e-6
    assert targets.warp.invert(targets.t, 40.0) == pytest.approx(y)
    assert np.sqrt(targets.known_noise[2]) == pytest.approx(0.1 * slope, rel=1e-4)


def test_a_local_fit_squares_a_cone():
    x = np.random.default_rng(5).random((30, 2))
    x, y = best_first(x, np.linalg.norm(x - [0.4, 0.7], axis=1))
    k = fitted(sample_of(x, y, prior=CLOSE_UP))
    assert k.hyperparameters.logs[POWER] == pytest.approx(2, abs=0.2)


def test_a_challenge_finds_the_narrow_valley_that_a_strong_warp_hides():
    x = np.random.default_rng(6).random((40, 3))
    x, y = best_first(x, 1e6 * ((x - 0.5) @ [1, -1, 0.5]) ** 2 + ((x - 0.4) ** 2).sum(axis=1))
    sample = sample_of(x, y, prior=CLOSE_UP, turned=True)
    start = CLOSE_UP.initial(3)
    start.logs[KNEE] = -5.0
    stuck = fitting.fit(sample, start, 20, hold_knee=True)
    k, spare = stuck, None
    for _ in range(4):
        k, spare = challenged(k, 2, spare)
    assert fitting.posterior_loss(k) < fitting.posterior_loss(stuck)
    assert k.hyperparameters.logs[KNEE] > 0


def test_a_turned_quadratic_is_predicted_almost_exactly():
    points = np.random.default_rng(1).random((40, 3))
    y = ((points - 0.4) @ np.array([[9, 1, 0], [8, -1, 0.3], [2, 0, 1]])) ** 2 @ np.ones(3)
    model = GaussianProcess(fitted(sample_of(points[:30], y[:30], turned=True)))
    assert model.predict_in_units(points[30:])[0] == pytest.approx(y[30:], abs=1e-3)


def test_a_fit_finds_the_noise():
    rng = np.random.default_rng(2)
    x = rng.random((80, 2))
    sample = sample_of(x, np.sin(3 * x).sum(axis=1) + rng.normal(0, 0.1, 80), warped=False)
    model = GaussianProcess(fitted(sample, noisy_start(sample)))
    assert model.noise * model.warp.unit == pytest.approx(0.1, rel=0.25)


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
