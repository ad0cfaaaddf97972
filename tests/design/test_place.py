import tracemalloc
import warnings
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from support import assert_same_points, assert_spectrum, plant_of, points, shared_cases

import workbench as wb
from workbench.linalg import eigenvectors
from workbench.linalg.banded import BandedPair, Choices
from workbench.linalg.placement import Placer
from workbench.linalg.single_input import by_deflation


def random_plant(seed, n, m, dt=0):
    random = np.random.default_rng(seed)
    return wb.Plant(random.standard_normal((n, n)), random.standard_normal((n, m)), dt=dt)


@pytest.mark.parametrize("case", shared_cases("plants/placement.json", "byersnash"))
def test_eigenvectors_are_as_well_conditioned_as_scipys(case):
    plant = plant_of(case)
    values, vectors = np.linalg.eig(plant.A + plant.B @ wb.place(plant, points(case["poles"])).F)
    assert_same_points(values, points(case["poles"]))
    assert np.linalg.cond(vectors) <= 1.5 * case["scipy_eigenvector_condition"]


@pytest.mark.filterwarnings("ignore::workbench.WorkbenchWarning")
@pytest.mark.parametrize("case", shared_cases("plants/placement.json", "place"))
def test_stiff_single_input_gains_against_ackermann_in_fractions(case):
    from flint import fmpq, fmpq_mat

    def exact(rows):
        return fmpq_mat([[fmpq(*Fraction(str(x)).as_integer_ratio()) for x in r] for r in rows])

    A, b, n = exact(case["A"]), exact(case["B"]), len(case["A"])
    product = one = exact(np.eye(n))
    for pole, _ in case["poles"]:
        product *= A - one * exact([[pole]])[0, 0]
    reach = fmpq_mat([(A**k * b).entries() for k in range(n)]).transpose()
    wanted = [-int(x.p) / int(x.q) for x in reach.solve(product).tolist()[-1]]
    np.testing.assert_allclose(
        wb.place(plant_of(case), points(case["poles"])).F[0], wanted, rtol=1e-5
    )


@pytest.mark.parametrize("m", [1, 2, 3, 6])
@pytest.mark.parametrize(
    "poles",
    [
        [-1, -2, -3, -4, -5, -6],
        [-1] * 6,
        [-1, -1, -1, -2, -2, -2],
        [-1 + 2j, -1 - 2j] * 3,
        [-1 + 1j, -3, -2 - 1j, -3, -1 - 1j, -2 + 1j],
        [-1, -1.0001, -1.0002, -1.0003, -2 + 1e-5j, -2 - 1e-5j],
    ],
)
def test_any_multiplicity(m, poles):
    for seed in range(3):
        plant = random_plant(seed, 6, m)
        result = wb.place(plant, poles)
        assert result.ok
        assert_spectrum(plant.A + plant.B @ result.F, poles)
        np.testing.assert_array_equal(result.K, -result.F)


@pytest.mark.parametrize("m", [1, 2, 3])
def test_deadbeat(m):
    plant = random_plant(m, 7, m, dt=True)
    loop = wb.place(plant, [0] * 7).closed_loop
    assert loop.dt is True
    np.testing.assert_allclose(np.linalg.matrix_power(loop.A, 7), 0, atol=1e-7)


def test_uneven_chains_force_a_jordan_block_on_double_poles():
    plant = wb.Plant(np.diag([1, 1, 0], k=1), np.eye(4)[:, 2:])
    F = wb.place(plant, [-1, -1, -2, -2]).F
    assert_spectrum(plant.A + plant.B @ F, [-1, -1, -2, -2], rtol=1e-9)
    assert np.abs(F).max() < 100


def test_a_double_pole_gets_two_eigenvectors_where_it_can():
    loop = wb.place(random_plant(0, 5, 2), [-1, -1, -2, -3, -4]).closed_loop
    assert np.linalg.matrix_rank(loop.A + np.eye(5), tol=1e-9) == 3


def test_dependent_and_zero_columns_of_b():
    plant = random_plant(0, 5, 2)
    B = plant.B @ [[1, 2, 0, 1], [0, 0, 0, 1]]
    F = wb.place(wb.Plant(plant.A, B), [-1, -2, -3, -4, -5]).F
    assert_spectrum(plant.A + B @ F, [-1, -2, -3, -4, -5])
    assert np.abs(F).max() < 1e3


