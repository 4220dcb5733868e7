"""What `auto` does beyond the contract."""

import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from asktell import Optimizer
from tests.support.problems import (
    are_distinct,
    bowl,
    drive,
    floats,
    ints,
    optimizer_for,
    tell_random,
)

BASE = {"name": "base", "type": "categorical", "values": list("pqrst")}


def auto(parameters, **fields):
    return optimizer_for("auto", parameters, **fields)


def test_it_follows_a_narrow_valley_across_the_axes():
    def valley(p):
        return 1e4 * (p["a"] + p["b"] - 0.9) ** 2 + (p["a"] - p["b"] + 0.3) ** 2

    optimizer = auto(floats("ab"))
    drive(optimizer, valley, 35)
    assert valley(optimizer.best.params) < 1e-5
    assert optimizer.recommended() is None


def test_it_finds_the_best_category_integer_and_floats_together():
    def mixed(p):
        return bowl(p) + 0.02 * (p["n"] - 6) ** 2 + 0.3 * (p["base"] != "s")

    optimizer = auto([*floats("ab"), *ints("n", 1, 9), BASE])
    drive(optimizer, mixed, 40)
    assert mixed(optimizer.best.params) < 1e-3


def test_it_finds_the_optimum_of_a_mixture():
    optimizer = auto(floats("abc"), constraints=["a + b + c == 1"])
    drive(optimizer, bowl, 22)
    assert bowl(optimizer.best.params) < 1e-3


def test_under_noise_it_recommends_by_the_model():
    noise, optimizer = random.Random(1), auto(floats("ab"))
    drive(optimizer, lambda p: bowl(p) + noise.gauss(0, 0.05), 40)
    advice = optimizer.recommended()
    assert bowl(advice.params) < 0.02
    assert optimizer.best.values["value"] < advice.values["value"]
    assert abs(advice.values["value"] - bowl(advice.params)) < 3 * advice.std["value"]
    assert "noisy" in optimizer.status()["explanation"]


def phases_of(optimizer, function, count):
    return [drive(optimizer, function, 1) and optimizer.status()["phase"] for _ in range(count)]


def test_one_probe_lets_exact_results_be_refined():
    optimizer = auto(floats("ab"))
    phases = phases_of(optimizer, bowl, 20)
    assert phases[:10] == ["opening"] * 4 + ["global"] * 5 + ["probe"]
    assert "local" in phases[10:12]
    assert phases.count("probe") == 1
    assert bowl(optimizer.best.params) < 1e-9


def test_results_that_are_said_to_be_exact_need_no_probe():
    optimizer = auto(floats("ab"), noise="none")
    phases = phases_of(optimizer, bowl, 20)
    assert phases[4] == "local"
    assert "probe" not in phases
    assert bowl(optimizer.best.params) < 1e-9
    assert optimizer.recommended() is None


def test_with_an_ample_budget_fine_roughness_is_told_from_noise_by_one_probe():
    def rugged(p):
        return bowl(p) + 0.05 * math.sin(3000 * p["a"]) * math.cos(2000 * p["b"])

    optimizer = auto(floats("ab"), budget=1000)
    assert phases_of(optimizer, rugged, 25).count("probe") == 1
    assert optimizer.recommended() is None
    assert "noisy" not in optimizer.status()["explanation"]


def test_noise_keeps_even_an_ample_budget_with_the_model():
    noise, optimizer = random.Random(1), auto(floats("ab"), budget=1000)
    assert set(phases_of(optimizer, lambda p: bowl(p) + noise.gauss(0, 0.05), 34)[6:]) == {"global"}


@pytest.mark.parametrize("seed", range(3))
def test_noise_that_is_slight_beside_the_worst_values_is_found_and_not_forgotten(seed):
    noise, optimizer = random.Random(seed), auto(floats("ab"), seed=seed)
    phases = phases_of(optimizer, lambda p: 1e4 * bowl(p) + noise.gauss(0, 0.01), 70)
    assert phases[50:] == ["probe"] + ["global"] * 19
    assert optimizer.recommended() is not None


