"""Choosing what is measured."""

from playwright.sync_api import expect


def test_the_aircraft_measures_two_states_and_controls_one(app):
    app.choose("example", value="aircraft")
    expect(app.named("measure bank")).to_be_hidden()
    app.choose("what is measured", index=1)
    app.named("remove output 1").click()
    app.press("add disturbance")
    expect(app.named("name of output 1")).to_have_value("bank")
    expect(app.named("measure yaw rate")).to_be_checked()
    assert app.root.locator(".wb-grid-M").evaluate("x => x.scrollWidth <= x.clientWidth")

    app.named("M row 1 column 2").press("ArrowUp")
    app.page.keyboard.press("ArrowRight")
    app.page.keyboard.press("Space")
    expect(app.named("name of sensor 3")).to_have_value("roll rate")
    expect(app.named("measure roll rate")).to_be_focused()
    app.type("M row 3 column 1", "2")
    expect(app.named("measure roll rate")).not_to_be_checked()

    app.choose("what is measured", index=0)
    expect(app.named("M row 1 column 1")).to_be_hidden()
    app.press("Undo")
    expect(app.named("M row 3 column 1")).to_have_value("2")
