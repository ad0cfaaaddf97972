"""The screen in Chromium, with real pointer and key events."""

import json
import urllib.error
import urllib.request

import numpy as np
import pytest
import scipy.io
from driving import serving
from playwright.sync_api import expect
from support import shared_cases

import workbench as wb


def edit_and_drag(screen):
    for fact in ("dim V* = 4", "dim R* = 2", "-1, -2", "order 5 → 1", "exact"):
        expect(screen.status).to_contain_text(fact)
    screen.root.scroll_into_view_if_needed()
    curve, axis = screen.plotted("chart.data[1].y[0]"), screen.plotted("chart.layout.yaxis.range")
    screen.drag("visible pole 1", -40, 0, release=False)
    assert screen.pole("visible pole 1").real < -3.5
    assert screen.plotted("chart.data[1].y[0]") < curve - 1
    assert screen.plotted("chart.layout.yaxis.range") == axis
    screen.page.mouse.up()
    screen.type("A row 4 column 5", "0")
    expect(screen.status).to_contain_text("dim R* = 1")
    expect(screen.status).to_contain_text("1 uncontrollable mode")
    expect(screen.line).to_contain_text("R* shrank from 2 to 1")


def test_the_app_is_live_and_fits_the_window(app):
    box = app.root.bounding_box()
    assert box["width"] <= 1366 and box["y"] + box["height"] <= 768
    assert app.root.evaluate(
        "e => e.scrollHeight <= e.clientHeight && e.scrollWidth <= e.clientWidth"
    )
    edit_and_drag(app)
    app.press("Undo")
    expect(app.named("A row 4 column 5")).to_have_value("1")
    app.press("Redo")
    expect(app.status).to_contain_text("dim R* = 1")


def test_jupyterlab_is_live_and_keeps_its_token(screen, tmp_path):
    with serving("lab", tmp_path) as address:
        with pytest.raises(urllib.error.HTTPError, match="403"):
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            direct.open(address.split("/lab")[0] + "/api/contents")
        edit_and_drag(screen.open_lab(address))
        screen.named("A row 4 column 5").fill("1")
        screen.page.keyboard.press("Shift+Enter")
        expect(screen.status).to_contain_text("dim R* = 2")
        expect(screen.named("A row 4 column 5")).to_be_focused()
        screen.page.keyboard.press("Control+z")
        expect(screen.status).to_contain_text("dim R* = 1")
        with screen.page.expect_request(lambda r: r.method == "PUT" and ".ipynb" in r.url):
            screen.page.keyboard.press("Control+s")
        screen.page.goto("about:blank")


@pytest.mark.slow
def test_jupyterlab_leaves_the_keys_to_menus_sliders_and_buttons(screen, tmp_path):
    with serving("lab", tmp_path) as address:
        screen.open_lab(address).type("A row 4 column 5", "k")
        keyboard, cells = screen.page.keyboard, screen.page.locator(".jp-Cell")
        count = cells.count()
        screen.named("k").press("ArrowLeft")
        expect(screen.named("value of k")).not_to_have_value("1")
        screen.named("cancel").press("ArrowDown")
        expect(screen.named("cancel")).to_have_value("all zeros")
        screen.root.get_by_role("button", name="Pin").focus()
        for key in ("d", "d", "x", "ArrowUp", "Enter"):
            keyboard.press(key)
        expect(screen.root.get_by_role("button", name="Unpin")).to_be_focused()
        assert cells.count() == count
        screen.choose("method", label="Match a model")
        screen.named("H").fill("")
        screen.named("H").press_sequentially("1\n2")
        expect(screen.named("H")).to_have_value("1\n2")
        screen.named("method").press("Shift+Enter")
        expect(screen.root.get_by_role("button", name="Pin", exact=True)).to_be_attached()
        screen.page.goto("about:blank")


