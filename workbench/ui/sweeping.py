"""The sweep on the screen, which the page asks for a piece at a time."""

import time
from dataclasses import replace

from ..study.study import Study
from ..study.sweep import planned
from ..study.sweep.result import Sweep

PIECE_SECONDS = 0.04
# Redrawing after every piece would take longer than the work.
REDRAW_SECONDS = 0.5


class Sweeping:
    """`shown` is what to draw. While `outdated`, it is the sweep that this one replaces."""

    def __init__(self, study: Study, names: tuple[str, ...], before: "Sweeping | None") -> None:
        self.study, self.names = study, names
        self.work = planned(study, names)
        self.steps, self.paused, self.drawn_at = self.work.steps(), False, 0.0
        self.outdated = before is not None and before.names == names
        self.shown: Sweep = before.shown if before and self.outdated else self.work.result()

    @property
    def share(self) -> float:
        return self.work.done / self.work.total

    def still_holds_for(self, study: Study, names: tuple[str, ...]) -> bool:
        """Moving a swept parameter only moves the marker."""
        old = self.study
        if names != self.names or _setting(old, names) != _setting(study, names):
            return False
        moved = old.sheet != study.sheet
        self.study = study
        return (
            moved
            or old is study
            or str((old.options, old.poles)) == str((study.options, study.poles))
        )

    def advance(self) -> None:
        start = time.monotonic()
        for _ in self.steps:
            if time.monotonic() - start > PIECE_SECONDS:
                break
        self.outdated &= self.work.done < self.work.samples.size
        if self.share == 1 or (not self.outdated and start - self.drawn_at > REDRAW_SECONDS):
            self.shown, self.drawn_at = self.work.result(), start


def _setting(study: Study, names: tuple[str, ...]) -> object:
    known = study.sheet.parameters
    ranges = {name: (known[name].low, known[name].high) for name in names}
    others = {name: value for name, value in known.items() if name not in names}
    sheet = replace(study.sheet, parameters=others)
    return sheet, ranges, study.method, study.region, study.tol, study.nominal