def test_a_rough_objective_that_once_seemed_exact_is_probed_finely_and_polished():
    def rough(p):
        ripples = sum(0.5**k * math.cos(3**k * (p["a"] + 2 * p["b"]) + k) for k in range(12))
        return bowl(p) + ripples

    optimizer = auto(floats("ab"), seed=5)
    phases = phases_of(optimizer, rough, 62)
    assert "local" in phases[:44]
    assert phases[44:51] == ["global"] * 6 + ["probe"]
    assert phases[51:].count("local") > 5


@pytest.mark.parametrize(
    ("digits", "batch", "is_probed"), [(15, 1, True), (3, 1, False), (15, 4, False)]
)
def test_what_looks_noisy_is_probed_finely_only_if_it_also_looks_computed(digits, batch, is_probed):
    def rugged(p):
        return round(bowl(p) + 0.2 * math.sin(9000 * p["a"]) * math.cos(7000 * p["b"]), digits)

    optimizer = auto(floats("ab"))
    tell_random(optimizer, rugged, 100)
    for _ in range(2):
        for trial in optimizer.ask(batch):
            optimizer.tell(trial.id, rugged(trial.params))
    settings = [x for trial in optimizer.trials[100:] for x in trial.params.values()]
    assert any(round(x, 3) != x for x in settings) == is_probed
    assert (optimizer.recommended() is None) == is_probed


@pytest.mark.parametrize("goal", ["minimize", "maximize"])
def test_a_step_on_exact_results_is_predicted_to_the_digits_that_it_gains(goal):
    sign = 1 if goal == "minimize" else -1
    optimizer = auto(floats("ab"), objectives=[{"name": "value", "goal": goal}], noise="none")
    drive(optimizer, lambda p: sign * math.exp(3 * bowl(p)), 22)
    steps = [trial for trial in optimizer.trials if "small step" in trial.why["text"]]
    errors = np.array([t.predicted["values"]["value"] - t.values["value"] for t in steps])
    stds = np.array([trial.predicted["std"]["value"] for trial in steps])
    assert 0.05 < np.median(np.abs(errors) / stds) < 3
    assert max(abs(errors[-1]), stds[-1]) < 1e-4


def test_no_probe_is_spent_where_the_noise_is_told_or_no_step_is_small_enough():
    noise, told = random.Random(3), auto(floats("ab"))
    told.tell(params={"a": 0.1, "b": 0.1}, value=bowl({"a": 0.1, "b": 0.1}), std=0.05)
    for optimizer in (told, auto(floats("ab", step=0.05))):
        assert "probe" not in phases_of(optimizer, lambda p: bowl(p) + noise.gauss(0, 0.05), 15)


def test_the_last_measurements_of_a_budget_go_to_the_best_point():
    def banana(p):
        return (p["a"] - 0.8) ** 2 + 100 * (p["b"] - p["a"] ** 2) ** 2 + (p["c"] - p["b"]) ** 4

    assert "global" in phases_of(auto(floats("abc")), banana, 24)[13:]
    assert "global" not in phases_of(auto(floats("abc"), budget=24), banana, 24)[13:]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("constraints", [[], ["a + 2 * b <= 1.9"]], ids=["bounds", "constraint"])
def test_a_valley_that_leaves_the_space_causes_no_bad_step_to_be_taken_again(seed, constraints):
    def valley(p):
        across = p["a"] - 0.8 * p["b"] - 0.45
        return 1e6 * across**2 * (1 + 0.2 * math.sin(9 * math.log(abs(across) + 1e-9))) - p["b"]

    trials = drive(auto(floats("ab"), constraints=constraints, seed=seed), valley, 40)
    bad = np.array([[t.params["a"], t.params["b"]] for t in trials if t.values["value"] > 1e4])
    assert (cdist(bad, bad) < 0.01).sum(axis=1).max() <= 2


def test_a_reading_with_a_large_std_is_not_recommended():
    optimizer = auto(floats("ab"))
    tell_random(optimizer, bowl, 20)
    optimizer.tell(params={"a": 0.9, "b": 0.1}, value=-0.5, std=3.0)
    assert bowl(optimizer.recommended().params) < 0.01


