import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asktell import Optimizer
from asktell.algorithms.auto.long_run import LongRun
from asktell.algorithms.auto.long_run.schedule import EXPLANATIONS, Schedule
from asktell.algorithms.auto.long_run.screen import Screen
from asktell.algorithms.local.cma import Distribution
from asktell.algorithms.registry import registered

CENTRE = np.array([0.23, 0.71, 0.38, 0.64])
ROTATION = np.linalg.qr(np.random.default_rng(0).standard_normal((4, 4)))[0]


class Alone(LongRun):
    name = "long-run"


@pytest.fixture(autouse=True)
def _register(monkeypatch):
    monkeypatch.setitem(registered(), Alone.name, Alone)


def floats(dim):
    return [{"name": f"x{i}", "type": "float", "low": 0, "high": 1} for i in range(dim)]


def create(parameters, **more):
    definition = {"parameters": parameters, "algorithm": Alone.name, "seed": 1, **more}
    return Optimizer(definition, strict=True)


def drive(optimizer, function, count=1):
    while trials := optimizer.ask(count):
        for trial in reversed(trials):
            optimizer.tell(trial.id, function(np.array(list(trial.params.values()))))
    return optimizer.best.values["value"]


def ellipsoid(x):
    return float(np.logspace(0, 6, 4) @ (ROTATION @ (x - CENTRE)) ** 2)


def ridges(x):
    return float(np.abs(ROTATION @ (x - CENTRE)).sum())


def rastrigin(x):
    z = 10 * (x - CENTRE[: len(x)])
    return float(np.sum(z**2 + 10 - 10 * np.cos(2 * np.pi * z)))


def test_distribution_learns_the_shape_of_a_narrow_valley():
    rng = np.random.default_rng(1)
    distribution = Distribution.around(np.full(4, 0.5), np.full(4, 0.2))
    for _ in range(170):
        distribution.update(np.array(sorted(distribution.sample(8, rng), key=ellipsoid)))
    assert ellipsoid(distribution.mean) < 1e-10
    assert 300 < distribution.lengths.max() / distribution.lengths.min() < 3000


def test_screen_is_trusted_on_a_quadratic_with_a_wild_value_and_not_on_noise():
    rng = np.random.default_rng(1)
    distribution = Distribution.around(np.full(4, 0.5), np.full(4, 0.2))
    known, fresh = distribution.sample(30, rng), distribution.sample(10, rng)
    values = np.array([1e300, *map(ellipsoid, known[1:])])
    scores, trusted = Screen(known, values).predict(fresh, distribution, 0)
    assert trusted
    assert list(scores.argsort()) == list(np.argsort([ellipsoid(x) for x in fresh]))
    assert not Screen(known, rng.random(30)).predict(fresh, distribution, 0)[1]


def test_descents_from_random_points_get_more_turns_where_they_win():
    def turns(lowest):
        schedule, chosen = Schedule(due=[]), []
        schedule.tally("wide").lowest, schedule.tally("multistart").lowest = 1.0, lowest
        for _ in range(100):
            chosen.append(schedule.next_strategy())
            schedule.tally(chosen[-1]).spent += 10
        return chosen.count("multistart")

    assert turns(lowest=0.0) > 4 * turns(lowest=2.0) > 0


@pytest.mark.parametrize(
    ("function", "budget"), [(ellipsoid, 600), (ridges, 2000), (rastrigin, 900)]
)
def test_reaches_the_optimum(function, budget):
    assert drive(create(floats(4), budget=budget, target=1e-6), function) <= 1e-6


@pytest.mark.parametrize(("scale", "offset"), [(1e-150, 0), (1e150, 0), (1, 1e6)])
def test_units_and_offset_do_not_matter(scale, offset):
    target = scale * 1e-4 + offset
    optimizer = create(floats(4), budget=1600, target=target)
    assert drive(optimizer, lambda x: scale * ridges(x) + offset) <= target


def test_batches_are_full_and_converge():
    optimizer = create(floats(4), budget=4000, target=1e-4)
    assert drive(optimizer, ridges, count=16) <= 1e-4
    assert len(optimizer.trials) % 16 == 0


def test_starts_from_the_best_earlier_result():
    optimizer = create(floats(2))
    optimizer.tell(params={"x0": 0.9, "x1": 0.9}, value=5.0)
    optimizer.tell(params={"x0": 0.2, "x1": 0.7}, value=1.0)
    assert list(optimizer.ask()[0].params.values()) == pytest.approx([0.2, 0.7], abs=1e-3)
    assert optimizer.status()["explanation"] == EXPLANATIONS["descend"]


def test_finds_an_optimum_at_the_edge_of_a_region_that_fails():
    optimizer = create(floats(4), budget=2500, target=1e-4)
    assert drive(optimizer, lambda x: None if x[0] > CENTRE[0] else ridges(x)) <= 1e-4


def test_finds_an_optimum_on_the_edge_of_a_mixture():
    optimizer = create(floats(4), constraints=["x0 + x1 + x2 + x3 == 1"], budget=700, target=1e-3)
    assert drive(optimizer, lambda x: float(np.abs(x - [0.5, 0.2, 0.3, 0]).sum())) <= 1e-3


def test_finds_the_optimum_among_floats_and_integers():
    parameters = [*floats(2), {"name": "n", "type": "int", "low": 0, "high": 40}]

    def function(x):
        return float(np.sum((x[:2] - x[2] / 50) ** 2) + abs(x[2] - 13) / 40)

    assert drive(create(parameters, budget=800, target=1e-8), function) <= 1e-8


def test_exhausts_a_small_grid():
    optimizer = create([{"name": name, "type": "int", "low": 1, "high": 4} for name in "abc"])
    assert drive(optimizer, lambda x: float(x.sum())) == 3
    assert len({tuple(trial.params.values()) for trial in optimizer.trials}) == 64


def test_a_reloaded_state_gives_the_same_points_in_every_phase():
    unbroken, resumed = create(floats(2)), create(floats(2))
    phases = set()
    for step in range(70):
        if step % 3 == 0:
            resumed = Optimizer.loads(resumed.dumps(), strict=True)
        trials = []
        for _ in range(6):
            trials += unbroken.ask()
            assert resumed.ask() == trials[-1:]
            phases.add(unbroken.status()["phase"])
        for trial in trials:
            for optimizer in (unbroken, resumed):
                optimizer.tell(trial.id, rastrigin(np.array(list(trial.params.values()))))
    assert phases == set(EXPLANATIONS)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    dim=st.integers(1, 4),
    count=st.integers(1, 5),
    values=st.lists(
        st.sampled_from([None, 0.0, 1.0, 1e-300, 1e100, -1e100]) | st.floats(-9, 9), min_size=1
    ),
)
def test_any_results_leave_it_proposing_distinct_points(dim, count, values):
    optimizer = create(floats(dim), budget=200)
    while trials := optimizer.ask(count):
        for trial in trials:
            optimizer.tell(trial.id, values[trial.id % len(values)])
    assert len({tuple(trial.params.values()) for trial in optimizer.trials}) == 200
