import json
import math
from typing import get_args

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asktell import Optimizer
from asktell.algorithms.selective_averaging import step
from benchmarks import workers
from benchmarks.papers import selective_averaging as paper
from benchmarks.papers.common import definition, point, solve
from benchmarks.papers.selective_averaging_functions import EXAMPLE, MINIMIZER, wells

KERNELS = get_args(step.Kernel)


def bowl(x):
    return float(((x - 0.3) ** 2).sum())


def cube(dim, **fields):
    return definition([(0, 1)] * dim, "selective-averaging", **{"seed": 0, **fields})


@pytest.mark.parametrize(
    ("kernel", "at_half", "at_quarter"),
    [
        ("linear", 1 / 2, 3 / 4),
        ("parabolic", 3 / 4, 15 / 16),
        ("cubic", 7 / 8, 63 / 64),
        ("exponential", math.exp(-1 / 2), math.exp(-1 / 4)),
        ("hyperbolic", 2, 4),
    ],
)
def test_weights_are_the_kernel_to_the_selectivity(kernel, at_half, at_quarter):
    expected = np.array([at_half, at_quarter]) ** 3
    weights = step.selective_weights(np.array([0.5, 0.25]), kernel, 3)
    assert weights == pytest.approx(expected / expected.sum())


@settings(derandomize=True, deadline=None)
@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=20),
    st.sampled_from(KERNELS),
    st.sampled_from([step.places_by_rank, step.places_by_value]),
    st.floats(0.1, 1e9),
)
def test_any_values_give_weights_that_favour_the_best(values, kernel, places, selectivity):
    weights = step.selective_weights(places(np.array(values)), kernel, selectivity)
    assert weights.sum() == pytest.approx(1)
    assert weights[np.argmin(values)] == weights.max()


def test_the_second_box_is_the_one_of_formula_4():
    options = {"adaptive": False, "samples": 200, "selectivity": 300, "gamma": 0.5}
    run = solve(bowl, cube(2, budget=400, options=options))
    x, values = np.array([point(t.params) for t in run.optimizer.trials]), np.array(run.values)
    g = (values[:200] - values[:200].min()) / np.ptp(values[:200])
    weights = (1 - g**2) ** 300 / ((1 - g**2) ** 300).sum()
    centre, reach = weights @ x[:200], 0.5 * np.sqrt(weights @ (x[:200] - 0.5) ** 2)
    assert x[200:].min(axis=0) == pytest.approx(centre - reach, abs=0.005)
    assert x[200:].max(axis=0) == pytest.approx(centre + reach, abs=0.005)


def test_a_box_covers_whole_steps():
    low, high = step.box_edges(np.full(3, 0.45), np.array([0.06, 0, 0.6]), np.array([0.1, 0.1, 0]))
    assert [*low, *high] == pytest.approx([0.3, 0.4, 0, 0.6, 0.5, 1])


def test_the_example_has_59_feasible_points_and_its_optimum():
    run = solve(wells, {**EXAMPLE, "algorithm": "random", "seed": 0})
    assert (len(run.values), min(run.values), run.optimizer.best.params) == (59, 4, MINIMIZER)


@pytest.mark.parametrize(("label", "noise", "fields"), paper.SETTINGS[:4])
def test_solves_the_papers_example(label, noise, fields):
    recommended = paper.solve_example(noise, fields, seed=0).optimizer.recommended()
    assert recommended.params == MINIMIZER
    # The luckiest reading under this noise is near -3.
    assert recommended.values["value"] == pytest.approx(4, abs=1)


def test_under_noise_the_recommendation_beats_the_luckiest_reading():
    regrets = []
    for seed in range(5):
        run = solve(paper.with_noise(bowl, 0.1, seed), cube(4, budget=300, seed=seed))
        recommended = run.optimizer.recommended()
        assert recommended.values["value"] > min(run.values) + 0.1
        regrets.append([bowl(point(each.params)) for each in (recommended, run.optimizer.best)])
    ours, luckiest = np.mean(regrets, axis=0)
    assert ours < 0.6 * luckiest


@pytest.mark.parametrize("kernel", KERNELS)
def test_every_kernel_finds_an_easy_optimum(kernel):
    options = {"kernel": kernel, "selectivity": 2 if kernel == "hyperbolic" else 10}
    assert min(solve(bowl, cube(2, budget=250, options=options)).values) < 1e-4


def test_stops_after_its_restarts_and_recommends_the_optimum():
    once, twice = (solve(bowl, cube(2, options={"restarts": count})) for count in (0, 1))
    assert twice.optimizer.status()["reason"] == "converged"
    assert len(twice.values) > len(once.values)
    assert point(twice.optimizer.recommended().params) == pytest.approx([0.3, 0.3], abs=1e-3)


@pytest.mark.parametrize("value", [math.nan, 0.0])
def test_results_that_say_nothing_do_not_end_the_search(value):
    run = solve(lambda x: value, cube(2, budget=60, options={"restarts": 0}))
    assert run.optimizer.status()["reason"] == "budget"


def test_never_recommends_a_point_amid_failures():
    def holed(x):
        return math.nan if bowl(x) < 0.04 else bowl(x)

    for budget in (30, 60, 200):
        recommended = solve(holed, cube(2, budget=budget)).optimizer.recommended()
        assert bowl(point(recommended.params)) > 0.02


def test_narrows_within_a_mixture():
    problem = cube(3, budget=200, constraints=["x0 + x1 + x2 == 1"])
    assert min(solve(lambda x: bowl(x - [0.3, 0, -0.2]), problem).values) < 1e-4


def test_a_sorted_import_leads_to_its_best_rows_and_leaves_a_small_state():
    optimizer = Optimizer(cube(2), strict=True)
    for x in sorted(np.random.default_rng(0).random((1500, 2)).tolist(), reverse=True):
        optimizer.tell(params={"x0": x[0], "x1": x[1]}, value=bowl(np.array(x)))
    assert point(optimizer.recommended().params) == pytest.approx([0.3, 0.3], abs=0.03)
    optimizer.ask(1)
    assert len(json.dumps(json.loads(optimizer.dumps())["state"])) < 3000


def test_eight_workers_are_all_served_and_save_time():
    alone, together = (
        [workers.simulate("selective-averaging", workers.BRANIN, count, seed) for seed in range(3)]
        for count in (1, 8)
    )
    assert sum(outcome.refusals for outcome in together) == 0
    assert sum(each.time for each in together) < 0.5 * sum(each.time for each in alone) < math.inf


def test_two_equal_optima_do_not_hold_the_box_open():
    def twin_wells(x):
        return bowl(x[1:]) + (abs(x[0] - 0.5) - 0.3) ** 2

    for seed in range(3):
        run = solve(twin_wells, cube(2, seed=seed, budget=1500, options={"restarts": 0}))
        assert run.optimizer.status()["reason"] == "converged"
        assert twin_wells(point(run.optimizer.recommended().params)) < 1e-3
