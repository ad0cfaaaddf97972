"""The structure of a typed plant, in exact arithmetic."""

from collections.abc import Callable
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
from flint import fmpq_poly, nmod_mat

from ..linalg import modular, rational
from ..linalg.arrays import Array, complement, dominant
from ..linalg.deflation import KnownRanks, grow
from ..linalg.exact import ExactSystem, lifted_rows, quotient_polynomial, span_under
from ..linalg.modular import Closure
from ..linalg.scaling import Units, balance
from ..linalg.spectrum import Roots
from ..linalg.system import System
from .invariants import Dimensions, restrict
from .subspace import Subspace, basis_in_units, exact_span, scaled_span

# A basis whose fractions need more primes than this is found in floating point instead.
MOST_PRIMES = 40


class ExactInvariants:
    """Dimensions come from two primes that agree. Bases and zeros are lifted when asked for."""

    def __init__(self, entries: System, floats: System, origin: int = 0) -> None:
        self._origin = origin
        self.system, self._floats, self._n = ExactSystem(entries), floats, entries.n
        self.nulling = lru_cache(4)(self.system.nulling)
        self._reachable = lru_cache(4)(self.system.reachable)
        self.motion = lru_cache(4)(self._motion_in_vstar)
        self._subspaces: dict[str, Subspace] = {}

        def spanned(closure: Callable[[int], Closure], modulus: int) -> int:
            # A rank modulo a prime is never too high, so a full one needs no second prime.
            first = closure(modular.prime(0)).growth.dim
            return first if first == self._n else closure(modulus).growth.dim

        observable = lru_cache(4)(self.system.observable)

        @cache
        def dimensions(modulus: int) -> Dimensions:
            reached, seen = (spanned(x, modulus) for x in (self._reachable, observable))
            outside, rstar = self.nulling(modulus).growth, self._rstar(modulus).growth.dim
            return Dimensions.of(self._n, outside, rstar, reached, seen)

        self._prime = modular.agreed(dimensions)
        self.dimensions = dimensions(self._prime)

    def __reduce__(self) -> tuple[Any, ...]:
        # flint's matrices cannot be pickled, and are quick to find again.
        return ExactInvariants, (self.system.entries, self._floats, self._origin)

    @cached_property
    def units(self) -> Units:
        return balance(self._floats, self._origin)

    @property
    def zero_polynomial(self) -> fmpq_poly | None:
        return self._zero_polynomial

    @cached_property
    def _zero_polynomial(self) -> fmpq_poly:
        return quotient_polynomial(self.motion, self.dimensions.zeros)

    @cached_property
    def zeros(self) -> Roots:
        return Roots.exact(rational.polynomial_roots(self._zero_polynomial))

    @cached_property
    def uncontrollable_modes(self) -> Roots:
        return Roots.exact(rational.polynomial_roots(self._uncontrollable_polynomial))

    @cached_property
    def uncontrollable_zeros(self) -> Array:
        if self.dimensions.controllable == self._n:
            return np.zeros(0, dtype=complex)

        def reached_or_hidden(modulus: int) -> Closure:
            A, B = (self.system.residues(name, modulus) for name in "AB")
            return span_under(A, _side_by_side(B, self._vstar_projector(modulus)))

        return rational.polynomial_roots(
            self._uncontrollable_polynomial // self._modes_outside(reached_or_hidden)
        )

    def subspace(self, name: str) -> Subspace:
        if name not in self._subspaces:
            recipes: dict[str, tuple[Callable[[int], Closure], bool]] = {
                "vstar": (self.nulling, True),
                "rstar": (self._rstar, False),
                "sstar": (lambda modulus: self._dual.nulling(modulus), False),
                "controllable": (self._reachable, False),
                "unobservable": (self.system.observable, True),
            }
            closure, kernel = recipes[name]
            rows = lifted_rows(closure, self._n, kernel, MOST_PRIMES)
            self._subspaces[name] = (
                self._with_known_ranks(name, closure(self._prime))
                if rows is None
                else exact_span(rows)
            )
        return self._subspaces[name]

    def exact_invariant_subspace(self, zeros: Array) -> Subspace | None:
        left_out = fmpq_poly([1])
        for factor, times in self._zero_polynomial.factor()[1]:
            roots = rational.polynomial_roots(factor)
            chosen = np.sum(np.abs(zeros[:, None] - roots) <= 1e-14 * np.abs(roots), axis=0)
            if not chosen.any():
                left_out *= factor**times
            elif (chosen != times).any():
                return None

        def closure(modulus: int) -> Closure:
            # The polynomial of the other zeros maps V* onto the wanted modes, modulo R*.
            (motion, _), vstar = self.motion(modulus), self._vstar_projector(modulus)
            image = vstar * 0
            for coefficient in reversed(left_out.numer().coeffs()):
                image = motion * image + vstar * int(coefficient % modulus)
            return span_under(motion, _side_by_side(image, self._free_directions(modulus)))

        rows = lifted_rows(closure, self._n, False, MOST_PRIMES)
        return None if rows is None else exact_span(rows)

    # The remainder of the nulling closure is [L F; 0 P]: P projects on V*, F is a friend of V*,
    # and the columns of L are the inputs that stay inside it.

    def _vstar_projector(self, modulus: int) -> nmod_mat:
        states = range(self.system.m, self.system.m + self._n)
        return modular.block(self.nulling(modulus).remainder, states, states)

    def _moved(self, modulus: int, columns: range) -> nmod_mat:
        moved = self.system.residues("BA", modulus) * self.nulling(modulus).remainder
        return modular.block(moved, range(self._n), columns)

    def _free_directions(self, modulus: int) -> nmod_mat:
        return self._moved(modulus, range(self.system.m))

    def _motion_in_vstar(self, modulus: int) -> tuple[nmod_mat, Closure]:
        """(A + BF) P, and R*."""
        motion = self._moved(modulus, range(self.system.m, self.system.m + self._n))
        return motion, span_under(motion, self._free_directions(modulus))

    def _rstar(self, modulus: int) -> Closure:
        _, rstar = self.motion(modulus)
        return rstar

    @cached_property
    def _dual(self) -> ExactSystem:
        return self.system.dual

    @cached_property
    def _uncontrollable_polynomial(self) -> fmpq_poly:
        if self.dimensions.controllable == self._n:
            return fmpq_poly([1])
        return self._modes_outside(self._reachable)

    def _modes_outside(self, invariant: Callable[[int], Closure]) -> fmpq_poly:
        return quotient_polynomial(
            lambda modulus: (self.system.residues("A", modulus), invariant(modulus)),
            self._n - invariant(self._prime).growth.dim,
        )

    def _with_known_ranks(self, name: str, closure: Closure) -> Subspace:
        """The orthogonal deflation, with every rank given."""
        system, bits = self.units.apply(self._floats), self.units.states

        def grown(system: System) -> Array:
            stack = System(*(matrix[None] for matrix in system))
            return np.asarray(grow(stack, KnownRanks(closure.growth), name)[0][0])

        if name == "rstar":
            vstar = basis_in_units(self.subspace("vstar"), bits)
            inner = restrict(system, vstar, self.dimensions.normal_rank).system
            driven = dominant(inner.B, closure.growth.states[0])
            basis = vstar @ grown(System(inner.A, driven, inner.C, driven[:0]))
        elif name in ("sstar", "controllable"):
            basis = grown(system if name == "sstar" else system.without_outputs)
        else:
            dual = system.dual
            basis = complement(grown(dual if name == "vstar" else dual.without_outputs))
        return scaled_span(basis, bits)


def _side_by_side(left: nmod_mat, right: nmod_mat) -> nmod_mat:
    split, width, modulus = left.ncols(), left.ncols() + right.ncols(), left.modulus()
    first, second = (
        modular.selector(r, width, modulus) for r in (range(split), range(split, width))
    )
    return left * first + right * second
