import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asktell.problem.pareto import pareto_rows
from asktell.surrogates.hypervolume import HypervolumeImprovement, open_boxes


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.integers(2, 4), st.integers(1, 12), st.integers(0, 1000))
def test_each_undominated_point_lies_in_exactly_one_box(objectives, count, seed):
    rng = np.random.default_rng(seed)
    values = rng.random((count, objectives)).round(1)
    front, probes = values[pareto_rows(values)], rng.uniform(-0.2, 1, (300, 1, objectives))
    low, high = open_boxes(front, np.ones(objectives))
    boxes = ((low <= probes) & (probes < high)).all(axis=2).sum(axis=1)
    assert (boxes == ~(front <= probes).all(axis=2).any(axis=1)).all()


def test_the_expectation_equals_a_simulation():
    improvement = HypervolumeImprovement(np.array([[0.2, 0.8], [0.6, 0.3]]), np.ones(2))
    mean, std = np.array([[0.4, 0.5]]), np.array([[0.2, 0.1]])
    draws = np.random.default_rng(0).normal(mean, std, (50_000, 2))
    certain = np.exp(improvement.log_expected(draws, np.zeros_like(draws)))
    assert np.exp(improvement.log_expected(mean, 0 * std)) == pytest.approx(0.2 * 0.3)
    assert np.exp(improvement.log_expected(mean, std)) == pytest.approx(certain.mean(), rel=0.02)
