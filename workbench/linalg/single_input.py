"""The one gain f that gives H + e1 f its poles, for an unreduced Hessenberg H."""

import math

import numpy as np
from scipy.linalg import lapack

from ..interruption import checkpoint
from .arrays import Array
from .spectrum import match, pole_error

# Ackermann's formula is quick, and keeps the digits of a graded plant. But its rounding errors can
# grow exponentially with the states, so beyond these it is checked.
MOST_UNCHECKED_STATES = 20
HARMLESS_MISS = 1e-11
# Sensitive poles are missed by any gain, and by how much is then partly luck.
CLEAR_MARGIN = 100


def single_input_gain(H: Array, poles: Array) -> Array:
    gain = by_ackermann(H, poles)
    if len(H) <= MOST_UNCHECKED_STATES or (miss := _miss(H, gain, poles)) <= HARMLESS_MISS:
        return gain
    other = by_deflation(H, poles)
    return other if _miss(H, other, poles) < min(miss / CLEAR_MARGIN, 1) else gain


def by_ackermann(H: Array, poles: Array) -> Array:
    """In this form the formula needs no inverse and no coefficients."""
    row = np.zeros(len(poles), dtype=complex)
    row[-1] = 1
    divisors = [*H.diagonal(-1)[::-1].tolist(), 1.0]
    for pole, divisor in zip(_leja_order(poles), divisors, strict=True):
        row = (row.real @ H + 1j * (row.imag @ H) - pole * row) / divisor
    return np.asarray(-row.real)


def by_deflation(H: Array, poles: Array) -> Array:
    """An RQ step, shifted by a pole, splits off its eigenvector. It takes only rotations."""
    n = len(H)
    # Below H is the basis, which the same rotations turn.
    work = np.asfortranarray(np.vstack([H, np.eye(n)]), dtype=complex)
    flat, height, gain, drive = work.ravel("F"), 2 * n, np.zeros(n, dtype=complex), 1 + 0j

    def turn(first: int, gap: int, count: int, step: int, c: float, s: complex) -> None:
        lapack.zrot(flat, flat, c, s, count, first + gap, step, first, step, True, True)

    for k, pole in enumerate(poles.tolist()):
        checkpoint("placing poles")
        diagonal = np.arange(k, n)
        work[diagonal, diagonal] -= pole
        rotations = []
        for j in range(n - 2, k - 1, -1):
            c, s, _ = lapack.zlartg(work[j + 1, j + 1], work[j + 1, j])
            turn(j * height + k, height, height - k, 1, c, s)
            work[j + 1, j] = 0
            rotations.append((j, c, s.conjugate()))
        gain -= work[k, k] / drive * work[n:, k].conj()
        for j, c, s in rotations:
            turn(j * height + j, 1, n - j, height, c, s)
        drive *= s if rotations else 1
        work[diagonal, diagonal] += pole
    return gain.real


def _miss(H: Array, gain: Array, poles: Array) -> float:
    closed = np.vstack([H[0] + gain, H[1:]])
    if not np.isfinite(closed).all():
        return math.inf
    achieved, sizes = np.linalg.eigvals(closed), np.abs(poles)
    top = max(float(sizes.max()), 1.0)
    scales = np.where(sizes > 1e-6 * top, sizes, top)
    return pole_error(poles, achieved[match(poles, achieved)], scales)


def _leja_order(points: Array) -> list[complex]:
    """Each next point is far from those before it, which keeps partial products small."""
    score, ordered = 1e-9 * np.abs(points), []
    distances = np.log(np.abs(points[:, None] - points) + 1e-300)
    np.fill_diagonal(distances, -np.inf)
    for _ in points:
        best = score.argmax()
        ordered.append(points[best])
        score += distances[best]
    return ordered
