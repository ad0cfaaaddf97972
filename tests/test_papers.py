"""Every expected value of the worked examples on the polynomial side."""

from fractions import Fraction

import numpy as np
import pytest
from support import (
    assert_same_points,
    assert_same_response,
    assert_spans,
    plant_of,
    points,
    shared_cases,
)

import workbench as wb
from workbench import polynomial as poly
from workbench.model.polynomials import cells_of, wrap
from workbench.polynomial.antsaklis import with_zeros

Matrix = poly.PolynomialMatrix


def numbers(rows):
    return np.array([[float(Fraction(x)) for x in row] for row in rows])


def roots(polynomial):
    return wb.Plant.from_fraction([[1]], [[polynomial]]).poles


def closed_by(plant, F):
    return wb.Plant(plant.A + plant.B @ F, plant.B, plant.C, E=plant.E)


def unobservable_poles(plant):
    V = wb.analyze(plant).unobservable.basis
    return np.linalg.eigvals(V.T @ plant.A @ V)


def check_all(wanted, found):
    """No expected value may go unchecked."""
    assert wanted.keys() <= found.keys()
    for key, value in wanted.items():
        given = found[key]
        if isinstance(given, wb.Plant):
            assert_same_response(given, wb.Plant.from_transfer(value))
        elif isinstance(given, wb.Subspace):
            assert_spans(given, value)
        elif isinstance(given, Matrix):
            assert given == Matrix(value), key
        elif isinstance(given, np.ndarray) and given.ndim == 2:
            np.testing.assert_allclose(given, numbers(value), atol=1e-12, err_msg=key)
        elif isinstance(given, np.ndarray):
            assert_same_points(given, roots(value) if key.endswith("poly") else points(value))
        else:
            assert given == value, key


@pytest.mark.filterwarnings("ignore::workbench.WorkbenchWarning")
@pytest.mark.parametrize("case", shared_cases("papers/examples.json", "antsaklis"))
def test_antsaklis(case):
    data, wanted = case["data"], dict(case["expected"])
    plant = plant_of(data)
    X, geometry = wb.interactor(plant), poly.interactor_geometry(plant)
    good = poly.numerator_geometry(plant).good_divisor()
    visible = data.get("observable_poles", [-data["a"]] if "a" in data else [0] * X.degree)
    hidden = data.get("free_unobservable_poles", [-data[k] for k in "bc" if k in data])
    design = wb.reduce_order(plant, visible, hidden_poles=hidden, route="interactor")
    fraction = poly.matrix_fraction(plant)
    if "P" in data:
        assert (Matrix(data["R"]), Matrix(data["P"])) == (fraction.R, fraction.P)
        np.testing.assert_array_equal(wb.Plant.from_fraction(data["R"], data["P"]).A, plant.A)
    if "one_valid_F" in wanted:
        other = numbers(wanted.pop("one_valid_F"))
        np.testing.assert_allclose(
            good.friends(*good.friends.parameters_of(other)), other, atol=1e-9
        )
        assert_same_points(closed_by(plant, other).poles, design.closed_loop.poles)
    if "C_tilde_symbolic" in wanted:
        (row,) = wanted.pop("C_tilde_symbolic")
        for a in (1, 7):
            F = wb.reduce_order(plant, [-a], route="interactor").F
            np.testing.assert_allclose(-X.K @ F, Matrix([row], "a")(a))
    if "H" in wanted:
        powers = [[f"s^{f}" if i == j else 0 for j in range(2)] for i, f in enumerate(X.orders)]
        assert Matrix(wanted.pop("H")) @ powers == X.X
    found = {
        "T": plant,
        "char_poly": plant.poles,
        "unobservable_poly": geometry.unobservable_poles
        if "a" in data
        else unobservable_poles(design.closed_loop),
        "zero_poly": geometry.zeros,
        "zeros": geometry.zeros,
        "q": len(geometry.zeros),
        "q_s": len(geometry.good_zeros),
        "dim_Vstar": geometry.max_order_reduction,
        "dim_Rstar": geometry.free_hidden_poles,
        "dim_Vg": good.subspace.dim,
        "Vstar_basis": geometry.vstar,
        "Rstar_basis": geometry.rstar,
        "Vg_basis": good.subspace,
        "max_order_reduction": geometry.max_order_reduction,
        "max_stable_order_reduction": geometry.max_stable_order_reduction,
        "interactor": X.X,
        "f": X.orders,
        "K_T": X.K,
        "d_T": X.degree,
        "d_Ts": wb.interactor(wb.Plant.from_fraction(good.gamma, fraction.P)).degree,
        "C_hat": X.C_hat,
        "X_tilde": wrap(with_zeros(cells_of(X.X), np.array(visible[: X.degree], complex)), "s"),
        "C_tilde": -X.K @ design.F,
        "F2": design.F[1:],
        "F_m": design.F if hidden else -np.linalg.solve(X.K, X.C_hat),
        "closed_loop_char_poly": design.closed_loop.poles,
        "closed_loop_eigenvalues": design.closed_loop.poles,
        "closed_loop_mcmillan_degree": design.closed_loop.minimal().n,
        "T_F": design.closed_loop,
    }
    if not hidden:
        found["T_F"] = closed_by(plant, found["F_m"])
    check_all(wanted, found)


