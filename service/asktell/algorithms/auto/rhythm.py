"""How often a step is global, by the kind of problem."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Rhythm:
    global_every: int
    start: int
    """Times the dimension plus 1: the points until which every step is global."""
    end: int
    """Times the dimension: the last measurements of a budget, which go to the best point."""

    def has_begun(self, points: int, dim: int) -> bool:
        return points >= self.start * (dim + 1)

    def is_ending(self, measurements: int, budget: float, dim: int) -> bool:
        return 0 < budget - measurements < min(self.end * dim, budget / 2)


def rhythm_for(*, noisy: bool, constrained: bool, categories: bool) -> Rhythm:
    """A local step averages no noise, and finds no other feasible region or category."""
    if noisy:
        return Rhythm(global_every=2, start=0, end=0)
    if constrained:
        return Rhythm(global_every=2, start=4, end=4)
    if categories:
        return Rhythm(global_every=3, start=0, end=4)
    return Rhythm(global_every=6, start=0, end=10)
