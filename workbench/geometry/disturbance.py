"""How a disturbance's directions lie against V*, and the least that must be hidden to hold them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..linalg import elimination
from ..linalg.arrays import Array, complement, dominant, null_space
from ..linalg.deflation import grow
from ..linalg.rank import MARGIN_ABOVE, RankTest
from ..linalg.spectrum import match, without
from ..linalg.system import System
from ..model.entries import Entries
from ..model.plant import Plant, entries_of, typed_system
from ..model.realization import as_floats
from .exact import ExactInvariants
from .structure import Structure, analysis_of
from .subspace import ANGLE, Subspace, scaled_span

# A computed E is trusted less than the plant: it was usually made from a computed basis.
TOL = 1e-10


class Hidden(NamedTuple):
    """A subspace in the basis ``coordinates.vstar``, the zeros in it, and the uncontrollable modes
    outside it.
    """

    within: Array
    zeros: Array
    immovable: Array


class Disturbance:
    """With `measured`, the input may take away what it can of Ed without moving the output.

    `columns` stand in for the plant's E.
    """

    def __init__(
        self, structure: Structure, measured: bool, columns: Entries | None = None
    ) -> None:
        self.structure, self.measured = structure, measured
        self._columns: Entries = columns or entries_of(structure.plant)["E"]
        self.coordinates = analysis_of(structure).coordinates
        self.E = self.coordinates.units.scaled_disturbance(self._columns.values)
        self._angle = max(ANGLE, analysis_of(structure).precision)

    def feedforward(self, basis: Array) -> Array:
        """The L, in design units, that brings E + BL nearest to a subspace with DL = 0."""
        _, B, _, D = self.coordinates.system
        if not self.measured:
            return np.zeros((B.shape[1], self.E.shape[1]))
        values = np.linalg.svd(D, compute_uv=False)
        silent = null_space(D, B.shape[1] - int(np.sum(values > 1e-12 * values.max(initial=0))))
        outside = complement(basis).T
        left, values, right = np.linalg.svd(outside @ B @ silent, full_matrices=False)
        used = values > 1e-10 * np.abs(B).max(initial=0)
        gain = -silent @ right[used].T / values[used] @ left[:, used].T @ outside
        noise = 1e-14 * np.abs(gain).max(initial=0) * np.abs(self.E).max(axis=0, initial=0)
        return np.where(np.abs(gain @ self.E) > noise, gain @ self.E, 0.0)

    def leaks(self, basis: Array) -> Array:
        """For each column of E, the share that stays outside a subspace."""
        left = complement(basis).T @ (self.E + self.coordinates.system.B @ self.feedforward(basis))
        lengths = np.abs(self.E).max(axis=0, initial=0)
        return np.asarray(np.linalg.norm(left / np.where(lengths, lengths, 1), axis=0))

    @cached_property
    def fits(self) -> bool:
        """Whether V* can hold every column. For a typed plant this is exact."""
        if self._typed is None:
            return bool(self.leaks(self.coordinates.vstar).max(initial=0) <= self._angle)
        return self._fits_exactly(*self._typed)

    @cached_property
    def columns_outside(self) -> list[int]:
        """Those that V* cannot hold."""
        if self.fits:
            return []
        if self._typed is None:
            return np.flatnonzero(self.leaks(self.coordinates.vstar) > self._angle).tolist()
        system, E = self._typed
        return [k for k in range(E.shape[1]) if not self._fits_exactly(system, E[:, [k]])]

    @property
    def barely_outside(self) -> bool:
        """Whether `columns_outside` is a close decision."""
        leaks = self.leaks(self.coordinates.vstar)
        return self._typed is None and bool(leaks.max(initial=0) < MARGIN_ABOVE * self._angle)

    @cached_property
    def least_hidden(self) -> Hidden:
        """R* and what the disturbance reaches from it.

        This is R* of the plant that has d as a further input. Its zeros are poles of every
        solution (Malabre, Martínez-García and Del-Muro-Cuéllar, 1997).
        """
        structure, coordinates, r = (
            self.structure,
            self.coordinates,
            self.structure.dimensions.rstar,
        )
        if self._joint is None:
            modes = self._reached_modes()
            values = np.linalg.eigvals(modes.T @ coordinates.restriction.system.A[r:, r:] @ modes)
            zeros = structure.zeros[
                match(coordinates.units.unscaled_poles(values), structure.zeros)
            ]
            immovable = self._modes_left(coordinates.vstar[:, r:] @ modes)
        else:
            joint = self._joint
            zeros = without(structure.zeros, joint.zeros.values)
            reached = coordinates.basis(joint.subspace("rstar"))
            modes = dominant(coordinates.vstar[:, r:].T @ reached, len(zeros))
            modes_before = structure.uncontrollable_modes
            immovable = modes_before[match(joint.uncontrollable_modes.values, modes_before)]
        within = np.eye(structure.dimensions.vstar, r + len(zeros))
        within[r:, r:] = modes
        return Hidden(within, np.sort(zeros), immovable)

    @cached_property
    def least_subspace(self) -> Subspace:
        """That of `least_hidden`. It is exact where that is within reach."""
        if self._joint is not None:
            return self._joint.subspace("rstar")
        basis = self.coordinates.vstar @ self.least_hidden.within
        return scaled_span(basis, self.coordinates.units.states)

    @cached_property
    def _joint(self) -> ExactInvariants | None:
        return self._typed and _with_inputs(*self._typed, self.coordinates.units.origin)

    @cached_property
    def _typed(self) -> tuple[System, Array] | None:
        plant = self.structure.plant
        system, E = typed_system(plant, nearly=True), self._columns.exact(nearly=True)
        exact = analysis_of(self.structure).is_exact
        return None if system is None or E is None or not exact else (system, E)

    def _fits_exactly(self, system: System, column: Array) -> bool:
        A, B, C, D = system
        before = self.structure.dimensions
        if not self.measured:
            # An input that acts only through an integrator cannot answer d at once.
            (n, m), p = B.shape, len(C)
            system = System(
                np.block([[A, B], [elimination.zeros(m, n + m)]]),
                np.vstack([elimination.zeros(n, m), elimination.identity(m)]),
                np.hstack([C, D]),
                elimination.zeros(p, m),
            )
            before = _exact(system).dimensions
            column = np.vstack([column, elimination.zeros(m, column.shape[1])])
        after = _with_inputs(system, column).dimensions
        return (before.vstar, before.normal_rank) == (after.vstar, after.normal_rank)

    def _reached_modes(self) -> Array:
        coordinates, r = self.coordinates, self.structure.dimensions.rstar
        # Starting inside the good part, where E fits, keeps rounding from reaching a bad zero.
        room = coordinates.invariant_subspace(self.structure.good_zeros)
        if self.leaks(coordinates.vstar @ room).max(initial=0) > self._angle:
            room = np.eye(len(room))
        room, lengths = room[r:, r:], np.abs(self.E).max(axis=0, initial=0)
        entering = self.E + coordinates.system.B @ self.feedforward(coordinates.vstar)
        entering = (coordinates.vstar[:, r:] @ room).T @ entering / np.where(lengths, lengths, 1)
        pair = np.hstack([room.T @ coordinates.restriction.system.A[r:, r:] @ room, entering])
        rank_test = RankTest(max(TOL, analysis_of(self.structure).precision))
        stack = System.split(rank_test.copies(pair, np.maximum(np.abs(pair), 1.0)), len(pair))
        return np.asarray(room @ grow(stack, rank_test, "The disturbance's reach")[0][0])

    def _modes_left(self, hidden: Array) -> Array:
        """The uncontrollable modes outside a hidden subspace."""
        coordinates, modes = self.coordinates, self.structure.uncontrollable_modes
        unreached = complement(coordinates.controllable)
        left, values, _ = np.linalg.svd(unreached.T @ hidden)
        rest = unreached @ left[:, int(np.sum(values > 1e-6)) :]
        found = coordinates.units.unscaled_poles(
            np.linalg.eigvals(rest.T @ coordinates.system.A @ rest)
        )
        return np.asarray(modes[match(found, modes)])


def silent_reach(plant: Plant) -> Subspace:
    """Where the input can push without moving the output at once."""
    entries = entries_of(plant)
    return Subspace.kernel(entries["D"]).mapped(entries["B"])


def _with_inputs(system: System, columns: Array, origin: int = 0) -> ExactInvariants:
    A, B, C, D = system
    nothing = elimination.zeros(len(C), columns.shape[1])
    return _exact(System(A, np.hstack([B, columns]), C, np.hstack([D, nothing])), origin)


def _exact(system: System, origin: int = 0) -> ExactInvariants:
    return ExactInvariants(system, as_floats(system), origin)
