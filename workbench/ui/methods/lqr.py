"""The panel of `lqr`."""

import math
from typing import Any

import numpy as np

from ...cache import recent
from ...design.lqr import Options, quadratic_problem
from ...design.lqr.solution import QuadraticProblem
from ...design.refusal import within_range
from ...errors import NotFound
from ...geometry.structure import Structure
from ...linalg.arrays import Array
from ...model.entries import read_matrix
from ...plots.curves import followed
from ...study.study import Study, designed_for, with_choice, with_design_placed
from .. import blocks
from ..screen_state import ScreenState
from ..typed_matrix import matrix_as_text, matrix_from_text
from . import OptionMenu, Panel, menu

# The slider's ends, in decades from the effort at which states and inputs cost alike.
CHEAPEST, DEAREST = -7, 3
MOST_STATES_WITH_A_PATH = 60
LABELS = {"Q": "weights on x", "Qy": "weights on y", "R": "weights on u"}


def options(study: Study) -> list[OptionMenu]:
    return [menu(study, "weigh", "weigh", {"states": "states", "outputs": "outputs"})]


def controls(study: Study) -> list[blocks.Block]:
    chosen, (low, high) = study.options, _ends(_problem(study))
    effort = float(read_matrix("effort", chosen["effort"]).entries.values[0, 0])
    slide = {"kind": "panel", "action": "slide"}
    name = "Q" if chosen["weigh"] == "states" else "Qy"
    weights: list[str | blocks.Box] = [
        LABELS[name],
        blocks.Box(name, LABELS[name], matrix_as_text(name, chosen[name])),
        "on u",
        blocks.Box("R", LABELS["R"], matrix_as_text("R", chosen["R"])),
    ]
    place = {"kind": "panel", "action": "place"}
    return [
        blocks.Slider(slide, "cost of effort", effort, min(low, effort), max(high, effort)),
        blocks.Fields(weights),
        blocks.Buttons([blocks.Button("Take to Place poles", place, off=study.design is None)]),
    ]


def paths(study: Study) -> Array:
    return _paths(_problem(study))


def on_slide(screen: ScreenState, value: float, last: bool) -> None:
    effort = {"effort": float(f"{value:.3g}")}
    screen.slide(with_choice(screen.study, "lqr", effort), last)


def on_set(screen: ScreenState, field: str, text: str) -> None:
    weight: dict[str, Any] = {field: matrix_from_text(f"“{LABELS[field]}”", text)}
    screen.commit(screen.study.with_method(**weight))


def on_place(screen: ScreenState) -> None:
    if screen.study.design:
        screen.commit(with_design_placed(screen.study))
        screen.sentence = "These are the optimal poles and their gain. Now drag one."


def _problem(study: Study) -> QuadraticProblem:
    """With an effort of 1, so that it outlasts a drag of the slider."""
    chosen = study.options
    weights = tuple(_as_key(name, chosen[name]) for name in ("Q", "Qy", "R", "N"))
    return _problem_with(designed_for(study), chosen["weigh"], weights)


def _as_key(name: str, weight: object) -> object:
    if weight is None:
        return None
    entries, flat = read_matrix(name, weight)
    rows = tuple(map(tuple, entries.values.tolist()))
    return rows[0] if flat else rows


@recent(2)
def _problem_with(structure: Structure, weigh: Any, weights: tuple[Any, ...]) -> QuadraticProblem:
    return quadratic_problem(structure, Options(weigh, 1.0, *weights))


def _ends(problem: QuadraticProblem) -> tuple[float, float]:
    middle = round(math.log10(problem.even_effort))
    return 10.0 ** min(middle + CHEAPEST, -1), 10.0 ** max(middle + DEAREST, 1)


@recent(2)
def _paths(problem: QuadraticProblem) -> Array:
    n = problem.structure.plant.n
    if not 0 < n <= MOST_STATES_WITH_A_PATH or not problem.structure.plant.m:
        return np.zeros((0, 0))
    low, high = _ends(problem)
    try:
        poles = within_range(problem.poles_at)(np.geomspace(high, low, 81 if n <= 12 else 21))
    except NotFound:
        return np.zeros((0, 0))
    return followed([row for row in poles if (np.abs(row) < 1e100).all()])


PANEL = Panel(
    options=options,
    controls=controls,
    paths=paths,
    actions={"slide": on_slide, "set": on_set, "place": on_place},
)
