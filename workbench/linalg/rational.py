"""Between floats and fractions: what a typed number means, and exact results as floats."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_poly

from ..cache import recent
from ..interruption import checkpoint
from .arrays import EPS, Array, frozen, orthonormal

TYPED_DIGITS = 12


def from_decimal(text: str) -> fmpq:
    return fmpq(*Decimal(text).as_integer_ratio())


@recent(4096)
def typed_value(value: float, slack: float = 0.0) -> fmpq | None:
    """The number that was typed to get this float, or None if it looks computed.

    That is a decimal of up to 12 digits, an integer, or a fraction of up to 12 digits in all.
    With `slack`, the float may be that far from it, relatively.
    """
    decimal = f"{value:.{TYPED_DIGITS - 1}e}"
    if abs(float(decimal) - value) <= slack * abs(value):
        return from_decimal(decimal)
    if value.is_integer() and abs(value) < 1e15:
        return fmpq(int(value))
    # Slack lets more floats pass for fractions by chance, so these must be shorter.
    most = 10**TYPED_DIGITS if slack == 0 else 10**9
    numerator, denominator = value.as_integer_ratio()
    for power in (0, int(decimal.partition("e")[2])):
        up, down = 10 ** max(-power, 0), 10 ** max(power, 0)
        top, bottom = numerator * up, denominator * down
        if not (bottom < abs(top) * most and abs(top) < bottom * most):
            continue
        longest = max(1, math.isqrt(most * bottom // abs(top)))
        top, bottom = convergent(top, bottom, longest)
        top, bottom = top * down, bottom * up
        if abs(top / bottom - value) <= slack * abs(value):
            return fmpq(top, bottom)
    return None


def convergent(top: int, bottom: int, longest: int) -> tuple[int, int]:
    """The last convergent of top / bottom whose denominator is at most `longest`."""
    p, q, p_before, q_before = 1, 0, 0, 1
    while bottom and (term := top // bottom) * q + q_before <= longest:
        p, q, p_before, q_before = term * p + p_before, term * q + q_before, p, q
        top, bottom = bottom, top - term * bottom
    return p, q


def nearly_typed_value(value: float) -> fmpq | None:
    """`typed_value`, allowing for a few roundings, as in ``0.1 * 3``."""
    exact = typed_value(value)
    return typed_value(value, slack=3 * EPS) if exact is None else exact


def meaning(value: float) -> fmpq:
    """The typed value if there is one, else the shortest decimal that gives this float."""
    exact = nearly_typed_value(value)
    return from_decimal(repr(float(value))) if exact is None else exact


def literal(matrix: Array) -> Array:
    """The floats as they stand, as an object array of fractions."""
    entries = [fmpq(*value.as_integer_ratio()) for value in matrix.ravel().tolist()]
    return np.fromiter(entries, object, len(entries)).reshape(matrix.shape)


def to_float(value: fmpq) -> float:
    """The nearest float; infinite if there is none."""
    try:
        return int(value.p) / int(value.q)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def to_array(matrix: fmpq_mat) -> Array:
    values = [to_float(entry) for entry in matrix.entries()]
    return np.array(values, dtype=float).reshape(matrix.nrows(), matrix.ncols())


def floats(entries: Array) -> Array:
    """From an object array of fractions."""
    return frozen(to_array(from_objects(entries)))


def to_fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def from_fraction(value: Fraction) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def as_objects(matrix: fmpq_mat) -> Array:
    """The entries as an object array, which unlike `fmpq_mat` can be sliced and stacked."""
    return np.array(matrix.entries(), dtype=object).reshape(matrix.nrows(), matrix.ncols())


def from_objects(entries: Array) -> fmpq_mat:
    return fmpq_mat(*entries.shape, entries.ravel().tolist())


def as_text(value: fmpq) -> str:
    """The shortest exact spelling that reads back as typed: a decimal, else a fraction."""
    nearest = to_float(value)
    if math.isfinite(nearest) and from_decimal(f"{nearest:.{TYPED_DIGITS}g}") == value:
        return f"{nearest:.{TYPED_DIGITS}g}"
    return str(value)


def readable(value: fmpq) -> str:
    """Exact too, but a small fraction reads better than its decimal."""
    fraction, decimal = str(value), as_text(value)
    return fraction if len(fraction) < max(len(decimal), 6 * (value.q < 10)) else decimal


def repivoted(rows: fmpq_mat, bits: Array) -> tuple[fmpq_mat, list[int]]:
    """The same row space, with an identity in the columns that are largest once column j is
    divided by ``2**bits[j]``. Returns those columns too.

    Rows of an echelon form can be parallel to within rounding. These cannot.
    """
    pivots: list[int] = []
    count, width = rows.nrows(), rows.ncols()
    for i in range(count):
        checkpoint("converting an exact basis")
        row = [rows[i, j] for j in range(width)]
        sizes = [
            entry.p.bit_length() - entry.q.bit_length() - bit if entry else -math.inf
            for entry, bit in zip(row, bits.tolist(), strict=True)
        ]
        # Prefer an entry that is already a pivot, unless another is far larger.
        least = max(sizes) - 3
        good = [j for j in range(width) if sizes[j] >= least]
        clean = (j for j in good if row[j] == 1 and _alone(rows, i, j))
        pivot = next(clean, None)
        if pivot is None:
            pivot = int(np.argmax(sizes))
            factors = [(rows[k, pivot] - (k == i)) / row[pivot] for k in range(count)]
            rows = rows - fmpq_mat(count, 1, factors) * fmpq_mat(1, width, row)
        pivots.append(pivot)
    return rows, pivots


def _alone(rows: fmpq_mat, i: int, j: int) -> bool:
    return not any(rows[k, j] for k in range(rows.nrows()) if k != i)


def orthonormal_span(rows: fmpq_mat, bits: Array) -> Array:
    """Orthonormal columns that span `rows`, once entry j of each is divided by ``2**bits[j]``."""
    rows, pivots = repivoted(rows, bits)
    spanning = np.zeros((rows.ncols(), rows.nrows()))
    for i, (row, pivot) in enumerate(zip(rows.tolist(), pivots, strict=True)):
        for j, entry in enumerate(row):
            if entry:
                spanning[j, i] = to_float(entry * fmpq(2) ** int(bits[pivot] - bits[j]))
    return orthonormal(spanning)


def polynomial_roots(polynomial: fmpq_poly) -> Array:
    """Every root to full precision, repeated ones equal, by certified isolation."""
    checkpoint("isolating roots")
    roots: list[complex] = []
    for ball, multiplicity in polynomial.complex_roots():
        real = 0.0 if ball.real.contains(0) else float(ball.real.mid())
        imag = float(ball.imag.mid())
        if imag >= 0:
            copies = [complex(real, imag), complex(real, -imag)] if imag else [complex(real)]
            roots += copies * multiplicity
    return np.sort(np.array(roots, dtype=complex))
