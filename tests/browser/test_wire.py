"""What crosses the wire, and what the page does while the kernel is slow."""

import json

import numpy as np
from driving import PATIENCE
from playwright.sync_api import expect

CURVES = "[...chart.querySelectorAll('.scatterlayer path')].map(x => x.getAttribute('d'))"


def corners(outlines):
    words = " ".join(outlines).translate(str.maketrans("ML,", "   ")).split()
    return np.array(words, dtype=float)


def test_curves_that_are_moved_by_hand_lie_where_plotly_then_draws_them(app):
    app.page.clock.install()
    x, y = app.centre("visible pole 1")
    before = corners(app.plotted(CURVES))
    app.page.clock.pause_at(app.page.evaluate("Date.now() / 1000 + 5"))
    app.page.mouse.move(x, y)
    app.page.mouse.down()
    app.page.mouse.move(x - 90, y)
    expect(app.line).to_contain_text("moved to")
    by_hand = corners(app.plotted(CURVES))
    app.page.clock.run_for(2000)
    app.page.clock.resume()
    app.page.wait_for_function("document.querySelector('.wb-chart')._fullData[1].y[0] < -11")
    np.testing.assert_allclose(by_hand, corners(app.plotted(CURVES)), atol=0.02)
    assert np.abs(by_hand - before).max() > 2


def test_slow_work_shows_progress_and_gives_way(app):
    random = np.random.default_rng(0)
    A, B, C = (random.standard_normal(shape).round(9) for shape in ((100, 100), (100, 2), (2, 100)))
    content = json.dumps({"A": A.tolist(), "B": B.tolist(), "C": C.tolist()}).encode()
    file = {"name": "large.json", "mimeType": "application/json", "buffer": content}
    app.root.locator("input[type=file]").set_input_files(file)
    expect(app.root.locator(".wb-work")).to_contain_text("Working", timeout=PATIENCE)
    expect(app.named("A row 100 column 100")).to_have_value(str(A[-1, -1]))
    app.press("Undo")
    expect(app.root.locator(".wb-work")).to_be_hidden()
    expect(app.status).to_contain_text("dim V* = 4")
    assert app.named("A row 6 column 6").count() == 0


def test_a_page_too_busy_for_anywidget_still_hears_the_kernel(screen, app_address):
    screen.page.add_init_script("AbortSignal.timeout = AbortSignal.timeout.bind(AbortSignal, 0)")
    screen.open_app(app_address).type("A row 4 column 5", "0")
    expect(screen.status).to_contain_text("dim R* = 1")
    assert screen.errors and all("Failed to initialize" in error for error in screen.errors)
    screen.errors.clear()
