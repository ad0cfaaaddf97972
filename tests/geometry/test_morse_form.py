"""Morse's form, against planted blocks, its own equations in Python's fractions, and SLICOT."""

import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
from support import assert_same_points, plant_of, shared_cases

import workbench as wb
from benchmarks.forms import slicot_indices
from benchmarks.planted import planted, rescaled, rotated

PUBLISHED = shared_cases("plants/structure.json")


def transformed(system, T, F, L, G, H):
    """The right sides of the defining equations, the first two times T."""
    A, B, C, D = system
    closed = A + B @ F + L @ C + L @ D @ F
    return closed @ T, (B + L @ D) @ G, H @ (C + D @ F) @ T, H @ D @ G


def chains_of(form, pole=0):
    """A without the zeros' block, B, C and D, from the lists alone."""
    groups = [
        (form.right_indices, 1, 0),
        (form.left_indices, 0, 1),
        ([0] * form.feedthrough_rank + form.infinite_zero_orders, 1, 1),
    ]
    z = form.sizes.zeros
    blocks = [(np.zeros((z, z)), np.zeros((z, 0)), np.zeros((0, z)), np.zeros((0, 0)))]
    blocks += [
        (
            np.eye(k, k=1) + pole * np.eye(k),
            np.eye(k, m)[::-1],
            np.eye(p, k),
            np.eye(p, m) * (not k),
        )
        for lengths, m, p in groups
        for k in lengths
    ]
    return [scipy.linalg.block_diag(*parts) for parts in zip(*blocks, strict=True)]


def assert_canonical(form, A, B, C, D, pole=0):
    A, z = np.array(A), form.sizes.zeros
    A[:z, :z] = 0
    for found, wanted in zip((A, B, C, D), chains_of(form, pole), strict=True):
        np.testing.assert_array_equal(found, wanted)


def assert_holds_in_floats(plant, form, atol, pole=0):
    assert_canonical(form, form.A, form.B, form.C, form.D, pole)
    system = plant.A, plant.B, plant.C, plant.D
    A, B, C, D = transformed(system, form.T, form.F, form.L, form.G, form.H)
    found = np.linalg.solve(form.T, A), np.linalg.solve(form.T, B), C, D
    for x, wanted in zip(found, (form.A, form.B, form.C, form.D), strict=True):
        np.testing.assert_allclose(x, wanted, atol=atol * np.abs(wanted).max(initial=1), rtol=0)


def assert_holds_exactly(plant, form):
    n, m, p = plant.n, plant.m, plant.p
    shapes = {"T": (n, n), "F": (m, n), "L": (n, p), "G": (m, m), "H": (p, p)}
    shapes |= {"A": (n, n), "B": (n, m), "C": (p, n), "D": (p, m)}
    T, F, L, G, H, *canonical = (
        np.array(getattr(form, f"exact_{x}"), object).reshape(shape) for x, shape in shapes.items()
    )
    typed = np.frompyfunc(lambda x: Fraction(repr(float(x))), 1, 1)
    found = transformed(map(typed, (plant.A, plant.B, plant.C, plant.D)), T, F, L, G, H)
    A, B, C, D = canonical
    for x, wanted in zip(found, (T @ A, T @ B, C, D), strict=True):
        np.testing.assert_array_equal(x, wanted)
    assert_canonical(form, *canonical)
    assert form.condition < 1e12
    assert all(np.linalg.det(x.astype(float)) for x in (G, H))


def assert_lists(form, source):
    assert (form.right_indices, form.left_indices) == (source.right_indices, source.left_indices)
    assert form.infinite_zero_orders == source.infinite_zero_orders
    assert form.feedthrough_rank == source.normal_rank - len(source.infinite_zero_orders)
    blocks = {complex(np.round(zero, 3)): sizes for zero, sizes in form.jordan_blocks.items()}
    assert blocks == source.jordan_blocks


def seeds(quick, in_all):
    return [*range(quick), *(pytest.param(k, marks=pytest.mark.slow) for k in range(quick, in_all))]


@pytest.mark.parametrize("seed", seeds(20, 100))
def test_planted_blocks_come_back_exactly(seed):
    source = planted(seed, most_states=14)
    plant = wb.Plant(*source.matrices, dt=seed % 2)
    form = wb.analyze(plant).morse_form
    assert_lists(form, source)
    assert_holds_exactly(plant, form)
    assert_holds_in_floats(plant, form, 1e-7)
    assert (form.confidence, form.notes) == ("exact", [])

    # The k-th largest factor takes each zero's k-th largest block.
    factors, z = form.invariant_factors, form.sizes.zeros
    for k, factor in enumerate(reversed(factors), 1):
        blocks = source.jordan_blocks.items()
        roots = [zero for zero, sizes in blocks if len(sizes) >= k for _ in range(sizes[-k])]
        assert factor == np.poly(roots).real.tolist()
    companions = [scipy.linalg.companion(np.array(f, float))[::-1, ::-1] for f in factors]
    wanted = scipy.linalg.block_diag(np.zeros((0, 0)), *companions)
    np.testing.assert_array_equal(form.A[:z, :z], wanted)


