"""What every registered algorithm must do."""

import json
import math
import random
import subprocess
import sys

import pytest

from asktell import InvalidInputError, Optimizer
from asktell.algorithms.registry import registered
from tests.support.problems import ALGORITHMS, are_distinct, bowl, drive, floats, optimizer_for

pytestmark = pytest.mark.parametrize("algorithm", ALGORITHMS)

MODEL_BASED = ("auto", "fedm-bayes")
ORDERED = [
    {"name": "a", "type": "float", "low": 0, "high": 1},
    {"name": "b", "type": "float", "low": 0.01, "high": 1, "log": True},
    {"name": "stepped", "type": "float", "low": 90, "high": 120, "step": 0.5},
    {"name": "cycles", "type": "int", "low": 1, "high": 8},
    {"name": "conc", "type": "ordinal", "values": [0.057, 0.1, 0.153]},
    {"name": "fixed", "type": "float", "low": 3, "high": 3},
]
BASE = {"name": "base", "type": "categorical", "values": ["KOAc", "CsOPiv", "KOPiv"]}


def run_length(algorithm):
    """Enough for a sequential method to pass through its phases, and for a model to take over."""
    return 24 if algorithm in MODEL_BASED else 150


def mixed(algorithm, **fields):
    parameters = [*ORDERED, BASE] if registered()[algorithm].takes_categories else ORDERED
    return optimizer_for(algorithm, parameters, **fields)


def rough(params):
    if params["a"] > 0.9:
        return math.nan
    return bowl(params) + 0.05 * math.sin(9 * params["a"]) + 0.01 * params.get("cycles", 0)


def disorderly_run(optimizer, steps, between=lambda optimizer: optimizer):
    """Batches, results in any order, cancellations, failures and results that never come."""
    dice, pending, asked = random.Random(5), [], []
    while len(asked) < steps:
        count = dice.randint(1, 3)
        trials = optimizer.ask(count)
        assert len(trials) == count
        asked += trials
        pending += trials
        optimizer = between(optimizer)
        dice.shuffle(pending)
        for _ in range(dice.randint(0, len(pending))):
            trial, fate = pending.pop(), dice.random()
            if fate < 0.1:
                optimizer.tell(trial.id, status="cancelled")
            elif fate < 0.95:
                optimizer.tell(trial.id, rough(trial.params))
    return [trial.params for trial in asked]


def reloaded(optimizer):
    return Optimizer.loads(optimizer.dumps(), strict=True)


def test_saving_and_loading_after_every_step_changes_no_point(algorithm):
    unbroken = drive(optimizer_for(algorithm, floats("ab")), rough, run_length(algorithm))
    optimizer = optimizer_for(algorithm, floats("ab"))
    for expected in unbroken:
        (trial,) = optimizer.ask()
        assert trial.params == expected.params
        optimizer = reloaded(optimizer)
        optimizer.tell(trial.id, rough(trial.params))
        optimizer = reloaded(optimizer)


def test_saving_and_loading_changes_no_point_of_a_disorderly_run(algorithm):
    steps = run_length(algorithm)
    assert disorderly_run(mixed(algorithm), steps, reloaded) == disorderly_run(
        mixed(algorithm), steps
    )


def test_looking_at_results_changes_no_point(algorithm):
    def look(optimizer):
        optimizer.optima(), optimizer.recommended(), optimizer.status()
        return optimizer

    steps = run_length(algorithm) // 2
    assert disorderly_run(mixed(algorithm), steps, look) == disorderly_run(mixed(algorithm), steps)


