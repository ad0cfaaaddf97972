"""F in exact arithmetic: recognised and proved, or found where it is unique."""

import math

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_poly, nmod_poly

from ..interruption import checkpoint
from ..linalg import modular, rational
from ..linalg.arrays import Array
from ..linalg.exact import ExactSystem
from ..linalg.system import System
from ..model.plant import Plant

MOST_STATES = 12
MOST_STATES_FOR_ACKERMANN = 16
LARGEST_DENOMINATOR = 10**6
# Most floats are near some long fraction, but those have no denominator in common.
LARGEST_COMMON = 10**30


def exact_feedback(
    typed: System | None, F: Array, poles: Array, hidden: int, loosely: bool = True
) -> Array | None:
    """Fractions next to F that give exactly `poles` and hide `hidden` states, if there are any.

    With `loosely`, a simple matrix some way off will do. That suits an F that has no other duty.
    """
    if typed is None or typed.n > MOST_STATES or not F.size or not np.isfinite(F).all():
        return None
    largest_gain = float(np.abs(F).max())
    # A search for robustness stops short of its optimum, which is often a simple matrix.
    searches = [(1e-11, LARGEST_DENOMINATOR), (1e-4, 100)]
    for slack, largest in searches if loosely else searches[:1]:
        near = _fractions_near(F, slack * largest_gain, largest)
        if near is None or (wanted := _polynomial(poles)) is None:
            continue
        if _gives_poles(typed, near, wanted):
            candidate = rational.as_objects(near)
            return candidate if _hides(typed, candidate, hidden) else None
    return None


def unique_gain(plant: Plant, poles: Array) -> Array | None:
    """For a small controllable plant with one input: Ackermann's formula in fractions, rounded."""
    n = plant.n
    if plant.m != 1 or not len(poles) == n <= MOST_STATES_FOR_ACKERMANN:
        return None
    checkpoint("placing poles in exact arithmetic")
    A, b = (rational.from_objects(rational.literal(x)) for x in (plant.A, plant.B))
    columns = [b]
    while len(columns) < n:
        columns.append(A * columns[-1])
    try:
        last = fmpq_mat(n, 1, [0] * (n - 1) + [-1])
        row = fmpq_mat([column.entries() for column in columns]).solve(last).transpose()
    except ZeroDivisionError:
        return None
    for real, imag in rational.literal(np.column_stack([poles.real, poles.imag])):
        if imag >= 0:
            once = row * A - row * real
            row = once * A - once * real + row * imag**2 if imag else once
    return rational.to_array(row)


def _gives_poles(typed: System, F: fmpq_mat, wanted: fmpq_poly) -> bool:
    """Residues refute a wrong F before its fractions grow."""
    A, B, prime = rational.from_objects(typed.A), rational.from_objects(typed.B), modular.prime(0)
    a, b, f = (modular.reducer(matrix)(prime) for matrix in (A, B, F))
    if (a + b * f).charpoly() % nmod_poly(wanted.numer(), prime) != 0:
        return False
    return bool((A + B * F).charpoly() % wanted == 0)


def _hides(typed: System, F: Array, hidden: int) -> bool:
    if not hidden:
        return True
    seen = ExactSystem(typed.with_feedback(F)).observable(modular.prime(0)).growth.dim
    return typed.n - seen >= hidden


def _fractions_near(F: Array, slack: float, largest: int) -> fmpq_mat | None:
    entries, common = [], 1
    for value in F.ravel().tolist():
        entry = _simplest_near(value, slack, largest)
        if entry is None or (common := math.lcm(common, int(entry.q))) > LARGEST_COMMON:
            return None
        entries.append(entry)
    return fmpq_mat(*F.shape, entries)


def _simplest_near(value: float, slack: float, largest: int) -> fmpq | None:
    """The best convergent with a denominator up to 1, 10, 1000 or `largest`, whichever first comes
    within `slack`.
    """
    ratio = value.as_integer_ratio()
    p, q = rational.convergent(*ratio, largest)
    if abs(p / q - value) > slack:
        return None
    for limit in (1, 10, min(1000, largest)):
        top, bottom = rational.convergent(*ratio, limit)
        if abs(top / bottom - value) <= slack:
            return fmpq(top, bottom)
    return fmpq(p, q)


def _polynomial(poles: Array) -> fmpq_poly | None:
    product = fmpq_poly([1])
    for pole in poles[poles.imag >= 0].tolist():
        real, imag = (rational.nearly_typed_value(part) for part in (pole.real, pole.imag))
        if real is None or imag is None:
            return None
        product *= fmpq_poly([real**2 + imag**2, -2 * real, 1] if imag else [-real, 1])
    return product
