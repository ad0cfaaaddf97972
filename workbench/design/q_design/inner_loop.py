"""The observer-based controller that stabilizes a plant, so that Q can be designed around it.

With K that controller, the whole law is u = Q w + K e, where e = y - H w and w = r - e. On the
model e is 0, and so y = H r. Anything added to y reaches e through the inner loop's sensitivity
S = (I - P K)^-1. So the whole loop has the sensitivity (I - H) S and the noise gain (Q - K) S.
"""

from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np

from ... import text
from ...errors import NotFound
from ...geometry.partition import partition_poles
from ...geometry.structure import Structure, analyze
from ...interruption import checkpoint
from ...linalg.arrays import Array
from ...linalg.osborne import scaled
from ...linalg.system import System
from ...loop.controller import Controller, numbered
from ...loop.margins.mu import balancing, largest_gain
from ...model.connect import feedback, series
from ...model.plant import Plant, system_of, time_base_of
from ...model.region import is_stable
from ...model.response import frequency_response
from ...model.time_base import TimeBase
from ..regulators import Regulators, Weights

GRID = 60
EFFORTS = 4.0 ** np.arange(-3, 5)
# A peak of S - I/2 this low is a disk margin of 0.625, which is not worth more gain.
AMPLE_PEAK = 1.6
# Nor is a peak that is less than this factor lower.
AS_GOOD = 1.15
# The weight of the inner loop's own peak, which is the whole loop's where H is slow.
ALONE = 0.6
# Exponents in the cost: of the peak gains from noise, from disturbances of u and of y, and of the
# speed of the fastest pole.
COST_POWERS = np.array([2, 1, 1, 0.25])


class Rating(NamedTuple):
    """`peak` is that of S - I/2, whose inverse is the disk margin. `cost` weighs the noise gain
    against the effect of disturbances, so it is least where the inner loop about keeps up with H.
    """

    peak: float
    cost: float


class InnerLoops:
    """Optimal state feedbacks joined to optimal observers, which are those of the dual plant.

    They are rated together with a typical `H`.
    """

    def __init__(self, plant: Plant, H: Plant) -> None:
        self._plant, self._time, self._H = plant, time_base_of(plant), H
        dual = Plant(*system_of(plant).dual, dt=plant.dt)
        self._feedback, self._injection = _Gains(analyze(plant)), _Gains(analyze(dual))
        self._chosen = self._choose()

    def at_speed(self, speed: float) -> tuple[System, float]:
        """K, from y to u, and its speed: one nearer to 1, if rounding leaves that loop unstable."""
        while True:
            # The poles of a double integrator go with the root of the effort.
            K = self._controller(*(x._replace(effort=x.effort * speed**2) for x in self._chosen))
            if K and (speed == 1 or self._poles(K) is not None):
                return K, speed
            speed = 1.0 if 0.5 < speed < 2 else float(f"{speed**0.5:.2g}")

    def _choose(self) -> tuple[Weights, Weights]:
        """The cheapest of those whose margins are about the best."""
        rated: dict[tuple[Weights, Weights], Rating] = {}
        for even in (False, True):
            for pair in product([Weights(effort, even) for effort in EFFORTS], repeat=2):
                checkpoint("stabilizing the plant")
                with suppress(np.linalg.LinAlgError):
                    if (K := self._controller(*pair)) and (rating := self._rating(K)):
                        rated[pair[0], pair[1]] = rating
            if any(x.peak <= AMPLE_PEAK for x in rated.values()):
                break
        if not rated:
            raise NotFound(
                "No controller was found that stabilizes the plant in floating point. Its "
                "inputs and outputs are too few for its unstable modes, or barely reach one."
            )
        enough = max(AMPLE_PEAK, AS_GOOD * min(x.peak for x in rated.values()))
        return min((x for x in rated if rated[x].peak <= enough), key=lambda x: rated[x].cost)

    def _controller(self, control: Weights, estimation: Weights) -> System | None:
        F, dual = self._feedback(control), self._injection(estimation)
        if F is None or dual is None:
            return None
        (A, B, C, D), L = system_of(self._plant), dual.T
        return System(A + B @ F + L @ (C + D @ F), -L, F, np.zeros(D.T.shape))

    def _poles(self, K: System) -> Array | None:
        """Those of the loop that K closes, if it is stable."""
        loop = feedback(system_of(self._plant), K, 1)
        if loop is None or not np.isfinite(loop.A).all() or not is_stable(loop.A, self._time):
            return None
        return self._time.eigenvalues(loop.A)

    def _rating(self, K: System) -> Rating | None:
        if (poles := self._poles(K)) is None:
            return None
        points, identity = (
            _points(np.append(poles, self._H.poles), self._time),
            np.eye(self._plant.p),
        )
        systems = system_of(self._plant), system_of(self._H), K
        P, H, gain = (np.moveaxis(frequency_response(x, points), -1, 0) for x in systems)
        inner = np.linalg.inv(identity - P @ gain)
        at_outputs = np.stack([inner, (identity - H) @ inner])
        at_inputs = np.linalg.solve(P, at_outputs @ P)
        centred = np.stack([at_outputs, at_inputs]) - identity / 2
        alone, whole = largest_gain(scaled(centred, balancing(centred))).max(axis=(0, 2))
        noise = np.linalg.solve(P, identity - at_outputs[1])
        sizes = [largest_gain(x).max() for x in (noise, inner @ P, at_outputs[1])]
        cost = np.log([*sizes, self._time.speed(poles).max()]) @ COST_POWERS
        peak = float(np.maximum(whole, ALONE * alone))
        return Rating(peak, float(cost)) if np.isfinite(peak) else None


