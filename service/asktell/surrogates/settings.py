"""What the model believes before any result, and how `auto` searches.

`python -m benchmarks.tuning` reads these settings, and rewrites those that it tunes. Distances are
shares of a parameter's range, and variances are shares of that of the warped readings.
"""

import math
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Normal:
    mean: float
    sigma: float
    low: float = -math.inf
    high: float = math.inf

    def as_normal(self) -> tuple[float, float, float, float]:
        return self.mean, self.sigma, self.low, self.high


@dataclass(frozen=True)
class LogNormal:
    median: float
    sigma: float
    low: float = 1e-17
    high: float = 3e3

    def as_normal(self) -> tuple[float, float, float, float]:
        return math.log(self.median), self.sigma, math.log(self.low), math.log(self.high)


@dataclass(frozen=True)
class ColumnPrior:
    """Medians with one column. With m of them, ℓ is √m times this, and `main` is 1/m of it."""

    lengthscale: float
    main_effect: float


@dataclass(frozen=True)
class DescriptorPrior:
    main_effect: float = 0.5
    """The share of a category's main effect that its descriptors are expected to explain."""
    interactions: float = 0.18
    """The same of its interactions."""
    main_lengthscale: float = 1.2
    """In typical distances between two levels."""
    trust_sigma: float = 0.5
    """The spread in logarithms by which its descriptors' terms gain what its bare levels' lose."""


@dataclass(frozen=True)
class RelatedPrior:
    """Slopes are on a source's predictions, in standard deviations of its warped readings."""

    expected_slope: float = 2.0
    slope: LogNormal = LogNormal(median=1.6, sigma=0.6)
    """Its standard deviation, so that it can be 0, or negative."""
    left_over: LogNormal = LogNormal(median=0.5, sigma=0.5)
    """The factor on the session's own terms."""


@dataclass(frozen=True)
class ModelSettings:
    """The prior of the model of the whole space. Symbols as in kernel.py."""

    number: ColumnPrior = ColumnPrior(lengthscale=0.54, main_effect=1.8)
    share: ColumnPrior = ColumnPrior(lengthscale=0.28, main_effect=0.9)
    """Of a mixture."""
    category: ColumnPrior = ColumnPrior(lengthscale=0.79, main_effect=3.2)
    """With 8 levels."""
    by_levels: float = 0.6
    """With more levels the main effect shrinks by this power of their number, and 1/ℓ² grows."""
    main_lengthscale: float = 0.49
    descriptors: DescriptorPrior = DescriptorPrior()
    related: RelatedPrior = RelatedPrior()
    trend: float = 0.34
    signal: LogNormal = LogNormal(median=1.4, sigma=0.3)
    relevance_sigma: float = 0.46
    """The spread in logarithms that all the terms of one column share."""
    term_sigma: float = 0.64
    """That one term shares over all the columns."""
    own_sigma: float = 0.47
    """That each term of each column has by itself."""
    tail: float = 0.6
    """τ in inference.py."""
    noise: LogNormal = LogNormal(median=0.09, sigma=0.9)
    """Its standard deviation."""
    coarse_noise: LogNormal = LogNormal(median=0.18, sigma=0.9)
    """Where no parameter has fine steps."""
    noise_growth: float = 0.5
    """A bad reading of an objective is fitted more loosely: it has more ways to come about."""
    skew: Normal = Normal(mean=-0.3, sigma=0.83)
    steepest: float = 4.0
    """The most by which the warp stretches a reading's noise, against that of a typical one."""
    exact_noise: LogNormal = LogNormal(median=0.003, sigma=1.2)
    exact_skew: Normal = Normal(mean=0.5, sigma=1.2)
    """Computed objectives often span decades."""
    wild_gap: float = 15.0
    """In ranges of the other readings, the gap beyond which one is wild."""
    stray_share: float = 0.05
    """Of the settings at either end of a parameter, those that do not widen its scale."""


@dataclass(frozen=True)
class SearchSettings:
    least_opening: int = 4
    opening_spread: float = 0.6
    """The share of each range that the opening uses: a bound says less about the inside."""
    opening_repulsion: float = 4.0
    """How much more a close pair of the opening counts against it than a distant one."""
    related_spread: float = 4.0
    """In an opening from related work, the promise that is given up to move a whole range away."""
    exploration: float = 1.2
    """The factor on the posterior's standard deviation when a batch is chosen."""
    coarse_exploration: float = 1.7
    """The same where no parameter has fine steps, so that what acts as noise may be a real gain,
    and no related work shows where to look."""
    doubt_at_bounds: float = 0.4
    """The factor on the doubt about a measured constraint, where every setting is on a bound."""
    saturation: float = 0.4
    """In ranges of the readings, the most that an improvement can count."""
    diversity: float = 0.09
    """Between the points of the shortlist for a batch."""
    stride: int = 4
    """The ranks from one of them to the next, in its second half."""
    spacing: float = 0.02
    """Two points that are closer in every parameter are as good as one experiment."""
    beside: float = 0.005
    """A reading this close to another checks it."""
    least_success: float = 0.75
    """A point's chance of success, as a share of the trials' so far, below which it is avoided."""
    reference_margins: tuple[float, ...] = (0.15, 0.15, 0.15, 1.0)
    """Beyond the Pareto front, in its extents. Each draw takes one."""
    caution: float = 0.5
    """Standard deviations that count against a recommendation."""
    safe_chance: float = 0.95
    """That the constraints hold, below which a recommendation pays for its risk."""


