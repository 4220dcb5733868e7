"""Markdown tables of the results."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from benchmarks.versus.plan import Cell
from benchmarks.versus.runner import Results, Sample
from benchmarks.versus.solvers import SOLVERS

BBOB_SUITES = ("small", "long")
TINY = 1e-300


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def figure(cell: Cell, sample: Sample) -> float:
    """The one number by which a solver is judged in a cell."""
    if cell.suite in BBOB_SUITES:
        return float(sample.finals.mean())
    if cell.suite == "tables":
        return float(np.mean([record.mean for record in sample.runs.values()]))
    return float(np.median(sample.finals))


def held_out_table(cells: list[Cell], results: Results) -> str:
    """Each peer beside asktell on the same instances. The hardest peer to beat comes first."""
    header = ("problem", "peer", "instances", "peer's", "asktell's", "ratio", "won / tied / lost")
    rows = [row for cell in cells for row in _comparisons(cell, results)]
    return markdown((*header, "repeats: peer / asktell", "CPU s a run: peer / asktell"), rows)


def _comparisons(cell: Cell, results: Results) -> Iterator[tuple[object, ...]]:
    sign = 1 if cell.suite in BBOB_SUITES else -1
    pairs = results.pairs(cell)
    ratios = {
        peer: figure(cell, ours) / max(figure(cell, theirs), TINY)
        for peer, (ours, theirs) in pairs.items()
    }
    for place, peer in enumerate(sorted(pairs, key=lambda peer: sign * ratios[peer])):
        ours, theirs = pairs[peer]
        lead = sign * (_per_run(cell, ours) - _per_run(cell, theirs))
        yield (
            "" if place else cell.title,
            SOLVERS[peer].label,
            theirs.seeds,
            _figure_text(cell, theirs),
            _figure_text(cell, ours),
            f"{ratios[peer]:.3g}" if place else f"**{ratios[peer]:.3g}**",
            f"{np.sum(lead > 0)} / {np.sum(lead == 0)} / {np.sum(lead < 0)}",
            f"{_repeats(theirs)} / {_repeats(ours)}",
            f"{_seconds(theirs):.2f} / {_seconds(ours):.2f}",
        )


def breakdown(cell: Cell, samples: dict[str, Sample]) -> str:
    """Each solver's figure on each problem, over whatever instances it has run."""
    columns = [sample for sample in samples.values() if sample.runs]
    names = [f"{name} ({sample.seeds})" for name, sample in samples.items() if sample.runs]
    rows = [
        [problem, *(_figure_text(cell, sample.of_problem(problem)) for sample in columns)]
        for problem in cell.problems
    ]
    if len(rows) > 1:
        rows.append(["all", *(_figure_text(cell, sample) for sample in columns)])
    rows.append(["CPU s a run", *(f"{_seconds(sample):.2f}" for sample in columns)])
    return markdown(["problem", *names], rows)


def _figure_text(cell: Cell, sample: Sample) -> str:
    return f"{figure(cell, sample):.3g}" if sample.runs else "not run"


def _per_run(cell: Cell, sample: Sample) -> np.ndarray:
    if cell.suite == "tables":
        return np.array([record.mean for record in sample.runs.values()])
    return sample.finals


def _repeats(sample: Sample) -> int:
    return sum(record.repeats for record in sample.runs.values())


def _seconds(sample: Sample) -> float:
    return float(np.mean([record.cpu_seconds for record in sample.runs.values()]))
