"""Turns draws of the objectives into one utility, which is the higher the better."""

from typing import Protocol

import numpy as np
from scipy.special import ndtri

from asktell.problem.arrays import Array
from asktell.problem.goals import worst_of_interest
from asktell.problem.pareto import pareto_rows
from asktell.surrogates.draws import Draws
from asktell.surrogates.model import Model, scale_of
from asktell.surrogates.settings import SETTINGS


class Utility(Protocol):
    floor: float
    """The incumbent while no point is feasible."""

    def __call__(self, draws: Draws) -> Array:
        """(c, w)"""


def utility_of(model: Model, eligible: Array, rng: np.random.Generator) -> Utility:
    """`eligible` are the settings of the measured points that may be best."""
    return WeightedSum(model) if model.objectives == 1 else Hypervolume(model, eligible, rng)


class WeightedSum:
    """The lead over the best reading, in ranges of the readings. One objective is a sum of one."""

    floor = -2.0

    def __init__(self, model: Model) -> None:
        self._factors = dict(zip(model.goals, model.factors, strict=True))
        if len(model.goals) == 1:
            self._low, self._range = model.loss_scale(model.goals[0])
        else:
            self._low, self._range = scale_of(model.totals)

    def __call__(self, draws: Draws) -> Array:
        total = sum(factor * draws.loss(index) for index, factor in self._factors.items())
        return np.asarray((self._low - total) / self._range)


class Front:
    """Where the measured points' Pareto front lies, by the model's means."""

    def __init__(self, model: Model, eligible: Array) -> None:
        self._goals = model.goals
        settings = eligible if len(eligible) else model.history.settings[model.ranking[:32]]
        expected = Draws.expected(model, settings)
        means = np.hstack([expected.loss(index) for index in model.goals])
        front = means[pareto_rows(means)]
        self.ideal = front.min(axis=0)
        # A small front says little about how far the whole one reaches.
        nadir = (front if len(front) >= 2 * len(model.goals) else means).max(axis=0)
        least = [1e-3 * model.loss_scale(index)[1] for index in model.goals]
        self.extent = np.maximum(np.maximum(nadir, _known_reach(model)) - self.ideal, least)

    def shortfalls(self, draws: Draws) -> list[Array]:
        """For each objective, how far the draws are from its best, in extents of the front."""
        parts = zip(self._goals, self.ideal, self.extent, strict=True)
        return [(draws.loss(index) - low) / size for index, low, size in parts]


def _known_reach(model: Model) -> Array:
    """How bad each objective that follows from the settings can be. Minus infinity for the others.

    No doubt about a known cost would carry the search to a better result beyond the front's end.
    """
    problem, reach = model.problem, np.full(len(model.goals), -np.inf)
    for place, index in enumerate(model.goals):
        if not problem.inputs([problem.objectives[index].name]):
            x = problem.space.sample(np.random.default_rng(0), SETTINGS.work.candidates)
            losses = Draws.expected(model, problem.space.numbers_at(x)).loss(index)
            reach[place] = np.quantile(losses, 0.9)
    return reach


class Balance:
    """The middle of the front: the augmented Chebyshev scalarization of Knowles 2006."""

    floor = -2.0

    def __init__(self, model: Model, eligible: Array) -> None:
        self._front = Front(model, eligible)

    def __call__(self, draws: Draws) -> Array:
        shortfalls = self._front.shortfalls(draws)
        return np.asarray(-np.maximum.reduce(shortfalls) - 0.05 * sum(shortfalls))


class Hypervolume:
    """minₖ((rₖ - fₖ) / λₖ)ᵐ for m objectives, where each draw has its own direction λ.

    The mean of its maximum over some points is their hypervolume below the reference point r, up to
    a factor: Golovin and Zhang 2020.
    """

    floor = 0.0

    def __init__(self, model: Model, eligible: Array, rng: np.random.Generator) -> None:
        from scipy.stats import qmc  # Slow to import, and few sessions need it.

        self._front = front = Front(model, eligible)
        sobol = qmc.Sobol(model.objectives + 1, rng=rng.integers(2**32))
        even, margins = sobol.random(SETTINGS.work.draws).T, SETTINGS.search.reference_margins
        # A near reference point fills the front in, and a far one finds its ends.
        reference = 1 + np.array(margins)[(even[0] * len(margins)).astype(int)]
        worst = [worst_of_interest(model.problem.objectives[index]) for index in model.goals]
        self._references = np.minimum(reference, ((worst - front.ideal) / front.extent)[:, None])
        self._directions = directions_from(even[1:])

    def __call__(self, draws: Draws) -> Array:
        shortfalls = self._front.shortfalls(draws)
        turns = np.arange(shortfalls[0].shape[1]) % self._directions.shape[1]
        parts = zip(shortfalls, self._references[:, turns], self._directions[:, turns], strict=True)
        reaches = [(reference - f) / direction for f, reference, direction in parts]
        radius: Array = np.clip(np.minimum.reduce(reaches), -1e3, 1e3)
        return np.where(radius > 0, radius ** len(shortfalls), radius)


def directions_from(even: Array) -> Array:
    """(m, w) unit vectors with positive entries, from (m, w) numbers that are even over [0, 1]."""
    directions: Array = ndtri(0.5 + even / 2) + 1e-9
    directions /= np.linalg.norm(directions, axis=0)
    return directions