@pytest.mark.parametrize("seed", seeds(20, 100))
def test_planted_blocks_come_back_from_rotation_and_bad_units(seed):
    source = rescaled(rotated(planted(seed, most_states=20), seed), seed)
    plant = wb.Plant(*source.matrices)
    form = wb.analyze(plant).morse_form
    assert_lists(form, source)
    assert_holds_in_floats(plant, form, 1e-6)
    assert form.ok and form.exact_T is None and form.invariant_factors is None
    z = form.sizes.zeros
    assert_same_points(np.linalg.eigvals(form.A[:z, :z]), source.zeros, atol=1e-2)


def test_the_first_columns_span_vstar_and_rstar():
    structure = wb.analyze(wb.example("antsaklis"))
    form = structure.morse_form
    assert form.sizes == (2, 2, 0, 1)
    T = np.array(form.exact_T)
    assert wb.Subspace(T[:, :4]) == structure.vstar
    assert wb.Subspace(T[:, 2:4]) == structure.rstar
    assert wb.Subspace(T[:, 2:]) == structure.sstar


@pytest.mark.parametrize("case", PUBLISHED)
def test_published_plants(case):
    plant = plant_of(case)
    form, wanted = wb.analyze(plant).morse_form, case["expected"]
    assert sum(form.right_indices) == form.sizes.right == wanted["rstar"]
    assert sum(form.left_indices) == form.sizes.left
    assert len(form.right_indices) == plant.m - wanted["normal_rank"]
    assert len(form.left_indices) == plant.p - wanted["normal_rank"]
    assert sum(map(sum, form.jordan_blocks.values())) == wanted["zero_count"]
    # These three have chains of 7 or 8 states, whose columns differ by many powers of ten.
    if case["id"] in ("ctdsx-1.06", "ctdsx-1.10", "dtdsx-1.11"):
        with pytest.warns(wb.WorkbenchWarning, match="cannot be trusted.*Use exact_T"):
            assert form.T.shape == (plant.n, plant.n)
    else:
        assert_holds_in_floats(plant, form, 1e-7)
    if form.confidence == "exact":
        assert form.exact_T is not None
        if plant.n <= 11:
            assert_holds_exactly(plant, form)


@pytest.mark.parametrize("case", PUBLISHED)
def test_published_plants_in_other_units_keep_their_indices(case):
    plant = plant_of(case)
    x = 10 ** np.random.default_rng(0).uniform(-3, 3, plant.n)
    A, B, C = plant.A * x / x[:, None], plant.B / x[:, None], plant.C * x
    other = wb.Plant(A, B, C, plant.D, dt=plant.dt)
    typed, judged = wb.analyze(plant), wb.analyze(other)
    form = judged.morse_form
    assert form.right_indices == typed.morse_form.right_indices
    assert form.left_indices == typed.morse_form.left_indices
    assert judged.kalman_form.sizes == typed.kalman_form.sizes
    if form.ok:
        speed = np.abs(np.linalg.eigvals(plant.A)).max()
        assert_holds_in_floats(other, form, 1e-5 * max(speed, 1))


@pytest.mark.parametrize("case", PUBLISHED)
def test_published_plants_have_the_indices_of_slicot(case):
    pytest.importorskip("slycot")
    plant = plant_of(case)
    form = wb.analyze(plant).morse_form
    # At its default tolerance, AB08ND misses the jet engine's six zeros.
    tol = 1e-10 if case["id"] == "ctdsx-1.06" else 0
    peer = slicot_indices(plant.A, plant.B, plant.C, plant.D, tol=tol)
    assert (form.right_indices, form.left_indices, form.infinite_zero_orders) == peer


@pytest.mark.parametrize("n", [0, 3])
@pytest.mark.parametrize("m", [0, 2])
@pytest.mark.parametrize("p", [0, 2])
@pytest.mark.parametrize("scale", [0, 1, np.pi])
def test_empty_and_zero_matrices(n, m, p, scale):
    random = np.random.default_rng(1)
    plant = wb.Plant(*(scale * random.integers(-3, 4, x) for x in ((n, n), (n, m), (p, n), (p, m))))
    structure = wb.analyze(plant)
    form, kalman = structure.morse_form, structure.kalman_form
    assert_holds_in_floats(plant, form, 1e-12)
    np.testing.assert_allclose(kalman.T @ kalman.A, plant.A @ kalman.T, atol=1e-12)
    assert form.T.shape == (n, n) and sum(form.sizes) == sum(kalman.sizes) == n
    assert "right indices" in repr(form) and "<table>" in kalman._repr_html_()


