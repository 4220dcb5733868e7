"""Convergence plots: a panel for each cell, on the instances that all its solvers have run."""

from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.versus.plan import Cell
from benchmarks.versus.report import BBOB_SUITES
from benchmarks.versus.runner import Results, Sample
from benchmarks.versus.solvers import OURS, SOLVERS
from benchmarks.versus.task import checkpoints

COLUMNS = 3
# Okabe and Ito's colours, which stay apart for colour-blind readers.
STYLES = {
    OURS: ("#000000", "-"),
    "random": ("#999999", ":"),
    "tpe": ("#E69F00", "-"),
    "tpe-worst": ("#E69F00", "--"),
    "gp": ("#0072B2", "-"),
    "gp-worst": ("#0072B2", "--"),
    "ipop-cma": ("#009E73", "-"),
    "annealing": ("#56B4E9", "-."),
    "cobyqa": ("#D55E00", "--"),
    "pybads": ("#CC79A7", "-"),
}


def save_plots(cells: list[Cell], results: Results, folder: Path) -> None:
    groups: dict[str, list[Cell]] = {}
    for cell in cells:
        if results.pairs(cell):
            groups.setdefault(_group(cell), []).append(cell)
    folder.mkdir(parents=True, exist_ok=True)
    for name, members in groups.items():
        _save_figure(members, results, folder / f"versus-{name}.png")


def _group(cell: Cell) -> str:
    if cell.suite in BBOB_SUITES:
        return "bbob"
    return "tables" if cell.suite == "tables" else "kinds"


def _save_figure(cells: list[Cell], results: Results, path: Path) -> None:
    from matplotlib.figure import Figure
    from PIL import Image

    columns = min(COLUMNS, len(cells))
    rows = -(-len(cells) // columns)
    figure = Figure(figsize=(11, 2.9 * rows + 0.8), dpi=90, layout="constrained")
    lines = {}
    for place, cell in enumerate(cells, start=1):
        lines |= _draw(figure.add_subplot(rows, columns, place), cell, results)
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path)
    # A palette makes the file a third of the size.
    Image.open(path).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(path)


def _draw(axes: Any, cell: Cell, results: Results) -> dict[str, Any]:
    samples = {peer: theirs for peer, (_, theirs) in results.pairs(cell).items()}
    common = reduce(Sample.shared_with, samples.values(), results.sample(cell, OURS))
    counts = checkpoints(cell.task(cell.problems[0], 1).budget)
    average, label = {
        "bbob": (np.mean, "share of targets reached"),
        "tables": (np.mean, "mean gap to the best"),
        "kinds": (np.median, "median regret"),
    }[_group(cell)]
    lines = {}
    for name, sample in {OURS: common, **samples}.items():
        colour, dashes = STYLES[name]
        curve = average(sample.shared_with(common).curves, axis=0)
        width = 2.4 if name == OURS else 1.4
        (lines[SOLVERS[name].label],) = axes.plot(counts, curve, dashes, color=colour, lw=width)
    axes.set_title(f"{cell.title} (n = {common.seeds})", fontsize=10)
    axes.set(xlabel="evaluations", ylabel=label)
    axes.set_yscale("log" if _group(cell) == "kinds" else "linear")
    axes.grid(alpha=0.25)
    return lines
