"""What is measured, where a file has it beside A, B and C.

Cm also names a controllability matrix, a damping matrix, a moment coefficient and the C of a
reference model. So a variable is taken only where it can be none of those.
"""

import numpy as np

from ...linalg.arrays import Array
from ..findings import Binding
from ..names import last_part
from ..systems import StateSpace
from .candidate import Candidate, numbers

# Each M with its N.
NAMES = (("sensors", "sensor_feedthrough"), ("Cm", "Dm"), ("C_m", "D_m"))
TAKEN = "is what is measured"


def add_sensors(found: Candidate, variables: dict[str, Binding]) -> None:
    model, A = found.model, found.matrices["A"]
    if not isinstance(model, StateSpace) or last_part(A.name) != "A" or "C" not in found.matrices:
        return
    prefix = A.name.removesuffix("A")
    has_twin = any(prefix + x in variables for x in ("Am", "Bm", "A_m", "B_m"))
    for name, direct in NAMES[:1] if has_twin else NAMES:
        given, beside = (variables.get(prefix + x) for x in (name, direct))
        M, N = (numbers(x.value) if x else None for x in (given, beside))
        if given is None or M is None or M.shape[1:] != (len(model.A),) or not M.size:
            continue
        if _is_something_else(given, found) or (name != "sensors" and _is_y(M, model)):
            continue
        is_paired = N is not None and N.shape == (len(M), model.B.shape[1])
        is_unfelt = beside is None or (N is not None and not N.any())
        if is_paired or (is_unfelt and _is_clear(name, M)):
            model.sensors = given.value
            model.sensor_feedthrough = beside.value if beside and is_paired else None
            found.assumed.append(f"{given.name} {TAKEN}")
        elif name != "sensors" and len(M) < len(model.A):
            found.assumed.append(f"{given.name} was left out: if it is measured, name it sensors")
        return


def share_sensors(found: Candidate, system: Candidate) -> None:
    """With a system that was made from the same A and B."""
    own, other = found.model, system.model
    if not isinstance(own, StateSpace) or not isinstance(other, StateSpace):
        return
    if own.sensors is None or other.plant is not None or other.sensors is not None:
        return
    if not _is_y(numbers(own.sensors), other):
        other.sensors, other.sensor_feedthrough = own.sensors, own.sensor_feedthrough
        system.assumed += [x for x in found.assumed if x.endswith(TAKEN)]


def _is_something_else(given: Binding, found: Candidate) -> bool:
    """It went into A or B, or was computed from them."""
    pair = [found.matrices[letter] for letter in "AB"]
    is_ingredient = any(given.original in x.ancestors() for x in pair)
    return is_ingredient or not {x.original for x in pair}.isdisjoint(given.ancestors())


def _is_y(M: Array, model: StateSpace) -> bool:
    return np.array_equal(M, numbers(model.C))


def _is_clear(name: str, M: Array) -> bool:
    """Whether it is a matrix of sensors even with no N beside it."""
    rows, n = M.shape
    if name == "sensors":
        # A single number may be their count, and 1 to n their places.
        return n > 1 and sorted(M.flat) not in (list(range(1, n + 1)), list(range(n)) * (n > 2))
    return rows < n and bool((np.count_nonzero(M, axis=1) == 1).all())
