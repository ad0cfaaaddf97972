"""The bar at the top and the sentence at the bottom."""

from typing import Any

from .. import text
from ..design.compensation import Compensation, notes
from ..design.feedback import remarks
from ..examples import GALLERY
from ..study.export import FORMATS
from ..study.study import Study
from . import methods
from .desk import Desk

MEANINGS = {
    "exact": "The entries were taken as typed, and every dimension was found in exact arithmetic.",
    "clear": "The entries carry rounding, and no rank decision was close.",
    "borderline": "A rank decision was too close to call. See the note below the matrices.",
}


def view(desk: Desk) -> dict[str, Any]:
    study = desk.study
    structure, dims = study.structure, study.structure.dimensions
    facts = [f"dim V* = {dims.vstar}", f"dim R* = {dims.rstar}", text.count(dims.zeros, "zero")]
    if 0 < dims.zeros <= 2:
        facts[-1] += f": {text.roots(structure.zeros[::-1], 3)}"
    if dims.controllable < study.plant.n:
        facts.append(text.count(study.plant.n - dims.controllable, "uncontrollable mode"))
    if study.design is not None:
        facts += methods.panel(study.method).facts(study)
    sentence, tone = _sentence(desk)
    return {
        "title": study.sheet.title or "Your plant",
        "gallery": [[entry.group, entry.key, entry.title] for entry in GALLERY.values()],
        "exports": [[suffix, label] for suffix, (label, _) in FORMATS.items()],
        "facts": facts,
        "confidence": structure.confidence,
        "meaning": MEANINGS[structure.confidence],
        "stale": bool(study.sheet.faults),
        "pinned": desk.pinned is not None,
        "undo": bool(desk.history.past),
        "redo": bool(desk.history.future),
        "sentence": sentence,
        "tone": tone,
        "offers": desk.offered[2] if desk.offered else [],
        "warning": "" if tone == "error" or desk.offered else _warning(study),
        "refused": desk.refused and desk.refused["field"],
    }


def _sentence(desk: Desk) -> tuple[str, str]:
    faults = list(desk.study.sheet.faults.values())
    if desk.refused:
        return desk.sentence, "error"
    if faults and not desk.offered:
        others = f" {text.count(len(faults) - 1, 'other cell')} too." if faults[1:] else ""
        return f"{faults[0]}{others} The results are stale until it is mended.", "error"
    return desk.sentence, "plain"


def _warning(study: Study) -> str:
    if study.design is None or study.failure:
        return str(study.failure)
    design = study.design
    said = notes(design) if isinstance(design, Compensation) else remarks(design, with_doubts=False)
    return said[0] if said else ""
