"""The 24 noiseless BBOB functions (Hansen et al., 2009), from `coco-experiment`."""

import numpy as np

from benchmarks.versus.task import Run, Task, box_definition

FUNCTIONS = tuple(f"f{number}" for number in range(1, 25))
TARGETS = np.logspace(2, -8, 51)


def share_of_targets(regret: np.ndarray) -> np.ndarray:
    return np.mean(regret[:, None] <= TARGETS, axis=1)


def bbob_task(dim: int, budget: int, name: str, seed: int) -> Task:
    """The seed is also the number of the instance."""
    import cocoex

    function = cocoex.BareProblem("bbob", int(name[1:]), dim, seed)
    optimum = function.best_value()

    def progress(run: Run) -> np.ndarray:
        return share_of_targets(np.minimum.accumulate(run.column()) - optimum)

    return Task(
        box_definition([(-5, 5)] * dim, budget, seed),
        lambda point: {"value": float(function(np.asarray(point, dtype=float)))},
        progress,
        solved_at=optimum + 0.99 * TARGETS[-1],
    )
