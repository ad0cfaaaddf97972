"""`analyze` against plants of known structure."""

from fractions import Fraction

import control
import numpy as np
import pytest
from support import assert_same_points, assert_spans, plant_of, points, shared_cases

import workbench as wb
from benchmarks.planted import Planted, planted, rescaled, rotated
from workbench.geometry import exact


def dimensions(s):
    return s.vstar.dim, s.rstar.dim, s.sstar.dim, s.normal_rank, s.infinite_zero_orders


def known(plant):
    return plant.vstar, plant.rstar, plant.sstar, plant.normal_rank, plant.infinite_zero_orders


@pytest.mark.parametrize("case", shared_cases("plants/structure.json"))
def test_published_plants_in_any_decimal_units(case):
    wanted = case["expected"]
    keys = ("vstar", "rstar", "sstar", "normal_rank", "infinite_zero_orders")
    matrices = (np.array(case[letter], float) for letter in "ABCD")
    plant = Planted(*matrices, *(wanted[key] for key in keys), points(wanted["zeros"]))
    for variant in (plant, rescaled(plant, 1, powers_of_ten=True)):
        s = wb.analyze(wb.Plant(*variant.matrices, dt=case["dt"]))
        assert dimensions(s) == known(plant)
        assert s.controllable.dim == wanted["controllable_dim"]
        assert s.unobservable.dim == wanted["unobservable_dim"]
        assert s.confidence != "borderline"
        assert_same_points(s.zeros, plant.zeros)


@pytest.mark.parametrize("seed", range(60))
def test_typed_plants_are_exact(seed):
    plant = planted(seed)
    s = wb.analyze(wb.Plant(*plant.matrices))
    assert (dimensions(s), s.confidence) == (known(plant), "exact")
    assert_same_points(s.zeros, plant.zeros, rtol=1e-14, atol=0)
    assert s.rstar == s.vstar & s.sstar
    assert s.rstar <= s.vgood <= s.vstar
    assert s.unobservable <= s.vstar
    assert s.sstar <= s.controllable
    assert s.vgood.dim == plant.rstar + np.sum(plant.zeros.real < 0)


@pytest.mark.parametrize("disguise", [rotated, rescaled])
def test_computed_plants_are_right_or_flagged(disguise):
    right, flagged = [], []
    for seed in range(1000, 1150):
        plant = disguise(planted(seed), seed)
        s = wb.analyze(wb.Plant(*plant.matrices))
        right.append(dimensions(s) == known(plant))
        flagged.append(s.confidence == "borderline")
        if not flagged[-1]:
            assert right[-1], seed
            assert_same_points(s.zeros, plant.zeros, atol=1e-6)
            assert s.vgood.dim == plant.rstar + np.sum(plant.zeros.real < 0), seed
    assert np.mean(right) >= 0.98
    assert np.mean(flagged) <= 0.05


def test_plants_ruined_by_units_and_then_rotation_are_flagged():
    wrong = 0
    for seed in range(60):
        plant = rotated(rescaled(planted(seed), seed), seed)
        s = wb.analyze(wb.Plant(*plant.matrices))
        if dimensions(s) != known(plant):
            wrong += 1
            assert s.confidence == "borderline", seed
    assert wrong


def assert_defining_equations(plant, s):
    A, B, C, D = plant.matrices
    V, S = s.vstar.basis, s.sstar.basis
    for (a, b, c, d), basis in (
        ((A, B, C, D), V),
        ((A.T, C.T, B.T, D.T), np.linalg.qr(S, mode="complete")[0][:, S.shape[1] :]),
    ):
        allowed = np.block([[basis, b], [np.zeros((len(c), basis.shape[1])), d]])
        moved = np.vstack([a, c]) @ basis
        residual = allowed @ np.linalg.lstsq(allowed, moved, rcond=1e-10)[0] - moved
        assert np.abs(residual).max(initial=0) <= 1e-8 * np.abs(A).max(initial=1)


