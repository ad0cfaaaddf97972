"""Morse's canonical form, under feedback, output injection and changes of basis."""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...linalg import rational
from ...linalg.arrays import Array
from ...linalg.scaling import Units
from ...linalg.spectrum import real_schur
from ...linalg.system import System
from .arithmetic import Arithmetic, Floats, Fractions, TooLong, times_powers_of_two
from .form import FRACTIONS_TOO_LONG, CanonicalForm, Exact
from .reduction import Outcome, Reduction, centred, in_units, measured
from .separation import Lengths, separated
from .zero_block import ZeroStructure, companion_form, zero_structure

# Fractions are left as simple as they are, unless a chain's size is further than this from 1.
HARMLESS_BITS = 8
# Another variant is taken if the residual is above the first, and falls by more than the second.
ACCURATE, FAR_BETTER = 1e-8, 1e3

NO_COMPANION = (
    "The zeros' block is exact, but not in companion form, which {}. Its invariant factors are "
    "exact all the same."
)
CHAINS_AT_ONE = (
    "The plant is sampled too fast for floats to hold chains of delays, so each chain is one of "
    "accumulators: it has ones on its diagonal too."
)


class MorseBlocks(NamedTuple):
    """The numbers of states, in their order."""

    zeros: int
    right: int
    left: int
    infinite: int


class MorseForm(CanonicalForm):
    """Morse's canonical form, with the plant's matrices on the right of each equation:
    ``A = inv(T) (A + BF + LC + LDF) T``, ``B = inv(T) (B + LD) G``, ``C = H (C + DF) T`` and
    ``D = H D G``.

    A is block diagonal: the zeros, R*, the left structure, the zeros at infinity. The last three
    are chains of integrators, or of delays in discrete time, in the order of their lists. A chain
    is driven at its last state and seen at its first. The inputs are those of the right chains, of
    the feedthrough and of the infinite zeros. The outputs are those of the left chains, and then
    the same. See `CanonicalForm` for T, the new matrices and their accuracy.
    """

    @property
    def right_indices(self) -> list[int]:
        """The lengths of the chains in R*, which have an input and no output, rising.

        These are the right (column) Kronecker indices. There are m - normal rank of them, with a
        0 for each redundant input: a mixture that neither B nor D feels.
        """
        return list(self._chains.right.lengths)

    @property
    def left_indices(self) -> list[int]:
        """The lengths of the chains that have an output and no input, rising.

        These are the left (row) Kronecker indices. There are p - normal rank of them, with a 0 for
        each redundant output: a mixture that is always zero.
        """
        return list(self._chains.left.lengths)

    @property
    def infinite_zero_orders(self) -> list[int]:
        """The lengths of the chains from an input to an output, rising. None of them is 0."""
        return list(self._dimensions.infinite_zero_orders)

    @property
    def feedthrough_rank(self) -> int:
        """The rank of D: how many inputs reach an output through no state."""
        return self._chains.infinite.count(0)

    @property
    def jordan_blocks(self) -> dict[complex, list[int]]:
        """For each distinct zero, the sizes of its Jordan blocks, rising."""
        return {zero: list(sizes) for zero, sizes in self._zeros.jordan_blocks.items()}

    @property
    def invariant_factors(self) -> list[list[Fraction]] | None:
        """Those of the zeros other than 1, if they are known exactly. Each is monic, has its
        highest power first, and divides the next.
        """
        if self._zeros.invariant_factors is None:
            return None
        return [
            [rational.to_fraction(value) for value in reversed(factor)]
            for factor in self._zeros.invariant_factors
        ]

    @property
    def sizes(self) -> MorseBlocks:
        """Those of the four blocks, also by name: `zeros`, `right`, `left` and `infinite`."""
        dims, infinite = self._dimensions, sum(self._dimensions.infinite_zero_orders)
        left = self._analysis.floats.n - dims.vstar - infinite
        return MorseBlocks(dims.zeros, dims.rstar, left, infinite)

    @property
    def F(self) -> Array:
        """The state feedback, u = Fx + Gv. It is a friend of V* and of R*."""
        return self._floats.F

    @property
    def L(self) -> Array:
        """The output injection, which adds Ly to the state's equation."""
        return self._floats.L

    @property
    def G(self) -> Array:
        """The new inputs, as columns."""
        return self._floats.G

    @property
    def H(self) -> Array:
        """The new outputs, as rows: they are Hy."""
        return self._floats.H

    @property
    def exact_F(self) -> Exact:
        """F as fractions."""
        return self._fractions("F")

    @property
    def exact_L(self) -> Exact:
        """L as fractions."""
        return self._fractions("L")

    @property
    def exact_G(self) -> Exact:
        """G as fractions."""
        return self._fractions("G")

    @property
    def exact_H(self) -> Exact:
        """H as fractions."""
        return self._fractions("H")

    @cached_property
    def _zeros(self) -> ZeroStructure:
        return zero_structure(self._chains)

    @property
    def _lengths(self) -> Lengths:
        return Lengths(self._chains.right.lengths, self._chains.left.lengths, self._chains.infinite)

    def _doubts(self) -> list[str]:
        return [*self._chains.right.doubts, *self._chains.left.doubts, *self._zeros.doubts]

    def _reduce(self) -> Outcome:
        """The usual form, unless floats hold one of the others far better."""
        tried = []
        for outcome in self._variants():
            if outcome.residual <= ACCURATE:
                return outcome
            tried.append(outcome)
        best = min(tried, key=lambda outcome: outcome.residual)
        return next(
            outcome
            for outcome in tried
            if outcome.residual <= FAR_BETTER * best.residual
            and self._holds(outcome) == self._holds(best)
        )

    def _variants(self) -> Iterator[Outcome]:
        poles = range(self._analysis.invariants.units.origin + 1)
        if self._analysis.typed:
            with suppress(TooLong):
                for pole in poles:
                    yield from self._in_fractions(self._analysis.typed, pole)
                return
        for pole in poles:
            yield self._in_floats(pole)

    def _in_fractions(self, typed: System, pole: int) -> Iterator[Outcome]:
        arithmetic, notes = Fractions(), [CHAINS_AT_ONE] if pole else []
        units = centred(self._analysis.invariants.units)
        form = separated(arithmetic, in_units(typed, units), self._lengths, pole)
        form = form.in_users_units(units)
        z, factors = self.sizes.zeros, self._zeros.invariant_factors or []
        try:
            companion = _with_zeros(arithmetic, form, *companion_form(form.A[:z, :z], factors))
            yield self._measured(companion, notes)
            notes.append(NO_COMPANION.format("would lose too many digits as floats"))
        except TooLong:
            notes.append(NO_COMPANION.format("needs too long fractions"))
        yield self._measured(form, notes)

    def _in_floats(self, pole: int) -> Outcome:
        plant, units = self._analysis.floats, self._analysis.invariants.units
        notes = [FRACTIONS_TOO_LONG] if self._analysis.typed else []
        notes += [CHAINS_AT_ONE] if pole else []
        arithmetic, z = Floats(), self.sizes.zeros
        try:
            with np.errstate(all="ignore"):
                scaled_pole = float(units.scaled_poles(pole))
                form = separated(arithmetic, units.apply(plant), self._lengths, scaled_pole)
                schur = real_schur(np.asarray_chkfinite(form.A[:z, :z]))
                form = _with_zeros(arithmetic, form, schur.vectors, schur.triangular)
                form = _in_users_time(form, self._lengths, units).in_users_units(units)
        except (np.linalg.LinAlgError, ValueError):
            return Outcome(None, None, math.inf, math.inf, tuple(notes))
        return self._measured(form, notes)

    def _measured(self, form: Reduction, notes: list[str]) -> Outcome:
        units = centred(self._analysis.invariants.units)
        with np.errstate(all="ignore"):
            form = _evened(form, self._lengths, units)
        has_links = any(length > 1 for group in self._lengths for length in group)
        return measured(form, self._analysis.floats, units, notes, least_size=float(has_links))

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        time, zeros = self._analysis.time, self._analysis.invariants.zeros.values
        rows = [("zeros", time.roots(zeros, 6, most=12))]
        if repeated := [
            f"{_listed(sizes)} at {time.pair(zero, 6)}"
            for zero, sizes in self.jordan_blocks.items()
            if sum(sizes) > 1 and zero.imag >= 0
        ]:
            rows.append(("Jordan blocks", "; ".join(repeated)))
        rows += [
            ("right indices", _listed(self.right_indices)),
            ("left indices", _listed(self.left_indices)),
            ("infinite zero orders", _listed(self.infinite_zero_orders)),
        ]
        if self.feedthrough_rank:
            rows.append(("rank of D", str(self.feedthrough_rank)))
        sizes = self.sizes._asdict().items()
        rows.append(("states", ", ".join(f"{name} {size}" for name, size in sizes)))
        return f"Morse form of {self._name}", rows + self._closing_rows("ABC")


