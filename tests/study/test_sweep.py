"""Sweeps, against plants whose special values are known in closed form."""

import math
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from support import do, views

import workbench as wb
from workbench.study.sweep import sample


def found(result, kind=None):
    return [next(iter(x.at.values())) for x in result.special if kind in (None, x.kind)]


def with_k(A, B, C, low=0, high=2, **more):
    return wb.Plant(A, B, C, parameters={"k": wb.Parameter(high, low, high)}, **more)


@pytest.mark.parametrize(
    ("formula", "roots", "error"),
    [
        ("k - 1/3", [1 / 3], 0),
        ("k^2 - 2*k/3 + 1/9", [1 / 3], 0),
        ("(k - 0.5003)*(k - 0.50031)", [0.5003, 0.50031], 0),
        ("sqrt(k) - 1.3", [1.69], 0),
        ("k^2 - 2", [math.sqrt(2)], 1e-14),
        ("cos(3*k)", [math.pi / 6, math.pi / 2], 1e-14),
        ("k^4 - 4*k^2 + 4", [math.sqrt(2)], 1e-7),
        ("(k - 1.234)^2 + 1e-8", [], 0),
    ],
)
def test_a_mode_that_is_lost_between_grid_points(formula, roots, error):
    result = wb.sweep(with_k([[-1, 0], [0, -2]], [1, formula], [1, 0]), "k", points=8)
    assert found(result) == pytest.approx(roots, abs=error) and result.thorough
    assert all(x.what == "controllable dimension = 1 instead of 2" for x in result.special)


@pytest.mark.parametrize("seed", range(10))
def test_planted_values_in_a_mixed_plant(seed):
    """A zero at k - c meets a pole, and crosses the axis; the numerator's degree drops at d."""
    random = np.random.default_rng(seed)
    c, d = int(random.integers(300, 900)) / 997, int(random.integers(1100, 1900)) / 991
    poles = np.array([-1 / 4, -3, -4, -5])
    A = np.eye(4, k=1)
    A[-1] = -np.poly(poles)[:0:-1]
    lower, upper = (np.tril(random.integers(-1, 2, (4, 4)), -1) + np.eye(4) for _ in "LU")
    T = lower @ upper.T
    gain, zero = f"(k - {round(d * 991)}/991)", f"(k - {round(c * 997)}/997)"
    numerator = [f"-{zero}", f"(1 - {gain}*{zero})", gain, "0"]  # (gain s + 1)(s - zero)
    C = ["+".join(f"{x}*({t:g})" for x, t in zip(numerator, column, strict=True)) for column in T.T]
    inverse = np.linalg.inv(T).round()
    result = wb.sweep(with_k(inverse @ A @ T, inverse[:, -1], C), "k", points=5)
    meetings = [c - 1 / 4, *(d - 1 / poles)]
    assert found(result, "structure") == pytest.approx(sorted(x for x in [d, *meetings] if x < 2))
    assert found(result, "zero") == pytest.approx([c], abs=1e-12)


def test_zeros_that_leave_and_return_or_only_touch():
    chain = np.eye(3, k=1) - np.eye(3, k=-2), [0, 0, 1]
    brief = wb.sweep(with_k(*chain, [4, "(k-1.01)*(k-1.02)", 1]), "k", points=3)
    assert [(x.at["k"], x.what) for x in brief.special] == [
        (1.01, "2 zeros cross out of the region"),
        (1.02, "2 zeros cross into the region"),
    ]
    touch = wb.sweep(with_k(*chain, [4, "(k-0.77)^2", 1]), "k", points=3)
    assert [str(x) for x in touch.special] == ["k = 0.77: a zero touches the boundary"]


def test_the_region_and_the_unit_circle_are_boundaries():
    study = wb.Study.of(with_k([[0, 1], [0, 0]], [0, 1], ["k", 1], low=0.1))
    assert found(wb.sweep(study.with_region(wb.Region(decay=0.77)), "k", points=3)) == [0.77]
    # The numerator at z = -1 is proportional to 24 lead² - 1.
    result = wb.sweep("sampled-stage", "lead", points=4)
    assert found(result) == pytest.approx([24**-0.5], abs=1e-13)


def test_a_design_that_is_solvable_at_one_value_only():
    plant = with_k([[0, 1], [0, 0]], [0, 1], [1, 1], E=[1, "-7*k"])
    result = wb.sweep(wb.Study.of(plant).with_method("decouple_disturbance"), "k", points=9)
    assert not result.solvable.any()
    assert [(x.at["k"], x.what) for x in result.special] == [
        (1 / 7, "only here is the design solvable")
    ]