def test_poles_pair_up_and_zeros_are_clicked(app):
    app.drag("hidden pole 1", 0, -50)
    assert app.pole("hidden pole 1") == app.pole("hidden pole 2").conjugate() != -5
    app.drag("hidden pole 2", 0, -50)
    assert app.pole("hidden pole 1").imag == app.pole("hidden pole 2").imag == 0
    app.press("zero at -1")
    expect(app.status).to_contain_text("order 5 → 2")
    app.press("zero at -1")
    app.choose("prefer", label="conditioning")
    app.type("hidden poles", "-1/2, -7")
    assert app.gain()[1] == ["0", "0", "0", "-7/2", "-17/2"]


def test_of_overlapping_markers_the_nearest_is_grabbed(app):
    app.type("hidden poles", "-3.15, -5")
    app.drag("visible pole 1", 30, 0)
    assert (app.pole("hidden pole 1"), app.pole("visible pole 1").real > -2.7) == (-3.15, True)


def test_a_flood_of_pointer_events_leaves_no_backlog(app):
    """Events come faster than any kernel. All but the first and the last are dropped."""
    sent = []
    devtools = app.page.context.new_cdp_session(app.page)
    devtools.on("Network.webSocketFrameSent", sent.append)
    x, y = app.centre("visible pole 1")
    pixels_per_unit = x - app.centre("hidden pole 1")[0]
    app.page.mouse.move(x, y)
    app.page.mouse.down()
    devtools.send("Network.enable")
    app.named("visible pole 1").evaluate(
        """(handle, [x, y]) => {
            for (let k = 1; k <= 200; k++) {
                const place = {clientX: x - k / 2, clientY: y};
                handle.dispatchEvent(new PointerEvent("pointermove", place));
            }
        }""",
        [x, y],
    )
    app.page.mouse.up()
    app.settle()
    assert app.pole("visible pole 1") == pytest.approx(-3 - 100 / pixels_per_unit, abs=0.02)
    assert 1 <= len(sent) <= 4


def test_the_keyboard_does_it_all(app):
    keys = app.page.keyboard
    app.named("A row 3 column 5").focus()
    for key in ("ArrowDown", "0", "ArrowRight"):
        keys.press(key)
    expect(app.named("B row 4 column 1")).to_be_focused()
    expect(app.status).to_contain_text("dim R* = 1")
    keys.press("Control+z")
    expect(app.status).to_contain_text("dim R* = 2")
    app.named("A row 1 column 5").press("Tab")
    expect(app.named("A row 2 column 1")).to_be_focused()
    app.named("visible pole 1").press("ArrowRight")
    app.settle()
    assert -3 < app.pole("visible pole 1").real < -2.5
    app.named("zero at -2").press("Enter")
    expect(app.status).to_contain_text("order 5 → 2")


def test_bad_input_is_marked_and_stays_text(app):
    app.type("A row 1 column 1", "<img src=x>")
    expect(app.named("A row 1 column 1")).to_have_attribute("aria-invalid", "true")
    expect(app.line).to_contain_text("<img src=x>")
    expect(app.status).to_contain_text("stale")
    app.type("A row 1 column 1", "1/3")
    expect(app.status).to_contain_text("exact")
    app.type("name of input 1", "<a href='x'>u</a>")
    app.type("hidden poles", "-1, -2, -3")
    expect(app.named("hidden poles")).to_have_value("-1, -2, -3")
    expect(app.named("hidden poles")).to_have_attribute("aria-invalid", "true")
    app.upload("broken.json", "{")
    expect(app.line).to_contain_text("broken.json: This is not JSON")
    expect(app.named("A row 1 column 1")).to_have_value("1/3")
    assert app.root.locator("img, a").count() == 0


def test_paste_resize_and_download(app, tmp_path):
    app.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    app.page.evaluate("navigator.clipboard.writeText('1/3\\t2\\r\\n3\\t4\\r\\n')")
    app.named("A row 5 column 5").press("Control+v")
    expect(app.named("A row 6 column 6")).to_have_value("4")
    app.press("add output")
    app.press("remove input 1")
    with app.page.expect_download() as download:
        app.choose("export", value=".json")
    download.value.save_as(tmp_path / "plant.json")
    plant = wb.load_plant(tmp_path / "plant.json")
    assert (plant.n, plant.inputs, plant.p, plant.A[4, 4]) == (6, ("u2",), 2, 1 / 3)


