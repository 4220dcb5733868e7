"""Processor time of an ask, and memory. Both sides are timed in the same run, never cached."""

import multiprocessing
import re
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import TypeVar

import numpy as np

from asktell import Optimizer
from benchmarks.versus import optuna_peers
from benchmarks.versus.bbob import bbob_task
from benchmarks.versus.report import markdown
from benchmarks.versus.task import Point, Task

FUNCTIONS = ("f8", "f15", "f21")
SIZES = ((5, 100), (10, 200))
LARGE_DIM, LARGE_TRIALS = 20, 10_000
WARM_UP, TIMED = 3, 20
T = TypeVar("T")


def speed_tables(seed: int, *, quick: bool, with_peer: bool) -> str:
    functions = FUNCTIONS[:1] if quick else FUNCTIONS
    rows, peer = [], np.nan
    for dim, trials in SIZES:
        tasks = [bbob_task(dim, trials + TIMED // 2, name, seed) for name in functions]
        ours = fmean(map(_asktell_seconds, tasks))
        peer = fmean(map(_optuna_seconds, tasks)) if with_peer else np.nan
        rows.append((trials, dim, _milliseconds(ours), _milliseconds(peer), _ratio(ours, peer)))
    usual = markdown(("trials", "variables", "asktell, ms", "Optuna GP, ms", "ratio"), rows)
    header = (
        f"{LARGE_TRIALS:,} trials, {LARGE_DIM} variables",
        "first ask, ms",
        "first after a reload, ms",
        f"slowest of the next {TIMED}, ms",
        "worst over Optuna GP's last row",
        "peak MB",
    )
    return f"{usual}\n\n{markdown(header, _large_rows(seed, peer))}"


def _large_rows(seed: int, peer: float) -> Iterator[tuple[str, ...]]:
    for label, objectives in (("one objective", 1), ("two objectives", 2)):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh_process:
            seconds, memory = fresh_process.submit(_large_session, seed, objectives).result()
        yield label, *map(_milliseconds, seconds), _ratio(max(seconds), peer), memory


def _large_session(seed: int, objectives: int) -> tuple[list[float], str]:
    tasks = {name: bbob_task(LARGE_DIM, 1, name, seed) for name in FUNCTIONS[:objectives]}
    first = tasks[FUNCTIONS[0]]
    definition = {
        "parameters": first.parameters,
        "objectives": [{"name": name, "goal": "minimize"} for name in tasks],
        "seed": seed,
    }
    task = replace(
        first,
        definition=definition,
        measure=lambda point: {name: each.measure(point)["value"] for name, each in tasks.items()},
    )
    optimizer = _optimizer_with_history(task, LARGE_TRIALS)
    cold = _timed_ask(optimizer, task)
    optimizer = Optimizer.loads(optimizer.dumps(), strict=True)
    reloaded, *warm = [_timed_ask(optimizer, task) for _ in range(1 + TIMED)]
    return [cold, reloaded, max(warm)], _peak_megabytes()


def _history(task: Task, count: int) -> Iterator[tuple[dict[str, float], Point]]:
    names = [each["name"] for each in task.parameters]
    for x in np.random.default_rng(task.seed).uniform(*task.box, (count, len(names))):
        yield dict(zip(names, x.tolist(), strict=True)), x


def _optimizer_with_history(task: Task, count: int) -> Optimizer:
    """With no budget, since the last steps of one are cheaper than the usual ones."""
    optimizer = Optimizer(task.definition | {"budget": None}, strict=True)
    for params, point in _history(task, count):
        optimizer.tell(params=params, value=task.measure(point))
    return optimizer


def _timed_ask(optimizer: Optimizer, task: Task) -> float:
    (trial,), seconds = _timed(optimizer.ask)
    optimizer.tell(trial.id, task.measure([trial.params[each["name"]] for each in task.parameters]))
    return seconds


def _asktell_seconds(task: Task) -> float:
    optimizer = _optimizer_with_history(task, task.budget - WARM_UP - TIMED)
    return fmean([_timed_ask(optimizer, task) for _ in range(WARM_UP + TIMED)][WARM_UP:])


def _optuna_seconds(task: Task) -> float:
    study = optuna_peers.create_study("gp", task)
    for params, _ in _history(task, task.budget - WARM_UP - TIMED):
        study.enqueue_trial(params)
    times = []
    for _ in range(task.budget):
        (trial, point), seconds = _timed(lambda: optuna_peers.ask(study, task))
        optuna_peers.tell(study, task, trial, task.measure(point))
        times.append(seconds)
    return fmean(times[-TIMED:])


def _timed(action: Callable[[], T]) -> tuple[T, float]:
    started = time.process_time()
    return action(), time.process_time() - started


def _peak_megabytes() -> str:
    """From Linux's own count, since `getrusage` includes the peak of the parent process."""
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return f"{int(peak[1]) * 1024 / 1e6:.0f}" if peak else "not measured"


def _milliseconds(seconds: float) -> str:
    return "not run" if np.isnan(seconds) else f"{1000 * seconds:.1f}"


def _ratio(ours: float, peer: float) -> str:
    return "-" if np.isnan(peer) else f"{ours / peer:.3f}"
