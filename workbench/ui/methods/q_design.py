"""The panel of `q_design` and `optimize_bandwidths`, and its Limits tab."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import text
from ...design.q_design import begin
from ...design.q_design.family import Family, QDesign, family_of
from ...design.q_design.limits import InputPeak, Limit, NoiseGain, Sensitivity, bound_of, curves_of
from ...errors import InputError, NotFound
from ...interruption import checkpoint
from ...linalg.arrays import Array
from ...model.poles import read_points
from ...plots.limits import limits_figure
from ...plots.style import round_up
from ...study.study import Study, designed_for
from .. import blocks
from ..tabs.charts import packed
from . import menu

if TYPE_CHECKING:
    from ..screen_state import ScreenState

TITLE = "Design through Q"
GOALS = {"fastest": "most bandwidth", "slowest": "least bandwidth", "quietest": "least sensitivity"}
CELLS = 36


@dataclass(frozen=True)
class _Setup:
    """The boxes of the panel, read. An empty box means no limit."""

    texts: tuple[tuple[str, str], ...]
    noise: NoiseGain
    sensitivity: Sensitivity
    peak: InputPeak
    limits: tuple[Limit, ...]
    weights: tuple[float, ...]
    lower: tuple[float, ...]


def options(study: Study) -> list[dict[str, Any]]:
    return [menu(study, "goal", "for", GOALS)]


def facts(study: Study) -> list[str]:
    assert isinstance(study.design, QDesign)
    family, z = family_of(designed_for(study).plant), study.design.bandwidths
    met = all(_peak(x, family, z) <= bound_of(x) * (1 + 1e-4) for x in _setup(study).limits)
    return ["within limits" if met else "over a limit"]


def content(screen: "ScreenState") -> list[blocks.Block]:
    study, design = screen.study, screen.study.design
    if not isinstance(design, QDesign):
        return []
    family, setup, z = family_of(designed_for(study).plant), _setup(study), design.bandwidths
    low, high = _ends(family, (screen.drag_start or study).options["bandwidths"])

    def box(name: str) -> tuple[str, str, str]:
        return name, name, dict(setup.texts)[name]

    run = blocks.buttons(blocks.button("Optimize", "panel", action="optimize"))
    path = design.path.tolist()
    if screen.job:
        path = [point.tolist() for point in screen.job[1]]
        place = ", ".join(text.number(x, 4) for x in path[-1])
        run = blocks.buttons(
            blocks.button("Cancel", "panel", action="cancel"), note=f"best so far: {place}"
        )
    effect = text.number(_peak(setup.sensitivity, family, z), 2)
    found = [
        *(blocks.slider(j, f"bandwidth {j + 1}", x, low, high) for j, x in enumerate(z.tolist())),
        blocks.fields(
            "noise gain ≤", box("noise limit"), "from", box("noise from"), "to", box("noise to")
        ),
        blocks.fields(
            "sensitivity ≤",
            box("sensitivity limit"),
            "from",
            box("sensitivity from"),
            "to",
            box("sensitivity to"),
        ),
        blocks.fields("input peak ≤", box("input limit"), "up to t =", box("horizon")),
        blocks.fields("weights", box("weights"), "at least", box("lower bounds")),
        run,
        blocks.paragraph(
            f"In the sensitivity's band, a 1% plant error moves H by at most {effect}%."
        ),
    ]
    if family.size == 2:
        shaded = _feasible_set(family, setup.limits, setup.lower, low, high)
        labels = "bandwidth 1 (shaded: feasible)", "bandwidth 2"
        found.append(blocks.plane(labels, (low, high), shaded, path, z.tolist()))
    return found


def act(screen: "ScreenState", action: str, **given: Any) -> None:
    study, design = screen.study, screen.study.design
    if not isinstance(design, QDesign):
        return
    if action == "slide":
        z = design.bandwidths.tolist()
        z[given["index"]] = float(f"{given['value']:.3g}")
        screen.slide(study.with_method(bandwidths=tuple(z), path=None), given["last"])
        screen.sentence = f"Bandwidth {given['index'] + 1} is now {z[given['index']]:g} rad/s."
    elif action == "set":
        limits = {**study.options["limits"], given["field"]: given["text"].strip()}
        _read(family_of(designed_for(study).plant), limits)
        screen.commit(study.with_method(limits=limits))
        screen.sentence = f"Set the {given['field']} to {given['text'].strip() or 'off'}."
    elif action == "optimize":
        setup, goal = _setup(study), study.options["goal"]
        aim = {"fastest": (setup.weights, None), "slowest": (None, setup.weights)}
        most, least = aim.get(goal, (None, setup.sensitivity))
        work = begin(
            designed_for(study).plant, most, least, setup.limits, setup.lower, design.bandwidths
        )
        screen.job, screen.sentence = (work, [design.bandwidths]), "Optimizing."
    elif action == "cancel":
        screen.job, screen.sentence = None, "Cancelled. The design is as it was."
    elif screen.job:
        _continue(screen)


def _continue(screen: "ScreenState") -> None:
    try:
        screen.job = screen.job[0], next(screen.job[0])
        return
    except StopIteration as finished:
        result = finished.value
        sentence = (
            f"The best bandwidths are {', '.join(text.number(z, 4) for z in result.bandwidths)}."
        )
    except NotFound as error:
        result, sentence = error.evidence["nearest"], str(error)
    chosen = {"bandwidths": tuple(result.bandwidths.tolist()), "path": result.path.tolist()}
    screen.commit(screen.study.with_method(None, **chosen))
    screen.sentence = sentence


def _limits_tab(screen: "ScreenState") -> dict[str, Any]:
    study, design = screen.study, screen.study.design
    if not isinstance(design, QDesign):
        return {"blocks": [blocks.paragraph(str(study.failure))]}
    setup = _setup(study)
    peak_limit = bound_of(setup.peak) if setup.peak in setup.limits else None
    shown = setup.noise, setup.sensitivity, setup.peak, peak_limit
    return {
        "figure": packed(
            limits_figure(family_of(designed_for(study).plant), design.bandwidths, *shown)
        )
    }


TABS = {"Limits": _limits_tab}


def _setup(study: Study) -> _Setup:
    family, given = family_of(designed_for(study).plant), study.options["limits"]
    try:
        return _read(family, given)
    except InputError:
        # An edit changed the number of channels, or the sample time.
        return _read(
            family, {k: v for k, v in given.items() if k not in ("weights", "lower bounds")}
        )


def _read(family: Family, given: dict[str, str]) -> _Setup:
    texts = {**_usual(family), **given}

    def values(name: str) -> list[float]:
        points = read_points(texts[name].replace(",", " ").split(), f"the {name}")
        return [x.real if not x.imag else x for x in points.tolist()]

    def one(name: str, needed: bool = True) -> Any:
        if len(found := values(name)) > 1 or (needed and not found):
            raise InputError(f"The {name} is {text.quoted(texts[name])}. Give one number.")
        return found[0] if found else None

    noise = NoiseGain((one("noise from"), one("noise to")), one("noise limit", False))
    band = one("sensitivity from"), one("sensitivity to")
    sensitivity, most = (
        Sensitivity(band, one("sensitivity limit", False)),
        one("input limit", False),
    )
    peak = InputPeak(np.eye(family.size).tolist(), one("horizon"), 1 if most is None else most)
    limits = [x for x in (noise, sensitivity) if x.limit is not None]
    weights, lower = (
        values("weights"),
        family.read(values("lower bounds") or 0, "The lower bound", 0),
    )
    if len(weights) != family.size:
        raise InputError(f"Give {text.count(family.size, 'weight')}, one for each channel.")
    active = (*limits, *[peak] * (most is not None))
    return _Setup(
        tuple(texts.items()), noise, sensitivity, peak, active, tuple(weights), tuple(lower)
    )


@lru_cache(2)
def _usual(family: Family) -> dict[str, str]:
    pace = float(f"{family.pace:.1g}")
    numbers = {
        "noise from": pace / 20,
        "noise to": 25 * pace,
        "sensitivity from": pace / 200,
        "sensitivity to": pace / 4,
        "horizon": max(12 / pace, 10 * family.plant.dt),
    }
    noise = NoiseGain((pace / 20, 25 * pace))
    numbers["noise limit"] = round_up(1.05 * _peak(noise, family, np.full(family.size, pace)))
    blank = dict.fromkeys(("sensitivity limit", "input limit"), "")
    lists = {"weights": ", ".join("1" * family.size), "lower bounds": f"{pace / 4:.3g}"}
    return {**{name: f"{value:.3g}" for name, value in numbers.items()}, **blank, **lists}


def _peak(limit: Limit, family: Family, z: Array, count: int = 200) -> float:
    checkpoint("checking the limits")
    return float(curves_of(limit, family, z, count).max())


def _ends(family: Family, chosen: Any) -> tuple[float, float]:
    """Whole decades around the plant's pace and the bandwidths."""
    decades = np.log10(
        [family.pace / 3, family.pace * 3, *np.ravel(chosen if chosen is not None else [])]
    )
    return 10.0 ** np.floor(decades.min()), min(10.0 ** np.ceil(decades.max()), family.highest)


@lru_cache(2)
def _feasible_set(
    family: Family, limits: tuple[Limit, ...], lower: tuple[float, ...], low: float, high: float
) -> list[str]:
    values = np.geomspace(low, high, CELLS)
    marks = [
        (z >= lower).all() and all(_peak(x, family, z, 80) <= bound_of(x) for x in limits)
        for z in (np.array(pair[::-1]) for pair in product(values, values))
    ]
    digits = "".join(str(int(mark)) for mark in marks)
    return [digits[k : k + CELLS] for k in range(0, len(digits), CELLS)]
