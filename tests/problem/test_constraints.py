import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asktell import InvalidInputError
from asktell.problem.constraints.grammar import parse
from asktell.problem.constraints.tree import EXACT, Constraint
from asktell.problem.definition import Definition
from asktell.problem.problem import Problem
from tests.support.problems import floats

AXES = Problem(
    Definition(
        parameters=[
            *floats(["a", "b", "Flow (µL/min)", "odd`name"], -9, 9),
            {"name": "base", "type": "categorical", "values": ["KOAc", "CsOPiv"]},
            {"name": "salt", "type": "categorical", "values": ["NaCl", "CsOPiv", "KOAc"]},
            {"name": "heat", "type": "ordinal", "values": ["low", "medium", "high"]},
            {"name": "stir", "type": "categorical", "values": [True, False]},
        ]
    )
).space.axes
POINT = {"a": 0.1, "b": 0.2, "Flow (µL/min)": 3, "odd`name": 1, "stir": True}
POINT |= {"base": "KOAc", "salt": "KOAc", "heat": "medium"}


def holds(text, point=POINT):
    columns = {name: np.asarray(AXES[name].number(value)) for name, value in point.items()}
    return bool(Constraint(parse(text, AXES, ["impurity"])).violation(columns, EXACT) <= 0)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a + b <= 0.3", True),
        ("a + b < 0.3", False),
        ("a + b == 0.3", True),
        ("a + b != 0.3", False),
        ("a + b - 0.3 == 0", True),
        ("0 < a < b <= 0.2", True),
        ("0 < b < a", False),
        ("-a ** 2 < 0", True),
        ("2 ^ 3 ^ 2 * a == 51.2", True),
        ("1 - a - b == 0.7 and 8 / 4 / 2 * a == a", True),
        ("a > 1 or b > 0 and a > 0", True),
        ("not (a > 1 or b > 0)", False),
        ("`Flow (µL/min)` * 2 >= 6 and `odd``name` == 1", True),
        ("max(a, b, -1) == b and abs(-a) == min(a, b)", True),
        ("sqrt(-a) <= 1", False),
        ("sqrt(-a) <= 1 or b > 0", True),
        ("base == 'KOAc' and base != \"CsOPiv\"", True),
        ("base == salt", True),
        ("heat >= 'medium' and 'high' > heat", True),
        ("stir == true and stir != False", True),
    ],
)
def test_meaning(text, expected):
    assert holds(text) is expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = 1", "Write =="),
        ("a + b", "no comparison"),
        ("a <=", "found the end"),
        ("1 < 2", "names no parameter"),
        ("impurty <= 2", "Did you mean 'impurity'"),
        ("Flow (µL/min) <= 2", "unknown function"),
        ("base == KOAc", "a category in quotes"),
        ("base == 'KOac'", "Did you mean 'KOAc'"),
        ("base < 'KOAc'", "has no order"),
        ("base + 1 <= 2", "a text, as a number"),
        ("(a < 1) + 1 <= 2", "comparison as a number"),
        ("a / (2 - 2) <= 1", "divides by zero"),
        ("abs(a, b) <= 1", "takes one argument"),
        ("a <= 9**9**9", "too large"),
        ("a <= 1e999", "too large"),
        ("(" * 4000 + "a" + ")" * 4000 + " <= 1", "nested more than"),
        ("-" * 9000 + "a <= 1", "nested more than"),
        ("not " * 2000 + "a <= 1", "nested more than"),
        ("a" + "**a" * 3000 + " <= 1", "nested more than"),
        ("__import__('os').system('true') <= 1", r"unexpected '\.'"),
        ("[x for x in a] <= 1", r"unexpected '\['"),
    ],
    ids=lambda value: value[:30],
)
def test_refusal(text, message):
    with pytest.raises(InvalidInputError, match=message):
        parse(text, AXES, ["impurity"])


def test_the_deepest_and_the_longest_expressions_that_are_allowed_work():
    assert holds("(" * 32 + "a" + ")" * 32 + " <= 1")
    assert holds("+".join(["a"] * 4000) + " <= 401")


sums = st.recursive(
    st.sampled_from(["a", "b", "1", "2", "5"]),
    lambda inner: (
        st.builds("{} {} {}".format, inner, st.sampled_from("+-*"), inner)
        | st.builds(str.format, st.sampled_from(["({})", "-{}", "abs({})"]), inner)
    ),
    max_leaves=5,
)
conditions = st.recursive(
    st.builds(
        "a + {} {} {}".format, sums, st.sampled_from(["<", "<=", ">", ">=", "==", "!="]), sums
    ),
    lambda inner: (
        st.builds("{} {} {}".format, inner, st.sampled_from(["and", "or"]), inner)
        | st.builds(str.format, st.sampled_from(["({})", "not {}"]), inner)
    ),
    max_leaves=4,
)


@given(conditions, st.integers(-3, 3), st.integers(-3, 3))
def test_it_agrees_with_python(text, a, b):
    assert holds(text, {"a": a, "b": b}) == eval(text, {"a": a, "b": b})


PIECES = "a b base salt heat stir 'KOAc' 1 0 .5 1e308 ( ) , + - * / ** < <= == and or not min ` '"


@settings(max_examples=1500)
@given(st.lists(st.sampled_from(PIECES.split()), max_size=9).map(" ".join) | st.text(max_size=20))
def test_any_text_is_understood_or_refused(text):
    with contextlib.suppress(InvalidInputError):
        assert holds(text) != holds(f"not ({text})") or not holds(text)
