"""The general-purpose local searches by name, and one that picks among them as it goes."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal, get_args

import numpy as np
from pydantic import Field

from asktell.algorithms.base import Reading
from asktell.algorithms.lanes import Batch
from asktell.algorithms.local.descent import Descent
from asktell.algorithms.local.directions import (
    Bfgs,
    FletcherPowell,
    FletcherReeves,
    Frwyl,
    ScaledBfgs,
    SteepestDescent,
)
from asktell.algorithms.local.gradient import GradientSearch
from asktell.algorithms.local.pattern import HookeJeeves, Rosenbrock
from asktell.algorithms.local.simplex import NelderMead, RestartedNelderMead
from asktell.problem.arrays import Array

if TYPE_CHECKING:
    from asktell.problem.space import Space


@dataclass(kw_only=True)
class Adaptive(Descent):
    """BFGS, and then a simplex if BFGS ends where the objective is not smooth."""

    kind: Literal["adaptive"] = "adaptive"
    inner: Annotated[Bfgs | RestartedNelderMead, Field(discriminator="kind")] | None = None

    def begin(self, space: "Space", rng: np.random.Generator) -> Array | None:
        self.inner = Bfgs(best=self.best, scale=self.scale, axes=self.axes, stage="survey")
        return self.inner.begin(space, rng)

    def advance(self, batch: Batch, space: "Space", rng: np.random.Generator) -> Array | None:
        assert self.inner is not None
        self.inner.tolerance, self.inner.look_ahead = self.tolerance, self.look_ahead
        points = self.inner.advance(batch, space, rng)
        self.best = self.inner.best
        if points is None and isinstance(self.inner, Bfgs) and not self.inner.smooth:
            self.inner = RestartedNelderMead(best=self.best, scale=self.scale, axes=self.axes)
            return self.inner.begin(space, rng)
        return points


AnySearch = (
    Adaptive
    | NelderMead
    | RestartedNelderMead
    | HookeJeeves
    | Rosenbrock
    | SteepestDescent
    | FletcherReeves
    | Frwyl
    | FletcherPowell
    | Bfgs
    | ScaledBfgs
)
Search = Annotated[AnySearch, Field(discriminator="kind")]
"""The type to declare in a saved state."""

SearchName = Literal[
    "adaptive",
    "nelder-mead",
    "restarted-nelder-mead",
    "hooke-jeeves",
    "rosenbrock",
    "steepest-descent",
    "fletcher-reeves",
    "frwyl",
    "fletcher-powell",
    "bfgs",
    "scaled-bfgs",
]

_BY_NAME: dict[str, type[AnySearch]] = {search.kind: search for search in get_args(AnySearch)}


def new_search(
    name: SearchName, start: Reading, scale: float, axes: list[int] | None = None
) -> AnySearch:
    return _BY_NAME[name](best=start, scale=scale, axes=axes)


def uses_differences(name: SearchName) -> bool:
    return issubclass(_BY_NAME[name], GradientSearch)
