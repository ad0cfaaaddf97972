"""Sets of eigenvalues: matching them, grouping them, and their invariant subspaces."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from .arrays import EPS, Array, complement, dominant, equilibrated, null_space, size


@dataclass(frozen=True)
class Roots:
    """A sorted self-conjugate set, with repeated values exactly equal, and each one's error."""

    values: Array
    errors: Array

    @classmethod
    def exact(cls, values: Array) -> "Roots":
        return cls(values, 8 * EPS * np.abs(values))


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


def pole_error(wanted: Array, achieved: Array, unit: float, discrete: bool) -> float:
    """The largest relative miss. `unit` is the size that counts as 1 for a pole at the origin.

    Rounding scatters a k-fold pole by its k-th root however good F is, so the poles of a cluster
    are compared through their polynomial.
    """
    if not wanted.size:
        return 0.0
    achieved, sizes = achieved[match(wanted, achieved)], np.abs(wanted)
    top = max(float(sizes.max()), unit)
    scales = np.maximum(sizes, 1.0) if discrete else np.where(sizes > 1e-6 * top, sizes, top)
    misses = np.abs(achieved - wanted) / scales
    close = np.abs(wanted[:, None] - wanted) <= 1e-3 * np.minimum(scales[:, None], scales)
    if np.count_nonzero(close) > len(wanted):
        crowded = np.flatnonzero(close.sum(axis=1) > 1)
        for members in groups(close[crowded][:, crowded]):
            group = crowded[members]
            misses[group] = _cluster_error(wanted[group], achieved[group], scales[group].max())
    worst = float(misses.max())
    return math.inf if math.isnan(worst) else worst


def _cluster_error(wanted: Array, achieved: Array, scale: float) -> float:
    """The largest difference between the coefficients of their polynomials, about the centre."""
    coefficients = np.zeros((len(wanted) + 1, 2), dtype=complex)
    coefficients[0] = 1
    with np.errstate(all="ignore"):
        for roots in (np.array([wanted, achieved]).T - wanted.sum() / len(wanted)) / scale:
            coefficients[1:] -= roots * coefficients[:-1]
        return float(np.abs(coefficients[:, 0] - coefficients[:, 1]).max())


def resolved_eigenvalues(copies: Array, rate: float) -> Roots:
    """Eigenvalues of ``rate * copies[0]``, told apart only as far as its shaken copies allow.

    Rounding scatters a k-fold eigenvalue by its k-th root, but hardly moves the mean.
    """
    spectra = np.linalg.eigvals(copies).astype(complex)
    values, errors = spectra[0].copy(), np.zeros(len(spectra[0]))
    if not values.size:
        return Roots(values, errors)
    shaken = np.array([spectrum[match(values, spectrum)] for spectrum in spectra[1:]])
    moved = np.abs(shaken - values).max(axis=0)
    moved = np.maximum(moved, moved[match(values.conj(), values)])
    # A short Jordan chain hides at the centre of a longer one's scatter.
    reach = np.maximum(2 * np.minimum.outer(moved, moved), 0.5 * np.maximum.outer(moved, moved))
    for group in groups(np.abs(values[:, None] - values) <= reach):
        # Summing in sorted order gives a group and its mirror image exactly conjugate means.
        real = np.sort(values[group].real).mean()
        imag = values[group].imag
        mean = complex(real, np.sort(abs(imag)).mean() * np.sign(imag[0]))
        values[group] = real if imag.min() <= 0 <= imag.max() else mean
        errors[group] = np.abs(shaken[:, group].mean(axis=1) - values[group[0]]).max()
    errors = np.maximum(errors, 8 * EPS * np.abs(values))
    errors = np.maximum(errors, errors[match(values.conj(), values)])
    values.real[np.abs(values.real) < errors / 10] = 0
    order = np.argsort(values)
    return Roots(values[order] * rate, errors[order] * rate)


def real_schur(matrix: Array) -> tuple[Array, Array, Array]:
    """The real Schur form, its vectors, and its eigenvalues, each pair with the upper one first."""
    if not matrix.size:
        return matrix, matrix, np.zeros(0, dtype=complex)
    triangular, vectors = scipy.linalg.schur(matrix)
    values = np.diag(triangular).astype(complex)
    for i in np.flatnonzero(np.diag(triangular, -1)):
        imag = np.sqrt(abs(triangular[i + 1, i])) * np.sqrt(abs(triangular[i, i + 1]))
        values[i : i + 2] += [1j * imag, -1j * imag]
    return triangular, vectors, values


def extended(matrix: Array, basis: Array, value: complex, avoid: Array | None = None) -> Array:
    """Add one eigenvalue (and its conjugate) to an invariant subspace, within ker `avoid`."""
    rest = complement(basis)
    equations = rest.T @ matrix @ rest - (value if value.imag else value.real) * np.eye(len(rest.T))
    if avoid is not None:
        equations = np.vstack([equations, max(size(matrix), 1.0) * avoid @ rest])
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
    # The complex form can reorder any eigenvalue; a real one may have welded two into a block.
    triangular, vectors = scipy.linalg.rsf2csf(*scipy.linalg.schur(balanced))
    first = selected[match(np.diag(triangular), spectrum)]
    vectors = scipy.linalg.lapack.ztrsen(first.astype(np.int32), triangular, vectors, job="N")[1]
    span = np.linalg.qr(scales[:, None] * vectors[:, :count])[0]
    return dominant(np.hstack([span.real, span.imag]), count)
