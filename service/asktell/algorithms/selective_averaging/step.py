"""The working step of selective averaging (Rouban and Mikhalev, 2020), in the unit cube.

    centre, reach   (d,) the box of trial movements is centre ± reach: x̄ and Δx̄ in the paper
    points, values  (n, d) and (n,) the sample. A failed measurement has an infinite value.
    g               (n,) each value's place from best to worst, in [0, 1]
    weights         (n,) the kernel p(g) to the power s, normalized

A discrete coordinate is its value's index, scaled, so one step serves every kind of space.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np

from asktell.problem.arrays import Array

Kernel = Literal["linear", "parabolic", "cubic", "exponential", "hyperbolic"]

_TINY = 1e-300
_LOG_KERNELS: dict[Kernel, Callable[[Array], Array]] = {
    "linear": lambda g: np.log(1 - g + _TINY),
    "parabolic": lambda g: np.log(1 - g**2 + _TINY),
    "cubic": lambda g: np.log(1 - g**3 + _TINY),
    "exponential": lambda g: -g,
    "hyperbolic": lambda g: -np.log(g + _TINY),
}

# A small sample shows well how far the good points have gathered overall, but poorly along which
# coordinate. So the box's size follows the evidence faster than its shape.
_SIZE_RATE = 1.5
_SHAPE_RATE = 0.5
_FASTEST_SHRINK = 0.25


def places_by_value(values: Array) -> Array:
    """g of (4), for finite values. Equal values give 0 rather than 0/0."""
    above: Array = values / 2 - values.min() / 2
    return above / float(above.max()) if above.any() else above


def places_by_rank(values: Array) -> Array:
    """g from the order alone, so that one wild value cannot flatten the rest. Ties share."""
    ordered = np.sort(values)
    below_twice = ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right")
    return below_twice / (2 * len(values))


def selective_weights(g: Array, kernel: Kernel, selectivity: float) -> Array:
    """p̄ of (4). The power is taken in logarithms, since it underflows."""
    logs = selectivity * _LOG_KERNELS[kernel](g)
    weights: Array = np.exp(logs - logs.max())
    return weights / float(weights.sum())


def weighted_reach(offsets: Array, weights: Array, q: int) -> Array:
    """Δx̄ of (4) before γ, from the (n, d) offsets to the old centre."""
    reach: Array = (weights @ np.abs(offsets) ** q) ** (1 / q)
    return reach


def gathering(offsets: Array, weights: Array, q: int) -> Array:
    """(d,) A factor for the reach: below 1 as far as the good points lie closer in than the rest.

    Under pure noise it is about 1, where (4) would go on shrinking the box around nothing.
    """
    plain = weighted_reach(offsets, np.full(len(weights), 1 / len(weights)), q)
    ratio = (weighted_reach(offsets, weights, q) + 1e-12) / (plain + 1e-12)
    overall = np.sqrt(np.mean(ratio**2))
    factor: Array = overall**_SIZE_RATE * (ratio / overall) ** _SHAPE_RATE
    return np.maximum(factor, _FASTEST_SHRINK)


def box_edges(centre: Array, reach: Array, resolution: Array) -> tuple[Array, Array]:
    """The box within the cube, widened to whole steps so that its values are equally likely."""
    low, high = np.maximum(centre - reach, 0.0), np.minimum(centre + reach, 1.0)
    discrete = resolution > 0
    step = resolution[discrete]
    # An edge that only touches a step does not bring it in.
    first = np.floor(low[discrete] / step + 1e-9)
    last = np.maximum(np.ceil(high[discrete] / step - 1e-9), first + 1)
    low[discrete], high[discrete] = first * step, last * step
    return low, high