def test_a_frozen_loop_loses_stability():
    study = wb.Study.of(wb.Plant("a", 1, 1, parameters={"a": 1})).with_poles("visible", [-1.37])
    assert found(wb.sweep(study.with_frozen(), {"a": (0, 3)}, points=4), "stability") == [2.37]


def test_the_tank_map_finds_the_line_where_the_valves_sum_to_one():
    result = wb.sweep("quadruple-tank", {"v1": (0.13, 0.9), "v2": (0.2, 0.95)}, points=5)
    v1, v2 = np.meshgrid(*result.values.values(), indexing="ij")
    np.testing.assert_array_equal(result.bad_zeros, v1 + v2 < 1)
    assert len(result.special) == 8 and {x.kind for x in result.special} == {"zero"}
    assert [sum(x.at.values()) for x in result.special] == pytest.approx([1] * 8, abs=1e-13)
    assert result.figure().data[0].type == "heatmap"


def test_undefined_and_failing_points_are_survived(monkeypatch):
    def faulty(study, at, original=sample.sample_of):
        if at["k"] == 1.5:
            raise np.linalg.LinAlgError("no convergence")
        return original(study, at)

    plant = with_k([["-1/(k^2-3)"]], ["1+sqrt(k-0.313)"], [1])
    assert found(wb.sweep(plant, "k", points=5), "undefined") == pytest.approx([0.313, 3**0.5])
    monkeypatch.setattr(sample, "sample_of", faulty)
    result = wb.sweep(plant, "k", points=5)
    np.testing.assert_array_equal(result.vstar, [np.nan, 0, 0, np.nan, 0])
    assert "negative" in result.failures[0].error and "no convergence" in result.failures[1].error
    assert result.finished and result.figure().data


@pytest.mark.parametrize("threads", [None, 1])
def test_progress_and_cancelling(threads):
    stop, shares = threading.Event(), []

    def report(share):
        shares.append(share)
        if share > 0.1:
            stop.set()

    with ThreadPoolExecutor(1) as pool:
        result = wb.sweep("aircraft", "Nb", executor=threads and pool, progress=report, cancel=stop)
    assert not result.finished and 12 < np.isfinite(result.vstar).sum() < 101
    wb.sweep("aircraft", "Nb", points=3, progress=(shares := []).append)
    assert shares == sorted(shares) and shares[-1] == 1 and len(shares) > 2


def assert_same_on(executor):
    study = wb.Study.of("quadruple-tank").with_method("decouple")
    here, there = (wb.sweep(study, "v1", points=7, executor=x) for x in (None, executor))
    assert there.special == here.special and 0.4 in found(there) and not there.failures
    np.testing.assert_array_equal(there.solvable, [0, 0, 0, 1, 1, 1, 1])


def test_on_processes():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert_same_on(pool)


def test_on_a_dask_cluster(tmp_path):
    import distributed

    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with distributed.Client(n_workers=2, threads_per_worker=1, **local) as client:
        assert_same_on(client.get_executor())


def test_a_lost_task_costs_only_its_points():
    class Flaky(ThreadPoolExecutor):
        count = 0

        def submit(self, task):
            self.count += 1
            return super().submit(task if self.count != 2 else lambda: 1 / 0)

    with Flaky(1) as pool:
        result = wb.sweep("quadruple-tank", {"v1": (0.1, 0.9)}, points=6, executor=pool)
    assert len(result.failures) == 1 and result.finished and found(result, "zero") == [0.4]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"over": "v3"}, "no parameter 'v3'"),
        ({"over": ["v1", "v1"]}, "two that differ"),
        ({"over": {"v1": (1, 0)}}, "range of v1"),
        ({"over": "v1", "points": 1.5}, "points"),
        ({"over": "v1", "executor": 4}, "executor"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(wb.InputError, match=words):
        wb.sweep("quadruple-tank", **arguments)


def test_the_tab_keeps_its_sweep_while_the_marker_moves():
    bench = wb.Workbench("three-states", show=["parameters", "design", "Sweep"])
    do(bench, "advance")
    do(bench, "pause")
    assert not views(bench)["tab"]["working"]
    do(bench, "pause")
    while views(bench)["tab"]["working"]:
        do(bench, "advance")
    do(bench, **views(bench)["tab"]["blocks"][0]["items"][0]["gesture"])
    assert bench.study.structure.zeros.tolist() == [0] and not views(bench)["tab"]["working"]
    do(bench, "method", name="place")
    assert views(bench)["tab"]["working"] and views(bench)["tab"]["figure"]["faded"]
