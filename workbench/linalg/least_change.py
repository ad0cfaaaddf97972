"""Pole placement by small gains: one eigenvector at a time, each the cheapest that is left.

It takes only orthogonal steps, and any multiplicities.
"""

import numpy as np

from ..interruption import checkpoint
from .arrays import EPS, Array, complement, frobenius_norm
from .eigenvectors import FLATTEST_PAIR
from .spectrum import match, quotient_basis, real_schur

# A pole this near to where it is wanted, beside its distance from the origin, stays.
IN_PLACE = 1e-10
# Input directions weaker than this, beside the whole pair, are rounding.
WEAKEST_REACH = 1e-11
# Mixtures of the two cheapest eigenvectors, to try for a complex pole.
_MIXES = np.array(
    [
        [1, 0],
        *([1, size * 1j**turn] for size in (0.25, 1) for turn in np.arange(0, 4, 0.5)),
        [0, 1],
    ]
).T


def least_change(A: Array, B: Array, poles: Array) -> Array:
    """A small F such that A + BF has `poles`. The modes that are in place keep their motions."""
    poles = np.where(np.abs(poles.imag) > FLATTEST_PAIR * np.abs(poles), poles, poles.real)
    schur = real_schur(A)
    partners = match(poles, schur.eigenvalues)
    gaps, sizes = np.abs(poles - schur.eigenvalues[partners]), np.abs(poles)
    placed = gaps <= IN_PLACE * sizes + 10 * EPS * frobenius_norm(A)
    placed &= np.sign(poles.imag) == np.sign(schur.eigenvalues[partners].imag)
    stay = np.zeros(len(A), dtype=bool)
    stay[partners[placed]] = True
    rest, F = quotient_basis(schur, stay), np.zeros(B.T.shape)
    moving = np.count_nonzero(~placed & (poles.imag == 0)) + 2 * np.sum(~placed & (poles.imag > 0))
    if rest is None or rest.shape[1] != moving:
        rest, placed = schur.vectors, np.zeros_like(placed)
    # The nearest first, so that no pole takes the mode of another.
    for k in np.argsort(gaps / (sizes + gaps + 1e-300), kind="stable").tolist():
        if placed[k] or poles[k].imag < 0:
            continue
        checkpoint("placing poles")
        states, inputs = _cheapest_motion(rest.T @ A @ rest, rest.T @ B, poles[k])
        axes, triangle = np.linalg.qr(states, mode="complete")
        rest, width = rest @ axes, states.shape[1]
        F += np.linalg.solve(triangle[:width].T, inputs.T).T @ rest[:, :width].T
        rest = rest[:, width:]
    return F


def deadbeat(A: Array, B: Array) -> Array:
    """The least F that makes A + BF nilpotent with the shortest chains (Van Dooren, 1984).

    Each step splits off all the states that one input can bring into those split off before.
    """
    rest, F, size = np.eye(len(A)), np.zeros(B.T.shape), frobenius_norm(B)
    while rest.size:
        motion = rest.T @ A @ rest
        left, values, right = np.linalg.svd(rest.T @ B)
        rank = max(1, np.count_nonzero(values > WEAKEST_REACH * size))
        stopped = complement(motion.T @ left[:, rank:])
        inputs = -(right[:rank].T / values[:rank]) @ left[:, :rank].T @ motion @ stopped
        F += inputs @ (rest @ stopped).T
        rest = rest @ complement(stopped)
    return F


def _cheapest_motion(A: Array, B: Array, pole: complex) -> tuple[Array, Array]:
    """The real columns of an x and a u with Ax + Bu = pole x, and u small beside x."""
    n, pole = len(A), pole if pole.imag else pole.real
    motions = complement(np.hstack([A - pole * np.eye(n), B]).conj().T)
    motions = motions @ np.linalg.svd(motions[n:])[2][::-1].conj().T
    if not pole.imag:
        return motions[:n, :1], motions[n:, :1]
    # A nearly real x needs a large gain to turn it. `gains` is that gain squared, and halved.
    motions = motions[:, :2] @ _MIXES if B.shape[1] > 1 else motions
    x, u = motions[:n], motions[n:]
    xx, uu = (np.abs(x) ** 2).sum(axis=0), (np.abs(u) ** 2).sum(axis=0)
    x2, u2 = (x * x).sum(axis=0), (u * u).sum(axis=0)
    areas = xx**2 - np.abs(x2) ** 2
    gains = (xx * uu - (x2.conj() * u2).real) / np.maximum(areas, 1e-300)
    best = motions[:, np.where(areas > 1e-15 * xx**2, gains, np.inf).argmin()]
    columns = np.column_stack([best.real, best.imag])
    return columns[:n], columns[n:]
