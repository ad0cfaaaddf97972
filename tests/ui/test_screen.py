"""The widget, without a browser."""

import json
from base64 import b64decode

import numpy as np
import pytest
from support import assert_same_response, assert_spectrum, do, views

import workbench as wb
from workbench.examples import GALLERY
from workbench.ui.tabs import PICTURES, TABS, exact_work


def poles(bench, group):
    return bench.study.poles[group].tolist()


def test_an_edit_is_narrated_and_keeps_the_poles():
    bench = wb.Workbench()
    do(bench, "poles", field="hidden", text="-6±2j")
    assert "R* shrank from 2 to 1" in do(bench, "cell", matrix="A", row=3, column=4, text="0")
    assert (poles(bench, "visible"), poles(bench, "hidden")) == ([-3], [-6])
    assert "R* grew" in do(bench, "cell", matrix="A", row=3, column=4, text="1")
    assert poles(bench, "hidden") == [-6 + 2j, -6 - 2j]


def test_naming_the_zeros_that_are_cancelled_already_changes_nothing():
    sentence = do(wb.Workbench(), "option", name="cancel", value=["-1", "-2"])
    assert sentence == "The design is unchanged."


def test_output_feedback_opens_with_its_count_of_gains():
    bench = wb.Workbench(wb.Study.of("quadruple-tank").with_method("place_output"))
    assert "4 gains with which to move 4 poles" in views(bench)["summary"]["sentence"]


def test_the_top_line_writes_thousands_without_an_exponent():
    bench = wb.Workbench(wb.Plant.from_transfer("(s+1234)/(s+1)^2"))
    assert "1 zero: ≈ -1230" in str(views(bench)["summary"]["facts"])


def test_each_time_base_keeps_its_own_poles():
    bench = wb.Workbench()
    do(bench, "poles", field="hidden", text="-6, -20")
    assert "discrete time" in do(bench, "setting", field="dt", text="1")
    assert np.abs(poles(bench, "hidden")).max() < 1
    do(bench, "setting", field="dt", text="0")
    assert poles(bench, "hidden") == [-6, -20]


def test_a_bad_cell_loses_nothing():
    bench = wb.Workbench()
    plant = bench.study.plant
    assert "A row 1 column 1 is 'x'" in do(bench, "cell", matrix="A", row=0, column=0, text="x")
    do(bench, "cell", matrix="B", row=0, column=0, text="1/3")
    assert views(bench)["bar"]["stale"] and bench.study.plant is plant
    do(bench, "cell", matrix="A", row=0, column=0, text="2")
    assert (bench.study.plant.A[0, 0], bench.study.plant.B[0, 0]) == (2, 1 / 3)


def test_a_drag_is_one_step_of_history_and_the_axes_hold():
    bench = wb.Workbench()
    layout = views(bench)["tab"]["figure"]["layout"]
    for re in (-30, -300, -3000):
        do(bench, "drag", group="visible", index=0, re=re, im=0, step=0.1, last=False)
        assert views(bench)["tab"]["figure"]["layout"] == layout
    do(bench, "drag", group="visible", index=0, re=-3000, im=0, step=0.1, last=True)
    assert views(bench)["tab"]["figure"]["layout"] != layout
    do(bench, "undo")
    assert (poles(bench, "visible"), views(bench)["bar"]["undo"]) == ([-3], False)
    do(bench, "redo")
    assert poles(bench, "visible") == [-3000]


def test_a_clicked_zero_stays_chosen_as_it_moves():
    bench = wb.Workbench()
    assert "Released the zero at -1" in do(bench, "zero", re=-1, im=0)
    do(bench, "cell", matrix="C", row=0, column=0, text="2.09")
    np.testing.assert_allclose(bench.study.design.cancelled, [-1.9])


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("-1, -2", [-1, -2]),
        ("-1 -2", [-1, -2]),
        ("-1+2j", [-1 + 2j, -1 - 2j]),
        ("−1/2 +- 3i", [-0.5 + 3j, -0.5 - 3j]),
        ("-1 + 2j, -1 - 2j", [-1 + 2j, -1 - 2j]),
        ("-1 +2j", [-1 + 2j, -1 - 2j]),
        ("-1", [-4, -5]),
        ("a, b", [-4, -5]),
    ],
)
def test_typed_poles(text, wanted):
    bench = wb.Workbench()
    do(bench, "poles", field="hidden", text=text)
    assert poles(bench, "hidden") == wanted
    assert (views(bench)["bar"]["refused"] == "hidden") == (wanted == [-4, -5])


