"""The basis of a subspace, written in echelon form for reading."""

from dataclasses import replace

import numpy as np

from ..linalg.arrays import Array
from ..model.written import Notation, Written, written

LONGEST_FRACTION = 13


def exact_echelon(fractions: Array) -> Written | None:
    """None if the fractions are too long to read."""
    if not Notation.of(fractions.flat, longest=LONGEST_FRACTION).exact:
        return None
    return written(fractions, longest=LONGEST_FRACTION)


def rounded_echelon(basis: Array, bits: Array) -> Written:
    """From an orthonormal basis whose row i is in units of ``2**bits[i]``."""
    vectors = np.array(basis)
    pivots = []
    for k in range(vectors.shape[1]):
        sizes = np.abs(vectors[:, k:])
        row = int(np.argmax(sizes.max(axis=1) >= 0.01 * sizes.max()))
        column = k + int(np.argmax(sizes[row]))
        vectors[:, [k, column]] = vectors[:, [column, k]]
        pivot = vectors[:, k] / (vectors[row, k] or 1)
        vectors -= np.outer(pivot, vectors[row])
        vectors[:, k] = pivot
        pivots.append(row)
    vectors[np.abs(vectors) < 1e-12] = 0
    vectors = np.ldexp(vectors, bits[:, None] - bits[pivots])[:, np.argsort(pivots)]
    # Its digits may look whole, but they rest on a judged rank or on a fraction that is too long.
    return replace(written(vectors), exact=False)
