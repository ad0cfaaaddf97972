"""The pictures: subspaces in space, zero blocking, the block form, Nyquist and the root locus."""

from collections.abc import Callable

import numpy as np

from ... import text
from ...cache import recent
from ...design.adapted import adapted
from ...design.result import Design, hidden_basis, partition_of, poles_with_role, seen_poles
from ...design.trial import try_design
from ...errors import InputError
from ...geometry.structure import Structure, analyze
from ...linalg.arrays import Array
from ...loop.fragility import disk_as_text
from ...loop.loop import state_gain
from ...model.plant import channel_of, system_of, time_base_of
from ...model.written import written
from ...plots import space
from ...plots.blocking import blocked_motion, blocking_figure
from ...plots.loops import without_observer
from ...plots.nyquist import loci_of, nyquist, nyquist_figure
from ...plots.root_locus import has_close_up, root_locus_figure
from ...study.responses import name_beside
from ...study.study import Study, snapshot_of
from .. import blocks, typeset
from ..screen_state import ScreenState
from . import forms
from .charts import beside, packed

MOST_NUMBERED = 12
MOST_BARS = 8
SHAPES = ("only the origin", "a line", "a plane", "all three axes")

BLOCK_NAMES = {"hidden": "R*", "cancelled": "zeros", "visible": "seen", "immovable": "stuck"}


def in_space(screen: ScreenState) -> blocks.Page:
    study, structure, states = screen.study, screen.study.structure, screen.study.plant.states
    if len(states) < 2:
        raise InputError("This picture needs two states or more.")
    spaces, tools, aside = space.spaces_of(structure), [], []
    axes = list(range(min(3, len(states))))
    if len(states) > 3:
        axes = [screen.chosen(f"axis {k + 1}", len(states), k) for k in range(3)]
        tools = [
            blocks.Menu(f"axis {k + 1}", states, at, "" if k else "project on")
            for k, at in enumerate(axes)
        ]
        marks = [["·◐●"[k] for k in space.involvement(structure, x)] for x in spaces.values()]
        table = blocks.Table(("", *spaces), list(zip(states, *marks, strict=True)))
        aside = [table, blocks.Paragraph("● holds its axis\n◐ involves it")]
    design = _hiding_design(study)
    paths = []
    if design:
        paths = space.trajectories(structure, design, try_design(design, study.plant).loop, axes)
    drawn: list[blocks.Space] = []
    for name, subspace in spaces.items():
        vectors = space.shadow(subspace, axes)
        shape = SHAPES[len(vectors)] if len(states) <= 3 else f"dim {subspace.dim}"
        if len(vectors) == 3 < len(states):
            shape += ", fills the view"
        drawn.append({"name": name, "vectors": vectors, "shape": shape})
    scene = blocks.Scene([states[k] for k in axes], drawn, paths, aside)
    return blocks.Page([scene, blocks.Paragraph(_fate([path["angle"] for path in paths]))], tools)


def _hiding_design(study: Study) -> Design | None:
    """The design on the screen if it hides something, or else one that hides all of V*."""
    design = study.design
    if not (design and hidden_basis(design).size):
        design = study.with_frozen(False).with_method("reduce_order", cancel="all").design
    return without_observer(design) if design and hidden_basis(design).size else None


def _fate(angles: list[float]) -> str:
    if not angles:
        return "V* is only the origin, so no motion stays inside it."
    held, free = (
        "stays inside V*" if x < 1e-5 else f"leaves V*, by up to {text.number(x, 2)}°"
        for x in angles
    )
    return f"With u = Fx the state {held}. With u = 0 it {free}{' too' if held == free else ''}."


