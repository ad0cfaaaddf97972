"""The Time tab's settings, in Chromium."""

from playwright.sync_api import expect

PEAK_INPUT = "Math.max(...chart.data.find(x => x.yaxis === 'y2').y.map(Math.abs))"


def test_limits_are_typed_and_follow_a_drag(app):
    app.press("Time", "tab")
    caption = app.root.locator(".wb-caption")
    expect(caption).to_contain_text("settling time")
    expect(app.named("input limits")).to_have_count(0)
    before = caption.inner_text()
    app.drag("visible pole 1", -30, 0)
    expect(caption).not_to_have_text(before)
    app.press("Settings")
    app.type("input limits", "3 to 1")
    expect(app.named("input limits")).to_have_attribute("aria-invalid", "true")
    app.type("input limits", "0.125")
    expect(app.named("input limits")).to_have_attribute("aria-invalid", "false")
    expect(app.named("input limits")).to_be_focused()
    app.page.wait_for_function(
        f"(chart => {PEAK_INPUT} === 0.125)(document.querySelector('.wb-chart'))"
    )
    expect(app.named("controller sample time")).to_be_in_viewport(ratio=1)
    app.press("Undo")
    expect(app.named("input limits")).to_have_value("")
