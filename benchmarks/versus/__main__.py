"""Compare asktell's default algorithm with other optimizers.

asktell is run afresh. Peers' runs are read from the results folder, and made where it lacks them.
"""

import argparse
from dataclasses import replace
from pathlib import Path

from benchmarks.versus import plan, report
from benchmarks.versus.plots import save_plots
from benchmarks.versus.records import RESULTS, Records
from benchmarks.versus.runner import Results
from benchmarks.versus.solvers import OURS, SOLVERS
from benchmarks.versus.speed import speed_tables

SUITES = ("small", "long", "tables", "noisy", "constrained", "two-objective", "batch", "speed")
QUICK_FUNCTIONS = ("f2", "f8", "f15", "f21")


def parse_arguments(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.versus", description=__doc__)
    add = parser.add_argument
    add("suites", nargs="*", help=f"any of {', '.join(SUITES)}, or a cell such as 5x100")
    add("--only", nargs="*", choices=SOLVERS, help="solvers to run; with none, only report")
    add("--problems", nargs="+", help="such as f3 f21")
    add("--instances", type=int, help="at most so many instances or seeds")
    add("--quick", action="store_true", help="one instance, four BBOB functions; nothing is saved")
    add("--tuning", action="store_true", help="asktell on the tuning instances; nothing is saved")
    add("--breakdown", action="store_true", help="a row for each problem")
    add("--resume", action="store_true", help="keep asktell's saved runs too")
    add("--data", type=Path, default=Path("../shared/data"), help="folder of the measured tables")
    add("--results", type=Path, default=RESULTS, help="folder of the saved runs")
    add("--plots", type=Path, help="folder to draw convergence plots in")
    options = parser.parse_args(arguments)
    known = {*SUITES, *(cell.name for cell in plan.cells(options.data))}
    if unknown := set(options.suites) - known:
        parser.error(f"unknown suite {min(unknown)}; choose from {', '.join(sorted(known))}")
    return options


def selected_cells(options: argparse.Namespace) -> list[plan.Cell]:
    cells = []
    for cell in plan.cells(options.data):
        if options.suites and not {cell.suite, cell.name} & set(options.suites):
            continue
        if cell.suite == "tables" and not (options.data / f"{cell.name}.csv").exists():
            print(f"Left out: {options.data} has no {cell.name}.csv. Name its folder with --data.")
            continue
        quick = options.quick and cell.suite in report.BBOB_SUITES
        wanted = options.problems or (QUICK_FUNCTIONS if quick else cell.problems)
        if problems := tuple(name for name in cell.problems if name in wanted):
            cells.append(replace(cell, problems=problems))
    return cells


def run_cell(cell: plan.Cell, results: Results, options: argparse.Namespace) -> None:
    if options.tuning:
        count = options.instances or (1 if options.quick else cell.instances[OURS])
        seeds = range(plan.FIRST_TUNING_SEED, plan.FIRST_TUNING_SEED + count)
        results.complete(cell, OURS, seeds, again=True)
        return
    for solver, planned in cell.instances.items():
        if options.only is None or solver in options.only:
            count = min(planned, options.instances or (1 if options.quick else planned))
            seeds = range(plan.FIRST_HELD_OUT_SEED, plan.FIRST_HELD_OUT_SEED + count)
            results.complete(cell, solver, seeds, again=solver == OURS and not options.resume)


def run_suite(cells: list[plan.Cell], results: Results, options: argparse.Namespace) -> None:
    for cell in cells:
        run_cell(cell, results, options)
        if options.tuning or options.breakdown:
            samples = {solver: results.sample(cell, solver) for solver in cell.instances}
            print(f"\n### {cell.title}\n\n{report.breakdown(cell, samples)}", flush=True)
    if not options.tuning:
        print(f"\n### {cells[0].suite}\n\n{report.held_out_table(cells, results)}", flush=True)


def main(arguments: list[str] | None = None) -> None:
    options = parse_arguments(arguments)
    results = Results(options.results)
    if options.tuning or options.quick:
        results.records[OURS] = Records()
    cells = selected_cells(options)
    if options.tuning:
        print("The peers ran on the held-out instances, so they are a rough guide only.")
    for suite in dict.fromkeys(cell.suite for cell in cells):
        run_suite([cell for cell in cells if cell.suite == suite], results, options)
    if options.plots:
        save_plots(cells, results, options.plots)
    solvers = SOLVERS if options.only is None else options.only
    if OURS in solvers and "speed" in (options.suites or SUITES):
        seed = plan.FIRST_TUNING_SEED if options.tuning else plan.FIRST_HELD_OUT_SEED
        print("\n### Time of an ask\n")
        print(speed_tables(seed, quick=options.quick, with_peer="gp" in solvers))


if __name__ == "__main__":
    main()
