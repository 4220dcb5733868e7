"""The first batch of `auto`."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from tests.support.problems import are_distinct, floats, optimizer_for


def categories(*levels):
    return [
        {"name": f"c{index}", "type": "categorical", "values": list("pqrstuvwxyz"[:count])}
        for index, count in enumerate(levels)
    ]


def first_batch(parameters, count, seed):
    trials = optimizer_for("auto", parameters, seed=seed).ask(count)
    return [list(trial.params.values()) for trial in trials]


@pytest.mark.parametrize("seed", range(5))
def test_a_first_plate_tries_nearly_every_pair_of_levels(seed):
    rows = first_batch(categories(4, 4, 4), 16, seed)
    pairs = {(i, j, row[i], row[j]) for row in rows for i, j in combinations(range(3), 2)}
    # Of 48. Columns that are shuffled at random reach about 35.
    assert len(pairs) >= 44


@pytest.mark.parametrize("seed", range(5))
def test_a_small_first_batch_lies_apart_and_well_inside_the_bounds(seed):
    points = np.array(first_batch(floats("abcd"), 4, seed))
    assert np.abs(points - 0.5).max() <= 0.3
    assert pdist(points).min() > 0.35


@pytest.mark.parametrize("seed", range(5))
def test_a_first_plate_has_points_inside_and_on_the_bounds(seed):
    reach = np.abs(np.array(first_batch(floats("abcde"), 24, seed)) - 0.5).max(axis=1)
    assert (reach == 0.5).sum() >= 8
    assert (reach < 0.45).sum() >= 4


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.lists(st.integers(2, 11), max_size=3), st.integers(4, 30), st.integers(0, 99))
def test_levels_take_equal_turns_in_a_first_batch_of_distinct_points(levels, count, seed):
    trials = optimizer_for("auto", [*categories(*levels), *floats("abcdef")], seed=seed).ask(count)
    assert len(trials) == count
    assert are_distinct(trials)
    for index, size in enumerate(levels):
        turns = Counter(trial.params[f"c{index}"] for trial in trials)
        assert len(turns) == min(size, count)
        assert max(turns.values()) - min(turns.values()) <= 1
