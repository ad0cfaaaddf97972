"""The study, without a screen."""

import numpy as np
import plotly.graph_objects as go
import pytest

import workbench as wb
from workbench.files.blocks import read_block
from workbench.plots.frequency import frequency_figure, frequency_grid
from workbench.plots.time import time_figure, time_grid
from workbench.study.chosen_poles import dragged
from workbench.study.study import snapshot_of


def test_real_poles_pair_up_and_part():
    pair = dragged(np.array([-1, -9, -2], complex), 0, -3 + 1j)
    assert pair.tolist() == [-3 + 1j, -9, -3 - 1j]
    assert dragged(pair, 2, -4 + 0j).tolist() == [-4, -9, -4]
    assert dragged(pair, 1, -5 + 2j).tolist() == [-3 + 1j, -5, -3 - 1j]


def test_an_edit_never_cancels_a_zero_that_turned_bad():
    study = wb.Study.of(wb.Plant([[0, 1], [0, 0]], [0, 1], [1, 1])).with_method(cancel=[-1])
    assert study.with_cell("C", 1, 1, -1).design.cancelled.size == 0


@pytest.mark.parametrize(
    "text",
    [
        "1\t-2\r\n3\t4\r\n",
        "1 -2\n3 4",
        "A = [1, -2; 3, 4];",
        "np.array([[1, -2], [3, 4]])",
        "[[ 1 -2]\n [ 3  4]]",
        "1;-2\n3;4",
        "1, -2\n3, 4",
    ],
)
def test_pasted_blocks(text):
    assert [[cell.strip() for cell in row] for row in read_block(text).cells] == [
        ["1", "-2"],
        ["3", "4"],
    ]


def test_a_decimal_comma_is_not_split():
    assert read_block("0,5\n1,5").cells == [["0,5"], ["1,5"]]


def test_physical_zeros_match_their_formulas():
    np.testing.assert_allclose(wb.analyze(wb.example("cart-pendulum")).zeros ** 2, 9.81 / 0.5)
    np.testing.assert_allclose(np.poly(wb.analyze(wb.example("sampled-stage")).zeros), [1, 4, 1])
    for name, T3, T4, g1, g2 in (("", 23, 30, 0.7, 0.6), ("-nonminimum-phase", 39, 56, 0.43, 0.34)):
        s = wb.analyze(wb.example(f"quadruple-tank{name}")).zeros
        np.testing.assert_allclose((1 + T3 * s) * (1 + T4 * s), (1 - g1) * (1 - g2) / (g1 * g2))


def test_the_figures_are_valid_and_show_the_closed_loop():
    study = wb.Study.of("antsaklis")
    loop = snapshot_of(study).plotted()
    curve = go.Figure(frequency_figure(loop, frequency_grid(loop), 0, 0)).data[1]
    np.testing.assert_allclose(curve.y, -10 * np.log10(curve.x**2 + 9))
    curve = go.Figure(time_figure(loop, time_grid(loop), 0, 0)).data[1]
    np.testing.assert_allclose(curve.y, (1 - np.exp(-3 * curve.x)) / 3, atol=1e-12)
