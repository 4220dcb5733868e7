"""Standard test functions for noise, measured constraints, two objectives and batches.

Each takes a point u of the unit cube and is minimized.
"""

import numpy as np

_HARTMANN_DEPTHS = np.array([1.0, 1.2, 3.0, 3.2])
_HARTMANN_WIDTHS = {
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
_HARTMANN_CENTRES = {
    3: np.array([[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]]),
    6: np.array(
        [
            [1312, 1696, 5569, 124, 8283, 5886],
            [2329, 4135, 8307, 3736, 1004, 9991],
            [2348, 1451, 3522, 2883, 3047, 6650],
            [4047, 8828, 8732, 5743, 1091, 381],
        ]
    ),
}
OFF_CENTRE = np.array([0.27, 0.68, 0.21, 0.36])
"""Where the optimum is moved to, in the functions whose textbook form has it at the centre."""


def branin(u: np.ndarray) -> float:
    x, y = 15 * u[0] - 5, 15 * u[1]
    valley = y - 5.1 * x**2 / (4 * np.pi**2) + 5 * x / np.pi - 6
    return float(valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x) + 10)


def hartmann(u: np.ndarray) -> float:
    offsets = u - 1e-4 * _HARTMANN_CENTRES[len(u)]
    return float(-_HARTMANN_DEPTHS @ np.exp(-(_HARTMANN_WIDTHS[len(u)] * offsets**2).sum(axis=1)))


def ackley(u: np.ndarray) -> float:
    x = 15 * (u - OFF_CENTRE)
    funnel = 20 * np.exp(-0.2 * np.sqrt(np.mean(x**2)))
    return float(20 + np.e - funnel - np.exp(np.mean(np.cos(2 * np.pi * x))))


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
