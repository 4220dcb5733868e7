"""Runs local searches and whole methods on plain functions of a vector."""

import re

import numpy as np

from asktell import Optimizer
from asktell.algorithms.base import Reading
from asktell.algorithms.lanes import Batch
from asktell.problem.definition import Definition
from asktell.problem.problem import Problem
from benchmarks.papers.common import point

HIMMELBLAU_BOUNDS = [(-6, 6)] * 2
HIMMELBLAU_MINIMA = [(3, 2), (-2.805118, 3.131312), (-3.77931, -3.283186), (3.584428, -1.848126)]


def space_of(parameters):
    return Problem(Definition.model_validate({"parameters": parameters})).space


class Bench:
    """Measures a function on the unit cube, and counts."""

    def __init__(self, function):
        self.function = function
        self.count = 0

    def measure(self, points):
        batch = Batch.of(points)
        batch.values[:] = [self.function(x) for x in batch.points]
        batch.trials = list(range(self.count + 1, self.count + 1 + len(batch.values)))
        self.count = batch.trials[-1]
        return batch

    def reading(self, *x) -> Reading:
        return self.measure(x).reading()

    def run(self, machine, *arguments):
        points = machine.begin(*arguments)
        while points is not None:
            points = machine.advance(self.measure(points), *arguments)
        return machine


def optima_of(optimizer):
    return np.array([point(trial.params) for trial in optimizer.optima()])


def run_reloading(problem, function):
    """Saves and loads the state around every trial, which `dumps` would do with all trials too.

    Returns the values, every phase, stage and kind of search that it stopped in, and the largest
    state's length.
    """
    optimizer = Optimizer(problem, strict=True)
    engine = optimizer._engine
    values, stops, largest = [], set(), 0
    while trials := optimizer.ask():
        saved = engine.dumps()
        engine.load(saved)
        stops.update(re.findall(r'"(?:phase|stage|kind)":"([^"]+)"', saved))
        largest = max(largest, len(saved))
        values.append(function(point(trials[0].params)))
        optimizer.tell(trials[0].id, values[-1])
    return values, stops, largest


def run_in_batches(problem, function, size):
    """Tells each batch in reverse. Returns the optimizer and the size of every batch."""
    optimizer = Optimizer(problem, strict=True)
    sizes = []
    while trials := optimizer.ask(size):
        sizes.append(len(trials))
        for trial in reversed(trials):
            optimizer.tell(trial.id, function(point(trial.params)))
    return optimizer, sizes


def assert_one_each(found, expected, within):
    distances = np.abs(found[:, None] - np.array(expected)).max(axis=2)
    assert sorted(distances.argmin(axis=1)) == list(range(len(expected)))
    assert distances.min(axis=1).max() <= within
