import numpy as np
import pytest

from benchmarks.papers.water_wave_functions import LANDSCAPES


@pytest.mark.parametrize("landscape", LANDSCAPES, ids=lambda each: each.name)
def test_a_fine_grid_gives_the_stated_number_of_optima(landscape):
    assert len(landscape.optima) == landscape.count


def test_the_score_counts_repeats_and_strays_as_false():
    deb = LANDSCAPES[10]
    assert deb.score([np.array([x]) for x in (0.1, 0.3, 0.3001, 0.42, 0.9)]) == (3, 2)
