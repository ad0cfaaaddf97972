"""The course."""

import json
import re
from itertools import pairwise

import nbclient
import nbformat
import numpy as np
import pytest
from support import ROOT, SHARED, do

import workbench as wb

LESSONS = sorted((ROOT / "notebooks").glob("*.ipynb"))
WIDGET = "application/vnd.jupyter.widget-view+json"

# Figures that an answer quotes, and that rest on a method's default poles.
QUOTED = {
    "13-observers-and-duality": ["0.97", "0.41"],
    "14-regulation-and-faults": ["0.059"],
    "15-calculus-of-subspaces": ["1.32"],
}

# Verdicts that a lesson's text discusses, with each run of spaces as one.
PRINTED = {
    "10-distrusting-a-rank": [
        "1e-10 clear dim R* = 4",
        "1e-07 borderline",
        "1e-05 clear dim R* = 2",
        "1e-04 clear dim R* = 2",
        "1e-02 borderline",
        "stored clear dim R* = 2",
        "converted clear dim R* = 4",
    ],
}


def run(notebook, folder):
    folder.mkdir()
    nbclient.execute(notebook, cwd=folder, timeout=120, store_widget_state=False)
    return [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]


def result(outputs):
    """All that a cell shows. A stream may arrive in any number of pieces."""
    printed = "".join(x.get("text", "") for x in outputs)
    shown = [
        x.data.get(kind) for x in outputs if "data" in x for kind in ("text/plain", "text/html")
    ]
    return printed, shown


@pytest.fixture(
    scope="module",
    params=[pytest.param(x, id=x.stem, marks=pytest.mark.xdist_group(x.stem)) for x in LESSONS],
)
def lesson(request, tmp_path_factory):
    """Run All, and then each cell again, from the last to the first.

    Going backwards, each cell meets the names as the cells after it have left them.
    """
    notebook = nbformat.read(request.param, as_version=4)
    code = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    notebook.cells += [nbformat.v4.new_code_cell(source) for source in code[::-1]]
    outputs, count = run(notebook, tmp_path_factory.mktemp("lesson") / "first"), len(code)
    return request.param, outputs[:count], outputs[count:][::-1]


def test_every_cell_of_a_lesson_can_be_run_again(lesson):
    _, first, again = lesson
    assert list(map(result, again)) == list(map(result, first))


def test_a_lesson_runs_in_an_empty_folder_with_no_warning(lesson):
    _, first, _ = lesson
    assert [x for outputs in first for x in outputs if x.get("name") == "stderr"] == []


def test_a_lesson_shows_the_figures_that_its_answers_quote(lesson):
    path, first, _ = lesson
    cells = nbformat.read(path, as_version=4).cells
    answers = " ".join(cell.source for cell in cells if cell.cell_type == "markdown")
    for figure in QUOTED.get(path.stem, ()):
        assert figure in answers and figure in str(list(map(result, first)))


def test_a_lesson_prints_the_verdicts_that_its_text_discusses(lesson):
    path, first, _ = lesson
    printed = " ".join("".join(result(outputs)[0] for outputs in first).split())
    assert [line for line in PRINTED.get(path.stem, ()) if line not in printed] == []


@pytest.mark.slow
def test_a_lesson_repeats_itself_in_another_kernel(lesson, tmp_path):
    path, first, _ = lesson
    second = run(nbformat.read(path, as_version=4), tmp_path / "second")
    assert list(map(result, first)) == list(map(result, second))


def test_a_lesson_that_was_run_can_be_read_with_no_kernel(lesson):
    outputs = [x.get("data", {}) for cell in lesson[1] for x in cell]
    stills = [after["text/html"] for before, after in pairwise(outputs) if WIDGET in before]
    assert len(stills) == sum(WIDGET in x for x in outputs) > 0
    for still in stills:
        assert "dim V* = " in still and "To make it live" in still and len(still) < 60_000
        assert not re.search("could not be kept|being computed|to keep", still)


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_has_its_parts_and_its_links_lead_somewhere(path):
    cells = nbformat.read(path, as_version=4).cells
    source = "\n".join(cell.source for cell in cells)
    assert "**Predict" in source and "## Exercises" in source
    assert not any(cell.get("outputs") for cell in cells)
    assert set(re.findall(r"\]\(([^):#]+)\)", source)) <= {lesson.name for lesson in LESSONS}


