"""Each design method on its gallery plant, in Chromium."""

from playwright.sync_api import expect

PEAKS = "chart.data.map(trace => Math.max(...trace.y.map(Math.abs)))"


def test_a_disturbance_is_rejected_while_the_states_move(app):
    app.choose("example", value="stoyle-6.1")
    app.press("Time", "tab")
    app.drag("visible pole 1", -20, 0)
    expect(app.status).to_contain_text("d rejected, 2 fixed poles")
    before, after, *signals = app.plotted(PEAKS)
    assert before > 0.1 and after == 0 and max(signals) > 0.1
    app.type("E row 7 column 2", "1")
    expect(app.line).to_contain_text("column 2 of E. Measuring d would solve it.")
    expect(app.status).to_contain_text("leak")
    app.choose("d", label="measured")
    expect(app.status).to_contain_text("d rejected")
    expect(app.named("L")).to_contain_text("−1")


def test_outputs_are_decoupled_or_the_reason_is_given(app):
    app.choose("example", value="aircraft-decoupled")
    app.press("Time", "tab")
    app.drag("visible pole 1", -20, 0)
    assert app.plotted("chart.data[1].y.at(-1)") > 0.99
    app.choose("plotted output", label="bank")
    before, after, *_ = app.plotted(PEAKS)
    assert before > 0.1 and after == 0
    app.choose("example", value="quadruple-tank-nonminimum-phase")
    app.choose("method", label="Decouple the outputs")
    expect(app.line).to_contain_text("belongs to no single output")
    app.choose("when", label="at DC (static)")
    expect(app.status).to_contain_text("diagonal at DC")


def test_output_feedback_by_the_condition_then_by_search(app):
    app.choose("example", value="vardulakis")
    expect(app.status).to_contain_text("by Vardulakis")
    assert app.gain() == [["-7", "14", "15"], ["1", "-7", "-8"]]
    app.press("Steps", "tab")
    app.press("Vardulakis")
    for _ in range(3):
        app.press("Next")
    expect(app.root).to_contain_text("The gain (10)")
    app.drag("visible pole 1", 0, -30)
    expect(app.status).to_contain_text("by search")
    for name in ("remove last output", "remove last output"):
        app.press(name)
    app.choose("place", label="4 of 4 poles")
    expect(app.line).to_contain_text("the equations are inconsistent")
    expect(app.root.locator(".wb-map-frame .wb-mark-achieved")).to_have_count(4)
