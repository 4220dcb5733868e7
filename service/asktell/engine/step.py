"""One ask: ingest what was told, then turn the algorithm's wishes into new points."""

import math
from contextlib import ExitStack
from itertools import filterfalse, islice
from typing import Literal

import numpy as np

from asktell.algorithms.base import AnyAlgorithm, Proposal, Reading, Ticket
from asktell.algorithms.spreading import emptiest_first
from asktell.engine.history_cache import HistoryCache, closed_in_chunks, is_allowed, positions
from asktell.engine.ledger import Ledger
from asktell.engine.run import Awaited, Run
from asktell.problem.arrays import Array
from asktell.problem.goals import loss
from asktell.problem.history import History
from asktell.problem.schema import Params
from asktell.problem.space import Space
from asktell.problem.trial import MEASURED, Trial, Why
from asktell.surrogates.linalg import one_thread
from asktell.surrogates.model import Model

Ending = Literal["exhausted", "converged"]

_ESCAPES = 3
_SUSPICIOUS_REFUSALS = 5
_MOST_TIMES_DROPPED = 3
"""After this many, the method is told that the point failed, or it would ask for it for ever."""
_COARSE_GRID = 256
"""On a grid this coarse a test of convergence fires by rounding alone, so it is not believed."""
_FILL_CANDIDATES = 32
_FILL_ROUNDS = 20
_DRAWS_A_ROUND = 256
_FILLING = Why(kind="design", text="One of the emptiest places that are left.")
_AGAIN = Why(kind="method", text="Given out again, since the method still needs its result.")


