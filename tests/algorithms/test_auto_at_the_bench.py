"""Campaigns in which an optimizer can waste or misjudge measurements."""

import itertools
import math
import random
import statistics
import tracemalloc
from collections import Counter

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from asktell import Optimizer
from tests.support.problems import (
    bowl,
    drive,
    drive_batches,
    floats,
    optimizer_for,
    predicted,
    tell_random,
)

MAXIMIZED = [{"name": "yield", "goal": "maximize"}]
REACTION = floats(["temp"], 40, 120) + floats(["time"], 5, 120)


def auto(parameters, **fields):
    return optimizer_for("auto", parameters, **fields)


def smooth_yield(params):
    return 90 * math.exp(-(((params["temp"] - 96) / 30) ** 2) - ((params["time"] - 45) / 50) ** 2)


def noisy(function, std, seed):
    noise = random.Random(seed)
    return lambda params: function(params) + noise.gauss(0, std)


def rows(trials, names):
    return np.array([[trial.params[name] for name in names] for trial in trials])


def amended(optimizer, **fields):
    """A session with the same results under another definition, as an amendment leaves it."""
    changed = Optimizer(optimizer.definition | fields, strict=True)
    for trial in optimizer.trials:
        changed.tell(params=trial.params, value=trial.values)
    return changed


@pytest.mark.parametrize("seed", range(4))
def test_a_noisy_batch_holds_no_experiment_twice_and_no_needless_digit(seed):
    optimizer = auto(REACTION, objectives=MAXIMIZED, seed=seed)
    for batch in drive_batches(optimizer, noisy(smooth_yield, 1.5, seed), 8, 5):
        settings = rows(batch, ["temp", "time"])
        assert pdist(settings / [80, 115], "chebyshev").min() > 0.0199
        assert (settings == settings.round(1)).all()
    advice = optimizer.recommended().params
    assert smooth_yield(advice) > 88
    assert advice == {name: round(value, 1) for name, value in advice.items()}


def test_a_settled_campaign_runs_no_experiment_that_is_known_to_be_hopeless():
    optimizer = auto(REACTION, objectives=MAXIMIZED)
    last = drive_batches(optimizer, noisy(smooth_yield, 1.5, 0), 8, 6)[-1]
    assert statistics.median(smooth_yield(trial.params) for trial in last) > 75


def test_workers_that_ask_one_by_one_get_no_experiment_twice():
    optimizer = auto(REACTION, objectives=MAXIMIZED)
    drive_batches(optimizer, noisy(smooth_yield, 1.5, 0), 8, 2)
    settings = rows([optimizer.ask()[0] for _ in range(8)], ["temp", "time"])
    assert pdist(settings / [80, 115], "chebyshev").min() > 0.0199


def test_a_plate_spreads_over_the_promising_recipes():
    rng, counts = np.random.default_rng(0), {"ligand": 30, "base": 8, "solvent": 10}
    effects = {name: rng.normal(0, 8, count) for name, count in counts.items()}
    categories = [
        {"name": name, "type": "categorical", "values": list(range(count))}
        for name, count in counts.items()
    ]

    def truth(params):
        return sum(effects[name][params[name]] for name in counts) - 40 * (params["a"] - 0.6) ** 2

    optimizer = auto([*categories, *floats("a")], objectives=MAXIMIZED)
    first, second = drive_batches(optimizer, noisy(truth, 2, 0), 96, 2)
    recipes = Counter(map(tuple, rows(second, counts)))
    assert max(recipes.values()) <= 10
    assert len(recipes) >= 40
    top_of_first = sorted(truth(trial.params) for trial in first)[-10]
    assert statistics.median(truth(trial.params) for trial in second) > top_of_first


@pytest.mark.parametrize("seed", range(3))
def test_a_quarter_of_a_plate_stays_near_the_best_point(seed):
    def truth(params):
        return sum((params[name] - 0.3) ** 2 for name in "abcdef")

    optimizer = auto(floats("abcdef"), seed=seed)
    first, second = drive_batches(optimizer, noisy(truth, 0.05, seed), 24, 2)
    second = [trial for trial in second if trial.why["kind"] != "replicate"]
    distances = cdist(rows(first, "abcdef"), rows(second, "abcdef"), "chebyshev")
    assert 5 <= (distances <= 0.152).sum(axis=1).max() <= 12
    assert distances.min() > 0.01
    assert pdist(rows(second, "abcdef"), "chebyshev").min() > 0.0199


