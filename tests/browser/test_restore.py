"""Restore offers recent work, and nothing that the user does drops it by accident."""

import json
from pathlib import Path

from driving import Screen
from playwright.sync_api import expect

import workbench as wb

FIRST = Path(__file__).parents[1] / "saved" / "version-1" / "place-dragged.study.json"
STORED = "Object.keys(localStorage).filter(key => key.startsWith('workbench recent'))"


def offered(screen):
    screen.press("Restore")
    names = screen.recent().locator("b").all_inner_texts()
    screen.page.keyboard.press("Escape")
    return names


def stored(screen):
    entries = screen.page.evaluate(f"{STORED}.map(key => localStorage.getItem(key))")
    return [json.loads(json.loads(entry)["study"]) for entry in entries]


def test_each_piece_of_work_is_kept_beside_the_others(app, app_address):
    antsaklis, tank = (wb.example(name).name for name in ("antsaklis", "quadruple-tank"))
    app.choose("example", value="cart-pendulum")
    app.press("Undo")
    assert stored(app) == []
    app.type("A row 4 column 5", "0")
    app.drag("visible pole 1", -40, 0)
    gain = app.gain()
    app.press("Undo")
    app.press("Undo")
    expect(app.root.get_by_role("button", name="Restore")).to_be_hidden()

    other = Screen(app.page.context.new_page()).open_app(app_address)
    other.choose("example", value="quadruple-tank")
    assert offered(other) == [antsaklis]
    other.type("A row 1 column 1", "-7")
    other.named("notes").press_sequentially("half a thou")
    other.page.reload()
    other.ready().choose("example", value="cart-pendulum")
    other.upload("p.json", '{"A": [[-1]], "B": [[1]], "C": [[1]], "name": "<img src=x>"}')
    other.page.close(run_before_unload=True)

    assert offered(app) == ["<img src=x>", tank]
    app.restore(tank)
    expect(app.named("notes")).to_have_value("half a thou")
    expect(app.named("A row 1 column 1")).to_have_value("-7")
    app.type("A row 1 column 1", "-8")
    app.restore(antsaklis)
    assert app.gain() == gain
    app.press("Undo")
    expect(app.named("A row 1 column 1")).to_have_value("-8")
    assert sorted(study["A"][0][0] for study in stored(app)) == ["-1", "-7", "-8", "0"]
    assert other.errors == [] and app.root.locator("img").count() == 0


def test_old_damaged_and_full_storage(app):
    first = FIRST.read_text()
    app.page.evaluate(
        """([first, study]) => {
          localStorage["workbench study at /user/another-launch/lab"] = first;
          localStorage["workbench study at /cut"] = first.slice(0, 200);
          for (const [k, junk] of ["", "{", "null", "[]", '{"study": 3}'].entries()) {
            localStorage[`workbench recent work junk${k}`] = junk;
          }
          for (let time = 1; time <= 15; time++) {
            const named = JSON.stringify({ ...study, name: `n${time}` });
            const entry = { time, edited: true, study: named };
            localStorage[`workbench recent work ${time}`] = JSON.stringify(entry);
          }
          dispatchEvent(new Event("storage"));
        }""",
        [first, wb.Study.of("antsaklis").to_dict()],
    )
    assert offered(app)[:-1] == [f"n{k}" for k in range(15, 0, -1)]
    app.restore("earlier version")
    with app.page.expect_download() as download:
        app.press("Save")
    assert wb.Study.load(download.value.path()).to_dict() == wb.Study.load(FIRST).to_dict()

    for k in range(6):
        app.choose("example", value=("quadruple-tank", "antsaklis")[k % 2])
        app.type("notes", f"note {k}")
    names = [study["name"] for study in stored(app)]
    assert len(names) == 20 and "n1" not in names and "n2" in names

    # Nothing is given up for work that would not fit even then.
    app.page.evaluate(
        """() => {
          for (let size = 1 << 22, k = 0; size; k++) {
            try { localStorage[`filler ${k}`] = "x".repeat(size); } catch { size >>= 1; }
          }
        }"""
    )
    app.type("notes", "long " * 50_000)
    expect(app.root.get_by_text("No autosave")).to_be_visible()
    assert sorted(study["name"] for study in stored(app)) == sorted(names)
    app.type("notes", "shorter " * 20)
    expect(app.root.get_by_text("No autosave")).to_be_hidden()
    assert "shorter " * 19 + "shorter" in [study["notes"] for study in stored(app)]
    assert app.page.evaluate("localStorage['workbench study at /user/another-launch/lab']") == first

    app.page.evaluate(
        "() => { Object.defineProperty(window, 'localStorage', { get() { throw Error(); } }); }"
    )
    app.type("A row 4 column 5", "0")
    expect(app.status).to_contain_text("dim R* = 1")
    expect(app.root.get_by_text("No autosave")).to_be_visible()
