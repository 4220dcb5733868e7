"""The contract that every algorithm keeps.

An algorithm minimizes over the unit cube. The engine does the rest: goal direction, scaling,
rounding to steps, constraints on parameters, duplicates, pending and cancelled trials, budget.

All that an algorithm remembers is in its state: a dataclass of numbers, text, arrays
(`asktell.problem.arrays`), lists, dictionaries and other dataclasses, which is saved as JSON after
any ask. A union of dataclasses needs a `kind: Literal[...]` field to tell them apart. The
algorithm object may hold caches, provided that a cold one gives the same points as a warm one.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Protocol, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict

from asktell.problem.arrays import Array, BoolArray
from asktell.problem.history import History
from asktell.problem.problem import Problem
from asktell.problem.space import Space
from asktell.problem.trial import Predicted, Why
from asktell.surrogates.model import Model

Ticket = tuple[int, ...]
"""An algorithm's own label for a proposal, handed back with the result."""


class Options(BaseModel):
    """What a user may set. Each field's description goes into `GET /v1/algorithms`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


@dataclass(kw_only=True)
class State:
    phase: str
    """The step that the method is in. Shown in the session's status."""


@dataclass(slots=True)
class Proposal:
    x: Array
    """(d,) The engine moves it to the nearest point that is in bounds, on steps and feasible."""
    ticket: Ticket | None = None
    """Set it to await the result. The engine then answers with the known value if the point is
    measured, shares the trial if it is pending, and issues it again if it is cancelled."""
    why: Why | None = None
    """If None, the method's name and its phase say why."""
    predicted: Predicted | None = None
    """If None, the session's model predicts a point that is meant to explore or refine."""


@dataclass(slots=True)
class Reading:
    x: Array
    """(d,) The point that was measured, which can differ from the one proposed."""
    value: float
    """The first objective's loss, to be minimized. Infinite if the measurement failed."""
    trial: int


@dataclass(frozen=True)
class Recommendation:
    x: Array
    """(d,) Where the method believes the optimum is, all noise considered."""
    value: float | None = None
    """Its own estimate of the loss there. If None, the session's model predicts the results."""
    std: float | None = None


class Context(Protocol):
    """What an algorithm may consult during one step."""

    @property
    def rng(self) -> np.random.Generator:
        """The only source of randomness. The engine saves it with the state."""

    @property
    def circumstances(self) -> Space:
        """The search space, with the settings that this ask has fixed and those of the context."""

    @property
    def space(self) -> Space:
        """Where the next points must lie: the same, with the settings that they share."""

    def history(self) -> History:
        """The measured trials in or near the unit cube. Its cost grows with the session."""

    def model(self) -> Model:
        """The model of every result, which is also the one that users read."""

    def pending(self) -> Array:
        """(p, d) The points being measured, those given earlier in this ask included."""

    def is_taken(self, x: Array) -> bool:
        """Whether a snapped point is measured or pending."""


OptionsT = TypeVar("OptionsT", bound=Options)
StateT = TypeVar("StateT", bound=State)


class Algorithm(ABC, Generic[OptionsT, StateT]):
    name: ClassVar[str]
    summary: ClassVar[str]
    """One sentence on when to choose it."""
    options_type: ClassVar[type[Options]]
    state_type: ClassVar[type[State]]
    state_version: ClassVar[int] = 1
    """Raise it when the state's fields change. Older states then restart from the trials."""

    takes_categories: ClassVar[bool] = False
    takes_measured_constraints: ClassVar[bool] = False
    takes_campaigns: ClassVar[bool] = False
    """Fixed, shared and context settings, conditions, descriptors, candidates and related work.

    Such an algorithm proposes within `Context.space`, which can change from one call to the next.
    """
    max_objectives: ClassVar[int] = 1
    fits_models: ClassVar[bool] = False
    """If so, a server runs its steps in a helper process, where they hold up no other call."""

    patience: ClassVar[int] = 200
    """Proposals in a row that may all be known or pending before `escape` is called."""

    def __init__(self, problem: Problem, options: OptionsT) -> None:
        """Raise `InvalidInputError` here for options that do not suit the problem."""
        self.problem = problem
        self.space = problem.space
        self.options = options

    @abstractmethod
    def start(self, context: Context) -> StateT:
        """A blank state. Existing trials are then ingested, without tickets."""

    @abstractmethod
    def propose(self, state: StateT, context: Context) -> Proposal | None:
        """The next point, however many results are awaited. None once the method has converged."""

    def propose_batch(self, state: StateT, context: Context, count: int) -> list[Proposal]:
        """Up to `count` points that are chosen together. The engine asks again for the rest."""
        proposal = self.propose(state, context)
        return [] if proposal is None else [proposal]

    def shared_settings(
        self, state: StateT, context: Context, shared: BoolArray, count: int
    ) -> Array:
        """(k, d) points, the best first. The next `count` proposals take the `shared` coordinates
        of one of them."""
        return context.space.sample(context.rng, 1)

    def ingest(
        self, state: StateT, reading: Reading, ticket: Ticket | None, context: Context
    ) -> None:
        """Take one result, in the order told.

        A result that was not awaited has no ticket, and arrives only if its point is allowed.
        """

    def escape(self, state: StateT, context: Context) -> None:
        """Move elsewhere, having asked for nothing but known points for long."""

    def optima(self, state: StateT, context: Context) -> list[int] | None:
        """Trial ids of the distinct optima found. None leaves it at the best trial."""
        return None

    def recommend(self, state: StateT, context: Context) -> Recommendation | None:
        """The method's estimate of the optimum, where that is not simply the best reading."""
        return None

    @classmethod
    def recommends(cls) -> bool:
        return cls.recommend is not Algorithm.recommend

    def explain(self, state: StateT) -> str | None:
        """A sentence for the status: what is running, and why."""
        return None


AnyAlgorithm = Algorithm[Any, Any]
