"""Every optimizer in the comparison, by name."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import metadata

import numpy as np

from asktell import Optimizer
from benchmarks.versus import box_peers
from benchmarks.versus.optuna_peers import run_optuna
from benchmarks.versus.task import Run

OURS = "asktell"


@dataclass(frozen=True)
class Solver:
    label: str
    package: str
    solve: Callable[[Run], None]

    @property
    def version(self) -> str:
        return "checkout" if self.package == OURS else metadata.version(self.package)


def run_asktell(run: Run) -> None:
    names = [each["name"] for each in run.task.parameters]
    optimizer = Optimizer(run.task.definition, strict=True)
    while run.remaining and (trials := optimizer.ask(run.task.batch)):
        for trial in trials:
            values = run.measure([trial.params[name] for name in names])
            optimizer.tell(trial.id, np.nan if values is None else values)
        if run.wants_recommendation:
            choice = optimizer.recommended() or optimizer.best
            run.recommend([choice.params[name] for name in names])


def run_random(run: Run) -> None:
    rng = np.random.default_rng(run.task.seed)
    parameters = run.task.parameters
    while run.remaining:
        run.measure(
            [
                each["values"][rng.integers(len(each["values"]))]
                if "values" in each
                else rng.uniform(each["low"], each["high"])
                for each in parameters
            ]
        )


def _restarted(label: str, package: str, attempt: box_peers.Attempt) -> Solver:
    return Solver(label, package, partial(box_peers.restarted, attempt))


SOLVERS = {
    OURS: Solver("asktell", OURS, run_asktell),
    "random": Solver("random", "numpy", run_random),
    "tpe": Solver("Optuna TPE", "optuna", partial(run_optuna, "tpe")),
    "tpe-worst": Solver(
        "Optuna TPE, failure as worst", "optuna", partial(run_optuna, "tpe", failure_as_worst=True)
    ),
    "gp": Solver("Optuna GP", "optuna", partial(run_optuna, "gp")),
    "gp-worst": Solver(
        "Optuna GP, failure as worst", "optuna", partial(run_optuna, "gp", failure_as_worst=True)
    ),
    "ipop-cma": _restarted("IPOP-CMA-ES", "cma", box_peers.ipop_cma),
    "annealing": _restarted("dual annealing", "scipy", box_peers.dual_annealing),
    "cobyqa": _restarted("COBYQA, restarted", "scipy", box_peers.cobyqa),
    "pybads": _restarted("PyBADS", "pybads", box_peers.pybads),
}
