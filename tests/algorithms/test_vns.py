import json
import math
from typing import get_args

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asktell import Optimizer
from asktell.algorithms.local.searches import SearchName
from asktell.algorithms.vns.options import VnsOptions
from asktell.algorithms.vns.shaking import shake, unit_vector
from asktell.problem.errors import InvalidInputError
from benchmarks.papers import classic
from benchmarks.papers.common import point
from tests.support.problems import are_distinct, bowl, drive, floats, ints, optimizer_for

SCHEMES = get_args(VnsOptions.model_fields["scheme"].annotation)
SHAKINGS = get_args(VnsOptions.model_fields["shaking"].annotation)
NORMS = {"linf": np.inf, "l2": 2, "l1": 1}
HIMMELBLAU_MINIMA = [(3, 2), (-2.805118, 3.131312), (-3.779310, -3.283186), (3.584428, -1.848126)]


def vns(parameters, seed=1, constraints=(), **options):
    fields = {"options": options, "seed": seed, "constraints": list(constraints)}
    return optimizer_for("vns", parameters, **fields)


def himmelblau(params):
    a, b = params.values()
    return (a**2 + b - 11) ** 2 + (a + b**2 - 7) ** 2


def rastrigin(params):
    return classic.rastrigin(point(params))


def saved_state(optimizer):
    def find(node):
        if isinstance(node, str) and node.startswith("{"):
            node = json.loads(node)
        if not isinstance(node, dict):
            return None
        return node if "shakes" in node else next(filter(None, map(find, node.values())), None)

    return find(optimizer.dumps())


def optima_of(optimizer):
    return np.array(sorted(tuple(trial.params.values()) for trial in optimizer.optima()))


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.sampled_from(list(NORMS)), st.integers(1, 60), st.integers(0, 1000))
def test_a_shake_lands_in_its_shell(geometry, dim, seed):
    centre = np.full(dim, 0.5)
    moved = shake(centre, geometry, 0.2, 0.3, np.random.default_rng(seed)) - centre
    assert 0.2 <= np.linalg.norm(moved, NORMS[geometry]) <= 0.3


@pytest.mark.parametrize("geometry", [*NORMS, "gaussian"])
def test_a_shake_from_a_corner_stays_off_the_faces(geometry):
    rng = np.random.default_rng(0)
    points = np.array([shake(np.array([0.0, 1.0]), geometry, 0, 3, rng) for _ in range(100)])
    assert ((points > 0) & (points < 1)).all()


def test_an_l1_shake_moves_few_coordinates_and_any_of_them():
    rng = np.random.default_rng(0)
    moves = np.abs([unit_vector("l1", 30, rng) for _ in range(300)])
    assert np.sort(moves)[:, -3:].sum(axis=1).mean() > 0.9
    assert len(set(moves.argmax(axis=1))) == 30


@pytest.mark.parametrize(
    "options",
    [{"scheme": scheme} for scheme in SCHEMES if scheme != "reduced"]
    + [{"shaking": shaking, "shells": False} for shaking in SHAKINGS]
    + [{"local_search": "bfgs", "difference_step": 1e-5, "follow_trend": False}],
    ids=str,
)
def test_every_scheme_and_shaking_finds_the_lowest_of_many_minima(options):
    problem = {"options": options, "target": 1e-6, "budget": 6000}
    optimizer = optimizer_for("vns", floats("ab", -2.2, 3.7), **problem)
    drive(optimizer, rastrigin, 6000)
    assert optimizer.status()["reason"] == "target"
    assert optimizer.optima()[0].id == optimizer.best.id


def test_the_trend_leads_through_ripples_to_an_optimum_off_the_centre():
    optimizer = optimizer_for("vns", floats("abcdefgh", -3.5, 6.7), target=1e-6)
    drive(optimizer, rastrigin, 4000)
    assert optimizer.status()["reason"] == "target"


