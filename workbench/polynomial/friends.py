"""Every feedback that hides a subspace (Stoyle and Vardulakis, 1981, Theorem 5.18)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import text
from ..errors import InputError
from ..linalg.arrays import Array, MatrixLike, frobenius_norm, frozen
from ..linalg.elimination import identity, product, solved
from ..linalg.rational import floats
from ..model.entries import read_matrix
from ..model.polynomials import PolynomialMatrix, lower_coefficients, read_polynomials
from .stripe import ProperNumerator


@dataclass(frozen=True, eq=False, repr=False)
class Friends(text.Tabulated):
    """The family ``friends(F0, W)``: any choice is a friend, and every friend is some choice.

    F0 holds the lower coefficients of the denominator that the output sees (Stoyle and Vardulakis,
    5.45). W feeds the inputs that stay inside the subspace, and is empty for a square plant.
    """

    _numerator: ProperNumerator
    _inputs: int
    _variable: str

    @property
    def shapes(self) -> tuple[tuple[int, int], tuple[int, int]]:
        """The shapes of F0 and W."""
        lengths, n = self._numerator.chain_lengths, len(self._numerator.form.Q)
        return (len(lengths), sum(lengths)), (self._numerator.free_inputs.shape[1], n)

    @property
    def G(self) -> Array:
        """The right inverse of the leading coefficients, for u = Fx + Gv."""
        return floats(self._right_inverse[: self._inputs])

    def __call__(self, F0: MatrixLike | None = None, W: MatrixLike | None = None) -> Array:
        """The friend for these parameters, which default to 0."""
        base, steer, seen, free = self._parts
        F0, W = (_sized(*given) for given in zip(("F0", "W"), (F0, W), self.shapes, strict=True))
        return frozen(base + steer @ F0 @ seen + free @ W)

    def with_denominator(
        self, denominator: PolynomialMatrix | MatrixLike, W: MatrixLike | None = None
    ) -> Array:
        """The friend under which y sees this denominator (Stoyle and Vardulakis, 5.44).

        Parameters
        ----------
        denominator : PolynomialMatrix or nested list
            Column i has the degree ``deficiencies[i] + 1``, with a leading coefficient of 1 on the
            diagonal alone.
        W : array_like, optional
        """
        cells = read_polynomials("denominator", denominator, self._variable)[0]
        lengths = self._numerator.chain_lengths
        if cells.shape == (len(lengths),) * 2:
            F0 = -lower_coefficients(cells, lengths)
            if np.array_equal(self._numerator.denominator(F0), cells):
                return self(floats(F0), W)
        raise InputError(
            f"denominator must be {len(lengths)} x {len(lengths)}, with monic entries of degrees "
            f"{lengths} on its diagonal, and lower degrees elsewhere in each column."
        )

    def parameters_of(self, F: MatrixLike) -> tuple[Array, Array]:
        """The F0 and W that give a friend.

        Parameters
        ----------
        F : array_like
            An `InputError` says so if it is not a friend.
        """
        base, steer, seen, free = self._parts
        change = _sized("F", F, base.shape) - base
        weights = np.linalg.lstsq(np.hstack([steer, free]), change)[0]
        F0 = np.linalg.lstsq(seen.T, weights[: steer.shape[1]].T)[0].T
        W = np.linalg.lstsq(free, change - steer @ F0 @ seen)[0]
        miss = frobenius_norm(steer @ F0 @ seen + free @ W - change)
        if miss > 1e-7 * (frobenius_norm(change) + frobenius_norm(base)):
            raise InputError(f"F is not a friend: it is {text.number(miss, 2)} from the family.")
        return frozen(F0), frozen(W)

    @property
    def _right_inverse(self) -> Array:
        K = self._numerator.K
        return solved(product(K, self._numerator.form.B_m), identity(len(K)))

    @property
    def _parts(self) -> list[Array]:
        numerator, m = self._numerator, self._inputs
        seen = product(numerator.stripe, numerator.form.Q)
        parts = numerator.plain_friend[:m], self._right_inverse[:m], seen, numerator.free_inputs[:m]
        return [floats(part) for part in parts]

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        sizes = ["{} x {}".format(*shape) for shape in self.shapes]
        return "The family friends(F0, W)", list(zip(("F0", "W"), sizes, strict=True))


def _sized(name: str, given: Any, shape: tuple[int, ...]) -> Array:
    if given is None or (0 in shape and not np.size(given)):
        return np.zeros(shape)
    values = read_matrix(name, given).entries.values
    if values.shape != shape:
        raise InputError("{} is {} x {}. It must be {} x {}.".format(name, *values.shape, *shape))
    return values
