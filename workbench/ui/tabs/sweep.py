"""The Sweep tab."""

from ... import text
from ...cache import recent
from ...errors import InputError, on_screen
from ...study.study import Study
from ...study.sweep.failures import failure_notes
from ...study.sweep.picture import sweep_figure
from ...study.sweep.result import INCOMPLETE, Sweep, is_uneventful
from ...study.sweep.sample import place, sample_of
from ...study.sweep.shading import by_place
from .. import blocks
from ..screen_state import ScreenState
from ..sweeping import Sweeping
from .charts import packed

MOST_LISTED = 12


def view(screen: ScreenState) -> blocks.Page:
    study = screen.study
    known = [name for name, parameter in study.sheet.sliders.items() if parameter]
    if not known:
        raise InputError("Type a formula such as -k/m into a cell, to get a parameter to sweep.")
    first = screen.chosen("swept parameter", len(known))
    others = ["none", *known[:first], *known[first + 1 :]]
    second = screen.chosen("second swept parameter", len(others))
    names = (known[first], others[second]) if second else (known[first],)
    if screen.sweeping is None or not screen.sweeping.still_holds_for(study, names):
        screen.sweeping = Sweeping(study, names, screen.sweeping)
    sweeping, shown = screen.sweeping, screen.sweeping.shown
    tools: list[blocks.Block] = [blocks.Menu("swept parameter", known, first, "sweep")]
    if len(known) > 1:
        tools.append(blocks.Menu("second swept parameter", others, second, "and"))
    if sweeping.share < 1:
        tools.append(blocks.Progress(sweeping.share, "Resume" if sweeping.paused else "Cancel"))
    figure = _figure(shown, study) | {"clickable": True, "faded": sweeping.outdated}
    working = sweeping.share < 1 and not sweeping.paused and screen.drag_start is None
    return blocks.Page(_findings(shown), tools, figure, working)


@recent(1)
def _figure(sweep: Sweep, study: Study) -> blocks.PackedFigure:
    now = sample_of(study, {name: study.sheet.parameters[name].value for name in sweep.values})
    return packed(sweep_figure(sweep.values, sweep.samples, sweep.special, now))


def _findings(sweep: Sweep) -> list[blocks.Block]:
    notes = [on_screen(note) for note in failure_notes(sweep.values, sweep.samples)]
    found: list[blocks.Block] = []
    words = []
    if len(sweep.values) == 1:
        places = by_place(sweep.special)
        for at, what in places[:MOST_LISTED]:
            go = blocks.Button(place(at), {"kind": "go", "values": list(at.values())})
            found.append(blocks.Buttons([go], what))
        if rest := places[MOST_LISTED:]:
            words.append(f"The picture marks {text.count(len(rest), 'more value')}.")
        if is_uneventful(sweep):
            words.append("Nothing special happens in this range.")
    elif not notes:
        words.append("Click the map to go there.")
    if not sweep.thorough:
        words.append(INCOMPLETE)
    if sweep.stable.any():
        found += map(blocks.Paragraph, notes)
    else:
        # That nothing works matters more than any one value.
        found[:0] = map(blocks.Caution, notes)
    return [*found, blocks.Paragraph(" ".join(words))] if words else found
