"""The Sweep tab."""

from functools import lru_cache
from typing import Any

from ... import text
from ...errors import InputError
from ...study.study import Study
from ...study.sweep.picture import sweep_figure
from ...study.sweep.result import INCOMPLETE, Sweep
from ...study.sweep.sample import place, sample_of
from .. import blocks
from ..screen_state import ScreenState
from ..sweeping import Sweeping
from .charts import packed

MOST_LISTED = 12


def view(screen: ScreenState) -> dict[str, Any]:
    study = screen.study
    known = [name for name, parameter in study.sheet.sliders.items() if parameter]
    if not known:
        raise InputError("Type a formula such as -k/m into a cell, to get a parameter to sweep.")
    first = screen.chosen("swept parameter", len(known))
    others = ["nothing else", *known[:first], *known[first + 1 :]]
    second = screen.chosen("second swept parameter", len(others))
    names = (known[first], *[others[second]] * bool(second))
    if screen.sweeping is None or not screen.sweeping.still_holds_for(study, names):
        screen.sweeping = Sweeping(study, names, screen.sweeping)
    sweeping, shown = screen.sweeping, screen.sweeping.shown
    tools = [blocks.menu("swept parameter", known, first, "sweep")]
    tools += [blocks.menu("second swept parameter", others, second, "and")] * (len(known) > 1)
    if sweeping.share < 1:
        tools.append(blocks.progress(sweeping.share, "Resume" if sweeping.paused else "Cancel"))
    figure = _figure(shown, study)
    return {
        "tools": tools,
        "figure": {**figure, "clickable": True, "faded": sweeping.outdated},
        "blocks": _findings(shown),
        "working": sweeping.share < 1 and not sweeping.paused and screen.drag_start is None,
    }


@lru_cache(1)
def _figure(sweep: Sweep, study: Study) -> dict[str, Any]:
    now = sample_of(study, {name: study.sheet.parameters[name].value for name in sweep.values})
    return packed(sweep_figure(sweep.values, sweep.samples, sweep.special, now))


def _findings(sweep: Sweep) -> list[blocks.Block]:
    words = ["Click the map to go there." if len(sweep.values) == 2 else ""]
    if len(sweep.values) == 1 and sweep.finished and not sweep.special:
        words.append("Nothing special happens in this range.")
    if failures := sweep.failures:
        words.append(f"{text.count(len(failures), 'point')} failed. {failures[0].error}")
    words += [INCOMPLETE] * (not sweep.thorough)
    listed = [
        blocks.buttons(blocks.button(place(x.at), "go", values=list(x.at.values())), note=x.what)
        for x in sweep.special[: MOST_LISTED * (len(sweep.values) == 1)]
    ]
    return [*listed, *[blocks.paragraph(" ".join(words).strip())] * any(words)]