@dataclass(frozen=True)
class LargeBatchSettings:
    """In place of those of `SearchSettings`. A large batch explores by its spread alone."""

    size: int = 24
    opening_spread: float = 2.0
    """Of its outermost point. Above 1, some settings lie on the bounds."""
    diversity: float = 0.2
    trusted_share: float = 0.25
    """Of the batch, what is chosen in a trust region around the best point."""
    trust_radius: float = 0.15
    effort: float = 4.0
    """The factor on candidates, shortlist and draws: each draw decides one point at most."""

    def effort_for(self, count: int) -> int:
        return round(self.blend(count, 1.0, self.effort))

    def blend(self, count: int, small: float, large: float) -> float:
        """From the value for a batch of up to 4, to that for one of `size` or more."""
        return small + (large - small) * min(max((count - 4) / (self.size - 4), 0.0), 1.0)


@dataclass(frozen=True)
class ExactnessSettings:
    """Symbols as in exactness.py."""

    slope: LogNormal = LogNormal(median=0.8, sigma=1.3)
    noise: LogNormal = LogNormal(median=0.05, sigma=0.8)
    reach: float = 0.05
    """The longest δ that counts."""
    pairs: int = 6
    likely: float = 3.0
    """The Bayes factor from which local steps begin, still in bench steps."""
    certain: float = 600.0
    """The one from which settings get all their digits. No single probe reaches it."""
    probes: int = 2
    """The most that are made while the verdict is open."""
    probe_batch: int = 8
    """From this size a batch can spare a place for the probe at once."""
    probe_after: tuple[int, int] = (3, 16)
    """Before a smaller one holds it: results for each parameter and one more, and the most."""
    fine_probe_after: int = 50
    """Results, so that it costs 2% of them."""


@dataclass(frozen=True)
class LocalPriors:
    """Of the local model, in the order of `Hyper`. Symbols as in local/kernel.py."""

    lengthscale: LogNormal = LogNormal(median=0.9, sigma=0.2, low=0.007, high=55)
    matern: LogNormal = LogNormal(median=0.45, sigma=0.85)
    linear: LogNormal = LogNormal(median=0.22, sigma=2.0)
    quadratic: LogNormal = LogNormal(median=0.05, sigma=2.0, low=0.03)
    bowl: LogNormal = LogNormal(median=5.0, sigma=2.0, low=2e-9)
    noise: LogNormal = LogNormal(median=5e-05, sigma=3.0, high=7)
    knee: LogNormal = LogNormal(median=2.4, sigma=1.3, low=0.007, high=7e10)
    additive: LogNormal = LogNormal(median=0.25, sigma=1.5)
    additive_lengthscale: LogNormal = LogNormal(median=0.4, sigma=0.7, low=0.02, high=20)
    relative_error: LogNormal = LogNormal(median=0.0055, sigma=2.0, high=0.025)
    power: Normal = Normal(mean=0.0, sigma=0.9, low=0, high=3)


@dataclass(frozen=True)
class LocalSettings:
    priors: LocalPriors = LocalPriors()
    isotropy: float = 0.83
    """For each parameter, how firmly the metric is held to equal lengthscales."""
    alignment: float = 0.69
    """For each square of the dimension, how firmly it is held to the axes."""
    metric_freedom: float = 42.0
    """Over the dimension, the degrees of freedom that its prior has to spare."""
    least_offset: float = 0.65
    """The least that the bowl's bottom is expected to lie from the centre: see `Covariance`."""
    fit_steps: int = 8
    fit_tolerance: float = 0.013
    """For each square of the dimension, the gain in log probability that is not worth a step."""


@dataclass(frozen=True)
class Schedule:
    global_every: int
    first: int
    """Results for each parameter and one more, until which every step is global."""
    last: int
    """Measurements for each parameter at the end of a budget, which go to the best point."""


