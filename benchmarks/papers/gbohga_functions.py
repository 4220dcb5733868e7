"""The 33 scalable functions of Avramenko, Zheldak and Koriashkina, from Jamil and Yang's survey.

Where the printed formula does not have its stated optimum, the usual form that does is taken.
"""

import math
from dataclasses import dataclass

import numpy as np

from asktell.problem.arrays import Array
from benchmarks.papers.classic import griewank, rastrigin, rosenbrock
from benchmarks.papers.common import Function

WEIERSTRASS_A, WEIERSTRASS_B = 0.5 ** np.arange(21), 3.0 ** np.arange(21)


@dataclass(frozen=True)
class Landscape:
    name: str
    function: Function
    low: float
    high: float
    minimizer: float = 0.0
    """Every coordinate of the global minimum."""
    minimum: float = 0.0

    def bounds(self, dim: int, shift_seed: int | None = None) -> list[tuple[float, float]]:
        """The paper's box, or one as wide with the minimum anywhere in its middle 80%."""
        if shift_seed is None:
            return [(self.low, self.high)] * dim
        width = self.high - self.low
        places = np.random.default_rng([shift_seed, *self.name.encode()]).uniform(0.1, 0.9, dim)
        return [(low, low + width) for low in (self.minimizer - places * width).tolist()]


def _ranks(x: Array) -> Array:
    return np.arange(1.0, len(x) + 1)


def ackley_1(x: Array) -> float:
    """The survey's form. Its funnel is ten times as shallow as the usual one."""
    funnel = math.exp(-0.02 * math.sqrt(x @ x / len(x)))
    return 20 * (1 - funnel) + math.e - math.exp(np.cos(2 * math.pi * x).sum() / len(x))


def happy_cat(x: Array) -> float:
    """With α = 1/8."""
    return abs(x @ x - len(x)) ** 0.25 + (x @ x / 2 + x.sum()) / len(x) + 0.5


def periodic(x: Array) -> float:
    return 1 + (np.sin(x) ** 2).sum() - 0.1 * math.exp(-(x @ x))


def stretched_v(x: Array) -> float:
    pairs = x[1:] ** 2 + x[:-1] ** 2
    return (pairs**0.25 * (np.sin(50 * pairs**0.1) ** 2 + 0.1)).sum()


def trigonometric_1(x: Array) -> float:
    cosines = np.cos(x)
    return ((len(x) - cosines.sum() + _ranks(x) * (1 - cosines - np.sin(x))) ** 2).sum()


def trigonometric_2(x: Array) -> float:
    squares = (x - 0.9) ** 2
    return 1 + (8 * np.sin(7 * squares) ** 2 + 6 * math.sin(14 * squares[0]) ** 2 + squares).sum()


def salomon(x: Array) -> float:
    radius = math.sqrt(x @ x)
    return 1 - math.cos(2 * math.pi * radius) + 0.1 * radius


def sargan(x: Array) -> float:
    return len(x) * (0.6 * (x @ x) + 0.4 * x.sum() ** 2)


def schaffer_f6(x: Array) -> float:
    pairs = x[1:] ** 2 + x[:-1] ** 2
    return (0.5 + (np.sin(np.sqrt(pairs)) ** 2 - 0.5) / (1 + 0.001 * pairs) ** 2).sum()


def wavy(x: Array) -> float:
    """With k = 10."""
    return 1 - np.cos(10 * x) @ np.exp(-x * x / 2) / len(x)


def weierstrass(x: Array) -> float:
    """With a = 0.5, b = 3 and 21 terms."""
    waves = np.cos(2 * math.pi * np.outer(x + 0.5, WEIERSTRASS_B))
    return ((waves + 1) @ WEIERSTRASS_A).sum()


def whitley(x: Array) -> float:
    valleys = 100 * (x[:, None] ** 2 - x) ** 2 + (1 - x) ** 2
    return (valleys**2 / 4000 - np.cos(valleys) + 1).sum()


def xin_she_yang_3(x: Array) -> float:
    return math.exp(-((x / 15) ** 10).sum()) - 2 * math.exp(-(x @ x)) * (np.cos(x) ** 2).prod()


def xin_she_yang_4(x: Array) -> float:
    damping = math.exp(-(np.sin(np.sqrt(np.abs(x))) ** 2).sum())
    return ((np.sin(x) ** 2).sum() - math.exp(-(x @ x))) * damping


LANDSCAPES = [
    Landscape("Ackley 1", ackley_1, -35, 35),
    Landscape("Alpine 1", lambda x: np.abs(x * np.sin(x) + 0.1 * x).sum(), -10, 10),
    Landscape("Chung Reynolds", lambda x: (x @ x) ** 2, -100, 100),
    Landscape("Exponential", lambda x: -math.exp(-0.5 * (x @ x)), -1, 1, minimum=-1),
    Landscape("Griewank", griewank, -100, 100),
    Landscape("Happy Cat", happy_cat, -2, 2, minimizer=-1),
    Landscape("Periodic", periodic, -10, 10, minimum=0.9),
    Landscape("Powell Sum", lambda x: (np.abs(x) ** (_ranks(x) + 1)).sum(), -1, 1),
    Landscape("Rastrigin", rastrigin, -5.12, 5.12),
    Landscape("Rosenbrock", rosenbrock, -30, 30, minimizer=1),
    Landscape("Salomon", salomon, -100, 100),
    Landscape("Sargan", sargan, -100, 100),
    Landscape("Schaffer F6", schaffer_f6, -100, 100),
    Landscape("Schumer Steiglitz", lambda x: (x**4).sum(), -100, 100),
    Landscape("Schwefel", lambda x: math.sqrt(x @ x), -100, 100),  # with α = 0.5
    Landscape("Schwefel 1.2", lambda x: (x.cumsum() ** 2).sum(), -100, 100),
    Landscape("Schwefel 2.20", lambda x: np.abs(x).sum(), -100, 100),
    Landscape("Schwefel 2.21", lambda x: np.abs(x).max(), -100, 100),
    Landscape("Schwefel 2.22", lambda x: np.abs(x).sum() + np.abs(x).prod(), -100, 100),
    Landscape("Schwefel 2.23", lambda x: (x**10).sum(), -10, 10),
    Landscape("Sphere", lambda x: x @ x, 0, 10),
    Landscape("Step", lambda x: np.floor(np.abs(x)).sum(), -100, 100),
    Landscape("Step 2", lambda x: (np.floor(x + 0.5) ** 2).sum(), -100, 100),
    Landscape("Step 3", lambda x: np.floor(x * x).sum(), -100, 100),
    Landscape("Stretched V", stretched_v, -10, 10),
    Landscape("Sum Squares", lambda x: _ranks(x) @ (x * x), -10, 10),
    Landscape("Trigonometric 1", trigonometric_1, 0, math.pi),
    Landscape("Trigonometric 2", trigonometric_2, -500, 500, minimizer=0.9, minimum=1),
    Landscape("Wavy", wavy, -math.pi, math.pi),
    Landscape("Weierstrass", weierstrass, -0.5, 0.5),
    Landscape("Whitley", whitley, -10.24, 10.24, minimizer=1),
    Landscape("Xin-She Yang 3", xin_she_yang_3, -20, 20, minimum=-1),
    Landscape("Xin-She Yang 4", xin_she_yang_4, -10, 10, minimum=-1),
]
