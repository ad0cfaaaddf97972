"""A system of fractions, and the questions that are put to it modulo primes."""

from collections.abc import Callable, Iterable
from functools import lru_cache

import numpy as np
from flint import fmpq_mat, fmpq_poly, nmod_mat

from . import modular, rational
from .modular import Closure
from .system import System


class ExactSystem:
    """A, B, C, D as object arrays of fractions."""

    def __init__(self, entries: System) -> None:
        self.entries, self.n = entries, entries.n
        self.p, self.m = entries.D.shape
        A, B, C, D = entries
        blocks = {"A": A, "B": B, "C": C, "DC": np.hstack([D, C]), "BA": np.hstack([B, A])}
        self._reducers = {k: modular.reducer(rational.from_objects(v)) for k, v in blocks.items()}
        self.residues = lru_cache(16)(lambda name, modulus: self._reducers[name](modulus))

    @property
    def dual(self) -> "ExactSystem":
        return ExactSystem(self.entries.dual)

    def reachable(self, modulus: int) -> Closure:
        """Rows that span the controllable subspace."""
        return span_under(self.residues("A", modulus), self.residues("B", modulus))

    def observable(self, modulus: int) -> Closure:
        """Rows whose kernel is the unobservable subspace."""
        return modular.close(self.residues("C", modulus), self.residues("A", modulus))

    def nulling(self, modulus: int) -> Closure:
        """Rows whose kernel holds the pairs (u, x) that keep the output at zero for ever."""
        return modular.close(self.residues("DC", modulus), self.residues("BA", modulus))


def span_under(matrix: nmod_mat, columns: nmod_mat) -> Closure:
    """The least `matrix`-invariant subspace that holds `columns`, as rows."""
    return modular.close(columns.transpose(), matrix.transpose())


def quotient_polynomial(parts: Callable[[int], tuple[nmod_mat, Closure]], degree: int) -> fmpq_poly:
    """The characteristic polynomial that a matrix has modulo an invariant subspace."""
    if not degree:
        return fmpq_poly([1])

    def coefficients(modulus: int) -> list[int]:
        matrix, invariant = parts(modulus)
        # The reduced matrix is zero on the subspace, which only adds roots at 0.
        return list((invariant.remainder.transpose() * matrix).charpoly().coeffs()[-degree - 1 :])

    return modular.lift_polynomial(coefficients)


def lifted_rows(
    closure: Callable[[int], Closure], n: int, kernel: bool, most_primes: int | None = None
) -> fmpq_mat | None:
    """Independent exact rows that span a closure's state part, or with `kernel` its kernel."""
    shape = [0]

    def residues(modulus: int) -> tuple[tuple[int, ...], list[int]]:
        found = closure(modulus)
        lead = found.remainder.nrows() - n
        free = sorted(set(range(n)) - set(found.pivots))
        block = modular.block(found.remainder, _moved(found.pivots, lead), _moved(free, lead))
        shape[:] = found.pivots
        return found.pivots, [int(entry) for entry in block.entries()]

    values = modular.lift(residues, most_primes)
    if values is None:
        return None
    pivots, free = shape, sorted(set(range(n)) - set(shape))
    block = np.array(values, dtype=object).reshape(len(pivots), len(free))
    ones, rest, block = (free, pivots, block.T) if kernel else (pivots, free, -block)
    rows = np.zeros((len(ones), n), dtype=object)
    rows[range(len(ones)), ones] = 1
    rows[:, rest] = block
    return rational.from_objects(rows)


def _moved(indices: Iterable[int], lead: int) -> list[int]:
    return [index + lead for index in indices]
