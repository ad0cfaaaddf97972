"""The diagram of the subspaces, under the mouse and the keyboard."""

from xml.etree import ElementTree

import pytest
from driving import serving
from playwright.sync_api import expect

TWO_WIDGETS = 'import workbench as wb\ndisplay(*(wb.Workbench(show="Subspaces") for _ in "ab"))'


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


@pytest.mark.slow
def test_two_widgets_that_show_only_the_diagram_choose_apart(screen, tmp_path):
    page = screen.page
    with serving("lab", tmp_path) as address:
        screen.open_lab(address)
        page.locator(".jp-CodeCell .cm-content").first.click()
        page.keyboard.press("Control+a")
        page.keyboard.insert_text(TWO_WIDGETS)
        page.keyboard.press("Control+Enter")
        first, second = (page.locator(".wb-partial").nth(k) for k in range(2))
        second.get_by_label("S*, dimension 3").click()
        expect(second.get_by_label("chosen subspace")).to_contain_text("S*, dimension 3")
        expect(first.get_by_label("chosen subspace")).to_contain_text("V*, dimension 4")
        # A tab that has never had a chart leaves no room for one.
        expect(first.locator(".wb-chart-frame")).to_be_hidden()
        page.goto("about:blank")