def test_an_uncontrollable_mode_stays_and_is_named():
    plant = wb.Plant([[4, 3], [-4.5, -3.5]], [1, -1])
    with pytest.raises(wb.Unsolvable, match=r"-0\.5"):
        wb.place(plant, [-1, -2])
    for poles in ([-3], [-3, -0.5], [-0.5, -3]):
        result = wb.place(plant, poles)
        assert result.immovable.tolist() == [-0.5]
        assert_spectrum(result.closed_loop.A, [-3, -0.5])


@pytest.mark.parametrize(
    ("poles", "words"),
    [
        ([-1], "1 value, but 2 can be placed"),
        ([-1 + 1j, -2], r"-1\+1j without its conjugate"),
        ([-1, np.nan], "Entry 2 of poles is nan"),
        ([-1, "x"], "Entry 2 of poles"),
        ([[-1, -2], [-3, -4]], "flat list"),
    ],
)
def test_bad_poles(poles, words):
    with pytest.raises(wb.InputError, match=words):
        wb.place(random_plant(0, 2, 1), poles)


def test_a_hopeless_placement_reports_what_it_achieved():
    plant = wb.Plant(np.diag(np.arange(1.0, 21)), np.ones(20))
    with pytest.warns(wb.WorkbenchWarning, match="ill-conditioned"):
        result = wb.place(plant, -np.arange(1.0, 21))
    assert not result.ok
    assert np.abs(np.sort(result.poles) - np.arange(-20, 0)).max() > 1


@pytest.mark.parametrize("seed", range(6))
def test_f_follows_a_pole_through_the_others(seed):
    plant, gains, result = random_plant(seed, 5, 2), [], None
    for pole in np.linspace(-1.5, -2.5, 51):
        result = wb.place(plant, [pole, -2, -3, -1 + 1j, -1 - 1j], near=result)
        gains.append(result.F)
    assert max(np.linalg.norm(a - b) / np.linalg.norm(a) for a, b in pairwise(gains)) < 0.1


@pytest.mark.parametrize("seed", range(6))
def test_a_small_move_is_a_small_change_without_a_hint(seed):
    plant = random_plant(seed, 6, 3)
    first, second = (wb.place(plant, [p, -2, -3, -4, -1 + 1j, -1 - 1j]).F for p in (-1, -1.001))
    assert np.linalg.norm(first - second) < 0.01 * np.linalg.norm(first)


def test_default_poles_for_a_crowd_at_the_origin_keep_their_number():
    turn = [[0, 1e-3], [-1e-3, 0]]
    plant = wb.Plant(np.kron(np.eye(3), turn) + np.eye(6, k=2), np.eye(6)[:, 4:], dt=True)
    assert len(wb.place(plant).visible_poles) == 6


@pytest.mark.parametrize("dt", [0, 0.1])
@pytest.mark.parametrize(("n", "m"), [(2, 1), (4, 2), (8, 2), (30, 6)])
def test_default_poles_are_in_the_region(n, m, dt):
    plant, region = random_plant(n, n, m, dt), wb.Region(decay=0.3, damping=0.3)
    result = wb.reduce_order(plant, region=region)
    assert region.contains(np.linalg.eigvals(plant.A + plant.B @ result.F), dt).all()


@pytest.mark.parametrize("pole", [-1.5, -1 + 2j])
@pytest.mark.parametrize(("n", "m"), [(3, 2), (7, 2), (8, 3), (9, 8)])
def test_choices_solve_the_eigenvector_and_jordan_equations(n, m, pole):
    plant = random_plant(0, n, m)
    B = np.linalg.qr(plant.B)[0]
    pair = BandedPair(plant.A, B)
    choices, below = Choices(pair, pole), plant.A[:, :2]
    undriven = (np.eye(n) - B @ B.T) @ pair.basis
    equations = undriven @ (pair.basis.T @ plant.A @ pair.basis - pole * np.eye(n))
    vectors, above = choices.eigenvectors, choices.above(below)
    np.testing.assert_allclose(vectors.conj().T @ vectors, np.eye(m), atol=1e-13)
    np.testing.assert_allclose(equations @ vectors, 0, atol=1e-13)
    np.testing.assert_allclose(equations @ above, undriven @ below, atol=1e-12)
    np.testing.assert_allclose(choices.pulled_back(B.T) @ below, B.T @ above, atol=1e-12)


@pytest.mark.parametrize("pairs", [0, 5, 10])
def test_twenty_states_are_as_well_conditioned_as_scipys(pairs):
    from scipy.signal import place_poles

    upper = -np.linspace(0.5, 3, pairs) + 1j * np.linspace(3, 0.5, pairs)
    poles, ratios = [*upper, *upper.conj(), *-np.linspace(0.5, 6, 20 - 2 * pairs)], []
    for plant in (random_plant(seed, 20, 4) for seed in range(3)):
        with warnings.catch_warnings(action="ignore"):
            K = place_poles(plant.A, plant.B, poles).gain_matrix
        loops = [plant.A + plant.B @ F for F in (wb.place(plant, poles).F, -K)]
        ratios.append(np.divide(*np.linalg.cond(np.linalg.eig(loops)[1])))
    assert np.median(ratios) < 1.25


