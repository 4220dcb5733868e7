"""Runs one problem's algorithm against a ledger of trials, which it only reads."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from asktell.algorithms import registry
from asktell.algorithms.auto.recommendation import recommendation
from asktell.algorithms.base import Algorithm, Recommendation
from asktell.engine.asking import Asking
from asktell.engine.circumstances import Circumstances
from asktell.engine.history_cache import HistoryCache
from asktell.engine.ledger import Ledger, LedgerError
from asktell.engine.run import Run, UnreadableStateError, dump_run, load_run
from asktell.engine.step import Ending, Step
from asktell.problem.axes import Value
from asktell.problem.errors import InvalidInputError
from asktell.problem.pareto import pareto_rows
from asktell.problem.problem import Problem
from asktell.problem.schema import Params
from asktell.problem.space import Space
from asktell.problem.trial import Trial
from asktell.surrogates.draws import predict_all
from asktell.surrogates.insight import NotEnoughDataError, require_results
from asktell.surrogates.linalg import one_thread

logger = logging.getLogger(__name__)

T = TypeVar("T")


@dataclass
class Offer:
    trials: list[Trial]
    """Pending ones, whose ids follow the ledger's."""
    queue: list[Params] = field(default_factory=list)
    """The queued points that are left."""
    ending: Ending | None = None
    """Why there are fewer trials than were wanted."""
    is_restricted: bool = False
    """If so, the ending holds only for these fixed settings and this context."""
    restart: str | None = None
    """Why the algorithm had to start again from the trials."""
    fault: str | None = None
    """What the algorithm raised, if the points only fill the space."""


@dataclass
class Recommended:
    """Where the method believes the optimum is, all noise considered."""

    params: Params
    values: dict[str, float]
    """Estimated, not measured."""
    std: dict[str, float]
    id: int | None
    """A trial at this point, if there is one."""


