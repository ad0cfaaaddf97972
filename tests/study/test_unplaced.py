"""Default poles stay a method's own, even after the plant is edited."""

from dataclasses import replace

import numpy as np

import workbench as wb
from workbench.study.study import with_sheet


def chain_of_masses(count):
    K, unit = 2 * np.eye(count) - np.eye(count, k=1) - np.eye(count, k=-1), np.eye(2 * count)
    A = np.block([[0 * K, np.eye(count)], [-K, -0.01 * K]])
    return wb.Plant(A, unit[:, [count, -1]], unit[[0, count - 1]])


def test_another_method_has_its_own_defaults_after_sampling():
    plant = chain_of_masses(6)
    later = wb.Study.of(plant).with_sampling(0.1).with_method("place")
    at_once = wb.Study.of(plant.sampled(0.1)).with_method("place")
    assert np.allclose(later.design.F, at_once.design.F)


def test_and_after_a_new_title_as_when_a_file_is_opened_or_a_new_option():
    new = wb.Study.of(chain_of_masses(6))
    for study in (
        with_sheet(new, replace(new.sheet, title="chain")),
        new.with_method(cancel="all"),
    ):
        assert np.allclose(study.with_method("place").design.F, new.with_method("place").design.F)


def test_poles_that_were_placed_after_an_edit_go_on_to_the_next_method():
    study = wb.Study.of(chain_of_masses(3)).with_cell("A", 4, 1, -2.5)
    study = study.with_poles("visible", [-1, -2, -3, -4]).with_cell("A", 4, 1, -3)
    assert {-1, -2, -3, -4} <= set(study.with_method("place").poles["visible"].tolist())
