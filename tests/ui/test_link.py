"""The kernel's part in surviving a lost connection."""

import json

import pytest
from support import do, views

import workbench as wb
from workbench.ui import link


@pytest.fixture
def bench(monkeypatch):
    bench = wb.Workbench()
    bench.sent = []
    monkeypatch.setattr(bench, "send", lambda message, buffers=(): bench.sent.append(message))
    return bench


def ask(bench, ticket, kind, **fields):
    bench.sent.clear()
    bench._receive(bench, {"kind": kind, "ticket": ticket, **fields}, [])
    views(bench)
    (answer,) = [message for message in bench.sent if message.get("ticket") == ticket]
    return answer


def test_a_ticket_is_applied_once_whatever_other_pages_do(bench):
    for ticket in ("a-9", "a-9", "b-1", "a-9", "a-10", "a-9", "b-1"):
        answer = ask(bench, ticket, "add", axis="states")
    assert bench.study.plant.n == 5 + 3
    assert "patch" not in answer and answer["revision"] == bench._screen["revision"]
    assert bench.get_state("_screen")["_screen"]["applied"] == {"a": 10, "b": 1}


def test_a_repeated_download_is_the_file_of_the_first_time(bench):
    first = ask(bench, "a-1", "download", suffix=".study.json")["reply"]
    ask(bench, "b-1", "add", axis="states")
    assert first and ask(bench, "a-1", "download", suffix=".study.json")["reply"] == first


def test_only_the_longest_silent_sender_is_forgotten(bench, monkeypatch):
    monkeypatch.setattr(link, "MOST_SENDERS", 2)
    for ticket in ("a-1", "b-1", "a-2", "c-1"):
        ask(bench, ticket, "present")
    assert bench._screen["applied"] == {"a": 2, "c": 1}


@pytest.mark.parametrize("show", [None, "plant", "Time"])
def test_the_page_has_a_copy_from_the_start(show):
    bench = wb.Workbench("quadruple-tank", show=show)
    assert json.loads(views(bench)["autosave"]["json"]) == bench.study.to_dict()


def test_a_drag_sends_the_copy_once_at_its_end(bench):
    for k, last in enumerate([False, False, False, True]):
        at = {"group": "visible", "index": 0, "re": -6 - k, "im": 0, "step": 0.1}
        patch = ask(bench, f"a-{k}", "drag", **at, last=last)["patch"]
        assert (["autosave", "json"] in [path for path, _ in patch]) == last


def test_unsent_edits_open_as_if_they_had_arrived():
    edits = [
        {
            "kind": "drag",
            "group": "hidden",
            "index": 0,
            "re": -6,
            "im": 0,
            "step": 1,
            "last": False,
        },
        {"kind": "add", "axis": "outputs"},
        {"kind": "cell", "matrix": "C", "row": 1, "column": 0, "text": "2*k"},
        {"kind": "method", "name": "place"},
    ]
    bad = [{"kind": "example", "name": "stoyle-6.1"}, {"kind": "add", "axis": 3}, None, {}]
    live, later = wb.Workbench(), wb.Workbench("quadruple-tank")
    content = json.dumps({**live.study.to_dict(), "unsent": [*edits[:2], *bad, *edits[2:]]})
    for edit in edits:
        do(live, **edit)
    assert "4 could not be applied" in do(later, "open", content.encode(), filename="s")
    assert later.study.to_dict() == live.study.to_dict()
    do(later, "undo")
    assert later.study.plant is wb.example("quadruple-tank")


def test_the_edits_in_a_study_that_is_refused_touch_nothing():
    bench = wb.Workbench()
    study = bench.study
    newer = {**study.to_dict(), "version": 99, "unsent": [{"kind": "add", "axis": "states"}]}
    assert "version 99" in do(bench, "open", json.dumps(newer).encode(), filename="s")
    assert bench.study is study
