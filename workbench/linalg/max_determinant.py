"""Picks a unit vector from each of n subspaces, so that together they span a large volume.

All the vectors move at once, up the slope of log |det X|. Vector j is ``spaces[j] @ mix[j]`` and
``mirror[j]`` is the index of its conjugate, so indexing by `mirror` conjugates. Row j of the
inverse of X is normal to all the other vectors.
"""

import math

import numpy as np
from scipy.linalg import lapack

from ..interruption import checkpoint
from .arrays import Array

# More cheap steps than these gain a little volume, but nothing in the condition number.
FIRST_CLIMBS = 3
CLIMBS = 17
MOMENTUM = 0.75
# Up to this size, Newton's method finds the maximum exactly. F is often a simple matrix there.
MOST_STATES_TO_SETTLE = 12
CLIMBS_BEFORE_SETTLING = 5
MOST_NEWTON_STEPS = 40
LAST_STEP = 1e-5
# If the maximum that a drag follows vanishes, the vectors move to the next in steps of this length.
LEASH = 0.1
GENTLE_SLOPE = 0.2


def widest(spaces: Array, mirror: Array, start: Array, warm: bool) -> tuple[Array, float]:
    """The vectors as columns, and the least sine of the angle between one and the others.

    The search begins next to the columns of `start`. With `warm` these are nearly the best.
    """
    mix = _unit((start.T.conj()[:, None] @ spaces)[:, 0].conj())
    mix = _oriented(spaces, mirror, mix if warm else _climbed(spaces, mirror, mix, FIRST_CLIMBS))
    if len(spaces) > MOST_STATES_TO_SETTLE:
        mix = _climbed(spaces, mirror, mix, CLIMBS)
    elif warm:
        mix = _settled(spaces, mirror, mix, LEASH)
    else:
        mix = _climbed(spaces, mirror, mix, CLIMBS_BEFORE_SETTLING)
        mix = _settled(spaces, mirror, mix, math.inf)
    normals = _normals(spaces, mix)
    return _columns(spaces, mix), float(np.vecdot(normals, normals).real.max() ** -0.5)


def _climbed(spaces: Array, mirror: Array, mix: Array, steps: int) -> Array:
    """Gradient steps with momentum. A vector that nearly depends on the others has a huge slope,
    and is slowed down, or all such would flee in the same direction.
    """
    velocity = np.zeros_like(mix)
    for _ in range(steps):
        checkpoint("choosing eigenvectors")
        best = (_normals(spaces, mix)[:, None] @ spaces)[:, 0].take(mirror, axis=0)
        velocity = MOMENTUM * velocity + (best - mix) / np.vecdot(best, best)[:, None]
        mix = _unit(mix + velocity)
    return mix


def _oriented(spaces: Array, mirror: Array, mix: Array) -> Array:
    """A pair may do better to turn the other way in its plane. No climb finds that, because the
    volume is zero in between.
    """
    if mirror.tolist() == list(range(len(mirror))):
        return mix
    normals = _normals(spaces, mix)
    same, opposite = ((rows[:, None] @ spaces)[mirror, 0] for rows in (normals, normals[mirror]))
    better = np.vecdot(opposite, opposite).real > (1 + 1e-6) * np.vecdot(same, same).real
    return np.where(better[:, None], _unit(opposite), mix)


def _settled(spaces: Array, mirror: Array, mix: Array, leash: float) -> Array:
    """Newton steps on log |det X| - |mix|^2 / 2, whose top has unit vectors.

    The damping fades with the slope, so a flat top is reached as quickly as a sharp one. The steps
    on gentle slopes, where little is to be gained, add up to at most `leash`.
    """
    n, _, m = spaces.shape
    side_by_side, identity = spaces.transpose(1, 0, 2).reshape(n, -1), np.eye(n * m)
    factors, caution = lapack.zgetrf(_columns(spaces, mix)), 1.0
    for _ in range(MOST_NEWTON_STEPS):
        # Entry [i, j] is the part of space j that lies along normal i.
        along = _inverse(*factors).dot(side_by_side).reshape(n, n, m)
        slope = (along[mirror, mirror] - mix).ravel()
        steepness, volume = _length(slope), _volume(factors[0])
        if not 1e-14 < steepness < 1e14:
            break
        coupling = along.transpose(1, 2, 0)[mirror, :, :, None] * along[mirror, None]
        while (damping := caution * steepness + 1e-9) < 1e14:
            bend = coupling.reshape(n * m, -1) + (1 + damping) * identity
            _, step, indefinite = lapack.zposv(bend, slope)
            if not indefinite:
                length = _length(step)
                spent = length if steepness < GENTLE_SLOPE else 0.0
                share = leash / spent if spent > leash else 1.0
                moved = _unit(mix + share * step.reshape(n, m))
                if share < 1 or length < LAST_STEP:
                    return moved
                factors = lapack.zgetrf(_columns(spaces, moved))
                if _volume(factors[0]) >= volume:
                    break
            caution *= 4
        else:
            break
        mix, caution, leash = moved, caution / 2, leash - spent
    return mix


def _columns(spaces: Array, mix: Array) -> Array:
    return np.asarray((spaces @ mix[:, :, None])[:, :, 0].T)


def _normals(spaces: Array, mix: Array) -> Array:
    return _inverse(*lapack.zgetrf(_columns(spaces, mix), overwrite_a=True))


def _inverse(factors: Array, pivots: Array, singular: int) -> Array:
    if singular:
        return np.full_like(factors, np.nan)
    return np.asarray(lapack.zgetri(factors, pivots, lwork=64 * len(factors))[0])


def _volume(factors: Array) -> float:
    return float(abs(math.prod(factors.diagonal().tolist())))


def _length(vector: Array) -> float:
    return math.sqrt(np.vdot(vector, vector).real)


def _unit(rows: Array) -> Array:
    return np.asarray(rows / np.sqrt(np.vecdot(rows, rows))[:, None])
