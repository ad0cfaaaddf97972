"""Whether a loop around a stable plant comes back from its actuators' limits."""

from ...loop.loop import Loop, controller_of
from ...loop.simulation.antiwindup import bears_a_loss_of_gain
from ...loop.simulation.implementation import Implementation


def may_latch(loop: Loop) -> bool:
    """A limit acts as a loss of gain. If the loop with its anti-windup is unstable under such a
    loss, in all inputs or in one, it may stay at the limits for good.
    """
    running = Implementation.of(loop.plant, controller_of(loop), None)
    return not bears_a_loss_of_gain(running.equations.with_antiwindup(running.antiwindup))
