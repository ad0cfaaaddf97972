"""The Algebra and Steps tabs in Chromium."""

import json

import numpy as np
from playwright.sync_api import expect


def test_the_closed_loop_is_struck_out_live(app):
    app.press("Algebra", "tab")
    expect(app.named("R(s)")).to_contain_text("(s + 1)(s + 2)")
    expect(app.root.locator("s").nth(2)).to_have_text("(s + 4)")
    app.type("hidden poles", "-1±2j")
    expect(app.root.locator("s").nth(2)).to_have_text("(s² + 2s + 5)")
    app.press("(s + 2)")
    expect(app.root).to_contain_text("dimension 3, and fixes the poles -2.")
    app.press("Cancel just these zeros")
    expect(app.status).to_contain_text("order 5 → 2")


def test_a_plant_is_typed_as_formulas(app):
    app.press("Algebra", "tab")
    app.root.get_by_text("Type the plant as").click()
    box = app.root.get_by_role("textbox", name="T(s)")
    box.fill("s^3/(s+1)")
    app.press("Use T")
    expect(app.line).to_contain_text("improper")
    expect(box).to_have_value("s^3/(s+1)")
    box.fill("1/(s+1), 1/(s+2)\n1/(s+3), 1/(s+4)")
    app.press("Use T")
    expect(app.named("X(s)")).to_contain_text("−s³ + 2s²")
    app.root.get_by_role("textbox", name="N(s)").fill("s+7")
    app.root.get_by_role("textbox", name="D(s)").fill("s^2")
    app.press("Use N D⁻¹")
    expect(app.status).to_contain_text("1 zero: -7")


def test_the_two_roads_meet(app):
    app.choose("example", value="stoyle-6.2")
    app.press("Steps", "tab")
    app.press("Next")
    expect(app.root).to_contain_text("V1 has dimension 4")
    app.press("Algorithm 5.3")
    app.press("Next")
    expect(app.root).to_contain_text("Replace row 2 by s × row 1 - row 2.")
    for _ in range(3):
        app.page.keyboard.press("Enter")
    expect(app.root).to_contain_text("Both roads found the same V*")
    app.press("Back")
    expect(app.root).to_contain_text("The stripe matrix")
    app.upload("big.json", json.dumps({"A": np.eye(13).tolist(), "B": [1] * 13}))
    expect(app.root).to_contain_text("for up to 12 states")
