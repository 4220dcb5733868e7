"""Fills one ask: the queued points, then the algorithm's, in blocks that share their settings."""

from collections.abc import Callable, Iterator, Sequence

from asktell.algorithms.base import AnyAlgorithm
from asktell.engine.sharing import Sharing
from asktell.engine.step import Ending, Step
from asktell.problem.arrays import Array
from asktell.problem.schema import Params
from asktell.problem.trial import Predicted, Why
from asktell.surrogates.draws import predict_all

_QUEUED = Why(kind="queued", text="It was put in the queue.")
_MODELLED = ("explore", "refine", "replicate")
_MOST_OPTIONS = 16
"""Shared settings that are drawn, if the algorithm's own leave too few points."""


class Asking:
    def __init__(
        self, algorithm: AnyAlgorithm, step: Step, count: int, beside: Sequence[Params]
    ) -> None:
        """`beside` are the other points of the same reply."""
        self._algorithm, self._step, self._count = algorithm, step, count
        self._before = len(beside)
        space = step.circumstances
        self._sharing = Sharing(space.parameters, space.held, count + len(beside))
        for params in beside:
            self._sharing.admit(params)

    @property
    def _position(self) -> int:
        return self._before + len(self._step.trials)

    def give_queued(self, queue: Sequence[Params], fixed: Params) -> list[Params]:
        """Returns those that are left. One that does not suit this ask waits for another."""
        left = []
        for params in queue:
            suits = len(self._step.trials) < self._count and fixed.items() <= params.items()
            if suits and self._sharing.admit(params):
                self._step.give(params, _QUEUED)
            else:
                left.append(params)
        return left

    def give_proposed(self) -> Ending | None:
        step, algorithm = self._step, self._algorithm

        def options(names: list[str], size: int) -> Array:
            return algorithm.shared_settings(step.run.state, step, step.space.mask(names), size)

        step.catch_up()
        ending = self._give(step.propose, options)
        self._note_predictions()
        return ending

    def give_filling(self) -> Ending | None:
        step = self._step
        return self._give(lambda _: step.fill(), lambda *_: step.space.sample(step.rng, 1))

    def _give(
        self, give: Callable[[int], Ending | None], options: Callable[[list[str], int], Array]
    ) -> Ending | None:
        """Shared settings that run out of points end this ask, and no more than that."""
        step, sharing = self._step, self._sharing
        while len(step.trials) < self._count:
            if not sharing:
                if ending := give(self._count - len(step.trials)):
                    return ending
                continue
            wanted = (
                self._begin_blocks(options) and sharing.next_end(self._position) - self._position
            )
            if (not wanted or give(wanted)) and not sharing.cut_short(self._position):
                step.narrow({})
                return None if step.find_unused() is not None else "exhausted"
        return None

    def _begin_blocks(self, options: Callable[[list[str], int], Array]) -> bool:
        """Choose the shared settings that are due. Whether any point has them."""
        step, sharing, position = self._step, self._sharing, self._position
        while True:
            step.narrow(held := sharing.held(position))
            names, size = sharing.due(position)
            if not names:
                return step.space.has_points
            if not step.space.has_points:
                # Other values of these cannot help, so their blocks are spent.
                sharing.begin_block(
                    {name: step.space.axes[name].value(0.5) for name in names}, position
                )
                return False
            settings = self._roomiest(held, names, options(names, size), size)
            sharing.begin_block(settings, position + size)

    def _roomiest(self, held: Params, names: list[str], options: Array, size: int) -> Params:
        """The first option that leaves enough points for the block, or else the most."""
        step, whole, rooms = self._step, self._step.space, []
        for x in self._then_unused(options, held):
            point = whole.settings_at(whole.repair(x))
            step.narrow(held | (settings := {name: point[name] for name in names}))
            rooms.append((step.room(size), settings))
            if rooms[-1][0] == size:
                break
        return max(rooms, key=lambda pair: pair[0])[1]

    def _then_unused(self, options: Array, held: Params) -> Iterator[Array]:
        yield from options[:_MOST_OPTIONS]
        self._step.narrow(held)
        drawn, unused = (
            self._step.space.sample(self._step.rng, _MOST_OPTIONS),
            self._step.find_unused(),
        )
        yield from drawn if unused is None else (unused, *drawn)

    def _note_predictions(self) -> None:
        trials = [t for t in self._step.trials if t.why and t.why["kind"] in _MODELLED]
        trials = [trial for trial in trials if trial.predicted is None]
        if not trials or not (model := self._step.model()).is_informative:
            return
        settings = model.problem.space.numbers_of([trial.params for trial in trials])
        for trial, (values, std) in zip(trials, predict_all(model, settings), strict=True):
            trial.predicted = Predicted(values=values, std=std)
