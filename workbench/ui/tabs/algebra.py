"""The Algebra tab: the plant and the closed loop as polynomials."""

import math

import numpy as np
from flint import fmpq_poly

from ...cache import recent
from ...design.result import Design, partition_of, poles_with_role, seen_poles
from ...errors import WorkbenchError
from ...model.expressions import Ratio
from ...model.formulas import as_source, numbers_when_factored
from ...model.plant import Plant, sampling_of, time_base_of
from ...model.polynomials import cells_of
from ...model.region import Region
from ...plots.loops import without_observer
from ...polynomial.antsaklis import interactor_geometry, theorem_rows
from ...polynomial.interactor import exact_interactor
from ...polynomial.luenberger import pole_factors
from ...polynomial.matrix_fraction import (
    matrix_fraction,
    mcmillan_diagonal,
    numerators_without,
    transfer_entries,
)
from ...polynomial.rational_plant import exact_system
from ...study.export.matrix import FullMatrix
from .. import blocks
from ..screen_state import ScreenState
from ..typeset import Typesetter
from . import divisors
from .exact_work import geometry_of, or_the_reason

LONGEST_PREFILL = 1500


def view(screen: ScreenState) -> blocks.Page:
    study = screen.study

    def content() -> list[blocks.Block]:
        geometry_of(study.plant)
        transfer, *rest = _open_loop(study.plant, study.region)
        design, closed = study.design, []
        # On another plant than the design's, nothing cancels.
        if design and partition_of(design) and study.nominal in (None, study.plant):
            closed = _closed_loop(study.plant, without_observer(design))
        return [transfer, *closed, *rest, *divisors.content(screen)]

    # What is typed here goes to the cells, which hold the plant before it is sampled.
    _, typed = sampling_of(study.plant) or (None, study.plant)
    notes = map(blocks.Paragraph, study.plant.notes)
    forms = _entry_forms(typed, study.sheet.transfer)
    return blocks.Page([*forms, *notes, *or_the_reason(content)])


@recent(1)
def _open_loop(plant: Plant, region: Region) -> list[blocks.Block]:
    fraction, theorem = matrix_fraction(plant), interactor_geometry(plant, region=region)
    write, s = Typesetter(time_base_of(plant), fraction.exact), time_base_of(plant).variable
    system = exact_system(plant).system
    X, K, _ = exact_interactor(system)
    entries, nothing = mcmillan_diagonal(fraction), Ratio(fmpq_poly(), fmpq_poly([1]))
    mcmillan = [
        [entries[i] if i == j < len(entries) else nothing for j in range(plant.m)]
        for i in range(plant.p)
    ]
    indices = ", ".join(map(str, fraction.controllability_indices))
    if lost := plant.n - sum(fraction.controllability_indices):
        indices += f"; {lost} uncontrollable, left out"
    counted = "d = deg det X, and q zeros"
    if theorem.degree != sum(cell.degree() for cell in X.diagonal()):
        counted = "d also counts uncontrollable states that the output sees"
    return [
        write.ratios("T(s)", transfer_entries(fraction)),
        blocks.Heading(f"T = R({s}) P({s})⁻¹", f"controllability indices {indices}"),
        blocks.Cards(
            [
                [write.polynomials("R(s)", cells_of(fraction.R), factor=True)],
                [write.polynomials("P(s)", cells_of(fraction.P), factor=True)],
            ]
        ),
        blocks.Heading("Smith-McMillan form", "transmission zeros over poles"),
        write.ratios("M(s)", mcmillan),
        blocks.Heading("Interactor", f"X({s}) T({s}) tends to K; {counted}"),
        blocks.Cards([[write.polynomials("X(s)", X)], [write.numbers("K", K)]]),
        blocks.Facts(theorem_rows(theorem)),
    ]


def _closed_loop(plant: Plant, design: Design) -> list[blocks.Block]:
    cancelled, hidden = poles_with_role(design, "cancelled"), poles_with_role(design, "hidden")
    gone, immovable = np.concatenate([cancelled, hidden]), poles_with_role(design, "immovable")
    cells, exact = numerators_without(design.closed_loop, gone)
    write = Typesetter(time_base_of(plant), exact)
    visible = seen_poles(design, np.concatenate([gone, immovable]))
    below = pole_factors(np.concatenate([visible, immovable]))
    numbers = [*pole_factors(gone), *below]
    numbers += [fmpq_poly(numbers_when_factored(cell)) for cell in cells.flat]
    notation = write.notation(numbers)
    struck = [
        *write.factors_of(cancelled[::-1], "struck cancelled", notation),
        *write.factors_of(hidden, "struck hidden", notation),
    ]
    seen = [
        *write.factors_of(visible, "visible", notation),
        *write.factors_of(immovable, "immovable", notation),
    ]
    denominator = math.prod(below, start=fmpq_poly([1]))
    ratios = np.array([[Ratio.of(x, denominator) for x in row] for row in cells], dtype=object)
    matrix = blocks.Matrix(
        write.label("closed loop T(s)", notation),
        [[write.factored(cell, notation) for cell in row] for row in cells],
        FullMatrix(ratios, notation.exact, write.time),
        factor=blocks.Fraction(struck or [["1", ""]], [*struck, *seen] or [["1", ""]]),
    )
    return [matrix]


@recent(1)
def _entry_forms(plant: Plant, transfer: str) -> list[blocks.Block]:
    s, texts = time_base_of(plant).variable, dict.fromkeys("TND", "")

    def source(ratio: Ratio) -> str:
        top, bottom = as_source(ratio.numerator, s), as_source(ratio.denominator, s)
        return top if bottom == "1" else f"({top})/({bottom})"

    try:
        if geometry_of(plant).exact:
            fraction = matrix_fraction(plant)
            cells = {"T": [map(source, row) for row in transfer_entries(fraction)]}
            for name, matrix in (("N", fraction.R), ("D", fraction.P)):
                cells[name] = [map(as_source, row, s * len(row)) for row in cells_of(matrix)]
            texts = {name: "\n".join(map(", ".join, rows)) for name, rows in cells.items()}
    except WorkbenchError:
        pass  # The boxes then start empty, and the tab gives the reason.
    texts = {name: text if len(text) <= LONGEST_PREFILL else "" for name, text in texts.items()}
    texts["T"] = transfer or texts["T"]
    hint = f"A row on each line, with commas between entries: 1/({s}+1), 2/(({s}+1)({s}+3))"
    hint += f". It may have delays and parameters: k*exp(-2s)/(T*{s}+1)"
    T, N, D = (blocks.Box(name, f"{name}({s})", texts[name]) for name in "TND")
    content = [
        blocks.Paragraph(hint),
        blocks.Form("transfer", "Use T", [T]),
        blocks.Form("fraction", "Use N D⁻¹", [N, D]),
    ]
    return [blocks.Details("Type the plant as a transfer matrix or a fraction", content)]
