"""Which state's estimate the Time figure draws, and how it is made to start wrong."""

import numpy as np

from ..linalg.arrays import Array
from ..linalg.system import System
from ..loop.controller import measured_system
from ..loop.loop import Loop, controller_of
from ..loop.simulation.arguments import SAME_TIME
from ..model.response import free_response
from ..model.time_base import TimeBase

# A share of its largest, below which an entry is rounding.
ROUNDING = 1e-10


def has_estimate(loop: Loop | None) -> bool:
    return bool(loop and loop.plant.n and controller_of(loop).estimator)


def least_measured_state(loop: Loop) -> int:
    """The one that the sensors show least of. It depends on no pole, so a drag keeps it."""
    C = measured_system(controller_of(loop), loop.plant).C
    return int(np.argmin(np.diag(np.linalg.pinv(C) @ C).round(6)))


def wrong_start(estimator: System, time: TimeBase, state: int, t: Array) -> Array:
    """What a wrong start adds to one state's estimate at the even times `t`, with a peak of 1.

    It is 0 for a state that is read from the sensors alone.
    """
    A, _, C, D = estimator
    if np.abs(C[state]).max(initial=0) <= ROUNDING * np.abs(D[state]).max(initial=0):
        return 0 * t
    start = np.linalg.pinv(C, rcond=0 if len(A) == len(C) else 1e-15)[:, state]
    if time.discrete:
        gaps = np.diff(np.floor(t / time.step + SAME_TIME)).astype(int).tolist()
        leaps = {gap: np.linalg.matrix_power(A, gap) for gap in set(gaps)}
        columns = [start]
        for gap in gaps:
            columns.append(leaps[gap] @ columns[-1])
        error = C[state] @ np.transpose(columns)
    else:
        error = C[state] @ free_response(A, start[:, None], 0, t[1] - t[0], len(t))[:, 0]
    return np.asarray(error / (np.nanmax(np.abs(error)) or 1))
