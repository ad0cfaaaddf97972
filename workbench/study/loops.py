"""A study's loops, as the plots take them."""

from typing import TYPE_CHECKING

from ..plots.loop import Loop

if TYPE_CHECKING:
    from .study import Study


def loop_of(study: "Study", disturbed: bool = False) -> Loop:
    """Around the plant as it is now."""
    design = study.design if study.nominal is None or study.trial else None
    return Loop(study.structure, design, disturbed, study.trial)