def _with_zeros(arithmetic: Arithmetic, form: Reduction, basis: Array, block: Array) -> Reduction:
    """With the zeros' states in another basis, in which their block is `block`."""
    T, A, z = form.T.copy(), form.A.copy(), len(block)
    T[:, :z], A[:z, :z] = arithmetic.product(T[:, :z], basis), block
    return form._replace(T=T, A=A)


def _in_users_time(form: Reduction, lengths: Lengths, units: Units) -> Reduction:
    """Each state of a chain takes the unit that keeps the links at 1."""
    chained = [k for group in lengths for length in group for k in range(length)]
    states = -units.time * np.array([0] * (len(form.A) - len(chained)) + chained, dtype=int)
    inputs = -units.time * np.array([*lengths.right, *lengths.infinite], dtype=int)
    A = times_powers_of_two(form.A, units.time - states, states)
    return form._replace(
        T=np.ldexp(form.T, states),
        L=form.L * units.rate,
        G=np.ldexp(form.G, inputs),
        A=A + units.origin * np.eye(len(A)),
    )


def _evened(form: Reduction, lengths: Lengths, units: Units) -> Reduction:
    """Each chain has a free factor. Rounding couples the chains least if their sizes are alike."""
    exact = form.T.dtype == object
    sizes = np.abs(rational.floats(form.T) if exact else form.T)
    powers = (np.frexp(sizes)[1] - units.states[:, None]).max(
        axis=0, where=sizes > 0, initial=-1074
    )
    every = [*lengths.right, *lengths.left, *lengths.infinite]
    groups = [len(sizes) - sum(every), *every]
    parts = np.split(powers, np.cumsum(groups)[:-1])
    bits = np.array([-((x.min() + x.max()) // 2) if x.size else 0 for x in parts], dtype=int)
    if exact and np.abs(bits).max() <= HARMLESS_BITS:
        return form
    _, right, left, infinite = np.split(bits, np.cumsum([1, len(lengths.right), len(lengths.left)]))
    states, inputs, outputs = np.repeat(bits, groups), np.r_[right, infinite], np.r_[left, infinite]
    return form._replace(
        T=times_powers_of_two(form.T, 0 * states, states),
        G=times_powers_of_two(form.G, 0 * inputs, inputs),
        H=times_powers_of_two(form.H, -outputs, 0 * outputs),
    )


def _listed(numbers: list[int]) -> str:
    return ", ".join(map(str, numbers)) or "none"