def zero_blocking(screen: ScreenState) -> blocks.Page:
    structure, plant = screen.study.structure, screen.study.plant
    zeros = list(dict.fromkeys(z for z in structure.zeros[::-1].tolist() if z.imag >= 0))
    if not zeros:
        raise InputError("This plant has no zero. Change C until it has one.")
    chosen = screen.chosen("zero", len(zeros))
    direction = structure.zero_direction(zeros[chosen])
    time = time_base_of(plant)
    motion, z = blocked_motion(structure, direction), time.number(direction.zero)

    def listed(vector: Array) -> str:
        words = [text.number(x, 3) for x in vector[:MOST_BARS]]
        return f"({', '.join(words)}{', …' if len(vector) > MOST_BARS else ''})"

    growth = f"exp(({z}) t)" if direction.zero.imag else f"exp({z} t)"
    if time.discrete:
        growth = f"({z})^k"
    part = "the real part of " if direction.zero.imag else ""
    start, push = listed(direction.state.real), listed(direction.input)
    words = f"From x(0) = {start}, with u = {part}{push} {growth}."
    if not direction.output.any():
        words += " This zero is an uncontrollable mode, and has no output direction."
    elif plant.p > 1:
        words += (
            f" Its output direction is {listed(direction.output)}: at this zero the plant's gain "
            "has no part along it."
        )
    groups = []
    for names, rows, size in (
        (plant.inputs, motion.inputs, motion.inputs),
        (plant.states, motion.states, motion.states),
        (plant.outputs, motion.outputs, motion.from_rest),
    ):
        kept = np.sort(np.argsort(-np.abs(rows).max(axis=1), kind="stable")[:MOST_BARS])
        shares = np.nan_to_num(rows / (np.abs(size).max(initial=0) or 1)).round(3)
        groups.append([(names[k], shares[k].tolist()) for k in kept])
    menu = blocks.Menu("zero", [time.pair(x) for x in zeros], chosen, "zero at")
    figure = packed(blocking_figure(structure, motion))
    return blocks.Page([blocks.Player(groups), blocks.Paragraph(words)], [menu], figure)


def block_form(screen: ScreenState) -> blocks.Page:
    study = screen.study
    design = study.design and without_observer(study.design)
    partition = partition_of(design) if design else None
    if not design or not partition or not study.plant.n:
        raise InputError(
            "This picture needs a feedback gain with no compensator. Choose a method with a pole "
            "map."
        )
    gain = state_gain(try_design(design, study.plant).loop)
    form = adapted(partition, system_of(study.plant), gain)
    poles = {
        "hidden": poles_with_role(design, "hidden"),
        "cancelled": poles_with_role(design, "cancelled"),
        "immovable": partition.immovable,
    }
    poles["visible"] = seen_poles(design, np.concatenate(list(poles.values())))
    time = time_base_of(study.plant)
    parts: list[blocks.Part] = [
        {
            "name": BLOCK_NAMES[k],
            "role": k,
            "size": n,
            "poles": time.marked_roots(poles[k], 3, most=4),
        }
        for k, n in form.sizes.items()
        if n
    ]
    matrix, ends = np.vstack([form.A, form.C]), np.cumsum([part["size"] for part in parts])

    numbered = study.plant.n <= MOST_NUMBERED
    whole = written(matrix, 3 if study.plant.n < 8 else 2, time=time) if numbered else None

    def cells(rows: Array, columns: Array) -> list[list[str]] | None:
        if not matrix[np.ix_(rows, columns)].any():
            return None
        if whole is None or len(rows) > MOST_NUMBERED:
            return [[f"{len(rows)} × {len(columns)}"]]
        return [[whole.cells[i][j] for j in columns] for i in rows]

    groups = np.split(np.arange(len(matrix)), ends)
    rows = [[cells(down, across) for across in groups[:-1]] for down in groups]
    names = typeset.names_only({"A + BF": form.A, "C + DF": form.C, "T": form.T})
    shown = blocks.Partitioned(parts, rows, matrices=names, rounded=bool(whole and not whole.exact))
    words = "The design hides nothing, so the output may see every block."
    if form.sizes["hidden"] + form.sizes["cancelled"]:
        words = (
            "The zero blocks below the diagonal keep the hidden states from driving the rest, and "
            "those in the last row keep them from the output."
        )
    if study.nominal:
        words = "The basis and the poles are as designed. On another plant, zero blocks fill in."
    title = blocks.Heading(
        "A + BF, and below it C + DF",
        "in a basis that begins with R* and the cancelled zeros' modes",
    )
    return blocks.Page([title, shown, blocks.Paragraph(words)])


