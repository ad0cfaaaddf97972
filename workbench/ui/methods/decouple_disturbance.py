"""The panel of `decouple_disturbance`."""

from ... import text
from ...design.decouple_disturbance.problem import Rejection
from ...study.study import Study
from . import OptionMenu, Panel, menu


def options(study: Study) -> list[OptionMenu]:
    return [
        menu(study, "measured", "d", {False: "unknown", True: "measured"}),
        menu(study, "stable", "stability", {True: "needed", False: "waived"}),
        menu(study, "static", "DC gain", {False: "any", True: "identity"}),
    ]


def facts(study: Study) -> list[str]:
    design = study.design
    if not isinstance(design, Rejection):
        return []
    if study.failure:
        return [f"leak {text.number(design.leak, 3)}"]
    return [f"d rejected, {text.count(len(design.fixed_poles), 'fixed pole')}"]


PANEL = Panel(options=options, facts=facts, plots_disturbance=True)
