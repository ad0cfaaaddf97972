"""The factors of the zero polynomial, split for a region, and the modes that belong to them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import ctx, fmpq, fmpq_poly

from ..linalg import elimination, rational
from ..linalg.arrays import EPS, Array
from ..linalg.elimination import product, rounded
from ..model.formulas import factors
from ..model.region import Region

# An irrational factor is carried to this many bits, and half of them decide what is zero.
PRECISION = 400
NEGLIGIBLE = fmpq(1, 2 ** (PRECISION // 2))

# Gives each root a label.
Grouping = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Factor:
    """A monic factor that the zero polynomial has `times` times.

    It is either irreducible over the rationals, or a close approximation to a part of `whole`.
    """

    polynomial: fmpq_poly
    times: int
    roots: Array
    whole: fmpq_poly

    @property
    def exact(self) -> bool:
        return bool(self.polynomial == self.whole)


def split_factors(polynomial: fmpq_poly, groups_of: Grouping) -> list[Factor]:
    """Irreducible factors, each divided further where its roots fall into several groups."""
    found = []
    for factor, times in factors(polynomial):
        roots = rational.polynomial_roots(factor)
        labels = np.asarray(groups_of(roots))
        for label in np.unique(labels)[::-1]:
            part = roots[labels == label]
            approximate = factor if len(part) == len(roots) else _part_with(factor, part)
            found.append(Factor(approximate, times, part, factor))
    return found


def by_region(region: Region, dt: float) -> Grouping:
    return lambda roots: region.contains(roots, dt, 8 * EPS * np.abs(roots))


def modes(motion: Array, rstar: Array, parts: Sequence[Factor], powers: Sequence[int]) -> Array:
    """R* and ``powers[k]`` copies of each factor's modes, for a friend's map on V*.

    Everything is in the coordinates of a basis of V*.
    """
    basis = rstar
    whole: dict[str, list[tuple[Factor, int]]] = {}
    for part, power in zip(parts, powers, strict=True):
        whole.setdefault(str(part.whole), []).append((part, power))
    for pieces in whole.values():
        alike = len({power for _, power in pieces}) == 1
        for part, power in pieces[:1] if alike else pieces:
            own, (factor, tol) = (
                rstar,
                (part.whole, elimination.EXACT) if alike else (part.polynomial, NEGLIGIBLE),
            )
            for _ in range(power):
                own = _one_more(motion, own, factor, tol)
            basis = np.hstack([basis, own[:, rstar.shape[1] :]])
    return basis


def is_rational(parts: Sequence[Factor], powers: Sequence[int]) -> bool:
    """Whether the pieces of each irreducible factor are taken equally often."""
    taken = {(str(part.whole), power) for part, power in zip(parts, powers, strict=True)}
    return len(taken) == len({whole for whole, _ in taken})


def _one_more(motion: Array, basis: Array, factor: fmpq_poly, tol: fmpq) -> Array:
    """Extend an invariant subspace by one copy of a factor's modes."""
    size, value, motion = len(motion), 0 * motion, rounded(motion, tol)
    for coefficient in reversed(factor.coeffs()):
        value = rounded(product(motion, value) + elimination.identity(size) * coefficient, tol)
    candidates = elimination.kernel(np.hstack([basis, value]), tol)[basis.shape[1] :]
    # Each root's own candidates may have different chains, so they are mixed.
    pool = np.hstack([basis, candidates])
    new = pool[:, [k for k in elimination.echelon(pool, tol)[1] if k >= basis.shape[1]]]
    vector = (
        new[:, :1]
        if not tol
        else product(new, np.arange(1, new.shape[1] + 1, dtype=object)[:, None] ** 2)
    )
    for _ in range(factor.degree()):
        basis, vector = np.hstack([basis, vector]), rounded(product(motion, vector), tol)
    return basis


def _part_with(factor: fmpq_poly, roots: Array) -> fmpq_poly:
    part = fmpq_poly([1])
    with ctx.workprec(PRECISION):
        balls = [ball for ball, _ in factor.complex_roots()]
    for root in roots[roots.imag >= 0]:
        ball = balls[int(np.argmin([abs(complex(ball) - root) for ball in balls]))]
        real, imag = (_fraction(x) for x in (ball.real, ball.imag))
        part *= fmpq_poly([real**2 + imag**2, -2 * real, 1] if root.imag else [-real, 1])
    return part


def _fraction(ball: Any) -> fmpq:
    mantissa, exponent = ball.mid().man_exp()
    return mantissa * fmpq(2) ** int(exponent)
