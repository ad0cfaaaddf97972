"""The Subspaces tab: a diagram of how they nest, the chosen one, and the plant's structure."""

from ...cache import recent
from ...geometry import nesting as names
from ...geometry.nesting import Nesting
from ...geometry.structure import Structure
from ...geometry.subspace import Subspace
from ...plots.nesting import laid_out
from .. import blocks, methods, typeset
from ..screen_state import ScreenState
from . import structure_facts
from .subspace_words import MEANINGS, doubts, meaning, pole_rows, relation_rows, title

MOST_CELLS = 4000


def view(screen: ScreenState) -> blocks.Page:
    study = screen.study
    nesting = _nesting(study.structure)
    name = list(MEANINGS)[screen.chosen("subspace", len(MEANINGS))]
    if name not in nesting.names:
        name = names.VSTAR
    words, basis, relations = _description(nesting, name)
    poles = blocks.Facts(pole_rows(nesting, name, study))
    diagram = blocks.Diagram(
        layout=laid_out(nesting.hasse),
        choices=_choices(nesting),
        chosen=name,
        marks=_marks(nesting, name),
        below=_key(nesting, name),
        aside=[*words, poles, basis, relations],
    )
    own = methods.panel(study.method).subspaces(study)
    return blocks.Page([*own, diagram, *structure_facts.content(study.structure)])


@recent(1)
def _nesting(structure: Structure) -> Nesting:
    return Nesting(structure)


def _choosing(name: str) -> dict[str, object]:
    return {"kind": "view", "subspace": list(MEANINGS).index(name)}


def _choices(nesting: Nesting) -> dict[str, blocks.Choice]:
    return {
        name: {"title": title(name), "meaning": MEANINGS[name], "gesture": _choosing(name)}
        for name in nesting.names
    }


def _marks(nesting: Nesting, name: str) -> list[blocks.Mark]:
    """How each node of the diagram lies against the chosen subspace."""
    marks: list[blocks.Mark] = []
    for other, *_ in nesting.hasse.nodes:
        meet = nesting.meet(name, other)
        above, below = meet == nesting.dim(name), meet == nesting.dim(other)
        if above or below:
            side: blocks.Side = "chosen" if above and below else "above" if above else "below"
            marks.append({"side": side, "meet": ""})
        else:
            marks.append({"side": "beside", "meet": f"∩ {meet}"})
    return marks


def _key(nesting: Nesting, name: str) -> list[blocks.Block]:
    others = [
        blocks.Button(f"{x}: {nesting.dim(x)}", _choosing(x), pressed=x == name)
        for x in names.KALMAN
    ]
    words = f"A line up means “lies in”. ∩ is the dimension shared with {name}."
    return [blocks.Paragraph(words), blocks.Buttons(others)]


@recent(2)
def _description(
    nesting: Nesting, name: str
) -> tuple[list[blocks.Block], blocks.Block, blocks.Block]:
    """What no design changes: what it is, its basis, and how it meets the others."""
    states = nesting.structure.plant.states
    heading = f"{title(name)}, dimension {nesting.dim(name)} of {len(states)}"
    words: list[blocks.Block] = [blocks.Heading(heading, meaning(nesting, name))]
    words += map(blocks.Caution, doubts(nesting, name))
    basis = _basis(nesting.space(name), states)
    return words, basis, blocks.Facts(relation_rows(nesting, name))


def card(name: str, space: Subspace, meaning: str, states: tuple[str, ...]) -> list[blocks.Block]:
    return [blocks.Heading(f"{name}: {space.dim}", meaning), _basis(space, states)]


def _basis(space: Subspace, states: tuple[str, ...]) -> blocks.Block:
    if space.dim == len(states) > 0:
        return blocks.Paragraph("Every state.")
    if space.dim * len(states) > MOST_CELLS:
        return blocks.Paragraph("Too large to show. A script can read its basis.")
    return typeset.basis(space, states)
