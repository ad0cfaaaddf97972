"""Sampling a continuous plant, in the browser."""

from playwright.sync_api import expect


def test_a_plant_is_sampled_slid_and_swept(app):
    app.choose("example", value="aircraft")
    cell = app.named("A row 1 column 1").input_value()
    expect(app.status).to_contain_text("dim V* = 1")
    app.choose("time base", label="sampled, zero-order hold")
    expect(app.status).to_contain_text("dim V* = 2")
    app.named("dt").press("ArrowRight")
    expect(app.line).to_contain_text("Sampled every 0.11 s")
    expect(app.named("sample time")).to_have_value("0.11")
    expect(app.named("A row 1 column 1")).to_have_value(cell)
    expect(app.root.get_by_role("tab", name="Sweep")).to_be_visible()
    app.choose("time base", label="these matrices are discrete")
    expect(app.line).to_contain_text("Nothing was sampled")
    expect(app.named("dt")).to_have_count(0)
