"""Design through Q around a plant that is not stable, in Chromium."""

from playwright.sync_api import expect

PEAKS = "chart.data.map(trace => Math.max(...[...trace.y].filter(Number.isFinite)))"


def test_the_inner_loop_changes_the_noise_gain_but_not_the_inputs_for_a_step(app):
    app.choose("example", value="cart-pendulum")
    app.choose("method", label="Design through Q")
    expect(app.status).to_contain_text("stabilized")
    expect(app.line).to_contain_text("sensitivity peak of at least 22")
    app.press("Limits", "tab")
    expect(app.root.locator(".wb-chart")).to_contain_text("Noise gain")
    noise, limit, _, step = app.plotted(PEAKS)
    app.named("inner loop").press("End")
    expect(app.status).to_contain_text("over a limit")
    app.settle()
    after = app.plotted(PEAKS)
    assert after[0] > 2 * noise and (after[1], after[3]) == (limit, step)
