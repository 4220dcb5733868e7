"""What an evaluation costs, early and late in a session: python -m benchmarks.overhead [method ...]

The sessions that are compared take turns, so a busy machine slows them alike.
"""

import json
import time
from collections.abc import Iterator, Sequence
from typing import Any

from asktell import Optimizer
from benchmarks.papers import classic
from benchmarks.papers.common import PAPER_METHODS, definition, method_parser, point, print_table

BOUNDS = [(-3.12, 7.12)] * 10
EARLY = 1000
TURN = 100
MODEL_FREE = [method for method in PAPER_METHODS if method != "fedm-bayes"]


class FinishedEarlyError(Exception):
    pass


class Session:
    def __init__(self, method: str, options: dict[str, Any], seed: int, trials: int) -> None:
        problem = definition(BOUNDS, method, seed=seed, options=options)
        self.optimizer = Optimizer(problem, strict=True)
        self.advance(trials)

    def advance(self, trials: int) -> float:
        """The processor time of so many asks and tells, with the cheap objective between them."""
        began = time.process_time()
        for _ in range(trials):
            asked = self.optimizer.ask(1)
            if not asked:
                raise FinishedEarlyError(f"finished after {len(self.optimizer.trials):,} trials")
            self.optimizer.tell(asked[0].id, classic.rastrigin(point(asked[0].params)))
        return time.process_time() - began


def costs(method: str, options: dict[str, Any], late: int, rounds: int) -> list[float]:
    """Milliseconds an evaluation: `random` and the method around `EARLY` trials, then at `late`."""
    old = Session(method, options, 0, late - rounds * EARLY // 2)
    seconds = [0.0, 0.0, 0.0]
    for seed in range(rounds):
        young = Session(method, options, seed, EARLY // 2)
        sessions = Session("random", {}, seed, EARLY // 2), young, old
        for _ in range(EARLY // TURN):
            for index, session in enumerate(sessions):
                seconds[index] += session.advance(TURN)
    return [1000 * total / (rounds * EARLY) for total in seconds]


def rows(
    methods: Sequence[str], options: dict[str, Any], late: int, rounds: int
) -> Iterator[list[object]]:
    for method in methods:
        try:
            random, early, old = costs(method, options, late, rounds)
        except FinishedEarlyError as error:
            yield [f"`{method}`", error, *["-"] * 4]
        else:
            yield [f"`{method}`", random, early, early - random, old, old / early]


def main() -> None:
    parser = method_parser(__doc__, MODEL_FREE)
    parser.add_argument("--options", type=json.loads, default={}, help="the method's, as JSON")
    arguments = parser.parse_args()
    late, rounds = (5000, 2) if arguments.quick else (100_000, 8)
    print_table(
        f"Processor time of an evaluation in ms, {len(BOUNDS)} variables",
        ["method", "`random`", f"at {EARLY:,} trials", "over `random`", f"at {late:,}", "growth"],
        rows(arguments.methods, arguments.options, late, rounds),
    )


if __name__ == "__main__":
    main()
