"""The lattice of the numerator's divisors, and the one that is picked."""

from ... import text
from ...cache import recent
from ...model.plant import Plant, time_base_of
from ...model.polynomials import cells_of
from ...model.region import Region
from ...polynomial.lattice import Lattice, Powers
from ...polynomial.stoyle import working_of
from ...study.study import can_cancel
from .. import blocks, typeset
from ..screen_state import ScreenState
from .exact_work import geometry_of

LONGEST_LABEL = 26


def content(screen: ScreenState) -> list[blocks.Block]:
    study = screen.study
    lattice = _lattice(study.plant, study.region)
    picked = screen.choices.divisor
    if picked is None or picked not in lattice.nodes:
        picked = lattice.good
    base = lattice.numerator.rstar.shape[1]
    nodes = [
        blocks.Button(
            _label(lattice, node),
            {"kind": "view", "divisor": node},
            pressed=node == picked,
            level=base + lattice.degree(node),
        )
        for node in lattice.nodes
    ]
    detail = "each is an invariant subspace between R* and V*; pick one"
    if not lattice.whole:
        detail = "too many to draw, so these are R*, the good part and V*"
    can_pick = bool(can_cancel(study) and lattice.factors and study.tol is None)
    return [
        blocks.Heading("Divisors of the numerator", detail),
        blocks.Lattice(nodes, lattice.edges),
        *_described(lattice, picked, can_pick),
    ]


@recent(1)
def _lattice(plant: Plant, region: Region) -> Lattice:
    work, *_ = working_of(geometry_of(plant))
    return Lattice.of(work, region)


def _label(lattice: Lattice, node: Powers) -> str:
    work = lattice.numerator
    write = typeset.Typesetter(time_base_of(work.plant), work.exact)
    powers = [(x.polynomial, k) for x, k in zip(lattice.factors, node, strict=True) if k]
    notation = write.notation(factor for factor, _ in powers)
    product = "".join(write.bracketed(factor, times, notation) for factor, times in powers)
    if len(product) > LONGEST_LABEL:
        return text.count(lattice.degree(node), "zero")
    return f"≈ {product}" if product and not notation.exact else product or "1"


@recent(1)
def _described(lattice: Lattice, node: Powers, can_pick: bool) -> list[blocks.Block]:
    divisor, work = lattice.divisor(node), lattice.numerator
    write, space = typeset.Typesetter(time_base_of(work.plant), divisor.exact), divisor.subspace
    fixed = (
        f"fixes the poles {write.time.marked_roots(divisor.zeros)}"
        if divisor.zeros.size
        else "fixes no pole"
    )
    words = f"Its subspace has dimension {space.dim}, and {fixed}."
    if work.exact and not divisor.exact:
        words += " No rational divisor has just these zeros, so this one is in floating point."
    gamma = write.polynomials("Γ(s)", cells_of(divisor.gamma))
    found = [
        blocks.Paragraph(words),
        blocks.Cards([[gamma], [typeset.basis(space, work.plant.states)]]),
    ]
    if can_pick:
        zeros = [text.number(zero, 17) for zero in divisor.zeros]
        cancel = {"kind": "option", "name": "cancel", "value": zeros}
        found.append(blocks.Buttons([blocks.Button("Cancel just these zeros", cancel)]))
    return found
