"""Judges a feedback matrix by what it does, since many are right."""

from functools import partial
from typing import Any

import numpy as np
from flint import fmpq_poly

from .. import text
from ..geometry.recursions import largest_invariant
from ..geometry.subspace import Subspace
from ..linalg import rational
from ..linalg.arrays import Array
from .answer import Answer
from .check_matrices import WRONG_SIGN_OF_F
from .key import Key
from .verdict import Verdict, allowing_for_rounding, right, wrong

# Places in `Key.parts` and `Key.polynomials`.
HIDDEN, VISIBLE = 0, 2


def check_feedback(key: Key, given: Any) -> Verdict:
    answer, (m, n) = Answer.read("F", given), key.F.shape
    height, width = answer.values.shape
    if (height, width) != (m, n):
        return wrong(
            f"Your F is {height} x {width}. It must be {m} x {n}: a row for each input, a column "
            f"for each state.{' Is it transposed?' * ((width, height) == (m, n))}"
        )
    return allowing_for_rounding(partial(_judge, key), answer)


def _judge(key: Key, F: Answer) -> Verdict:
    wanted, negated = key.polynomials(key.F), F.negated()
    asked = {part: wanted[part] for part in (VISIBLE, HIDDEN)}
    if _achieves(key, F, asked):
        return right()
    if _achieves(key, negated, asked):
        return wrong(WRONG_SIGN_OF_F)
    if not _achieves(key, F, {}):
        return wrong(_not_a_friend(key, F))
    swapped = {HIDDEN: wanted[VISIBLE], VISIBLE: wanted[HIDDEN]}
    if wanted[HIDDEN].degree() == wanted[VISIBLE].degree() and _achieves(key, F, swapped):
        return wrong("It is a friend of V*, but the visible poles and those in R* are swapped.")
    found = key.polynomials(F.values)
    missed = [part for part in asked if not _achieves(key, F, {part: wanted[part]})] or list(asked)
    misses = [_miss(part, found[part], wanted[part]) for part in missed if found[part].degree()]
    where = {HIDDEN: "what F does on R*", VISIBLE: "what F does outside V*"}
    return wrong(
        f"It is a friend of V*, but {'; and '.join(misses)}. "
        f"Change {' and '.join(where[part] for part in missed)}."
    )


def _achieves(key: Key, F: Answer, polynomials: dict[int, fmpq_poly]) -> bool:
    """Whether F is a friend of V* that gives these parts these characteristic polynomials."""
    dim = key.vstar.dim

    def residuals(values: Array) -> Array:
        found = key.polynomials(values)
        gaps = [(found[at] - p)[k] for at, p in polynomials.items() for k in range(p.degree())]
        return np.array([*key.closed_loop(values)[dim:, :dim].flat, *gaps], dtype=object)

    return F.solves(residuals)


def _not_a_friend(key: Key, F: Answer) -> str:
    reason = (
        "F is not a friend of V*: A + BF takes a vector of V* out of it, so the output sees it."
    )
    if _achieves(key, F.negated(), {}):
        return f"{reason} But -F is a friend: here u = Fx, so check your signs, then the poles."

    def coefficients(values: Array) -> Array:
        polynomial = rational.from_objects(key.closed_loop(values)).charpoly()
        return np.array(polynomial.coeffs(), dtype=object)

    closed = key.system.with_feedback(F.values)
    hidden = largest_invariant(closed.A, Subspace.kernel(closed.C)).dim
    if F.solves(lambda values: coefficients(values) - coefficients(key.F)):
        reason = f"The poles are right, but {reason}"
    if hidden and F.is_exact:
        reason += f" It hides only {text.count(hidden, 'state')}."
    return f"{reason} For each v in a basis of V*, find a u with Av + Bu in V*, and make Fv = u."


def _miss(part: int, found: fmpq_poly, wanted: fmpq_poly) -> str:
    noun, verb = ("pole", "is") if wanted.degree() == 1 else ("poles", "are")
    subject = f"the visible {noun}" if part == VISIBLE else f"the {noun} in R*"
    got, asked = (text.roots(rational.polynomial_roots(p), 6) for p in (found, wanted))
    if got == asked:
        return f"{subject} {verb} only close to {asked}"
    return f"{subject} {verb} {got}, not {asked}"
