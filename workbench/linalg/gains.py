"""The singular values of many small matrices."""

import numpy as np

from .arrays import Array

# Through the Gram matrix, a squared value this far below the largest still has three digits.
SMALLEST_SQUARE = 1e-5


def singular_values(stack: Array) -> Array:
    """From p x m x N to min(p, m) x N, falling, to the accuracy of a plot. NaN where not finite.

    LAPACK takes microseconds for each matrix, so up to three values come from formulas.
    """
    if len(stack) > stack.shape[1]:
        stack = stack.swapaxes(0, 1)
    values = np.full((len(stack), stack.shape[2]), np.nan)
    with np.errstate(all="ignore"):
        if len(stack) <= 3:
            squares = _eigenvalues((stack[:, None] * stack.conj()).sum(axis=2))
            sound = (squares[-1] > SMALLEST_SQUARE * squares[0]) & (
                np.abs(np.log(squares[0])) < 200
            )
            values = np.sqrt(np.where(sound, squares, np.nan))
    again = np.isnan(values[0])
    if again.any():
        again &= np.isfinite(stack).all(axis=(0, 1))
        values[:, again] = np.linalg.svd(np.moveaxis(stack[..., again], -1, 0), compute_uv=False).T
    return values


def _eigenvalues(gram: Array) -> Array:
    """Of Hermitian matrices of order up to 3, along the last axis."""
    diagonal = gram.diagonal().real.T
    mean = diagonal.mean(axis=0)
    if len(gram) == 1:
        return np.asarray(diagonal)
    if len(gram) == 2:
        return np.asarray(mean + [[1], [-1]] * np.hypot(diagonal[0] - mean, np.abs(gram[0, 1])))
    offsets, across = diagonal - mean, gram[[1, 2, 0], [2, 0, 1]]
    squares = across.real**2 + across.imag**2
    radius = np.sqrt((offsets**2 + 2 * squares).sum(axis=0) / 6)
    determinant = offsets.prod(axis=0) + 2 * across.prod(axis=0).real - (offsets * squares).sum(0)
    angle = np.arccos(np.clip(determinant / (2 * radius * radius**2), -1, 1)) / 3
    return np.asarray(mean + 2 * radius * np.cos(angle + np.array([[0], [-2], [2]]) * np.pi / 3))