def test_redundant_inputs_and_outputs_have_the_index_0():
    plant = wb.Plant(
        [[0, 1], [0, 0]], [[0, 0, 0], [1, 2, 0]], [[1, 0], [3, 0], [0, 0]], np.diag([0, 0, 5])
    )
    form = wb.analyze(plant).morse_form
    assert (form.right_indices, form.left_indices) == ([0], [0])
    assert (form.infinite_zero_orders, form.feedthrough_rank) == ([2], 1)


def test_irrational_repeated_zeros_and_zeros_at_the_origin():
    root_of_two = np.array([[0, 1], [2, 0]])
    chained = np.kron(np.eye(2), root_of_two) + np.eye(4, k=2)
    A = scipy.linalg.block_diag(chained, root_of_two, np.eye(2, k=1), 0, 7)
    plant = wb.Plant(A, np.ones(10), np.eye(10)[9])
    form = wb.analyze(plant).morse_form
    assert form.invariant_factors == [[1, 0, -2, 0], [1, 0, -4, 0, 4, 0, 0]]
    assert list(form.jordan_blocks.values()) == [[1, 2]] * 3
    assert_holds_exactly(plant, form)


def test_a_tol_judges_a_typed_plant():
    plant = wb.Plant(np.diag([-1, -2]), [[1, 1], [1, 1.000001]], np.zeros((0, 2)))
    assert wb.analyze(plant).morse_form.right_indices == [1, 1]
    form = wb.analyze(plant, tol=1e-3).morse_form
    assert (form.right_indices, form.exact_T) == ([0, 2], None)
    assert form.ok and form.residual > 1e-8


def test_a_plant_sampled_fast_has_delays_where_floats_hold_them():
    plant = wb.example("aircraft").sampled(1e-4)
    assert_holds_in_floats(plant, wb.analyze(plant).morse_form, 1e-10)
    plant = wb.example("antsaklis").sampled(0.03)
    form = wb.analyze(plant).morse_form
    assert "accumulators" in form.notes[0]
    assert_holds_in_floats(plant, form, 1e-6, pole=1)


def test_a_long_chain_keeps_its_index_when_the_matrices_are_hopeless():
    random = np.random.default_rng(0)
    A, B, C = (np.round(random.standard_normal(x), 4) for x in ((30, 30), (30, 1), (2, 30)))
    form = wb.analyze(wb.Plant(A, B, C)).morse_form
    assert (form.left_indices, form.confidence) == ([29], "exact")
    assert "found when" in repr(form)
    with pytest.warns(wb.WorkbenchWarning, match="cannot be trusted.*indices do not depend"):
        assert form.L.shape == (30, 2)
    assert not form.ok and form.exact_T is None and "too long" in form.notes[0]


def test_matrices_that_overflow_are_refused():
    plant = wb.Plant(np.pi * 1e100 * np.eye(9, k=1), np.eye(9)[:, 8], np.zeros((0, 9)))
    form = wb.analyze(plant).morse_form
    assert (form.right_indices, form.residual) == ([9], np.inf)
    with pytest.raises(wb.NotFound, match="cannot hold"):
        _ = form.T
    assert "cannot hold" in repr(form)


def test_many_zeros_give_up_the_companion_form_and_stay_exact():
    plant = wb.Plant(np.diag(-np.arange(1, 16)), np.ones(15), np.ones(15))
    form = wb.analyze(plant).morse_form
    assert "not in companion form" in form.notes[0]
    assert form.invariant_factors == [wb.analyze(plant).zero_polynomial]
    assert_holds_exactly(plant, form)
    assert_holds_in_floats(plant, form, 1e-12)


def test_a_structure_with_its_forms_can_be_pickled():
    structure = wb.analyze(wb.example("antsaklis"))
    shown = repr(structure.morse_form), repr(structure.kalman_form)
    copy = pickle.loads(pickle.dumps(structure))
    assert (repr(copy.morse_form), repr(copy.kalman_form)) == shown


def test_the_forms_load_on_use():
    script = "import sys, workbench as wb; repr(wb.analyze(wb.Plant(1, 1))); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert "geometry.structure" in loaded and "geometry.forms" not in loaded
