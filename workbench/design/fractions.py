"""Recognises a computed F as fractions, and proves it."""

from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_poly

from ..linalg import modular, rational
from ..linalg.arrays import Array
from ..linalg.exact import ExactSystem
from ..linalg.system import System

MOST_STATES = 12
LARGEST_DENOMINATOR = 10**6


def exact_feedback(
    typed: System | None, F: Array, poles: Array, hidden: int, loosely: bool = True
) -> Array | None:
    """Fractions next to F that give exactly `poles` and hide `hidden` states, if there are any.

    With `loosely`, a simple matrix some way off will do. That suits an F that has no other duty.
    """
    if typed is None or typed.n > MOST_STATES or not F.size or not np.isfinite(F).all():
        return None
    wanted = _polynomial(poles)
    # A search for robustness stops short of its optimum, which is often a simple matrix.
    for slack, largest in ((1e-11, LARGEST_DENOMINATOR), (1e-4, 100))[: 1 + loosely]:
        near = [_simplest_near(x, slack * np.abs(F).max(), largest) for x in F.flat]
        if wanted is None or None in near:
            continue
        candidate = np.array(near, dtype=object).reshape(F.shape)
        closed = typed.with_feedback(candidate)
        if rational.from_objects(closed.A).charpoly() % wanted == 0:
            seen = ExactSystem(closed).observable(modular.prime(0)).growth.dim
            return candidate if typed.n - seen >= hidden else None
    return None


def _simplest_near(value: float, slack: float, largest: int) -> fmpq | None:
    for limit in (1, 10, 1000, largest):
        near = Fraction(value).limit_denominator(min(limit, largest))
        if abs(near - value) <= slack:
            return rational.from_fraction(near)
    return None


def _polynomial(poles: Array) -> fmpq_poly | None:
    product = fmpq_poly([1])
    for pole in poles[poles.imag >= 0].tolist():
        real, imag = (rational.nearly_typed_value(part) for part in (pole.real, pole.imag))
        if real is None or imag is None:
            return None
        product *= fmpq_poly([real**2 + imag**2, -2 * real, 1] if imag else [-real, 1])
    return product
