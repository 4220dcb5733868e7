"""The Pareto set."""

import numpy as np

from asktell.problem.arrays import Array, IntArray


def pareto_rows(scores: Array) -> IntArray:
    """The rows of (n, m) scores that no other beats, in order of the first. Lower is better."""
    remaining = np.lexsort(scores.T[::-1])
    front = []
    while len(remaining):
        leader, rest = scores[remaining[0]], scores[remaining[1:]]
        front.append(remaining[0])
        remaining = remaining[1:][(rest < leader).any(axis=1) | (rest == leader).all(axis=1)]
    return np.array(front, dtype=np.int64)
