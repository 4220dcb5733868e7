"""Finds a valley other than the best point's."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from asktell.algorithms.auto.models import Models
from asktell.surrogates.gp import GaussianProcess

_LATEST_POINTS = 400
_MOST_TESTED = 32
_APART = 0.1
"""The least distance from a better point, as a share of the cube's diagonal."""
_ALONG = np.array([0.0, 0.35, 0.5, 0.65])


def find_rival(
    models: Models, overview: Callable[[int], GaussianProcess], bottoms: list[int]
) -> int | None:
    """The next best point that the model parts by a hill from its nearest better one.

    `overview` models the whole space around a row, and `bottoms` are the rows to pass over.
    """
    data, dim = models.data, models.space.dim
    rows = data.ranking[data.eligible[data.ranking]]
    rows = rows[(rows >= len(data.x) - _LATEST_POINTS) | (rows == data.ranking[0])]
    z = models.embedding.features(data.x[rows], data.x[data.ranking[0]])
    to_better = np.where(np.tri(len(z), k=-1, dtype=bool), cdist(z, z), np.inf)[1:]
    apart = to_better.min(axis=1, initial=np.inf) > _APART * np.sqrt(dim)
    apart &= ~np.isin(rows[1:], bottoms)
    apart &= apart.cumsum() <= _MOST_TESTED
    if not apart.any():
        return None
    rivals, better = rows[1:][apart], rows[to_better[apart].argmin(axis=1)]
    paths = data.x[rivals] + _ALONG[:, None, None] * (data.x[better] - data.x[rivals])
    heights = overview(int(rows[0])).mean(paths.reshape(-1, dim)).reshape(len(_ALONG), -1)
    parted = rivals[heights.max(axis=0) > heights[0]]
    return int(parted[0]) if len(parted) else None