def nyquist_plot(screen: ScreenState) -> blocks.Page:
    plant = screen.study.plant
    if not plant.m or not plant.n:
        raise InputError("Add a state and an input to get a loop.")
    snapshot = snapshot_of(screen.study)
    plot = nyquist(snapshot.plotted())
    unstable, turns = plot.unstable_poles, abs(plot.turns)
    times = {1: "once", 2: "twice"}.get(turns, f"{turns} times")
    way = f"{times} {'anticlockwise' if plot.turns > 0 else 'clockwise'}"
    poles = text.count(unstable, "unstable pole") if unstable else "no unstable pole"
    words = (
        f"{plot.name} has {poles}. "
        f"Its {'eigenvalue loci' if len(plot.loci) > 1 else 'two halves'} "
        f"{f'go round -1 {way}' if turns else 'do not go round -1'}, so the closed loop has "
        f"{unstable - plot.turns or 'none'}. The least distance from -1 is "
        f"{text.number(plot.nearest, 2)}."
    )
    if plot.disk:
        words += f" The shaded disk is the disk margin, {disk_as_text(plot.disk)}."
    if plot.nearest < 1e-12:
        words = (
            f"{plot.name} has {poles}. It meets -1 to within rounding, so the turns round -1 "
            "cannot be counted."
        )
    figure = nyquist_figure(plot, loci_of(beside(screen.study)), name_beside(snapshot))
    return blocks.Page([blocks.Paragraph(words)], figure=packed(figure))


def root_locus(screen: ScreenState) -> blocks.Page:
    study, plant = screen.study, screen.study.plant
    if not plant.m or not plant.p or not plant.n:
        raise InputError("Add a state, an input and an output to close a loop.")
    together = plant.m == plant.p > 1
    sources = ["all inputs", *plant.inputs] if together else plant.inputs
    (_, source), (_, target) = (screen.chosen_signal(x) for x in ("loop input", "loop output"))
    sign = screen.chosen("sign", 2)
    tools = [blocks.Menu("loop input", sources, source)]
    channel = None if together and not source else (source - together, target)
    tools.append(blocks.Menu("sign", ["= -k", "= +k"] if channel else ["= -ky", "= +ky"], sign))
    if channel:
        tools.append(blocks.Menu("loop output", plant.outputs, target))
    words = (
        "As k grows, each pole goes to a zero or to infinity. One that starts on a zero is a mode "
        "that this loop cannot move. Point at the curve to read k."
    )
    structure = _channel(study.structure, channel, study.tol)
    close_up, below = has_close_up(structure), list[blocks.Block]()
    if close_up:
        whole = screen.chosen("locus view", 2)
        below.append(blocks.Menu("locus view", ["near z = 1", "whole circle"], whole, "show"))
        close_up = not whole
    figure = _locus(structure, 1 - 2 * sign, close_up)
    return blocks.Page([*below, blocks.Paragraph(words)], tools, figure)


@recent(1)
def _channel(structure: Structure, channel: tuple[int, int] | None, tol: float | None) -> Structure:
    return analyze(channel_of(structure.plant, *channel), tol=tol) if channel else structure


@recent(1)
def _locus(structure: Structure, sign: int, close_up: bool) -> blocks.PackedFigure:
    return packed(root_locus_figure(structure, sign, close_up), precise=close_up)


PICTURES: dict[str, Callable[[ScreenState], blocks.Page]] = {
    "Space": in_space,
    "Zero blocking": zero_blocking,
    "Blocks": block_form,
    "Nyquist": nyquist_plot,
    "Root locus": root_locus,
    "Morse form": forms.morse,
    "Kalman form": forms.kalman,
}
