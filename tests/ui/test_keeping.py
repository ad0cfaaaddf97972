"""`keep=`: the notebook holds the design."""

import json
import os

import nbclient
import nbformat
import numpy as np
import pytest
from support import do, views

import workbench as wb


@pytest.fixture
def path(tmp_path):
    return tmp_path / "choices.json"


def drag(bench, to, last=True):
    do(bench, "drag", group="visible", index=0, re=to, im=0, step=0.01, last=last)


def problem(bench):
    return views(bench)["keeping"]["problem"]


def test_a_dragged_design_comes_back_with_its_very_gain(path):
    bench = wb.Workbench("aircraft", keep=path)
    drag(bench, -6, last=False)
    assert not path.exists()
    drag(bench, -5)
    do(bench, "cell", matrix="B", row=0, column=0, text="0.01")
    do(bench, "setting", field="notes", text="Mine")
    again = wb.Workbench("aircraft", keep=path)
    assert np.array_equal(again.study.design.F, bench.study.design.F)
    assert again.study.plant.B[0, 0] == 0.01 and again.study.notes == "Mine"
    assert views(again)["keeping"]["words"] == f"Kept in {path}"
    assert wb.Study.load(path).notes == "Mine" and wb.load_plant(path).B[0, 0] == 0.01
    drag(again, -4)
    do(again, "undo")
    assert np.array_equal(wb.Workbench(keep=path).study.design.F, bench.study.design.F)


def test_another_example_and_a_script_are_kept_too(path):
    bench = wb.Workbench("aircraft", keep=path)
    do(bench, "example", name="mass-chain")
    assert wb.Workbench("aircraft", keep=path).study.plant.n == 6
    bench.study = bench.study.with_parameters(k=3)
    assert wb.Workbench("aircraft", keep=path).study.plant.parameters["k"].value == 3


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (wb.Plant(-1.01, 1), "another A"),
        (wb.Plant(-1, 1, E=1), "other sizes"),
        (wb.Plant(-1, 1, dt=1), "another sample time"),
        (wb.Plant("-k", 1, parameters={"k": 1}), "other parameters"),
    ],
)
def test_a_file_for_another_plant_is_left_alone(path, other, words):
    drag(wb.Workbench(wb.Plant(-1, 1), keep=path), -5)
    kept = path.read_bytes()
    with pytest.warns(wb.WorkbenchWarning, match=words):
        bench = wb.Workbench(other, keep=path)
    drag(bench, -0.5)
    assert bench.study.plant is other and bench.study.poles["visible"] == -0.5
    assert path.read_bytes() == kept and words in problem(bench)


def test_the_last_digits_of_a_computed_plant_do_not_count(path):
    drag(wb.Workbench(wb.Plant(-np.pi, 1), keep=path), -5)
    assert wb.Workbench(wb.Plant(-np.pi * (1 + 1e-15), 1), keep=path).study.poles["visible"] == -5


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda saved: json.dumps(saved)[:200], "damaged"),
        (lambda saved: "", "damaged"),
        (lambda saved: json.dumps({**saved, "version": 99}), "Update the workbench"),
        (lambda saved: json.dumps({**saved, "started_from": 3}), "damaged"),
        (lambda saved: json.dumps({**saved, "unsent": [{"kind": "pin"}]}), "with no kernel"),
        (lambda saved: '{"A": [[1]], "B": [[1]]}', "not a saved study"),
    ],
)
def test_a_damaged_or_newer_file_is_left_alone(path, spoil, words):
    path.write_text(content := spoil(wb.Study.of("aircraft").to_dict()))
    with pytest.warns(wb.WorkbenchWarning, match=words):
        bench = wb.Workbench("aircraft", keep=path)
    drag(bench, -5)
    assert path.read_text() == content and words in problem(bench)


def test_a_script_is_told_of_edits_that_only_the_screen_can_apply(path):
    path.write_text(json.dumps({**wb.Study.of("aircraft").to_dict(), "unsent": [{"kind": "pin"}]}))
    with pytest.warns(wb.WorkbenchWarning, match="its last edits are not applied"):
        wb.Study.load(path)


def test_of_two_widgets_the_second_to_change_overwrites_nothing(path):
    first, second = (wb.Workbench(name, keep=path) for name in ("aircraft", "antsaklis"))
    drag(first, -5)
    drag(second, -6)
    assert "changed by another widget" in problem(second) and not problem(first)
    assert wb.Study.load(path).plant.n == 4


def test_a_folder_that_cannot_be_written_gets_a_message_until_it_can(tmp_path):
    path = tmp_path / "missing" / "choices.json"
    with pytest.warns(wb.WorkbenchWarning, match="its folder does not exist"):
        bench = wb.Workbench("aircraft", keep=path)
    drag(bench, -5)
    assert "cannot be written" in problem(bench) and bench.study.poles["visible"][0].real == -5
    path.parent.mkdir()
    drag(bench, -6)
    assert not problem(bench) and wb.Study.load(path).poles["visible"][0].real == -6


def test_a_read_only_file_is_opened_and_not_replaced(path, monkeypatch):
    drag(wb.Workbench("antsaklis", keep=path), -7)
    monkeypatch.setattr(os, "access", lambda *_: False)
    with pytest.warns(wb.WorkbenchWarning, match="read-only"):
        bench = wb.Workbench("antsaklis", keep=path)
    assert bench.study.poles["visible"] == -7
    drag(bench, -8)
    assert wb.Study.load(path).poles["visible"] == -7


def test_a_folder_is_no_file_and_a_number_is_no_path(tmp_path):
    with pytest.warns(wb.WorkbenchWarning):
        assert problem(wb.Workbench(keep=tmp_path))
    with pytest.raises(wb.InputError, match="keep is True"):
        wb.Workbench(keep=True)


def test_without_a_file_it_says_quietly_that_changes_are_not_kept():
    bench = wb.Workbench(show="design")

    def words():
        return views(bench)["keeping"]["words"]

    assert not words()
    for keep in (["undo"], ["code"], ["saved"]):
        drag(bench, bench.study.poles["visible"][0].real - 1)
        assert words() == "Changes not kept"
        do(bench, *keep)
        assert not words()


def test_in_a_kernel_a_cell_may_run_again_and_another_cell_may_not_share(tmp_path):
    make = 'import workbench as wb\nbench = wb.Workbench("antsaklis", keep="choices.json")\n'
    move = 'bench.study = bench.study.with_poles("visible", bench.study.poles["visible"] - 1)\n'
    move += 'print(wb.Study.load("choices.json").poles["visible"].real)'
    sources = [make, move, make, move, f"first = bench\n{make}", move]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    nbclient.execute(notebook, cwd=tmp_path, timeout=120, store_widget_state=False)
    said = ["".join(x.get("text", "") for x in cell.outputs) for cell in notebook.cells]
    assert [said[k] for k in (0, 1, 2, 3, 5)] == ["", "[-4.]\n", "", "[-5.]\n", "[-5.]\n"]
    assert "Another widget in this notebook" in said[4]
