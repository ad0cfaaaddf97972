"""Sets of eigenvalues: matching them, grouping them, and their invariant subspaces."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from .arrays import EPS, Array, complement, dominant, null_space, size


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


def resolved_eigenvalues(copies: Array, rate: float) -> Roots:
    """Eigenvalues of ``rate * copies[0]``, told apart only as far as its shaken copies allow.

    Rounding scatters a k-fold eigenvalue by its k-th root, but hardly moves the mean.
    """
    spectra = np.linalg.eigvals(copies).astype(complex)
    values, errors = spectra[0].copy(), np.zeros(len(spectra[0]))
    if not values.size:
        return Roots(values, errors)
    moved = np.abs(values[:, None] - spectra[1:, None, :]).min(axis=2).max(axis=0)
    moved = np.maximum(moved, moved[match(values.conj(), values)])
    shaken = np.array([spectrum[match(values, spectrum)] for spectrum in spectra[1:]])
    gaps = np.abs(values[:, None] - values)
    for group in groups(gaps <= 2 * np.minimum.outer(moved, moved)):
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


def invariant_subspace(matrix: Array, spectrum: Array, chosen: Array) -> Array:
    """An orthonormal basis of an invariant subspace that has the eigenvalues `chosen`.

    `spectrum` holds all the eigenvalues, more accurately than `matrix` gives them, and `chosen`
    is a self-conjugate part of it, with equal values.
    """
    if len(chosen) in (0, len(matrix)):
        return np.eye(len(matrix), len(chosen))
    wanted = {value: int(np.sum(chosen == value)) for value in chosen}
    whole = [value for value, times in wanted.items() if times == np.sum(spectrum == value)]
    basis = _ordered_schur(matrix, spectrum, np.isin(spectrum, whole))
    for value, times in wanted.items():
        for _ in range(times if value.imag >= 0 and value not in whole else 0):
            basis = extended(matrix, basis, value)
    return basis


def extended(matrix: Array, basis: Array, value: complex, avoid: Array | None = None) -> Array:
    """Add one eigenvalue (and its conjugate) to an invariant subspace, within ker `avoid`."""
    rest = complement(basis)
    equations = rest.T @ matrix @ rest - (value if value.imag else value.real) * np.eye(len(rest.T))
    if avoid is not None:
        equations = np.vstack([equations, max(size(matrix), 1.0) * avoid @ rest])
    vector = null_space(equations, 1)
    new = dominant(np.hstack([vector.real, vector.imag]), 2 if value.imag else 1)
    return np.hstack([basis, rest @ new])


def _ordered_schur(matrix: Array, spectrum: Array, selected: Array) -> Array:
    count = int(selected.sum())
    if not count:
        return np.zeros((len(matrix), 0))
    balanced, (scales, _) = scipy.linalg.matrix_balance(matrix, permute=False, separate=True)
    # The complex form can reorder any eigenvalue; a real one may have welded two into a block.
    triangular, vectors = scipy.linalg.rsf2csf(*scipy.linalg.schur(balanced))
    first = selected[match(np.diag(triangular), spectrum)]
    vectors = scipy.linalg.lapack.ztrsen(first.astype(np.int32), triangular, vectors, job="N")[1]
    span = np.linalg.qr(scales[:, None] * vectors[:, :count])[0]
    return dominant(np.hstack([span.real, span.imag]), count)
