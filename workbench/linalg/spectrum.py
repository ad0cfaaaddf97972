"""Sets of eigenvalues: matching them, grouping them, and their invariant subspaces."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import scipy.linalg
from scipy.linalg import lapack

from .arrays import EPS, Array, complement, dominant, equilibrated, frobenius_norm, null_space
from .hessenberg import eigenvalue_shifts
from .rank import MARGIN_OF_ONE_COPY, roundings, uncertainty

# From this many eigenvalues, estimating their shifts is quicker than finding them all again.
MANY_EIGENVALUES = 24


@dataclass(frozen=True)
class Roots:
    """A sorted self-conjugate set, with repeated values exactly equal, and each one's error."""

    values: Array
    _find_errors: Callable[[], Array]

    @classmethod
    def exact(cls, values: Array) -> "Roots":
        return cls(values, partial(np.zeros, len(values)))

    @cached_property
    def errors(self) -> Array:
        return np.maximum(self._find_errors(), 8 * EPS * np.abs(self.values))

    def errors_of(self, some: Array) -> Array:
        """0 for a value that is not among these."""
        return np.asarray((self.errors * (some[:, None] == self.values)).max(axis=1, initial=0))


def match(wanted: Array, found: Array) -> Array:
    """For each of `wanted`, the index of its own partner in `found`, which may be longer."""
    distances = np.abs(wanted[:, None] - found)
    nearest = distances.argmin(axis=1) if distances.size else np.zeros(0, dtype=int)
    if len(set(nearest.tolist())) == len(wanted):
        return nearest
    from scipy.optimize import linear_sum_assignment

    # The root keeps near pairs together, where plain distances on a line would tie.
    return np.asarray(linear_sum_assignment(np.sqrt(distances))[1])


def without(values: Array, removed: Array) -> Array:
    """`values` less the partners of `removed`."""
    return np.delete(values, match(removed, values))


def groups(linked: Array) -> list[Array]:
    """The connected components of a symmetric relation, as arrays of indices."""
    labels = np.arange(len(linked))
    for i, j in zip(*np.nonzero(np.triu(linked, 1)), strict=True):
        if labels[i] != labels[j]:
            labels[labels == labels[j]] = labels[i]
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


def pole_error(wanted: Array, achieved: Array, scales: Array) -> float:
    """The largest miss of a pole by its partner in `achieved`, as a share of its own scale.

    Rounding scatters a k-fold pole by its k-th root however good F is, so the poles of a cluster
    are compared through their polynomial.
    """
    misses = np.abs(achieved - wanted) / scales
    close = np.abs(wanted[:, None] - wanted) <= 1e-3 * np.minimum(scales[:, None], scales)
    if np.count_nonzero(close) > len(wanted):
        crowded = np.flatnonzero(close.sum(axis=1) > 1)
        for members in groups(close[crowded][:, crowded]):
            group = crowded[members]
            misses[group] = _cluster_error(wanted[group], achieved[group], scales[group].min())
    worst = float(misses.max(initial=0))
    return math.inf if math.isnan(worst) else worst


def _cluster_error(wanted: Array, achieved: Array, scale: float) -> float:
    """The largest difference between the coefficients of their polynomials, about the centre."""
    coefficients = np.zeros((len(wanted) + 1, 2), dtype=complex)
    coefficients[0] = 1
    with np.errstate(all="ignore"):
        for roots in (np.array([wanted, achieved]).T - wanted.sum() / len(wanted)) / scale:
            coefficients[1:] -= roots * coefficients[:-1]
        return float(np.abs(coefficients[:, 0] - coefficients[:, 1]).max())


def resolved_eigenvalues(copies: Array, rate: float, origin: int = 0) -> Roots:
    """Those of ``rate * copies[0] + origin I``, told apart only as far as the copies allow."""
    if not copies.size:
        return Roots.exact(np.zeros(0, dtype=complex))
    values = np.sort_complex(np.linalg.eigvals(copies[0]))
    if len(values) >= MANY_EIGENVALUES and _plainly_simple(values, copies[1]):
        return Roots(values * rate + origin, partial(_largest_shifts, values, copies[1:], rate))
    # Shaking a sparse plant may leave a Jordan chain whole, which rounding on the way here breaks.
    noise = next(roundings(copies[1:].shape, 0.1)) * uncertainty(copies[0])
    spectra = np.linalg.eigvals(copies[1:] + noise)
    return merged_roots(values * rate + origin, spectra * rate + origin, origin)


def merged_roots(values: Array, spectra: Array, origin: int) -> Roots:
    """`values`, told apart only as far as `spectra`, those of shaken copies, allow."""
    if not values.size:
        return Roots.exact(values)
    values, errors = _merged(values - origin, spectra - origin)
    values.real[np.abs(values.real) < errors / 10] = 0
    order = np.argsort(values)
    return Roots(values[order] + origin, partial(np.take, errors, order))


