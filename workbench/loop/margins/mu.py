"""The structured singular value for one complex gain in each loop, by diagonal scaling.

It is the least largest singular value of D M D⁻¹, which is mu itself for up to three loops, and
never below it. All functions take stacks of matrices, and the scales D as logarithms.
"""

import math
from typing import NamedTuple

import numpy as np

from ...interruption import checkpoint
from ...linalg.arrays import Array
from ...linalg.osborne import log_scales, scaled

# A coupling whose square is this small, beside the whole matrix, is not scaled down further.
SLIGHT = 1e-20
ACCURACY, ROUGH = 1e-8, 0.02
FIRST_ORDER, SHARPER = 16.0, 8
LONGEST_STEP = 4.0
MOST_STEPS = 200
TINY = 1e-300


def largest_gain(M: Array) -> Array:
    if M.shape[-1] == 1:
        return np.asarray(np.abs(M[..., 0, 0]))
    return np.asarray(np.linalg.svd(M, compute_uv=False)[..., 0])


def balancing(M: Array) -> Array:
    """Osborne's scales, which make the sum of squares least. For two loops they are the best."""
    return log_scales(np.abs(M) ** 2, 30, 0.02 if M.shape[-1] > 2 else 1e-7, SLIGHT)


class _Stage(NamedTuple):
    """All in logarithms. `smooth` is the norm of the singular values of some high order.

    `step` is Newton's for it, and should `gain` that much. `onward` leads on to the least of the
    next sharper one. `mean` weighs the singular values as `smooth` does: where that is least, mu is
    between `mean` and `largest`.
    """

    largest: Array
    smooth: Array
    mean: Array
    gain: Array
    step: Array
    onward: Array


def mu(M: Array, start: Array | None = None, rival: float = 0.0) -> tuple[Array, Array]:
    """Its value for each matrix, and the scales.

    The largest singular value is convex in the scales, with a corner where it is repeated. Newton's
    method follows the least of a smooth stand-in, which is made sharper until the two agree.
    Only the greatest value, if it passes `rival`, is found in full. The others err upwards, by a
    small part of their distance from it.
    """
    if M.shape[-1] <= 2:
        scales = balancing(M)
        return largest_gain(scaled(M, scales)), scales
    scales = balancing(M) if start is None else np.tile(start, (len(M), 1))
    values, top = np.full(len(M), np.inf), math.log(rival + TINY)
    # What follows is about the matrices that are not settled yet.
    left, trial, base = np.arange(len(M)), scales.copy(), scales.copy()
    order, before = np.full(len(M), FIRST_ORDER), np.full(len(M), np.inf)
    for _ in range(MOST_STEPS):
        checkpoint("finding the disk margin")
        now = _stage(scaled(M[left], trial), order)
        better = now.largest < values[left]
        values[left[better]], scales[left[better]] = now.largest[better], trial[better]
        overshot = now.smooth > before + 1e-14
        near = ~overshot & (now.gain * order < 0.05)
        least = np.where(near, now.mean - 2 * now.gain, -np.inf)
        top = max(top, least.max())
        done = values[left] - least < np.maximum(ACCURACY, ROUGH * (top - values[left]))
        if done.all():
            break
        sharpen = near & (now.largest - now.mean > now.gain)
        base = np.where(overshot[:, None], base, trial)
        ahead = trial + now.step + sharpen[:, None] * now.onward
        trial = np.where(overshot[:, None], base + (trial - base) / 4, ahead)
        before = np.where(sharpen, np.inf, np.where(overshot, before, now.smooth))
        order = np.where(sharpen, SHARPER * order, order)
        left, trial, base, order, before = (x[~done] for x in (left, trial, base, order, before))
    return np.exp(values), scales


def _stage(N: Array, orders: Array) -> _Stage:
    U, values, Vh = np.linalg.svd(N)
    m, order, largest = N.shape[-1], orders[:, None], values[:, 0]
    ratios = (values + TINY) / (largest[:, None] + TINY)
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
    sums = first + second + TINY
    for change, weight in ((P - Q, quotient * sums), (P + Q, quotient * apart**2 / sums)):
        rows = change.reshape(len(N), m, -1)
        hessian += ((rows * weight.reshape(len(N), 1, -1)) @ rows.conj().mT).real

    # Scaling all loops alike changes nothing, so the Hessian is singular.
    ridge = 1e-13 * (1 + np.trace(hessian, axis1=1, axis2=2))
    ridge += np.abs(gradient).max(axis=(1, 2)) / (4 * LONGEST_STEP)
    logs = np.log(weights + TINY)
    sharpening = (1 - 1 / SHARPER) * spread @ (weights * logs)[:, :r, None]
    pulls = np.concatenate([gradient, sharpening], axis=2)
    steps = -np.linalg.solve(hessian + ridge[:, None, None] * np.eye(m), pulls)
    gain = -(steps[..., 0] * gradient[..., 0]).sum(axis=1)
    steps /= np.maximum(1, np.abs(steps).max(axis=1, keepdims=True) / LONGEST_STEP)
    smooth = np.log(largest + TINY) + np.log(total) / orders
    mean = smooth + (weights * logs).sum(axis=1) / orders
    return _Stage(np.log(largest + TINY), smooth, mean, gain, steps[..., 0], steps[..., 1])
