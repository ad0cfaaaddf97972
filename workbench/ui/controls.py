"""Around the pole map: the method and its options, the poles as numbers, F and its checks."""

from typing import Any

from .. import text
from ..design.registry import METHODS
from ..design.trial import trial_rows
from ..model.plant import time_base_of
from ..study.chosen_poles import poles_as_text
from ..study.study import free_groups
from . import blocks, methods
from .screen_state import ScreenState


def view(screen: ScreenState) -> dict[str, Any]:
    study, design, panel = screen.study, screen.study.design, methods.panel(screen.study.method)
    own, time = getattr(panel, "content", None), time_base_of(study.plant)
    held = [check.residual for check in (design.checks if design else ()) if check.ok]
    verdict = (
        f"✓ {text.count(len(held), 'check')} passed, to {text.number(max(held, default=0), 1)}"
    )
    return {
        "verdict": verdict if held and not study.nominal else "",
        "trial": [blocks.facts(trial_rows(study.trial))] if study.trial else [],
        "method": study.method,
        "methods": [[name, methods.panel(name).TITLE] for name in METHODS],
        "options": panel.options(study),
        "poles": [
            {
                "group": free.name,
                "role": free.role,
                "text": poles_as_text(study.poles[free.name], time),
            }
            for free in free_groups(study)
            if free.count
        ],
        "mapless": own is not None,
        "gains": own(screen) if own else panel.gains(study) if design else [],
        "working": screen.job is not None,
        "checks": [
            {"claim": check.claim, "ok": check.ok, "residual": text.number(check.residual, 1)}
            for check in (design.checks if design else ())
        ],
    }
