"""The plant and its subspaces in the floating-point coordinates in which designs are made."""

from collections import Counter
from functools import cached_property

import numpy as np

from ..linalg.arrays import Array, complement, dominant, null_space
from ..linalg.spectrum import extended, invariant_subspace, match
from ..linalg.system import System
from .invariants import Invariants, Restriction, restrict
from .subspace import Subspace, basis_in_units


class Coordinates:
    """Bases here are orthonormal in `units`, and eigenvalues are their scaled poles."""

    def __init__(self, system: System, invariants: Invariants) -> None:
        self.invariants = invariants
        self.units = invariants.units.mild()
        self.system = self.units.apply(system)

    def basis(self, space: Subspace) -> Array:
        return basis_in_units(space, self.units.states)

    @cached_property
    def poles(self) -> Array:
        """Roughly, and in the user's unit of time."""
        return self.units.unscaled_poles(np.linalg.eigvals(self.system.A))

    @cached_property
    def vstar(self) -> Array:
        """A basis of V* that begins with one of R*."""
        whole, rstar = (self.basis(self.invariants.subspace(name)) for name in ("vstar", "rstar"))
        if not 0 < rstar.shape[1] < whole.shape[1]:
            return whole
        inside = dominant(whole.T @ rstar, rstar.shape[1])
        return whole @ np.hstack([inside, complement(inside)])

    @cached_property
    def restriction(self) -> Restriction:
        return restrict(self.system, self.vstar, self.invariants.dimensions.normal_rank)

    @cached_property
    def controllable(self) -> Array:
        return self.basis(self.invariants.subspace("controllable"))

    def blocked_motions(self, zero: complex) -> Array:
        """Columns (x, u) that span what the system matrix annihilates at a simple zero.

        Sampling zeros make the motion in V* so stiff that its eigenvectors lose their digits. The
        system matrix divides by no small term, and keeps them.
        """
        (A, B, C, D), point = self.system, self.units.scaled_poles(zero if zero.imag else zero.real)
        speed = max(float(np.abs(point)), 1.0)
        dim = B.shape[1] - self.invariants.dimensions.normal_rank
        pencil = System((A - point * np.eye(len(A))) / speed, B, C, D * speed).matrix
        # Each row of D is in its own unit once it is stretched.
        pencil[len(A) :] /= np.abs(pencil[len(A) :]).max(axis=1, keepdims=True, initial=1)
        motions = null_space(pencil, dim + 1)
        motions[len(A) :] *= speed
        return motions

    def uncontrollable_among(self, zeros: Array) -> Array:
        """The uncontrollable modes that `invariant_subspace` must take in to hold `zeros`."""
        spectrum = self.invariants.zeros.values
        stuck = _tally(spectrum[match(self.invariants.uncontrollable_zeros, spectrum)])
        left_out = _tally(spectrum) - _tally(zeros)
        return np.sort(np.array(list((stuck - left_out).elements()), dtype=complex))

    def invariant_subspace(self, zeros: Array) -> Array:
        """R* and then the modes of `zeros`, in the coordinates of `vstar`.

        Of a repeated zero that is taken in part, the controllable copies come first.
        """
        r, scaled = self.invariants.dimensions.rstar, self.units.scaled_poles
        motion, spectrum = self.restriction.system.A[r:, r:], self.invariants.zeros.values
        chosen, present = _tally(np.sort(zeros)), _tally(spectrum)
        whole = np.array([chosen[value] == present[value] for value in spectrum.tolist()], bool)
        modes = invariant_subspace(motion, scaled(spectrum), whole)
        for value, times in chosen.items():
            if value.imag < 0 or times == present[value]:
                continue
            reachable = times - int(np.sum(self.uncontrollable_among(zeros) == value))
            unreached = complement(self.controllable).T @ self.vstar[:, r:]
            for k in range(times):
                avoided = unreached if k < reachable else None
                modes = extended(motion, modes, complex(scaled(value)), avoided)
        basis = np.eye(self.vstar.shape[1], r + len(zeros))
        basis[r:, r:] = modes
        return basis


def _tally(points: Array) -> Counter[complex]:
    return Counter(points.tolist())
