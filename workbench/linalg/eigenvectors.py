"""Pole placement with several inputs, choosing well-conditioned eigenvectors.

It looks for X with (A + BF) X = X T, T block triangular, and the volume of X large. True
eigenvectors serve where they stand well apart. Otherwise some columns lean on others.
"""

import numpy as np
from scipy.linalg import lapack

from ..cache import recent
from .arrays import Array, frozen
from .banded import BandedPair, Choices
from .jordan_vectors import NARROW, crowding, jordan_columns
from .max_determinant import widest
from .spectrum import match

# A pair this close to the real axis, relatively, is placed as a double real pole.
FLATTEST_PAIR = 1e-7
# The choices of all the poles at once take n * n * m numbers. Beyond this they are taken in turn.
MOST_NUMBERS = 2**24


def robust_gain(pair: BandedPair, poles: Array, near: Array | None) -> Array:
    """The search starts from the eigenvectors that the gain `near` gives."""
    poles = np.where(np.abs(poles.imag) > FLATTEST_PAIR * np.abs(poles), poles, poles.real)
    warm = None if near is None else _present_columns(pair.A + pair.B @ (near @ pair.basis), poles)
    generic = pair.basis.T @ _generic_rotation(len(poles))
    # The generic part keeps the columns of a defective start apart.
    start = generic if warm is None else warm + 1e-6 * generic
    X, T = _true_eigenvectors(pair, poles, start, warm is not None), real_blocks(poles)
    if X is None:
        try:
            X, T = jordan_columns(pair, poles, start, T)
        except np.linalg.LinAlgError:
            return np.full(pair.B.T.shape, np.nan)
    *_, gain, singular = lapack.dgesv(X.T, (X @ T - pair.A @ X).T @ pair.B)
    return np.full(pair.B.T.shape, np.nan) if singular else np.asarray((pair.basis @ gain).T)


def real_blocks(poles: Array) -> Array:
    """The real block-diagonal matrix that has these poles."""
    turns = np.diag(np.maximum(poles.imag[:-1], 0), 1)
    return np.asarray(np.diag(poles.real) + turns - turns.T)


def _true_eigenvectors(pair: BandedPair, poles: Array, start: Array, warm: bool) -> Array | None:
    """Their real and imaginary parts, or None if a column would have to lean."""
    n, m = pair.B.shape
    if n * n * m > MOST_NUMBERS or crowding(poles, m).any():
        return None
    spaces = np.empty((n, n, m), dtype=complex)
    for j, pole in enumerate(poles.tolist()):
        spaces[j] = spaces[j - 1].conj() if pole.imag < 0 else Choices(pair, pole).eigenvectors
    side = np.sign(poles.imag)
    mirror = np.arange(n) + side.astype(int)
    start = np.where(side < 0, start[:, mirror] - 1j * start, start + 1j * side * start[:, mirror])
    # A symmetric plant has two best F, mirror images. This sense picks the one the gallery shows.
    X, sine = widest(spaces, mirror, start if warm else start.conj(), warm)
    return np.where(side < 0, X.imag[:, mirror], X.real) if sine > NARROW else None


def _present_columns(closed: Array, poles: Array) -> Array | None:
    """The real and imaginary parts of a loop's eigenvectors, in the order of the nearest poles."""
    if not np.isfinite(closed).all():
        return None
    real, imag, _, vectors, failed = lapack.dgeev(closed, compute_vl=False, lwork=64 * len(closed))
    return None if failed else np.asarray(vectors[:, match(poles, real + 1j * imag)])


@recent(8)
def _generic_rotation(n: int) -> Array:
    return frozen(np.linalg.qr(np.random.default_rng(0).standard_normal((n, n)))[0])
