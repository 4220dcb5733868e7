"""Inputs on which ask-tell tools are known to fail their users, for every algorithm."""

import math
import statistics

import pytest

from asktell import InvalidInputError, Optimizer
from tests.support.problems import (
    ALGORITHMS,
    SEARCHING,
    are_distinct,
    bowl,
    drive,
    floats,
    ints,
    optimizer_for,
)

every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)
every_search = pytest.mark.parametrize("algorithm", SEARCHING)


def squares(params):
    return sum((value - 1.7) ** 2 for value in params.values())


def search_length(algorithm):
    return 30 if algorithm in ("auto", "fedm-bayes") else 300


@every_algorithm
def test_a_small_grid_gives_each_point_once_and_is_then_exhausted(algorithm):
    optimizer = optimizer_for(algorithm, ints("abc", 1, 3))
    trials = drive(optimizer, squares, 28)
    assert len(trials) == 27
    assert are_distinct(trials)
    assert optimizer.status()["reason"] == "exhausted"


@every_algorithm
def test_the_last_point_of_a_grid_is_stored(algorithm):
    optimizer = optimizer_for(algorithm, ints("ab", 1, 2))
    trials = optimizer.ask(5)
    assert optimizer.ask() == []
    assert optimizer.status()["state"] == "running"
    for trial in trials:
        optimizer.tell(trial.id, squares(trial.params))
    assert optimizer.ask() == []
    assert optimizer.status()["counts"]["completed"] == 4
    assert optimizer.status()["reason"] == "exhausted"


@every_algorithm
def test_a_large_batch_on_a_coarse_grid_is_distinct(algorithm):
    optimizer = optimizer_for(algorithm, floats("ab", step=0.125))
    trials = drive(optimizer, bowl, 10) + optimizer.ask(10) + optimizer.ask(50)
    assert len(trials) == 70
    assert are_distinct(trials)


@every_algorithm
def test_a_restart_after_30_trials_changes_nothing(algorithm):
    optimizer = optimizer_for(algorithm, floats("abc"))
    drive(optimizer, bowl, 30)
    assert Optimizer.loads(optimizer.dumps(), strict=True).ask() == optimizer.ask()


@every_algorithm
def test_steps_print_as_they_were_written(algorithm):
    trials = drive(optimizer_for(algorithm, floats("a", 0.8, 1.0, step=0.1)), squares, 4)
    assert sorted(repr(trial.params["a"]) for trial in trials) == ["0.8", "0.9", "1.0"]


@every_algorithm
def test_an_inequality_holds_from_the_first_point(algorithm):
    optimizer = optimizer_for(algorithm, floats("abc"), constraints=["a + b + c <= 1"])
    trials = drive(optimizer, squares, 25)
    assert len(trials) == 25
    assert all(trial.params["a"] + trial.params["b"] + trial.params["c"] <= 1 for trial in trials)


@every_algorithm
@pytest.mark.parametrize("steps", [{}, {"step": 0.5}], ids=["continuous", "stepped"])
def test_a_mixture_holds_for_every_point_and_weighed_history_is_kept(algorithm, steps):
    parameters = floats("abc", 0, 100, **steps)
    optimizer = optimizer_for(algorithm, parameters, constraints=["a + b + c == 100"])
    weighed = optimizer.tell(params={"a": 33.3, "b": 33.3, "c": 33.3}, value=-1)
    trials = drive(optimizer, squares, 20)
    assert len(trials) == 20
    assert are_distinct(trials)
    assert [sum(trial.params.values()) for trial in trials] == pytest.approx([100] * 20, abs=1e-8)
    assert optimizer.best == weighed


@every_algorithm
def test_constraints_that_no_point_meets_are_refused(algorithm):
    with pytest.raises(InvalidInputError, match="constraints: no point"):
        optimizer_for(algorithm, ints("ab", 0, 9), constraints=["a + b >= 12", "a <= 2"])


@every_algorithm
@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf, None])
def test_a_result_that_is_no_number_is_a_failed_trial(algorithm, value):
    optimizer = optimizer_for(algorithm, floats("ab"))
    assert optimizer.tell(optimizer.ask()[0].id, value).status == "failed"
    assert len(drive(optimizer, bowl, 8)) == 8
    assert optimizer.best.id != 1


