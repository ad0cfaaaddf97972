"""The toolbar, the summary and the message line."""

from typing import TypedDict

from .. import text
from ..design.result import cautions_of
from ..design.trial import has_deviation
from ..errors import on_screen
from ..examples import GALLERY
from ..loop.loop import ILL_POSED
from ..model.plant import time_base_of
from ..study.export import FORMATS
from ..study.study import Study, snapshot_of
from ..study.title import title_of
from . import methods, observer
from .presentation import SECTIONS, Presentation
from .screen_state import ScreenState

MEANINGS = {
    "exact": "The entries were taken as typed, and every dimension was found in exact arithmetic.",
    "clear": "The entries carry rounding, and no rank decision was close.",
    "borderline": "A rank decision was too close to call. See the note below the matrices.",
}
CHOICES = [[entry.group, entry.key, entry.title] for entry in GALLERY.values()]
EXPORTS = [[suffix, label] for suffix, (label, _) in FORMATS.items()]
MOST_SHOWN_WHOLE = 6
MOST_ZEROS = 3
BLANK = (
    "A blank plant. Type in the cells, or paste matrices from MATLAB, Python or a spreadsheet "
    "into the first cell of A."
)
COVERED = "The answers are hidden. Make your prediction, and then reveal them."


class BarView(TypedDict):
    """Every matrix of a `small` plant is shown whole, however much room that takes."""

    title: str
    small: bool
    blank: bool
    gallery: list[list[str]]
    exports: list[list[str]]
    stale: bool
    pinned: bool
    frozen: bool
    whole: bool
    sections: list[str]
    present: bool
    quiz: bool
    covered: tuple[str, ...]
    undo: bool
    redo: bool
    refused: str | None


class SummaryView(TypedDict):
    facts: list[tuple[str, str | None]]
    confidence: str
    meaning: str
    sentence: str
    tone: str
    other_paste: str
    warning: str


def bar(screen: ScreenState) -> BarView:
    """What needs no result."""
    study, presentation = screen.study, screen.presentation
    return {
        "title": title_of(study.sheet),
        "small": max(map(len, study.sheet.names.values())) <= MOST_SHOWN_WHOLE,
        "blank": study.sheet.is_blank,
        "gallery": CHOICES,
        "exports": EXPORTS,
        "stale": bool(study.sheet.faults),
        "pinned": study.pinned is not None,
        "frozen": study.nominal is not None,
        "whole": presentation.panels is None,
        "sections": [name for name in (*SECTIONS, "results") if presentation.shows(name)],
        "present": presentation.present,
        "quiz": presentation.quiz or presentation.present or bool(presentation.covered),
        "covered": presentation.covered,
        "undo": bool(screen.history.past),
        "redo": bool(screen.history.future),
        "refused": screen.refused.field if screen.refused else None,
    }


def view(screen: ScreenState) -> SummaryView:
    study, (sentence, tone) = screen.study, _sentence(screen)
    silent = study.sheet.faults or screen.asks or screen.presentation.covered or sentence == BLANK
    return {
        "facts": _facts(study, screen.presentation),
        "confidence": study.structure.confidence,
        "meaning": MEANINGS[study.structure.confidence],
        "sentence": sentence,
        "tone": tone,
        "other_paste": screen.other_paste.label if screen.other_paste else "",
        "warning": "" if silent else _warning(study),
    }


def _facts(study: Study, presentation: Presentation) -> list[tuple[str, str | None]]:
    """Each with the answer that it would reveal, while that is covered."""
    structure, dims = study.structure, study.structure.dimensions
    zeros = text.count(dims.zeros, "zero")
    if 0 < dims.zeros <= MOST_ZEROS:
        zeros += f": {time_base_of(study.plant).marked_roots(structure.zeros[::-1], 3)}"
    answers = {
        "dim V*": f"dim V* = {dims.vstar}",
        "dim R*": f"dim R* = {dims.rstar}",
        "zeros": zeros,
    }
    facts: list[tuple[str, str | None]] = [
        (f"{k} = ?", k) if k in presentation.covered else (v, None) for k, v in answers.items()
    ]
    if presentation.covered:
        return facts
    more = []
    if dims.controllable < study.plant.n:
        more.append(text.count(study.plant.n - dims.controllable, "uncontrollable mode"))
    if study.trial:
        off = (
            f"{text.percent(study.trial.deviation)} off" if has_deviation(study.trial) else "stable"
        )
        more.append(f"frozen: {off if study.trial.internally_stable else 'unstable'}")
    elif study.design is not None and presentation.shows("design"):
        more += methods.panel(study.method).facts(study)
    return [*facts, *((fact, None) for fact in more)]


def _sentence(screen: ScreenState) -> tuple[str, str]:
    faults = list(screen.study.sheet.faults.values())
    if screen.refused:
        return screen.refused.reason, "error"
    if faults and not screen.asks:
        others = f" {text.count(len(faults) - 1, 'other cell')} too." if len(faults) > 1 else ""
        return f"{faults[0]}{others} The results are stale until it is mended.", "error"
    if screen.study.sheet.is_blank and not screen.asks:
        return BLANK, "plain"
    return (
        COVERED if screen.presentation.covered and not screen.asks else screen.words(),
        "plain",
    )


def _warning(study: Study) -> str:
    if study.failure:
        way_back = f" {observer.WAY_BACK}" if observer.is_refused(study) else ""
        return on_screen(study.failure) + way_back
    if study.design is None:
        return ""
    if study.nominal and not study.trial:
        return ILL_POSED
    if study.trial and study.design.internally_stable and not study.trial.internally_stable:
        return "The frozen controller does not stabilize this plant."
    caution = on_screen(next(iter(cautions_of(study.design)), ""))
    if caution and snapshot_of(study).off_design:
        return f"On the plant that it was designed for: {caution}"
    return caution
