"""Judges a list of invariant zeros."""

from collections import Counter
from typing import Any

import numpy as np

from .. import text
from ..linalg import rational
from ..model.notation import read_roots
from ..polynomial.luenberger import pole_factors
from .key import Key
from .verdict import Verdict, right, wrong

# A floating-point routine finds a triple zero only to about 1e-5, and a fourfold one to 1e-4.
COMPUTED = 1e-3
ROUTINE_ERROR = 1e-11
HOW_MANY = "Counting repeats, there are dim V* - dim R* zeros."


def check_zeros(key: Key, given: Any) -> Verdict:
    true = Counter(key.zeros.tolist())
    found = read_whole_roots(given, "zeros", true)
    if found == true:
        return right()
    if Counter({-zero: times for zero, times in found.items()}) == true:
        return wrong("The signs are reversed: a factor s + a belongs to the zero -a.")
    for zero in found - true:
        name = text.number(zero, 12)
        if zero in true:
            return wrong(f"{name} is a zero, but not {found[zero]} times. {HOW_MANY}")
        return wrong(
            f"{name} is {'a pole of the plant, ' * _is_pole(key, zero)}not a zero: the matrix "
            "[sI - A, -B; C, 0] keeps its rank there. The zeros are the poles in V* that are the "
            "same for every friend F."
        )
    for zero in found:
        if found[zero.conjugate()] < found[zero]:
            return wrong(
                f"{text.number(zero)} is a zero, but complex zeros come in conjugate pairs."
            )
    if found.keys() == true.keys():
        return wrong(f"You have every value, but a zero is repeated more often. {HOW_MANY}")
    start = "What you list is right, but there is more." if found else "This plant does have zeros."
    return wrong(f"{start} {HOW_MANY}")


def read_whole_roots(given: Any, name: str, true: Counter[complex]) -> Counter[complex]:
    """How often each root was given, where the `true` ones are whole numbers."""
    return Counter(_meant(point, true) for point in read_roots(given, name).tolist())


def _meant(point: complex, true: Counter[complex]) -> complex:
    """A typed number means itself, and a computed one the whole number that it is next to."""
    whole = complex(round(point.real), round(point.imag))
    typed = all(rational.typed_value(part) is not None for part in (point.real, point.imag))
    # Rounding keeps the scatter of a computed k-fold zero, the k-th root of the routine's error.
    scatter = min(COMPUTED, ROUTINE_ERROR ** (1 / max(1, true[whole])))
    return whole if abs(point - whole) <= (scatter if typed else COMPUTED) else point


def _is_pole(key: Key, point: complex) -> bool:
    (factor,) = pole_factors(np.array([complex(point.real, abs(point.imag))]))
    return bool(rational.from_objects(key.system.A).charpoly() % factor == 0)
