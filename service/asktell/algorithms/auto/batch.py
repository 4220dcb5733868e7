"""Chooses a batch as a whole, from the model of the whole space."""

from typing import NamedTuple

import numpy as np

from asktell.algorithms.auto.candidates import ranked_around, ranked_candidates
from asktell.algorithms.auto.design import (
    in_ranges,
    is_likely_to_succeed,
    likely_to_succeed,
    separation,
)
from asktell.algorithms.auto.refinement import can_refine, is_refinable
from asktell.algorithms.base import Context
from asktell.problem.arrays import Array
from asktell.problem.space import Space
from asktell.surrogates.acquisition import NoisyExpectedImprovement, best_rows
from asktell.surrogates.exactness import HAIR, Exactness
from asktell.surrogates.model import Model
from asktell.surrogates.settings import SETTINGS


class BatchSearch:
    """Within the context's space as it is now."""

    def __init__(self, model: Model, context: Context, count: int) -> None:
        self._model, self._context, self._count = model, context, count
        self._space, work = context.space, SETTINGS.work
        self._effort = SETTINGS.large_batch.effort_for(count)
        self.acquisition = NoisyExpectedImprovement(
            model, context.circumstances, context.rng, count
        )
        self._may_repeat = (
            model.problem.definition.allow_repeats and model.exactness < Exactness.EXACT
        )
        ranked = ranked_candidates(
            self._space,
            self.acquisition.screen,
            self.acquisition.leaders[: 3 * model.objectives**2],
            context.rng,
            size=max(self._effort * work.candidates_for(*model.z.shape), 2 * count),
            rounds=work.rounds * min(model.objectives, 2),
            on_bench=model.exactness < Exactness.EXACT,
        )
        self.ranked = likely_to_succeed(model, self._space, ranked)
        """Allowed points, the best first."""
        if model.constraints and can_refine(model, self._space):
            self.ranked = _away_from_the_best(model, self.ranked)

    def best_batch(self) -> Array:
        """Fewer points than were wanted only where the space has little room left."""
        count, from_measured = self._count, self._from_measured(self.ranked)
        batch = self._in_trust_region()
        for rule in _rules(self._model, count, self._may_repeat):
            ranked = self.ranked[from_measured >= rule.from_measured]
            batch = np.vstack([batch, self._best_of(ranked, rule, count - len(batch), batch)])
            if len(batch) == count:
                break
        return batch

    def _in_trust_region(self) -> Array:
        """The part of a large batch that stays near the best point, as in Eriksson et al. 2019.

        The rest lies far apart, and would step over a peak that is narrower than the model thinks.
        """
        model, space, large = self._model, self._space, SETTINGS.large_batch
        count = round(self._count * large.blend(self._count, 0.0, large.trusted_share))
        leaders = self.acquisition.leaders
        if not count or not len(leaders) or model.objectives > 1 or can_refine(model, space):
            return np.empty((0, space.dim))
        ranked = ranked_around(
            space,
            self.acquisition.screen,
            leaders[0],
            self._context.rng,
            size=SETTINGS.work.candidates,
            radius=large.trust_radius,
            on_bench=model.exactness < Exactness.EXACT,
        )
        ranked = ranked[is_likely_to_succeed(model, space, ranked)]
        search = SETTINGS.search
        rule = _Rule(search.diversity, search.spacing, search.spacing)
        ranked = ranked[self._from_measured(ranked) >= rule.from_measured]
        return self._best_of(ranked, rule, count)

    def _best_of(self, ranked: Array, rule: "_Rule", count: int, *chosen: Array) -> Array:
        """Up to `count` of these points, to join those that are pending or just chosen."""
        work, pending = SETTINGS.work, np.vstack([self._context.pending(), *chosen])
        points = self._shortlist(ranked, pending, rule, self._effort * work.shortlist + 2 * count)
        if len(points) and rule.needs_gain:
            settings = self._space.numbers_at(points)
            gains = self.acquisition.joint_gains(settings, pending[-work.batch :])
            points = points[best_rows(gains, count)]
        return points[:count]

    def shortlist(self, ranked: Array, size: int) -> Array:
        """Some of these points that would make a batch."""
        rule = _rules(self._model, self._count, self._may_repeat)[0]
        ranked = ranked[self._from_measured(ranked) >= rule.from_measured]
        return self._shortlist(ranked, self._context.pending(), rule, size)

    def _from_measured(self, points: Array) -> Array:
        """One step, however small, makes another experiment."""
        space = self._model.problem.space
        measured = self._context.history().x[-2 * SETTINGS.work.modelled_rows :]
        stretch = np.where(space.categorical, 1, np.maximum(space.levels, 1))
        gaps = separation(space, points * stretch, measured * stretch)
        clearance: Array = gaps.min(axis=1, initial=1.0)
        return clearance

    def _shortlist(self, ranked: Array, pending: Array, rule: "_Rule", size: int) -> Array:
        space = self._model.problem.space
        is_clear = separation(space, ranked, pending).min(axis=1, initial=1.0) >= rule.from_pending
        points = _thinned(space, ranked[is_clear], rule, size)
        if self._may_repeat:
            return points
        return np.compress([not self._context.is_taken(x) for x in points], points, axis=0)


def _away_from_the_best(model: Model, x: Array) -> Array:
    """Small gains along a constraint's edge never run out, and are the local steps' business."""
    space, best = model.problem.space, model.ranking[:1]
    if not model.history.eligible[best].all():
        return x
    is_away = separation(space, x, model.history.x[best])[:, 0] >= 2 * SETTINGS.search.diversity
    return x[is_away] if is_away.any() else x


class _Rule(NamedTuple):
    """The least distances of a shortlist's points: from each other, and from earlier trials."""

    apart: float
    from_pending: float
    from_measured: float
    needs_gain: bool = True


def _rules(model: Model, count: int, may_repeat: bool) -> list[_Rule]:
    """Each fills what the ones before have left of the batch."""
    search, large = SETTINGS.search, SETTINGS.large_batch
    diversity, spacing = search.diversity, search.spacing
    if model.problem.space.fine.any():
        diversity = large.blend(count, diversity, large.diversity)
    if model.exactness == Exactness.EXACT and not is_refinable(model, model.problem.space):
        spacing = HAIR
    return [
        _Rule(diversity, spacing, 0.0 if may_repeat else spacing / 2),
        _Rule(spacing, spacing, 0.0 if may_repeat else spacing / 2),
        # Where no draw gains, the most promising of the places that are still untried.
        _Rule(diversity, diversity, diversity, needs_gain=False),
        _Rule(spacing, spacing, 0.0),
    ]


def _thinned(space: Space, ranked: Array, rule: _Rule, size: int) -> Array:
    """Down the ranking, points that lie apart. The second half strides, to reach other regions."""
    scaled = np.ascontiguousarray(in_ranges(space, ranked).T)
    stride = SETTINGS.search.stride
    is_open, kept = np.ones(len(ranked), dtype=bool), list[int]()
    while len(kept) < size and len(rows := np.flatnonzero(is_open)):
        kept.append(row := rows[min(stride, len(rows)) - 1 if 2 * len(kept) >= size else 0])
        is_open[:row] = False
        is_open[row:] &= (np.abs(scaled[:, row:] - scaled[:, row, None]) >= rule.apart).any(axis=0)
    return ranked[kept]
