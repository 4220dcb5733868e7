"""Tune the settings of auto, in service/asktell/surrogates/settings.py.

The pairs of runs are saved, so an experiment can be continued, and read again without running.
"""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.lab import problems, runs
from benchmarks.lab.solvers import OURS
from benchmarks.tuning import settings_file
from benchmarks.tuning.perturbation import Experiment
from benchmarks.tuning.targets import TARGETS
from benchmarks.versus.report import markdown

LEFT_OUT = "asktell, left out"


def parse_arguments(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.tuning", description=__doc__)
    add = parser.add_argument
    add("target", choices=TARGETS)
    add("--pairs", type=int, default=0, help="add so many pairs of runs on each problem")
    add("--afresh", action="store_true", help="start a new experiment around today's settings")
    add("--write", action="store_true", help="put the tuned values into the settings")
    add("--left-out", type=int, default=0, metavar="SEEDS", help="score each lab problem unseen")
    add("--data", type=Path, default=problems.DEFAULT_FOLDER, help="the lab suite's folder")
    add("--results", type=Path, default=Path(__file__).parent / "results")
    options = parser.parse_args(arguments)
    if options.left_out and options.target != "lab":
        parser.error("--left-out goes with the target lab")
    return options


def score_left_out(experiment: Experiment, folder: Path, seeds: int) -> None:
    """Each problem runs with the values that the others choose, into the lab suite's results."""
    records = runs.Records(folder, problems.STANDARD)
    for name in experiment.differences:
        with settings_file.trying(experiment.tuned(without=name)):
            made = runs.run_all(folder, problems.STANDARD, [(OURS, name, s) for s in range(seeds)])
            records.add(record | {"solver": LEFT_OUT} for record in made)
    records.compact()


def main(arguments: list[str] | None = None) -> None:
    options = parse_arguments(arguments)
    target, file = TARGETS[options.target](options.data), options.results / f"{options.target}.json"
    is_new = options.afresh or not file.exists()
    experiment = Experiment.around_the_settings(target) if is_new else Experiment.load(file)
    for _ in range(options.pairs):
        for problem in target.problems:
            experiment.add_pair(target, problem)
        experiment.save(file)
    if not experiment.differences:
        raise SystemExit("There are no runs yet. Make some with --pairs.")
    tuned = experiment.tuned()
    rows = [
        (path, f"{value:.2g}", f"{effect:+.4f} ± {error:.4f}", f"{tuned[path]:.2g}")
        for (path, value), effect, error in zip(
            experiment.centre.items(), *experiment.effects(), strict=True
        )
        if path in tuned
    ]
    print(markdown(("setting", "start", "loss for a step up", "tuned"), rows))
    if options.write:
        settings_file.write(tuned)
    if options.left_out:
        score_left_out(experiment, options.data, options.left_out)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
