"""The switch to an observer, in Chromium."""

from playwright.sync_api import expect

ESTIMATE = "chart.data.find(x => x.name === 'estimate')"


def test_a_refused_observer_is_mended_and_its_poles_are_moved(app):
    app.press("Time", "tab")
    app.choose("observer", label="from an observer")
    expect(app.line).to_contain_text("the mode at 1 is unobservable")
    expect(app.root.locator(".wb-map-frame .wb-mark-obstacle")).to_have_count(1)
    app.press("Measure x4 too")
    expect(app.root.locator(".wb-mark-obstacle")).to_have_count(0)
    expect(app.named("margins")).to_contain_text("without observer")
    app.root.get_by_role("textbox", name="observer poles").fill("-6, -7, -8, -9")
    app.page.keyboard.press("Enter")
    app.settle()
    app.page.wait_for_function(f"(chart => {ESTIMATE})(document.querySelector('.wb-chart'))")
    gain, start = app.gain(), app.pole("observer pole 1")
    assert start == -6
    app.drag("observer pole 1", -20, 0)
    dragged = app.pole("observer pole 1")
    expect(app.line).to_contain_text("the response from v does not")
    app.named("observer pole 1").press("ArrowLeft")
    app.settle()
    assert app.pole("observer pole 1").real < dragged.real < start.real and app.gain() == gain
    expect(app.named("margins")).to_be_in_viewport(ratio=1)
    app.choose("observer", label="from a Kalman filter")
    app.type("sensor noise level", "0.01")
    expect(app.root.locator(".wb-map-frame .wb-mark-kalman")).to_have_count(4)
    app.choose("method", label="Match a model")
    expect(app.named("observer")).to_be_hidden()
