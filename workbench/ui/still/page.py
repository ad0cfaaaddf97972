"""The screen as a piece of HTML that needs no kernel, no script and no network."""

import logging
from collections.abc import Callable, Mapping
from typing import Any

from ... import text
from ...model.plant import time_base_of
from ...plots.pole_map import pole_map_figure, spread_out
from ...study.study import Study, snapshot_of
from ...study.title import title_of
from .. import grids, summary
from ..screen_state import ScreenState
from . import content, markup

Views = Mapping[str, Any]

HOW = (
    "This is a saved copy of a live widget. To make it live, open the notebook in Jupyter and "
    "choose Run, then Run All Cells."
)
UNFINISHED = "This was still being computed. The live widget finishes it."
MOST_LISTED = 12
SAMPLING = {"zoh": "sampled with a zero-order hold", "tustin": "sampled by Tustin's rule"}


def page(screen: ScreenState, views: Views) -> str:
    """`views` are those of `screen`. What is covered there is folded away here."""
    study, covered, bare = screen.study, screen.presentation.covered, screen.copy()
    bare.presentation = screen.presentation.covering(False)
    told = summary.view(bare) if covered else views["summary"]
    facts = [(fact, answer is not None) for fact, answer in views["summary"]["facts"]]
    verdict = "stale" if study.sheet.faults else told["confidence"]
    status = " · ".join([*(fact for fact, _ in facts), verdict])
    sections = {
        "plant": _safely(_plant, bare, views),
        "design": _safely(_design, bare, views) if "controls" in views else "",
        "results": _safely(_results, bare, views) if "tab" in views else "",
    }
    words = markup.sentence(told["sentence"]) + markup.caution(told["warning"])
    if "notes" in views:
        notes = grids.notes(bare) if covered else views["notes"]
        words += "".join(map(markup.caution, [*notes["approximations"], *notes["cautions"]]))
        words += markup.aside(f"{notes['lesson_for']} {notes['lesson']}".strip())
    words += _zeros(study)
    panels = [
        markup.folded(f"Reveal the {name}", sections[name]) if name in covered else sections[name]
        for name in ("design", "results")
        if sections[name]
    ]
    if covered:
        answers = markup.heading(" · ".join(fact for fact, _ in told["facts"]))
        words = markup.folded("Reveal the dimensions and zeros", answers + words)
        words = "".join(map(markup.caution, study.sheet.faults.values())) + words
    parts = [
        markup.line(f"<b>{markup.plain(title_of(study.sheet))}</b> &emsp; {markup.plain(status)}"),
        sections["plant"],
        markup.beside(panels, f"width:{content.WIDTH}px" if len(panels) > 1 else ""),
        words,
        markup.line(f"<i>{HOW}</i>", f"border-top:{markup.EDGE};padding-top:4px;opacity:0.75"),
    ]
    look = f"border:{markup.EDGE};border-radius:6px;padding:4px 10px;font-size:13px"
    # The last two classes keep a dollar sign in a name from starting a formula.
    return (
        f'<div class="wb-still tex2jax_ignore mathjax_ignore" style="{look}">{"".join(parts)}</div>'
    )


def caption(screen: ScreenState, views: Views) -> str:
    """For a reader that cannot show HTML."""
    facts = ", ".join(fact for fact, _ in views["summary"]["facts"])
    return f"{title_of(screen.study.sheet)}: {facts}"


def _safely(section: Callable[[ScreenState, Views], str], screen: ScreenState, views: Views) -> str:
    """A copy that cannot be drawn must not cost the user the live widget."""
    try:
        return section(screen, views)
    except Exception as error:
        logging.getLogger("workbench").info("A still failed", exc_info=error)
        return markup.aside("This part could not be kept. The live widget shows it.")


def _plant(screen: ScreenState, views: Views) -> str:
    """Where `show` leaves the matrices out, they are folded away."""
    view, parts = grids.view(screen), []
    for name, cells in view["cells"].items():
        if name not in "DN" or any(cell.strip() not in ("", "0") for row in cells for cell in row):
            parts.append(markup.matrix(f"{name} =", cells))
    signals = [
        f"{kind.capitalize()}: {_listed([text.shortened(x, markup.LONGEST_NAME) for x in names])}."
        for kind, names in view["names"].items()
        if names
    ]
    if view["time"] != "continuous":
        period = "" if view["dt"] == "true" else f", every {view['dt']} s"
        signals.append(f"Time: {SAMPLING.get(view['time'], 'discrete')}{period}.")
    if view["delay"]:
        signals.append(f"Input delay: {view['delay']} s.")
    if view["tol"]:
        signals.append(f"tol = {view['tol']}.")
    matrices = "".join(parts) + markup.aside(" ".join(signals))
    if "grids" not in views:
        matrices = markup.folded("The plant's matrices", matrices)
    values = [
        f"{name} = {text.number(given.value, 8)} {given.unit}".strip()
        for name, given in screen.study.sheet.sliders.items()
        if given
    ]
    return matrices + markup.sentence(", ".join(values)) + markup.sentence(view["notes"])


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - MOST_LISTED} more" if len(names) > MOST_LISTED else ""
    return ", ".join(names[:MOST_LISTED]) + more


def _zeros(study: Study) -> str:
    """The summary names only a few."""
    zeros = study.structure.zeros[::-1]
    listed = time_base_of(study.plant).marked_roots(zeros, most=MOST_LISTED)
    return markup.sentence(f"Zeros: {listed}") if len(zeros) > summary.MOST_ZEROS else ""


def _design(screen: ScreenState, views: Views) -> str:
    study, view, margins = screen.study, views["controls"], views["margins"]
    method = next(x["title"] for x in view["methods"] if x["name"] == view["method"])
    switch = view["observer"]
    reads = switch["choices"][switch["chosen"]] if switch and switch["chosen"] else ""
    parts = [markup.heading(method, f"{reads} {'(frozen)' if study.nominal else ''}".strip())]
    if not view["mapless"]:
        loop = snapshot_of(study).loop
        figure = pole_map_figure(study.structure, study.design, loop, markup.INK, study.failure)
        figure = spread_out(figure, time_base_of(study.plant))
        parts.append(markup.picture(figure, "Pole map", content.WIDTH, 250))
    parts += [
        markup.sentence(f"{x['group']} poles: {'≈ ' if x['rounded'] else ''}{x['text']}")
        for x in view["poles"]
    ]
    # The speed is in the poles already.
    dials = [x for x in view["dials"] if x.get("gesture") != {"kind": "speed"}]
    parts.append(content.shown([*dials, *view["gains"], *view["trial"]]))
    parts.append(markup.aside(view["verdict"]))
    parts += [markup.caution(f"✗ {x['claim']}") for x in view["checks"] if not x["ok"]]
    headline = " ".join(filter(None, [margins["headline"], margins["aside"]]))
    margin = ": ".join(filter(None, [headline, margins["detail"]]))
    parts.append(markup.aside(margin) if margins["tone"] == "plain" else markup.caution(margin))
    return "".join(parts)


def _results(screen: ScreenState, views: Views) -> str:
    view = views["tab"]
    parts = [markup.heading(view["chosen"], " ".join(map(content.setting, view["tools"])))]
    if any(tool["kind"] == "progress" for tool in view["tools"]):
        return parts[0] + markup.aside(UNFINISHED)
    if view["figure"]:
        parts.append(content.chart(view["figure"], view["chosen"]))
    parts.append(content.shown(view["blocks"]))
    return "".join(parts) + (markup.aside(UNFINISHED) if view["working"] else "")
