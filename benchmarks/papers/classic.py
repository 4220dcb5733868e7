"""Test functions that several of the papers use. Each takes one point, (d,), and is minimized."""

import math

import numpy as np

from asktell.problem.arrays import Array

BRANIN_BOUNDS = [(-5.0, 10.0), (0.0, 15.0)]
BRANIN_MINIMUM = 5 / (4 * math.pi)
BRANIN_MINIMIZERS = [(-math.pi, 12.275), (math.pi, 2.275), (3 * math.pi, 2.475)]
SIX_HUMP_CAMEL_MINIMUM = -1.0316284534898774


def branin(x: Array) -> float:
    valley = x[1] - 5.1 / (4 * math.pi**2) * x[0] ** 2 + 5 / math.pi * x[0] - 6
    return float(valley**2 + 10 * (1 - 1 / (8 * math.pi)) * math.cos(x[0]) + 10)


def six_hump_camel(x: Array) -> float:
    """Lowest at ±(0.0898, -0.7127)."""
    a, b = x
    return float((4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + 4 * (b**2 - 1) * b**2)


def rastrigin(x: Array) -> float:
    """0 at the origin."""
    return float(10 * len(x) + (x * x - 10 * np.cos(2 * math.pi * x)).sum())


def rosenbrock(x: Array) -> float:
    """0 at (1, ..., 1)."""
    return float((100 * (x[1:] - x[:-1] ** 2) ** 2 + (x[:-1] - 1) ** 2).sum())


def ackley(x: Array) -> float:
    """0 at the origin."""
    funnel = math.exp(-0.2 * math.sqrt(x @ x / len(x)))
    ripple = math.exp(np.cos(2 * math.pi * x).sum() / len(x))
    return 20 * (1 - funnel) + math.e - ripple


def griewank(x: Array) -> float:
    """0 at the origin."""
    return float(1 + x @ x / 4000 - np.cos(x / np.sqrt(np.arange(1, len(x) + 1))).prod())
