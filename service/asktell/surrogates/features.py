"""How a result enters a model, wherever it lies in relation to today's search space.

settings    (n, p) every parameter as a number: see `Box.numbers_of`
features    (n, m) numbers scaled to about [0, 1], and the codes of categories' levels
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from scipy.spatial.distance import cdist

from asktell.problem.arrays import Array
from asktell.problem.axes import Axis, ListedAxis
from asktell.problem.space import Space
from asktell.surrogates.settings import SETTINGS

_TRACE = 0.01
"""Below this share a component acts in proportion, so that the root has a finite slope at 0."""
_NO_LEVEL = -1e160
Kind = Literal["category", "number", "share"]


@dataclass(frozen=True)
class Column:
    parameter: int
    kind: Kind
    encode: Callable[[Array], Array]
    levels: int = 0
    """Of a category."""

    def __call__(self, settings: Array) -> Array:
        """An absent number is in the middle, and an absent category is a level of its own."""
        numbers = settings[:, self.parameter]
        absent = {"number": 0.5, "share": 0.0, "category": _NO_LEVEL}[self.kind]
        return np.where(np.isnan(numbers), absent, self.encode(numbers))


@dataclass(frozen=True)
class Described:
    """A category that has descriptors."""

    column: int
    axis: ListedAxis
    embedding: Array

    def places(self, z: Array) -> Array:
        """(n, e) from features. A level that is not listed is in the middle of the others."""
        indices = self.axis.indices(z[:, self.column]).astype(int)
        return np.where(indices[:, None] >= 0, self.embedding[indices], 0.0)


class Features:
    """A column for each parameter that is free, or that varies among the told settings."""

    def __init__(
        self, space: Space, told: Array, *, few_steps: int = 0, only_varied: bool = False
    ) -> None:
        """A number with at most `few_steps` steps gets a second column, as a category."""
        corners = space.whole_columns(space.hull, space.axes, smooth=False)
        shares = {space.free[i].name for i in np.flatnonzero(space.components)}
        self.columns: list[Column] = []
        for index, axis in enumerate(space.axes.values()):
            numbers, ends = told[~np.isnan(told[:, index]), index], corners[axis.name]
            if axis.levels == 1 and (numbers == ends[0]).all():
                continue
            if only_varied and len(np.unique(told[:, index])) < 2:
                continue
            if not axis.categorical:
                self.columns += [
                    Column(index, "share", partial(_root, scale))
                    if axis.name in shares
                    else Column(index, "number", scale)
                    for scale in _scales(axis, numbers, ends)
                ]
            has_unranked = axis.kind == "text" and (numbers < 0).any()
            if axis.categorical or has_unranked or 2 < axis.levels <= few_steps:
                self.columns.append(Column(index, "category", np.asarray, max(axis.levels, 2)))
        self.columns.sort(key=lambda column: column.kind == "category")
        self.numeric = sum(column.kind != "category" for column in self.columns)
        """The numeric columns come first."""
        axes = list(space.axes.values())
        fine = {space.free[i].name for i in np.flatnonzero(space.fine)} - shares
        self._fine = [each for each in self.columns if axes[each.parameter].name in fine]
        self.described = [
            Described(column, axis, axis.embedding)
            for column, each in enumerate(self.columns)
            if isinstance(axis := axes[each.parameter], ListedAxis) and axis.embedding is not None
        ]

    def __len__(self) -> int:
        return len(self.columns)

    def __call__(self, settings: Array) -> Array:
        return np.column_stack([each(settings) for each in self.columns])

    def outwardness(self, settings: Array) -> Array:
        """(n,) About the share of the finely stepped numbers that lie at or near a bound."""
        nearness = (np.minimum(np.abs(2 * each(settings) - 1), 1) ** 4 for each in self._fine)
        return sum(nearness, np.zeros(len(settings))) / max(len(self._fine), 1)

    def distances(self, a: Array, b: Array) -> Array:
        """Between two sets of features. Another level of a category is a whole range away."""
        split = self.numeric
        squares: Array = cdist(a[:, :split], b[:, :split], "sqeuclidean")
        if split < len(self):
            squares += cdist(a[:, split:], b[:, split:], "hamming") * (len(self) - split)
        return np.sqrt(squares)


def _scales(axis: Axis, told: Array, ends: Array) -> Iterator[Callable[[Array], Array]]:
    if isinstance(axis, ListedAxis) and axis.kind != "number":
        yield lambda ranks: np.where(ranks < 0, 0.5, (ranks - ends.min()) / (np.ptp(ends) or 1.0))
        return
    yield partial(_scaled, axis.line, *_reach(axis.line(told), axis.line(ends)))
    if isinstance(axis, ListedAxis):
        values, ranks = np.array(axis.values, dtype=float), np.linspace(0, 1, axis.levels)
        # Unevenly listed numbers hint at a scale of their own, such as a logarithmic one.
        if np.abs(values - values[0] - ranks * axis.width).max() > 0.1 * axis.width:
            yield lambda numbers: np.interp(numbers, values, ranks)


def _root(scale: Callable[[Array], Array], shares: Array) -> Array:
    """The first tenth of a component changes more than the fifth: Hellinger's distance."""
    scaled = scale(shares)
    root: Array = np.copysign(np.sqrt(np.abs(scaled) + _TRACE) - _TRACE**0.5, scaled)
    return root


def _reach(told: Array, ends: Array) -> tuple[float, float]:
    """The bounds, widened to the bulk of the results: narrowing them changes no lengthscale."""
    low, high = ends
    beyond = told[(told < low) | (told > high)]
    if len(beyond):
        # Strays, such as typing errors, would squeeze all the others together.
        strays = min(int(SETTINGS.model.stray_share * len(told)), (len(beyond) - 1) // 2)
        inner = np.sort(told)[[strays, -1 - strays]]
        low, high = min(low, inner[0]), max(high, inner[1])
    return float(low), float(high - low) or 1.0


def _scaled(line: Callable[[Array], Array], low: float, width: float, numbers: Array) -> Array:
    with np.errstate(over="ignore"):
        u = np.clip((line(numbers) - low) / width, -1e6, 1e6)
    inside = np.clip(u, 0, 1)
    # What lies far outside is drawn in, so that it has no leverage on a trend.
    scaled: Array = inside + np.arcsinh(u - inside)
    return scaled