def test_the_manual_the_tour_and_the_lessons_agree_on_the_order():
    names = [path.name for path in LESSONS]
    texts = ["\n".join(x.source for x in nbformat.read(path, 4).cells) for path in LESSONS]
    manual = (ROOT / "docs/teaching.md").read_text()
    rows = re.findall(r"notebooks/(\S+)\) \|.*\|([\d, ]*)\|", manual)
    assert [name for name, _ in rows] == names
    assert re.findall(r"(?m)^\d+\. \[.*?\]\((.*?)\)", texts[0]) == names

    for k, (text, (_, listed)) in enumerate(zip(texts, rows, strict=True)):
        assert re.findall(r"\*\*Previous:\*\* \[.*?\]\((.*?)\)", text) == names[:k][-1:]
        assert re.findall(r"\*\*Next:\*\* \[.*?\]\((.*?)\)", text) == names[k + 1 : k + 2]
        needed = re.findall(r"\[(\d+)\]", "".join(re.findall("It builds on .*", text)))
        assert needed == re.findall(r"\d+", listed)
        assert all(int(number) <= k for number in needed)


def test_the_sampled_stage_rings_until_it_cancels_no_zero_as_its_note_says():
    bench = wb.Workbench("sampled-stage")

    def inputs_after_a_step():
        plant, design, x = bench.study.plant, bench.study.design, np.zeros(3)
        for _ in range(7):
            u = design.F @ x + design.G[:, 0]
            x = plant.A @ x + plant.B @ u
            yield u.item()

    do(bench, "poles", field="visible", text="0, 0")
    late = np.array(list(inputs_after_a_step()))[3:]
    assert late[1:] / late[:-1] == pytest.approx(np.sqrt(3) - 2)

    do(bench, "option", name="cancel", value=[])
    do(bench, "poles", field="visible", text="0, 0, 0")
    assert list(inputs_after_a_step()) == pytest.approx([1, -2, 1, 0, 0, 0, 0], abs=1e-9)


def test_the_recursions_of_lesson_15_differ_until_its_answers_are_put_in(capsys):
    cells = nbformat.read(ROOT / "notebooks/15-calculus-of-subspaces.ipynb", as_version=4).cells
    sources, names = {cell.id: cell.source for cell in cells}, {}
    for name in ("preimage", "vstar", "sstar", "dual-steps", "leak"):
        exec(sources[name], names)
    printed = capsys.readouterr().out
    assert printed.count("DIFFERS") == 7
    leaks = re.findall(r"(\d), exact +(\d, \w+)", printed)
    assert leaks == [("4", "4, clear"), ("4", "3, borderline"), ("4", "3, clear")]

    for answer in re.findall(r"```python\n(.*?)```", "".join(sources.values()), re.DOTALL):
        exec(answer, names)
    for name in ("vstar", "sstar", "rstar", "unobservable"):
        names["compare"](names[name], name)
    assert capsys.readouterr().out.count("agrees") == 16


@pytest.mark.skipif(not SHARED.exists(), reason="../shared is absent")
def test_the_course_reproduces_every_worked_example():
    """A cell that is tagged with an example asserts its figures."""
    wanted = {case["id"] for case in json.loads((SHARED / "papers/examples.json").read_text())}
    cells = [cell for path in LESSONS for cell in nbformat.read(path, as_version=4).cells]
    tags = {tag for x in cells if "assert" in x.source for tag in x.metadata.get("tags", ())}
    assert {f"example:{name}" for name in wanted} <= tags
