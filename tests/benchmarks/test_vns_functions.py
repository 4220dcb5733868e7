import math

import numpy as np
import pytest
from scipy.optimize import minimize

from benchmarks.papers import vns
from benchmarks.papers.vns_functions import NON_SMOOTH, SMOOTH, radar

CASES = SMOOTH | NON_SMOOTH
MINIMIZERS = {
    "RC": [math.pi, 2.275],
    "ES": math.pi,
    "GP": [0, -1],
    "HM": [0.089842, -0.712656],
    "SH": [-7.083506, 4.858057],
    "H3": [0.114614, 0.555649, 0.852547],
    "H6": [0.201690, 0.150011, 0.476874, 0.275332, 0.311652, 0.657300],
    "S10": 4,
    "LQ": math.sqrt(0.5),
    **dict.fromkeys(["CV", "DX", "R2", "R5", "R10", "CB3 I", "CB3 II"], 1),
    **dict.fromkeys(["RT", "GR", "Z5", "Z10", "RA10", "RA30", "RA50", "MAXQ", "MXHILB"], 0),
}


@pytest.mark.parametrize("name", [*vns.TABLE_5, *vns.TABLE_8])
def test_the_known_optimum_meets_the_target_and_nothing_found_is_lower(name):
    case = CASES[name]
    low, high = np.array(case.bounds, dtype=float).T
    x = np.full(len(low), MINIMIZERS[name], dtype=float)
    assert case.function(x) <= vns.target(case)
    polished = minimize(case.function, x, method="Nelder-Mead", options={"maxfev": 200}).fun
    sampled = min(map(case.function, np.random.default_rng(0).uniform(low, high, (200, len(x)))))
    assert min(polished, sampled) == pytest.approx(case.minimum, rel=1e-5, abs=1e-6)


def test_the_radar_function_is_the_printed_sums():
    def cosines(x, start, first_of):
        return sum(math.cos(x[first_of(j) - 1 : j].sum()) for j in range(start, 8))

    for x in np.random.default_rng(0).uniform(0, 2 * math.pi, (20, 7)):
        odd = [cosines(x, i, lambda j, i=i: abs(2 * i - j - 1) + 1) for i in range(1, 8)]
        even = [0.5 + cosines(x, i + 1, lambda j, i=i: abs(2 * i - j) + 1) for i in range(1, 7)]
        assert radar(x) == pytest.approx(max(map(abs, odd + even)))


def test_the_table_is_filled_from_real_runs():
    *rows, summary = vns.smooth_rows(seeds=2, limit=78)
    assert [row[0] for row in rows] == ["RC", "GR"]
    assert rows[0][3] < rows[0][2]
    assert summary[5] == summary[8] == 4
