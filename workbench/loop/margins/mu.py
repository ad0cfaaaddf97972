"""The structured singular value for one complex gain in each loop, by diagonal scaling.

It is the least largest singular value of D M D⁻¹, which is mu itself for up to three loops, and
never below it. All functions take stacks of matrices, and the scales D as logarithms.
"""

import numpy as np

from ...interruption import checkpoint
from ...linalg.arrays import Array

# A coupling whose square is this small, beside the whole matrix, is not scaled down further.
SLIGHT = 1e-20
ACCURACY = 1e-9
LONGEST_STEP = 4.0
MOST_STEPS = 200


def scaled(M: Array, scales: Array) -> Array:
    return np.asarray(M * np.exp(scales[..., :, None] - scales[..., None, :]))


def largest_gain(M: Array) -> Array:
    if M.shape[-1] == 1:
        return np.asarray(np.abs(M[..., 0, 0]))
    return np.asarray(np.linalg.svd(M, compute_uv=False)[..., 0])


def balancing(M: Array) -> Array:
    """Osborne's scales, which make the sum of squares least. For two loops they are the best."""
    m, scales = M.shape[-1], np.zeros(M.shape[:-1])
    squares = np.abs(M) ** 2
    own = np.trace(squares, axis1=-2, axis2=-1)[..., None]
    squares *= ~np.eye(m, dtype=bool)
    for _ in range(30 if m > 1 else 0):
        rows = squares.sum(axis=-1)
        floor = SLIGHT * (own + rows.sum(axis=-1, keepdims=True)) + 1e-300
        step = np.log((squares.sum(axis=-2) + floor) / (rows + floor)) / 8
        scales += step
        if np.abs(step).max(initial=0) < (0.02 if m > 2 else 1e-7):
            break
        squares = scaled(squares, 2 * step)
    return scales


def mu(M: Array, start: Array | None = None, floor: float = 0.0) -> tuple[Array, Array]:
    """Its value for each matrix, and the scales. One found to be below `floor` is left as a bound.

    The largest singular value is convex in the scales, with a corner where it is repeated. Newton's
    method follows the least of a smooth stand-in, which is made sharper until the two agree.
    """
    if M.shape[-1] <= 2:
        scales = balancing(M)
        return largest_gain(scaled(M, scales)), scales
    scales = balancing(M) if start is None else np.tile(start, (len(M), 1))
    values = np.full(len(M), np.inf)
    # What follows is about the matrices that are not settled yet.
    left, trial, base = np.arange(len(M)), scales.copy(), scales.copy()
    sharpness, before = np.full(len(M), 16.0), np.full(len(M), np.inf)
    for _ in range(MOST_STEPS):
        checkpoint("finding the disk margin")
        largest, smooth, step, gain = _newton(scaled(M[left], trial), sharpness)
        better = largest < values[left]
        values[left[better]], scales[left[better]] = largest[better], trial[better]
        overshot, excess = smooth > before + 1e-14, smooth - np.log(largest + 1e-300)
        near = ~overshot & (gain < np.maximum(0.1 / sharpness, ACCURACY)) & (excess > ACCURACY)
        done = ~overshot & (gain < ACCURACY) & (excess <= ACCURACY) | (values[left] <= floor)
        base = np.where(overshot[:, None], base, trial)
        trial = np.where(overshot[:, None], base + (trial - base) / 4, trial + step)
        before = np.where(near, np.inf, np.where(overshot, before, smooth))
        sharpness = np.where(near, 8 * sharpness, sharpness)
        if done.all():
            break
        left, trial, base, sharpness, before = (
            x[~done] for x in (left, trial, base, sharpness, before)
        )
    return values, scales


def _newton(N: Array, sharpness: Array) -> tuple[Array, Array, Array, Array]:
    """For the logarithm of the norm of the singular values of order `sharpness`.

    Returns the largest of them, that logarithm, Newton's step, and what the step should gain.
    """
    U, values, Vh = np.linalg.svd(N)
    m, order, largest = N.shape[-1], sharpness[:, None], values[:, 0]
    ratios = (values + 1e-300) / (largest[:, None] + 1e-300)
    weights = ratios**order
    total = weights.sum(axis=1)
    weights /= total[:, None]
    # Only the singular values that have any weight need derivatives.
    r = int(np.count_nonzero(weights.max(axis=0) > 1e-14))
    V = Vh.conj().mT
    slopes = np.abs(U[..., :r]) ** 2 - np.abs(V[..., :r]) ** 2
    gradient = slopes @ weights[:, :r, None]
    spread = slopes - gradient
    hessian = (spread * (order * weights[:, :r])[:, None]) @ spread.mT

    # Each pair of singular values repels, as the eigenvalues of a Hermitian matrix do.
    first, second = ratios[:, :r, None], ratios[:, None]
    apart = first - second
    tied = np.abs(apart) * order[..., None] < 1e-6
    quotient = (weights[:, :r, None] - weights[:, None]) / np.where(tied, 1, apart)
    quotient = np.where(tied, order[..., None] * weights[:, :r, None] / (first + 1e-9), quotient)
    quotient *= np.arange(r)[:, None] < np.arange(m)
    P, Q = (W[..., :r, None].conj() * W[..., None, :] for W in (U, V))
    sums = first + second + 1e-300
    for change, weight in ((P - Q, quotient * sums), (P + Q, quotient * apart**2 / sums)):
        rows = change.reshape(len(N), m, -1)
        hessian += ((rows * weight.reshape(len(N), 1, -1)) @ rows.conj().mT).real

    # Scaling all loops alike changes nothing, so the Hessian is singular.
    ridge = 1e-13 * (1 + np.trace(hessian, axis1=1, axis2=2))
    ridge += np.abs(gradient).max(axis=(1, 2)) / (4 * LONGEST_STEP)
    step = -np.linalg.solve(hessian + ridge[:, None, None] * np.eye(m), gradient)[..., 0]
    gain = -(step * gradient[..., 0]).sum(axis=1)
    step /= np.maximum(1, np.abs(step).max(axis=1, keepdims=True) / LONGEST_STEP)
    return largest, np.log(largest + 1e-300) + np.log(total) / sharpness, step, gain
