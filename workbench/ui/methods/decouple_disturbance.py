"""The panel of `decouple_disturbance`."""

from ... import text
from ...design.decouple_disturbance.from_sensors import SensedRejection
from ...design.decouple_disturbance.problem import Rejection
from ...design.decouple_disturbance.sensing import NAMES, Pair
from ...design.observer.based import ObserverBased
from ...study.study import Study
from .. import blocks
from ..tabs.subspaces import card
from . import OptionMenu, Panel, menu


def options(study: Study) -> list[OptionMenu]:
    return [
        menu(study, "from_sensors", "design for", {False: "the state", True: "the sensors"}),
        menu(study, "measured", "d", {False: "unknown", True: "measured"}),
        menu(study, "stable", "stability", {True: "needed", False: "waived"}),
        menu(study, "static", "DC gain", {False: "any", True: "identity"}),
    ]


def facts(study: Study) -> list[str]:
    design = study.design
    if isinstance(design, ObserverBased) and isinstance(design.feedback, Rejection):
        return [f"leak {text.number(design.leak, 3)}" if design.leak else "d rejected"]
    if not isinstance(design, Rejection | SensedRejection):
        return []
    if study.failure:
        return [f"leak {text.number(design.leak, 3)}"]
    return [f"d rejected, {text.count(len(design.fixed_poles), 'fixed pole')}"]


def controls(study: Study) -> list[blocks.Block]:
    """The way on from an observer that has lost the rejection."""
    design = study.design
    if not isinstance(design, ObserverBased) or study.failure or not design.leak:
        return []
    gesture = {"kind": "option", "name": "from_sensors", "value": True}
    words = "“design for: the sensors”"
    return [
        blocks.Buttons([blocks.Button("Reject d from the sensors", gesture | {"words": words})])
    ]


def subspaces(study: Study) -> list[blocks.Block]:
    """The condition for rejection from the sensors, whether it holds or not."""
    if (pair := _pair(study)) is None:
        return []
    stable = study.options["stable"]
    (inner, outer), states = NAMES[stable], study.plant.states
    unknown = "the estimate's lasting error" if stable else "the error that d must cause"
    cards = [
        card(inner, pair.sgood, unknown, states),
        card(
            outer, pair.vgood, "y = 0, and decays" if stable else "some input keeps y = 0", states
        ),
    ]
    bases = blocks.Details(f"bases of {inner} and {outer}", [blocks.Cards(cards)])
    return [blocks.Paragraph(f"{pair.verdict(stable)}."), bases]


def _pair(study: Study) -> Pair | None:
    if isinstance(design := study.design, SensedRejection):
        return Pair(design.sgood, design.vgood, design.containment)
    evidence = study.failure.evidence if study.failure else {}
    return (
        Pair(evidence["sgood"], evidence["vgood"], evidence["containment"])
        if "sgood" in evidence
        else None
    )


PANEL = Panel(
    options=options,
    facts=facts,
    controls=controls,
    subspaces=subspaces,
    plots_disturbance=True,
)
