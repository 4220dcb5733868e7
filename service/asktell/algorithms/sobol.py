"""A scrambled Sobol' sequence."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from asktell.algorithms.base import Algorithm, Context, Options, Proposal, State
from asktell.algorithms.spreading import emptiest_first
from asktell.problem.arrays import Array
from asktell.problem.limits import MAX_OBJECTIVES

_BLOCK = 256
_BLOCKS_TRIED = 2
_CANDIDATES = 32


@dataclass(kw_only=True)
class SobolState(State):
    scramble: int
    index: int = 0


class SobolSearch(Algorithm[Options, SobolState]):
    name = "sobol"
    summary = "Points that cover the space evenly, whatever the results: for screening."
    options_type = Options
    state_type = SobolState
    takes_categories = True
    takes_measured_constraints = True
    max_objectives = MAX_OBJECTIVES

    def start(self, context: Context) -> SobolState:
        return SobolState(phase="sequence", scramble=int(context.rng.integers(2**31)))

    def propose(self, state: SobolState, context: Context) -> Proposal:
        for _ in range(_BLOCKS_TRIED):
            block, offset = divmod(state.index, _BLOCK)
            ahead = _block(self.space.dim, state.scramble, block)[offset:]
            ahead = self.space.snap(ahead if self.space.constrained else ahead[:1])
            feasible = self.space.feasible(ahead)
            if feasible.any():
                state.index += int(feasible.argmax()) + 1
                state.phase = "sequence"
                return Proposal(ahead[feasible.argmax()])
            state.index += len(ahead)
        # The sequence misses a narrow region or a mixture, so spread points over it directly.
        state.phase = "narrow region"
        return Proposal(emptiest_first(self.space.sample(context.rng, _CANDIDATES), context)[0])


@lru_cache(maxsize=64)
def _block(dim: int, scramble: int, number: int) -> Array:
    from scipy.stats import qmc  # Slow to import, and few sessions need it.

    sequence = qmc.Sobol(dim, rng=np.random.default_rng(scramble))
    if number:
        sequence.fast_forward(number * _BLOCK)
    points: Array = sequence.random(_BLOCK)
    return points


ALGORITHM = SobolSearch
