"""Quick responses against high precision, small messages, and slow work that gives way."""

import json
import threading
from dataclasses import replace

import flint
import numpy as np
import pytest
from support import do, plant_of, shared_cases, views

import workbench as wb
from workbench.design.registry import METHODS
from workbench.interruption import checkpoint
from workbench.linalg.resolvent import by_hessenberg, by_modes
from workbench.ui import summary, view_updater
from workbench.ui.patches import patch

POINTS = 1j * np.logspace(-2, 3, 11)


def precisely(A, B, C, points):
    def ball(matrix):
        return flint.acb_mat((matrix + 0j).tolist())

    with flint.ctx.workprec(600):
        values = [ball(C) * (ball(s * np.eye(len(A))) - ball(A)).solve(ball(B)) for s in points]
    return np.moveaxis([[list(map(complex, row)) for row in x.tolist()] for x in values], 0, -1)


def gaussian(n, m, p):
    random = np.random.default_rng(n)
    return [random.standard_normal(shape) for shape in ((n, n), (n, m), (p, n))]


@pytest.mark.parametrize("way", [by_modes, by_hessenberg])
@pytest.mark.parametrize("sizes", [(1, 1, 1), (7, 3, 2), (20, 2, 3), (90, 1, 1)])
def test_each_quick_way_is_right_by_itself(way, sizes):
    data = gaussian(*sizes)
    found, wanted = way(*data, POINTS), precisely(*data, POINTS)
    assert np.isfinite(found).mean() > 0.5
    np.testing.assert_allclose(np.where(np.isnan(found), wanted, found), wanted, rtol=1e-9)


@pytest.mark.parametrize("n", [2, 5, 12, 30])
@pytest.mark.parametrize("gap", [0, 1e-12, 1e-6, 1e-2])
def test_modes_are_not_trusted_near_a_defective_matrix(n, gap):
    turn = np.linalg.qr(gaussian(n, 1, 1)[0])[0]
    A = turn @ (np.eye(n, k=1) + np.diag(-1 - gap * np.arange(n))) @ turn.T
    _, B, C = gaussian(n, 2, 2)
    wanted = precisely(A, B, C, POINTS)
    np.testing.assert_allclose(wb.Plant(A, B, C)(POINTS), wanted, rtol=1e-9)
    np.testing.assert_allclose(by_hessenberg(A, B, C, POINTS), wanted, rtol=1e-9)
    if not gap:
        assert np.isnan(by_modes(A, B, C, POINTS)).all()


@pytest.mark.parametrize("n", [8, 60])
def test_a_steep_roll_off_keeps_its_digits(n):
    poles = -1 - np.arange(n) / 3
    plant = wb.Plant(np.diag(poles) + np.eye(n, k=1), np.eye(n)[-1], np.eye(n)[0])
    wanted = 1 / np.prod(POINTS - poles[:, None], axis=0)
    np.testing.assert_allclose(plant(POINTS)[0, 0], wanted, rtol=1e-9)


@pytest.mark.parametrize("n", [3, 30])
def test_points_on_a_pole_and_an_idle_input(n):
    plant = wb.Plant(-np.diag(np.arange(n)), np.outer(np.ones(n), [1, 0]), np.eye(n)[:2])
    values = plant([0, *POINTS])
    assert not np.isfinite(values[0, 0, 0]) or abs(values[0, 0, 0]) > 1e12
    np.testing.assert_allclose(values[0, :, 1:], [1 / POINTS, 0 * POINTS], rtol=1e-10)


@pytest.mark.parametrize("case", shared_cases("plants/structure.json", "ctdsx-1"))
def test_responses_of_published_plants(case):
    plant = plant_of(case)
    wanted = precisely(plant.A, plant.B, plant.C, POINTS) + plant.D[..., None]
    errors = np.abs(plant(POINTS) - wanted).max(axis=(0, 1))
    assert (errors <= 1e-10 * np.abs(wanted).max(axis=(0, 1))).all()


def applied(old, changes, buffers):
    """As store.js does it."""

    def plain(value):
        return json.loads(json.dumps(value, default=bytes.hex), object_hook=restore)

    def restore(item):
        return buffers[item["$buffer"]].hex() if "$buffer" in item else item

    root = {"": plain(old)}
    for path, value in changes:
        place, (*way, last) = root, ["", *path]
        for key in way:
            place = place[key]
        place[last] = plain(value)
    return root[""]


def test_patches_lead_from_any_screen_to_the_next():
    bench = wb.Workbench()
    for kind, fields in [
        *(("view", {"tab": name}) for name in ("Time", "Pictures", "Algebra", "Frequency")),
        *(
            ("example", {"name": name})
            for name in ("mass-chain", "gustafson-plant-1", "stoyle-6.1")
        ),
        ("add", {"axis": "states"}),
        ("undo", {}),
    ]:
        before = views(bench)
        do(bench, kind, **fields)
        assert applied(before, *patch(before, views(bench))) == applied(views(bench), [], [])