def test_it_converges_on_the_edge_of_a_measured_constraint():
    def inside_a_ball(p):
        size = sum((p[name] - 0.6) ** 2 for name in "abc")
        return {"value": p["a"] + 2 * p["b"] + 2 * p["c"], "size": math.exp(5 * size)}

    limits = {"outcomes": ["size"], "constraints": [f"size <= {math.exp(5 * 0.3**2)}"]}
    regrets = []
    for seed in range(3):
        optimizer = auto(floats("abc"), budget=34, seed=seed, **limits)
        drive(optimizer, inside_a_ball, 34)
        regrets.append(optimizer.best.values["value"] - (5 * 0.6 - 3 * 0.3))
    assert 0 <= np.median(regrets) < 1e-4


def test_a_search_for_a_feasible_region_does_not_keep_to_the_bounds():
    def nowhere_feasible(p):
        return {"value": p["a"], "size": 2 + math.sin(6 * p["a"]) * math.sin(6 * p["b"])}

    phases, on_a_bound = [], []
    for seed in range(4):
        optimizer = auto(floats("ab"), outcomes=["size"], constraints=["size <= 0.9"], seed=seed)
        phases += phases_of(optimizer, nowhere_feasible, 16)
        on_a_bound += [not {0, 1}.isdisjoint(t.params.values()) for t in optimizer.trials[4:]]
    assert np.mean(on_a_bound) < 0.3
    assert "local" not in phases


def test_settings_keep_to_bench_steps_while_a_constraint_may_be_noisy():
    def cracked(p):
        return {"value": (p["a"] - 1 / 3) ** 2 + (p["b"] - 4 / 7) ** 2, "cracks": round(3 * p["a"])}

    optimizer = auto(floats("ab"), outcomes=["cracks"], constraints=["cracks <= 7"])
    trials = drive(optimizer, cracked, 26)
    assert all(round(x, 3) == x for trial in trials for x in trial.params.values())
    assert cracked(optimizer.recommended().params)["value"] < 1e-3


@pytest.mark.parametrize("count", [2, 3, 4])
def test_it_spreads_over_the_pareto_set(count):
    """The set is the polygon of the objectives' own optima."""
    corners = np.array([(0.2, 0.2), (0.8, 0.8), (0.2, 0.8), (0.8, 0.2)])[:count]
    names = [f"f{index}" for index in range(count)]

    def distances(p):
        return dict(zip(names, ((corners - [p["a"], p["b"]]) ** 2).sum(axis=1), strict=True))

    optimizer = auto(floats("ab"), objectives=[{"name": name} for name in names])
    drive(optimizer, distances, 24)
    front = optimizer.optima()
    assert len(front) >= 14
    assert all(min(trial.values[name] for trial in front) < 0.05 for name in names)


def test_a_plate_fills_in_the_front_of_two_objectives():
    def distances(p):
        return {"f": (p["a"] - 0.1) ** 2 + p["b"], "g": (p["a"] - 0.9) ** 2 + p["b"]}

    optimizer = auto(floats("ab"), objectives=[{"name": "f"}, {"name": "g"}])
    tell_random(optimizer, distances, 20)
    plate = optimizer.ask(24)
    assert sum(t.params["b"] < 0.03 and 0.05 < t.params["a"] < 0.95 for t in plate) >= 18


def test_it_learns_a_failing_combination_of_levels():
    def blocked(p):
        return math.nan if (p["i"], p["j"]) == (3, 3) else (p["i"] - 3) ** 2 + (p["j"] - 3) ** 2

    trials = drive(auto([*ints("ij", 1, 6), *ints("k", 1, 30)]), blocked, 30)
    assert sum(trial.status == "failed" for trial in trials) <= 5


def test_a_wildly_good_value_that_nothing_confirms_is_left_behind():
    optimizer = auto(floats("ab"))
    tell_random(optimizer, bowl, 8)
    optimizer.tell(params={"a": 0.9, "b": 0.1}, value=-1e9)
    assert min(bowl(trial.params) for trial in drive(optimizer, bowl, 20)) < 1e-4


def test_a_settled_search_descends_the_next_valley():
    def wells(p):
        return min(20 * (p["a"] - 0.45) ** 2, 0.05 + 20 * (p["a"] - 0.85) ** 2)

    optimizer, phases = auto(floats("a")), set()
    for _ in range(30):
        drive(optimizer, wells, 1)
        phases.add(optimizer.status()["phase"])
    assert phases >= {"opening", "global", "local", "probe", "rival"}


