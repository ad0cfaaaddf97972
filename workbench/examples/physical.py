"""Physical plants, from their linearized equations. Rational formulas keep the analysis exact."""

from functools import partial

from ..model.parameters import Parameter
from ..model.plant import Plant
from .entry import Example, rows

Physical = partial(Example, group="Physical plants")


def quadruple_tank(valves: str, pumps: str, time_constants: str) -> Plant:
    """Johansson (2000), in cm, s and V. Tank 3 drains into tank 1, and tank 4 into tank 2.

    Pump 1 feeds tanks 1 and 4 and pump 2 feeds tanks 2 and 3; a valve is the lower tank's share.
    Tanks 1 and 3 have an area of 28, and the others of 32.
    """

    def numbered(
        name: str, values: str, low: float, high: float, unit: str
    ) -> dict[str, Parameter]:
        return {
            f"{name}{k}": Parameter(x, low, high, unit) for k, x in enumerate(values.split(), 1)
        }

    return Plant(
        rows("-1/T1 0 1/T3 0; 0 -1/T2 0 1/T4; 0 0 -1/T3 0; 0 0 0 -1/T4"),
        rows("v1*k1/28 0; 0 v2*k2/32; 0 (1-v2)*k2/28; (1-v1)*k1/32 0"),
        rows("0.5 0 0 0; 0 0.5 0 0"),
        states=["tank 1", "tank 2", "tank 3", "tank 4"],
        inputs=["pump 1", "pump 2"],
        outputs=["level 1", "level 2"],
        parameters=numbered("v", valves, 0, 1, "")
        | numbered("k", pumps, 1, 6, "cm³/Vs")
        | numbered("T", time_constants, 10, 150, "s"),
    )


def cart_pendulum() -> Plant:
    """A point mass m upright on a rod of length L, on a cart of mass M.

    (M + m) x'' + m L a'' = force, and x'' + L a'' = g a. The sensor is at the height h on the rod.
    """
    return Plant(
        rows("0 1 0 0; 0 0 -m*g/M 0; 0 0 0 1; 0 0 (M+m)*g/(M*L) 0"),
        rows("0; 1/M; 0; -1/(M*L)"),
        rows("1 0 h 0"),
        states=["cart", "speed", "angle", "spin"],
        inputs=["force"],
        outputs=["position"],
        parameters={
            "h": Parameter(0, 0, 1, "m"),
            "L": Parameter(0.5, 0.1, 2, "m"),
            "m": Parameter(0.2, 0, 2, "kg"),
            "M": Parameter(1, 0.2, 5, "kg"),
            "g": Parameter(9.81, 0, 25, "m/s²"),
        },
    )


def mass_chain() -> Plant:
    """Three unit masses between two walls, joined by equal springs k with dampers c."""
    return Plant(
        rows(
            "0 0 0 1 0 0; 0 0 0 0 1 0; 0 0 0 0 0 1;"
            "-2*k k 0 -2*c c 0; k -2*k k c -2*c c; 0 k -2*k 0 c -2*c"
        ),
        rows("0 0; 0 0; 0 0; 1 0; 0 0; 0 1"),
        rows("0 1 0 0 0 0"),
        states=["pos 1", "pos 2", "pos 3", "vel 1", "vel 2", "vel 3"],
        inputs=["push 1", "push 3"],
        outputs=["middle"],
        parameters={"k": Parameter(1, 0, 5, "N/m"), "c": Parameter(0.5, 0, 2, "Ns/m")},
    )


def aircraft() -> Plant:
    """The lateral motion of a Boeing 747 at Mach 0.8 and 40,000 ft, in radians and seconds.

    Each row holds the derivatives of the side force Y, the yawing moment N or the rolling moment
    L, where b stands for the sideslip and r for the yaw rate. The figures are from Franklin,
    Powell and Emami-Naeini, Feedback Control of Dynamic Systems.
    """
    return Plant(
        rows("Yb -0.9968 0.0802 0.0415; Nb Nr -0.0318 0; Lb 0.388 -0.465 0; 0 0.0805 1 0"),
        rows("0.00729 0; -0.475 0.00775; 0.153 0.143; 0 0"),
        rows("0 1 0 0; 0 0 0 1"),
        states=["sideslip", "yaw rate", "roll rate", "bank"],
        inputs=["rudder", "aileron"],
        outputs=["yaw rate", "bank"],
        parameters={
            "Yb": Parameter(-0.0558, -0.2, 0, "1/s"),
            "Nb": Parameter(0.598, -0.5, 2, "1/s²"),
            "Nr": Parameter(-0.115, -1, 0, "1/s"),
            "Lb": Parameter(-3.05, -6, 0, "1/s²"),
        },
    )


def sampled_stage() -> Plant:
    """x''' = jerk, held for half a second at a time. The sensor looks ahead by the time `lead`."""
    return Plant(
        rows("1 1/2 1/8; 0 1 1/2; 0 0 1"),
        rows("1/48; 1/8; 1/2"),
        rows("1 lead lead^2/2"),
        dt=0.5,
        states=["position", "speed", "accel"],
        inputs=["jerk"],
        outputs=["position"],
        parameters={"lead": Parameter(0, 0, 1, "s")},
    )


def three_tanks(E: str, sensors: list[str]) -> Plant:
    """Three equal tanks in a row, of which the last drains. The pump feeds the middle one.

    The flow through a pipe is the difference of the levels at its ends, times the conductance a of
    the pipes between the tanks or c of the drain. The layout follows the three-tank rig that is
    common in fault diagnosis, and the round numbers are our own.
    """
    return Plant(
        rows("-a a 0; a -2*a a; 0 a -a-c"),
        rows("0; 1; 0"),
        rows("0 0 1"),
        E=rows(E),
        sensors=sensors,
        states=["level 1", "level 2", "level 3"],
        inputs=["pump"],
        outputs=["level 3"],
        parameters={"a": Parameter(1, 0.1, 3, "1/s"), "c": Parameter(1, 0, 3, "1/s")},
    )


ALL = (
    Physical(
        key="quadruple-tank",
        title="Quadruple tank, minimum phase",
        lesson="Valves v1 and v2 send most of each pump's flow straight to a lower tank, and both "
        "zeros are stable. Close a valve, and watch the slow zero.",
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
        "motion. The unstable one is why the cart must first move the wrong way. Raise the "
        "sensor, h, up the rod.",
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
        "alone and v2 the bank. Choose all in both menus above the plot to see every channel.",
        build=aircraft,
        method="decouple",
    ),
    Physical(
        key="sampled-stage",
        title="Sampled positioning stage",
        lesson="Sampling makes two zeros. For a deadbeat loop, cancel no zero and put all three "
        "poles at 0. Cancelling the inner zero makes the input ring.",
        build=sampled_stage,
    ),
    Physical(
        key="three-tanks-inflow",
        title="Three tanks, an unknown inflow",
        lesson="An unknown inflow enters the first tank, and the last must not feel it. Feeding "
        "back the sensor on the first level is enough. Move the sensor to the second tank, and the "
        "news comes too late.",
        build=partial(three_tanks, "1; 0; 0", ["level 1"]),
        method="decouple_disturbance",
        options={"from_sensors": True},
    ),
    Physical(
        key="three-tanks-leaks",
        title="Three tanks, two leaks",
        lesson="The first or the last tank may leak, and either leak lowers both measured levels. "
        "Each residual rises for its own leak alone. Take a sensor away, and the two cannot be "
        "told apart.",
        build=partial(three_tanks, "-1 0; 0 0; 0 -1", ["level 1", "level 3"]),
        method="detect_faults",
    ),
)
