"""The panel of `regulate`."""

from dataclasses import replace
from functools import partial

from ... import text
from ...design.gain_text import rounded
from ...design.regulate.internal_model import read_frequencies, read_model
from ...design.regulate.result import Regulation, servo_of
from ...design.result import MOST_SHOWN_ENTRIES
from ...errors import InputError
from ...linalg.arrays import Array
from ...loop.controller import numbered
from ...model.entries import read_entry
from ...model.plant import time_base_of
from ...study.responses import following_response
from ...study.study import Study, designed_for, snapshot_of
from .. import blocks, simulation, typeset
from ..screen_state import ScreenState
from ..tabs.charts import beside, steady_page
from . import OptionMenu, Panel

POLYNOMIALS = {1: "steps", 2: "ramps", 3: "parabolas", 0: "sinusoids only"}


def options(study: Study) -> list[OptionMenu]:
    """Each choice keeps the sinusoids."""
    degree, sinusoids = _signals(study)
    names = {k: name for k, name in POLYNOMIALS.items() if k or sinusoids}
    names.setdefault(degree, f"degree {degree - 1}")
    choices: list[tuple[object, str]] = [([0] * k + sinusoids, name) for k, name in names.items()]
    chosen = list(names).index(degree)
    return [{"name": "frequencies", "label": "follow", "choices": choices, "chosen": chosen}]


def controls(study: Study) -> list[blocks.Block]:
    written = ", ".join(text.number(x, 12) for x in _signals(study)[1])
    hint = "Frequencies to follow and to reject as well, such as 0.5, 2"
    box = blocks.Box("sinusoids", "frequencies of sinusoids", written, "none", hint)
    return [blocks.Fields(["sinusoids at", box, f"rad/{time_base_of(study.plant).unit}"])]


def facts(study: Study) -> list[str]:
    design = study.design
    if not isinstance(design, Regulation) or not design.ok:
        return []
    model = servo_of(design).model
    named = len(model.signals) == 1 and not model.signals[0].frequency
    return [f"follows {model if named else text.count(len(model.signals), 'signal')}"]


def on_set(screen: ScreenState, field: str, text: str) -> None:
    degree, _ = _signals(screen.study)
    typed = text.strip(" []()").replace(",", " ").split()
    values = [read_entry(x, "A frequency").value for x in typed]
    sinusoids = read_frequencies(values) if values else []
    frequencies = [0.0] * max(degree, sinusoids.count(0)) + [x for x in sinusoids if x] or [0.0]
    model = read_model(frequencies, time_base_of(designed_for(screen.study).plant))
    screen.commit(screen.study.with_method(frequencies=frequencies))
    screen.sentence = f"The signals to follow and to reject are now {model}."


def steps(study: Study) -> list[blocks.Step]:
    if not isinstance(design := study.design, Regulation):
        return []
    model, copies, francis = servo_of(design).model, design.internal_model, design.francis
    generates = (
        f"The controller holds a generator of {model} for each output, with the state c. The error "
        "drives it: c' = Ac c + Bc (y - v). Any of those signals in the error would make c "
        "outgrow them, so a stable loop leaves none, whatever the plant."
    )
    steady = (
        "Let w' = Sw make the commands v = Vw and the disturbances d = Ww. The loop settles into "
        "x = Xw and u = Uw, where XS = AX + BU + EW and CX + DU = V."
    )
    solution = {name: getattr(francis, name) for name in "SVWXU"}
    return [
        blocks.Step(
            "Regulator", "The internal model", generates, _shown({"Ac": copies.A, "Bc": copies.B})
        ),
        blocks.Step("Regulator", "Francis's equations", steady, _shown(solution)),
    ]


def _shown(matrices: dict[str, Array]) -> list[blocks.Block]:
    return [
        typeset.numbers(name, rounded(x))
        if x.size <= MOST_SHOWN_ENTRIES
        else blocks.Paragraph(f"{name} is {len(x)} x {x.shape[1]}.")
        for name, x in matrices.items()
        if x.size
    ]


def following(screen: ScreenState) -> blocks.Page:
    return simulation.with_settings(screen, lambda: _chart(screen))


def _chart(screen: ScreenState) -> blocks.Page:
    design, snapshot = screen.study.design, snapshot_of(screen.study)
    if not isinstance(design, Regulation) or (loop := snapshot.loop) is None:
        return blocks.Page(
            [blocks.Paragraph("There is no regulator yet. The message line says why.")]
        )
    model, plant = servo_of(design).model, loop.plant
    sources = [*(f"v: {name}" for name in plant.outputs), *numbered("d", plant.E.shape[1])]
    _, source = screen.chosen_signal("driven signal")
    tools, signals = [blocks.Menu("driven signal", sources, source)], model.signals
    if len(signals) > 1:
        shapes = ["all signals", *(model.words(x).removeprefix("sinusoids of ") for x in signals)]
        shape = screen.chosen("signal shape", len(shapes))
        tools.append(blocks.Menu("signal shape", shapes, shape))
        signals = signals[shape - 1 : shape] if shape else signals
    draw = partial(following_response, snapshot, signals, source, beside(screen.study))
    return replace(steady_page(screen, "Following", draw), tools=tools)


def _signals(study: Study) -> tuple[int, list[float]]:
    """How often 0 is among the frequencies, and the others."""
    try:
        frequencies = read_frequencies(study.options["frequencies"])
    except InputError:
        return 1, []
    return frequencies.count(0), [x for x in frequencies if x]


PANEL = Panel(
    options=options,
    controls=controls,
    facts=facts,
    steps=steps,
    actions={"set": on_set},
    tabs={"Following": following},
)
