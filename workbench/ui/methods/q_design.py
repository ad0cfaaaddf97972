"""The panel of `q_design` and `optimize_bandwidths`, and its Limits tab."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from ... import text
from ...cache import recent
from ...design.q_design import FASTEST_INNER, SLOWEST_INNER, begin, read_speed
from ...design.q_design.family import Family, family_of
from ...design.q_design.limits import Limit, bound_of
from ...design.q_design.result import QDesign
from ...errors import NotFound, on_screen
from ...study.chosen_limits import DESCRIBED, ChosenLimits, fitted_limits, fitting, peak_on_grid
from ...study.study import Study, designed_for
from .. import blocks
from ..screen_state import Optimization, ScreenState
from ..tabs.charts import packed
from . import OptionMenu, Panel, menu

GOALS = {"fastest": "most bandwidth", "slowest": "least bandwidth", "quietest": "least sensitivity"}
CELLS = 36


def options(study: Study) -> list[OptionMenu]:
    return [menu(study, "goal", "for", GOALS)]


def facts(study: Study) -> list[str]:
    if not isinstance(study.design, QDesign):
        return []
    family, z = _family(study), study.design.bandwidths
    setup, broken = _setup(study), []
    if any(peak_on_grid(x, family, z) > bound_of(x) * (1 + 1e-4) for x in setup.limits):
        broken.append("over a limit")
    if (z < np.multiply(setup.lower, 1 - 1e-9)).any():
        broken.append("below a lower bound")
    inner = ["stabilized"] if family.inner else []
    return [*inner, ", ".join(broken) or "within limits"]


def content(screen: ScreenState) -> list[blocks.Block]:
    study, design = screen.study, screen.study.design
    if not isinstance(design, QDesign):
        return []
    family, setup, z = _family(study), _setup(study), design.bandwidths
    low, high = _ends(family, (screen.drag_start or study).options["bandwidths"])

    def box(name: str) -> blocks.Box:
        return blocks.Box(name, name, setup.texts[name])

    run = blocks.Buttons([blocks.Button("Optimize", {"kind": "panel", "action": "optimize"})])
    path = design.path.tolist()
    if screen.optimization:
        path = [point.tolist() for point in screen.optimization.path]
        place = ", ".join(text.number(x, 4) for x in path[-1])
        cancel = blocks.Button("Cancel", {"kind": "panel", "action": "cancel"})
        run = blocks.Buttons([cancel], f"best so far: {place}")
    slide = {"kind": "panel", "action": "slide"}
    effect = text.number(peak_on_grid(setup.sensitivity, family, z), 2)
    found = [
        *(
            blocks.Slider({**slide, "index": j}, f"bandwidth {j + 1}", x, low, high)
            for j, x in enumerate(z.tolist())
        ),
        *_inner_slider(design),
        blocks.Fields(
            ["noise gain ≤", box("noise limit"), "from", box("noise from"), "to", box("noise to")]
        ),
        blocks.Fields(
            [
                "sensitivity ≤",
                box("sensitivity limit"),
                "from",
                box("sensitivity from"),
                "to",
                box("sensitivity to"),
            ]
        ),
        blocks.Fields(["input peak ≤", box("input limit"), "up to t =", box("horizon")]),
        blocks.Fields(["weights", box("weights"), "at least", box("lower bounds")]),
        run,
        blocks.Paragraph(
            f"In the sensitivity's band, a 1% plant error moves H by at most {effect}%."
        ),
    ]
    if family.size == 2:
        shaded = _feasible_set(family, setup.limits, setup.lower, low, high)
        labels = "bandwidth 1 (shaded: feasible)", "bandwidth 2"
        found.append(blocks.Plane(labels, (low, high), shaded, path, z.tolist()))
    return found


def _inner_slider(design: QDesign) -> list[blocks.Block]:
    if design.inner_speed is None:
        return []
    gesture = {"kind": "panel", "action": "inner"}
    return [blocks.Slider(gesture, "inner loop", design.inner_speed, SLOWEST_INNER, FASTEST_INNER)]


def on_inner(screen: ScreenState, value: float, last: bool) -> None:
    if not isinstance(screen.study.design, QDesign):
        return
    speed = read_speed(float(f"{value:.3g}"))
    screen.slide(screen.study.with_method(inner_speed=speed, path=None), last)
    reached = _family(screen.study).inner_speed
    screen.sentence = (
        f"The loop that stabilizes the plant now runs at speed {reached:g}. That changes the noise "
        "gain, the sensitivity and the margins, but not the response to r."
    )


def on_slide(screen: ScreenState, index: int, value: float, last: bool) -> None:
    if isinstance(design := screen.study.design, QDesign):
        z = design.bandwidths.tolist()
        z[index] = float(f"{value:.3g}")
        screen.slide(screen.study.with_method(bandwidths=tuple(z), path=None), last)
        screen.sentence = f"Bandwidth {index + 1} is now {z[index]:g} rad/s."


def on_set(screen: ScreenState, field: str, text: str) -> None:
    study = screen.study
    if study.design is not None:
        limits = {**fitting(_family(study), study.options["limits"]), field: text.strip()}
        screen.commit(study.with_method(limits=limits))
        screen.sentence = f"{DESCRIBED[field]} is now {text.strip() or 'off'}."


def on_optimize(screen: ScreenState) -> None:
    study, design = screen.study, screen.study.design
    if not isinstance(design, QDesign):
        return
    setup, goal = _setup(study), study.options["goal"]
    if screen.refused and screen.refused.field in setup.texts:
        return  # The result would not be for what the boxes show.
    aim = {"fastest": (setup.weights, None), "slowest": (None, setup.weights)}
    most, least = aim.get(goal, (None, setup.sensitivity))
    plant, start = designed_for(study).plant, design.bandwidths
    # A speed that the user chose is kept.
    speed = None if design.inner_speed == 1 else design.inner_speed
    steps = begin(plant, most, least, setup.limits, setup.lower, start, inner_speed=speed)
    screen.optimization, screen.refused = Optimization(steps, [start]), None


def on_cancel(screen: ScreenState) -> None:
    screen.optimization, screen.sentence = None, "Cancelled. The design is as it was."


def on_continue(screen: ScreenState) -> None:
    if (running := screen.optimization) is None:
        return
    try:
        screen.optimization = replace(running, path=next(running.steps))
        return
    except StopIteration as finished:
        result = finished.value
        sentence = (
            f"The best bandwidths are {', '.join(text.number(z, 4) for z in result.bandwidths)}."
        )
    except NotFound as error:
        result, sentence = error.evidence["nearest"], on_screen(error)
    chosen = {"bandwidths": tuple(result.bandwidths.tolist()), "path": result.path.tolist()}
    if result.inner_speed not in (None, screen.study.options["inner_speed"]):
        chosen["inner_speed"] = result.inner_speed
        sentence += f" The inner loop's speed is now {result.inner_speed:g}."
    screen.commit(screen.study.with_method(None, **chosen))
    screen.sentence = sentence


def _limits_tab(screen: ScreenState) -> blocks.Page:
    study, design = screen.study, screen.study.design
    if not isinstance(design, QDesign):
        return blocks.Page([blocks.Paragraph(on_screen(study.failure or ""))])
    figure = _setup(study).figure(_family(study), design.bandwidths)
    return blocks.Page(figure=packed(figure))


def _family(study: Study) -> Family:
    return family_of(designed_for(study).plant, study.options["inner_speed"])


def _setup(study: Study) -> ChosenLimits:
    """The usual limits are those at the usual inner speed, so they hold still under its slider."""
    return fitted_limits(family_of(designed_for(study).plant), study.options["limits"])


def _ends(family: Family, chosen: Any) -> tuple[float, float]:
    """Whole decades around the plant's pace and the bandwidths."""
    decades = np.log10(
        [family.pace / 3, family.pace * 3, *np.ravel(chosen if chosen is not None else [])]
    )
    return 10.0 ** np.floor(decades.min()), min(10.0 ** np.ceil(decades.max()), family.highest)


@recent(2)
def _feasible_set(
    family: Family, limits: tuple[Limit, ...], lower: tuple[float, ...], low: float, high: float
) -> list[str]:
    values = np.geomspace(low, high, CELLS)
    marks = [
        (z >= lower).all() and all(peak_on_grid(x, family, z, 80) <= bound_of(x) for x in limits)
        for z in (np.array(pair[::-1]) for pair in product(values, values))
    ]
    digits = "".join(str(int(mark)) for mark in marks)
    return [digits[k : k + CELLS] for k in range(0, len(digits), CELLS)]


PANEL = Panel(
    options=options,
    facts=facts,
    content=content,
    actions={
        "slide": on_slide,
        "inner": on_inner,
        "set": on_set,
        "optimize": on_optimize,
        "cancel": on_cancel,
        "continue": on_continue,
    },
    tabs={"Limits": _limits_tab},
)
