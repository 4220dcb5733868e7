"""Hill climbing, ravine jumps, the hill-valley test and the archive."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asktell.algorithms.local.archive import Admission, Archive, slope_test
from asktell.algorithms.local.hill_climb import HillClimb
from asktell.algorithms.local.hill_valley import HillValley
from asktell.algorithms.local.polish import Polish
from benchmarks.papers.classic import rosenbrock
from tests.support.problems import floats, ints
from tests.support.searches import Bench, space_of

LINE, SQUARE = space_of(floats("a")), space_of(floats("ab"))
CENTRE = np.array([0.37, 0.58])


def polish(function, start, space=SQUARE):
    bench = Bench(function)
    search = Polish(best=bench.reading(*space.snap(np.array(start))), reach=0.02)
    return bench.run(search, space, np.random.default_rng(0))


def two_wells(x):
    return math.cos(4 * math.pi * x[0]) + 0.1 * x[0]


SHAPES = {
    "bowl": (lambda u: u @ u, 1e-6),
    "bowl in small units": (lambda u: 1e-200 * (u @ u), 1e-6),
    "bowl in large units": (lambda u: 1e300 * (u @ u), 1e-6),
    "bowl with an offset": (lambda u: 1e8 + u @ u, 1e-3),
    "cone": (lambda u: math.hypot(*u), 1e-7),
    "slanted kink": (lambda u: 10 * abs(u[0] - u[1]) + abs(u[0] + u[1]), 1e-4),
    "curved kink": (lambda u: 10 * abs(u[1] - u[0] ** 2) + u[0] ** 2, 1e-2),
    "terraces": (lambda u: np.floor(100 * np.abs(u)).sum(), 1e-2),
    "distant spike": (lambda u: -math.exp(-1000 * (u @ u)), 1e-6),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("start", [(0.9, 0.1), (0.0, 1.0), (0.6, 0.81)])
def test_a_polish_reaches_the_minimum(shape, start):
    function, accuracy = SHAPES[shape]
    search = polish(lambda x: function(x - CENTRE), start)
    assert search.confirmed
    assert search.best.x == pytest.approx(CENTRE, abs=accuracy)


def test_a_minimum_in_a_corner_is_confirmed():
    search = polish(lambda x: x[0] - 2 * x[1], (0.5, 0.5))
    assert search.confirmed
    assert search.best.x.tolist() == [0, 1]


def test_level_ground_is_no_minimum():
    assert not polish(lambda x: 3.0, (0.5, 0.5)).confirmed


def test_it_slides_along_the_edge_of_a_region_that_fails():
    search = polish(lambda x: x @ x if x[0] + 2 * x[1] > 1 else math.inf, (0.9, 0.3))
    assert search.best.x == pytest.approx([0.2, 0.4], abs=0.01)


def test_a_fine_grid_does_not_stop_it_in_a_narrow_valley():
    space = space_of(ints("ab", 0, 400))
    search = polish(lambda x: rosenbrock((401 * x - 0.5) / 100 - 2), (0.5, 0.5), space)
    assert search.best.value < 0.05


@settings(max_examples=25, derandomize=True, deadline=None)
@given(seed=st.integers(0, 10**6))
def test_on_any_small_grid_a_climb_ends_below_all_eight_neighbours(seed):
    rng = np.random.default_rng(seed)
    table = rng.random((9, 9))
    space = space_of(ints("ab", 0, 8))
    bench = Bench(lambda x: table[tuple((9 * x).astype(int))])
    climb = HillClimb(best=bench.reading(*space.snap(rng.random(2))), step=0.2)
    row, column = (9 * bench.run(climb, space, rng).best.x).astype(int)
    around = table[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2]
    assert climb.settled
    assert table[row, column] == around.min()


@pytest.mark.parametrize("best", [2, 937])
def test_a_climb_finds_the_exact_integer_on_a_logarithmic_scale(best):
    space = space_of(ints("n", 1, 1000, log=True))
    search = polish(lambda x: math.log(space.decode(x)["n"] / best) ** 2, (0.5,), space)
    assert space.decode(search.best.x) == {"n": best}


@pytest.mark.parametrize(
    ("function", "margin", "distinct"),
    [
        (two_wells, 0.0, True),
        (two_wells, 3.0, False),
        (lambda x: (x[0] - 0.3) ** 2, 0.0, False),
        (lambda x: 1.0, 0.0, False),
        (lambda x: math.inf if 0.4 < x[0] < 0.6 else x[0], 0.0, False),
        (lambda x: math.inf if 0.4 < x[0] < 0.6 else two_wells(x), 0.0, True),
        (lambda x: x[0] + (0.02 if 0.74 < x[0] < 0.749 else 0), 0.0, True),
    ],
)
def test_only_a_measured_barrier_parts_two_points(function, margin, distinct):
    bench = Bench(function)
    test = HillValley(worse=bench.reading(0.75), better=bench.reading(0.25), margin=margin)
    assert bench.run(test, LINE).distinct is distinct


@pytest.mark.parametrize(("ripple", "distinct"), [(0.0, False), (0.03, True)])
def test_a_ledge_keeps_a_point_from_being_put_down_to_a_known_optimum(ripple, distinct):
    bench, archive = Bench(lambda x: x[0] + ripple * math.sin(25 * x[0])), Archive.empty(1)
    archive.add(bench.reading(0.0), 0.0)
    test = slope_test(bench.reading(0.8), archive, 0, spacing=0.05, most=16)
    assert bench.run(test, LINE).distinct is distinct


def test_the_archive_keeps_the_better_of_two_twins():
    bench, archive = Bench(two_wells), Archive.empty(1)
    verdicts = [
        bench.run(Admission(candidate=bench.reading(x)), archive, LINE).is_new
        for x in (0.76, 0.26, 0.25, 0.77)
    ]
    assert verdicts == [True, True, False, False]
    assert archive.x.ravel().tolist() == [0.25, 0.76]


def test_two_lanes_cannot_enter_one_optimum_twice():
    bench, archive = Bench(two_wells), Archive.empty(1)
    archive.add(bench.reading(0.75), 0.0)
    admissions = [Admission(candidate=bench.reading(x)) for x in (0.25, 0.26)]
    waiting = [(admission, admission.begin(archive, LINE)) for admission in admissions]
    for admission, points in waiting:
        while points is not None:
            points = admission.advance(bench.measure(points), archive, LINE)
    assert archive.x.ravel().tolist() == [0.25, 0.75]


def test_a_full_archive_drops_its_worst():
    bench, archive = Bench(lambda x: x[0]), Archive.empty(1, capacity=2)
    assert [archive.add(bench.reading(x), 0.0) for x in (0.5, 0.7, 0.1, 0.9)] == [True] * 3 + [
        False
    ]
    assert archive.values.tolist() == [0.1, 0.5]
