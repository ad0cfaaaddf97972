"""The Jordan structure of the zeros, and the rational canonical form of their block."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_poly, nmod_mat

from ...interruption import checkpoint
from ...linalg import elimination, modular, rational
from ...linalg.arrays import Array
from ...linalg.rank import RankTest, uncertainty
from ...linalg.spectrum import match
from .arithmetic import Fractions
from .indices import Chains


class ZeroStructure(NamedTuple):
    """The sizes of each zero's Jordan blocks, rising. Each invariant factor divides the next."""

    jordan_blocks: dict[complex, list[int]]
    # Coefficients, lowest power first. Unlike flint's polynomials they can be pickled.
    invariant_factors: list[list[fmpq]] | None
    doubts: list[str]


def zero_structure(chains: Chains) -> ZeroStructure:
    return _exact_structure(chains) if chains.analysis.is_exact else _judged_structure(chains)


def _exact_structure(chains: Chains) -> ZeroStructure:
    polynomial, zeros = chains.exact.zero_polynomial, chains.exact.zeros.values
    assert polynomial is not None
    blocks = {zero: [1] for zero in zeros.tolist()}
    factors = [fmpq_poly([1])] * polynomial.degree()
    for factor, times in polynomial.factor()[1]:
        sizes = [1]
        if times > 1:
            sizes = _exact_sizes(chains, factor, times)
            roots = zeros[match(rational.polynomial_roots(factor), zeros)]
            blocks.update({root: list(sizes) for root in roots.tolist()})
        for k, size in enumerate(sizes, len(factors) - len(sizes)):
            factors[k] = factors[k] * (factor / factor.leading_coefficient()) ** size
    return ZeroStructure(blocks, [factor.coeffs() for factor in factors if factor.degree()], [])


def _exact_sizes(chains: Chains, factor: fmpq_poly, times: int) -> list[int]:
    """From the ranks of the powers of an irreducible `factor` of the zeros' map."""
    n, count = chains.analysis.floats.n, chains.exact.dimensions.zeros

    def nullities(modulus: int) -> tuple[int, ...]:
        motion, rstar = chains.exact.motion(modulus)
        # This is the zeros' map, and 0 on the other states.
        matrix, unit = rstar.remainder.transpose() * motion, modular.selector(range(n), n, modulus)
        value = nmod_mat(n, n, modulus)
        for coefficient in reversed(factor.numer().coeffs()):
            value = value * matrix + unit * int(coefficient % modulus)
        found, power, others = [0], value, 0 if factor(0) else n - count
        while found[-1] < times and len(found) <= times:
            checkpoint("finding the zeros' Jordan blocks")
            found.append((n - power.rank() - others) // factor.degree())
            power *= value
        return tuple(found)

    return _sizes([b - a for a, b in pairwise(nullities(modular.agreed(nullities)))])


def _judged_structure(chains: Chains) -> ZeroStructure:
    analysis = chains.analysis
    tally = Counter(analysis.invariants.zeros.values.tolist())
    blocks = {zero: [1] for zero in tally}
    repeated = [zero for zero, times in tally.items() if times > 1 and zero.imag >= 0]
    if not repeated:
        return ZeroStructure(blocks, None, [])
    if judged := chains.judged("vstar", "rstar"):
        test, copies, units = judged.rank_test.branch(), judged.rstar.quotient, judged.units
    else:
        r = analysis.invariants.dimensions.rstar
        test, motion = RankTest(), analysis.coordinates.restriction.system.A[r:, r:]
        copies, units = test.copies(motion, uncertainty(motion)), analysis.coordinates.units
    copies = test.shaken(copies.copy(), np.ones(1))
    for zero in repeated:
        point = units.scaled_poles(zero if zero.imag else zero.real)
        what = f"The Jordan blocks of the zero at {analysis.time.pair(zero, 6)}"
        blocks[zero] = _judged_sizes(
            copies - point * np.eye(copies.shape[-1]), tally[zero], test, what
        )
        blocks[zero.conjugate()] = list(blocks[zero])
    return ZeroStructure(blocks, None, [str(decision) for decision in test.doubtful])


def _judged_sizes(shifted: Array, times: int, test: RankTest, what: str) -> list[int]:
    """Kublanovskaya's staircase: each step takes away the null space."""
    nullities: list[int] = []
    while left := times - sum(nullities):
        checkpoint("finding the zeros' Jordan blocks")
        _, values, right = np.linalg.svd(shifted)
        # The nullity is at least 1, and does not grow. Only what lies between is a question.
        most = min([left, *nullities[-1:]])
        question = f"{what}, step {len(nullities) + 1}: the rank"
        nullities.append(most - test.rank(question, values[:, values.shape[1] - most : -1]))
        kept = right[:, : values.shape[1] - nullities[-1]]
        shifted = kept @ shifted @ kept.conj().mT
    return _sizes(nullities)


def _sizes(nullities: list[int]) -> list[int]:
    """Of the blocks, where ``nullities[k]`` of them are longer than k."""
    return [sum(count > k for count in nullities) for k in reversed(range(nullities[0]))]


def companion_form(matrix: Array, factors: list[list[fmpq]]) -> tuple[Array, Array]:
    """A basis, and the matrix in it: for each invariant factor, a block with ones above the
    diagonal and the negated coefficients in the last row.
    """
    arithmetic, n = Fractions(), len(matrix)
    basis, form = arithmetic.zeros(n, 0), arithmetic.zeros(n, n)
    # A cyclic subspace of the highest degree splits off, whichever is taken. So those come first.
    for factor in reversed(factors):
        degree, end = len(factor) - 1, n - basis.shape[1]
        room = arithmetic.identity(n)
        if factor != factors[-1]:
            room = elimination.kernel(_horner(matrix, factor, room)[-1])
        for start in _mixtures(room):
            wider = np.hstack([*reversed(_horner(matrix, factor, start)[:-1]), basis])
            if _independent(wider):
                break
        basis, block = wider, form[end - degree : end, end - degree : end]
        block += np.eye(degree, k=1, dtype=int).astype(object)
        block[-1] = [-coefficient for coefficient in factor[:-1]]
    return basis, form


def _horner(matrix: Array, monic: list[fmpq], start: Array) -> list[Array]:
    """Each stage on the way to ``monic(matrix) @ start``."""
    stages = [start]
    for coefficient in reversed(monic[:-1]):
        stages.append(Fractions().product(matrix, stages[-1]) + start * coefficient)
    return stages


def _mixtures(columns: Array) -> Iterator[Array]:
    """Ever less simple ones, without end. Almost every mixture starts a cyclic subspace."""
    count, random = columns.shape[1], np.random.default_rng(0)
    weights, largest = np.ones((count, 1), dtype=int), 1
    while True:
        yield elimination.product(columns, weights.astype(object))
        weights, largest = random.integers(-largest, largest + 1, (count, 1)), largest + 1


def _independent(columns: Array) -> bool:
    """A full rank modulo a prime proves it, and is far quicker to find."""
    residues = modular.reducer(rational.from_objects(columns))(modular.prime(0))
    return bool(residues.rank() == columns.shape[1])
