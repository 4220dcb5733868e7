"""Noisy expected improvement, estimated on draws of the posterior: Letham et al. 2019.

f, w        a draw of every quantity, and the number of draws
U(f(x))     the utility: how good the objectives are at x (utility.py)
incumbent   (w,) the highest U among the feasible measured and pending points, in the same draw
gain        s(U(f(x)) - incumbent) where that is positive and x is feasible in the draw, or else 0
s(v)        v / (1 + v / saturation). Real quantities have ceilings that a normal tail ignores.
NEI(batch)  the mean over the draws of the highest gain in the batch

Under fixed settings or a context, only the points that have those settings compete. The other
measured points are moved there, and count with their medians: they have not been measured there.
"""

import numpy as np

from asktell.problem.arrays import Array, IntArray
from asktell.problem.space import Space
from asktell.surrogates.draws import Draws, Sampler
from asktell.surrogates.model import Model
from asktell.surrogates.settings import SETTINGS
from asktell.surrogates.utility import utility_of


class NoisyExpectedImprovement:
    def __init__(
        self, model: Model, circumstances: Space, rng: np.random.Generator, batch_size: int = 1
    ) -> None:
        self._model, self._circumstances, work = model, circumstances, SETTINGS.work
        self._draws = work.draws * SETTINGS.large_batch.effort_for(batch_size)
        rows = model.rows(model.measured & model.history.allowed, work.fitted_rows)
        rows = rows[np.unique(model.history.settings[rows], axis=0, return_index=True)[1]]
        x, settings = model.history.x[rows], model.history.settings[rows]
        is_moved = ~circumstances.is_at_pins(x, SETTINGS.search.spacing)
        if is_moved.any():
            x[is_moved] = circumstances.repair(x[is_moved])
            settings[is_moved] = circumstances.numbers_at(x[is_moved])
        self._utility = utility_of(model, settings[model.history.eligible[rows]], rng)
        # With several objectives the draws must cover the directions too.
        width = work.screening_draws * min(model.objectives, 2) ** 2
        search, is_fine = SETTINGS.search, model.problem.space.fine.any()
        is_blind = not (is_fine or model.related.guides)
        exploration = search.coarse_exploration if is_blind else search.exploration
        exploration = SETTINGS.large_batch.blend(batch_size, exploration, search.exploration)
        self._sampler = Sampler(model, rng, width, exploration)
        self._incumbent = np.full(width, self._utility.floor)
        """By the posterior medians alone, which is enough for screening."""
        best = self._contenders(settings) if len(rows) else rows
        self.leaders, self.leading_trials = x[best], model.history.trials[rows[best]]
        """The points that may be the incumbent, the likeliest first, and their trials."""
        self._measured = settings[best[~is_moved[best]]]
        self._moved = settings[best[is_moved[best]]]

    def _evaluate(self, draws: Draws) -> tuple[Array, Array]:
        """The utilities and the violations, as the search counts them.

        Doubt is always greatest on the bounds, so a search for a feasible region would walk along
        them. There a constraint must be likely to hold by its mean, more than by its doubt.
        """
        violation = draws.violation()
        if self._model.constraints:
            mean, kept = violation.mean(axis=1, keepdims=True), SETTINGS.search.doubt_at_bounds
            outwardness = self._model.features.outwardness(draws.settings)[:, None]
            violation = violation - (1 - kept) * outwardness * (violation - mean)
        return self._utility(draws), violation

    def _reached(self, draws: Draws) -> Array:
        return np.where(draws.violation() <= 0, self._utility(draws), self._utility.floor)

    def _contenders(self, settings: Array) -> IntArray:
        utility, violation = self._evaluate(self._sampler.marginal(settings))
        reached = self._reached(self._sampler.central(settings, len(self._incumbent)))
        self._incumbent = np.maximum(reached.max(axis=0), self._incumbent)
        wins = np.bincount(
            reached.argmax(axis=0), reached.max(axis=0) > self._utility.floor, len(settings)
        )
        closeness = np.minimum(utility - self._incumbent, -violation).max(axis=1)
        order: IntArray = np.lexsort((-closeness, -wins))
        return order[: SETTINGS.work.contenders * self._model.objectives**2]

    def chances(self, settings: Array) -> Array:
        """(c,) That each point is feasible and beats the incumbent."""
        reached = self._reached(self._sampler.marginal(settings, widened=False))
        chances: Array = (reached > self._incumbent).mean(axis=1)
        return chances

    def screen(self, settings: Array) -> Array:
        """(c,) The gain of each point alone. Where no draw gains, how near the best one comes."""
        utility, violation = self._evaluate(self._sampler.marginal(settings))
        utility = utility - self._incumbent
        scores: Array = self._gains(utility, violation).mean(axis=1)
        if (is_barren := scores == 0).any():
            scores[is_barren] = np.minimum(utility, -violation)[is_barren].max(axis=1)
        return scores

    def _gains(self, improvement: Array, violation: Array) -> Array:
        gains = np.maximum(improvement, 0.0)
        if violation.ndim:
            gains *= violation <= 0
        if self._model.objectives == 1:
            gains /= 1 + gains / SETTINGS.search.saturation
        return gains

    def joint_gains(self, settings: Array, pending: Array) -> Array:
        """(c, w) The gains in draws of whole functions. `pending` are points of the unit cube."""
        space, width = self._model.problem.space, self._draws
        pending = pending[self._circumstances.is_at_pins(pending, SETTINGS.search.spacing)]
        points = np.vstack([settings, self._measured, space.numbers_at(pending)])
        utility, violation = self._evaluate(self._sampler.joint(points, width))
        reached = np.where(violation <= 0, utility, self._utility.floor)[len(settings) :]
        if len(self._moved):
            reached = np.vstack([reached, self._reached(self._sampler.central(self._moved, width))])
        incumbent = reached.max(axis=0, initial=self._utility.floor)
        return self._gains(utility - incumbent, violation)[: len(settings)]


def best_rows(gains: Array, count: int) -> list[int]:
    """The rows of (c, w) gains that make the best batch. Fewer if no draw leaves a gain.

    NEI is submodular, so the greedy choice is nearly the best: Wilson et al. 2018.
    """
    gains, chosen = gains.copy(), list[int]()
    # A large batch can use the draws up. The rest is then chosen as a batch of its own.
    while len(chosen) < count and gains.any():
        left = gains.copy()
        while len(chosen) < count and (totals := left.sum(axis=1)).any():
            chosen.append(int(totals.argmax()))
            left = np.maximum(left - left[chosen[-1]], 0.0)
        gains[chosen] = 0.0
    return chosen