class Step(ExitStack):
    """Also the `Context` that the algorithm sees."""

    def __init__(
        self,
        algorithm: AnyAlgorithm,
        run: Run,
        ledger: Ledger,
        cache: HistoryCache,
        circumstances: Space,
    ) -> None:
        super().__init__()
        self.trials: list[Trial] = []
        """What this ask gives out."""
        self.circumstances = self.space = circumstances
        self.run = run
        self._algorithm = algorithm
        self._box = algorithm.space
        self._repeats = algorithm.problem.definition.allow_repeats
        self._objective = algorithm.problem.objectives[0]
        self._ledger = ledger
        self._cache = cache
        self._keys: set[int] = set()
        self._history: History | None = None
        self._model: Model | None = None
        self._pending: list[Array] | None = None
        self._unused: list[Array] | None = None

    @property
    def rng(self) -> np.random.Generator:
        return self.run.rng

    def history(self) -> History:
        if self._history is None:
            self.enter_context(one_thread())
            self._history = self._cache.read(self._ledger).near_the_box()
        return self._history

    def model(self) -> Model:
        if self._model is None:
            self.enter_context(one_thread())
            self._model = self._cache.model(self._ledger)
        return self._model

    def pending(self) -> Array:
        if self._pending is None:
            waiting = [trial.params for trial in self._ledger.pending() if is_allowed(trial)]
            self._pending = list(
                self._box.encode_all(waiting + [each.params for each in self.trials])
            )
        return np.array(self._pending).reshape(len(self._pending), self._box.dim)

    def is_taken(self, x: Array) -> bool:
        return self._holds(self._box.key(self.space.decode(x)))

    def _holds(self, key: int) -> bool:
        return key in self._keys or self._ledger.at(key) is not None

    def narrow(self, shared: Params) -> None:
        """From here on, give only points with these settings."""
        if shared.items() != self.space.held.items() - self.circumstances.held.items():
            self.space = self.circumstances.holding(shared) if shared else self.circumstances
            self._unused = None

    def room(self, wanted: int) -> int:
        """How many of the wanted points the space still has, as far as that can be counted."""
        space = self.space
        if not space.has_points:
            return 0
        taken = 2 * self._ledger.size + len(self.trials)
        if self._repeats or (space.grid_size or math.inf) >= taken + wanted:
            return wanted
        grid = space.grid()
        return len(list(islice(filterfalse(self.is_taken, () if grid is None else grid), wanted)))

    def give(self, params: Params, why: Why, key: int | None = None) -> None:
        trial_id = self._ledger.size + len(self.trials) + 1
        self.trials.append(Trial(id=trial_id, params=params, why=why))
        self._keys.add(self._box.key(params) if key is None else key)
        if self._pending is not None:
            self._pending.append(self._box.encode(params))

    def catch_up(self) -> None:
        """Start the algorithm if need be, and ingest what was closed since the last step."""
        run = self.run
        if run.state is None:
            run.state = self._algorithm.start(self)
        for trials in closed_in_chunks(self._ledger, run.books.sequence):
            for trial, x in zip(trials, positions(self._box, trials), strict=True):
                run.books.sequence = trial.sequence
                if trial.status in MEASURED:
                    self._ingest_result(trial, x)
                else:
                    self._note_dropped(trial)

    def _ingest_result(self, trial: Trial, x: Array) -> None:
        tickets = self._take_tickets(trial) if self.run.books.awaited else []
        for ticket in tickets:
            self._deliver(trial, ticket, x)
        if not tickets and is_allowed(trial) and "implausible" not in trial.flags:
            self._deliver(trial, None, x)

    def _take_tickets(self, trial: Trial) -> list[Ticket]:
        """A replicate answers one ticket. With repeats off, one trial answers all at its point."""
        awaited = self.run.books.awaited
        key = self._box.key(trial.asked)
        if key not in awaited:
            return []
        if self._repeats and len(awaited[key].tickets) > 1:
            return [awaited[key].tickets.pop(0)]
        return awaited.pop(key).tickets

    def _note_dropped(self, trial: Trial) -> None:
        params = trial.asked
        awaited = self.run.books.awaited.get(self._box.key(params))
        if awaited is None:
            return
        awaited.times_dropped += 1
        if awaited.times_dropped < _MOST_TIMES_DROPPED:
            self.run.books.to_reissue.append(params)
            return
        for ticket in self._take_tickets(trial):
            self._deliver(trial, ticket)

    def _deliver(self, trial: Trial, ticket: Ticket | None, x: Array | None = None) -> None:
        value = math.inf
        if trial.status == "completed" and self._is_believed(trial):
            value = loss(self._objective, trial.values[self._objective.name])
        if not is_allowed(trial):
            x = self._box.encode(trial.asked)
        elif x is None:
            (x,) = positions(self._box, [trial])
        reading = Reading(x, value, trial.id)
        self._algorithm.ingest(self.run.state, reading, ticket, self)

    def _is_believed(self, trial: Trial) -> bool:
        return self._objective.name in trial.values and "implausible" not in trial.flags

    def propose(self, wanted: int) -> Ending | None:
        """Give from one to `wanted` more points, or say why there is none."""
        if not self.space.held and self._reissue():
            return None
        if self.space.held and self.space.size == 1:
            return self.fill()
        for _ in range(_ESCAPES):
            for refusals in range(self._algorithm.patience):
                proposals = self._algorithm.propose_batch(self.run.state, self, wanted)
                if not proposals:
                    return self.fill() if self._is_coarse() else "converged"
                if sum(map(self._accept, proposals)):
                    return None
                if self._is_full(refusals):
                    return "exhausted"
            if self.find_unused() is None:
                return "exhausted"
            self._algorithm.escape(self.run.state, self)
        return self.fill()

    def _reissue(self) -> bool:
        books = self.run.books
        while books.to_reissue:
            params = books.to_reissue.pop(0)
            key = self._box.key(params)
            if key not in books.awaited:
                continue
            holder = None if self._repeats else self._ledger.at(key)
            if holder is not None and holder.status in MEASURED:
                # Another trial has reached this point in the meantime.
                for ticket in books.awaited.pop(key).tickets:
                    self._deliver(holder, ticket)
            elif self._repeats or not self._holds(key):
                self.give(params, _AGAIN, key)
                return True
        return False

    def _accept(self, proposal: Proposal) -> bool:
        """Whether the proposal needs a new trial. If not, a known or pending one answers it."""
        space = self.space
        params = space.decode(space.repair(proposal.x) if space.constrained else proposal.x)
        key = space.key(params)
        holder = None if self._repeats else self._ledger.at(key)
        if proposal.ticket is not None:
            if holder is not None and holder.status in MEASURED:
                self._deliver(holder, proposal.ticket)
            else:
                self.run.books.awaited.setdefault(key, Awaited([])).tickets.append(proposal.ticket)
        is_new = self._repeats or (holder is None and key not in self._keys)
        if is_new:
            self.give(params, proposal.why or self._reason(), key)
            self.trials[-1].predicted = proposal.predicted
        return is_new

    def _reason(self) -> Why:
        phase = self.run.state.phase if self.run.state else ""
        return Why(kind="method", text=f"Chosen by {self._algorithm.name}: {phase}.")

    def fill(self) -> Ending | None:
        """Give a space-filling point, without the algorithm."""
        x = self.find_unused()
        if x is None:
            return "exhausted"
        self.give(self.space.decode(x), _FILLING)
        return None

    def _is_coarse(self) -> bool:
        return not self._repeats and (self.space.grid_size or math.inf) <= _COARSE_GRID

    def _is_full(self, refusals: int) -> bool:
        """Checked early, so that no method is left to run out of patience on a spent grid."""
        space = self.space
        # Conditions and held settings can leave only a few points of a continuum.
        may_be_finite = space.size is not None or space.presence or space.held
        if not may_be_finite or refusals not in (0, _SUSPICIOUS_REFUSALS):
            return False
        if space.grid_size is None:
            may_be_full = space.constrained and refusals > 0
        else:
            may_be_full = self._ledger.size + len(self.trials) >= space.grid_size
        return may_be_full and self.find_unused() is None

    def find_unused(self) -> Array | None:
        space = self.space
        if self._unused is None:
            for x in emptiest_first(space.sample(self.rng, _FILL_CANDIDATES), self):
                if self._repeats or not self.is_taken(x):
                    return np.asarray(x)
            if (grid := space.grid()) is not None:
                self._unused = list(self.rng.permutation(grid))
        if self._unused is not None:
            while self._unused and self.is_taken(self._unused[-1]):
                self._unused.pop()
            return self._unused[-1] if self._unused else None
        for _ in range(_FILL_ROUNDS):
            for x in np.unique(space.sample(self.rng, _DRAWS_A_ROUND), axis=0):
                if not self.is_taken(x):
                    return np.asarray(x)
        return None
