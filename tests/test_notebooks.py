"""The course."""

import json
import re

import nbclient
import nbformat
import pytest
from support import ROOT, SHARED

LESSONS = sorted((ROOT / "notebooks").glob("*.ipynb"))
WIDGET = "application/vnd.jupyter.widget-view+json"


def outputs_of(path, folder):
    folder.mkdir()
    notebook = nbformat.read(path, as_version=4)
    nbclient.execute(notebook, cwd=folder, timeout=60, store_widget_state=False)
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def words(outputs):
    """A stream may arrive in any number of pieces."""
    return "".join(x.get("text") or x["data"].get("text/plain", "") for x in outputs)


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_runs_in_an_empty_folder_and_repeats_itself(path, tmp_path):
    first, second = (outputs_of(path, tmp_path / name) for name in ("first", "second"))
    assert any(WIDGET in output.get("data", {}) for output in first)
    assert [output for output in first if output.get("name") == "stderr"] == []
    assert words(first) == words(second)


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_has_its_parts_and_its_links_lead_somewhere(path):
    cells = nbformat.read(path, as_version=4).cells
    source = "\n".join(cell.source for cell in cells)
    assert "**Predict" in source and "## Exercises" in source
    assert not any(cell.get("outputs") for cell in cells)
    assert set(re.findall(r"\]\(([^):#]+)\)", source)) <= {lesson.name for lesson in LESSONS}


@pytest.mark.skipif(not SHARED.exists(), reason="../shared is absent")
def test_the_course_reproduces_every_worked_example():
    """A cell that is tagged with an example asserts its figures."""
    wanted = {case["id"] for case in json.loads((SHARED / "papers/examples.json").read_text())}
    cells = [cell for path in LESSONS for cell in nbformat.read(path, as_version=4).cells]
    tags = {tag for x in cells if "assert" in x.source for tag in x.metadata.get("tags", ())}
    assert {f"example:{name}" for name in wanted} <= tags
