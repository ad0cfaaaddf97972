"""Joining systems, and trimming the result."""

import math

import numpy as np

from ..linalg.arrays import EPS, Array, equilibrated, frobenius_norm
from ..linalg.deflation import grow
from ..linalg.rank import RankTest, reroundings, roundings
from ..linalg.system import System
from .response import frequency_response
from .time_base import TimeBase

MOST_RESONANCES = 50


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


def series(after: System, before: System) -> System:
    """The product ``after @ before``. The states of `after` come first."""
    A = _apart(after.A, before.A)
    A[: after.n, after.n :] = after.B @ before.C
    B, C = np.vstack([after.B @ before.D, before.B]), np.hstack([after.C, after.D @ before.C])
    return System(A, B, C, after.D @ before.D)


def feedback(forward: System, back: System, sign: int) -> System | None:
    """``forward (I - sign back forward)^-1``, or None if the loop is not well posed."""
    loop = series(back, forward)
    direct = np.eye(len(loop.D)) - sign * loop.D
    if np.abs(np.linalg.eigvals(direct)).min(initial=1) < 1e-10:
        return None
    gain = np.linalg.inv(direct)
    C = np.hstack([np.zeros((len(forward.C), back.n)), forward.C])
    A, B, C, D = System(loop.A, loop.B, C, forward.D).with_feedback(sign * gain @ loop.C)
    return System(A, B @ gain, C, D @ gain)


def probe_points(time: TimeBase, *systems: System) -> Array:
    """Points across the systems' speeds and beside their resonances, all on the unstable side.

    Rounding scatters a k-fold pole on the boundary by its k-th root, and a response that near to it
    is noise. So a pole's speed and its damping count only where they are well above its error.
    """
    shifted = [equilibrated(system.shifted(time.rest).A)[0] for system in systems]
    poles, errors = map(np.concatenate, zip(*(_poles(A, time) for A in shifted), strict=True))
    speeds, margins = time.speed(poles), time.margin(poles)
    moving = speeds[speeds > np.maximum(10 * errors, 1e-7 * speeds.max(initial=0))]
    if not moving.size:
        moving = np.array([max(map(frobenius_norm, shifted)) or 1.0])
    across = time.rest + np.geomspace(moving.min() / 3, moving.max() * 3, 15) * np.exp(1.37j)
    damped = margins > np.maximum(10 * errors, 1e-6 * speeds)
    ringing = poles[(poles.imag > 0) & damped & (margins < 0.1 * speeds)][:MOST_RESONANCES]
    return np.concatenate([across, ringing + 1.3 * (time.mirrored(ringing) - ringing)])


def _poles(shifted: Array, time: TimeBase) -> tuple[Array, Array]:
    """From A less its point of rest. Also gives how far the errors of earlier work move each."""
    poles = np.linalg.eigvals(shifted)
    noise = next(roundings(shifted.shape, np.abs(shifted).max(initial=0)))
    moved = np.linalg.eigvals(shifted + noise + 4 * EPS * time.rest * np.eye(len(shifted)))
    return poles + time.rest, np.abs(moved[:, None] - poles).min(axis=0, initial=np.inf)


def mismatch(found: System, wanted: System, time: TimeBase, rerounded: bool = False) -> float:
    """The largest difference in each column of the response, beside that column's peak.

    With `rerounded`, what the rounding of `found` could do counts too.
    """
    points, copies = probe_points(time, found, wanted), [found]
    if rerounded:
        sizes = np.abs(found.shifted(time.shift(found.A)).matrix)
        copies.append(System.split(found.matrix + reroundings(sizes, 1)[0], found.n))
    reference = frequency_response(wanted, points)
    errors = np.abs([frequency_response(copy, points) - reference for copy in copies])
    peaks = np.abs(reference).max(axis=(0, 2), initial=0)
    peaks = np.where(peaks > 1e-12 * peaks.max(initial=0), peaks, peaks.max(initial=0) or 1)
    worst = float((errors.max(axis=(0, 1, 3), initial=0) / peaks).max(initial=0))
    return math.inf if math.isnan(worst) else worst


def minimal_part(system: System, time: TimeBase) -> System:
    """The least part of a computed system that has its response.

    Its zeros are not structure, and its errors are those of the work that made it. So ranks are
    judged loosely at first, and a result counts only if its response is confirmed.
    """
    if not np.isfinite(system.matrix).all():
        raise OverflowError
    origin = time.shift(system.A)
    A, scales = equilibrated(system.shifted(origin).A)
    B, C = system.B / scales[:, None], system.C * scales
    lengths = [np.linalg.norm(M, axis=axis, keepdims=True) for M, axis in ((B, 0), (C, 1))]
    across, down = (np.maximum(x, 1e-8 * x.max(initial=0) + 1e-300) for x in lengths)
    level = System(A / (frobenius_norm(A) or 1), B / across, C / down, 0 * system.D).matrix
    for tol in (1e-8, 1e-10, 1e-12):
        rank_test, basis = RankTest(tol), np.eye(system.n)
        stack = System.split(rank_test.copies(level, np.ones(level.shape)), system.n)
        for _ in range(2):
            kept = grow(stack.without_outputs, rank_test, "")[0]
            stack, basis = stack.projected(kept).dual, basis @ kept[0]
        smaller = System(A, B, C, system.D).projected(basis).shifted(-origin)
        if smaller.n == system.n:
            break
        if mismatch(smaller, system, time) <= 1e-8:
            return smaller
    return system


def from_roots(zeros: Array, poles: Array, time: TimeBase) -> System:
    """The proper filter with these zeros and poles and a unit DC gain (or a monic numerator, where
    a zero blocks DC). Its companion form is in a variable in which the poles are near 1.
    """
    rest, n = time.rest, len(poles)
    scale = float(np.exp(np.log(np.abs(poles - rest)).mean())) if n else 1.0
    top, bottom = (np.atleast_1d(np.poly((x - rest) / scale)).real[::-1] for x in (zeros, poles))
    top = np.pad(top * (bottom[0] / top[0] if top[0] else 1), (0, n - len(zeros)))
    A = np.eye(n, k=1)
    A[n - 1 :] -= bottom[:n]
    B, C = np.eye(n, 1, 1 - n), (top - top[n] * bottom)[None, :n]
    return System(rest * np.eye(n) + scale * A, scale * B, C, top[None, n:])
