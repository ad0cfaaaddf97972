"""The static copy of a widget that a saved notebook shows."""

import base64
import html
import re
import sys
import threading
from itertools import pairwise
from xml.etree import ElementTree

import ipywidgets
import numpy as np
import pytest
from IPython.core.interactiveshell import InteractiveShell
from support import do, plant_of, shared_cases, views

import workbench as wb
from workbench.charts.colours import CLOSED
from workbench.charts.svg import Look, as_svg
from workbench.design.registry import METHODS
from workbench.model.plant import time_base_of
from workbench.plots.pole_map import pole_map_figure, spread_out
from workbench.ui import blocks, tabs
from workbench.ui.still import content, outputs

WIDGET = "application/vnd.jupyter.widget-view+json"


def still(bench):
    page = bench._repr_mimebundle_()[0]["text/html"]
    assert "could not be kept" not in page
    assert not re.search(
        r"\bnan\b|\binf\b", " ".join(re.findall(r' d="[^"]*"', "".join(pictures(page).values())))
    )
    return page


def pictures(page):
    found = re.findall(r'<img alt="([^"]*)"[^>]*base64,([^"]*)"', page)
    drawn = {name: base64.b64decode(source).decode() for name, source in found}
    assert all(ElementTree.fromstring(x).tag.endswith("svg") for x in drawn.values())
    return drawn


def words(page):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def in_view(page):
    """What a reader sees before opening anything."""
    while (
        less := re.sub(r"<details>(?:(?!<details>).)*?</details>", "", page, flags=re.S)
    ) != page:
        page = less
    return page


@pytest.fixture
def shell(monkeypatch, tmp_path):
    """`sent` has what IPython would send: whether it is an update, and the data."""
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    shell = InteractiveShell.instance()
    shell.sent, shell.arrived = [], threading.Event()

    def publish(data, update=False, **_):
        shell.sent.append((update, data))
        shell.arrived.set()

    shell.display_pub.publish = publish
    shell.run_cell("import workbench as wb, ipywidgets as w\nbench = wb.Workbench()").raise_error()
    yield shell
    InteractiveShell.clear_instance()


def test_it_shows_the_plant_the_structure_the_design_and_the_plot():
    bench = wb.Workbench()
    page = still(bench)
    assert list(pictures(page)) == ["Pole map", "Frequency"]
    # The paper's plant and F.
    for part in (
        "0 0 -2 -1 1",
        "dim V* = 4",
        "dim R* = 2",
        "zeros: -1, -2",
        "-6 -11 -4 1 -1 0 0 0 -20 -10",
    ):
        assert part in words(in_view(page))
    assert "Run All" in page and not re.search("<script|<style|https?:", page)
    do(bench, "view", tab="Time")
    assert list(pictures(still(bench))) == ["Pole map", "Time"]
    assert WIDGET in bench._repr_mimebundle_()[0]


def test_it_keeps_to_the_panels_on_show():
    page = still(wb.Workbench(show="Nyquist"))
    assert list(pictures(page)) == ["Nyquist"] and "F =" not in page
    assert "A =" in page and "A =" not in in_view(page)
    assert not pictures(still(wb.Workbench(show="plant")))


def test_covered_answers_are_folded_away_one_by_one():
    bench = wb.Workbench(hide_answers=True)
    page, secrets = (
        still(bench),
        ["V* = 4", "R* = 2", "-1, -2", "F =", "<img", "hide 4", "Two of the five"],
    )
    assert [x for x in secrets if x not in page] == []
    assert [x for x in secrets if x in in_view(page)] == []
    do(bench, "cover", answer="dim R*")
    assert [x for x in secrets if x in in_view(still(bench))] == ["R* = 2"]


def test_names_and_notes_stay_text():
    name = '<i x="$a$">&\x01'
    plant = wb.Plant(
        [[-1, 0], [1, -2]],
        [[1], [0]],
        [[3, 1]],
        name=name,
        states=[name, "b"],
        inputs=[name],
        outputs=[name],
    )
    study = wb.Study.of(plant).with_notes("</div><script>alert(1)</script>")
    for show in ("Time", "Space", "Subspaces"):
        page = still(wb.Workbench(study, show=["plant", "design", show]))
        assert not re.search("<i x|<script", page + "".join(pictures(page).values()))
        assert name in words(page) and study.notes in words(page)


def test_a_marked_cell_makes_it_stale():
    bench = wb.Workbench()
    do(bench, "cell", matrix="A", row=0, column=0, text="1 +")
    assert "· stale" in still(bench) and "exact" not in words(still(bench))


def test_every_kind_of_block_is_known():
    inner = {"button", "box"}
    assert {kind.__name__.lower() for kind in blocks.Block.__subclasses__()} - inner == set(
        content.KINDS
    )


@pytest.mark.parametrize("tab", [*tabs.TABS, *tabs.PICTURES])
def test_every_tab_can_be_kept(tab):
    tank = wb.Study.of("quadruple-tank")
    no_states = wb.Plant(np.zeros((0, 0)), np.zeros((0, 1)), np.zeros((1, 0)), [[2]])
    no_inputs = wb.Plant([[-1]], np.zeros((1, 0)))
    for study in (tank.with_frozen(), tank.with_sampling(0.01), no_states, no_inputs):
        bench = wb.Workbench(study, show=["design", tab])
        while views(bench)["tab"]["working"]:
            do(bench, "advance")
        drawn = views(bench)["tab"]["figure"] is not None
        assert not drawn or tab in pictures(still(bench))
        assert len(still(bench)) < 60_000


