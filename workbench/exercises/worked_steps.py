"""Steps that several worked solutions share: relative degrees, zeros and Ackermann's formula."""

from collections.abc import Sequence

import numpy as np

from ..geometry import recursions
from ..geometry.subspace import Subspace
from ..linalg import elimination
from ..linalg.arrays import Array
from . import writing
from .bases import whole_basis


def times_factors(row: Array, A: Array, roots: Sequence[int]) -> Array:
    """row p(A), where p is monic and has these roots."""
    for root in roots:
        row = row @ A - root * row
    return row


def feedback_steps(A: Array, B: Array, rows: Array, poles: Sequence[list[int]]) -> list[str]:
    """Each row first meets the input after as many steps as it has poles."""
    steps = [
        "For a row h that first meets B in h Aᵏ⁻¹B, and a polynomial p of degree k,"
        " the closed loop has h p(A + BF) = h p(A) + h Aᵏ⁻¹B F. Make that 0,"
        " and the roots of p are poles."
    ]
    for k, (row, roots) in enumerate(zip(rows, poles, strict=True), start=1):
        left = f"h{k} {writing.power(len(roots) - 1)}B"
        steps.append(
            f"h{k} = {writing.vector(row)}:  "
            f"{left} = {writing.vector(_leading(row, A, B, roots))},  "
            f"h{k} {writing.factors(roots)} = {writing.vector(times_factors(row, A, roots))}"
        )
    return steps


def injection_steps(
    A: Array, C: Array, columns: Array, poles: Sequence[list[int]], sign: str
) -> list[str]:
    """The dual, for the loop A + LC or A - LC, as `sign` says."""
    steps = [
        "For a column g that C first sees in C Aᵏ⁻¹g, and a polynomial p of degree k, the loop has "
        f"p(A {sign} LC) g = p(A) g {sign} L C Aᵏ⁻¹g. Make that 0, and the roots of p are poles."
    ]
    for k, (column, roots) in enumerate(zip(columns.T, poles, strict=True), start=1):
        steps.append(
            f"g{k} = {writing.vector(column)}:  C {writing.power(len(roots) - 1)}g{k} = "
            f"{writing.vector(_leading(column, A.T, C.T, roots))},  "
            f"{writing.factors(roots)} g{k} = {writing.vector(times_factors(column, A.T, roots))}"
        )
    return steps


def first_meeting(row: Array, A: Array, B: Array) -> list[Array]:
    """row B, row AB, ... up to the first that is not 0. Their number is its relative degree."""
    products = [row @ B]
    while not products[-1].any():
        row = row @ A
        products.append(row @ B)
    return products


def decoupling_matrix(A: Array, B: Array, C: Array) -> Array:
    return np.array([first_meeting(row, A, B)[-1] for row in C])


def degree_steps(A: Array, B: Array, C: Array) -> list[str]:
    return [
        ",  ".join(
            f"c{k} {writing.power(j)}B = {writing.vector(product)}"
            for j, product in enumerate(first_meeting(row, A, B))
        )
        for k, row in enumerate(C, start=1)
    ]


def zero_steps(A: Array, B: Array, C: Array, pushes: str = "B", reads: str = "C") -> list[str]:
    """For a plant whose R* is 0. `pushes` and `reads` are the names of its B and C."""
    V = recursions.largest_controlled_invariant(A, B, Subspace.kernel(C))
    steps = [
        f"V1 = ker {reads}, and V(k+1) = V1 ∩ A⁻¹(V(k) + im {pushes}). The last is V*.",
        *writing.rounds(V.steps, "V"),
    ]
    if not V.dim:
        return steps
    T = whole_basis(V)
    weights = elimination.solved(np.hstack([T, B]), A @ T)[: V.dim]
    return [
        *steps,
        f"With that basis for the columns of X, solve AX = XZ + {pushes}U. The zeros are the "
        "eigenvalues of",
        writing.named("Z", weights),
    ]


def _leading(row: Array, A: Array, B: Array, roots: Sequence[int]) -> Array:
    return times_factors(row, A, roots[1:]) @ B
