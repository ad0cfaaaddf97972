"""The button that adds the sensors which a refusal says would do."""

from ..study.sheet_sensors import Sensor
from ..study.study import Study
from . import blocks
from .screen_state import ScreenState


def offer(study: Study) -> list[blocks.Block]:
    if not (missing := _missing(study)):
        return []
    label = f"Measure {', '.join(x.name for x in missing)} too"
    return [blocks.Buttons([blocks.Button(label, {"kind": "further sensors"})])]


def on_further_sensors(screen: ScreenState) -> None:
    sheet = screen.study.sheet
    if missing := _missing(screen.study):
        present = sheet.signals.sensors if sheet.has_sensors else sheet.signals.outputs
        screen.edit(sheet.measuring([*(x for x in present if not x.is_blank), *missing]))


def _missing(study: Study) -> list[Sensor]:
    """A refusal gives states by their names, and outputs by their rows of C."""
    named = study.failure.evidence.get("sensors") if study.failure else None
    if not named or study.sheet.faults:
        return []
    signals, rows = study.sheet.signals, study.plant.C.tolist()
    outputs = [signals.outputs[rows.index(row)] for row in named if row in rows]
    return [*(x for x in signals.states if x.name in named), *outputs]