def _plainly_simple(values: Array, shaken: Array) -> bool:
    """Whether each value is far from the others, and from the imaginary axis, for its shift."""
    gaps = np.abs(values[:, None] - values)
    np.fill_diagonal(gaps, np.abs(values.real))
    shifts = eigenvalue_shifts(values, shaken)
    return bool(((shifts > 0) & (shifts < gaps.min(axis=1) / MARGIN_OF_ONE_COPY)).all())


def _largest_shifts(values: Array, shaken: Array, rate: float) -> Array:
    return np.asarray(rate * np.max([eigenvalue_shifts(values, copy) for copy in shaken], axis=0))


def _merged(values: Array, spectra: Array) -> tuple[Array, Array]:
    """Sorted `values` with each cluster that the shaken `spectra` blur at its mean, and errors.

    Rounding scatters a k-fold eigenvalue by its k-th root, but hardly moves the mean.
    """
    shaken = np.array([spectrum[match(values, spectrum)] for spectrum in spectra])
    mirror = np.argsort(values.conj())
    moved = np.abs(shaken - values).max(axis=0)
    moved = np.maximum(moved, moved[mirror])
    # A short Jordan chain hides at the centre of a longer one's scatter.
    reach = np.maximum(2 * np.minimum.outer(moved, moved), 0.5 * np.maximum.outer(moved, moved))
    linked = np.abs(values[:, None] - values) <= reach
    crowded = np.flatnonzero(linked.sum(axis=1) > 1)
    if not crowded.size:
        return values, moved
    values, errors = values.copy(), moved
    for members in groups(linked[np.ix_(crowded, crowded)]):
        group = crowded[members]
        # Summing in sorted order gives a group and its mirror image exactly conjugate means.
        real = np.sort(values[group].real).mean()
        imag = values[group].imag
        mean = complex(real, np.sort(abs(imag)).mean() * np.sign(imag[0]))
        values[group] = real if imag.min() <= 0 <= imag.max() else mean
        errors[group] = np.abs(shaken[:, group].mean(axis=1) - values[group[0]]).max()
    return values, np.maximum(errors, errors[mirror])


class Schur(NamedTuple):
    """Of each pair among the `eigenvalues`, the upper one comes first."""

    triangular: Array
    vectors: Array
    eigenvalues: Array


def real_schur(matrix: Array) -> Schur:
    if not matrix.size:
        return Schur(matrix, matrix, np.zeros(0, dtype=complex))
    triangular, vectors = scipy.linalg.schur(matrix)
    values = np.diag(triangular).astype(complex)
    for i in np.flatnonzero(np.diag(triangular, -1)):
        imag = np.sqrt(abs(triangular[i + 1, i])) * np.sqrt(abs(triangular[i, i + 1]))
        values[i : i + 2] += [1j * imag, -1j * imag]
    return Schur(triangular, vectors, values)


def quotient_basis(schur: Schur, stay: Array) -> Array | None:
    """An orthonormal basis of what is orthogonal to the modes that `stay`, each with its conjugate.

    None if those are too near to the others to be split from them.
    """
    _, vectors, _, _, kept, *_, failed = scipy.linalg.lapack.dtrsen(
        stay, schur.triangular, schur.vectors, job="N"
    )
    return None if failed else np.asarray(vectors[:, kept:])


def extended(matrix: Array, basis: Array, value: complex, avoid: Array | None = None) -> Array:
    """Add one eigenvalue (and its conjugate) to an invariant subspace, within ker `avoid`."""
    rest = complement(basis)
    equations = rest.T @ matrix @ rest - (value if value.imag else value.real) * np.eye(len(rest.T))
    if avoid is not None:
        equations = np.vstack([equations, max(frobenius_norm(matrix), 1.0) * avoid @ rest])
    vector = null_space(equations, 1)
    new = dominant(np.hstack([vector.real, vector.imag]), 2 if value.imag else 1)
    return np.hstack([basis, rest @ new])


def invariant_subspace(matrix: Array, spectrum: Array, selected: Array) -> Array:
    """An orthonormal basis of the invariant subspace for ``spectrum[selected]``.

    `spectrum` holds all the eigenvalues, more accurately than `matrix` gives them. The selection
    is self-conjugate, and takes all copies of a repeated value or none.
    """
    count = int(selected.sum())
    if count in (0, len(matrix)):
        return np.eye(len(matrix), count)
    balanced, scales = equilibrated(matrix)
    triangular, vectors, values = real_schur(balanced)
    first, pairs = selected[match(values, spectrum)], np.flatnonzero(values.imag > 0)
    if (first[pairs] == first[pairs + 1]).all():
        _, ordered, *_, failed = lapack.dtrsen(first.astype(np.int32), triangular, vectors, job="N")
        if not failed:
            return np.linalg.qr(scales[:, None] * ordered[:, :count])[0]
    # The real Schur form has joined two eigenvalues in one block. The complex form parts them.
    triangular, vectors = scipy.linalg.rsf2csf(triangular, vectors)
    first = selected[match(np.diag(triangular), spectrum)]
    vectors = lapack.ztrsen(first.astype(np.int32), triangular, vectors, job="N")[1]
    span = np.linalg.qr(scales[:, None] * vectors[:, :count])[0]
    return dominant(np.hstack([span.real, span.imag]), count)
