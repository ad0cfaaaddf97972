"""The panel of `decouple_disturbance`."""

from ... import text
from ...design.decouple_disturbance.from_sensors import SensedRejection
from ...design.decouple_disturbance.problem import Rejection
from ...design.decouple_disturbance.sensing import Pair
from ...design.observer.based import ObserverBased
from ...linalg.subspace import Subspace
from ...study.study import Study
from .. import blocks, typeset
from . import OptionMenu, Panel, menu

MOST_CELLS = 4000


def options(study: Study) -> list[OptionMenu]:
    return [
        menu(study, "from_sensors", "reject from", {False: "the state", True: "the sensors"}),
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
    words = "“reject from: the sensors”"
    return [
        blocks.Buttons([blocks.Button("Reject d from the sensors", gesture | {"words": words})])
    ]


def subspaces(study: Study) -> list[blocks.Block]:
    """The condition for rejection from the sensors, whether it holds or not."""
    if (pair := _pair(study)) is None:
        return []
    stable, holds = study.options["stable"], pair.containment < 1e-12
    inner, outer = ("S_g", "V_g") if stable else ("S*", "V*")
    verdict = f"{inner} lies in {outer}" if holds else f"{inner} does not lie in {outer}"
    unknown = "what the sensors leave unknown for ever" if stable else "what d leaves unknown"
    cards = [
        _card(inner, pair.sgood, unknown, study),
        _card(outer, pair.vgood, "u can keep y = 0" + (", and settle" if stable else ""), study),
    ]
    detail = f"containment measure {text.number(0 if holds else pair.containment, 3)}"
    return [blocks.Heading(verdict, detail), blocks.Cards(cards), blocks.Heading("Of the plant")]


def _pair(study: Study) -> Pair | None:
    if isinstance(design := study.design, SensedRejection):
        return Pair(design.sgood, design.vgood, design.containment)
    evidence = study.failure.evidence if study.failure else {}
    return Pair(*(evidence[name] for name in Pair._fields)) if "sgood" in evidence else None


def _card(name: str, space: Subspace, meaning: str, study: Study) -> list[blocks.Block]:
    title, states = blocks.Heading(f"{name}: {space.dim}", meaning), study.plant.states
    if space.dim * len(states) > MOST_CELLS:
        return [title, blocks.Paragraph("Too large to show.")]
    return [title, typeset.basis(space, states)]


PANEL = Panel(
    options=options,
    facts=facts,
    controls=controls,
    subspaces=subspaces,
    plots_disturbance=True,
)
