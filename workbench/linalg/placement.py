"""Pole placement for a controllable pair, with any multiplicities."""

from functools import cached_property

import numpy as np
import scipy.linalg

from .arrays import EPS, Array, complement, frobenius_norm
from .banded import BandedPair
from .eigenvectors import real_blocks, robust_gain
from .single_input import single_input_gain
from .spectrum import Schur, quotient_basis, real_schur

# Input directions weaker than this, beside the whole of B, are rounding.
WEAKEST_INPUT = 1e-11
# Larger problems leave a pole alone where it is wanted at its open-loop place.
MOST_STATES_TO_RESHAPE = 20


class Placer:
    """Places the poles of one pair, and keeps the work that does not depend on them.

    B may be what is left of a matrix of norm `input_size` after a projection.
    """

    def __init__(self, A: Array, B: Array, input_size: float) -> None:
        self.A, self.B, self.input_size = A, B, input_size
        self._last_quotient: tuple[bytes, Array, Placer] | None = None

    def gain(self, poles: Array, near: Array | None = None) -> Array:
        """F such that A + BF has `poles`, in which each complex pole is followed by its conjugate.

        Where there is a choice, the search for it starts from the gain `near`.
        """
        if not self.B.size:
            return np.zeros(self.B.shape[::-1])
        directions, to_inputs = self._inputs
        n, rank = directions.shape
        if rank == 1 or n > MOST_STATES_TO_RESHAPE:
            stay, placed = self._in_place(poles)
            if stay.any() and (quotient := self._quotient(stay)):
                moving, rest = quotient
                return rest.gain(poles[~placed], None if near is None else near @ moving) @ moving.T
        with np.errstate(all="ignore"):
            if rank == 1:
                hessenberg, basis = self._hessenberg
                gain = (basis @ single_input_gain(hessenberg, poles))[None]
            elif rank == n:
                gain = directions.T @ (real_blocks(poles) - self.A)
            else:
                start = None if near is None else directions.T @ self.B @ near
                gain = robust_gain(self._banded, poles, start)
            return np.asarray(to_inputs @ gain)

    @cached_property
    def schur(self) -> Schur:
        return real_schur(self.A)

    @cached_property
    def _inputs(self) -> tuple[Array, Array]:
        """The orthonormal directions that B drives, and the inputs that drive each."""
        left, values, right = np.linalg.svd(self.B, full_matrices=False)
        rank = max(1, np.count_nonzero(values > WEAKEST_INPUT * self.input_size))
        with np.errstate(all="ignore"):
            return left[:, :rank], right[:rank].T / values[:rank]

    @cached_property
    def _banded(self) -> BandedPair:
        directions, _ = self._inputs
        return BandedPair(self.A, directions)

    @cached_property
    def _hessenberg(self) -> tuple[Array, Array]:
        """A in a basis that begins with the one input's direction, and that basis."""
        direction, _ = self._inputs
        start = np.hstack([direction, complement(direction)])
        hessenberg, rotation = scipy.linalg.hessenberg(start.T @ self.A @ start, calc_q=True)
        return hessenberg, start @ rotation

    def _in_place(self, poles: Array) -> tuple[Array, Array]:
        """Which modes of the Schur form are wanted where they are, and by which of `poles`."""
        own = self.schur.eigenvalues
        stay, placed = np.zeros(len(own), dtype=bool), np.zeros(len(own), dtype=bool)
        near = np.abs(poles[:, None] - own) <= 1e-9 * np.abs(own) + 100 * EPS * frobenius_norm(
            self.A
        )
        near &= (np.sign(poles.imag)[:, None] == np.sign(own.imag)) & (own.imag >= 0)
        for k, i in np.argwhere(near).tolist():
            if not placed[k] and not stay[i]:
                width = 2 if own[i].imag else 1
                placed[k : k + width] = stay[i : i + width] = True
        return stay, placed

    def _quotient(self, stay: Array) -> "tuple[Array, Placer] | None":
        """The quotient by the modes that stay: its basis and its pair. A drag keeps to one."""
        known = self._last_quotient
        if known is None or known[0] != stay.tobytes():
            if (moving := quotient_basis(self.schur, stay)) is None:
                return None
            rest = Placer(moving.T @ self.A @ moving, moving.T @ self.B, self.input_size)
            known = self._last_quotient = stay.tobytes(), moving, rest
        return known[1:]
