"""Which kind of search runs next.

The opening takes the best point as far as it goes. After that, three kinds of restart share the
measurements, and descents from random points get more of them where they find the best results.
"""

import math
from dataclasses import dataclass, field
from typing import Literal

from asktell.surrogates.settings import SETTINGS

Strategy = Literal["descend", "sweep", "refine", "wide", "nearby", "multistart"]

EXPLANATIONS: dict[Strategy, str] = {
    "descend": "BFGS is descending from the best point, the quickest way down a smooth slope.",
    "sweep": "Each parameter is being varied alone over its range, in case their effects add up.",
    "refine": "CMA-ES is refining the best point, since it copes with ridges and rough ground.",
    "wide": "CMA-ES with a large population is following the overall trend past local optima.",
    "nearby": "CMA-ES has restarted near the best point, where better optima often lie.",
    "multistart": "BFGS is descending from a random point, in case a better optimum lies apart.",
}
OPENING: tuple[Strategy, ...] = ("descend", "sweep", "refine")


@dataclass
class Tally:
    attempts: int = 0
    spent: int = 0
    lowest: float = math.inf


@dataclass
class Schedule:
    due: list[Strategy] = field(default_factory=lambda: list(OPENING))
    """Searches from the best point, which go before any restart."""
    tallies: dict[Strategy, Tally] = field(default_factory=dict)

    def tally(self, strategy: Strategy) -> Tally:
        return self.tallies.setdefault(strategy, Tally())

    def request(self, strategy: Strategy) -> None:
        if strategy not in self.due:
            self.due.append(strategy)

    def next_strategy(self) -> Strategy:
        if self.due:
            return self.due.pop(0)
        settings = SETTINGS.long_run
        is_winning = self.tally("multistart").lowest < self.tally("wide").lowest
        shares: dict[Strategy, float] = {
            "wide": 1.0,
            "multistart": 1.0 if is_winning else settings.multistart_share,
            "nearby": settings.nearby_share,
        }
        return min(shares, key=lambda strategy: self.tally(strategy).spent / shares[strategy])
