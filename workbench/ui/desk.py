"""What the screen remembers besides the study, and what each gesture does."""

import copy
import re
from base64 import b64encode
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..errors import InputError
from ..files.load import read_plant
from ..model.entries import read_entry
from ..model.parameters import Parameter
from ..model.plant import Plant, as_sample_time
from ..study import wishes
from ..study.export import exported
from ..study.history import History
from ..study.narration import describe, narrate
from ..study.record import FORMAT, as_json
from ..study.sheet import Sheet, split_block, split_formulas
from ..study.study import (
    Study,
    can_cancel,
    problem_of,
    read_study,
    slot_named,
    with_choice,
    with_sheet,
)
from . import methods
from .stage import Stage
from .sweeping import Sweeping

KEPT_CHOICES = ("tab", "picture")
SAVED = ".study.json"
NEEDS_A_PARTNER = "A pole leaves the real axis only as one of a pair, and this one has no partner."


class Desk:
    """A gesture of kind ``k`` calls the method ``on_k`` with the rest of its fields."""

    def __init__(self, study: Study, stage: Stage) -> None:
        self.stage = stage
        self.history = History(study)
        # A sentence on a change needs its results, so it is put off until those are wanted.
        self.sentence: str | Callable[[], str] = partial(describe, study)
        # The study whose results were last drawn, and whether only edits of the plant followed.
        self.seen, self.only_edited = study, True
        self.refused: dict[str, Any] | None = None
        self.choices: dict[str, Any] = {}
        self.drag_start: Study | None = None
        self.held_axes: Any = None
        self.openings = 0
        self.pinned: Study | None = None
        # A file, its name and the plants in it, while the user chooses.
        self.offered: tuple[bytes, str, list[str]] | None = None
        # Long work, which the page asks for a piece at a time. A change of the study ends it.
        self.job: Any = None
        self.sweeping: Sweeping | None = None

    @property
    def study(self) -> Study:
        return self.history.present

    def copy(self) -> "Desk":
        twin = copy.copy(self)
        twin.history = self.history.copy()
        return twin

    def drawn(self) -> None:
        self.seen, self.only_edited = self.study, True

    def words(self) -> str:
        if not isinstance(self.sentence, str):
            self.sentence = self.sentence()
        return self.sentence

    def chosen(self, menu: str, length: int, usual: int = 0) -> int:
        """The place in a tab's menu. An edit may have shortened the menu since."""
        return int(min(self.choices.get(menu, usual), length - 1))

    def handle(self, gesture: dict[str, Any], buffers: list[memoryview]) -> Any:
        if gesture["kind"] == "advance":
            # The page sends this by itself, so it must not end a drag or clear a message.
            if self.sweeping:
                self.sweeping.advance()
            return None
        fields = {key: value for key, value in gesture.items() if key not in ("kind", "ticket")}
        self.refused = None
        self.offered = self.offered if gesture["kind"] == "pick" else None
        if "last" not in gesture:
            self.drag_start = None
        before = self.study
        reply = getattr(self, f"on_{gesture['kind']}")(*map(bytes, buffers), **fields)
        self.job = self.job if self.study is before else None
        return reply

    def refuse(self, reason: str, gesture: dict[str, Any]) -> None:
        """A refused field keeps its text on the page, marked."""
        self.sentence, self.drag_start, self.job = reason, None, None
        self.refused = {"field": gesture.get("field")}

    def commit(self, study: Study) -> None:
        if study is not self.study:
            self.sentence, self.refused = partial(narrate, self.seen, study), None
            self.only_edited = False
            self.history.push(study)

    def on_example(self, name: str) -> None:
        self._open(Study.of(name))

    def on_open(self, content: bytes, filename: str, name: str | None = None) -> None:
        if FORMAT.encode() in content or filename.endswith(SAVED):
            self._open(read_study(content))
            self.sentence = f"Opened the study {filename}."
            return
        try:
            reading = read_plant(content, filename, name)
        except InputError as error:
            if not error.evidence.get("models"):
                raise
            self.offered = content, filename, error.evidence["models"]
            self.sentence = f"{filename} holds several plants. Open:"
            return
        study, title = Study.of(reading.plant), reading.plant.name or f"{filename} {name or ''}"
        self._open(with_sheet(study, replace(study.sheet, title=title.strip())))
        self.sentence = partial(lambda x: f"Read {reading.account}. {describe(x)}", self.study)

    def on_pick(self, name: str) -> None:
        if offered := self.offered:
            self.offered = None
            self.on_open(offered[0], offered[1], name)

    def on_transfer(self, T: str) -> None:
        self._retype(Plant.from_transfer(split_formulas(T), self.study.sheet.dt))

    def on_fraction(self, N: str, D: str) -> None:
        self._retype(Plant.from_fraction(split_formulas(N), split_formulas(D), self.study.sheet.dt))

    def on_download(self, suffix: str) -> dict[str, str]:
        study, stem = self.study, re.sub(r"\W+", "-", self.study.plant.name or "").strip("-")
        content = as_json(study.to_dict()).encode() if suffix == SAVED else exported(study, suffix)
        # MATLAB runs a script only if its name is an identifier.
        stem = f"plant_{stem[:50].replace('-', '_')}" if suffix == ".m" else stem[:80] or "plant"
        return {"filename": stem + suffix, "base64": b64encode(content).decode()}

    def on_pin(self) -> None:
        self.pinned = None if self.pinned else self.study
        self.sentence = "Pinned: see the plots and the Compare tab." if self.pinned else "Unpinned."

    def on_freeze(self) -> None:
        self.commit(self.study.with_frozen(self.study.nominal is None))

    def on_present(self) -> None:
        self.stage = replace(self.stage, present=not self.stage.present)

    def on_cover(self, answer: str | None = None) -> None:
        stage = self.stage
        self.stage = stage.revealing(answer) if answer else stage.covering(not stage.covered)

    def on_undo(self) -> None:
        self.history.undo()
        self._travelled("Undone")

    def on_redo(self) -> None:
        self.history.redo()
        self._travelled("Redone")

    def on_cell(self, matrix: str, row: int, column: int, text: str) -> None:
        self._edit(self.study.sheet.written(matrix, row, column, [[text]]))

    def on_paste(self, matrix: str, row: int, column: int, text: str) -> None:
        if all(
            re.search(rf"(^|[\s;\"$]){x}\w*\"?\s*&?[=:]|^{x}\s*$", text, re.I | re.M) for x in "AB"
        ):
            self.on_open(text.encode(), "Pasted text")
        else:
            self._edit(self.study.sheet.written(matrix, row, column, split_block(text)))

    def on_add(self, axis: str) -> None:
        self._edit(self.study.sheet.grown(axis))

    def on_remove(self, axis: str, index: int | None = None) -> None:
        last = len(self.study.sheet.names[axis]) - 1
        self._edit(self.study.sheet.without(axis, last if index is None else index))

    def on_rename(self, axis: str, index: int, text: str) -> None:
        self._edit(self.study.sheet.renamed(axis, index, text))

    def on_setting(self, field: str, text: str) -> None:
        study, text = self.study, text.strip()
        if field == "dt":
            dt = True if text.lower() == "true" else _number(text or "0", "The sample time")
            self._edit(replace(study.sheet, dt=as_sample_time(dt)))
        elif field == "notes":
            self.commit(study.with_notes(text))
        elif field == "tol":
            self.commit(study.with_tol(None if text in ("", "auto") else _number(text, "tol")))
        else:
            value = _number(text or "0", f"The least {field}")
            self.commit(study.with_region(replace(study.region, **{field: value})))

    def on_slide(self, name: str, value: float, last: bool) -> None:
        start = self.drag_start or self.study
        self.slide(start.with_parameters(**{name: float(f"{value:.12g}")}), last)

    def on_parameter(self, field: str, text: str) -> None:
        """`field` is a parameter's name and then value, low, high or unit."""
        name, part = field.split()
        value: Any = text.strip() if part == "unit" else _number(text, f"The {part} of {name}")
        old = self.study.sheet.sliders.get(name)
        new = value if part == "value" else replace(old or Parameter(1), **{part: value})
        if isinstance(new, Parameter) and getattr(new, part) != value:
            # The user wants this range, so the value gives way.
            new = replace(new, **dict.fromkeys((part, "value"), value))
        self._edit(self.study.sheet.at({name: new}))

    def on_go(self, values: list[float]) -> None:
        if self.sweeping:
            at = dict(zip(self.sweeping.names, values, strict=False))
            self._edit(self.study.sheet.at(at))

    def on_pause(self) -> None:
        if self.sweeping:
            self.sweeping.paused = not self.sweeping.paused

    def on_method(self, name: str) -> None:
        self.commit(with_choice(self.study, name, {}))
        dropped = ["plotted input", *["tab"] * hasattr(methods.panel(name), "TABS")]
        self.choices = {key: value for key, value in self.choices.items() if key not in dropped}

    def on_option(self, name: str, value: Any, words: str = "") -> None:
        """`words` are the menu's own."""
        self.commit(with_choice(self.study, self.study.method, {name: value}))
        if words and name != "cancel":
            self.sentence = f"The design now has {words}."

    def on_zero(self, re: float, im: float) -> None:
        problem, zeros = problem_of(self.study), self.study.structure.zeros
        if problem and can_cancel(self.study) and complex(re, im) in zeros:
            self.on_option("cancel", wishes.toggled(problem.cancelled, zeros, complex(re, im)))

    def on_poles(self, field: str, text: str) -> None:
        poles = wishes.poles_from_text(text, slot_named(self.study, field), self.study.poles[field])
        self.commit(self.study.with_poles(field, poles))

    def on_drag(
        self, group: str, index: int, re: float, im: float, step: float, last: bool
    ) -> None:
        """The whole drag is one step of the history, and is measured from where it began."""
        first, start = self.drag_start is None, self.drag_start or self.study
        poles = wishes.dragged(start.poles[group], index, complex(re, im), step)
        if first and np.array_equal(poles, start.poles[group]):
            self.sentence = NEEDS_A_PARTNER if im else self.sentence
            return
        self.slide(self.study.with_poles(group, poles), last)

    def slide(self, study: Study, last: bool) -> None:
        start = self.drag_start or self.study
        if self.drag_start is None:
            self.history.push(study)
        self.history.present, self.sentence = study, partial(narrate, start, study)
        self.only_edited = False
        self.drag_start = None if last else start

    def on_panel(self, **fields: Any) -> None:
        if act := getattr(methods.panel(self.study.method), "act", None):
            act(self, **fields)

    def on_view(self, **choice: Any) -> None:
        self.choices = {**self.choices, **choice}

    def on_step(self, by: int, end: int) -> None:
        self.on_view(step=max(0, min(min(self.choices.get("step", 0), end) + by, end)))

    def _edit(self, sheet: Sheet) -> None:
        """An edit that was overtaken is passed over, so that it never has to be computed."""
        if sheet != self.study.sheet:
            skip = self.only_edited and not sheet.faults and sheet != self.seen.sheet
            self.commit(with_sheet(self.seen if skip else self.study, sheet))
            self.only_edited = skip

    def _travelled(self, word: str) -> None:
        before, after = self.seen, self.study
        self.sentence, self.only_edited = lambda: f"{word}. {narrate(before, after)}", False

    def _retype(self, plant: Plant) -> None:
        """The states are new, but the inputs and outputs keep their names where they can."""
        sheet, old = Sheet.of(plant), self.study.sheet.names
        kept = {k: old[k] for k in ("inputs", "outputs") if len(old[k]) == len(sheet.names[k])}
        self._edit(replace(sheet, names={**sheet.names, **kept}))

    def _open(self, study: Study) -> None:
        self.history.push(study)
        self.sentence, self.only_edited = partial(describe, study), False
        self.choices = {key: value for key, value in self.choices.items() if key in KEPT_CHOICES}
        self.sweeping = None
        self.openings += 1


def _number(text: str, place: str) -> float:
    return read_entry(text, place)[0]