@every_search
def test_proposals_leave_the_half_where_every_point_fails(algorithm):
    def half_failing(params):
        return math.nan if params["a"] > 0.5 else bowl(params)

    shares = []
    for seed in range(3):
        optimizer = optimizer_for(algorithm, floats("ab"), seed=seed)
        trials = drive(optimizer, half_failing, search_length(algorithm))
        shares.append(statistics.mean(t.status == "failed" for t in trials[len(trials) // 3 :]))
    assert statistics.mean(shares) < 0.25


@every_algorithm
@pytest.mark.parametrize("value", [math.nan, 0.0])
def test_distinct_proposals_follow_a_start_that_says_nothing(algorithm, value):
    optimizer = optimizer_for(algorithm, floats("ab"))
    trials = drive(optimizer, lambda params: value, 15) + drive(optimizer, bowl, 10)
    assert len(trials) == 25
    assert are_distinct(trials)


@every_algorithm
def test_five_values_at_one_point_are_all_kept(algorithm):
    optimizer = optimizer_for(algorithm, floats("ab"))
    for value in (1.0, 1.2, 0.9, 1.1, 1.0):
        optimizer.tell(params={"a": 0.4, "b": 0.4}, value=value)
    assert len(drive(optimizer, bowl, 12)) == 12
    assert [trial.values["value"] for trial in optimizer.trials[:5]] == [1.0, 1.2, 0.9, 1.1, 1.0]


@every_search
@pytest.mark.parametrize(
    "distort",
    [
        lambda value, index: value * 1e-9,
        lambda value, index: value * 1e9,
        lambda value, index: value + 1e6,
        lambda value, index: 1e12 if index == 3 else value,
    ],
    ids=["small units", "large units", "offset", "wild value"],
)
def test_the_search_is_as_good_whatever_the_scale(algorithm, distort):
    optimizer = optimizer_for(algorithm, floats("ab"))
    for index in range(search_length(algorithm) * 2):
        (trial,) = optimizer.ask()
        optimizer.tell(trial.id, distort(bowl(trial.params), index))
        if bowl(optimizer.best.params) < 5e-4:
            break
    assert bowl(optimizer.best.params) < 5e-4


@every_algorithm
def test_data_outside_the_bounds_is_kept_and_flagged(algorithm):
    optimizer = optimizer_for(algorithm, floats("ab"))
    outside = [optimizer.tell(params={"a": a, "b": 0.5}, value=-a) for a in (1.1, 1.3, 40)]
    trials = drive(optimizer, bowl, 15)
    assert [trial.flags for trial in outside] == [("outside_bounds",)] * 3
    assert optimizer.trials[:3] == outside
    assert all(0 <= trial.params["a"] <= 1 for trial in [*trials, *optimizer.optima()])
    assert optimizer.best in trials


@every_algorithm
def test_part_of_a_batch_in_reverse_order_keeps_asks_coming(algorithm):
    optimizer = optimizer_for(algorithm, floats("ab"))
    batch = optimizer.ask(8)
    for trial in batch[:4:-1]:
        optimizer.tell(trial.id, bowl(trial.params))
    later = drive(optimizer, bowl, 15)
    assert len(later) == 15
    assert are_distinct(batch + later)


@every_algorithm
def test_a_cancelled_trial_costs_no_budget_and_its_late_result_is_kept(algorithm):
    optimizer = optimizer_for(algorithm, floats("ab"), budget=3)
    (held,) = optimizer.ask()
    optimizer.tell(held.id, status="cancelled")
    assert len(drive(optimizer, bowl, 5)) == 3
    optimizer.tell(held.id, -1.0)
    assert optimizer.best.id == held.id


@every_algorithm
def test_a_grid_too_large_to_list_is_sampled(algorithm):
    names = [f"n{index}" for index in range(12)]
    optimizer = optimizer_for(algorithm, ints(names, 0, 10**6), constraints=["n0 + n1 <= 50000"])
    trials = drive(optimizer, squares, 18)
    assert len(trials) == 18
    assert are_distinct(trials)