@pytest.mark.parametrize("seed", range(4))
def test_columns_taken_in_turn_keep_the_f_found_at_once(seed, monkeypatch):
    plant, poles = random_plant(seed, 6, 2), [-1, -2, -1 + 1j, -1 - 1j, -3 + 2j, -3 - 2j]
    at_once = wb.place(plant, poles)
    monkeypatch.setattr(eigenvectors, "MOST_NUMBERS", 0)
    np.testing.assert_allclose(wb.place(plant, poles, near=at_once).F, at_once.F, atol=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_f_follows_a_pole_into_a_crowd(seed):
    plant, gains, result = random_plant(seed, 5, 2), [], None
    for gap in np.linspace(0.3, 0, 61):
        result = wb.place(plant, [-2, -2, -2 - gap, -1 + 1j, -1 - 1j], near=result)
        gains.append(result.F)
    assert max(np.linalg.norm(a - b) / np.linalg.norm(a) for a, b in pairwise(gains)) < 0.2


@pytest.mark.parametrize("n", [6, 16])
@pytest.mark.parametrize("size", [0, 1, 1e200])
def test_a_useless_hint_does_no_harm(n, size):
    plant, poles = random_plant(0, n, 3), -np.linspace(1, 5, n)
    result = wb.place(plant, poles, near=np.full((3, n), size))
    assert_spectrum(plant.A + plant.B @ result.F, poles)


def test_f_does_not_depend_on_earlier_calls():
    plant = random_plant(0, 24, 3)
    own = np.sort_complex(plant.poles)
    first, second = (own - 0.1 * (own.real > edge) for edge in (2, 0))
    before = wb.place(plant, first).F
    assert wb.place(plant, second).ok
    np.testing.assert_array_equal(wb.place(plant, first).F, before)


@pytest.mark.parametrize("m", [1, 3])
def test_memory_grows_as_the_square_of_the_states(m):
    def peak(n):
        plant = random_plant(0, n, m)
        tracemalloc.start()
        Placer(plant.A, plant.B, 1.0).gain(-np.geomspace(1, 1e4, n) + 0j)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(280) < 4.5 * peak(140)


def test_a_gain_with_a_long_denominator_is_still_exact():
    plant = wb.Plant([[0, 1], [0, 0]], [0, -987_653])
    assert wb.place(plant, [-1, -2]).exact_F == [[Fraction(2, 987_653), Fraction(3, 987_653)]]


@pytest.mark.parametrize("n", [30, 80, 160])
def test_one_input_damps_many_modes(n):
    """In modal coordinates each gain is a product of ratios, which loses no digits."""
    random = np.random.default_rng(n)
    A, b = random.standard_normal((n, n)), random.standard_normal(n)
    A = (A - A.T) / np.sqrt(n)
    frequencies, vectors = np.linalg.eigh(-1j * A)
    upper = 1j * frequencies[n // 2 :] - 1 / n
    modes = 1j * frequencies
    ratios = 1 + 1 / n / (modes[:, None] - modes + np.diag(np.full(n, np.inf)))
    wanted = -(ratios.prod(axis=1) / n / (vectors.conj().T @ b)) @ vectors.conj().T
    result = wb.place(wb.Plant(A, b), [*upper, *upper.conj()])
    assert result.ok
    np.testing.assert_allclose(result.F[0], wanted.real, atol=1e-10 * np.abs(wanted).max())


@pytest.mark.parametrize("poles", [[-2], [-1, -1, -1], [-1 + 2j, -1 - 2j, 0, -3, -3]])
def test_deflation_gives_the_coefficients_of_a_chain(poles):
    gain = by_deflation(np.eye(len(poles), k=-1), np.array(poles, dtype=complex))
    np.testing.assert_allclose(gain, -np.poly(poles)[1:], atol=1e-12)


def test_a_long_chain_keeps_its_exact_gain():
    n = 30
    with warnings.catch_warnings(action="ignore", category=wb.WorkbenchWarning):
        F = wb.place(wb.Plant(np.eye(n, k=1), np.eye(n)[-1]), [-1] * n).F
    np.testing.assert_allclose(F[0], -np.poly([-1] * n)[:0:-1], rtol=1e-12)
