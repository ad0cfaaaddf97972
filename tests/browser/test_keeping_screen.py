"""`keep=` and Copy as code, as a lecturer uses them in JupyterLab."""

import nbformat
from driving import PATIENCE, serving
from playwright.sync_api import expect

import workbench as wb

CELL = 'import workbench as wb\nwb.Workbench("aircraft", keep="choices.json")'


def test_a_drag_outlasts_a_restart_and_is_copied_as_code(screen, tmp_path):
    folder, page = tmp_path / "workbench-notebooks", screen.page
    folder.mkdir()
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CELL)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "", "language": "python"}
    nbformat.write(notebook, folder / "01-tour.ipynb")
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    with serving("lab", tmp_path) as address:
        screen.open_lab(address)
        before = screen.gain()
        screen.drag("visible pole 1", 15, 0)
        dragged = screen.gain()
        assert dragged != before
        expect(screen.root).to_contain_text("Kept in choices.json")

        screen.press("Copy as code")
        expect(screen.root.get_by_role("dialog")).to_contain_text("Copied")
        code, names = page.evaluate("navigator.clipboard.readText()"), {}
        exec(code.removesuffix("wb.Workbench(study)\n"), names)
        kept = wb.Study.load(folder / "choices.json")
        assert names["study"].design.F.tolist() == kept.design.F.tolist()
        page.keyboard.press("Escape")
        expect(screen.root.get_by_role("dialog")).to_be_hidden()

        # The same cell again, with an edit, is no second widget.
        screen.root.evaluate("root => root.classList.add('earlier')")
        page.locator(".jp-CodeCell .cm-content").first.fill(f"{CELL}  # again")
        page.keyboard.press("Control+Enter")
        page.locator(".wb:not(.earlier) .wb-kept").wait_for(timeout=PATIENCE)
        assert screen.ready().gain() == dragged

        screen.root.evaluate("root => root.classList.add('earlier')")
        page.get_by_title("Restart the kernel and run all cells").click()
        page.get_by_role("button", name="Confirm Kernel Restart").click()
        page.locator(".wb:not(.earlier) .wb-kept").wait_for(timeout=PATIENCE)
        assert screen.ready().gain() == dragged