def test_a_paste_grows_the_plant():
    bench = wb.Workbench()
    do(bench, "paste", matrix="C", row=0, column=4, text="7\t8\n9\t")
    assert bench.study.plant.C.tolist() == [[2, 3, 1, 0, 7, 8], [0, 0, 0, 0, 9, 0]]


@pytest.mark.parametrize("name", GALLERY)
def test_every_example_opens_on_every_tab(name):
    bench = wb.Workbench(name)
    study = bench.study
    assert study.design.internally_stable and study.lesson
    assert study.design.ok == (name != "packard-1")
    for tab in views(bench)["tab"]["names"]:
        do(bench, "view", tab=tab)
        assert views(bench)["tab"]["chosen"] == tab
    for picture in range(len(PICTURES)):
        do(bench, "view", tab="Pictures", picture=picture)
        json.dumps(views(bench)["tab"], allow_nan=False, default=len)


def test_exact_algebra_waits_for_its_tab(monkeypatch):
    calls, original = [], exact_work.numerator_geometry
    monkeypatch.setattr(exact_work, "numerator_geometry", lambda p: calls.append(p) or original(p))
    bench = wb.Workbench()
    do(bench, "cell", matrix="A", row=0, column=0, text="5")
    assert calls == []
    do(bench, "view", tab="Algebra")
    do(bench, "drag", group="visible", index=0, re=-7, im=0, step=0.1, last=True)
    assert calls == [bench.study.plant]


@pytest.mark.parametrize("name", GALLERY)
def test_the_prefilled_formulas_give_the_same_plant(name):
    bench = wb.Workbench(name)
    do(bench, "view", tab="Algebra")
    for form in views(bench)["tab"]["blocks"][0]["content"][1:]:
        fields = {box["name"]: box["text"] for box in form["boxes"]}
        if all(fields.values()):
            do(bench, form["gesture"], **fields)
            assert bench.study.plant.name is None
            assert_same_response(bench.study.plant, wb.example(name))


@pytest.mark.parametrize("seed", range(8))
def test_random_gestures_never_break_the_screen(seed):
    random = np.random.default_rng(seed)
    bench = wb.Workbench(list(GALLERY)[2 * seed])

    def pick(options):
        return options[random.integers(len(options))]

    for _ in range(40):
        axis, matrix = pick(["states", "inputs", "outputs"]), pick("ABCD")
        value = pick(["0", "1", "-2", "1/3", "1e6", "1e-9", "0.7853981633974483", "-k", "1/k"])
        re, im = random.standard_normal(2) * [3, pick([0, 1])]
        gestures = [
            (
                "cell",
                {"matrix": matrix, "row": pick([0, 1]), "column": pick([0, 1]), "text": value},
            ),
            (pick(["add", "remove"]), {"axis": axis}),
            ("cell", {"matrix": "E", "row": pick([0, 1]), "column": 0, "text": value}),
            ("setting", {"field": pick(["dt", "tol", "decay", "damping"]), "text": value}),
            ("method", {"name": pick(views(bench)["controls"]["methods"])["name"]}),
            ("view", {"tab": pick(list(TABS))}),
            ("view", {"tab": "Pictures", "picture": pick(range(len(PICTURES)))}),
            (pick(["undo", "redo", "pin", "freeze", "advance", "cover"]), {}),
        ]
        for row in views(bench)["sliders"]["rows"][:1]:
            gestures.append(("slide", {"name": row["name"], "value": pick([0, re]), "last": True}))
        for zero in views(bench)["polemap"]["zeros"][:1]:
            gestures.append(("zero", {"re": zero["re"], "im": zero["im"]}))
        for handle in views(bench)["polemap"]["handles"][-1:]:
            place = {"group": handle["group"], "index": handle["index"], "re": re, "im": im}
            gestures.append(("drag", {**place, "step": 0.01, "last": True}))
        for option in views(bench)["controls"]["options"]:
            if (choice := pick(option["choices"])[0]) is not None:
                gestures.append(("option", {"name": option["name"], "value": choice}))
        kind, fields = pick(gestures)
        do(bench, kind, **fields)
        design = bench.study.design
        if hasattr(design, "F") and design.ok and np.abs(design.closed_loop.A).max(initial=0) < 1e3:
            assert_spectrum(design.closed_loop.A, design.poles, rtol=1e-4)


