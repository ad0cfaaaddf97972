"""Model matching and design through Q, in Chromium."""

from playwright.sync_api import expect


def test_a_model_is_refused_and_repaired_with_one_click(app):
    app.choose("example", value="packard-1")
    expect(app.line).to_contain_text("column 1 of H needs the zero at 2.56772")
    app.press("Repair H")
    expect(app.status).to_contain_text("Q of order")
    expect(app.root.locator(".wb-design")).to_be_focused()
    app.press("Time", "tab")
    wanted, achieved = app.plotted("chart.data.slice(0, 2).map(trace => Math.min(...trace.y))")
    assert wanted < -0.05 and abs(wanted - achieved) < 1e-5
    app.named("H").fill("1/(s+1)")
    app.press("Use H")
    expect(app.line).to_contain_text("same number of rows")


def test_bandwidths_are_slid_and_optimized(app):
    app.choose("example", value="gustafson-plant-1")
    for name, text in (("noise limit", "2.5"), ("weights", "0.8, 0.2"), ("lower bounds", "1.8")):
        app.type(name, text)
    app.drag("bandwidth 1", 70, 0)
    expect(app.status).to_contain_text("over a limit")
    app.press("Optimize")
    expect(app.line).to_contain_text("The best bandwidths are 2.512, 1.8.", timeout=30_000)
    expect(app.status).to_contain_text("within limits")
    assert len(app.root.locator(".wb-path").get_attribute("points").split()) > 2
    app.press("Undo")
    expect(app.status).to_contain_text("over a limit")
