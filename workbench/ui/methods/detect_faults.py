"""The panel of `detect_faults`, and its Residuals tab."""

import numpy as np

from ... import text
from ...charts.style import caption_of
from ...design.detect_faults.result import FaultDetector, peak_gain_table
from ...errors import WorkbenchError, on_screen
from ...loop.controller import numbered
from ...plots.residuals import fault_times, residuals_figure
from ...study.study import Study, snapshot_of
from .. import blocks, simulation
from ..screen_state import ScreenState
from ..tabs.charts import packed
from ..tabs.subspaces import card
from . import Panel


def facts(study: Study) -> list[str]:
    design = study.design
    if not isinstance(design, FaultDetector) or not design.ok:
        return []
    return [f"{text.count(len(design.residual_poles), 'fault')} isolated"]


def controls(study: Study) -> list[blocks.Block]:
    """How strongly each residual answers to each signal, around the plant as it is now."""
    if not isinstance(study.design, FaultDetector):
        return []
    (_, *head), rows = peak_gain_table(study.design, study.plant)
    return [blocks.Table(["peak gain from", *head], rows)]


def subspaces(study: Study) -> list[blocks.Block]:
    if not isinstance(study.design, FaultDetector):
        return []
    cards = [
        card(f"Unseen by r{k + 1}", space, f"holds every fault but d{k + 1}", study.plant.states)
        for k, space in enumerate(study.design.blind_to)
    ]
    return [blocks.Details("what each residual does not see", [blocks.Cards(cards)])]


def residuals(screen: ScreenState) -> blocks.Page:
    """During a drag the times stay as they were when it began."""
    study, plant = screen.study, screen.study.plant
    if not isinstance(study.design, FaultDetector):
        why = on_screen(study.failure or "")
        return blocks.Page([blocks.Paragraph(f"There are no residuals. {why}")])
    choices = [*(f"fault {name}" for name in numbered("d", plant.E.shape[1])), "no fault"]
    (_, chosen), conditions = screen.chosen_signal("played fault"), snapshot_of(study).conditions
    tools = [blocks.Menu("played fault", choices, chosen, "play"), simulation.button(screen)]
    first = screen.drag_start or study
    timed = first.design if isinstance(first.design, FaultDetector) else study.design
    fault = chosen if chosen < plant.E.shape[1] else None
    try:
        with np.errstate(all="ignore"):
            times = fault_times(timed, first.plant, conditions, fault)
            figure = residuals_figure(study.design, plant, conditions, fault, times)
    except WorkbenchError as reason:
        # The settings stay within reach, since one of them may be the cause.
        return blocks.Page([*simulation.boxes(screen), blocks.Paragraph(on_screen(reason))], tools)
    caption = blocks.Caption(caption_of(figure))
    del figure["layout"]["meta"]
    return blocks.Page([*simulation.boxes(screen), caption], tools, packed(figure))


PANEL = Panel(
    facts=facts,
    controls=controls,
    subspaces=subspaces,
    tabs={"Residuals": residuals},
    plots_disturbance=True,
)
