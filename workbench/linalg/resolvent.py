"""Three ways to evaluate C (sI - A)^-1 B at many points. Each gives p x m x len(points).

The two quick ones leave NaN where they cannot vouch for a value.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.linalg import blas, lapack

from .arrays import EPS, Array

# The terms of a modal sum may be this much larger than the sum. That keeps about ten digits.
MOST_CANCELLATION = 1e6
BLOCK = 8
# The natural logarithm of the growth that a recurrence is allowed before it is rescaled.
MOST_GROWTH = 600


def by_elimination(A: Array, B: Array, C: Array, points: Array) -> Array:
    """A factorization for each point. It keeps the relative accuracy of a steep roll-off."""
    try:
        states = np.linalg.solve(points[:, None, None] * np.eye(len(A)) - A, B[None])
        return np.moveaxis(C @ states, 0, -1)
    except np.linalg.LinAlgError:
        if len(points) == 1:
            return np.full((len(C), B.shape[1], 1), np.inf, dtype=complex)
        halves = [by_elimination(A, B, C, half) for half in np.array_split(points, 2)]
        return np.concatenate(halves, axis=-1)


def by_modes(A: Array, B: Array, C: Array, points: Array) -> Array:
    """A sum of simple poles. Where A is defective or nearly so, or the response rolls off steeply,
    large terms cancel, and that is what is checked.
    """
    real, imag, _, columns, failed = lapack.dgeev(A, compute_vl=False)
    *_, entering, singular = lapack.dgesv(columns, B)
    leaving, poles = C @ columns, real + 1j * imag
    # LAPACK stores a pair's eigenvectors as their real and imaginary parts.
    pairing, conjugate, partners = _pairing(np.sign(imag).tobytes())
    residues = (leaving @ pairing)[:, None] * (entering.T @ conjugate)
    nearness = points - poles[:, None]
    values: Array = residues.reshape(-1, len(A)) @ np.reciprocal(nearness, nearness)
    nearness = np.maximum.reduce(np.abs(nearness))
    # An eigenvalue's own error counts for more beside a slow or a near pole.
    nearness *= 1 + math.hypot(*real.tolist(), *imag.tolist()) * nearness
    terms = np.abs(C) @ np.abs(columns) @ partners @ np.abs(entering)
    sound = terms.reshape(-1, 1) / MOST_CANCELLATION * nearness <= np.abs(values)
    if failed or singular or not sound.all():
        values[:, ~sound.all(axis=0) | bool(failed or singular)] = np.nan
    return values.reshape(len(C), B.shape[1], -1)


@lru_cache(256)
def _pairing(signs: bytes) -> tuple[Array, Array, Array]:
    """The unitary matrix that turns real and imaginary parts into conjugate vectors; its
    conjugate; and which columns it mixes.
    """
    upper = np.flatnonzero(np.frombuffer(signs) > 0)
    pairing = np.eye(len(signs) // 8, dtype=complex)
    for k in upper:
        pairing[k : k + 2, k : k + 2] = np.array([[1, 1], [1j, -1j]]) / math.sqrt(2)
    return pairing, pairing.conj(), np.sign(np.abs(pairing))


def by_hessenberg(A: Array, B: Array, C: Array, points: Array) -> Array:
    """Hyman's recurrence on the Hessenberg form that each input starts. It needs no eigenvector,
    so it is as stable for a defective A as for any other.
    """
    (n, m), p = B.shape, len(C)
    if p < m:
        return by_hessenberg(A.T, C.T, B.T, points).swapaxes(0, 1)
    values, states = np.empty((p, m, len(points)), complex), np.empty((n + 1, len(points)), complex)
    negligible, farthest = EPS * np.abs(A).max(), np.abs(points).max()
    for j in range(m):
        # The reflections turn b into the first axis, and carry the rows of C along.
        joint = np.zeros((p + 1 + n,) * 2, order="F")
        joint[:p, p + 1 :], joint[p + 1 :, p], joint[p + 1 :, p + 1 :] = C, B[:, j], A
        lapack.dgehrd(joint, lo=p, overwrite_a=True, lwork=32 * len(joint) + 4200)
        links = np.abs(joint.diagonal(-1)[p:]) > negligible
        links[0] = joint[p + 1, p] != 0
        end = p + 1 + (n if links.all() else int(links.argmin()))
        x = states[: end - p]
        _back_substitute(joint[p + 1 : end, p:end], points, farthest, x)
        np.divide((joint[:p, p + 1 : end] @ x[1:].view(float)).view(complex), x[0], values[:, j])
    return values


def _back_substitute(pair: Array, points: Array, farthest: float, x: Array) -> None:
    """Fills x with the (u, state) for which s state = [b H] (u, state), a column for each s.

    Only the upper triangle of `pair` is read. Each row gives the entry before its own state.
    """
    divisors = 1 / pair.diagonal()
    weights = np.multiply(pair, -divisors[:, None], order="C")
    bound = farthest + np.abs(pair).sum(axis=1)
    growth = np.log1p(bound * np.abs(divisors)).tolist()
    real, product = x.view(float), np.empty_like(points)
    columns, real_product, scales = real.T, product.view(float), divisors.tolist()
    x[-1], grown, length = 1, 0.0, real.shape[1]
    for end in range(len(pair), 0, -BLOCK):
        start = max(end - BLOCK, 0)
        if (grown := grown + sum(growth[start:end])) > MOST_GROWTH:
            largest = np.maximum(real[end:].max(axis=0), -real[end:].min(axis=0))
            real[end:] *= np.repeat(1 / np.maximum(largest[::2], largest[1::2]), 2)
            grown = sum(growth[start:end])
        np.matmul(weights[start:end, end:], real[end:], out=real[start:end])
        for i in range(end - 1, start - 1, -1):
            # In place and by position: here the calls cost more than their arithmetic.
            row = real[i]
            np.multiply(x[i + 1], points, product)
            blas.daxpy(real_product, row, length, scales[i])
            if i + 1 < end:
                blas.dgemv(
                    1, columns[:, i + 1 : end], weights[i, i + 1 : end], 1, row, 0, 1, 0, 1, 0, 1
                )
