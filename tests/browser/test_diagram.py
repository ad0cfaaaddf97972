"""The diagram of the subspaces, under the mouse and the keyboard."""

from xml.etree import ElementTree

from playwright.sync_api import expect


def test_a_subspace_is_chosen_follows_an_edit_and_is_exported(app):
    app.press("Subspaces", "tab")
    chosen = app.named("chosen subspace")
    app.press("R*, dimension 2")
    expect(chosen).to_contain_text("2 free, now at -4, -5")
    app.page.keyboard.press("ArrowRight")
    expect(chosen).to_contain_text("im B, dimension 2 of 5")
    expect(app.named("im B, dimension 2")).to_be_focused()

    app.type("B row 5 column 2", "0")
    expect(app.named("im B, dimension 1")).to_have_attribute("aria-pressed", "true")
    expect(chosen.get_by_role("row")).to_have_count(5)

    files = {}
    for suffix in ("svg", "png"):
        with app.page.expect_download() as download:
            app.choose("export", value=suffix)
        files[suffix] = download.value.path().read_bytes()
    assert files["png"].startswith(b"\x89PNG")
    assert "ker C" in "".join(ElementTree.fromstring(files["svg"]).itertext())
    assert b"var(" not in files["svg"] and b"color(" not in files["svg"]