@pytest.mark.parametrize("batch", [1, 4])
def test_a_mixture_has_few_digits_and_no_traces(batch):
    def truth(params):
        return (params["a"] - 35) ** 2 + (params["b"] - 65) ** 2 + 40 * (params["c"] + params["d"])

    optimizer = auto(floats("abcd", 0, 100), constraints=["a + b + c + d == 100"])
    drive_batches(optimizer, noisy(truth, 200, 1), batch, 24 // batch)
    shares = rows(optimizer.trials, "abcd")
    assert (shares == shares.round(1)).all()
    assert not ((shares > 0) & (shares < 0.4)).any()
    assert (shares[:, 2:] == 0).all(axis=1).any()


def test_a_log_scale_keeps_three_digits_or_so_in_every_decade():
    optimizer = auto(floats("a", 1e-6, 1, log=True) + floats("b"))
    drive_batches(optimizer, noisy(lambda p: (math.log10(p["a"]) + 4) ** 2 + p["b"], 0.3, 0), 4, 5)
    assert all(float(f"{trial.params['a']:.3g}") == trial.params["a"] for trial in optimizer.trials)
    assert optimizer.recommended().params["a"] == pytest.approx(1e-4, rel=0.8)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("constraints", "corner"),
    [([], [0, 0, 1]), (["c - a <= 0.5", "a + c <= 0.5"], [0, 0, 0.5])],
    ids=["bounds", "constraints"],
)
def test_a_corner_is_tried_exactly_and_once(constraints, corner, seed):
    optimizer = auto(floats("abc"), constraints=constraints, seed=seed)
    trials = drive(optimizer, lambda p: p["a"] + 2 * p["b"] - p["c"], 40)
    distances = cdist(rows(trials, "abc"), [corner], "chebyshev")
    assert distances.min() == 0
    assert (distances <= 0.001).sum() <= 1 + bool(constraints)


@pytest.mark.parametrize("count", [200, 300, 1500])
def test_many_noisy_rows_stay_with_the_model(count):
    def truth(params):
        return bowl(params) + (params["c"] - 0.4) ** 2

    optimizer, measure = auto(floats("abc")), noisy(truth, 0.1, count)
    tell_random(optimizer, measure, count, "abc")
    settings = rows(drive(optimizer, measure, 4), "abc")
    assert optimizer.status()["phase"] in ("global", "probe")
    assert (settings == settings.round(3)).all()
    assert truth(optimizer.recommended().params) < 0.02


def test_many_zeros_are_followed_by_more_filling():
    optimizer = auto(floats("ab"))
    tell_random(optimizer, lambda params: 0.0, 300)
    drive(optimizer, lambda params: 0.0, 10)
    points = rows(optimizer.trials, "ab")
    assert optimizer.status()["phase"] == "filling"
    assert np.sort(cdist(points[300:], points), axis=1)[:, 1].min() > 0.02


def test_results_of_0_or_1_lead_to_a_point_with_a_high_chance():
    def chance(params):
        return 0.05 + 0.85 * math.exp(-4 * bowl(params))

    chances = []
    for seed in range(5):
        dice, optimizer = random.Random(seed), auto(floats("ab"), objectives=MAXIMIZED, seed=seed)
        drive(optimizer, lambda params, dice=dice: float(dice.random() < chance(params)), 50)
        chances.append(chance(optimizer.recommended().params))
    assert min(chances) > 0.5
    assert statistics.mean(chances) > 0.75


@pytest.mark.parametrize("seed", range(5))
def test_a_recommendation_keeps_to_a_noisy_constraint(seed):
    def level(params):
        return 0.9 + 0.1 * params["a"] + 0.05 * params["b"]

    read = noisy(level, 0.01, seed)
    optimizer = auto(floats("ab"), outcomes=["level"], constraints=["level >= 0.97"], seed=seed)
    drive(optimizer, lambda p: {"value": bowl(p), "level": read(p)}, 30)
    advice = optimizer.recommended().params
    assert level(advice) >= 0.97
    assert bowl(advice) < 0.06


def test_a_confirmed_hit_is_believed():
    dice, optimizer = random.Random(0), auto(floats("ab"), objectives=MAXIMIZED)
    hit = {"a": 0.8, "b": 0.3}
    for _ in range(3):
        optimizer.tell(params=hit, value=80)
    tell_random(optimizer, lambda params: dice.uniform(0, 3), 15)
    assert predicted(optimizer, "yield", hit)[0] == pytest.approx(80, abs=4)
    assert optimizer.recommended().params == pytest.approx(hit, abs=0.05)


@pytest.mark.parametrize(("second_reading", "belief"), [(79.0, 80), (2.0, 2)])
def test_a_lone_hit_is_checked(second_reading, belief):
    dice, optimizer = random.Random(0), auto(floats("ab"), objectives=MAXIMIZED)
    hit = {"a": 0.8, "b": 0.3}
    optimizer.tell(params=hit, value=80)
    tell_random(optimizer, lambda params: dice.uniform(0, 3), 15)
    assert predicted(optimizer, "yield", hit)[0] > 40
    (check,) = drive(optimizer, lambda params: second_reading, 1)
    assert check.params == pytest.approx(hit, abs=0.002)
    assert predicted(optimizer, "yield", hit)[0] == pytest.approx(belief, abs=4)