def test_another_process_continues_with_the_same_points(algorithm):
    optimizer = mixed(algorithm)
    drive(optimizer, rough, run_length(algorithm) * 2 // 3)
    program = (
        "import json, sys; from asktell import Optimizer;"
        "print(json.dumps([t.params for t in Optimizer.loads(sys.stdin.read()).ask(3)]))"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", program], input=optimizer.dumps(), text=True
    )
    assert json.loads(output) == [trial.params for trial in optimizer.ask(3)]


def test_saved_text_is_strict_json(algorithm):
    optimizer = mixed(algorithm)
    drive(optimizer, lambda params: math.nan, 5)
    optimizer.ask(2)
    saved = json.loads(optimizer.dumps(), parse_constant=pytest.fail)
    assert saved["state"]["algorithm"] == algorithm
    assert saved["state"]["state"]["phase"] == optimizer.status()["phase"]


def test_points_are_in_bounds_feasible_and_distinct(algorithm):
    optimizer = mixed(algorithm, constraints=["stepped * conc <= 15", "a + b <= 0.8"])
    trials = drive(optimizer, rough, run_length(algorithm)) + optimizer.ask(6)
    assert are_distinct(trials)
    for params in (trial.params for trial in trials):
        assert 0 <= params["a"] <= 1
        assert 0.01 <= params["b"] <= 1
        assert params["stepped"] in [90 + step / 2 for step in range(61)]
        assert type(params["cycles"]) is int
        assert 1 <= params["cycles"] <= 8
        assert params["conc"] in (0.057, 0.1, 0.153)
        assert params["fixed"] == 3
        assert params["stepped"] * params["conc"] <= 15
        assert params["a"] + params["b"] <= 0.8


def test_asks_are_served_when_no_result_ever_comes(algorithm):
    optimizer = mixed(algorithm)
    trials = [trial for _ in range(run_length(algorithm) // 2) for trial in optimizer.ask(2)]
    assert len(trials) == run_length(algorithm)
    assert are_distinct(trials)


def test_replicates_may_be_proposed_when_allowed(algorithm):
    parameters = [{"name": "a", "type": "ordinal", "values": [0.1, 0.3]}, *floats("b", 0.7, 0.7)]
    optimizer = optimizer_for(algorithm, parameters, allow_repeats=True)
    noise = random.Random(1)
    assert len(drive(optimizer, lambda params: bowl(params) + noise.gauss(0, 0.01), 5)) == 5


def test_it_starts_from_existing_trials(algorithm):
    optimizer = optimizer_for(algorithm, floats("ab"))
    grid = [{"a": a / 4, "b": b / 4} for a in range(5) for b in range(5)]
    earlier = [optimizer.tell(params=params, value=bowl(params)) for params in grid]
    later = drive(optimizer, bowl, run_length(algorithm) // 2)
    assert [trial.id for trial in later[:2]] == [26, 27]
    assert are_distinct(earlier + later)
    if algorithm not in ("random", "sobol"):
        assert min(trial.values["value"] for trial in later) < bowl({"a": 0.25, "b": 0.75})


def test_a_state_of_another_version_restarts_from_the_trials(algorithm):
    optimizer = optimizer_for(algorithm, floats("ab"))
    before = drive(optimizer, bowl, 8)
    saved = json.loads(optimizer.dumps())
    saved["state"] |= {"version": 0, "state": {"unknown": True}}
    after = drive(Optimizer.loads(json.dumps(saved), strict=True), bowl, 4)
    assert len(after) == 4
    assert are_distinct(before + after)


@pytest.mark.parametrize("goal", ["minimize", "maximize"])
def test_it_finds_an_easy_optimum(algorithm, goal):
    sign = 1 if goal == "minimize" else -1
    tolerance = 1e-2 if algorithm in ("random", "sobol") else 1e-3
    optimizer = optimizer_for(
        algorithm, floats("ab"), objectives=[{"name": "y", "goal": goal}], target=sign * tolerance
    )
    drive(optimizer, lambda params: sign * bowl(params), 40 if algorithm in MODEL_BASED else 600)
    assert optimizer.status().get("reason") == "target"
    assert bowl(optimizer.best.params) <= tolerance


def test_optima_are_measured_trials_best_first(algorithm):
    optimizer = optimizer_for(algorithm, floats("ab"))
    trials = drive(optimizer, rough, run_length(algorithm))
    optima = optimizer.optima()
    values = [optimum.values["value"] for optimum in optima]
    assert optima
    assert all(optimum in trials for optimum in optima)
    assert values == sorted(values)


def test_a_single_point_is_given_once(algorithm):
    optimizer = optimizer_for(algorithm, floats("ab", 0.5, 0.5))
    assert [trial.params for trial in drive(optimizer, bowl, 3)] == [{"a": 0.5, "b": 0.5}]
    assert optimizer.status()["reason"] == "exhausted"


@pytest.mark.parametrize(
    "fields",
    [
        {"parameters": [*floats("ab"), BASE]},
        {"objectives": [{"name": "cost"}, {"name": "time"}]},
        {"outcomes": ["impurity"], "constraints": ["impurity <= 2"]},
    ],
    ids=["categories", "objectives", "outcomes"],
)
def test_a_problem_is_served_or_refused_with_an_algorithm_that_serves_it(algorithm, fields):
    fields = {"parameters": floats("ab"), **fields}
    try:
        optimizer = optimizer_for(algorithm, **fields)
    except InvalidInputError as refusal:
        optimizer = optimizer_for(refusal.detail.split("Use ")[1].split()[0], **fields)
    names = [each["name"] for each in optimizer.definition["objectives"]]
    names += optimizer.definition["outcomes"]
    assert len(drive(optimizer, lambda params: dict.fromkeys(names, bowl(params)), 10)) == 10
