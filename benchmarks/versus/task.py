"""One problem instance, and the record of one optimizer's run on it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

Point = Sequence[Any]
"""One value per parameter, in the order of the definition."""
Values = dict[str, float]

CHECKPOINTS = 10


class FinishedError(Exception):
    """Stops an optimizer that owns its loop."""


@dataclass(frozen=True)
class Task:
    definition: dict[str, Any]
    """What `asktell.Optimizer` takes. An outcome is feasible when it is at most 0."""
    measure: Callable[[Point], Values | None]
    """None where the measurement fails."""
    progress: Callable[["Run"], np.ndarray]
    """The figure of merit after each evaluation."""
    batch: int = 1
    exact: bool = True
    """Free of measurement noise, which a peer is told where it has such a setting."""
    judged_by_recommendation: bool = False
    solved_at: float = -np.inf
    """Below this value the score cannot improve, so the run stops."""

    @property
    def budget(self) -> int:
        return int(self.definition["budget"])

    @property
    def seed(self) -> int:
        return int(self.definition["seed"])

    @property
    def parameters(self) -> list[dict[str, Any]]:
        return list(self.definition["parameters"])

    @property
    def box(self) -> np.ndarray:
        """(2, d) lower and upper bounds."""
        return np.array([(each["low"], each["high"]) for each in self.parameters]).T


@dataclass
class Run:
    task: Task
    points: list[tuple[Any, ...]] = field(default_factory=list)
    results: list[Values | None] = field(default_factory=list)
    recommendations: dict[int, Point] = field(default_factory=dict)
    """By the number of evaluations made."""
    solved: bool = False

    @property
    def remaining(self) -> int:
        return 0 if self.solved else self.task.budget - len(self.points)

    @property
    def wants_recommendation(self) -> bool:
        task = self.task
        return task.judged_by_recommendation and len(self.points) in checkpoints(task.budget)

    @property
    def repeats(self) -> int:
        return len(self.points) - len(set(self.points))

    def measure(self, point: Point) -> Values | None:
        if not self.remaining:
            raise FinishedError
        values = self.task.measure(point)
        self.points.append(tuple(point))
        self.results.append(values)
        self.solved = values is not None and values.get("value", np.inf) <= self.task.solved_at
        return values

    def recommend(self, point: Point) -> None:
        self.recommendations[len(self.points)] = point

    def column(self, name: str = "value") -> np.ndarray:
        """(budget,) Infinite where a measurement failed or was never made."""
        told = [np.inf if values is None else values[name] for values in self.results]
        return np.array(told + [np.inf] * (self.task.budget - len(told)))


def checkpoints(budget: int) -> list[int]:
    return [round(budget * step / CHECKPOINTS) for step in range(1, CHECKPOINTS + 1)]


def box_definition(bounds: Sequence[tuple[float, float]], budget: int, seed: int) -> dict[str, Any]:
    parameters = [
        {"name": f"x{index}", "type": "float", "low": float(low), "high": float(high)}
        for index, (low, high) in enumerate(bounds)
    ]
    return {"parameters": parameters, "budget": budget, "seed": seed}