@pytest.mark.parametrize("times", [1, 2])
def test_a_point_that_broke_a_constraint_wildly_is_never_recommended(times):
    dice, best = random.Random(0), {"a": 0.27, "b": 0.71}
    optimizer = auto(floats("ab"), outcomes=["imp"], constraints=["imp <= 2"])
    for _ in range(times):
        optimizer.tell(params=best, value={"value": -0.1, "imp": 40})
    measure = noisy(bowl, 0.02, 0)
    tell_random(optimizer, lambda p: {"value": measure(p), "imp": dice.uniform(0.2, 0.6)}, 20)
    assert predicted(optimizer, "imp", best)[0] > 10
    assert optimizer.recommended().params != pytest.approx(best, abs=0.03)
    assert optimizer.best.params != best


@pytest.mark.parametrize("wild", [1e50, -1e50])
@pytest.mark.parametrize("noise", [0, 0.02])
def test_a_reading_that_contradicts_its_neighbours_is_checked_again(wild, noise):
    optimizer, measure = auto(floats("ab")), noisy(bowl, noise, 0)
    tell_random(optimizer, measure, 8)
    slip = optimizer.tell(params={"a": 0.28, "b": 0.7}, value=wild)
    trials = drive(optimizer, measure, 20)
    assert trials[0].params == pytest.approx(slip.params, abs=0.002)
    final = optimizer.recommended() if noise else min(trials, key=lambda trial: bowl(trial.params))
    assert bowl(final.params) < (0.01 if noise else 1e-6)


@pytest.mark.parametrize(
    "change",
    [
        {"parameters": floats(["temp"], 95, 95) + REACTION[1:]},
        {"parameters": floats(["temp"], 90, 91) + REACTION[1:]},
        {"constraints": ["temp == 95"]},
    ],
    ids=["fixed", "narrowed", "constrained"],
)
def test_results_outside_the_search_space_still_inform_the_model(change):
    optimizer = auto(REACTION, objectives=MAXIMIZED)
    drive_batches(optimizer, noisy(smooth_yield, 1.5, 0), 4, 10)
    optimizer = amended(optimizer, **change)
    trial = optimizer.ask(2)[1]
    assert optimizer.status()["phase"] == "global"
    assert 90 <= trial.params["temp"] <= 95
    assert optimizer.recommended().params["time"] == pytest.approx(45, abs=6)
    point = {"temp": trial.params["temp"], "time": 45}
    assert predicted(optimizer, "yield", point)[0] == pytest.approx(smooth_yield(point), abs=3)


@pytest.mark.parametrize("kind", ["categorical", "ordinal"])
def test_results_with_a_withdrawn_level_still_inform_the_model(kind):
    def base(*values):
        return [*floats("ab"), {"name": "base", "type": kind, "values": list(values)}]

    optimizer, measure = auto(base("old", "p", "q")), noisy(bowl, 0.02, 0)
    for a, b in itertools.product(np.linspace(0, 1, 5), repeat=2):
        optimizer.tell(params={"a": a, "b": b, "base": "old"}, value=measure({"a": a, "b": b}))
    trials = amended(optimizer, parameters=base("p", "q")).ask(2)
    assert max(bowl(trial.params) for trial in trials) < 0.1


def test_the_model_uses_an_ordinals_numbers():
    values = [1, 2, 3, 4, 5, 10, 50, 51, 52, 53, 100, 200]
    parameters = [{"name": name, "type": "ordinal", "values": values} for name in "abc"]

    def quadratic(params):
        return (params["a"] - 50) ** 2 + (params["b"] - 95) ** 2 + (params["c"] - 8) ** 2

    def best_of(algorithm, seed):
        trials = drive(optimizer_for(algorithm, parameters, seed=seed), quadratic, 20)
        return min(trial.values["value"] for trial in trials)

    by_chance = statistics.median(best_of("random", seed) for seed in range(21))
    assert max(best_of("auto", seed) for seed in range(6)) < by_chance / 4


def test_the_model_does_not_grow_with_the_levels_of_a_category():
    def peak_memory(levels):
        compound = {"name": "compound", "type": "categorical", "values": list(range(levels))}
        optimizer = auto([compound, *floats("ab")])
        drive_batches(optimizer, noisy(bowl, 0.05, 0), 8, 3)
        tracemalloc.start()
        try:
            optimizer.ask(4)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_memory(4000) < 1.5 * peak_memory(40)


def test_constraints_that_leave_a_sliver_of_the_box_set_the_scale():
    def truth(params):
        return bowl({name: 100 * value for name, value in params.items()})

    optimizer = auto(floats("ab"), constraints=["a <= 0.01", "b <= 0.01"])
    drive_batches(optimizer, noisy(truth, 0.02, 0), 4, 6)
    assert truth(optimizer.recommended().params) < 0.02
