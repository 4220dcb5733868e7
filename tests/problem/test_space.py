import numpy as np
import pytest
from scipy import stats

from asktell import InvalidInputError
from asktell.problem.definition import Definition
from asktell.problem.problem import Problem
from tests.support.problems import floats, ints

TEN = "abcdefghij"
SOLVENT = {"name": "solvent", "type": "categorical", "values": ["water", "ethanol", "DMF"]}
REGIONS = {
    "simplex": (floats(TEN), [f"{' + '.join(TEN)} <= 1"]),
    "mixture": (floats("abcd", 0, 100), ["a + b + c + d == 100", "a <= 5"]),
    "stepped mixture": (floats("abcdef", 0, 100, step=5), ["a + b + c + d + e + f == 100"]),
    "mixed mixture": (ints("ab", 0, 50) + floats("c", 0, 2), ["2 * a + b + c == 60.5"]),
    "two equalities": (floats("abcd", 0.01, 1, log=True), ["a + b + c + d == 1", "a == 2 * b"]),
    "equality in halves": (floats("abc"), ["a + b + c <= 1", "a + b + c >= 1"]),
    "ball": (floats(TEN), [" + ".join(f"({name} - 0.3)**2" for name in TEN) + " <= 1e-6"]),
    "slab": (floats("abc"), ["abs(a - b) <= 1e-5"]),
    "circle": (floats("ab", -2, 2), ["a**2 + b**2 == 1"]),
    "either": (floats("ab", -1, 1), ["a == 0 or b == 0.5"]),
    "by category": ([*floats("a", 0, 200), SOLVENT], ["solvent == 'DMF' or a <= 1"]),
}


def space_of(parameters, constraints):
    return Problem(Definition(parameters=parameters, constraints=constraints)).space


@pytest.mark.parametrize("region", REGIONS)
def test_samples_and_repairs_land_inside(region):
    parameters, constraints = REGIONS[region]
    space, rng = space_of(parameters, constraints), np.random.default_rng(1)
    samples = space.sample(rng, 200)
    assert len(np.unique(samples, axis=0)) > 35
    assert np.array_equal(space.repair(samples), samples)
    for x in np.vstack([samples, space.repair(rng.uniform(-0.2, 1.2, (50, space.dim)))]):
        for constraint in constraints:
            left, equals, right = constraint.partition(" == ")
            if equals and " or " not in constraint:
                constraint = f"abs({left} - ({right})) < 1e-8"
            elif region == "equality in halves":
                constraint = "abs(a + b + c - 1) < 1e-8"
            assert eval(constraint, space.decode(x))


@pytest.mark.parametrize(("constraint", "others"), [("== 1", 9), ("<= 1", 10)])
def test_a_simplex_is_sampled_uniformly(constraint, others):
    space = space_of(floats(TEN), [f"{' + '.join(TEN)} {constraint}"])
    samples = space.sample(np.random.default_rng(1), 2000)
    for share in samples.T:
        assert stats.kstest(share, stats.beta(1, others).cdf).statistic < 0.09


def test_repair_gives_the_nearest_point():
    space = space_of(floats("abcd"), ["a + b + c == 1"])
    assert space.repair(np.array([0.6, 0.5, 0.2, 0.9])) == pytest.approx([0.5, 0.4, 0.1, 0.9])
    assert space.repair(np.array([1.0, 0.6, 0.0, 0.9])) == pytest.approx([0.7, 0.3, 0.0, 0.9])


def test_a_constrained_grid_is_listed_exactly():
    assert len(space_of(ints("abc", 0, 100), ["a + b + c == 100"]).grid()) == 5151


@pytest.mark.parametrize(
    ("parameters", "constraints"),
    [
        (floats("abc"), ["a + b + c >= 3.01"]),
        (floats("ab"), ["a < b", "b < a"]),
        (floats("abcde", 0, 100, step=2), ["a + b + c + d + e == 101"]),
        (floats("a", 2, 2) + floats("b"), ["a <= 1"]),
    ],
)
def test_constraints_that_no_point_meets_are_refused(parameters, constraints):
    with pytest.raises(InvalidInputError, match="no point was found"):
        space_of(parameters, constraints).require_points()
