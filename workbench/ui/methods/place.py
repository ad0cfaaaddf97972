"""The panel of `place`."""

from typing import Any

from ...design.result import gains_as_text
from ...study.study import Study
from .. import blocks

TITLE = "Place poles"


def options(study: Study) -> list[dict[str, Any]]:
    return []


def facts(study: Study) -> list[str]:
    return []


def gains(study: Study) -> list[blocks.Block]:
    assert study.design
    return [blocks.matrix(f"{name} =", x) for name, x in gains_as_text(study.design).items()]
