"""Real pastes, and the choice among a file's plants."""

from playwright.sync_api import expect

TWICE = "A = [0 1; -2 -3]; B = [0; 1]; C = [1 0];\nA = [0 1; -5 -6];\n"
TWENTY = "".join(f"A_p{k} = [0 1; -{k} -1]; B_p{k} = [0; 1];\n" for k in range(1, 21))


def paste(screen, cell, text):
    screen.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    screen.page.evaluate("text => navigator.clipboard.writeText(text)", text)
    screen.named(cell).press("Control+v")
    screen.settle()


def test_a_smaller_A_a_doubt_and_twenty_plants(app):
    paste(app, "A row 1 column 1", "A =\n\n   1.0e+03 *\n\n  0  0.0010\n  -2.5000  -0.0300\n")
    expect(app.named("A row 2 column 1")).to_have_value("-2500")
    expect(app.named("A row 3 column 3")).to_have_count(0)
    app.press("Keep the rest of A")
    expect(app.named("A row 5 column 5")).to_have_count(1)

    paste(app, "A row 1 column 1", TWICE)
    choices = app.named("plants in the file").get_by_role("button")
    expect(app.root.locator(".wb-doubts")).to_contain_text("line 1")
    for k, entry in ((1, "-2"), (0, "-5")):
        choices.nth(k).click()
        expect(app.named("A row 2 column 1")).to_have_value(entry)

    paste(app, "A row 1 column 1", TWENTY)
    expect(choices).to_have_count(20)
    expect(choices.last).to_contain_text("2 states, 1 input, 2 outputs")
    assert app.root.evaluate("e => e.scrollHeight <= e.clientHeight")
    for key in ("End", "ArrowLeft", "Enter"):
        app.page.keyboard.press(key)
    expect(app.named("A row 2 column 1")).to_have_value("-19")
    expect(app.root.get_by_role("button", name="19 other plants")).to_be_focused()
