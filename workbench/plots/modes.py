"""Which poles a response shows. Axes that are fitted to these stay while the response does."""

from typing import NamedTuple

import numpy as np

from ..linalg.arrays import Array, equilibrated
from ..linalg.spectrum import groups
from ..linalg.system import System
from ..model.response import frequency_response

# Poles this near to each other, for their size, count as one repeated pole.
REPEATED = 0.02
# A circle has so many points, and reaches this share of the way to the next pole.
POINTS, REACH = 16, 0.2
# Beside the response on the circle, a pole's part below this is the error of the sum.
FAINT = 1e-6
# Beside the states, a signal below this is rounding.
ROUNDING = 1e-11
# Beyond this, the test would take longer than the plot.
MOST_STATES = 40


class Shown(NamedTuple):
    """Whether each pole is in the response of each output, a row each, and in that of any state."""

    outputs: Array
    states: Array


def shown_poles(system: System, poles: Array, rest: float) -> Shown:
    """By the principal part of the response about each pole, from a sum around a circle. That needs
    no eigenvectors, which a repeated pole may lack. A pole that cannot be told apart is shown.
    """
    shown = Shown(np.ones((len(system.C), len(poles)), bool), np.ones(len(poles), bool))
    if not 0 < system.n <= MOST_STATES or not system.B.size:
        return shown
    members, centres, radii = _circles(poles - rest)
    if not members:
        return shown
    A, scales = equilibrated(system.shifted(rest).A)
    B, C, n = system.B / scales[:, None], system.C * scales, system.n
    turns = np.exp(2j * np.pi * (np.arange(POINTS) + 0.5) / POINTS)
    points = (centres[:, None] + radii[:, None] * turns).ravel()
    x = frequency_response(System(A, B, np.eye(n), np.zeros(B.shape)), points)
    x = x.reshape(n, B.shape[1], len(members), POINTS)
    y, largest = np.tensordot(C, x, 1), np.abs(x).max(axis=(0, 3))
    floor = ROUNDING * np.abs(C).sum(axis=1)[:, None, None] * largest
    least = np.maximum(FAINT * np.abs(y).max(axis=3), floor)
    for k, indices in enumerate(members):
        powers = turns[:, None] ** np.arange(1, len(indices) + 1) / POINTS
        # Written so that a response which is not finite hides nothing.
        unseen = np.abs(y[:, :, k] @ powers).max(axis=2) <= least[:, :, k]
        at_rest = np.abs(x[:, :, k] @ powers).max(axis=(0, 2)) <= FAINT * largest[:, k]
        shown.outputs[:, indices] = ~unseen.all(axis=1, keepdims=True)
        shown.states[indices] = ~at_rest.all()
    return shown


def _circles(poles: Array) -> tuple[list[Array], Array, Array]:
    """The poles in each circle, its centre and its radius."""
    sizes = np.abs(poles) + 1e-7 * np.abs(poles).max()
    members, centres, radii = [], [], []
    for group in groups(np.abs(poles[:, None] - poles) <= REPEATED * sizes):
        centre = poles[group].mean()
        radius = REACH * np.abs(np.delete(poles, group) - centre).min(initial=sizes[group].max())
        if np.abs(poles[group] - centre).max() < REACH * radius:
            members.append(group)
            centres.append(centre)
            radii.append(radius)
    return members, np.array(centres), np.array(radii)
