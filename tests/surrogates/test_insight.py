import numpy as np
import pytest

from asktell.problem.definition import Definition
from asktell.problem.history import History
from asktell.problem.problem import Problem
from asktell.surrogates.insight import Insight, NotEnoughDataError
from tests.support.problems import floats

BASE = {"name": "base", "type": "categorical", "values": ["p", "q", "r"]}
PROBLEM = Problem(
    Definition.model_validate(
        {
            "parameters": [*floats("ab"), BASE],
            "objectives": [{"name": "yield", "goal": "maximize"}],
            "outcomes": ["cost", "never told"],
        }
    )
)


def true_yield(x):
    return 50 + 30 * x[:, 0] + 10 * (x[:, 2] == 0.5)


def insight_of(count, function=true_yield):
    x = PROBLEM.space.sample(np.random.default_rng(0), count)
    unknown = np.full((count, 1), np.nan)
    history = History(
        trials=np.arange(1, count + 1),
        x=x,
        objectives=-function(x)[:, None],
        outcomes=np.hstack([1e6 * x[:, 1:2], unknown]),
        violations=np.empty((count, 0)),
        std=unknown,
        allowed=np.ones(count, dtype=bool),
    )
    return Insight(PROBLEM, history)


@pytest.mark.parametrize("count", [25, 2000])
def test_predictions_are_in_the_users_units_and_sign(count):
    x = PROBLEM.space.sample(np.random.default_rng(1), 20)
    predictions = insight_of(count).predict(x)
    assert list(predictions) == ["yield", "cost"]
    assert predictions["yield"][0] == pytest.approx(true_yield(x), abs=0.2)
    assert predictions["cost"][0] == pytest.approx(1e6 * x[:, 1], abs=5e3)


def test_the_doubt_covers_the_error_and_stays_near_the_data():
    def peaked(x):
        return 95 - 90 * np.exp(-8 * (x[:, :2] ** 2).sum(axis=1))

    x = PROBLEM.space.sample(np.random.default_rng(1), 300)
    mean, std = insight_of(30, peaked).predict(x)["yield"]
    assert (np.abs(mean - peaked(x)) < 3 * std + 0.1).mean() > 0.8
    assert 0 < mean.min() < mean.max() < 100


def test_importance_is_each_parameters_share_of_the_variance_and_repeats():
    shares = insight_of(25).importance()["yield"]
    variances = np.array([30**2 / 12, 0, 10**2 * 2 / 9])
    assert shares == pytest.approx(variances / variances.sum(), abs=0.03)
    assert shares.tolist() == insight_of(25).importance()["yield"].tolist()


def test_equal_results_give_equal_shares():
    insight = insight_of(6, lambda x: np.full(len(x), 4.0))
    assert insight.importance()["yield"] == pytest.approx([1 / 3] * 3)
    assert insight.predict(np.full((1, 3), 0.5))["yield"][0] == pytest.approx([4])


@pytest.mark.parametrize("count", [0, 2])
def test_too_few_results_are_refused_with_the_remedy(count):
    with pytest.raises(NotEnoughDataError, match="Tell more results"):
        insight_of(count)
