"""Three ways to evaluate C (sI - A)^-1 B at many points. Each gives p x m x len(points).

The two quick ones leave NaN where they cannot vouch for a value.
"""

import math

import numpy as np
from scipy.linalg import blas, lapack

from .arrays import EPS, Array
from .hyman import HymanRecurrence

# The terms of a modal sum may be this much larger than the sum. That keeps about ten digits.
MOST_CANCELLATION = 1e6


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
    # LAPACK stores a pair as its real and imaginary parts. A column plus i times its partner is
    # an eigenvector, and a real one is its own partner.
    partners = np.array([k + (x > 0) - (x < 0) for k, x in enumerate(imag.tolist())])
    leaving, partnered = leaving + 1j * leaving.take(partners, 1), entering.take(partners, 0)
    residues = leaving[:, None] * (0.5 * entering - 0.5j * partnered).T
    nearness = points - poles[:, None]
    values: Array = residues.reshape(-1, len(A)) @ np.reciprocal(nearness, nearness)
    nearness = np.maximum.reduce(np.abs(nearness))
    # An eigenvalue's own error counts for more beside a slow or a near pole.
    nearness *= 1 + math.hypot(*real.tolist(), *imag.tolist()) * nearness
    terms = np.abs(C) @ np.abs(columns) @ (np.abs(entering) + np.abs(partnered))
    sound = terms.reshape(-1, 1) / MOST_CANCELLATION * nearness <= np.abs(values)
    if failed or singular or not sound.all():
        values[:, ~sound.all(axis=0) | bool(failed or singular)] = np.nan
    return values.reshape(len(C), B.shape[1], -1)


def by_hessenberg(A: Array, B: Array, C: Array, points: Array) -> Array:
    """Hyman's recurrence on the Hessenberg form that each input starts. It needs no eigenvector,
    so it is as stable for a defective A as for any other.
    """
    (n, m), p = B.shape, len(C)
    if p < m:
        return by_hessenberg(A.T, C.T, B.T, points).swapaxes(0, 1)
    values, recurrence = np.empty((p, m, len(points)), complex), HymanRecurrence(n, points)
    # The reflections turn b into the first axis, and carry the rows of C along.
    frame = np.zeros((p + 1 + n,) * 2, order="F")
    frame[:p, p + 1 :], frame[p + 1 :, p + 1 :] = C, A
    negligible = EPS * abs(A.flat[blas.idamax(A.ravel())])
    for j in range(m):
        frame[p + 1 :, p] = B[:, j]
        joint = lapack.dgehrd(frame, lo=p, lwork=32 * len(frame) + 4200)[0]
        links = joint.diagonal(-1)[p:].tolist()
        reached = next((k for k, x in enumerate(links) if abs(x) <= negligible * bool(k)), n)
        end = p + 1 + reached
        x, _ = recurrence.solve(joint[p + 1 : end, p:end])
        np.divide((joint[:p, p + 1 : end] @ x[1:].view(float)).view(complex), x[0], values[:, j])
    return values
