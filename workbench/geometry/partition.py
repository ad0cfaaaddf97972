"""Which poles are free and which are fixed once a subspace is hidden, and the F that sets them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..cache import recent
from ..errors import NotFound
from ..linalg.arrays import Array, complement, dominant, frobenius_norm
from ..linalg.least_change import deadbeat, least_change
from ..linalg.placement import Placer
from ..linalg.spectrum import without
from .coordinates import Coordinates
from .structure import Structure, analysis_of

MOST_ALIKE = 1e8
BARELY = 1e-3
# An earlier design's gain on the immovable modes is dropped if it is this many times the rest. It
# is then left over from a plant in which they could barely be moved.
MOST_IDLE = 100.0


@dataclass(frozen=True, eq=False)
class Block:
    """A controllable pair inside the closed loop. A gain K on it adds ``inputs @ K @ states.T``."""

    A: Array
    B: Array
    states: Array
    inputs: Array
    # The norm of the whole plant's B, beside which this one may be mere rounding.
    input_size: float = 0.0

    @classmethod
    def empty(cls, coordinates: Coordinates) -> "Block":
        n, m = coordinates.system.B.shape
        return cls(np.zeros((0, 0)), np.zeros((0, m)), np.zeros((n, 0)), np.eye(m))

    @property
    def count(self) -> int:
        return len(self.A)

    @cached_property
    def placer(self) -> Placer:
        return Placer(self.A, self.B, self.input_size)

    @cached_property
    def barely_reached(self) -> Array:
        """The scaled poles that only an enormous gain would move."""
        poles, identity = self.placer.schur.eigenvalues, np.eye(self.count)
        pencils = [np.hstack([self.A - pole * identity, self.B]) for pole in poles]
        distances = np.array([np.linalg.svd(x, compute_uv=False)[-1] for x in pencils])
        return np.asarray(poles[distances < BARELY * min(frobenius_norm(self.A), self.input_size)])


@dataclass(frozen=True, eq=False)
class Partition:
    """The closed loop is block triangular: R*, the cancelled zeros, the visible poles, and the
    visible modes that nothing moves. Matrices are in the design coordinates; poles are not.
    """

    coordinates: Coordinates
    basis: Array
    base_friend: Array
    hidden: Block
    visible: Block
    cancelled: Array
    immovable: Array

    @cached_property
    def errors(self) -> Array:
        """How far each of `cancelled`, and then of `immovable`, may be from its true place."""
        invariants, errors = self.coordinates.invariants, [np.zeros(0)]
        if self.cancelled.size:
            errors.append(invariants.zeros.errors_of(self.cancelled))
        if self.immovable.size:
            errors.append(invariants.uncontrollable_modes.errors_of(self.immovable))
        return np.concatenate(errors)

    @property
    def has_choice(self) -> bool:
        """Whether the poles leave F free."""
        several = any(x.count and x.inputs.shape[1] > 1 for x in (self.hidden, self.visible))
        return several or 0 < self.hidden.count < len(self.basis)

    def friend(
        self, inner: Array, outer: Array, near: Array | None, discrete: bool = False
    ) -> Array:
        """A friend of the hidden subspace with the poles `inner` in R* and `outer` outside.

        With `discrete`, a block whose poles are all at 0 comes to rest in the fewest steps.
        """
        F, units = self.base_friend.copy(), self.coordinates.units
        for block, poles in ((self.hidden, inner), (self.visible, outer)):
            if not block.count:
                continue
            if discrete and not poles.any() and block.inputs.shape[1] > 1:
                gain = self._deadbeat(block.A, block.B)
            else:
                start = None if near is None else block.inputs.T @ (near - F) @ block.states
                gain = block.placer.gain(units.scaled_poles(poles), start)
            with np.errstate(all="ignore"):
                F += block.inputs @ gain @ block.states.T
        return F

    def friend_near(self, inner: Array, outer: Array, start: Array, discrete: bool) -> Array:
        """Such a friend that differs little from the gain `start`, which need not be one."""
        (A, B, _, _), units = self.coordinates.system, self.coordinates.units
        change, F = start - self.base_friend, self.base_friend.copy()
        if self.hidden.count:
            F += self.hidden.inputs @ self.hidden.inputs.T @ change
        inputs, states = self.visible.inputs, self.visible.states
        F += inputs @ (inputs.T @ change @ states) @ states.T
        for block, poles in ((self.hidden, inner), (self.visible, outer)):
            if not block.count:
                continue
            closed = block.states.T @ (A + B @ F) @ block.states
            if discrete and not poles.any():
                gain = self._deadbeat(closed, block.B)
            else:
                gain = least_change(closed, block.B, units.scaled_poles(poles))
            F += block.inputs @ gain @ block.states.T
        return F

    def with_idle_gain(self, F: Array, near: Array) -> Array:
        """With the gain that `near` has on the immovable modes, which changes no pole."""
        if not self.immovable.size:
            return F
        idle = complement(np.hstack([self.basis, self.visible.states]))
        change = (near - F) @ idle @ idle.T
        return F + change if frobenius_norm(change) <= MOST_IDLE * frobenius_norm(F) else F

    def _deadbeat(self, A: Array, B: Array) -> Array:
        origin = self.coordinates.units.scaled_poles(0.0)
        return deadbeat(A - origin * np.eye(len(A)), B)


def partition_poles(structure: Structure, cancelled: Array | None) -> Partition:
    """Hide R* and the modes of `cancelled`, or with None hide nothing."""
    return _partition_poles(
        analysis_of(structure).coordinates, None if cancelled is None else tuple(cancelled)
    )


@recent(8)
def _partition_poles(coordinates: Coordinates, chosen: tuple[complex, ...] | None) -> Partition:
    cancelled, modes = (
        np.array(chosen or (), dtype=complex),
        coordinates.invariants.uncontrollable_modes,
    )
    if chosen is None:
        return hiding(coordinates, None, cancelled, modes.values)
    immovable = without(modes.values, coordinates.uncontrollable_among(cancelled))
    return hiding(coordinates, coordinates.invariant_subspace(cancelled), cancelled, immovable)


def hiding(
    coordinates: Coordinates, within: Array | None, cancelled: Array, immovable: Array
) -> Partition:
    """`within` is the hidden subspace in the basis ``coordinates.vstar``. It begins with R*."""
    A, B, _, _ = coordinates.system
    n, m = B.shape
    basis, friend, inputs = np.zeros((n, 0)), np.zeros((m, n)), np.eye(m)
    hidden = Block.empty(coordinates)
    if within is not None:
        (on_vstar, free_inputs, motion), r = (
            coordinates.restriction,
            coordinates.invariants.dimensions.rstar,
        )
        basis, inputs = coordinates.vstar @ within, complement(free_inputs)
        friend = on_vstar @ within @ basis.T
        if coordinates.units.origin and not r and cancelled.size:
            basis, friend = _by_blocked_motions(coordinates, cancelled, basis) or (basis, friend)
        hidden = Block(motion.A[:r, :r], motion.B[:r], basis[:, :r], free_inputs, frobenius_norm(B))
    states = complement(basis) if basis.size else np.eye(n)
    if immovable.size:
        free = states.shape[1] - len(immovable)
        if not 0 <= free <= coordinates.controllable.shape[1]:
            raise NotFound(
                "At this tolerance the subspaces contradict each other, so no design can rest on "
                "them. Choose another tol."
            )
        states = states @ dominant(states.T @ coordinates.controllable, free)
    visible = Block(states.T @ A @ states, states.T @ B @ inputs, states, inputs, frobenius_norm(B))
    return Partition(coordinates, basis, friend, hidden, visible, cancelled, immovable)


def naming_slack(structure: Structure, modes: Array) -> Array:
    """How far from each fixed mode a pole may be asked for, and still stand for that mode."""
    analysis, repeats = analysis_of(structure), np.sum(modes[:, None] == modes, axis=1)
    # A k-fold mode that was computed elsewhere is off by the k-th root of rounding.
    slack = np.maximum(1e-5, max(1e-13, analysis.precision) ** (1 / repeats))
    units = analysis.coordinates.units
    return np.asarray(slack * np.maximum(np.abs(modes - units.origin), 1e-3 * units.rate))


def _by_blocked_motions(
    coordinates: Coordinates, zeros: Array, rough: Array
) -> tuple[Array, Array] | None:
    """The subspace of some simple zeros and its friend, or None if their motions are too alike.

    Its basis is the nearest to `rough`, since the choice among equally robust F depends on that.
    """
    n, spectrum, columns = coordinates.system.n, coordinates.invariants.zeros.values, []
    for zero in zeros[zeros.imag >= 0].tolist():
        if np.count_nonzero(spectrum == zero) > 1:
            return None
        motions = coordinates.blocked_motions(zero)
        # Inputs that drive nothing are in the kernel at every point.
        motion = motions @ dominant(motions[:n].conj().T, 1)[:, 0]
        motion /= frobenius_norm(motion[:n])
        columns += [motion.real, motion.imag] if zero.imag else [motion.real]
    states, inputs = np.split(np.column_stack(columns), [n])
    basis, triangle = np.linalg.qr(states)
    if np.linalg.cond(triangle) > MOST_ALIKE:
        return None
    left, _, right = np.linalg.svd(basis.T @ rough)
    return basis @ left @ right, np.linalg.solve(triangle.T, inputs.T).T @ basis.T
