"""A plant with the fewest states."""

from dataclasses import replace

from ..linalg.system import System
from . import realization
from .arguments import read_matrices, read_names
from .arithmetic import NO_VALUES
from .entries import read_matrix
from .entry_algebra import blocks, zeros
from .parts import Matrices, Parts
from .time_base import TimeBase
from .transfer import MOST_EXACTLY_REDUCED


def minimal(plant: Parts, time: TimeBase, tol: float | None) -> Parts | None:
    """It keeps what u or d reaches and y or a sensor sees. None if that is every state."""
    A, B, C, D, E = plant.matrices
    (n, m), p = B.values.shape, len(C.values)
    M, N = plant.sensors[:2] if plant.sensors else (zeros(0, n), zeros(0, m))
    feedthrough = blocks([[D], [N]])
    unfelt = zeros(len(feedthrough.values), E.values.shape[1])
    joint = A, blocks([[B, E]]), blocks([[C], [M]]), blocks([[feedthrough, unfelt]])
    exact = tol is None and n <= MOST_EXACTLY_REDUCED
    typed = [x for matrix in joint if exact and (x := matrix.exact(nearly=True)) is not None]
    if len(typed) == len(joint):
        a, b, c, _ = realization.exact_minimal(System(*typed))
    else:
        a, b, c, _ = realization.judged_minimal(System(*(x.values for x in joint)), time, tol)
    if len(a) == n:
        return None
    D, N = (replace(matrix, formulas={}) for matrix in (D, N))
    matrices = Matrices(**read_matrices(a, b[:, :m], c[:p], D, b[:, m:], NO_VALUES))
    sensors = plant.sensors and plant.sensors._replace(M=read_matrix("M", c[p:]).entries, N=N)
    states = read_names("states", None, "x", len(a))
    return replace(
        plant, matrices=matrices, sensors=sensors, states=states, parameters={}, recipe=None
    )