@pytest.mark.parametrize("method", METHODS)
def test_every_method_can_be_kept(method):
    bench = wb.Workbench(wb.Study.of("stoyle-6.1").with_method(method))
    assert METHODS[method].title in words(still(bench))


@pytest.mark.parametrize("case", shared_cases("plants/structure.json", "ctdsx-1.09"))
def test_the_largest_plant_takes_tens_of_kilobytes(case):
    page = still(wb.Workbench(plant_of(case)))
    assert "a corner of 55 × 55" in page and len(pictures(page)) == 2 and len(page) < 50_000


def test_a_thinned_curve_stays_within_its_tolerance():
    x = np.linspace(0, 1, 2000)
    y = 0.4 + 0.3 * np.sin(9 * x)
    y[700] = 0.99
    trace = {"type": "scatter", "mode": "lines", "x": x, "y": y, "line": CLOSED}
    layout = {"xaxis": {"range": [0, 1]}, "yaxis": {"range": [0, 1]}}
    frame = ElementTree.fromstring(
        as_svg({"data": [trace], "layout": layout}, Look(tolerance=0.25))
    ).find("{*}svg")
    left, top, width, height = (float(frame.get(key)) for key in ("x", "y", "width", "height"))
    corners = np.array(re.findall(r"[ML]([\d.]+) ([\d.]+)", frame[0].get("d")), float) @ [1, 1j]
    fine = np.concatenate(
        [np.linspace(a, b, int(10 * abs(b - a)) + 2) for a, b in pairwise(corners)]
    )
    wanted = (left + width * x + 1j * (top + height * (1 - y)))[::7]
    assert len(corners) < 100 and np.abs(wanted[:, None] - fine).min(axis=1).max() < 0.4


@pytest.mark.parametrize("dt", [0, 1e-4])
def test_a_pole_map_of_many_scales_shows_every_point_apart(dt):
    plant = wb.Plant(np.diag([-0.1, -1, -30, -20000]), np.ones((4, 1)))
    plant = plant.sampled(dt) if dt else plant
    figure = spread_out(pole_map_figure(wb.analyze(plant), None, None), time_base_of(plant))
    (low, high), xs = figure["layout"]["xaxis"]["range"], np.sort(figure["data"][1]["x"])
    assert np.diff([low, *xs, high]).min() > 0.04 * (high - low)


def test_a_cell_gets_the_widget_and_then_its_still_and_a_later_cell_updates_it(shell):
    shell.run_cell("display(bench); bench")
    assert [WIDGET in data for _, data in shell.sent] == [True, False, True, False]
    assert "dim R* = 2" in shell.sent[1][1]["text/html"]
    shell.sent.clear()
    shell.run_cell("bench.study = 'aircraft'; bench.study = 'quadruple-tank'")
    update, data = shell.sent[-1]
    assert update and "Quadruple tank" in data["text/html"] and WIDGET not in data


def test_a_drag_draws_no_still_until_it_has_ended(shell, monkeypatch):
    shell.run_cell("bench")
    bench, threads, page = shell.user_ns["bench"], [], outputs.page
    monkeypatch.setattr(outputs, "PAUSE_SECONDS", 0)
    monkeypatch.setattr(
        outputs, "page", lambda *x: threads.append(threading.current_thread()) or page(*x)
    )
    shell.arrived.clear()
    for re_part in (-6, -7, -8, -9):
        assert threads == []
        do(bench, "drag", group="visible", index=0, re=re_part, im=0, step=1, last=re_part == -9)
    assert shell.arrived.wait(60) and "visible poles: -9" in shell.sent[-1][1]["text/html"]
    assert threading.current_thread() not in threads


def test_a_box_is_followed_by_the_stills_of_the_widgets_in_it(shell):
    shell.run_cell("box = w.VBox([w.Label(), w.Tab([bench, wb.Workbench('aircraft')])]); box")
    box, first, second = (data for _, data in shell.sent)
    assert box[WIDGET]["model_id"] == shell.user_ns["box"].model_id
    assert "Antsaklis" in first["text/html"] and "Boeing" in second["text/html"]


@pytest.mark.parametrize(
    "code",
    [
        "display(w.VBox([w.Label()]))",
        "display(bench, display_id=True);",
        "import os; os.environ['SERVER_SOFTWARE'] = 'voila/1'; display(bench)",
    ],
)
def test_these_have_one_output_as_before(shell, monkeypatch, code):
    monkeypatch.setenv("SERVER_SOFTWARE", "")
    shell.run_cell(code).raise_error()
    assert [WIDGET in data for _, data in shell.sent] == [True]


def test_it_can_be_appended_to_an_output_widget(shell):
    out = ipywidgets.Output()
    out.append_display_data(shell.user_ns["bench"])
    assert WIDGET in out.outputs[0]["data"] and shell.sent == []
