"""Lets a sequential method serve many workers.

A lane is one strand of the method: it wants a batch of points, and moves on when all are measured.
When every lane is waiting and a worker asks, another lane opens. One worker never needs a second
lane, so it sees the method as published.
"""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np

from asktell.algorithms.base import Algorithm, Context, OptionsT, Proposal, Reading, State, Ticket
from asktell.problem.arrays import Array


@dataclass(slots=True)
class Batch:
    """k points that are wanted together."""

    points: Array
    """(k, d) Each row becomes the point that was measured, once its result is in."""
    values: Array
    """(k,) Infinite where the measurement failed."""
    trials: list[int]
    issued: int
    missing: int

    @classmethod
    def of(cls, points: Array) -> "Batch":
        rows = np.array(points, dtype=float, ndmin=2, order="C")
        size = len(rows)
        return cls(rows, np.full(size, np.inf), [0] * size, issued=0, missing=size)

    def reading(self, index: int = 0) -> Reading:
        return Reading(self.points[index].copy(), float(self.values[index]), self.trials[index])

    def best(self) -> Reading:
        return self.reading(int(self.values.argmin()))


@dataclass(kw_only=True)
class Lane:
    batch: Batch


@dataclass(kw_only=True)
class LaneState(State):
    lanes: dict[int, Any] = field(default_factory=dict)
    """A subclass declares this again, with its own type of lane."""
    lanes_opened: int = 0


LaneT = TypeVar("LaneT", bound=Lane)
LaneStateT = TypeVar("LaneStateT", bound=LaneState)


class LaneAlgorithm(Algorithm[OptionsT, LaneStateT], Generic[OptionsT, LaneStateT, LaneT]):
    @abstractmethod
    def open_lane(self, state: LaneStateT, context: Context) -> LaneT | None:
        """New work, with its first batch. None once the method has converged."""

    @abstractmethod
    def advance(self, state: LaneStateT, lane: LaneT, context: Context) -> Array | None:
        """Use `lane.batch`, now measured. Return the lane's next points, or None to close it."""

    def adopt(self, state: LaneStateT, reading: Reading, context: Context) -> None:
        """Use a result that no lane asked for, such as earlier data."""

    def propose(self, state: LaneStateT, context: Context) -> Proposal | None:
        for number, lane in state.lanes.items():
            if lane.batch.issued < len(lane.batch.trials):
                return _issue(number, lane.batch)
        opened = self.open_lane(state, context)
        if opened is None:
            return None
        state.lanes_opened += 1
        state.lanes[state.lanes_opened] = opened
        return _issue(state.lanes_opened, opened.batch)

    def ingest(
        self, state: LaneStateT, reading: Reading, ticket: Ticket | None, context: Context
    ) -> None:
        if ticket is None or ticket[0] not in state.lanes:
            self.adopt(state, reading, context)
            return
        number, index = ticket
        lane = state.lanes[number]
        batch = lane.batch
        batch.points[index] = reading.x
        batch.values[index] = reading.value
        batch.trials[index] = reading.trial
        batch.missing -= 1
        if batch.missing:
            return
        points = self.advance(state, lane, context)
        if points is None:
            state.lanes.pop(number, None)
        else:
            lane.batch = Batch.of(points)


def _issue(lane_number: int, batch: Batch) -> Proposal:
    batch.issued += 1
    return Proposal(batch.points[batch.issued - 1], (lane_number, batch.issued - 1))
