"""Joining systems, and trimming the result."""

import numpy as np

from ..linalg.arrays import Array, equilibrated, size
from ..linalg.deflation import grow
from ..linalg.rank import Judge
from ..linalg.system import System
from .response import frequency_response


def _apart(first: Array, second: Array) -> Array:
    """Block diagonal, for floats and fractions alike."""
    joined = np.zeros(np.add(first.shape, second.shape), dtype=np.result_type(first, second))
    joined[: len(first), : first.shape[1]], joined[len(first) :, first.shape[1] :] = first, second
    return joined


def diagonal_of(systems: list[System]) -> System:
    joined = System(*[np.zeros((0, 0))] * 4)
    for system in systems:
        joined = System(*map(_apart, joined, system))
    return joined


def side_by_side(left: System, right: System) -> System:
    """[left right]"""
    A, B = _apart(left.A, right.A), _apart(left.B, right.B)
    return System(A, B, np.hstack([left.C, right.C]), np.hstack([left.D, right.D]))


def times(after: System, before: System) -> System:
    """The product ``after @ before``. The states of `after` come first."""
    A = _apart(after.A, before.A)
    A[: after.n, after.n :] = after.B @ before.C
    B, C = np.vstack([after.B @ before.D, before.B]), np.hstack([after.C, after.D @ before.C])
    return System(A, B, C, after.D @ before.D)


def fed_back(forward: System, back: System, sign: int) -> System | None:
    """``forward (I - sign back forward)^-1``, or None if the loop is not well posed."""
    loop = times(back, forward)
    direct = np.eye(len(loop.D)) - sign * loop.D
    if np.abs(np.linalg.eigvals(direct)).min(initial=1) < 1e-10:
        return None
    gain = np.linalg.inv(direct)
    C = np.hstack([np.zeros((len(forward.C), back.n)), forward.C])
    A, B, C, D = System(loop.A, loop.B, C, forward.D).with_feedback(sign * gain @ loop.C)
    return System(A, B @ gain, C, D @ gain)


def probe_points(dt: float, *systems: System) -> Array:
    """Points across the systems' speeds, on the unstable side and away from every pole."""
    poles = np.concatenate([np.linalg.eigvals(system.A) for system in systems]) - bool(dt)
    speeds = np.abs(poles)[np.abs(poles) > 1e-7 * np.abs(poles).max(initial=0)]
    ends = (speeds.min() / 3, speeds.max() * 3) if speeds.size else (0.1, 10)
    return np.asarray(bool(dt) + np.geomspace(ends[0], ends[1], 15) * np.exp(1.37j))


def mismatch(found: System, wanted: System, dt: float) -> float:
    """The largest difference in each column of the response, beside that column's peak."""
    points = probe_points(dt, found, wanted)
    reference = frequency_response(wanted, points)
    errors = np.abs(frequency_response(found, points) - reference).max(axis=(0, 2), initial=0)
    peaks = np.abs(reference).max(axis=(0, 2), initial=0)
    peaks = np.where(peaks > 1e-12 * peaks.max(initial=0), peaks, peaks.max(initial=0) or 1)
    return float((errors / peaks).max(initial=0))


def trimmed(system: System, dt: float) -> System:
    """The least part of a computed system that has its response.

    Its zeros are not structure, and its errors are those of the work that made it. So ranks are
    judged loosely at first, and a result counts only if its response is confirmed.
    """
    A, scales = equilibrated(system.A)
    B, C = system.B / scales[:, None], system.C * scales
    lengths = [np.linalg.norm(M, axis=axis, keepdims=True) for M, axis in ((B, 0), (C, 1))]
    across, down = (np.maximum(x, 1e-8 * x.max(initial=0) + 1e-300) for x in lengths)
    level = System(A / (size(A) or 1), B / across, C / down, 0 * system.D).matrix
    for tol in (1e-8, 1e-10, 1e-12):
        judge, basis = Judge(tol), np.eye(system.n)
        stack = System.split(judge.copies(level, np.ones(level.shape)), system.n)
        for _ in range(2):
            kept = grow(stack.without_outputs, judge, "")[0]
            stack, basis = stack.projected(kept).dual, basis @ kept[0]
        smaller = System(A, B, C, system.D).projected(basis)
        if smaller.n == system.n:
            break
        if mismatch(smaller, system, dt) <= 1e-8:
            return smaller
    return system


def from_roots(zeros: Array, poles: Array, dt: float) -> System:
    """The proper filter with these zeros and poles and a unit DC gain (or a monic numerator, where
    a zero blocks DC). Its companion form is in a variable in which the poles are near 1.
    """
    rest, n = int(bool(dt)), len(poles)
    scale = float(np.exp(np.log(np.abs(poles - rest)).mean())) if n else 1.0
    top, bottom = (np.atleast_1d(np.poly((x - rest) / scale)).real[::-1] for x in (zeros, poles))
    top = np.pad(top * (bottom[0] / top[0] if top[0] else 1), (0, n - len(zeros)))
    A = np.eye(n, k=1)
    A[n - 1 :] -= bottom[:n]
    B, C = np.eye(n, 1, 1 - n), (top - top[n] * bottom)[None, :n]
    return System(rest * np.eye(n) + scale * A, scale * B, C, top[None, n:])
