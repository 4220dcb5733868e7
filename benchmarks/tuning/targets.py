"""What can be tuned, on which problems. A loss is to be minimized."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.campaigns import descriptors, related
from benchmarks.campaigns.study import RESULTS, Runs, Study
from benchmarks.lab import problems, runs
from benchmarks.lab.solvers import OURS, RANDOM
from benchmarks.versus import bbob, kinds
from benchmarks.versus.records import record_run
from benchmarks.versus.solvers import SOLVERS


@dataclass(frozen=True)
class Target:
    factors: dict[str, float]
    """By the path of each setting, the factor by which it is tried up and down."""
    problems: list[str]
    loss: Callable[[str, int], float]
    """From a problem and a seed."""


def _share_of_gap(folder: Path, protocol: problems.Protocol) -> Callable[[str, int], float]:
    records = runs.Records(folder, protocol)

    def share(name: str, seed: int) -> float:
        by_chance = np.mean([runs.score(each) for each in records.of(RANDOM, name)])
        return runs.score(runs.run(folder, protocol, (OURS, name, seed))) / by_chance

    return share


def lab(folder: Path) -> Target:
    """The prior and the batch search, for the share of random search's gap."""
    kinds = ("number", "share", "category")
    factors = {
        **{f"model.{kind}.lengthscale": 1.5 for kind in kinds},
        **{f"model.{kind}.main_effect": 2.5 for kind in kinds},
        **{f"model.{name}_sigma": 1.6 for name in ("relevance", "term", "own")},
        **{f"model.{name}.median": 2.0 for name in ("signal", "noise", "coarse_noise")},
        "model.by_levels": 2.0,
        "model.main_lengthscale": 1.5,
        "model.noise_growth": 2.0,
        "model.trend": 2.5,
        "model.skew.sigma": 1.8,
        "search.opening_spread": 1.25,
        "search.exploration": 1.25,
        "search.coarse_exploration": 1.4,
        "search.saturation": 3.0,
        "search.diversity": 1.6,
    }
    return Target(factors, problems.names(folder), _share_of_gap(folder, problems.STANDARD))


def plates(folder: Path) -> Target:
    """The search with large batches, for the same share in three rounds of 24."""
    steps = {"opening_spread": 1.3, "diversity": 1.5, "effort": 2.0}
    steps |= {"trusted_share": 1.6, "trust_radius": 1.5}
    factors = {f"large_batch.{name}": factor for name, factor in steps.items()}
    return Target(
        factors, problems.names(folder), _share_of_gap(folder, problems.PROTOCOLS["3x24"])
    )


def _against_the_first(
    study: Study, saved: str, folder: Path, shares: dict[str, float]
) -> Callable[[str, int], float]:
    """A variant's score over the published one without the item. Seeds draw the variant."""
    published = Runs(RESULTS / saved)

    def ratio(name: str, seed: int) -> float:
        variant = np.random.default_rng(seed).choice(list(shares), p=list(shares.values()))
        return study.run(folder, name, variant, seed) / published.mean(name, study.variants[0])

    return ratio


def described(folder: Path) -> Target:
    """The trust in descriptors, which one time in four are useless."""
    steps = {"main_effect": 1.6, "interactions": 2.5, "main_lengthscale": 1.6, "trust_sigma": 2.0}
    factors = {f"model.descriptors.{name}": factor for name, factor in steps.items()}
    loss = _against_the_first(
        descriptors.STUDY, "descriptors.csv", folder, {"supplied": 0.75, "shuffled": 0.25}
    )
    return Target(factors, descriptors.STUDY.problems, loss)


def guided(folder: Path) -> Target:
    """The trust in related work, which one time in four misleads."""
    steps = {"expected_slope": 1.6, "slope.median": 1.6, "left_over.median": 1.8}
    factors = {f"model.related.{name}": factor for name, factor in steps.items()}
    shares = {"related": 0.75, "reversed": 0.125, "shuffled": 0.125}
    loss = _against_the_first(related.STUDY, "related.csv", folder, shares)
    return Target(factors | {"search.related_spread": 2.0}, related.STUDY.problems, loss)


def _missed_targets(dims: tuple[int, ...], budget: int, name: str, seed: int) -> float:
    """The seeds take the dimensions in turn. The budget is for each variable."""
    dim = dims[seed % len(dims)]
    return 1 - record_run(SOLVERS[OURS], bbob.bbob_task(dim, budget * dim, name, seed)).curve[-1]


def exact(folder: Path) -> Target:
    """The local model and its steps, for BBOB's targets with 2, 5 and 10 variables."""

    variances = ("matern", "linear", "bowl", "knee", "additive", "relative_error")
    factors = {
        **{f"local.priors.{name}.median": 2.5 for name in variances},
        "local.priors.lengthscale.median": 1.3,
        "local.priors.noise.median": 20.0,
        **{f"local.{name}": 2.0 for name in ("isotropy", "alignment", "metric_freedom")},
        "local.fit_tolerance": 2.0,
        "refinement.exploration": 1.3,
        "refinement.weight_of_value": 2.0,
    }
    # Every run solves the first two, and which well of the last two it finds is luck.
    names = [name for name in bbob.FUNCTIONS if name not in ("f1", "f5", "f21", "f22")]
    return Target(factors, names, partial(_missed_targets, (10, 5, 10, 2), 20))


def _log_regret(name: str, seed: int) -> float:
    """Bounded, so that neither a missed region nor a tenth digit outweighs the other runs."""
    regret = record_run(SOLVERS[OURS], kinds.constrained_task(name, seed)).curve[-1]
    return float(np.log10(np.clip(regret, 1e-7, 0.1)))


def constrained(folder: Path) -> Target:
    """The search under measured constraints, for the regret on the constrained functions."""
    factors = {"search.doubt_at_bounds": 2.0, "refinement.constrained_exploration": 2.0}
    return Target(factors, list(kinds.CONSTRAINED), _log_regret)


def long(folder: Path) -> Target:
    """The long run's restarts, for the same targets with 1,000 evaluations a variable."""
    steps = {"multistart_share": 2.5, "nearby_share": 2.5, "wide_sigma": 1.4, "refine_sigma": 3.0}
    steps |= {"multistart_scale": 2.0, "hopeless": 3.0, "stalled": 3.0}
    factors = {f"long_run.{name}": factor for name, factor in steps.items()}
    # Restarts matter on the multimodal functions.
    return Target(factors, list(bbob.FUNCTIONS[14:]), partial(_missed_targets, (5, 2, 5, 10), 1000))


TARGETS = {
    "lab": lab,
    "plates": plates,
    "descriptors": described,
    "related": guided,
    "exact": exact,
    "constrained": constrained,
    "long": long,
}
