"""The panel of `decouple`."""

from ... import text
from ...design.decouple.groups import Groups, groups_as_text, groups_from_text, read_groups
from ...design.decouple.result import DynamicDecoupling, on_repeated_zeros
from ...study.study import Study, feedback_of
from .. import blocks
from ..screen_state import ScreenState
from . import OptionMenu, Panel, menu

HINT = "Outputs that may disturb each other, by name or number, such as 1; 2, 3"


def options(study: Study) -> list[OptionMenu]:
    when = menu(study, "static", "when", {False: "always", True: "at DC (static)"})
    if study.options["static"] or study.plant.p < 2:
        return [when]
    menus = [when, menu(study, "dynamic", "compensator", {False: "none", True: "if needed"})]
    # A preference that was chosen for a plain gain must stay within reach.
    if isinstance(feedback_of(study), DynamicDecoupling) and study.options["prefer"] != "margin":
        choices = {"margin": "margin", "gain": "least gain", "conditioning": "conditioning"}
        menus.append(menu(study, "prefer", "prefer", choices))
    return menus


def controls(study: Study) -> list[blocks.Block]:
    """With two outputs, the only other grouping decouples nothing."""
    found: list[blocks.Block] = []
    groups = _groups(study)
    grouped = len(groups) < study.plant.p
    if not study.options["static"] and (grouped or study.plant.p > 2):
        written = groups_as_text(groups, study.plant) if grouped else ""
        box = blocks.Box("groups", "groups of outputs", written, "each output alone", HINT)
        found.append(blocks.Fields(["groups", box]))
    if study.failure and (ways := _ways_out(study)):
        found.append(blocks.Buttons(ways))
    design = feedback_of(study)
    if isinstance(design, DynamicDecoupling) and design.repeated_zeros.size:
        found.append(blocks.Paragraph(on_repeated_zeros(design)))
    return found


def _ways_out(study: Study) -> list[blocks.Button]:
    """For the options that the refusal has found to work."""
    buttons = []
    for change in study.failure.evidence.get("options", ()) if study.failure else ():
        if "dynamic" in change:
            gesture = {"kind": "option", "name": "dynamic", "value": True}
            buttons.append(blocks.Button("Add a compensator", gesture))
        elif "groups" in change:
            written = groups_as_text(change["groups"], study.plant)
            typing = {"kind": "panel", "action": "set", "field": "groups", "text": written}
            buttons.append(blocks.Button("Use those groups", typing))
    return buttons


def facts(study: Study) -> list[str]:
    if study.options["static"]:
        return ["diagonal at DC"]
    shape = "block diagonal" if len(_groups(study)) < study.plant.p else "diagonal"
    design = feedback_of(study)
    if isinstance(design, DynamicDecoupling) and design.added_states:
        return [f"{shape}, {text.count(design.added_states, 'added state')}"]
    return [shape]


def on_set(screen: ScreenState, field: str, text: str) -> None:
    plant = screen.study.plant
    groups = groups_from_text(text, plant)
    chosen = [list(group) for group in groups] if len(groups) < plant.p else None
    screen.commit(screen.study.with_method(groups=chosen))


def _groups(study: Study) -> Groups:
    return read_groups(study.options["groups"], study.plant)


PANEL = Panel(options=options, controls=controls, facts=facts, actions={"set": on_set})
