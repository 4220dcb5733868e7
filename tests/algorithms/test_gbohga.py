import math

import numpy as np
import pytest

from asktell import Optimizer
from asktell.algorithms.base import Reading
from asktell.algorithms.gbohga.deflation import Deflation, bump
from asktell.algorithms.gbohga.options import GbohgaOptions
from asktell.algorithms.gbohga.population import Population
from asktell.algorithms.local.archive import Archive
from benchmarks.papers.classic import rastrigin
from benchmarks.papers.common import definition, point, solve
from benchmarks.papers.gbohga_functions import LANDSCAPES
from benchmarks.papers.water_wave_functions import himmelblau
from tests.support.problems import floats
from tests.support.searches import (
    HIMMELBLAU_BOUNDS,
    HIMMELBLAU_MINIMA,
    assert_one_each,
    optima_of,
    run_in_batches,
    run_reloading,
    space_of,
)

BY_NAME = {landscape.name: landscape for landscape in LANDSCAPES}
OPTIONS = GbohgaOptions(radius=0.1, radius_growth=2)


def deflation_at(x, value):
    archive = Archive.empty(1)
    archive.add(Reading(np.array([x]), value, 7), 0.0)
    return Deflation(archive=archive)


@pytest.mark.parametrize("name", ["Rastrigin", "Rosenbrock", "Schwefel 2.21", "Step 3", "Alpine 1"])
def test_it_solves_shifted_functions_within_the_papers_count(name):
    landscape = BY_NAME[name]
    target = landscape.minimum + 1e-4
    problem = definition(landscape.bounds(5, 1), "gbohga", seed=1, budget=3517, target=target)
    assert solve(landscape.function, problem).optimizer.status()["reason"] == "target"


def test_the_bump_is_the_papers():
    alpha, radius, offset = 0.02, 0.2, np.array([0.05, -0.12])
    factors = np.exp(-alpha / (radius**2 - offset**2)) / math.exp(-alpha / radius**2)
    assert bump(offset[None] / radius, alpha / radius**2) == pytest.approx([factors.prod()])


@pytest.mark.parametrize("optimum", [-5.0, 0.0, 5.0])
def test_a_bump_repels_whatever_the_sign_and_spares_what_is_better(optimum):
    x = np.array([[0.51], [0.9], [0.5], [0.52]])
    values = optimum + np.array([0.1, 1.0, 0.0, -0.1])
    deflated = deflation_at(0.5, optimum).deflate(x, values, OPTIONS)
    assert deflated.argsort().tolist() == [3, 2, 1, 0]
    bohga = GbohgaOptions(deflation=False)
    assert deflation_at(0.5, optimum).deflate(x, values, bohga).tolist() == values.tolist()


def test_a_bump_grows_when_its_optimum_is_found_again():
    deflation, outside = deflation_at(0.5, 0.0), Reading(np.array([0.8]), 1.0, 8)
    assert deflation.reached(outside, OPTIONS) is None
    deflation.found_again([7, 99], OPTIONS)
    assert deflation.grown == {7: 0.2}
    assert deflation.reached(outside, OPTIONS) == 0


def test_only_the_elite_outlives_worse_offspring():
    parents = Population(x=np.zeros((3, 1)), values=np.array([1.0, 2, 3]), trials=np.arange(3))
    offspring = Population(x=np.ones((3, 1)), values=parents.values + 5, trials=np.arange(3, 6))
    deflation = Deflation(archive=Archive.empty(1))
    merged = parents.merged(offspring, 1, deflation, GbohgaOptions(population=3))
    assert merged.values.tolist() == [1, 6, 7]


def test_offspring_take_genes_from_good_parents_and_mutate_less_with_age():
    genes = np.repeat(np.linspace(0.1, 0.9, 200)[:, None], 6, axis=1)
    parents = Population(x=genes, values=np.arange(200.0), trials=np.arange(200))
    space = space_of(floats("abcdef"))
    young, old = (parents.breed(age, space, np.random.default_rng(0)) for age in (0.0, 0.9))
    inherited = np.isin(old, genes)
    assert set(inherited.sum(axis=1)) <= {3, 4, 5}
    assert np.median(old[inherited]) < 0.3
    unmutated = parents.breed(1.0, space, np.random.default_rng(0))
    assert np.abs(old - unmutated).sum() < 0.1 * np.abs(young - unmutated).sum()


@pytest.mark.parametrize(("offspring", "phase"), [(0.5, "breeding"), (-0.5, "local search")])
def test_a_local_search_needs_an_offspring_that_beats_every_parent(offspring, phase):
    optimizer = Optimizer(definition([(0, 1)] * 3, "gbohga", seed=1), strict=True)
    for value in [*range(12), offspring, *range(20, 31)]:
        optimizer.tell(optimizer.ask()[0].id, value)
    optimizer.ask()
    assert optimizer.status()["phase"] == phase


def test_deflation_leads_eight_busy_workers_to_each_optimum_once():
    problem = definition(HIMMELBLAU_BOUNDS, "gbohga", seed=1, budget=6000)
    optimizer, sizes = run_in_batches(problem, himmelblau, 8)
    assert set(sizes) == {8}
    assert_one_each(optima_of(optimizer), HIMMELBLAU_MINIMA, 1e-4)


def test_every_entry_is_another_true_minimum_although_measurements_fail():
    rng = np.random.default_rng(0)
    problem = definition([(-3, 7)] * 3, "gbohga", seed=1, budget=2500)
    run = solve(lambda x: 1e9 * rastrigin(x) if rng.random() > 0.1 else math.nan, problem)
    found = optima_of(run.optimizer)
    slopes = 2 * found + 20 * math.pi * np.sin(2 * math.pi * found)
    assert len(np.unique(found.round(), axis=0)) == len(found) > 2
    assert np.abs(slopes).max() < 0.05


def test_it_resumes_from_every_phase_with_a_small_state():
    # The budget lets a second population descend, which always ends in a hill-valley test.
    problem = definition(HIMMELBLAU_BOUNDS, "gbohga", seed=2, budget=1000)
    values, stops, largest = run_reloading(problem, himmelblau)
    assert values == solve(himmelblau, problem).values
    assert stops >= {"sampling", "breeding", "hill-valley test", "survey", "l-bfgs", "hill-climb"}
    assert largest < 6000


def test_patience_stops_it():
    problem = definition([(-1, 2)] * 2, "gbohga", seed=1, budget=2000, options={"patience": 5})
    optimizer = solve(lambda x: x @ x, problem).optimizer
    assert optimizer.status()["reason"] == "converged"
    assert optimizer.best.values["value"] < 1e-10


def test_the_best_earlier_result_is_polished_at_once():
    optimizer = Optimizer(definition(HIMMELBLAU_BOUNDS, "gbohga", seed=1), strict=True)
    for x in [*np.random.default_rng(0).uniform(-6, 6, (50, 2)), (3.01, 2.01)]:
        optimizer.tell(params={"x0": x[0], "x1": x[1]}, value=himmelblau(x))
    for _ in range(80):
        (trial,) = optimizer.ask()
        optimizer.tell(trial.id, himmelblau(point(trial.params)))
    assert_one_each(optima_of(optimizer), [(3, 2)], 1e-4)