def test_an_ample_budget_is_handed_over_and_survives_a_restart():
    optimizer = auto(floats("ab"), budget=1000)
    drive(optimizer, bowl, 30)
    assert "taken over" not in optimizer.status()["explanation"]
    drive(optimizer, bowl, 5)
    assert "taken over" in optimizer.status()["explanation"]
    copy = Optimizer.loads(optimizer.dumps(), strict=True)
    assert drive(copy, bowl, 40) == drive(optimizer, bowl, 40)


def test_results_stay_known_as_exact_through_a_large_import():
    optimizer = auto(floats("ab"))
    assert phases_of(optimizer, bowl, 52).count("probe") == 2
    tell_random(optimizer, bowl, 600)
    assert phases_of(optimizer, bowl, 1) == ["descend"]


def test_thousands_of_trials_that_the_long_run_cannot_take_stay_with_the_models():
    optimizer = auto(floats("ab"), outcomes=["size"], constraints=["size >= 0.3"])
    tell_random(optimizer, lambda p: {"value": bowl(p), "size": p["a"]}, 2000)
    drive(optimizer, lambda p: {"value": bowl(p), "size": p["a"]}, 6)
    assert optimizer.status()["phase"] in ("local", "global", "rival")
    assert optimizer.best.id > 2000


AWKWARD = st.sampled_from([0.0, 1.0, 1e-300, -1e300, 1e300, 1e9, math.nan]) | st.floats(-9, 9)


@settings(derandomize=True, max_examples=10, deadline=None)
@given(
    st.sampled_from([floats("a"), floats("xyz"), [*floats("a"), BASE], [*ints("n", 1, 9), BASE]]),
    st.integers(1, 3),
    st.lists(
        st.tuples(AWKWARD, AWKWARD, AWKWARD, st.sampled_from([None, 0.0, 1e150])),
        min_size=12,
        max_size=14,
    ),
    st.booleans(),
)
def test_no_results_stop_it(parameters, objectives, results, constrained):
    names = ["f", "g", "h"][:objectives]
    limits = {"outcomes": ["c"], "constraints": ["c <= 0.5"]} if constrained else {}
    optimizer = auto(parameters, objectives=[{"name": name} for name in names], **limits)
    for *values, std in results:
        (trial,) = optimizer.ask()
        told = dict(zip(names, values, strict=False))
        if constrained and not math.isnan(values[-1]):
            told["c"] = values[-1]
        optimizer.tell(trial.id, told, std=None if std is None else {"f": std})
    optimizer.recommended()
    assert len(optimizer.ask(2)) == 2
    assert are_distinct(optimizer.trials)


KINDS = [
    *floats("a"),
    *floats("l", 1e-4, 10, log=True),
    *floats("s", 0, 2, step=0.5),
    *ints("n", 1, 500, log=True),
    {"name": "o", "type": "ordinal", "values": [1, 2, 50]},
    {"name": "t", "type": "ordinal", "values": ["low", "mid", "high"]},
    {"name": "y", "type": "ordinal", "values": [True, False]},
    BASE,
]


@settings(derandomize=True, max_examples=15, deadline=None)
@given(
    st.lists(st.sampled_from(KINDS), min_size=2, max_size=4, unique_by=lambda each: each["name"]),
    st.booleans(),
    st.sampled_from([None, "none"]),
    st.integers(1, 6),
)
def test_results_from_a_wider_definition_never_lead_outside_the_present_one(
    wider, is_mixture, noise, batch
):
    def narrowed(each):
        if "values" in each:
            return each | {"values": each["values"][1:]}
        return each | {"high": each["low"] if each["name"] in "ln" else each["high"] / 2}

    shares, dice = floats("pq", 0, 100) + floats("r", 0, 40), random.Random(batch)
    present = [*map(narrowed, wider), *shares]
    constraints = ["p + q + r == 100"] * is_mixture
    optimizer = auto(present, constraints=constraints, noise=noise)
    for trial in optimizer_for("random", wider + shares).ask(10):
        optimizer.tell(params=trial.params, value=trial.params["p"] + dice.gauss(0, 5))
    trials = [trial for _ in range(2) for trial in optimizer.ask(batch)]
    for trial in trials:
        assert optimizer.tell(trial.id, trial.params["p"]).flags == ()
    assert optimizer.status()["phase"] != "opening"
    assert len(trials) == 2 * batch
    assert are_distinct(trials + optimizer.ask(batch))