def _points(poles: Array, time: TimeBase) -> Array:
    """On the boundary, across these poles. None is at rest or at a round frequency, where the plant
    may have a pole or a zero.
    """
    rates = time.to_s(poles)
    speeds = np.minimum(np.abs(rates), time.nyquist)
    across = np.geomspace(speeds.min() / 10, min(10 * speeds.max(), time.nyquist), GRID)
    return time.on_boundary(0.9993 * np.append(across, rates.imag[rates.imag > -2 * rates.real]))


class _Gains:
    def __init__(self, structure: Structure) -> None:
        self._partition = partition_poles(structure, None)
        self._regulators = Regulators(structure, self._partition)
        self._found: dict[Weights, Array | None] = {}

    def __call__(self, weights: Weights) -> Array | None:
        if weights not in self._found:
            self._found[weights] = None
            with suppress(np.linalg.LinAlgError, ValueError):
                if found := self._regulators.with_weights(weights):
                    units = self._partition.coordinates.units
                    self._found[weights] = units.unscaled_feedback(found[2])
        return self._found[weights]


def around(K: System, Q_and_H: System) -> Controller:
    """The whole controller, from [r; y] to u. Q and H share their states, and have no D."""
    (A, B, C, _), m = Q_and_H, len(K.C)
    to_u, to_model = C[:m], C[m:]
    system = System(
        np.block([[K.A, -K.B @ to_model], [np.zeros((len(A), K.n)), A + B @ to_model]]),
        np.block([[0 * K.B, K.B], [B, -B]]),
        np.hstack([K.C, to_u - K.D @ to_model]),
        np.hstack([0 * K.D, K.D]),
    )
    return Controller(system, "output", numbered("r", B.shape[1]))


def sensitivity_and_noise(plant: Plant, K: System) -> System:
    """[S; K S] of the inner loop, with stable states: from what is added to y, to y and u."""
    loop = series(system_of(plant), K)
    C = np.vstack([loop.C, np.hstack([np.zeros((plant.m, plant.n)), K.C])])
    return System(loop.A + loop.B @ loop.C, loop.B, C, np.eye(len(C), plant.p))


def least_peak(plant: Plant) -> str:
    """In words, what an unstable pole near a bad zero costs every controller of a single loop.

    S is 1 at a zero z and 0 at each pole p, so its peak is at least the product of the ratios
    |z - mirror of p| / |z - p|, each scaled to be 1 on the boundary.
    """
    structure, time = analyze(plant), time_base_of(plant)
    poles, zeros = (x[time.margin(x) < 0] for x in (plant.poles, structure.zeros))
    if plant.p != 1 or not poles.size or not zeros.size:
        return ""
    ratios = np.abs(zeros[:, None] - time.mirrored(poles)) / np.abs(zeros[:, None] - poles)
    bounds = (ratios * (np.abs(poles) if time.discrete else 1)).prod(axis=1)
    if bounds.max() < 2:
        return ""
    return (
        f"The plant is to blame: with an unstable pole at {time.roots(poles, most=3)} and a bad "
        f"zero at {time.number(zeros[bounds.argmax()])}, every controller that reads only y has "
        f"a sensitivity peak of at least {text.number(bounds.max(), 3)}. Measure more, and feed "
        "back an estimate of the state."
    )
