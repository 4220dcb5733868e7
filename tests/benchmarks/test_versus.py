from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from benchmarks.versus import kinds, plan, report, standard
from benchmarks.versus.__main__ import main
from benchmarks.versus.bbob import share_of_targets
from benchmarks.versus.records import Record, Records, record_run
from benchmarks.versus.runner import Results
from benchmarks.versus.solvers import SOLVERS
from benchmarks.versus.tables import table_task
from benchmarks.versus.task import Run

BARRELS = ["6,0,1.5,0.7,1", "6,0,1.5,0.7,3", "8,0,1.5,0.7,12", "6,25,1.5,0.7,7"]
HARTMANN6_AT = [0.20169, 0.150011, 0.476874, 0.275332, 0.311652, 0.6573]


def barrel_task(folder, rows, budget=4):
    folder.mkdir(exist_ok=True)
    (folder / "crossed_barrel.csv").write_text("\n".join(["n,theta,r,t,toughness", *rows]))
    return table_task(folder, budget, "crossed_barrel", seed=1)


def test_share_of_targets():
    assert list(51 * share_of_targets(np.array([101, 100, 1.1, 1e-9]))) == [0, 1, 10, 51]


@pytest.mark.parametrize(
    ("function", "point"),
    [
        (kinds.BRANIN, [(np.pi + 5) / 15, 2.275 / 15]),
        (kinds.HARTMANN3, [0.114589, 0.555649, 0.852547]),
        (kinds.HARTMANN6, HARTMANN6_AT),
        (kinds.ACKLEY4, standard.OFF_CENTRE),
    ],
)
def test_known_optima(function, point):
    assert function.formula(np.array(point)) == pytest.approx(function.optimum, abs=1e-8)


@pytest.mark.parametrize(
    ("name", "near"),
    [("gramacy", [0.2, 0.4]), ("gardner", [0.78, 0.21]), ("hartmann6-ball", HARTMANN6_AT)],
)
def test_known_constrained_optima(name, near):
    function = kinds.CONSTRAINED[name][0]
    limits = {"type": "ineq", "fun": lambda u: -np.array(function.formula(u)[1:])}
    found = optimize.minimize(lambda u: function.formula(u)[0], near, constraints=limits, tol=1e-12)
    assert found.fun == pytest.approx(function.optimum, abs=1e-8)


@pytest.mark.parametrize(
    ("name", "rest"), [("zdt1", [0, 0, 0]), ("dtlz2", standard.OFF_CENTRE[1:])]
)
def test_known_hypervolumes(name, rest):
    function, _, reference = kinds.TWO_OBJECTIVES[name]
    front = [function.formula(np.array([first, *rest])) for first in np.linspace(0, 1, 2000)]
    assert 0 < function.optimum - kinds.hypervolume(np.array(front), reference) < 1e-3


def test_hypervolume_ignores_dominated_and_distant_points():
    values = np.array([[2, 1], [1, 2], [2.5, 2.5], [0, 9], [np.inf, np.inf]])
    assert kinds.hypervolume(values, (3, 3)) == 3


def test_a_table_averages_replicates_and_fails_where_it_has_no_row(tmp_path):
    run = Run(barrel_task(tmp_path, BARRELS))
    told = [run.measure([n, theta, 1.5, 0.7]) for n, theta in [(8, 25), (6, 25), (6, 0), (6, 0)]]
    assert told == [None, {"value": 7}, {"value": 2}, {"value": 2}]
    assert list(run.task.progress(run)) == [1, 0.5, 0.5, 0.5]
    assert run.repeats == 1


def test_row_order_does_not_reach_the_optimizer(tmp_path):
    forward, backward = barrel_task(tmp_path, BARRELS), barrel_task(tmp_path / "b", BARRELS[::-1])
    assert forward.definition == backward.definition


def test_an_infeasible_point_earns_nothing():
    task = kinds.constrained_task("gramacy", seed=1)
    run = Run(task)
    run.measure(min([(0, 0), (0, 1), (1, 0), (1, 1)], key=lambda x: task.measure(x)["value"]))
    assert task.progress(run)[0] == pytest.approx(2 - 0.59979, abs=1e-5)


def test_noise_is_judged_by_the_true_value_of_the_recommendation():
    run = Run(kinds.noisy_task("branin", seed=1))
    assert run.measure([0.5, 0.5]) != run.measure([0.5, 0.5])
    run.recommend([0.5, 0.5])
    assert run.task.progress(run)[-1] == pytest.approx(24.13 - 0.398, abs=1e-2)


@pytest.mark.parametrize("solver", ["random", "annealing", "cobyqa"])
def test_a_peer_gets_exactly_the_budget(solver):
    run = Run(kinds.batch_task("branin", seed=1))
    SOLVERS[solver].solve(run)
    assert len(run.points) == 40


def test_saved_runs_come_back_and_the_latest_wins(tmp_path):
    record = record_run(SOLVERS["random"], kinds.batch_task("branin", seed=1))
    records = Records(tmp_path / "random.csv")
    records.add(("cell", "branin", 1), replace(record, mean=-1.0))
    records.add(("cell", "branin", 1), record)
    assert Records(tmp_path / "random.csv").runs == {("cell", "branin", 1): record}


def test_solvers_are_compared_on_equal_instances(tmp_path):
    cell, results = plan.cells(tmp_path)[0], Results(tmp_path)
    for solver, seed, score in [
        ("asktell", 1, 0.4),
        ("asktell", 2, 1),
        ("gp", 1, 0.2),
        ("gp", 3, 0),
    ]:
        results.records[solver].add((cell.name, "f1", seed), Record("1", 0, 0, 0, (score,)))
    table = report.held_out_table([cell], results)
    assert "| Optuna GP | 1 | 0.2 | 0.4 | **2** | 1 / 0 / 0 |" in table


def test_held_out_and_tuning_seeds_are_apart(tmp_path):
    most = max(max(cell.instances.values()) for cell in plan.cells(tmp_path))
    assert plan.FIRST_HELD_OUT_SEED + most <= plan.FIRST_TUNING_SEED


def test_the_command_runs_asktell_beside_a_peer(tmp_path, capsys):
    barrel_task(tmp_path, BARRELS)
    folders = ["--data", str(tmp_path), "--results", str(tmp_path)]
    main(["tables", "--only", "asktell", "random", "--instances", "2", *folders])
    printed = capsys.readouterr().out
    assert "has no direct_arylation.csv" in printed
    assert "| random | 2 |" in printed
    assert len(Records(tmp_path / "asktell.csv").runs) == 2
