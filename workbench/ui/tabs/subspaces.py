"""The Subspaces tab: how they nest, and a basis for each."""

from ... import text
from ...cache import recent
from ...geometry.structure import Structure, analysis_of, bad_among
from ...geometry.subspace import Subspace
from ...model.plant import time_base_of
from .. import blocks, methods, typeset
from ..screen_state import ScreenState

MOST_CELLS = 4000


def view(screen: ScreenState) -> blocks.Page:
    study = screen.study
    return blocks.Page([*methods.panel(study.method).subspaces(study), *_content(study.structure)])


@recent(1)
def _content(structure: Structure) -> list[blocks.Block]:
    spaces = [
        ("V*", structure.vstar, "some input keeps y = 0"),
        ("R*", structure.rstar, "steered while y = 0"),
        ("Good part of V*", structure.vgood, "y = 0, and decays"),
        ("S*", structure.sstar, "meets V* in R*"),
        ("Controllable", structure.controllable, "holds S*"),
        ("Unobservable", structure.unobservable, "lies in V*"),
    ]
    cards = [card(*space, structure.plant.states) for space in spaces]
    return [_nesting(structure), blocks.Facts(_facts(structure)), blocks.Cards(cards)]


def _nesting(structure: Structure) -> blocks.Block:
    dims, good, n = structure.dimensions, len(structure.good_zeros), structure.plant.n
    box = None
    for label, dim, role, added in (
        ("R*", dims.rstar, "hidden", text.count(dims.rstar, "free pole")),
        ("good part", dims.rstar + good, "cancelled", "+ " + text.count(good, "good zero")),
        ("V*", dims.vstar, "cancelled", "+ " + text.count(dims.zeros - good, "bad zero")),
        ("all states", n, "visible", f"+ {n - dims.vstar} always seen"),
    ):
        box = blocks.Nest(f"{label}: {dim}", role, added, box)
    assert box is not None
    return box


def _facts(structure: Structure) -> list[tuple[str, str]]:
    zeros, polynomial = structure.zeros, analysis_of(structure).invariants.zero_polynomial
    time, bad = time_base_of(structure.plant), bad_among(structure, zeros)
    rows = [("good zeros", time.roots(structure.good_zeros, 6))]
    if bad.size:
        rows.append(("bad zeros", time.roots(bad, 6)))
    if polynomial is not None and 0 < polynomial.degree() <= 8:
        written = typeset.Typesetter(time, True).factored(polynomial)
        if len(written) <= 150:
            rows.append(("zero polynomial", written))
    if structure.uncontrollable_modes.size:
        rows.append(("uncontrollable modes", time.roots(structure.uncontrollable_modes, 6)))
    orders = ", ".join(map(str, structure.infinite_zero_orders)) or "none"
    return [*rows, ("orders at infinity", orders), ("normal rank", str(structure.normal_rank))]


def card(name: str, space: Subspace, meaning: str, states: tuple[str, ...]) -> list[blocks.Block]:
    title = blocks.Heading(f"{name}: {space.dim}", meaning)
    if space.dim == len(states) > 0:
        return [title, blocks.Paragraph("Every state.")]
    if space.dim * len(states) > MOST_CELLS:
        return [title, blocks.Paragraph("Too large to show. Read its .basis in a script.")]
    return [title, typeset.basis(space, states)]
