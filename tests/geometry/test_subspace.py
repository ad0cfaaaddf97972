import numpy as np
import pytest
from support import assert_spans

import workbench as wb


@pytest.mark.parametrize("seed", range(5))
def test_sum_and_intersection_of_planted_subspaces(seed):
    random = np.random.default_rng(seed)
    common, first, second = (random.standard_normal((9, k)) for k in (2, 3, 1))
    V, W = (
        wb.Subspace(np.hstack([common, own]) @ random.standard_normal((2 + own.shape[1], 7)))
        for own in (first, second)
    )
    assert_spans(V & W, common)
    assert_spans(V + W, np.hstack([common, first, second]))
    assert V & W <= V <= V + W
    assert not W <= V


def test_containment_is_the_sine_of_the_largest_angle():
    plane = [[1, 0], [0, 1], [0, 0]]
    assert wb.containment([np.cos(0.3), 0, np.sin(0.3)], plane) == pytest.approx(np.sin(0.3))
    assert wb.containment(np.eye(3), plane) == 1
    assert wb.containment(np.zeros((3, 0)), plane) == 0


def test_subspaces_of_different_spaces_are_refused():
    with pytest.raises(wb.InputError, match="2 and 3"):
        wb.Subspace([1, 0]) + wb.Subspace([1, 0, 0])
