"""Exact linear algebra modulo random 62-bit primes, and the way back to the rationals.

Fractions swell along a long recursion even when its result is simple. Residues do not, and a
result is rebuilt from as many primes as its own size needs. docs/numerics.md bounds the chance of
an error.
"""

import random
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache

from flint import fmpq, fmpq_mat, fmpq_poly, fmpz, nmod_mat

from ..cache import recent
from ..interruption import checkpoint
from .deflation import Growth

PRIME_BITS = 62


@cache
def prime(index: int) -> int:
    """The process's `index`-th prime. They are drawn afresh, so no plant is built against them."""
    source = random.SystemRandom()
    while True:
        candidate = source.getrandbits(PRIME_BITS - 1) | 1 << PRIME_BITS - 1 | 1
        if fmpz(candidate).is_prime():
            return candidate


def reducer(matrix: fmpq_mat) -> Callable[[int], nmod_mat]:
    """A function that gives `matrix` modulo a prime."""
    numerators, denominator = matrix.numer_denom()
    return lambda modulus: nmod_mat(numerators, modulus) * pow(int(denominator), -1, modulus)


def selector(indices: Iterable[int], width: int, modulus: int) -> nmod_mat:
    """Rows of the identity. flint has no slices, so blocks are cut out by products with these."""
    return (_small_selector if width <= 32 else _selector)(tuple(indices), width, modulus)


def _selector(indices: tuple[int, ...], width: int, modulus: int) -> nmod_mat:
    rows = nmod_mat(len(indices), width, modulus)
    for row, index in enumerate(indices):
        rows[row, index] = 1
    return rows


_small_selector = recent(1024)(_selector)


def block(matrix: nmod_mat, rows: Iterable[int], columns: Iterable[int]) -> nmod_mat:
    modulus = matrix.modulus()
    picked = selector(rows, matrix.nrows(), modulus) * matrix
    return picked * selector(columns, matrix.ncols(), modulus).transpose()


def pivot_columns(echelon: nmod_mat | fmpq_mat, rank: int) -> list[int]:
    pivots, column = [], 0
    for row in range(rank):
        while echelon[row, column] == 0:
            column += 1
        pivots.append(column)
    return pivots


def independent_columns(matrix: fmpq_mat) -> list[int]:
    """The pivots of the reduced echelon form, by two primes that agree."""
    checkpoint("finding ranks in exact arithmetic")
    residues = reducer(matrix)
    pivots = cache(lambda modulus: tuple(pivot_columns(*residues(modulus).rref())))
    return list(pivots(agreed(pivots)))


@dataclass(frozen=True)
class Closure:
    """A space of rows (y, x) in reduced echelon form, held as the map that reduces a row by it.

    The columns of `remainder` span the space's annihilator. `pivots` are those among the states.
    """

    remainder: nmod_mat
    pivots: tuple[int, ...]
    growth: Growth


def close(first: nmod_mat, advance: nmod_mat) -> Closure:
    """`deflation.grow` by elimination: the least row space that holds the rows of `first`, and
    holds ``x @ advance`` whenever it holds (0, x).
    """
    modulus, n, width = advance.modulus(), advance.nrows(), advance.ncols()
    lead = width - n
    advance = selector(range(lead, width), width, modulus).transpose() * advance
    remainder = selector(range(width), width, modulus)
    fresh, found, outputs, states = first, [], [], []
    while fresh.nrows():
        checkpoint("finding ranks in exact arithmetic")
        echelon, rank = (fresh * remainder).rref()
        pivots = pivot_columns(echelon, rank)
        met = sum(pivot < lead for pivot in pivots)
        rows = selector(range(rank), echelon.nrows(), modulus) * echelon
        remainder = remainder - remainder * selector(pivots, width, modulus).transpose() * rows
        fresh = selector(range(met, rank), rank, modulus) * rows * advance
        found += [pivot - lead for pivot in pivots[met:]]
        outputs.append(met)
        states.append(rank - met)
    return Closure(remainder, tuple(sorted(found)), Growth(tuple(outputs), tuple(states)))


def lift(
    residues: Callable[[int], tuple[Hashable, Sequence[int]]], most_primes: int | None = None
) -> list[fmpq] | None:
    """Rebuild fractions from their residues, or give None if `most_primes` are too few.

    `residues` maps a prime to a signature, such as a list of pivots, and the values. A prime whose
    signature differs from the others' divides a pivot, and the work starts again without it.
    """
    signature: Hashable = None
    combined: list[int] = []
    modulus, used, attempt_at, index = 1, 0, 2, 0
    while most_primes is None or used < most_primes:
        checkpoint(f"rebuilding fractions from {index + 1} primes")
        current = prime(index)
        index += 1
        found, values = residues(current)
        if not used or found != signature:
            signature, combined, modulus, used, attempt_at = found, [0] * len(values), 1, 0, 2
        inverse = pow(modulus, -1, current)
        combined = [
            old + (new - old) % current * inverse % current * modulus
            for old, new in zip(combined, values, strict=True)
        ]
        modulus *= current
        used += 1
        if used in (attempt_at, most_primes):
            attempt_at += 1 + used // 3
            fractions = _fractions(combined, modulus)
            if fractions is not None:
                return fractions
    return None


def lift_polynomial(coefficients: Callable[[int], Sequence[int]]) -> fmpq_poly:
    """Rebuild a polynomial from its coefficients modulo primes, lowest power first."""

    def residues(modulus: int) -> tuple[int, list[int]]:
        # From the top down the denominators grow gradually, which `_fractions` makes use of.
        values = [int(value) for value in reversed(coefficients(modulus))]
        return len(values), values

    return fmpq_poly((lift(residues) or [])[::-1])


def agreed(answer: Callable[[int], Hashable]) -> int:
    """The first prime that gives the same answer as the one before it."""
    index = 1
    while answer(prime(index - 1)) != answer(prime(index)):
        index += 1
    return prime(index)


def _fractions(residues: list[int], modulus: int) -> list[fmpq] | None:
    """Rational reconstruction by the largest quotient (Monagan 2004), with 60 bits to spare."""
    fractions, common = [], 1
    for residue in residues:
        previous, remainder, previous_factor, factor = modulus, residue * common % modulus, 0, 1
        while remainder:
            quotient, next_remainder = divmod(previous, remainder)
            if quotient >> 60:
                break
            previous, remainder = remainder, next_remainder
            previous_factor, factor = factor, previous_factor - quotient * factor
        if not remainder and residue:
            return None
        fractions.append(fmpq(remainder, factor * common))
        common *= abs(factor)
    return fractions
