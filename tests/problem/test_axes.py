from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from asktell.problem.definition import Definition
from asktell.problem.problem import Problem
from tests.support.problems import floats, ints


def space_of(parameters):
    return Problem(Definition(parameters=parameters)).space


@st.composite
def parameters(draw):
    unit = 10.0 ** draw(st.integers(-9, 9))
    low, count, log = draw(st.integers(1, 500)), draw(st.integers(1, 300)), draw(st.booleans())
    shift = 0 if log else draw(st.integers(0, 1000))
    return draw(
        st.sampled_from(
            [
                floats("p", (low - shift) * unit, (low - shift + count) * unit, log=log),
                floats("p", (low - shift) / 100, (low - shift + count) / 100, step=0.01, log=log),
                ints("p", low - shift, low - shift + 3 * count + 1, step=3, log=log),
                [{"name": "p", "type": "ordinal", "values": [low * unit, -count, 0]}],
                [{"name": "p", "type": "categorical", "values": ["x", "y", "z"]}],
            ]
        )
    )


@given(parameters(), st.floats(-0.2, 1.2))
def test_a_point_survives_the_round_trip_through_the_cube(parameter, u):
    space = space_of(parameter)
    params = space.decode(space.snap(np.array([u])))
    assert space.contains(params)
    assert space.decode(space.encode(params)) == params
    assert space.checked(params, {}) == params


@given(parameters(), st.floats(0, 1))
def test_constraints_see_the_value_that_is_given_out(parameter, u):
    space = space_of(parameter)
    x = space.snap(np.array([u]))
    seen = space.columns(x[None], ["p"])["p"][0]
    assert seen == pytest.approx(space.axes["p"].number(space.decode(x)["p"]), rel=1e-12, abs=0)


@given(st.integers(-999, 999), st.integers(1, 99), st.integers(1, 40), st.integers(0, 6))
def test_steps_are_exact_decimals_and_reach_the_high_end(first, stride, count, places):
    levels = [float(Decimal(first + i * stride).scaleb(-places)) for i in range(count + 1)]
    space = space_of(
        floats("p", levels[0], levels[-1], step=float(Decimal(stride).scaleb(-places)))
    )
    assert [space.decode(x)["p"] for x in space.grid()] == levels


def test_a_log_scale_spreads_points_over_the_decades():
    space = space_of(floats("p", 1e-3, 1e3, log=True) + ints("n", 1, 10_000, log=True))
    points = [space.decode(x) for x in space.sample(np.random.default_rng(0), 2000)]
    assert np.mean([point["p"] < 1e-2 for point in points]) == pytest.approx(1 / 6, abs=0.03)
    assert np.mean([point["n"] <= 70 for point in points]) == pytest.approx(0.5, abs=0.04)


def test_told_values_that_differ_by_rounding_are_the_same_point():
    listed = {"name": "c", "type": "ordinal", "values": [0.3, 1, 2]}
    space = space_of([*floats("p", 0, 1, step=0.1), *ints("n", 0, 5), listed])
    told = space.checked({"p": 0.1 + 0.2, "n": 2.0, "c": 0.1 + 0.2}, {})
    assert repr(told) == "{'p': 0.3, 'n': 2, 'c': 0.3}"


def test_a_key_does_not_depend_on_bounds_or_order():
    params = {"a": 0.25, "n": 3}
    narrow, wide = floats("a") + ints("n", 0, 5), ints("n", -9, 9) + floats("a", 0, 7)
    assert space_of(narrow).key(params) == space_of(wide).key(params)
    assert space_of(narrow).key(params) != space_of(narrow).key({"a": 0.25, "n": 4})


@given(st.floats(-9, 9), st.floats(-9, 9))
def test_plain_floats_are_encoded_to_the_bit_as_their_axes_would(a, b):
    space = space_of(floats("a", -0.7, 3.3) + floats("b", 0.1, 0.3))
    expected = [space.axes["a"].coordinate(a), space.axes["b"].coordinate(b)]
    assert space.encode({"a": a, "b": b}).tolist() == expected
