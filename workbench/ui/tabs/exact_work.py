"""What the Algebra and Steps tabs share: their size limit, and the numerator's geometry."""

from collections.abc import Callable

from ...cache import recent
from ...errors import InputError, WorkbenchError, on_screen
from ...model.plant import Plant
from ...polynomial.stoyle import NumeratorGeometry, numerator_geometry
from .. import blocks

MOST_STATES = 12


@recent(2)
def geometry_of(plant: Plant) -> NumeratorGeometry:
    if max(plant.n, plant.m, plant.p) > MOST_STATES:
        raise InputError(
            f"This tab works in exact fractions, for up to {MOST_STATES} states, inputs and "
            f"outputs. This plant has {max(plant.n, plant.m, plant.p)}."
        )
    if not plant.m or not plant.p:
        raise InputError("Add an input and an output to get a transfer matrix.")
    return numerator_geometry(plant)


def or_the_reason(content: Callable[[], list[blocks.Block]]) -> list[blocks.Block]:
    try:
        return content()
    except WorkbenchError as reason:
        return [blocks.Paragraph(on_screen(reason))]