@pytest.mark.parametrize("seed", range(20))
def test_bases_satisfy_their_equations_and_are_dual(seed):
    for plant in (planted(seed, 16), rotated(planted(seed, 16), seed)):
        A, B, C, D = plant.matrices
        s, dual = wb.analyze(wb.Plant(A, B, C, D)), wb.analyze(wb.Plant(A.T, C.T, B.T, D.T))
        assert_defining_equations(plant, s)
        assert s.vstar.dim + dual.sstar.dim == len(A)
        np.testing.assert_allclose(s.vstar.basis.T @ dual.sstar.basis, 0, atol=1e-8)
        assert s.rstar == s.vstar & s.sstar


@pytest.mark.parametrize("seed", range(10))
def test_bases_too_long_for_fractions_are_steered(seed, monkeypatch):
    plant = planted(seed, 16)
    wanted = wb.analyze(wb.Plant(*plant.matrices))
    names = ("vstar", "rstar", "sstar", "controllable", "unobservable")
    bases = [getattr(wanted, name).basis for name in names]
    monkeypatch.setattr(exact, "MOST_PRIMES", 0)
    s = wb.analyze(wb.Plant(*plant.matrices))
    for name, basis in zip(names, bases, strict=True):
        assert getattr(s, name).exact_basis is None
        assert_spans(getattr(s, name), basis, atol=1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_feedback_injection_and_similarity_leave_the_structure(seed):
    plant, random = planted(seed, 14), np.random.default_rng(seed)
    A, B, C, D = plant.matrices
    F, L = random.standard_normal(B.T.shape), random.standard_normal(C.T.shape)
    T = np.eye(len(A)) + 0.2 * random.standard_normal(A.shape)
    original = wb.analyze(wb.Plant(A, B, C, D))
    fed = wb.analyze(wb.Plant(A + B @ F, B, C + D @ F, D))
    injected = wb.analyze(wb.Plant(A + L @ C, B + L @ D, C, D))
    moved = wb.analyze(wb.Plant(np.linalg.solve(T, A @ T), np.linalg.solve(T, B), C @ T, D))
    for s in (fed, injected, moved):
        assert dimensions(s) == known(plant)
    assert fed.vstar == injected.vstar == original.vstar
    assert wb.Subspace(T @ moved.vstar.basis) == original.vstar


@pytest.mark.parametrize("tiny", ["1e-200", 1e-200, Fraction(1, 10**30)])
def test_a_typed_entry_counts_at_any_exponent(tiny):
    s = wb.analyze(wb.Plant([[-1, 0], [0, -2]], [1, tiny], [1, 1]))
    assert (s.controllable.dim, s.confidence) == (2, "exact")


def test_decimals_and_fractions_mean_what_they_say():
    s = wb.analyze(wb.Plant([[-1, 0], [0, -2]], [[0.1, 0.3], ["1/3", 1]], [[1, 0], [0, 1]]))
    assert (s.normal_rank, s.confidence) == (1, "exact")
    s = wb.analyze(wb.Plant([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0, 0, 1], ["1/9", "2/3", 1]))
    assert s.zero_polynomial == [1, Fraction(2, 3), Fraction(1, 9)]
    assert s.zeros.tolist() == [-1 / 3, -1 / 3]
    assert s.vstar.exact_basis == [[1, 0], [0, 1], [Fraction(-1, 9), Fraction(-2, 3)]]


def test_a_borderline_result_names_the_decision_and_tol_moves_it():
    turn = np.array([[np.cos(1), -np.sin(1)], [np.sin(1), np.cos(1)]])
    plant = wb.Plant(turn @ np.diag([-1, -2]) @ turn.T, turn @ [1, 1e-11], [1, 0.5] @ turn.T)
    s = wb.analyze(plant)
    assert (s.confidence, s.controllable.dim) == ("borderline", 2)
    (doubt,) = s.doubts
    assert doubt.alternative.controllable == 1
    assert 1e-12 < doubt.decision.kept < 1e-10
    assert "controllable dimension 1 instead of 2" in repr(s)
    loose = wb.analyze(plant, tol=1e-7)
    assert (loose.confidence, loose.controllable.dim) == ("clear", 1)
    with pytest.warns(wb.WorkbenchWarning, match="borderline"):
        wb.place(plant, [-3, -2])


def test_rounding_residue_is_not_scaled_up_into_structure():
    s = wb.analyze(wb.Plant([[-1, 0], [0, -np.sqrt(2)]], [1, 0.1 + 0.2 - 0.3], [1, 1]))
    assert (s.controllable.dim, s.confidence) == (1, "borderline")
    assert "B row 2 column 1" in str(s.doubts[0])


def test_a_plant_rounded_to_four_places_is_near_the_one_it_came_from():
    source = wb.example("antsaklis")
    plant = rotated(Planted(source.A, source.B, source.C, source.D, *[None] * 6), 0)
    s = wb.analyze(wb.Plant(*(np.round(matrix, 4) for matrix in plant.matrices)))
    assert (s.confidence, s.rstar.dim) == ("exact", 4)
    assert (s.nearby.rstar, s.nearby.zeros) == (2, 2)
    assert "within its last digit" in repr(s)
    assert wb.analyze(source).nearby is None


@pytest.mark.parametrize(
    ("numerator", "dt", "region", "good"),
    [
        ("s(s^2+4)(s+1)", 0, None, 1),
        ("(z-1)(z^2-6z/5+1)(z+0.5)", 1, None, 1),
        ("(s+1)(s+2)(s+0.5)", 0, wb.Region(decay=1), 1),
        ("(s^2+s+1)(s^2+3s+3)", 0, wb.Region(damping=0.5), 2),
        ("z(z-0.9)(z-0.5)", 0.1, wb.Region(decay=2), 2),
    ],
)
def test_a_zero_on_the_boundary_is_not_good(numerator, dt, region, good):
    plant = wb.Plant.from_transfer([[f"{numerator}/({'z' if dt else 's'}+7)^5"]], dt=dt)
    turned = rotated(Planted(plant.A, plant.B, plant.C, plant.D, *[None] * 6), 0)
    for variant in (plant, wb.Plant(*turned.matrices, dt=dt)):
        assert wb.analyze(variant, region=region).vgood.dim == good


@pytest.mark.parametrize("n", [0, 2])
@pytest.mark.parametrize("m", [0, 1])
@pytest.mark.parametrize("p", [0, 1])
@pytest.mark.parametrize("scale", [1, np.pi])
def test_empty_sizes(n, m, p, scale):
    A, B, C = -np.diag(np.arange(1.0, n + 1)) * scale, np.ones((n, m)), np.ones((p, n))
    plant = wb.Plant(A, B, C, np.ones((p, m)) * scale)
    s, design = wb.analyze(plant), wb.reduce_order(plant)
    assert s.vstar.dim == (0 if p > m else n)
    assert (s.normal_rank, s.controllable.dim) == (min(m, p), n * m)
    assert (design.ok, design.F.shape, design.reduced.n) == (True, (m, n), n - s.vgood.dim)
    assert wb.place(plant).ok
    assert (plant(1j).shape, plant.minimal().n) == ((p, m), n * m * p)
    assert repr(s) and repr(design) and repr(plant)


def test_python_control_systems_are_plants():
    system = control.tf([1, 2], [1, 4, 3], 0.1)
    for given in (system, control.ss(system)):
        s = wb.analyze(given)
        assert_same_points(s.zeros, [-2])
        assert s.plant.dt == 0.1


@pytest.mark.parametrize("case", shared_cases("papers/examples.json", "antsaklis"))
def test_antsaklis_subspaces(case):
    s, wanted = wb.analyze(plant_of(case["data"])), case["expected"]
    assert (s.vstar.dim, s.rstar.dim) == (wanted["dim_Vstar"], wanted["dim_Rstar"])
    assert_same_points(s.zeros, points(wanted["zeros"]))
    for name, key in (("vstar", "Vstar_basis"), ("rstar", "Rstar_basis"), ("vgood", "Vg_basis")):
        if key in wanted:
            assert_spans(getattr(s, name), wanted[key])