@dataclass(frozen=True)
class RefinementSettings:
    numeric: Schedule = Schedule(global_every=6, first=0, last=10)
    mixed: Schedule = Schedule(global_every=3, first=0, last=4)
    constrained: Schedule = Schedule(global_every=2, first=4, last=4)
    neighbours: tuple[int, int] = (12, 120)
    """The fewest and the most that a local model has."""
    weight_of_value: float = 0.3
    """In choosing them, what a place in the order of values counts beside one in distance."""
    first_exploration: float = 0.6
    exploration: float = 2.2
    """The factor on a local model's standard deviation: at first, and from 40 results on."""
    constrained_exploration: float = 0.9
    plateau: float = 0.3
    """The noise that is assumed on a plateau, as a share of the step up from it."""
    settled: float = 0.0001
    rival_settled: float = 0.003
    """A descent ends when it expects less than this share of the best point's lead."""
    rival_distance: float = 0.1
    """The least from a rival to a better point, as a share of the cube's diagonal."""


@dataclass(frozen=True)
class LongRunSettings:
    ample_budget: int = 300
    """Evaluations a parameter, from which they are taken to be cheap."""
    least_budget: int = 50
    """Evaluations a parameter that must be left for the long run to achieve anything."""
    multistart_share: float = 0.1
    nearby_share: float = 0.15
    """Of the measurements that the wide runs get."""
    descent_scale: float = 0.02
    multistart_scale: float = 0.1
    """The first step of BFGS: from the best point, and from a random one."""
    refine_sigma: float = 0.01
    nearby_sigmas: tuple[float, float] = (0.005, 0.15)
    wide_sigma: float = 0.2
    """The first σ of each kind of CMA-ES run. A nearby one draws its own from the range."""
    first_wide_factor: int = 3
    """On CMA-ES's default population, for the first wide run."""
    doublings: int = 5
    """The wide population doubles so often, and then starts small again."""
    generations: int = 30
    """A wide run is given at least this many generations, times d^0.7."""
    hopeless: float = 10.0
    """A search is dropped when it trails the best value by so many times its recent progress."""
    hopeless_refinement: float = 10000.0
    """Progress pauses while CMA-ES learns the shape of a narrow valley."""
    stall_grace: int = 10
    """Generations added to each of the two spans that are compared to detect a stall."""
    stalled: float = 0.1
    """The least gain from one span to the next, as a share of one generation's spread."""
    sweep_check_every: int = 12
    """Rounds between checks of whether the parameters' effects add up."""
    sweep_patience: int = 120
    """Points on one line without a real gain."""


@dataclass(frozen=True)
class WorkLimits:
    """They bound the cost of an ask by counts, never by the clock, so a seed repeats its points."""

    modelled_rows: int = 512
    fitted_rows: int = 128
    """Those that choose the hyperparameters."""
    mode_steps: int = 30
    samples: int = 16
    source_samples: int = 4
    chain_steps: int = 12
    grid: int = 4096
    """The largest that is scored whole."""
    candidates: int = 256
    rounds: int = 2
    screening_draws: int = 128
    draws: int = 1024
    shortlist: int = 44
    shared_options: int = 6
    """Shared settings whose best batches are compared."""
    contenders: int = 12
    """Measured points that may be the incumbent, with one objective."""
    batch: int = 128
    """The most points that are chosen together, and the most pending ones that are drawn."""
    in_a_row: int = 384
    """Points chosen with no result in between, after which a model has nothing left to say."""
    constraints: int = 12
    local_candidates: int = 200
    local_generations: int = 12
    ascent_steps: int = 9
    rotated: int = 12
    additive_parameters: int = 20
    """The most parameters for which a local model may rotate, and have an additive term."""
    population: int = 256
    line_points: int = 300
    """The most of a generation and of a sweep's line, which keeps the saved state small."""

    def rows(self, columns: int) -> tuple[int, int]:
        """How many rows are modelled and fitted. Fewer with very many columns."""
        shrink = min(math.sqrt(12 / columns), 1.0)
        modelled = int(self.modelled_rows * shrink)
        return modelled, min(self.fitted_rows, modelled)

    def sampling(self, modelled: int, fitted: int, columns: int) -> tuple[int, int]:
        """Samples, and steps of each chain. Many results leave less doubt to sample."""
        samples = self.samples >> min(int(modelled * max(1, columns / 24)) // 48, 3)
        return samples, self.chain_steps // (1 + fitted // 64)

    def candidates_for(self, results: int, columns: int) -> int:
        """Fewer where each is dear to score."""
        cost = min(results, self.rows(columns)[0]) * columns
        return int(self.candidates * max(min(math.sqrt(800 / cost), 1.0), 0.25))


@dataclass
class Settings:
    model: ModelSettings = field(default_factory=ModelSettings)
    search: SearchSettings = field(default_factory=SearchSettings)
    large_batch: LargeBatchSettings = field(default_factory=LargeBatchSettings)
    exactness: ExactnessSettings = field(default_factory=ExactnessSettings)
    local: LocalSettings = field(default_factory=LocalSettings)
    refinement: RefinementSettings = field(default_factory=RefinementSettings)
    long_run: LongRunSettings = field(default_factory=LongRunSettings)
    work: WorkLimits = field(default_factory=WorkLimits)


SETTINGS = Settings()
