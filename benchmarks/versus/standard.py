"""Standard test functions for noise, measured constraints, two objectives and batches.

Each takes a point u of the unit cube and is minimized.
"""

import numpy as np

from benchmarks.papers import classic
from benchmarks.papers.vns_functions import goldstein_price, hartmann

OFF_CENTRE = np.array([0.27, 0.68, 0.21, 0.36])
"""Where the optimum is moved to, in the functions whose textbook form has it at the centre."""


def branin(u: np.ndarray) -> float:
    return classic.branin(15 * u - [5, 0])


def ackley(u: np.ndarray) -> float:
    return classic.ackley(15 * (u - OFF_CENTRE))


def log_goldstein_price(u: np.ndarray) -> float:
    return float(np.log(goldstein_price(4 * u - 2)))


def gramacy(u: np.ndarray) -> tuple[float, ...]:
    """Gramacy et al. (2016): the objective, then two constraints."""
    x, y = u
    return x + y, 1.5 - x - 2 * y - 0.5 * np.sin(2 * np.pi * (x**2 - 2 * y)), x**2 + y**2 - 1.5


def gardner(u: np.ndarray) -> tuple[float, ...]:
    """Gardner et al. (2014), the problem with a small feasible region."""
    x, y = 6 * u
    return np.sin(x) + y, np.sin(x) * np.sin(y) + 0.95


def hartmann_in_ball(u: np.ndarray) -> tuple[float, ...]:
    """Letham et al. (2019)."""
    return hartmann(u), float(np.linalg.norm(u)) - 1


def branin_currin(u: np.ndarray) -> tuple[float, ...]:
    x, y = u
    ratio = np.polyval([2300, 1900, 2092, 60], x) / np.polyval([100, 500, 4, 20], x)
    return branin(u), (1 - np.exp(-1 / (2 * max(y, 1e-12)))) * ratio


def zdt1(u: np.ndarray) -> tuple[float, ...]:
    distance = 1 + 9 * np.mean(u[1:])
    return u[0], distance * (1 - np.sqrt(u[0] / distance))


def dtlz2(u: np.ndarray) -> tuple[float, ...]:
    radius = 1 + np.sum((u - OFF_CENTRE)[1:] ** 2)
    return radius * np.cos(np.pi * u[0] / 2), radius * np.sin(np.pi * u[0] / 2)
