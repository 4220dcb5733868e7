"""The example of Rouban and Mikhalev (2020): the lowest of 16 wells, on a constrained grid."""

from asktell.problem.arrays import Array

# Each well: its factor, its centre, its power along y1 and y2, and its floor.
WELLS = [
    (2, (9, 9), (2, 2), 0),
    (4, (9, -1), (1.5, 1.8), 7),
    (4, (6, 5), (0.8, 1.6), 4),
    (3, (0, 2), (1.1, 1.8), 16),
    (6, (-4, 7), (1, 1), 5),
    (4, (-8, 13), (1.5, 1.6), 10),
    (2, (3, 11), (1.5, 1.5), 9),
    (4, (11, 2), (0.8, 0.9), 8.5),
    (4, (-8, -1), (0.8, 0.8), 14),
    (3, (13, 12), (1.8, 1.6), 13),
    (3, (-13, -4), (1.3, 1.3), 12),
    (5, (6, -1), (0.8, 0.6), 15),
    (5, (-13, 9), (1.6, 1.9), 8),
    (6, (9, -8), (0.6, 0.6), 18),
    (5, (3, -4), (1.1, 1.3), 6),
    (5, (3, -13), (1.6, 1.6), 10.5),
]

# The paper does not print its 9 × 11 grid. The wells' centres make one of just that size.
EXAMPLE = {
    "parameters": [
        {"name": name, "type": "ordinal", "values": sorted({well[1][axis] for well in WELLS})}
        for axis, name in enumerate(["y1", "y2"])
    ],
    "constraints": ["y1 + y2 <= 12", "y1 + y2 >= -10"],
}
MINIMIZER = {"y1": 6, "y2": 5}


def wells(y: Array) -> float:
    y1, y2 = y.tolist()
    return min(
        factor * (abs(y1 - centre[0]) ** power[0] + abs(y2 - centre[1]) ** power[1]) + floor
        for factor, centre, power, floor in WELLS
    )
