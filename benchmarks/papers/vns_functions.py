"""The test functions of Milosavljević (2018), sections 4.1 and 4.3. All are minimized."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from asktell.problem.arrays import Array
from benchmarks.papers import classic
from benchmarks.papers.common import Bounds, Function


@dataclass(frozen=True)
class Case:
    function: Function
    bounds: Bounds
    minimum: float


def easom(x: Array) -> float:
    well = math.exp(-((x[0] - math.pi) ** 2) - (x[1] - math.pi) ** 2)
    return -math.cos(x[0]) * math.cos(x[1]) * well


def goldstein_price(x: Array) -> float:
    a, b = x
    u = 1 + (a + b + 1) ** 2 * (19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2)
    v = 30 + (2 * a - 3 * b) ** 2 * (18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2)
    return float(u * v)


def rippled_bowl(x: Array) -> float:
    ripples = 0.3 * math.cos(3 * math.pi * x[0]) + 0.4 * math.cos(4 * math.pi * x[1])
    return float(x[0] ** 2 + 2 * x[1] ** 2 + 0.7 - ripples)


def hump(x: Array) -> float:
    return 1.0316285 + classic.six_hump_camel(x)


def shubert(x: Array) -> float:
    k = np.arange(1, 6)
    return float((np.cos(k + np.outer(x, k + 1)) @ k).prod())


HARTMANN_DEPTHS = np.array([1.0, 1.2, 3.0, 3.2])
HARTMANN_WIDTHS = {
    3: np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]]),
    6: np.array(
        [
            [10, 3, 17, 3.5, 1.7, 8],
            [0.05, 10, 17, 0.1, 8, 14],
            [3, 3.5, 1.7, 10, 17, 8],
            [17, 8, 0.05, 10, 0.1, 14],
        ]
    ),
}
HARTMANN_CENTRES = {
    3: np.array(
        [
            [0.3689, 0.1170, 0.2673],
            [0.4699, 0.4387, 0.7470],
            [0.1091, 0.8732, 0.5547],
            [0.0381, 0.5743, 0.8828],
        ]
    ),
    6: np.array(
        [
            [0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886],
            [0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991],
            [0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.6650],
            [0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381],
        ]
    ),
}


def hartmann(x: Array) -> float:
    distances = (HARTMANN_WIDTHS[len(x)] * (x - HARTMANN_CENTRES[len(x)]) ** 2).sum(axis=1)
    return float(-HARTMANN_DEPTHS @ np.exp(-distances))


def colville(x: Array) -> float:
    a, b, c, d = x
    valleys = 100 * (a**2 - b) ** 2 + (a - 1) ** 2 + (c - 1) ** 2 + 90 * (c**2 - d) ** 2
    return float(valleys + 10.1 * ((b - 1) ** 2 + (d - 1) ** 2) + 19.8 * (b - 1) * (d - 1))


SHEKEL_CENTRES = np.array(
    [
        [4, 1, 8, 6, 3, 2, 5, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 5, 1, 2, 3.6],
        [4, 1, 8, 6, 3, 2, 3, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 3, 1, 2, 3.6],
    ]
).T
SHEKEL_WIDTHS = np.array([0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5])


def shekel(x: Array) -> float:
    return float(-(1 / (((x - SHEKEL_CENTRES) ** 2).sum(axis=1) + SHEKEL_WIDTHS)).sum())


def dixon(x: Array) -> float:
    return float((1 - x[0]) ** 2 + (1 - x[-1]) ** 2 + ((x[:-1] ** 2 - x[1:]) ** 2).sum())


def zakharov(x: Array) -> float:
    weighted = 0.5 * np.arange(1, len(x) + 1) @ x
    return float(x @ x + weighted**2 + weighted**4)


def maxq(x: Array) -> float:
    return float((x * x).max())


def mxhilb(x: Array) -> float:
    index = np.arange(len(x))
    return float(np.abs(1 / (index[:, None] + index + 1) @ x).max())


def chained_lq(x: Array) -> float:
    a, b = x[:-1], x[1:]
    return float((np.maximum(0, a**2 + b**2 - 1) - a - b).sum())


def _cb3_terms(x: Array) -> Array:
    a, b = x[:-1], x[1:]
    return np.array([a**4 + b**2, (2 - a) ** 2 + (2 - b) ** 2, 2 * np.exp(b - a)])


def chained_cb3_1(x: Array) -> float:
    return float(_cb3_terms(x).max(axis=0).sum())


def chained_cb3_2(x: Array) -> float:
    return float(_cb3_terms(x).sum(axis=1).max())


@cache
def _radar_terms(n: int) -> tuple[Array, Array]:
    """Which x each cosine sums, (terms, n), and which φ each cosine is part of, (2n - 1, terms)."""
    terms = [(p, j) for p in range(1, 2 * n) for j in range(p // 2 + 1, n + 1)]
    spans = [[abs(p - j) < k <= j for k in range(1, n + 1)] for p, j in terms]
    owners = [[p == row for p, _ in terms] for row in range(1, 2 * n)]
    return np.array(spans, dtype=float), np.array(owners, dtype=float)


def radar(x: Array) -> float:
    spans, owners = _radar_terms(len(x))
    phi = owners @ np.cos(spans @ x)
    phi[1::2] += 0.5
    return float(np.abs(phi).max())


SMOOTH = {
    "RC": Case(classic.branin, classic.BRANIN_BOUNDS, classic.BRANIN_MINIMUM),
    "ES": Case(easom, [(-10, 10)] * 2, -1),
    "GP": Case(goldstein_price, [(-2, 2)] * 2, 3),
    "RT": Case(rippled_bowl, [(-1, 1)] * 2, 0),
    "HM": Case(hump, [(-5, 5)] * 2, 0),
    "SH": Case(shubert, [(-10, 10)] * 2, -186.7309),
    "H3": Case(hartmann, [(0, 1)] * 3, -3.86278),
    "H6": Case(hartmann, [(0, 1)] * 6, -3.32237),
    "CV": Case(colville, [(-10, 10)] * 4, 0),
    "S10": Case(shekel, [(0, 10)] * 4, -10.5364),
    "GR": Case(classic.griewank, [(-1, 1)] * 6, 0),
    "DX": Case(dixon, [(-10, 10)] * 10, 0),
    **{f"R{n}": Case(classic.rosenbrock, [(-5, 10)] * n, 0) for n in (2, 5, 10)},
    **{f"Z{n}": Case(zakharov, [(-5, 10)] * n, 0) for n in (5, 10)},
    **{f"RA{n}": Case(classic.rastrigin, [(-5.12, 5.12)] * n, 0) for n in (10, 30, 50)},
}

# The thesis gives no bounds for the first five.
NON_SMOOTH = {
    "MAXQ": Case(maxq, [(-10, 10)] * 10, 0),
    "MXHILB": Case(mxhilb, [(-10, 10)] * 10, 0),
    "LQ": Case(chained_lq, [(-10, 10)] * 10, -9 * math.sqrt(2)),
    "CB3 I": Case(chained_cb3_1, [(-10, 10)] * 10, 18),
    "CB3 II": Case(chained_cb3_2, [(-10, 10)] * 10, 18),
    "Radar": Case(radar, [(0, 2 * math.pi)] * 7, 0.4972),
}
