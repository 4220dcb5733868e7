import math
from typing import get_args

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ConfigDict, TypeAdapter

from asktell.algorithms.base import Reading
from asktell.algorithms.lanes import Batch
from asktell.algorithms.local import directions
from asktell.algorithms.local.line import MAX_FAILURES, LineSearch
from asktell.algorithms.local.searches import Search, SearchName, new_search
from asktell.algorithms.local.simplex import RestartedNelderMead
from asktell.algorithms.local.stencil import estimate_gradient, stencil
from asktell.problem.definition import Definition
from asktell.problem.problem import Problem
from benchmarks.papers.classic import rosenbrock
from tests.support.problems import floats, ints

NAMES = get_args(SearchName)
SAVED = TypeAdapter(Search, config=ConfigDict(ser_json_inf_nan="strings"))
CENTRE = np.array([0.3, 0.6, 0.45])
CURVATURE = np.array([[4.0, 1.0, 0.5], [1.0, 3.0, -1.0], [0.5, -1.0, 9.0]])
RNG = np.random.default_rng(0)


def space_of(parameters, *constraints):
    return Problem(Definition(parameters=parameters, constraints=list(constraints))).space


CUBE = space_of(floats("abc"))


def bowl(x):
    return float((x - CENTRE) @ CURVATURE @ (x - CENTRE))


def reading(function, x):
    return Reading(np.array(x, dtype=float), function(np.array(x, dtype=float)), 0)


def measure(function, points, space):
    batch = Batch.of(space.repair(points))
    batch.values[:] = [function(x) for x in batch.points]
    batch.trials = [hash(x.tobytes()) for x in batch.points]
    return batch


def descend(search, function, space, between=lambda search: search):
    """The finished search, and every point that it measured."""
    visited = []
    points = search.begin(space, RNG)
    while points is not None:
        assert len(visited) < 5000, "the search does not end"
        batch = measure(function, points, space)
        visited += batch.points.tolist()
        search = between(search)
        points = search.advance(batch, space, RNG)
    return search, visited


def minimize(name, function, start, space=CUBE, axes=None):
    return descend(new_search(name, reading(function, start), 0.1, axes), function, space)[0].best


def gradient_at(function, x, space, step, central):
    batch = measure(function, stencil(x, space, step, central=central), space)
    return estimate_gradient(reading(function, x), batch, space)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(st.floats(0, 1), min_size=3, max_size=3), st.booleans())
def test_the_gradient_is_right_anywhere_in_the_box(x, central):
    x = np.array(x)
    expected = 2 * CURVATURE @ (x - CENTRE)
    assert gradient_at(bowl, x, CUBE, 1e-6, central) == pytest.approx(expected, abs=2e-3)


def test_a_wide_stencil_cut_short_by_a_bound_is_exact_on_a_quadratic():
    x = np.array([0.05, 0.9, 0.5])
    assert gradient_at(bowl, x, CUBE, 0.3, True) == pytest.approx(2 * CURVATURE @ (x - CENTRE))


def test_a_failed_side_leaves_the_other_side_to_give_the_slope():
    def ramp(x):
        return math.inf if x[0] > 0.5 else 2 * x[0] - x[1]

    assert gradient_at(ramp, np.full(3, 0.5), CUBE, 0.01, True) == pytest.approx([2, -1, 0])


def test_the_gradient_of_a_mixture_lies_in_its_plane():
    mixture = space_of(floats("abc"), "a + b + c == 1")
    found = gradient_at(lambda x: x @ [3, 1, 2], np.array([0.2, 0.3, 0.5]), mixture, 1e-4, True)
    assert found == pytest.approx([1, -1, 0], abs=1e-4)


def test_a_stencil_moves_an_integer_by_whole_steps_both_ways():
    grid = space_of(ints("n", 1, 5))
    assert stencil(np.array([0.5]), grid, 1e-7, central=False).ravel() == pytest.approx([0.7, 0.3])


def line_from(function, x, length):
    downhill = -2 * CURVATURE @ (x - CENTRE)
    slope = -length * downhill @ downhill
    return LineSearch(
        best=reading(function, x), direction=length * downhill, slope=slope, accuracy=0.01
    )


@pytest.mark.parametrize("length", [1e-4, 0.05, 0.3])
def test_a_line_search_finds_the_bottom_of_a_parabola_from_any_first_step(length):
    x = np.array([0.4, 0.5, 0.5])
    g = 2 * CURVATURE @ (x - CENTRE)
    line, visited = descend(line_from(bowl, x, length), bowl, CUBE)
    assert line.best.x == pytest.approx(x - g * (g @ g) / (2 * g @ CURVATURE @ g))
    assert len(visited) <= 5


def test_a_line_search_gives_up_where_everything_fails():
    x = np.array([0.4, 0.5, 0.5])
    line, visited = descend(line_from(bowl, x, 0.1), lambda x: math.inf, CUBE)
    assert line.best.value == bowl(x)
    assert len(visited) == MAX_FAILURES


