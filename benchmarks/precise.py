"""Reference answers in 100-digit arithmetic. None of this uses the workbench."""

import numpy as np
from flint import acb_mat, arb, arb_mat, ctx, fmpq, fmpq_mat, fmpq_poly

BITS = 400


def fractions(matrix: np.ndarray) -> fmpq_mat:
    """The floats as they stand."""
    matrix = np.asarray(matrix, dtype=float)
    return fmpq_mat(*matrix.shape, [fmpq(*x.as_integer_ratio()) for x in matrix.ravel().tolist()])


def roots(polynomial: fmpq_poly, origin: int = 0) -> np.ndarray:
    """Less `origin`, which is taken away before they are rounded."""
    shifted = polynomial(fmpq_poly([origin, 1]))
    return np.array([complex(x) for x, times in shifted.complex_roots() for _ in range(times)])


def closed_poles(A: np.ndarray, B: np.ndarray, F: np.ndarray, origin: int = 0) -> np.ndarray:
    return roots((fractions(A) + fractions(B) * fractions(F)).charpoly(), origin)


def response(A: fmpq_mat, B: fmpq_mat, C: fmpq_mat, D: fmpq_mat, point: complex) -> np.ndarray:
    with ctx.workprec(BITS):
        shifted = acb_mat((point * np.eye(A.nrows())).tolist()) - acb_mat(arb_mat(A))
        values = acb_mat(arb_mat(C)) * shifted.solve(acb_mat(arb_mat(B))) + acb_mat(arb_mat(D))
        return np.array([[complex(x) for x in row] for row in values.tolist()])


def sampled(A: np.ndarray, B: np.ndarray, h: float) -> tuple[fmpq_mat, fmpq_mat]:
    """A and B behind a zero-order hold."""
    n, joint = len(A), np.block([[A, B], [np.zeros((B.shape[1], sum(B.shape)))]])
    with ctx.workprec(BITS):
        held = (arb_mat(joint.tolist()) * arb(h)).exp().tolist()
    rows = [[_midpoint(x) for x in row] for row in held[:n]]
    return fmpq_mat([row[:n] for row in rows]), fmpq_mat([row[n:] for row in rows])


def floats(matrix: fmpq_mat) -> np.ndarray:
    return np.array([[int(x.p) / int(x.q) for x in row] for row in matrix.tolist()])


def square_zeros(Ad: fmpq_mat, Bd: fmpq_mat, C: np.ndarray) -> np.ndarray:
    """Less 1, for D = 0 and an invertible CB: the poles of (I - B (CB)^-1 C) A, but for m at 0."""
    polynomial = (Ad - Bd * (fractions(C) * Bd).solve(fractions(C) * Ad)).charpoly()
    return roots(fmpq_poly(polynomial.coeffs()[len(C) :]), 1)


def _midpoint(ball: arb) -> fmpq:
    mantissa, exponent = ball.mid().man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)
