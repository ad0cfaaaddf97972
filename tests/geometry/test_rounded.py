"""Plants whose entries were rounded, against the plants that they came from."""

import json

import control
import numpy as np
import pytest
from support import assert_same_points, views

import workbench as wb
from benchmarks.planted import ROUNDINGS, planted, rotated
from workbench import cli


def turned():
    """(s+4)/((s+1)(s+2)(s+3)) in a random basis."""
    plant = wb.Plant.from_transfer([["(s+4)/((s+1)(s+2)(s+3))"]])
    turn = np.linalg.qr(np.random.default_rng(0).standard_normal((3, 3)))[0]
    return turn.T @ plant.A @ turn, turn.T @ plant.B, plant.C @ turn


def single(matrices):
    return [matrix.astype(np.float32) for matrix in matrices]


@pytest.mark.parametrize(
    "plant",
    [
        lambda: wb.Plant(*single(turned())),
        lambda: control.ss(*single(turned()), 0),
        lambda: wb.Plant(*([[f"{x:.10f}" for x in row] for row in M] for M in single(turned()))),
        lambda: wb.Plant(single(turned())[0], turned()[1], single(turned())[2]),
        lambda: wb.Study.from_dict(wb.Study.of(wb.Plant(*single(turned()))).to_dict()).plant,
    ],
    ids=["array", "widened", "printed", "mixed", "saved"],
)
def test_single_precision_invents_no_zero(plant):
    s = wb.analyze(plant())
    assert_same_points(s.zeros, [-4], rtol=1e-5)
    assert s.confidence == "clear" and "rounded to single precision" in repr(s)
    design = wb.reduce_order(plant(), [-5, -6])
    assert_same_points(design.poles, [-4, -5, -6], rtol=1e-4)
    assert design.reduced(1j) == pytest.approx(1 / ((5 + 1j) * (6 + 1j)), rel=1e-4)
    assert "single precision" in repr(design)


def test_the_screen_and_the_command_line_say_so(tmp_path, capsys):
    shown = views(wb.Workbench(wb.Plant(*single(turned()))))
    assert "Taken exactly, they would give dim V* 2 instead of 1" in shown["notes"]["cautions"][0]
    for places, zeros in ((8, 1), (4, 2)):
        path = tmp_path / "plant.json"
        path.write_text(
            json.dumps({k: M.round(places).tolist() for k, M in zip("ABC", turned(), strict=True)})
        )
        cli.main(["analyze", str(path), "--json"])
        found = json.loads(capsys.readouterr().out)
        assert len(found["zeros"]) == zeros
        assert "8 decimals" in found["notes"][0] if places == 8 else found["nearby"]["zeros"] == 1


@pytest.mark.filterwarnings("ignore::workbench.WorkbenchWarning")
def test_the_tol_that_a_note_names_gives_the_nearby_design():
    plant = wb.Plant(*(matrix.round(4) for matrix in turned()))
    tol = float(repr(wb.analyze(plant)).split("try tol = ")[1].rstrip("."))
    assert wb.analyze(plant, tol=tol).dimensions == wb.analyze(plant).nearby
    assert_same_points(wb.reduce_order(plant, tol=tol).cancelled, [-4], rtol=1e-2)


@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_planted_plants_are_right_or_flagged(rounding):
    right = []
    for seed in range(40):
        known = rotated(planted(seed, 14), seed)
        s = wb.analyze(wb.Plant(*map(ROUNDINGS[rounding], known.matrices)))
        right.append(
            (s.vstar.dim, s.rstar.dim, s.sstar.dim) == (known.vstar, known.rstar, known.sstar)
        )
        assert right[-1] or s.confidence == "borderline" or s.nearby not in (None, s.dimensions), (
            seed
        )
    assert np.mean(right) >= 0.95 or rounding in ("6 digits", "4 decimals")


@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_a_plant_with_nothing_to_lose_stays_exact(rounding):
    random = np.random.default_rng(0)
    matrices = [ROUNDINGS[rounding](random.uniform(-1, 1, x)) for x in ((6, 6), (6, 2), (2, 6))]
    s = wb.analyze(wb.Plant(*matrices))
    assert (s.confidence, s.nearby, len(s.zeros)) == ("exact", None, 4)


def test_one_long_number_was_meant():
    s = wb.analyze(wb.Plant([[0, 1], [-2, -3]], [0, 1], ["1.00000001", 1]))
    assert (s.confidence, s.unobservable.dim, s.zeros.tolist()) == ("exact", 0, [-1.00000001])


def test_short_decimals_in_single_precision_were_typed():
    matrices = np.diag([-0.1, -0.1]), np.array([0.1, 0.3]), np.array([0.7, 1.1])
    s = wb.analyze(wb.Plant(*single(matrices)))
    assert (s.confidence, s.controllable.dim, s.uncontrollable_modes[0]) == ("exact", 1, -0.1)


@pytest.mark.parametrize("h", [1e-2, 1e-3])
def test_sampled_and_then_saved_in_single_precision(h):
    exact = wb.example("cart-pendulum").to_control().sample(h)
    plant = wb.Plant(*single([exact.A, exact.B, exact.C]), dt=h)
    s = wb.analyze(plant)
    assert (s.controllable.dim, len(s.zeros)) == (4, 3)
    F = wb.place(plant, np.exp(-h * np.arange(1, 5))).F
    assert np.abs(np.linalg.eigvals(exact.A + exact.B @ F)).max() < 1