def test_a_drag_sends_a_small_message_that_moves_only_the_closed_loop(monkeypatch):
    bench, sent = wb.Workbench(), []
    do(bench, "pin")
    do(bench, "drag", group="visible", index=0, re=-6, im=0, step=0.1, last=False)
    before = views(bench)
    monkeypatch.setattr(bench, "send", lambda message, buffers: sent.append((message, buffers)))
    do(bench, "drag", group="visible", index=0, re=-70, im=0, step=0.1, last=False)
    (message, buffers), *later = sent
    assert {path[0] for x, _ in later for path, _ in x["patch"]} <= {"margins", "lagging"}
    old = applied(before, [], [])["tab"]["figure"]
    new = applied(before, message["patch"], buffers)["tab"]["figure"]
    moved = [now for was, now in zip(old["data"], new["data"], strict=True) if was != now]
    assert {trace["name"] for trace in moved} == {"closed loop"}
    assert "pinned" in {trace["name"] for trace in new["data"]} and old["layout"] == new["layout"]
    omega, gain = (np.frombuffer(bytes.fromhex(x), "<f4") for x in (new["x"], moved[0]["y"]))
    np.testing.assert_allclose(gain, -10 * np.log10(omega**2 + 70**2), atol=1e-4)
    assert len(json.dumps(message)) < 1500
    assert sum(map(len, buffers)) <= len(moved) * omega.nbytes


def test_plotly_is_not_in_the_state_that_a_notebook_saves():
    assert len(json.dumps(wb.Workbench().get_state(), default=bytes.hex)) < 200_000


@pytest.fixture
def stalled(monkeypatch):
    """A workbench on which a plant with A(1, 1) = 7 takes until `release` is set."""
    release, facts = threading.Event(), summary._facts

    def slow(study, presentation):
        while study.plant.A[0, 0] == 7 and not release.wait(0.001):
            checkpoint("stalling")
        if study.plant.A[0, 1] == 7:
            raise np.linalg.LinAlgError("no convergence")
        return facts(study, presentation)

    monkeypatch.setattr(summary, "_facts", slow)
    monkeypatch.setattr(view_updater, "PATIENCE_SECONDS", 0)
    bench = wb.Workbench()

    def edit(row, column, text):
        cell = {"matrix": "A", "row": row, "column": column, "text": text}
        bench._receive(bench, {"kind": "cell", "ticket": 0, **cell}, [])

    edit(0, 0, "7")
    yield bench, edit, release
    release.set()


def test_slow_work_is_announced_and_then_arrives(stalled):
    bench, _, release = stalled
    early = bench._screen["views"]
    assert early["grids"]["cells"]["A"][0][0] == "7" and "summary" in early["work"]["due"]
    release.set()
    assert views(bench)["work"] is None and "zero" in views(bench)["summary"]["sentence"]


def test_an_edit_is_shown_before_its_design_is_found(monkeypatch):
    release, method = threading.Event(), METHODS["place"]

    def pose(structure, options):
        while structure.plant.A[0, 0] == 7 and not release.wait(0.001):
            checkpoint("stalling")
        return method.pose(structure, options)

    monkeypatch.setitem(METHODS, "place", replace(method, pose=pose))
    bench = wb.Workbench(wb.Study.of("antsaklis").with_method("place"))
    cell = {"matrix": "A", "row": 0, "column": 0, "text": "7"}
    bench._receive(bench, {"kind": "cell", "ticket": 0, **cell}, [])
    early = bench._screen["views"]
    release.set()
    assert early["grids"]["cells"]["A"][0][0] == "7" and early["bar"]["undo"]
    assert json.loads(views(bench)["autosave"]["json"])["A"][0][0] == "7"


def test_a_newer_edit_takes_over_and_no_edit_is_lost(stalled):
    bench, edit, release = stalled
    edit(3, 4, "0")
    edit(0, 0, "0")
    assert "R* shrank from 2 to 1" in views(bench)["summary"]["sentence"]
    release.set()
    assert views(bench)["summary"]["facts"][1] == ("dim R* = 1", None)
    do(bench, "undo")
    assert (bench.study.plant.A[0, 0], bench.study.plant.A[3, 4]) == (7, 0)


def test_an_edit_that_fails_late_is_taken_back_alone(stalled):
    bench, edit, release = stalled
    edit(0, 1, "7")
    release.set()
    assert "no convergence" in views(bench)["summary"]["sentence"]
    assert bench.study.plant.A[0, :2].tolist() == [7, 1]


def test_undo_brings_back_a_large_plant_whole():
    plant = wb.Plant(*gaussian(30, 2, 2), name="large")
    bench = wb.Workbench(plant, show="plant")
    do(bench, "cell", matrix="A", row=0, column=0, text="1/3")
    do(bench, "undo")
    assert bench.study.plant.name == "large"
    np.testing.assert_array_equal(bench.study.plant.A, plant.A)
