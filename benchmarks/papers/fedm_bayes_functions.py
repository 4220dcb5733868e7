"""The three functions of Pozniak and Sakalauskas (2020), who print no boxes."""

import math
from dataclasses import dataclass

import numpy as np

from asktell.problem.arrays import Array
from benchmarks.papers import classic
from benchmarks.papers.common import Bounds, Function


@dataclass(frozen=True)
class Case:
    function: Function
    bounds: Bounds
    minimizer: tuple[float, float]

    @property
    def minimum(self) -> float:
        return self.function(np.array(self.minimizer))

    def shifted(self, rng: np.random.Generator) -> "Case":
        """The same function in a box of the same size, with the minimizer anywhere inside."""
        widths = np.ptp(self.bounds, axis=1)
        lows = np.array(self.minimizer) - widths * rng.uniform(0.05, 0.95, len(widths))
        return Case(self.function, list(zip(lows, lows + widths, strict=True)), self.minimizer)


def cone(x: Array) -> float:
    """(4.10)"""
    return math.hypot(x[0] - 6, x[1] - 6)


CASES = {
    "cone": Case(cone, [(0.0, 10.0)] * 2, (6.0, 6.0)),
    "Branin": Case(classic.branin, classic.BRANIN_BOUNDS, classic.BRANIN_MINIMIZERS[1]),
    "Rastrigin": Case(classic.rastrigin, [(-5.12, 5.12)] * 2, (0.0, 0.0)),
}
