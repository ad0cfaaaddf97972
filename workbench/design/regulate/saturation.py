"""Whether a loop around a stable plant comes back from its actuators' limits."""

from itertools import product

import numpy as np

from ...loop.loop import Loop, controller_of
from ...loop.simulation.antiwindup import LOSSES
from ...loop.simulation.implementation import Implementation


def may_latch(loop: Loop) -> bool:
    """A limit acts as a loss of gain. If the loop with its anti-windup is unstable under such a
    loss, in all inputs or in one, it may stay at the limits for good.
    """
    running = Implementation.of(loop.plant, controller_of(loop), None)
    e, identity = running.equations.with_antiwindup(running.antiwindup), np.eye(loop.plant.m)
    for group, loss in product([identity, *map(np.diag, identity)], LOSSES):
        passed = identity - loss * group
        asked = np.linalg.solve(identity - e.D @ passed, e.C)
        poles = np.linalg.eigvals(e.A + (e.B @ passed - loss * e.L @ group) @ asked)
        if running.time.margin(poles).min() <= 0:
            return True
    return False
