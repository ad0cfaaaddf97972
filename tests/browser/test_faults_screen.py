"""Fault detection and rejection from the sensors, in Chromium."""

from playwright.sync_api import expect

LAST = "Object.fromEntries(chart.data.map(trace => [trace.name, trace.y.at(-1)]))"


def test_a_fault_is_played_and_a_disturbance_is_rejected_from_the_sensors(app):
    app.choose("example", value="three-tanks-leaks")
    app.press("Residuals", "tab")
    app.choose("played fault", label="fault d2")
    app.drag("observer pole 1", -20, 0)
    expect(app.root).to_contain_text("r2 ends at 1. No other residual moves")
    last = app.plotted(LAST)
    assert last["r1"] == 0 and abs(last["r2"] - 1) < 0.01

    app.choose("example", value="three-tanks-inflow")
    app.press("Subspaces", "tab")
    expect(app.root).to_contain_text("S_g (dim 1) lies in V_g (dim 1)")
    app.type("M row 1 column 2", "1")
    app.type("M row 1 column 1", "0")
    expect(app.line).to_contain_text("too late")
    expect(app.root).to_contain_text("S_g (dim 2) does not lie in V_g (dim 1)")
    app.press("Measure level 1 too")
    expect(app.status).to_contain_text("d rejected")
