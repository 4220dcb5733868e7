"""Descriptors and related work, and the reason that comes with each trial."""

import numpy as np
import pytest

from tests.support.problems import (
    bowl,
    category,
    drive,
    drive_batches,
    floats,
    optimizer_for,
    predicted,
)

SIZES = {f"L{index}": size for index, size in enumerate(np.random.default_rng(0).random(40))}


def error_at_untried_levels(sizes):
    extra = (
        {"descriptors": {k: {"size": 1e6 * v, "mass": 7} for k, v in sizes.items()}}
        if sizes
        else {}
    )
    optimizer = optimizer_for("auto", [category("ligand", SIZES, **extra)])
    truth = {level: np.sin(4 * size) for level, size in SIZES.items()}
    for level in list(SIZES)[:15]:
        optimizer.tell(params={"ligand": level}, value=truth[level])
    errors = [predicted(optimizer, "value", {"ligand": k})[0] - truth[k] for k in list(SIZES)[15:]]
    return np.sqrt(np.mean(np.square(errors)))


def test_untried_levels_are_predicted_from_like_ones_unless_descriptors_mislead():
    bare = error_at_untried_levels(None)
    shuffled = dict(
        zip(SIZES, np.random.default_rng(1).permutation(list(SIZES.values())), strict=True)
    )
    assert error_at_untried_levels(SIZES) < 0.4 * bare
    assert error_at_untried_levels(shuffled) < 1.2 * bare


def test_levels_that_are_numbers_take_descriptors_too():
    descriptors = {"0.5": {"x": 0}, "8": {"x": 1}, "2": {"x": 0.1}, "3": {"x": 0.9}}
    optimizer = optimizer_for(
        "auto", [category("lot", [8.0, 0.5, 2, 3], descriptors=descriptors), *floats("a")]
    )
    for a in np.linspace(0, 1, 4):
        for lot, value in [(8, 10), (0.5, 0), (77, 5)]:
            optimizer.tell(params={"lot": lot, "a": a}, value=value + a)
    low, high = (predicted(optimizer, "value", {"lot": lot, "a": 0.5})[0] for lot in (2, 3))
    assert high - low > 2


def learning_from(result, **fields):
    """The source has wider bounds and a parameter of its own, and lacks `c`."""
    points = [
        {"a": a, "b": b, "rpm": rpm}
        for a, b, rpm in np.random.default_rng(0).uniform(-0.2, 1.2, (40, 3))
    ]
    trials = [{"params": params, "values": {"value": result(params)}} for params in points]
    return optimizer_for(
        "auto", floats("abc"), learn_from=[{"name": "old", "trials": trials}], **fields
    )


def test_related_work_in_other_units_guides_the_first_batch_and_costs_no_budget():
    optimizer = learning_from(lambda params: 1000 * bowl(params) - 5000, budget=4)
    assert (optimizer.best, optimizer.trials) == (None, [])
    *guided, control = drive_batches(optimizer, bowl, 4, 1)[0]
    assert optimizer.best.values["value"] < 0.01
    assert max(trial.values["value"] for trial in guided) < 0.2 < control.values["value"]
    assert "control" in control.why["text"]


def test_a_source_that_misleads_is_overruled():
    optimizer = learning_from(lambda params: -bowl(params))
    drive_batches(optimizer, bowl, 4, 3)
    assert optimizer.best.values["value"] < 0.02


def test_each_trial_says_why_and_what_was_expected():
    optimizer, rng = optimizer_for("auto", floats("ab")), np.random.default_rng(0)
    trials = drive(optimizer, lambda params: bowl(params) + 0.02 * rng.normal(), 16)
    kinds = [trial.why["kind"] for trial in trials]
    assert (kinds[:4], kinds[9]) == (["design"] * 4, "replicate")
    assert {"explore", "refine"} <= set(kinds)
    best = min(trials[:9], key=lambda trial: trial.values["value"])
    assert f"repeat of trial {best.id}," in trials[9].why["text"]
    assert [trial.predicted is None for trial in trials] == [kind == "design" for kind in kinds]

    (trial,) = optimizer.ask()

    expected = trial.predicted["values"]["value"], trial.predicted["std"]["value"]
    assert expected == pytest.approx(predicted(optimizer, "value", trial.params))


@pytest.mark.parametrize(("algorithm", "kind"), [("vns", "method"), ("sobol", "design")])
def test_other_algorithms_give_a_reason_and_no_prediction(algorithm, kind):
    trial = drive(optimizer_for(algorithm, floats("ab")), bowl, 6)[-1]
    assert (trial.why["kind"], trial.predicted) == (kind, None)
