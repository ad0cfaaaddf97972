"""New, and what an example is called once it has been edited."""

import pytest
from support import do, views

import workbench as wb

TITLE = "Quadruple tank, minimum phase"


@pytest.mark.parametrize(
    ("kind", "fields", "folded"),
    [
        ("cell", {"matrix": "C", "row": 0, "column": 1, "text": "1"}, True),
        ("add", {"axis": "disturbances"}, True),
        ("time", {"choice": "zoh"}, True),
        ("slide", {"name": "v1", "value": 0.2, "last": True}, False),
    ],
)
def test_an_edited_example_says_so_until_it_is_undone(kind, fields, folded, tmp_path):
    bench = wb.Workbench("quadruple-tank")
    do(bench, kind, **fields)
    bench.study.save(tmp_path / "a.json")
    for shown in (views(bench), views(wb.Workbench(wb.Study.load(tmp_path / "a.json")))):
        assert shown["bar"]["title"] == f"Edited: {TITLE}"
        assert shown["notes"]["lesson_for"] and shown["notes"]["folded"] == folded
    bench.study.export(tmp_path / "a.m")
    assert f"Edited: {TITLE}" in (tmp_path / "a.m").read_text(encoding="utf-8")
    do(bench, "undo")
    assert views(bench)["bar"]["title"] == TITLE and not views(bench)["notes"]["lesson_for"]


def test_a_design_or_a_name_is_no_edit_of_the_plant():
    bench = wb.Workbench("quadruple-tank")
    do(bench, "method", name="place")
    do(bench, "rename", axis="states", index=0, text="left")
    assert views(bench)["bar"]["title"] == TITLE


def test_new_is_blank_and_calm_and_takes_a_paste():
    bench = wb.Workbench("aircraft")
    assert "paste" in do(bench, "new")
    assert not bench.study.plant.A.any() and not views(bench)["summary"]["warning"]
    assert views(bench)["bar"]["title"] == "Your plant" and not views(bench)["notes"]["lesson"]
    do(bench, "paste", matrix="A", row=0, column=0, text="A = [-2]; B = [1]; C = [3];")
    assert bench.study.plant.A.tolist() == [[-2]]
    do(bench, "undo")
    do(bench, "undo")
    assert bench.study.plant.n == 4
