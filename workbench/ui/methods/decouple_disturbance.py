"""The panel of `decouple_disturbance`."""

from typing import Any

from ... import text
from ...design.decouple_disturbance import Rejection
from ...study.study import Study
from . import menu
from .place import gains

__all__ = ["PLOTS_DISTURBANCE", "TITLE", "facts", "gains", "options"]

TITLE = "Reject a disturbance"
PLOTS_DISTURBANCE = True


def options(study: Study) -> list[dict[str, Any]]:
    return [
        menu(study, "measured", "d", {False: "unknown", True: "measured"}),
        menu(study, "stable", "stability", {True: "needed", False: "waived"}),
        menu(study, "static", "DC gain", {False: "any", True: "identity"}),
    ]


def facts(study: Study) -> list[str]:
    design = study.design
    assert isinstance(design, Rejection)
    if study.failure:
        return [f"leak {text.number(design.leak, 3)}"]
    return [f"d rejected, {text.count(len(design.fixed_poles), 'fixed pole')}"]
