"""The lab suite's runner, and the tuner."""

import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

from asktell.surrogates import settings
from benchmarks import tuning
from benchmarks.lab import runs
from benchmarks.lab.__main__ import main
from benchmarks.lab.problems import STANDARD, suite
from benchmarks.lab.report import experiments_needed
from benchmarks.tuning import settings_file
from benchmarks.tuning.perturbation import Experiment
from benchmarks.tuning.targets import TARGETS, Target


@pytest.fixture
def lab_suite(measured_tables):
    return measured_tables.with_name("lab")


def test_a_run_is_saved_and_scored_as_the_suite_scores_it(lab_suite, tmp_path, capsys):
    main([f"--data={lab_suite}", f"--results={tmp_path}", "--seeds=1", "--problems", "snar"])
    (record,) = runs.Records(lab_suite, STANDARD, tmp_path).of("asktell", "snar")
    assert runs.score(record) == pytest.approx(suite(lab_suite).score(record["gaps"], 1))
    assert f"| snar | 0.222 | {runs.score(record):.3f} |" in capsys.readouterr().out
    assert runs.score(record) < 0.15


def test_experiments_are_counted_in_whole_batches_up_to_the_budget(tmp_path):
    records = runs.Records(tmp_path, STANDARD, tmp_path)
    curves = {"random": [9, 8, 7], "quick": [9, 7, 1], "slow": [9, 9, 9]}
    records.add({"solver": s, "problem": "p", "seed": 0, "gaps": g} for s, g in curves.items())
    assert [experiments_needed(records, solver, ["p"]) for solver in curves] == [12, 8, 12]


def test_the_tuner_names_settings_that_exist(lab_suite):
    for target in (make(lab_suite) for make in TARGETS.values()):
        assert all(value > 0 for value in Experiment.around_the_settings(target).centre.values())


@pytest.mark.parametrize("name", ["lab", "plates", "exact"])
def test_a_saved_experiment_can_be_continued_and_written_though_settings_have_gone(name, tmp_path):
    experiment = Experiment.load(Path(tuning.__file__).with_name("results") / f"{name}.json")
    pairs = len(experiment.differences[problem := next(iter(experiment.differences))])
    experiment.add_pair(Target({}, [problem], lambda problem, seed: 0.0), problem)
    assert len(experiment.differences[problem]) == pairs + 1

    file = Path(shutil.copy(settings.__file__, tmp_path))
    settings_file.write(experiment.tuned(), file)
    assert len(experiment.tuned()) >= len(experiment.centre) / 2


def test_the_tuner_moves_what_matters_and_can_leave_a_problem_out(tmp_path):
    noise, paths = np.random.default_rng(0), ["model.trend", "model.noise.median", "model.tail"]

    def loss(problem, seed):
        path = "model.trend" if problem == "first" else "model.noise.median"
        return np.log(settings_file.read(path)) + noise.normal(0, 0.1)

    target = Target(dict.fromkeys(paths, 2.0), ["first", "second"], loss)
    experiment = Experiment.around_the_settings(target)
    for problem in target.problems * 100:
        experiment.add_pair(target, problem)
    experiment.save(tmp_path / "pairs.json")
    experiment = Experiment.load(tmp_path / "pairs.json")

    def factors(**without):
        return [experiment.tuned(**without)[path] / settings_file.read(path) for path in paths]

    assert factors() == pytest.approx([0.5, 0.5, 1], abs=0.2)
    assert factors(without="second") == pytest.approx([0.5, 1, 1], abs=0.2)


def test_written_settings_are_read_back(tmp_path):
    file = tmp_path / "settings.py"
    shutil.copy(settings.__file__, file)
    values = {"model.share.lengthscale": 7.0, "model.skew.mean": -2.5, "search.saturation": 0.011}
    settings_file.write(values, file)
    written = runpy.run_path(str(file))["SETTINGS"]
    with settings_file.trying(values):
        assert repr(written) == repr(settings.SETTINGS)
    assert repr(written) != repr(settings.SETTINGS)
