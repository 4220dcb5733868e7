"""Gradients by finite differences. A whole stencil is measured as one batch.

x (d,) the centre; k points in the stencil; moves (k, d) from x to where each point was measured.
"""

from typing import TYPE_CHECKING

import numpy as np

from asktell.algorithms.base import Reading
from asktell.algorithms.lanes import Batch
from asktell.problem.arrays import Array

if TYPE_CHECKING:
    from asktell.problem.space import Space

FORWARD_STEP = 1e-7
CENTRAL_STEP = 1e-5
ROUND_OFF = 1e-12
"""A shorter move is no move."""
RANK_TOLERANCE = 1e-3
LADDER = np.outer([1, -1], 2.0 ** np.arange(-8, 20))[:, :, None]
LARGEST_VALUE = 1e250
"""Beyond it a slope could overflow, so the point counts as failed."""


def grid_steps(x: Array, space: "Space") -> Array:
    """(2, d) How far the next value lies above and below x. 0 where continuous."""
    if not space.levels.any():
        return np.zeros((2, space.dim))
    # On a logarithmic scale the steps differ, so try lengths until one reaches another value.
    moves = np.abs(space.snap(x + LADDER * space.resolution) - x)
    shortest = np.where(moves > ROUND_OFF, moves, np.inf).min(axis=1)
    return np.where(np.isfinite(shortest), shortest, space.resolution)


def stencil(
    x: Array, space: "Space", step: float | Array, *, central: bool, axes: list[int] | None = None
) -> Array:
    """(k, d) Neighbours of x along the given axes, or all of them, inside the bounds.

    A stepped coordinate moves by at least one step, and always both ways.
    """
    up, down = np.maximum(step, grid_steps(x, space))
    ahead, behind = space.snap(x + up), space.snap(x - down)
    room_ahead, room_behind = ahead - x, x - behind
    both = central | (space.resolution > 0)
    forward = room_ahead > np.where(both, ROUND_OFF, 0.5 * up)
    backward = (room_behind > ROUND_OFF) & (both | ~forward)
    moved = np.concatenate([np.flatnonzero(forward), np.flatnonzero(backward)])
    points = np.tile(x, (len(moved), 1))
    points[np.arange(len(moved)), moved] = np.concatenate([ahead[forward], behind[backward]])
    return points if axes is None else points[np.isin(moved, axes)]


def estimate_gradient(centre: Reading, batch: Batch, space: "Space") -> Array:
    """(d,) The gradient from a measured stencil, zero in directions that it says nothing about.

    Failed points are left out. It is also zero along a stepped coordinate if neither next value is
    better, since no move there can help.
    """
    moves = batch.points - centre.x
    lengths = np.sqrt(np.einsum("ij,ij->i", moves, moves))
    usable = (np.abs(batch.values) < LARGEST_VALUE) & (lengths > ROUND_OFF)
    if not (usable.any() and abs(centre.value) < LARGEST_VALUE):
        return np.zeros(space.dim)
    lengths = lengths[usable]
    directions = moves[usable] / lengths[:, None]
    slopes = (batch.values[usable] - centre.value) / lengths
    gradient = _fit(directions, slopes, lengths)
    if not space.resolution.any():
        return gradient
    can_fall = np.abs(directions[slopes < 0]).sum(axis=0) > RANK_TOLERANCE
    has_room = np.abs(moves).max(axis=0) > 1.5 * grid_steps(centre.x, space).max(axis=0)
    return np.where(can_fall | has_room, gradient, 0.0)


def _fit(directions: Array, slopes: Array, lengths: Array) -> Array:
    """The gradient that best explains the slopes along unit directions."""
    shares = np.abs(directions)
    if shares.sum(axis=1).max() > 1 + RANK_TOLERANCE:
        # Constraints or the instrument moved points off their axes. The shortest solution lies
        # within a mixture's plane.
        return np.linalg.lstsq(directions, slopes, rcond=RANK_TOLERANCE)[0].astype(float)
    # Weighting the two sides by 1 / length gives the slope of the parabola through all three.
    on_axis = directions.round()
    weights = (1 / lengths) @ np.abs(on_axis)
    gradient: Array = (slopes / lengths) @ on_axis / np.where(weights > 0, weights, 1.0)
    return gradient


def within_bounds(direction: Array, x: Array, space: "Space") -> Array:
    """(d,) The direction, less its components that push against a bound on which x lies."""
    bound = space.snap((direction > 0).astype(float))
    return np.where(np.abs(bound - x) <= ROUND_OFF, 0.0, direction)
