"""Beside the checks: how far the loop on the screen is from instability."""

from typing import TypedDict

from .. import text
from ..design.observer.based import ObserverBased
from ..design.trial import try_design
from ..loop import fragility
from ..loop.loop import Loop
from ..loop.margins import wording
from ..model.plant import time_base_of
from ..study.study import snapshot_of
from .screen_state import ScreenState

Row = tuple[str, str, str, str]

MEANING = (
    "The disk margin at the plant's input, for all loops at once. Below "
    f"{fragility.FRAGILE} the loop is called fragile. Open this for the other margins."
)


class MarginsView(TypedDict):
    """`share` is how full the gauge is, and `threshold` where it has its mark.

    Each of `rows` has a name, and the gain, phase and delay that it stands. `aside` has the
    disk margin without an observer, or for another loop on the sensors its sensitivity peak.
    """

    headline: str
    aside: str
    detail: str
    tone: str
    share: float | None
    threshold: float
    meaning: str
    rows: list[Row]
    footnote: str


def view(screen: ScreenState) -> MarginsView:
    study = screen.study
    shown = _of_loop(snapshot_of(study).loop)
    if isinstance(study.design, ObserverBased) and shown["headline"]:
        feedback = study.design.feedback
        alone = try_design(feedback, study.plant).loop if study.trial else feedback.loop
        if (disk := fragility.quick_disk(alone)) > 0 and fragility.feeds_back(alone):
            shown["aside"] = f"({fragility.disk_as_text(disk)} without observer)"
    return shown


def _of_loop(loop: Loop | None) -> MarginsView:
    if loop is None or not loop.plant.m:
        return _line("")
    if not loop.stable:
        return _line("No margin", "the loop is not stable", "bad")
    if not fragility.feeds_back(loop):
        return _line("Stable", "nothing is fed back")
    found = fragility.quick_margins(loop)
    if found is None:
        return _line("Margins not computed", "the loop is too large, but a script can find them")
    disk, unit = fragility.disk_as_text(found.disk), time_base_of(loop.plant).unit
    allowed = wording.all_loops(found.disk_gain, found.disk_phase)
    if cause := fragility.weakness(loop):
        line = _line(f"Disk margin {disk}, fragile", cause, "caution")
    else:
        line = _line(f"Disk margin {disk}", allowed)
    rows = [_row(x.name, x.gain, x.phase, wording.duration(x.delay, unit)) for x in found.loops]
    rows.append(_row("the disk", found.disk_gain, found.disk_phase, ""))
    peak = text.number(found.sensitivity_peak, 3)
    footnote = f"Sensitivity peak {peak}. A disk below {fragility.FRAGILE} is fragile."
    footnote = f"{footnote} {fragility.of_an_approximation(loop)}".strip()
    line["aside"] = f"(sensitivity peak {peak})" if loop.measures == "sensors" else ""
    return {**line, "share": min(found.disk, 1.0), "rows": rows, "footnote": footnote}


def _row(name: str, gain: tuple[float, float], phase: float, delay: str) -> Row:
    return name, wording.factors(gain), wording.degrees(phase), delay


def _line(headline: str, detail: str = "", tone: str = "plain") -> MarginsView:
    return {
        "headline": headline,
        "aside": "",
        "detail": detail,
        "tone": tone,
        "share": None,
        "threshold": fragility.FRAGILE,
        "meaning": MEANING,
        "rows": [],
        "footnote": "",
    }