@pytest.mark.parametrize("name", ["", "-with-zero"])
def test_chosen_poles_keep_k_for_a_nondiagonal_interactor(name):
    plant = wb.example(f"antsaklis-nondiagonal-interactor{name}")
    X = wb.interactor(plant)
    poles = np.array([-1 + 1j, -1 - 1j, -2, -3][: X.degree])
    moved = wrap(with_zeros(cells_of(X.X), poles), "s")
    loop = wb.reduce_order(plant, poles, route="interactor").closed_loop
    assert_same_response(loop, lambda s: np.linalg.solve(moved(s), X.K))
    assert_same_points(loop.minimal().poles, poles)


@pytest.mark.parametrize("case", shared_cases("papers/examples.json", "stoyle-6.1"))
def test_stoyle_6_1(case):
    plant, wanted = plant_of(case["data"]), dict(case["expected"])
    whole = poly.numerator_geometry(plant)
    # The paper's divisor is one of many with the same subspace.
    good = whole.divisor_of_matrix(wanted["Gamma_stab"])
    assert good.subspace == whole.good_divisor().subspace
    denominator = Matrix(wanted.pop("delta_F0"))
    loop = closed_by(plant, F := good.friends.with_denominator(denominator))
    found = {
        "C_s": whole.numerator,
        "zero_poly": whole.zeros,
        "zeros": whole.zeros,
        "dim_Vstar": whole.vstar.dim,
        "Vstar_basis": whole.vstar,
        "dim_Rstar": whole.rstar.dim,
        "K_unstab": good.cofactor,
        "Gamma_stab": good.gamma,
        "K": good.K,
        "G": good.friends.G,
        "f": good.deficiencies,
        "stripe_matrix": good.stripe,
        "dim_Vg": good.subspace.dim,
        "Vg_basis": good.subspace,
        "ddps_solvable": wb.Subspace(plant.E) <= good.subspace,
        "alpha": denominator(0)[1, 2],
        "delta_F": poly.matrix_fraction(loop).P,
        "F": F,
        "closed_loop_char_poly": loop.poles,
        "closed_loop_eigenvalues": loop.poles,
        "T_F": loop,
        "dc_gain": loop(0),
        "disturbance_transfer": wb.Plant(loop.A, plant.E, plant.C)(0.5j),
    }
    check_all(wanted, found)


@pytest.mark.parametrize("case", shared_cases("papers/examples.json", "stoyle-6.2"))
def test_stoyle_6_2(case):
    whole = poly.numerator_geometry(plant_of(case["data"]))
    wanted = dict(case["expected"])
    assert whole.numerator == Matrix(case["data"]["C_s"])
    assert whole.operations == [Matrix(step) for step in wanted.pop("elementary_operations")]
    found = {
        "Gamma": whole.gamma,
        "K_s": whole.unimodular,
        "det_K_s": whole.unimodular.det(),
        "det_C_s": whole.numerator.det(),
        "row_degrees": [2 - f for f in whole.deficiencies],
        "leading_row_matrix": whole.K,
        "f": whole.deficiencies,
        "stripe_matrix": whole.stripe,
        "dim_Vstar": whole.vstar.dim,
        "Vstar_basis": whole.vstar,
        "zeros": whole.zeros,
    }
    check_all(wanted, found)