def test_a_borderline_plant_shows_its_doubt_and_tol_settles_it(app):
    A = [[-1.7080734182735712, 0.4546487134128409], [0.4546487134128409, -1.2919265817264287]]
    app.upload("near.json", json.dumps({"A": A, "B": [0.540302305859725, 0.8414709848132995]}))
    expect(app.status).to_contain_text("borderline")
    expect(app.root).to_contain_text("controllable dimension 1 instead of 2")
    app.root.get_by_text("Fine settings").click()
    app.type("tol", "1e-7")
    expect(app.status).to_contain_text("1 uncontrollable mode")


@pytest.mark.parametrize(
    "case", [c for k in "69" for c in shared_cases("plants/structure.json", f"ctdsx-1.0{k}")]
)
def test_big_plants_scroll_inside_their_panel(app, case):
    app.upload("big.json", json.dumps(case))
    expect(app.status).to_contain_text(f"dim V* = {case['expected']['vstar']}")
    app.type("A row 30 column 30", "-2")
    before = app.gain()
    app.drag("visible pole 1", -10, 0, steps=2)
    assert app.gain() != before
    assert app.root.evaluate(
        "e => e.scrollHeight <= e.clientHeight && e.scrollWidth <= e.clientWidth"
    )


def test_a_mat_file_with_two_plants_offers_the_choice(app, tmp_path):
    plants = {
        "A_hi": [[0, 1], [0, 0]],
        "B_hi": [[0], [1]],
        "A_lo": np.eye(3),
        "B_lo": np.ones((3, 1)),
    }
    scipy.io.savemat(tmp_path / "two.mat", plants)
    app.root.locator("input[type=file]").set_input_files(tmp_path / "two.mat")
    app.press("lo")
    expect(app.line).to_contain_text("Read A_lo, B_lo, 3 states; no C, so C = I.")
    app.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    app.page.evaluate(
        "navigator.clipboard.writeText('k = 7; A = [0 1; 0 0]; B = [0; 1]; C = [k 1];')"
    )
    app.named("A row 1 column 1").press("Control+v")
    expect(app.status).to_contain_text("1 zero: -7")


def test_a_study_is_saved_restored_and_reopened(app, tmp_path):
    source = wb.example("cart-pendulum")
    scipy.io.savemat(tmp_path / "cart.mat", {"A": source.A, "B": source.B, "C": source.C})
    app.root.locator("input[type=file]").set_input_files(tmp_path / "cart.mat")
    expect(app.line).to_contain_text("Read A, B, C, 4 states", timeout=30_000)
    app.drag("visible pole 1", -10, -40)
    app.type("notes", "<b>mine</b>")
    gain = app.gain()
    for name, action in (
        ("s.json", lambda: app.press("Save")),
        ("p.svg", lambda: app.choose("export", value="svg")),
    ):
        with app.page.expect_download() as download:
            action()
        download.value.save_as(tmp_path / name)
    assert "Singular values" in (tmp_path / "p.svg").read_text()
    for reopen in (
        app.restore,
        lambda: app.upload("s.json", (tmp_path / "s.json").read_text()),
    ):
        app.page.reload()
        expect(app.ready().status).to_contain_text("dim V* = 4")
        reopen()
        expect(app.named("notes")).to_have_value("<b>mine</b>")
        assert app.gain() == gain


def test_the_report_stands_alone_and_keeps_text_as_text(screen, tmp_path):
    name = "</script><img src=x>"
    wb.Study.of(wb.Plant(-1, 1, name=name, inputs=[name])).with_notes(name).export(
        tmp_path / "r.html"
    )
    screen.page.set_content((tmp_path / "r.html").read_text(encoding="utf-8"))
    expect(screen.page.locator("h1")).to_have_text(name)
    expect(screen.page.locator("svg.figure")).to_have_count(2)
    assert screen.page.locator("img").count() == 0
