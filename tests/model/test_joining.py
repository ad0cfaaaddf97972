"""Series, parallel, channels and the dual; transfer text with delays and parameters; sympy."""

import subprocess
import sys
from fractions import Fraction

import control
import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose, assert_array_equal

import workbench as wb
from workbench.model.plant import continuous_of, entries_of

T = wb.Plant.from_transfer
S = 0.3 + 0.7j
WOOD_BERRY = [
    ["12.8exp(-s)/(16.7s+1)", "-18.9e^(-3s)/(21s+1)"],
    ["6.6*exp(-7*s)/(10.9*s+1)", "-19.4exp(-3s)/(14.4s+1)"],
]


def random_plant(seed, n, m, p, dt=0):
    draw = np.random.default_rng(seed).standard_normal
    return wb.Plant(draw((n, n)), draw((n, m)), draw((p, n)), draw((p, m)), E=draw((n, 1)), dt=dt)


@pytest.mark.parametrize("dt", [0, 0.1])
@pytest.mark.parametrize(
    "join",
    [
        lambda P, Q, R: P * Q,
        lambda P, Q, R: P + R,
        lambda P, Q, R: P - R,
        lambda P, Q, R: -P,
        lambda P, Q, R: 2.5 * P * 3,
        lambda P, Q, R: 1 - (P + 2),
        lambda P, Q, R: np.ones((4, 2)) * P * np.arange(6.0).reshape(3, 2),
        lambda P, Q, R: P[1, ::2],
        lambda P, Q, R: P[[1, 0], 2],
    ],
)
def test_the_response_is_python_controls(join, dt):
    plants = [random_plant(k, *x, dt) for k, x in enumerate([(3, 3, 2), (2, 1, 3), (0, 3, 2)])]
    ours, theirs = join(*plants), join(*(plant.to_control() for plant in plants))
    assert_allclose(ours(S), theirs(S, squeeze=False), rtol=1e-11)
    assert ours.dt == dt and len(set(ours.states)) == ours.n


def test_a_control_system_joins_on_either_side():
    P, lag = T("1/(s+2)"), control.tf(1, [1, 1])
    for joined in (P * lag, lag * P, control.ss(lag) * P):
        assert_allclose(joined(S), 1 / (S + 1) / (S + 2))


def test_each_disturbance_keeps_its_path():
    P, Q = random_plant(1, 2, 3, 2), random_plant(2, 3, 1, 3)

    def from_d(plant):
        return wb.Plant(plant.A, plant.E, plant.C)(S)

    assert_allclose(from_d(P * Q), np.hstack([P(S) @ from_d(Q), from_d(P)]))
    assert_allclose(from_d(P - P), np.hstack([from_d(P), -from_d(P)]))


def test_typed_plants_stay_exact():
    P = wb.Plant("-1/3", "1234567/7654321", "7654319/1234577", "1/7")
    product = entries_of(P * P)["A"].exact()[1, 0]
    assert str(product) == str(Fraction(1234567, 7654321) * Fraction(7654319, 1234577))
    assert wb.analyze(P * P - P.dual).confidence == "exact"
    assert (P - P).minimal().n == 0


@pytest.mark.parametrize("formula", ["a-b", "-a+b", "-a^2", "1/a", "1/a-b", "2e-1*a", "−a", "a^-2"])
def test_formulas_keep_their_meaning_in_a_product(formula):
    P = wb.Plant("-a", formula, formula, formula, parameters={"a": 2, "b": 3})
    moved = P.at(a=0.7)
    assert_allclose((P * P - P).at(a=0.7)(S), moved(S) ** 2 - moved(S), rtol=1e-12)


@pytest.mark.parametrize("change", [lambda P: P, lambda P: P.sampled(1).delayed(1)])
def test_a_parameter_with_two_values_is_fixed_in_each(change):
    tank = wb.example("quadruple-tank")
    error = change(tank) - change(tank.at(v1=0.5))
    assert "v1" not in error.parameters and "differ in v1" in repr(error)
    wanted = change(tank.at(k1=2))(S) - change(tank.at(v1=0.5, k1=2))(S)
    assert_allclose(error.at(k1=2)(S), wanted, atol=1e-14)


def test_channels_and_the_dual_keep_their_names():
    tank = wb.example("quadruple-tank")
    part = tank["level 2", [tank.inputs[1], 0]]
    assert (part.outputs, part.inputs) == (("level 2",), tank.inputs[::-1])
    assert_allclose(part.at(v1=0.2)(S), tank.at(v1=0.2)(S)[1:, ::-1])
    assert_allclose(tank.dual.at(v1=0.2)(S), tank.at(v1=0.2)(S).T)
    assert (tank.dual.inputs, (2 * tank).outputs) == (tank.outputs, tank.outputs)


def test_a_series_of_sampled_plants_is_not_a_sampled_series():
    P = T("1/(s+1)").sampled(0.5)
    assert continuous_of(P * P) is None
    assert_allclose((P * P)(S), P(S) ** 2)
    assert_allclose(continuous_of(2 * P + P)(S), 3 / (S + 1))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda P: P * P, "2 x 3 plant cannot multiply a 2 x 3"),
        (lambda P: P + P.dual, "2 x 3 plant and a 3 x 2"),
        (lambda P: P + P.sampled(0.1), r"continuous time.*dt = 0.1"),
        (lambda P: P.sampled(0.2) - P.sampled(0.1), r"dt = 0.2.*dt = 0.1"),
        (lambda P: P[2, 0], "no output 2"),
        (lambda P: P[0, "fuel"], "no input 'fuel'.*u1, u2, u3"),
        (lambda P: P[0], "outputs and then inputs"),
        (lambda P: P * None, "The gain"),
    ],
)
def test_a_mismatch_gives_both_sides(call, words):
    with pytest.raises(wb.InputError, match=words):
        call(random_plant(0, 2, 3, 2))