@pytest.mark.parametrize("name", NAMES)
class TestEverySearch:
    @pytest.mark.parametrize("factor", [1e-200, 1.0, 1e200])
    def test_finds_the_bottom_of_a_bowl_in_any_units(self, name, factor):
        best = minimize(name, lambda x: factor * bowl(x), [0.9, 0.1, 0.8])
        assert best.x == pytest.approx(CENTRE, abs=1e-5)

    def test_follows_a_curved_valley(self, name):
        best = minimize(name, lambda x: rosenbrock(4 * x - 2), [0.3, 0.6], space_of(floats("ab")))
        assert best.x == pytest.approx([0.75, 0.75], abs=1e-3)

    def test_finds_a_minimum_on_a_bound(self, name):
        best = minimize(name, lambda x: float(((x - [1.4, 0.3, 0.6]) ** 2).sum()), [0.4, 0.6, 0.2])
        assert best.x == pytest.approx([1, 0.3, 0.6], abs=1e-5)

    def test_moves_only_the_given_axes(self, name):
        best = minimize(name, bowl, [0.9, 0.6, 0.8], axes=[0, 2])
        assert best.x[1] == pytest.approx(0.6, abs=1e-12)
        assert best.x == pytest.approx(CENTRE, abs=1e-5)

    def test_finds_the_best_point_of_a_grid(self, name):
        grid = space_of(ints("ab", 0, 19))
        goal = np.array([0.225, 0.725])
        best = minimize(name, lambda x: float((x - goal) ** 2 @ [1, 2]), [0.875, 0.125], grid)
        # Rosenbrock's directions turn away from the grid's, so its owner takes the last step.
        assert best.x == pytest.approx(goal, abs=0.051 if name == "rosenbrock" else 1e-9)

    def test_ends_on_a_plateau(self, name):
        assert minimize(name, lambda x: 1.0, [0.9, 0.1, 0.8]).x.tolist() == [0.9, 0.1, 0.8]

    @pytest.mark.parametrize("fault", [math.inf, 1e300])
    def test_is_the_same_when_saved_after_every_batch_among_faults(self, name, fault):
        def faulty(x):
            return fault if hash(tuple(x)) % 7 == 0 else bowl(x)

        def run(between):
            search = new_search(name, reading(bowl, [0.9, 0.1, 0.8]), 0.1)
            search.tolerance = 1e-4
            return descend(search, faulty, CUBE, between)

        search, visited = run(lambda search: SAVED.validate_json(SAVED.dump_json(search)))
        assert visited == run(lambda search: search)[1]
        assert search.best.value == min(faulty(np.array(x)) for x in visited)
        assert search.best.value < 0.1 * bowl(np.array([0.9, 0.1, 0.8]))


@pytest.mark.parametrize("name", ["adaptive", "restarted-nelder-mead"])
def test_a_kinked_objective_is_followed_to_its_point(name):
    best = minimize(name, lambda x: float(np.abs(CURVATURE @ (x - CENTRE)).max()), [0.9, 0.1, 0.8])
    assert best.x == pytest.approx(CENTRE, abs=1e-6)


def test_the_adaptive_search_copes_with_readings_of_few_digits():
    assert minimize("adaptive", lambda x: round(bowl(x), 4), [0.9, 0.1, 0.8]).value <= 1e-4


def test_looking_ahead_takes_fewer_batches():
    def batches(look_ahead):
        def valley(x):
            return rosenbrock(4 * x - 2)

        search = new_search("bfgs", reading(valley, [0.3, 0.6, 0.2]), 0.1)
        search.look_ahead, seen = look_ahead, []
        descend(search, valley, CUBE, lambda search: seen.append(1) or search)
        assert search.best.value < 1e-8
        return len(seen)

    assert batches(True) < 0.75 * batches(False)


def test_the_modified_simplex_shrinks_one_more_vertex_each_time_that_it_is_stuck():
    search = RestartedNelderMead(best=Reading(CENTRE, -1.0, 0))
    points, shrunk = search.begin(CUBE, RNG), []
    while len(shrunk) < 4:
        points = search.advance(measure(lambda x: math.inf, points, CUBE), CUBE, RNG)
        if search.move == "shrink":
            shrunk.append(len(points))
    assert shrunk == [1, 2, 3, 1]


S, Y, G = np.array([0.1, -0.2, 0.05]), np.array([0.3, -0.5, 0.4]), np.array([0.2, 0.1, -0.3])
START = Reading(CENTRE, 0.0, 0)


@pytest.mark.parametrize("rule", [directions.Bfgs, directions.FletcherPowell])
def test_a_quasi_newton_update_meets_the_secant_equation(rule):
    assert rule(best=START).updated(np.linalg.inv(CURVATURE), S, Y, G) @ Y == pytest.approx(S)


def test_scaled_bfgs_is_the_inverse_of_the_thesis_formula():
    hessian = CURVATURE * 3 / CURVATURE.trace()
    image = hessian @ S
    gamma = min(1, Y @ S / (Y @ Y + abs(S @ G)))
    delta = (3 - gamma * Y @ Y / (Y @ S)) / (3 - image @ image / (S @ image))
    kept = hessian - np.outer(image, image) / (S @ image)
    expected = delta * kept + gamma * np.outer(Y, Y) / (Y @ S)  # (3.8), with the γ of (3.9)
    inverse = directions.ScaledBfgs(best=START).updated(np.linalg.inv(hessian), S, Y, G)
    assert np.linalg.inv(inverse) == pytest.approx(expected)


def test_steepest_descent_takes_its_two_step_lengths_in_pairs():
    search, lengths = directions.SteepestDescent(best=START), []
    for _ in range(4):
        search.learn(S, Y, G)
        lengths.append(search.alpha)
    last = np.linalg.norm(S) / np.linalg.norm(G - Y)
    first, second = S @ S / (S @ Y), 1 / (np.linalg.norm(G) / np.linalg.norm(S) + 1 / last)
    assert lengths == pytest.approx([first, first, second, second])


def test_conjugate_weights_match_a_worked_example():
    previous, gradient = np.array([2.0, 0.0]), np.array([0.6, 0.8])
    assert directions.FletcherReeves(best=START).beta(gradient, previous) == pytest.approx(0.25)
    assert directions.Frwyl(best=START).beta(gradient, previous) == pytest.approx((0.25 + 0.1) / 2)
