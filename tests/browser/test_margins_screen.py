from playwright.sync_api import expect


def test_the_margin_stands_beside_the_checks_and_follows_the_hand(app):
    app.choose("example", value="aircraft")
    app.choose("method", label="Decouple the outputs")
    app.type("output 1 poles", "-0.5")
    app.type("output 2 poles", "-1, -1.5")
    margins = app.named("margins")
    expect(margins).to_contain_text("unstable with 3% more gain at the rudder")
    box = margins.bounding_box()
    assert box["y"] + box["height"] < 768

    app.drag("visible pole 1", -30, 0, release=False)
    expect(margins).not_to_contain_text("with 3% more")
    assert margins.bounding_box() == box
    app.page.mouse.up()
    margins.locator("summary").press("Enter")
    expect(margins.get_by_role("rowheader", name="aileron")).to_be_visible()