def test_the_reduced_scheme_widens_its_shell_until_it_improves():
    optimizer = vns(floats("ab"), scheme="reduced", shaking="linf", neighbourhoods=4)
    centre, k = None, 0
    for trial in drive(optimizer, bowl, 200):
        if centre is not None:
            x = point(centre.params)
            width = np.maximum(x, 1 - x).max() / 4
            assert np.abs(point(trial.params) - x).max() <= (k + 1) * width
            k = (k + 1) % 4
        if centre is None or bowl(trial.params) < bowl(centre.params):
            centre, k = trial, 0
    assert bowl(centre.params) < 1e-3
    assert [trial.id for trial in optimizer.optima()] == [centre.id]


def test_decomposition_shakes_one_coordinate_and_then_more():
    optimizer = vns(floats("abcd"), scheme="decomposition")
    while not (state := saved_state(optimizer)) or state["shakes"] == 0:
        drive(optimizer, lambda params: float(((point(params) - 0.3) ** 2).sum()), 1)
    optimizer.ask(60)
    lanes = saved_state(optimizer)["lanes"].values()
    assert [len(lane["axes"]) for lane in lanes][:5] == [1, 2, 3, 4, 4]


def centres(evaluations, **options):
    """The value at the centre and the record, each time that the centre has moved."""
    options |= {"local_search": "bfgs", "difference_step": 1e-6, "follow_trend": False}
    optimizer, seen = vns(floats("ab", -4, 6), **options), {}
    for _ in range(evaluations // 25):
        drive(optimizer, rastrigin, 25)
        if (state := saved_state(optimizer))["centre"]:
            seen[state["shakes"], state["centre"]["value"]] = state["record"]["value"]
    return [(shakes, centre, record) for (shakes, centre), record in seen.items()]


def test_only_the_skewed_scheme_moves_uphill_and_it_keeps_the_record_apart():
    def rises(moves):
        return (np.diff([centre for _, centre, _ in moves]) > 0).any()

    skewed = centres(600, scheme="skewed", skew=1000.0)
    assert rises(skewed)
    assert any(record < centre for _, centre, record in skewed)
    assert not rises(centres(600))


def test_the_parallel_scheme_finishes_its_sweep_before_it_moves():
    moves = centres(800, scheme="parallel", neighbourhoods=4)
    assert any(record < centre - 0.5 for _, centre, record in moves)
    assert moves[-1][1] < moves[0][1] - 0.5


@pytest.mark.parametrize("scheme", ["descent", "general"])
def test_probing_schemes_leave_a_minimum_without_being_shaken(scheme):
    def two_pits(params):
        return min((params["a"] - 0.9) ** 2 * 1e3, (params["a"] - 0.65) ** 2 * 1e3 - 1)

    def best_before_shaking(scheme):
        optimizer = vns(floats("a"), scheme=scheme, local_search="bfgs", difference_step=1e-6)
        optimizer.tell(params={"a": 0.9}, value=0.0)
        while not (state := saved_state(optimizer)) or not state["centre"]:
            drive(optimizer, two_pits, 1)
        return state["centre"]["value"]

    assert best_before_shaking(scheme) == pytest.approx(-1)
    assert best_before_shaking("basic") == pytest.approx(0)


@pytest.mark.parametrize(
    "options",
    [{"local_search": name} for name in get_args(SearchName)]
    + [{"scheme": scheme, "tolerance": 1e-3} for scheme in SCHEMES],
    ids=str,
)
def test_a_restart_at_every_step_changes_nothing_among_failures_steps_and_a_constraint(options):
    def run(restart):
        parameters = [*floats("a"), *floats("b", step=0.01), *ints("n", 1, 6)]
        optimizer = vns(parameters, constraints=["a + b <= 1.2"], **options)
        for count in range(1, 61):
            (trial,) = optimizer.ask()
            optimizer = restart(optimizer)
            value = bowl(trial.params) + 0.1 * abs(trial.params["n"] - 4)
            optimizer.tell(trial.id, value if count % 7 else math.nan)
        return optimizer.trials

    trials = run(lambda optimizer: Optimizer.loads(optimizer.dumps(), strict=True))
    assert [t.params for t in trials] == [t.params for t in run(lambda optimizer: optimizer)]
    assert are_distinct(trials)
    assert all(t.params["a"] + t.params["b"] <= 1.2 + 1e-9 for t in trials)


@pytest.mark.parametrize("workers", [1, 8])
def test_optima_are_each_minimum_once(workers):
    optimizer = vns(floats("ab", -5, 5))
    for _ in range(2400 // workers):
        for trial in reversed(optimizer.ask(workers)):
            optimizer.tell(trial.id, himmelblau(trial.params))
    assert optima_of(optimizer) == pytest.approx(np.array(sorted(HIMMELBLAU_MINIMA)), abs=1e-4)


@pytest.mark.parametrize("search", ["adaptive", "nelder-mead", "frwyl"])
def test_a_curved_valley_has_one_optimum(search):
    optimizer = vns(floats("ab", -5, 10), local_search=search)
    drive(optimizer, lambda params: classic.rosenbrock(point(params)), 1500)
    assert optima_of(optimizer) == pytest.approx(np.ones((1, 2)), abs=1e-3)


def test_noise_makes_no_further_optima():
    rng, optimizer = np.random.default_rng(0), vns(floats("ab"), local_search="bfgs")
    drive(optimizer, lambda params: bowl(params) + 1e-3 * rng.normal(), 800)
    assert optima_of(optimizer) == pytest.approx(np.array([[0.27, 0.71]]), abs=0.05)


def test_a_plateau_is_no_optimum():
    optimizer = vns(floats("ab"))
    drive(optimizer, lambda params: min(bowl(params), 0.05), 600)
    assert optima_of(optimizer) == pytest.approx(np.array([[0.27, 0.71]]), abs=1e-4)


def test_optima_on_a_grid_and_on_a_bound():
    optimizer = vns(ints("n", 0, 20))
    drive(optimizer, lambda params: math.cos(params["n"] * math.pi / 4) + 0.01 * params["n"], 21)
    assert set(optima_of(optimizer).ravel()) <= {4, 12, 20}
    assert optimizer.optima()[0].params == {"n": 4}


@pytest.mark.parametrize("search", ["adaptive", "nelder-mead", "hooke-jeeves", "rosenbrock"])
@pytest.mark.parametrize("goal", [1, 3, 700])
def test_the_uneven_steps_of_a_logarithmic_integer_are_searched_to_the_last(search, goal):
    optimizer = vns(ints("n", 1, 1000, log=True), local_search=search)
    drive(optimizer, lambda params: math.log(params["n"] / goal) ** 2, 60)
    assert [trial.params for trial in optimizer.optima()] == [{"n": goal}]


def test_the_minimum_of_a_mixture_is_found():
    def blend(params):
        return float((point(params) - [0.1, 0.2, 0.7]) ** 2 @ [1, 3, 9])

    optimizer = vns(floats("abc"), constraints=["a + b + c == 1"])
    drive(optimizer, blend, 150)
    assert optima_of(optimizer) == pytest.approx(np.array([[0.1, 0.2, 0.7]]), abs=1e-5)


def test_the_state_stays_small_and_keeps_the_best_minima():
    optimizer = vns(floats("abc", -4, 6), max_optima=5)
    drive(optimizer, rastrigin, 3000)
    found = optima_of(optimizer)
    assert len(found) == len({tuple(x) for x in found.round()}) == 5
    assert found == pytest.approx(found.round(), abs=0.02)
    assert len(json.dumps(saved_state(optimizer))) < 4000


def test_it_descends_first_from_the_best_earlier_result():
    optimizer = vns(floats("ab", -5, 5), local_search="bfgs", difference_step=1e-4)
    for params in ({"a": 0.0, "b": 0.0}, {"a": -3.5, "b": -3.0}, {"a": 5.0, "b": 5.0}):
        optimizer.tell(params=params, value=himmelblau(params))
    assert point(optimizer.ask()[0].params) == pytest.approx([-3.5, -3.0], abs=0.01)


@pytest.mark.parametrize("option", ["skew", "difference_step"])
def test_an_option_that_would_do_nothing_is_refused(option):
    with pytest.raises(InvalidInputError, match="leave it out") as refusal:
        vns(floats("ab"), **{option: 0.01})
    assert refusal.value.field == f"options.{option}"