def test_an_optimization_shows_progress_and_can_be_cancelled():
    bench = wb.Workbench("gustafson-plant-2")
    study = bench.study
    for action in ("optimize", "continue"):
        do(bench, "panel", action=action)
        assert views(bench)["controls"]["working"] and "best so far" in str(
            views(bench)["controls"]["gains"]
        )
    assert "Cancelled" in do(bench, "panel", action="cancel")
    assert bench.study is study and not views(bench)["controls"]["working"]
    do(bench, "panel", action="optimize")
    do(bench, "cell", matrix="B", row=0, column=0, text="0.1")
    assert not views(bench)["controls"]["working"]


def test_a_pinned_design_stays_in_the_plots_and_the_table():
    bench = wb.Workbench()
    before = views(bench)["tab"]["figure"]["data"][1]["y"]
    do(bench, "pin")
    do(bench, "drag", group="visible", index=0, re=-6, im=0, step=0.1, last=True)
    assert (
        next(t["y"] for t in views(bench)["tab"]["figure"]["data"] if t["name"] == "pinned")
        == before
    )
    do(bench, "view", tab="Compare")
    assert ("peak gain to y", "0.3333", "0.1667") in views(bench)["tab"]["blocks"][0]["rows"]
    do(bench, "pin")
    assert "Compare" not in views(bench)["tab"]["names"]


def pinned_pole(bench):
    assert views(bench)["bar"]["pinned"] == (bench.study.pinned is not None)
    return bench.study.pinned and bench.study.pinned.poles["visible"].tolist()


@pytest.fixture
def pinned():
    """The visible pole is at -6, and was pinned at -7."""
    bench = wb.Workbench()
    do(bench, "poles", field="visible", text="-7")
    do(bench, "pin")
    do(bench, "poles", field="visible", text="-6")
    return bench


def test_the_pin_is_no_step_of_history(pinned):
    do(pinned, "undo")
    do(pinned, "undo")
    assert (poles(pinned, "visible"), pinned_pole(pinned)) == ([-3], [-7])
    do(pinned, "pin")
    do(pinned, "redo")
    do(pinned, "redo")
    assert (poles(pinned, "visible"), pinned_pole(pinned)) == ([-6], None)


def test_the_pin_outlives_the_plant(pinned):
    do(pinned, "example", name="quadruple-tank")
    assert pinned_pole(pinned) == [-7]
    do(pinned, "paste", matrix="A", row=0, column=0, text="A = [-1]; B = [1]; C = [1];")
    assert (pinned.study.plant.n, pinned_pole(pinned)) == (1, [-7])
    pinned.study = wb.Study.of("antsaklis")
    assert pinned_pole(pinned) == [-7]
    pinned.study = pinned.study.with_pinned(None)
    assert pinned_pole(pinned) is None


def test_save_and_autosave_keep_the_pin_which_replaces_another(pinned, monkeypatch):
    sent = []
    monkeypatch.setattr(pinned, "send", lambda message, buffers: sent.append(message))
    do(pinned, "download", suffix=".study.json")
    (file,) = (message["reply"] for message in sent if "reply" in message)
    for content in (b64decode(file["base64"]), views(pinned)["autosave"]["json"].encode()):
        bench = wb.Workbench()
        do(bench, "pin")
        do(bench, "open", content, filename=file["filename"])
        assert (poles(bench, "visible"), pinned_pole(bench)) == ([-6], [-7])


def test_pinning_does_not_end_an_optimization():
    bench = wb.Workbench("gustafson-plant-2")
    do(bench, "panel", action="optimize")
    do(bench, "pin")
    assert views(bench)["controls"]["working"]


def test_a_gesture_for_the_panel_before_is_dropped():
    bench = wb.Workbench("gustafson-plant-2")
    do(bench, "method", name="match_model")
    study = bench.study
    do(bench, "panel", action="slide", index=0, value=2, last=True)
    assert bench.study is study
