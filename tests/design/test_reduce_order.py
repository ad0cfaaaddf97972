import pickle
from fractions import Fraction

import numpy as np
import pytest
from support import (
    assert_same_points,
    assert_same_response,
    assert_spectrum,
    plant_of,
    shared_cases,
)

import workbench as wb
from benchmarks.planted import planted, rescaled, rotated


def test_the_papers_example():
    result = wb.reduce_order(wb.example("antsaklis"), [-3], hidden_poles=[-4, -5])
    assert result.exact_F == [[-6, -11, -4, 1, -1], [0, 0, 0, -20, -10]]
    assert (result.reduced.n, result.ok, result.internally_stable) == (1, True, True)
    assert_same_response(result.reduced, lambda s: np.array([[1 / (s + 3), 0]]))
    assert wb.analyze(result.closed_loop).unobservable.dim == 4


def test_results_can_be_pickled():
    plant = wb.example("antsaklis")
    s, design = wb.analyze(plant), wb.reduce_order(plant)
    vstar = s.vgood
    s, design = pickle.loads(pickle.dumps((s, design)))
    assert (s.vgood, s.rstar.dim, design.reduced.n) == (vstar, 2, 1)


def test_f_is_shown_in_fractions():
    result = wb.reduce_order(wb.Plant([[0, 1], [0, 0]], [0, 3], [1, 1]), ["-1/2"])
    assert result.exact_F == [[Fraction(-1, 6), Fraction(-1, 2)]]
    assert "-1/6" in repr(result)


@pytest.mark.parametrize("case", shared_cases("papers/examples.json", "antsaklis-nondiagonal"))
def test_plants_with_a_nondiagonal_interactor(case):
    plant, wanted = plant_of(case["data"]), case["expected"]
    result = wb.reduce_order(plant, [0] * wanted["d_T"])
    assert_spectrum(result.closed_loop.A, [0] * wanted["d_T"] + [z[0] for z in wanted["zeros"]])
    assert result.reduced.n == wanted["d_T"]
    assert_same_response(result.reduced, result.closed_loop)


def test_an_unstable_zero_stays_unless_it_is_asked_for():
    plant = wb.example("antsaklis-unstable-zero")
    result = wb.reduce_order(plant, [-2, -3], hidden_poles=[-4, -5, -6])
    assert_spectrum(result.closed_loop.A, [-1, -2, -3, -4, -5, -6])
    assert_same_points(result.reduced.poles, [-2, -3])
    assert_same_points(wb.analyze(result.reduced).zeros, [1])
    for cancel, order in (("all", 1), ([1], 2)):
        with pytest.warns(wb.WorkbenchWarning, match="Internally unstable"):
            result = wb.reduce_order(plant, cancel=cancel)
        assert (result.reduced.n, result.internally_stable, result.ok) == (order, False, False)


@pytest.mark.filterwarnings("ignore:Internally unstable")
@pytest.mark.parametrize("disguise", [lambda plant, seed: plant, rotated, rescaled])
@pytest.mark.parametrize("seed", range(30))
def test_vstar_is_hidden_and_the_poles_are_those_asked(seed, disguise):
    known = disguise(planted(seed, 12), seed)
    plant = wb.Plant(*known.matrices, dt=seed % 2)
    s = wb.analyze(plant)
    visible = np.linspace(-0.9, 0.8, (s.controllable + s.vstar).dim - known.vstar) - 0.013
    hidden = np.linspace(-0.7, 0.6, known.rstar) - 0.021
    result = wb.reduce_order(plant, visible, hidden_poles=hidden, cancel="all")
    A, B, C, D = known.matrices
    V, closed = s.vstar.basis, A + B @ result.F
    drift = closed @ V - V @ (V.T @ closed @ V)
    size = np.linalg.norm(np.vstack([A, C])) + np.linalg.norm(np.vstack([B, D]) @ result.F)
    assert np.linalg.norm(np.vstack([drift, (C + D @ result.F) @ V])) <= 1e-8 * size
    assert_spectrum(closed, [*visible, *hidden, *known.zeros, *result.immovable])
    assert result.reduced.n == plant.n - known.vstar
    assert_same_response(result.reduced, result.closed_loop, rtol=1e-5)


@pytest.mark.parametrize("cancel", [[], [-1], [-1, -1], [-2 + 1j], [-1, -2 - 1j, -2 + 1j]])
def test_chosen_zeros_and_part_of_a_repeated_one(cancel):
    plant = wb.Plant.from_transfer([["(s+1)^2(s^2+4s+5)/(s^5+2)"]])
    gone = [z for z in cancel if not z.imag] + [-2 + 1j, -2 - 1j] * any(z.imag for z in cancel)
    poles = -3.0 - np.arange(5 - len(gone))
    reduced = wb.reduce_order(plant, poles, cancel=cancel).reduced

    def wanted(s):
        kept = (s + 1) ** 2 * (s**2 + 4 * s + 5) / np.prod(s - np.array(gone))
        return np.array([[kept / np.prod(s - poles)]])

    assert reduced.n == len(poles)
    assert_same_response(reduced, wanted)


def test_of_a_double_zero_the_controllable_copy_goes_first():
    plant = wb.Plant([[0, 1, 0], [0, 0, 0], [0, 0, -1]], [0, 1, 0], [1, 1, 0])
    result = wb.reduce_order(plant, [-5], cancel=[-1])
    assert result.immovable.tolist() == [-1]
    assert_spectrum(result.closed_loop.A, [-5, -1, -1])


def test_an_immovable_mode_does_not_stop_the_rest():
    plant = wb.Study.of("antsaklis").with_cell("A", 4, 5, 0).plant
    result = wb.reduce_order(plant, [-3], hidden_poles=[-4])
    assert (result.immovable.tolist(), result.internally_stable) == ([0], False)
    assert_spectrum(result.closed_loop.A, [0, -1, -2, -3, -4])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"poles": [-1, -2]}, "2 values, but 1 can be placed"),
        ({"hidden_poles": [-1]}, "2 free poles"),
        ({"cancel": [-7]}, "-7, which is not a zero"),
        ({"cancel": [-1, -1]}, "not that often"),
        ({"cancel": "some"}, '"good", "all"'),
        ({"region": 0.5}, "Give a Region"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(wb.InputError, match=words):
        wb.reduce_order(wb.example("antsaklis"), **arguments)


@pytest.mark.parametrize("case", shared_cases("plants/structure.json"))
def test_default_designs_of_published_plants_verify(case):
    if case["id"] == "ctdsx-2.02":  # Chow and Kokotovic's plant is built to defeat placement.
        with pytest.warns(wb.WorkbenchWarning, match="ill-conditioned"):
            wb.reduce_order(plant_of(case), [-1, -2, -3, -4])
    assert wb.reduce_order(plant_of(case)).ok
