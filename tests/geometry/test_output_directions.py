"""The output direction of a zero."""

import numpy as np
import pytest
from support import plant_of, shared_cases

import workbench as wb
from benchmarks.planted import planted, rotated


def assert_annihilates(plant, rtol=1e-9):
    structure = wb.analyze(plant)
    for zero in set(structure.zeros.tolist()):
        found = structure.zero_direction(zero)
        pencil = np.block([[plant.A - found.zero * np.eye(plant.n), plant.B], [plant.C, plant.D]])
        row = np.concatenate([found.left_state, found.output]).conj()
        assert np.abs(row @ pencil).max() <= rtol * max((abs(row) @ abs(pencil)).max(), 1)
        leading = found.output if found.output.any() else found.left_state
        assert np.abs(leading).max() == pytest.approx(1, rel=2e-3)
        # What annihilates the system matrix at every s has no part in V*.
        assert np.abs(found.left_state @ structure.vstar.basis).max() > 0


@pytest.mark.parametrize("seed", range(25))
def test_planted_plants_of_every_shape(seed):
    source = planted(seed, most_states=16)
    assert_annihilates(wb.Plant(*(rotated(source, seed) if seed % 2 else source).matrices))


@pytest.mark.parametrize("case", shared_cases("plants/structure.json"))
def test_published_plants(case):
    assert_annihilates(plant_of(case))


def test_a_complex_zero_is_blocked_by_the_conjugate():
    plant = wb.Plant.from_transfer([["s/(s+1)", "-2/(s+1)"], ["2/(s+3)", "s/(s+3)"]])
    found = wb.analyze(plant).zero_direction(2j)
    np.testing.assert_allclose(found.output.conj() @ plant(2j), 0, atol=1e-13)
    assert np.abs(found.output @ plant(2j)).max() > 0.1
    assert "output" in repr(found)


def test_a_tall_plant_gives_the_direction_that_is_lost():
    plant = wb.Plant.from_transfer([["(s-2)/(s+1)^2"], ["1000*(s-2)/(s+3)^2"]])
    found = wb.analyze(plant).zero_direction(2)
    np.testing.assert_allclose(found.output, [(1 / 9) / (1000 / 25), 1])


def test_a_rank_deficient_plant_gives_the_direction_that_is_lost():
    plant = wb.Plant([[0, 1], [-2, -3]], [[0, 0], [1, 2]], [[-4, 1], [-12, 3]])
    np.testing.assert_allclose(wb.analyze(plant).zero_direction(4).output, [1 / 3, 1])


@pytest.mark.parametrize("C", [[[1, 1]], [[1, 1], [2, 2]]])
def test_an_uncontrollable_zero_blocks_no_output(C):
    found = wb.analyze(wb.Plant([[-1, 1], [0, -2]], [1, 0], C)).zero_direction(-2)
    assert not found.output.any()
    assert found.left_state.tolist() == [0, 1]


def test_a_zero_that_is_uncontrollable_and_of_transmission_too_gives_the_output():
    A, B = np.diag([-1, -3, -2]), [[1, 0], [0, 1], [0, 0]]
    plant = wb.Plant(A, B, [[1, 0, 0], [0, 1, 0]], [[1, 0], [0, 0]])
    assert wb.analyze(plant).zero_direction(-2).output.tolist() == [1, 0]


def test_an_uncontrollable_chain_whose_end_is_seen():
    assert_annihilates(wb.Plant([[-1, 1], [0, -1]], np.zeros((2, 0)), [[0, 1]]))
    assert_annihilates(wb.Plant([[-1, 1], [0, -1]], [0, 0], [[0, 1]]))


@pytest.mark.parametrize("step", [1e-2, 1e-4])
def test_a_plant_sampled_fast(step):
    plant = wb.Plant.from_transfer(
        [["1/(s+1)^2", "2/(s+3)^2"], ["1/(s+2)^2", "1/(s+1)^2"]]
    ).sampled(step)
    structure = wb.analyze(plant)
    for zero in structure.zeros:
        found = structure.zero_direction(zero)
        value = plant(found.zero)
        # Near a sampling zero the whole response is small, so it is sized a little way off.
        size = np.abs(plant(found.zero + 0.1j * abs(found.zero - 1))).max()
        assert np.abs(found.output.conj() @ value).max() < 1e-6 * size