def test_each_entry_has_its_own_delay():
    column, s = T(WOOD_BERRY), 0.1j
    gains, lags = np.array([[12.8, -18.9], [6.6, -19.4]]), np.array([[16.7, 21], [10.9, 14.4]])
    wanted = gains * np.exp(-s * np.array([[1, 3], [7, 3]])) / (lags * s + 1)
    assert_allclose(column(s), wanted, rtol=1e-7)
    assert column.n == 16 and "1 s, 3 s and 7 s are Padé" in repr(column)
    assert wb.analyze(column).confidence == "exact"


@pytest.mark.parametrize(
    "delay", ["exp(-2*s)", "exp(-2s)", "e^(-2s)", "exp(-s)^2", "exp(s)*exp(-3s)", "1/exp(s*2)"]
)
def test_a_delay_in_text_is_that_of_delayed(delay):
    found = T(f"({delay})/(s+1)", pade_order=3)
    assert_allclose(found(S), T("1/(s+1)").delayed(2, order=3)(S), rtol=1e-12)
    assert_allclose(T(f"({delay})/(z+1)", dt=0.5)(S), S**-4 / (S + 1))


@pytest.mark.parametrize(
    ("rows", "n"),
    [
        ([["k/(T*s+1)"]], 1),
        ([["k(s+T)/(s(s^2+2*sqrt(k)*s+pi))", 0.5]], 3),
        ([["k/(T*s+1)", "1/((T*s+1)(s+k))"], ["s/(s+2)", "0"]], 3),
        ([["1/(s+T)", "k/(s+T)"], ["2/(s+T)", "2k/(s+T)"]], 1),
        ([["(s^2-k^2)/((s+k)(s+T))"]], 1),
        ([["sqrt(k)^T"]], 0),
    ],
)
def test_transfer_text_with_parameters(rows, n):
    plant = T(rows, parameters={"k": 3, "T": 2}).at(k=0.6, T=1.7)
    for name, value in {"k": "(0.6)", "T": "(1.7)"}.items():
        rows = [[str(x).replace(name, value) for x in row] for row in rows]
    assert_allclose(plant(S), T(rows)(S), rtol=1e-12, atol=1e-15)
    assert plant.n == n


def test_a_delay_can_be_a_parameter():
    plant = T("k*exp(-L*s)/(s+1)", parameters={"k": 1, "L": 1}).at(L=0.2, k=2)
    assert_allclose(plant(S), 2 * np.exp(-0.2 * S) / (S + 1), rtol=1e-9)
    with pytest.raises(wb.InputError, match="look ahead"):
        plant.at(L=-1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("exp(2s)/(s+1)", "positive exponent"),
        ("1/(exp(-s)+exp(-2s))", "positive exponent"),
        ("e^-2s/(s+1)^2", r"Write e\^\(-2s\)"),
        ("exp(-s^2)", "not a multiple of s"),
        ("exp(-1/s)", "not a multiple of s"),
        ("1/sqrt(s)", "s in sqrt"),
        ("k*s", "improper"),
        ("k/(s+b)", "unknown 'b'"),
        ("k/(k-k)", "divides by zero"),
        ("(k+pi+s+sqrt(k))^99", "too long"),
    ],
)
def test_bad_transfer_text_is_refused(text, words):
    with pytest.raises(wb.InputError, match=words):
        T(text, parameters={"k": 2})


def test_sympy_is_taken_as_formulas():
    k, w, s = sympy.symbols(r"k \omega_n s")
    A = sympy.Matrix([[sympy.Rational(1, 3), abs(k) * sympy.E], [-(w**2), k / w * (0.1 + 0.2)]])
    plant = wb.Plant(A, [0, 1 / k], sympy.eye(2), parameters={k: 1, "omega_n": sympy.Integer(2)})
    wanted = np.array(A.subs({k: -3, w: 2}), dtype=float)
    assert_allclose(plant.at(k=-3).A, wanted, rtol=4e-16)
    assert_array_equal(plant.at(k=4).B, [[0], [0.25]])
    assert entries_of(plant)["A"].as_text()[0][0] == "1/3"
    found = T(sympy.Matrix([[k * sympy.exp(-s / 10) / (s + k), 2]]), parameters={k: 1}).at(k=2)
    assert_allclose(found(S), [[2 * np.exp(-S / 10) / (S + 2), 2]], rtol=1e-9)
    assert_allclose(wb.Plant.from_fraction([[s + 1]], sympy.Matrix([s**2]))(S), (S + 1) / S**2)


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        (sympy.Symbol("k"), "give it a value"),
        (sympy.I, "complex"),
        (sympy.oo, "not a number"),
        (sympy.Symbol("1+1"), "cannot name a parameter"),
        (sympy.Function("f")(2), "unknown 'f'"),
    ],
)
def test_what_is_no_formula_is_refused(entry, words):
    with pytest.raises(wb.InputError, match=words):
        wb.Plant(sympy.Matrix([entry]), 1)


def test_sympy_is_not_imported():
    script = "import sys, workbench as wb; wb.Plant.from_transfer('exp(-s)'); print(*sys.modules)"
    assert "sympy" not in subprocess.check_output([sys.executable, "-c", script], text=True).split()
