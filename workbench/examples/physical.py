"""Physical plants, from their linearized equations. Fractions keep the analysis exact."""

from fractions import Fraction
from functools import partial

import numpy as np

from ..model.plant import Plant
from .entry import Example

Physical = partial(Example, group="Physical plants")


def _exact(numbers: str) -> list[Fraction]:
    return [Fraction(number) for number in numbers.split()]


def quadruple_tank(valves: str, pumps: str, time_constants: str) -> Plant:
    """Johansson (2000), in cm, s and V. Tank 3 drains into tank 1, and tank 4 into tank 2.

    Pump 1 feeds tanks 1 and 4 and pump 2 feeds tanks 2 and 3; a valve is the lower tank's share.
    """
    (g1, g2), (k1, k2), (T1, T2, T3, T4) = map(_exact, (valves, pumps, time_constants))
    A1, A2, A3, A4, sensor = _exact("28 32 28 32 0.5")
    return Plant(
        [
            [-1 / T1, 0, A3 / (A1 * T3), 0],
            [0, -1 / T2, 0, A4 / (A2 * T4)],
            [0, 0, -1 / T3, 0],
            [0, 0, 0, -1 / T4],
        ],
        [[g1 * k1 / A1, 0], [0, g2 * k2 / A2], [0, (1 - g2) * k2 / A3], [(1 - g1) * k1 / A4, 0]],
        [[sensor, 0, 0, 0], [0, sensor, 0, 0]],
        states=["tank 1", "tank 2", "tank 3", "tank 4"],
        inputs=["pump 1", "pump 2"],
        outputs=["level 1", "level 2"],
    )


def cart_pendulum() -> Plant:
    """A point mass m upright on a rod of length L, on a cart of mass M.

    (M + m) x'' + m L a'' = force, and x'' + L a'' = g a.
    """
    M, m, L, g = _exact("1 0.2 0.5 9.81")
    return Plant(
        [[0, 1, 0, 0], [0, 0, -m * g / M, 0], [0, 0, 0, 1], [0, 0, (M + m) * g / (M * L), 0]],
        [0, 1 / M, 0, -1 / (M * L)],
        [1, 0, 0, 0],
        states=["cart", "speed", "angle", "spin"],
        inputs=["force"],
        outputs=["position"],
    )


def mass_chain() -> Plant:
    """Three unit masses between two walls, joined by equal springs k with dampers c."""
    k, c = _exact("1 0.5")
    links = np.array([[-2, 1, 0], [1, -2, 1], [0, 1, -2]], dtype=object)
    still, same = 0 * links, np.eye(3, dtype=object)
    return Plant(
        np.block([[still, same], [k * links, c * links]]),
        np.vstack([still, same])[:, [0, 2]],
        [0, 1, 0, 0, 0, 0],
        states=["pos 1", "pos 2", "pos 3", "vel 1", "vel 2", "vel 3"],
        inputs=["push 1", "push 3"],
        outputs=["middle"],
    )


def aircraft() -> Plant:
    """The lateral motion of a Boeing 747 at Mach 0.8 and 40,000 ft, in radians and seconds.

    Each row holds the derivatives of the side force, the yawing moment or the rolling moment.
    The figures are from Franklin, Powell and Emami-Naeini, Feedback Control of Dynamic Systems.
    """
    gravity_over_speed, pitch_attitude = 0.0415, 0.0805
    side = [-0.0558, -0.9968, 0.0802, gravity_over_speed]
    yawing = [0.598, -0.115, -0.0318, 0]
    rolling = [-3.05, 0.388, -0.465, 0]
    return Plant(
        [side, yawing, rolling, [0, pitch_attitude, 1, 0]],
        [[0.00729, 0], [-0.475, 0.00775], [0.153, 0.143], [0, 0]],
        [[0, 1, 0, 0], [0, 0, 0, 1]],
        states=["sideslip", "yaw rate", "roll rate", "bank"],
        inputs=["rudder", "aileron"],
        outputs=["yaw rate", "bank"],
    )


def sampled_stage() -> Plant:
    """x''' = jerk, with the jerk held for h seconds at a time."""
    h = Fraction(1, 2)
    return Plant(
        [[1, h, h**2 / 2], [0, 1, h], [0, 0, 1]],
        [h**3 / 6, h**2 / 2, h],
        [1, 0, 0],
        dt=float(h),
        states=["position", "speed", "accel"],
        inputs=["jerk"],
        outputs=["position"],
    )


ALL = (
    Physical(
        key="quadruple-tank",
        title="Quadruple tank, minimum phase",
        lesson="Most of each pump's flow goes straight to a lower tank. Both zeros are stable, "
        "so feedback can hide the two upper tanks.",
        build=partial(quadruple_tank, "0.7 0.6", "3.33 3.35", "62 90 23 30"),
    ),
    Physical(
        key="quadruple-tank-nonminimum-phase",
        title="Quadruple tank, non-minimum phase",
        lesson="Most of the flow now takes the long way round. The valve ratios sum to less than "
        "1, and a zero has crossed into the right half plane.",
        build=partial(quadruple_tank, "0.43 0.34", "3.14 3.29", "63 91 39 56"),
    ),
    Physical(
        key="cart-pendulum",
        title="Cart and pendulum",
        lesson="Hold the cart still and the pendulum falls: the zeros are the poles of that "
        "motion. The unstable one is why the cart must first move the wrong way.",
        build=cart_pendulum,
    ),
    Physical(
        key="mass-chain",
        title="Chain of three masses",
        lesson="The outer masses can swing against each other without moving the middle one. "
        "That motion is R*, and its poles are yours to place unseen.",
        build=mass_chain,
    ),
    Physical(
        key="aircraft",
        title="Boeing 747, lateral motion",
        lesson="Holding yaw rate and bank leaves the sideslip to itself. Its slow decay is the "
        "zero, and cancelling it hides a sluggish mode.",
        build=aircraft,
    ),
    Physical(
        key="aircraft-decoupled",
        title="Boeing 747, decoupled",
        lesson="Rudder and aileron each move both outputs. After decoupling, v1 sets the yaw rate "
        "alone and v2 the bank. Plot the rudder against the bank to see the difference.",
        build=aircraft,
        method="decouple",
    ),
    Physical(
        key="sampled-stage",
        title="Sampled positioning stage",
        lesson="Three integrators have no zeros, but sampling makes two, and one lies outside "
        "the unit circle. Drag the poles to the origin for a deadbeat loop.",
        build=sampled_stage,
    ),
)
