"""A loop's margins for tables and notes. Margins that are slow or fail to compute are left out."""

import math

from .. import text
from ..errors import NotFound, Worded
from ..model.delay import approximates_a_delay
from ..model.plant import notes_of, time_base_of
from .loop import Loop, Place, controller_of
from .margins import Margins, wording

# A loop is fragile if its disk margin at the plant's input is below this. Such a disk has the
# gains from 0.78 to 1.29, and 14° of phase.
FRAGILE = 0.25
# Beyond these, margins take more than a moment, and are computed only for whoever asks.
MOST_STATES, MOST_LOOPS = 120, 12
APPROXIMATED = "These margins are those of the Padé approximation, not of the true delay."


def is_fragile(loop: Loop) -> bool:
    return loop.margins().disk < FRAGILE


def quick_disk(loop: Loop) -> float:
    """The disk margin at the input. NaN if it would take long, or cannot be found."""
    try:
        return loop.margins().disk if _is_quick(loop, "input") else math.nan
    except NotFound:
        return math.nan


def quick_margins(loop: Loop, at: Place = "input") -> Margins | None:
    """With every figure that is displayed already found. Likewise None."""
    if not _is_quick(loop, at):
        return None
    found = loop.margins(at)
    try:
        _ = found.disk, found.sensitivity_peak, found.loops
    except NotFound:
        return None
    return found


def _is_quick(loop: Loop, at: Place) -> bool:
    plant, controller = loop.plant, controller_of(loop)
    loops = plant.m if at == "input" else controller.feedback.D.shape[1]
    small = plant.n + controller.system.n <= MOST_STATES and loops <= MOST_LOOPS
    return small or not loop.stable


def feeds_back(loop: Loop) -> bool:
    _, B, C, D = controller_of(loop).feedback
    return bool(D.any() or (B.any() and C.any()))


def weakness(loop: Loop) -> str:
    """What upsets a loop that is stable but fragile. Empty for any other."""
    found = quick_margins(loop) if 0 < quick_disk(loop) < FRAGILE else None
    return wording.weakness(found.disk, found.loops) if found else ""


def fragility_notes(loop: Loop) -> list[str]:
    if not (cause := weakness(loop)):
        return []
    return [
        f"Fragile: {cause}. The disk margin at the input is {disk_as_text(loop.margins().disk)}, "
        f"and a loop is called fragile below {FRAGILE}."
    ]


def disk_as_text(disk: float) -> str:
    """With the digits that tell it from the threshold."""
    digits = next((k for k in range(2, 9) if float(f"{disk:.{k}g}") != FRAGILE), 2)
    return text.number(disk, digits)


def margin_rows(loop: Loop) -> list[tuple[str, str]]:
    """For a result's table."""
    if not loop.stable:
        return [("margins", "none: the loop is not stable")]
    if not feeds_back(loop):
        return [("margins", "nothing is fed back")]
    places: tuple[Place, ...] = ("input", "output")
    rows = [(f"{at} margins", _described(loop, at)) for at in places]
    return [*rows, ("delay", words)] if (words := of_an_approximation(loop)) else rows


def of_an_approximation(loop: Loop) -> str:
    """A fast loop can have good margins around a Padé approximation, and none around its delay."""
    return APPROXIMATED if approximates_a_delay(notes_of(loop.plant)) else ""


def _described(loop: Loop, at: Place) -> str:
    found = quick_margins(loop, at)
    if found is None:
        return "not computed " + Worded(
            f'for this display: ask .loop.margins("{at}")', "for so large a loop"
        )
    unit = time_base_of(loop.plant).unit
    peak = text.number(found.sensitivity_peak, 3)
    alone = wording.one_loop(found.gain, found.phase, found.delay, unit)
    return f"disk {disk_as_text(found.disk)}, sensitivity peak {peak}\n{alone}"
