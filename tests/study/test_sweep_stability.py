"""A sweep's changes of stability, against closed forms and a dense scan, and its failures."""

import numpy as np
import pytest
from support import do, views

import workbench as wb


def changes(result, kind="stability"):
    return [(*x.at.values(), x.what.split()[-1]) for x in result.special if x.kind == kind]


def frozen(plant, gain):
    return wb.Study.of(plant).with_method("place").with_gains(F=gain).with_frozen()


def ranging(low, high, value):
    return {"k": wb.Parameter(value, low, high)}


def test_a_zero_and_a_pole_that_cross_together_are_both_reported():
    """With integrators, the loop's determinant changes sign with the plant's, at v1 + v2 = 1."""
    study = wb.Study.of("quadruple-tank").with_method("match_model").with_frozen()
    line = wb.sweep(study, {"v1": (0.1, 0.9)}, points=4)
    assert [(x.at["v1"], x.kind) for x in line.special] == [(0.4, "zero"), (0.4, "stability")]
    area = wb.sweep(study, {"v1": (0.43, 0.8), "v2": (0.15, 0.6)}, points=3)
    v1, v2 = np.meshgrid(*area.values.values(), indexing="ij")
    np.testing.assert_array_equal(area.stable, v1 + v2 > 1)
    assert [x + y for x, y, _ in changes(area)] == pytest.approx([1] * 4, abs=1e-9)


@pytest.mark.parametrize("distance", [1e-2, 1e-5, -1e-5])
def test_a_loss_of_stability_beside_a_zeros_crossing(distance):
    """The zero is at k - 1, and the loop's first pole at k - 1 - distance."""
    A = [[f"k - {1 + distance}", 0], [1, -2]]
    plant = wb.Plant(A, [1, 0], [1, "-k - 1"], parameters=ranging(0, 3, 0))
    result = wb.sweep(frozen(plant, [[0, 0]]), "k", points=3)
    assert changes(result) == [(pytest.approx(1 + distance, abs=1e-12), "unstable")]
    assert changes(result, "zero") == [(1, "region")]


@pytest.mark.parametrize("dt", [None, 0.1])
def test_two_modes_that_meet_give_a_narrow_window_without_warning(dt):
    """The poles are -d ± j(1 + k)/2 ± sqrt(c² - (k - 1)²/4), so outside it all decay alike."""
    c, d = 5e-4, 4e-4
    A = [[-d, 1, c, 0], [-1, -d, 0, c], [c, 0, -d, "k"], [0, c, "-k", -d]]
    plant = wb.Plant(A, [1, 0, 0, 0], [1, 0, 0, 0], parameters=ranging(0.3, 2.1, 2))
    result = wb.sweep(frozen(plant.sampled(dt) if dt else plant, [[0] * 4]), "k", points=3)
    expected = [(pytest.approx(0.9994), "unstable"), (pytest.approx(1.0006), "stable")]
    assert result.stable.all() and changes(result) == expected


@pytest.mark.parametrize("seed", [0, 1, 4, 5])
def test_against_a_dense_scan(seed):
    """A regulator around a plant with D, where the loop can also cease to be well posed."""
    random = np.random.default_rng(seed)
    base, slope = random.integers(-3, 4, (2, 4, 4))
    cells = np.array(
        [[f"{a} + ({b})*k" for a, b in zip(*x, strict=True)] for x in zip(base, slope, strict=True)]
    )
    parts = (x.tolist() for x in (cells[:3, :3], cells[:3, 3:], cells[3:, :3], cells[3:, 3:]))
    plant = wb.Plant(*parts, dt=seed % 2, parameters=ranging(-2, 2, 0.1))
    study = wb.Study.of(plant).with_method("lqr").with_observer(reduced=seed > 2)
    K, ks = study.design.loop.controller, np.linspace(-2, 2, 1000)

    def is_stable(k):
        M = base + k * slope
        A, B, C, D = M[:3, :3], M[:3, 3:], M[3:, :3], M[3:, 3:]
        u = np.hstack([K.D[:, 1:] @ C, K.C]) / (1 - K.D[:, 1:] @ D)
        y = np.hstack([C, 0 * K.C]) + D @ u
        x, c = np.eye(3, 3 + K.n), np.eye(K.n, 3 + K.n, 3)
        poles = np.linalg.eigvals(np.vstack([A @ x + B @ u, K.A @ c + K.B[:, 1:] @ y]))
        return abs(poles).max() < 1 if plant.dt else poles.real.max() < 0

    found = [k for k, _ in changes(wb.sweep(study.with_frozen(), "k", points=2))]
    assert found and all(is_stable(k - 1e-8) != is_stable(k + 1e-8) for k in found)
    scanned = ks[np.flatnonzero(np.diff([is_stable(k) for k in ks]))]
    assert all(any(0 <= k - left <= ks[1] - ks[0] for k in found) for left in scanned)


def test_new_designs_that_are_unstable_or_lost_in_a_narrow_window():
    window = "(k - 1.01)*(1.02 - k)"
    plant = wb.Plant([[0, 1], [0, 0]], [0, 1], [f"-{window}", 1], parameters=ranging(0, 3, 0))
    result = wb.sweep(wb.Study.of(plant).with_method(cancel="all"), "k", points=3)
    assert changes(result) == [(1.01, "unstable"), (1.02, "stable")]
    # With two outputs, the mode that no input reaches is not a zero.
    plant = wb.Plant([[window, 0], [0, -1]], [0, 1], np.eye(2), parameters=ranging(0, 3, 0))
    result = wb.sweep(wb.Study.of(plant).with_method("lqr"), "k", points=3)
    assert changes(result, "design") == [(1.01, "unsolvable"), (1.02, "solvable")]


def test_stable_and_unstable_keep_their_colours():
    parameters = {"a": wb.Parameter(-1, -3, 3), "b": wb.Parameter(1, 1, 2)}
    study = frozen(wb.Plant("a", "b", 1, parameters=parameters), [[0]])
    seen = {True: set(), False: set()}
    for a in [(-3, -1), (1, 3), (-3, 2), (-1, 3)]:
        for over in ({"a": a}, {"a": a, "b": (1, 2)}):
            result = wb.sweep(study, over, points=3)
            (cells,) = (x for x in result.figure().data if x.type == "heatmap")
            for value, shade in zip(result.values["a"], cells.z[-1], strict=True):
                seen[bool(value < 0)].add(cells.colorscale[shade][1])
    assert len(seen[True]) == len(seen[False]) == 1 and seen[True] != seen[False]


def test_failures_are_told_with_their_places_and_reasons():
    plant = wb.Plant(-1, "1 + sqrt(k)", 1, parameters=ranging(-1, 1, 1))
    some, every = (
        " ".join(repr(wb.sweep(plant, {"k": (-1, x)}, points=5)).split()) for x in (1, -0.5)
    )
    assert "No result at 2 of 5 points, k = -1 to -0.5" in some and "negative" in some
    assert "No result at any of the 5 points" in every and "special values" not in every
    study = wb.Study.of(plant.at(k=wb.Parameter(1, 1, 2))).with_method("decouple_disturbance")
    bench = wb.Workbench(study, show=["parameters", "Sweep"])
    while views(bench)["tab"]["working"]:
        do(bench, "advance")
    (note,) = (block["words"] for block in views(bench)["tab"]["blocks"])
    assert note.startswith("No design at any of the 101 points") and "no disturbance" in note