class Engine:
    def __init__(self, problem: Problem, *, strict: bool = False) -> None:
        """`strict` lets an algorithm's exception through, for tests and benchmarks."""
        self.problem = problem
        problem.space.require_points()
        self.algorithm = registry.build(problem)
        self.history = HistoryCache(problem)
        self.circumstances = Circumstances(problem.space, self.history)
        self._strict = strict
        self._run: Run | None = None
        self._restart: str | None = None
        self._caught_up: str | None = None
        """The run with later results ingested, so that each look pays only for the newest."""

    def load(self, saved: str | None) -> None:
        """Without a state that can be read, the algorithm starts from the trials."""
        self._run = self._restart = self._caught_up = None
        try:
            self._run = load_run(saved, self.algorithm) if saved else None
        except UnreadableStateError as error:
            self._restart = str(error)

    def dumps(self) -> str | None:
        """None if the algorithm has not started, or its state cannot be saved."""
        return self._guarded(lambda run: dump_run(run, self.algorithm))

    @property
    def nbytes(self) -> int:
        """The memory that its caches hold."""
        return self.history.nbytes + len(self._caught_up or "")

    @property
    def phase(self) -> str | None:
        return self._run.state.phase if self._run and self._run.state else None

    @property
    def explanation(self) -> str | None:
        return self._guarded(lambda run: self.algorithm.explain(run.state) if run.state else None)

    def _guarded(self, read: Callable[[Run], str | None]) -> str | None:
        try:
            return read(self._run) if self._run else None
        except Exception as error:
            self._survive(error)
            self._run = None
            return None

    def offer(
        self,
        ledger: Ledger,
        count: int,
        queued: Sequence[Params] = (),
        *,
        fixed: Mapping[str, Value] | None = None,
        beside: Sequence[Params] = (),
    ) -> Offer:
        """Up to `count` new trials: the queued points first, then the algorithm's.

        `beside` are the other points of the same reply, which count towards `per_batch`.
        """
        if fixed and not self.algorithm.takes_campaigns:
            raise registry.refusal(type(self.algorithm), self.problem, "fixed settings", "fixed")
        space = self.circumstances.space(ledger, fixed)
        self._run = self._run or self._new_run(ledger)
        with Step(self.algorithm, self._run, ledger, self.history, space) as step:
            asking = Asking(self.algorithm, step, count, beside)
            left = asking.give_queued(queued, {name: space.held[name] for name in fixed or ()})
            offer = Offer(step.trials, left, is_restricted=bool(space.held), restart=self._restart)
            self._restart = self._caught_up = None
            try:
                offer.ending = asking.give_proposed()
            except Exception as error:
                offer.fault = self._survive(error)
                self._run = None
                offer.ending = asking.give_filling()
        return offer

    def optima(self, ledger: Ledger, best: Trial | None) -> list[Trial]:
        """The Pareto set, or the method's distinct optima, or failing those the best trial."""
        if len(self.problem.signs) > 1:
            history = self.history.read(ledger)
            rows = np.flatnonzero(history.eligible)
            losses = np.nan_to_num(history.objectives[rows], nan=np.inf)
            ids = history.trials[rows[pareto_rows(losses)]].tolist()
        elif type(self.algorithm).optima is Algorithm.optima:
            ids = []
        else:
            ids = self._consult(ledger, lambda step: self.algorithm.optima(step.run.state, step))
        found = [trial for trial in ledger.with_ids(sorted(set(ids or ()))) if trial.eligible]
        found.sort(
            key=lambda trial: (best is None or trial.id != best.id, self.problem.scores(trial))
        )
        distinct: dict[int, Trial] = {}
        for trial in found:
            distinct.setdefault(self.problem.space.key(trial.params), trial)
        return list(distinct.values()) or ([best] if best else [])

    def recommended(self, ledger: Ledger) -> Recommended | None:
        """The method's own estimate, for the last told context, if it makes one."""
        if not self.algorithm.recommends():
            return None
        try:
            space = self.circumstances.space(ledger, None)
        except InvalidInputError:
            return None
        advice = self._consult(
            ledger, lambda step: self.algorithm.recommend(step.run.state, step), space
        )
        if advice is None or not np.isfinite(advice.x).all():
            return None
        return self._described(ledger, space, advice)

    def recommend(
        self, ledger: Ledger, best: Trial | None, fixed: Mapping[str, Value] | None
    ) -> Recommended:
        """The settings to use, whatever the algorithm. Raises if the results do not yet say."""
        space = self.circumstances.space(ledger, fixed)
        if not fixed and (own := self.recommended(ledger)):
            return own
        require_results(model := self.history.model(ledger))
        if not model.is_informative:
            raise NotEnoughDataError(
                "a recommendation needs 3 results that are not all alike. Tell more results first."
            )
        if best and model.is_best_certain and not space.held:
            return Recommended(best.params, best.values, dict.fromkeys(best.values, 0.0), best.id)
        with one_thread():
            advice = recommendation(model, space, self._new_run(ledger).rng)
        if advice is None:
            raise NotEnoughDataError(
                "no settings are yet likely to succeed and meet the constraints. "
                "Tell more results, or loosen a constraint."
            )
        return self._described(ledger, space, advice)

    def _described(self, ledger: Ledger, space: Space, advice: Recommendation) -> Recommended:
        params, objective = space.decode(space.repair(advice.x)), self.problem.objectives[0]
        trial = ledger.at(space.key(params))
        if advice.value is None:
            ((values, std),) = predict_all(self.history.model(ledger), space.numbers_of([params]))
        else:
            # The loss of a match does not say on which side the reading lies.
            values = _known(objective.name, objective.sign * advice.value, objective.value is None)
            std = _known(objective.name, advice.std, bool(values))
        return Recommended(params, values, std, trial.id if trial else None)

    def _consult(
        self, ledger: Ledger, question: Callable[[Step], T], space: Space | None = None
    ) -> T | None:
        """Ask a copy of the run, brought up to date, so that looking changes no later point."""
        saved = self._caught_up or self.dumps()
        run = load_run(saved, self.algorithm) if saved else self._new_run(ledger)
        with Step(self.algorithm, run, ledger, self.history, space or self.problem.space) as step:
            try:
                step.catch_up()
                self._caught_up = dump_run(run, self.algorithm)
                return question(step)
            except Exception as error:
                self._survive(error)
                return None

    def _new_run(self, ledger: Ledger) -> Run:
        # The number of trials keeps a restart from drawing the points of the first start again.
        return Run(np.random.default_rng([self.problem.definition.seed or 0, ledger.size]))

    def _survive(self, error: Exception) -> str:
        if self._strict or isinstance(error, LedgerError):
            raise error
        logger.error("%s raised, and is bypassed", self.algorithm.name, exc_info=error)
        return f"{self.algorithm.name} raised {type(error).__name__}"


def _known(name: str, number: float | None, is_meaningful: bool) -> dict[str, float]:
    is_known = is_meaningful and number is not None and np.isfinite(number)
    return {name: float(number or 0)} if is_known else {}
