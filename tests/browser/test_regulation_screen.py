"""Regulation, in Chromium."""

from playwright.sync_api import expect


def test_a_regulator_follows_the_signals_that_are_typed(app):
    app.choose("example", value="quadruple-tank")
    app.choose("method", label="Regulate")
    expect(app.status).to_contain_text("follows steps")
    expect(app.root.get_by_text("The error peaks at 1.")).to_be_visible()
    app.type("frequencies of sinusoids", "-1")
    expect(app.line).to_contain_text("-1 is not a frequency")
    app.type("frequencies of sinusoids", "0.05")
    app.choose("follow", label="ramps")
    expect(app.named("visible pole 12")).to_be_attached()
    app.choose("signal shape", label="0.05 rad/s")
    last = "['command', 'closed loop'].map(n => chart.data.find(x => x.name === n).y.at(-1))"
    command, output = app.plotted(last)
    assert abs(command) > 0.01 and abs(output - command) < 1e-3
    gain = app.named("Fc").inner_text()
    app.named("observer pole 1").press("ArrowLeft")
    app.settle()
    assert app.named("Fc").inner_text() == gain
    expect(app.named("margins")).to_be_in_viewport(ratio=1)
    app.press("Steps", "tab")
    app.press("Regulator")
    expect(app.root.get_by_text("a generator of ramps and sinusoids of 0.05 rad/s")).to_be_visible()
