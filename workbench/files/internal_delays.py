"""Delays inside a state-space model, as MATLAB keeps them."""

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..linalg.arrays import Array
from ..model.plant import Plant, notes_of
from .systems import StateSpace, sample_time


def with_internal_delays(model: StateSpace, delays: Array) -> StateSpace:
    """The last outputs z return to the last inputs w, each after its delay.

    That is exact in discrete time, where delays count samples. Otherwise it is Padé's
    approximation, as a note says. The delays' states follow the model's own.
    """
    n, k, dt = len(model.A), len(delays), sample_time(model.dt)
    p, m = (size - k for size in model.D.shape)
    names = [f"internal channel {j + 1}" for j in range(k)]
    through = Plant(
        np.zeros((0, 0)), np.zeros((0, k)), np.zeros((k, 0)), np.eye(k), dt=dt, inputs=names
    )
    late = through.delayed(delays * (float(dt) or 1))
    B1, B2, C1, C2 = model.B[:, :m], model.B[:, m:], model.C[:p], model.C[p:]
    D11, D12, D21, D22 = model.D[:p, :m], model.D[:p, m:], model.D[p:, :m], model.D[p:, m:]
    if np.linalg.matrix_power(late.D @ D22 != 0, k).any():
        raise InputError(
            "it has an internal delay in a loop with no state, which cannot be represented. In "
            "MATLAB, save pade(sys, 4) instead."
        )
    # w and z, in terms of the model's states, the delays' states and u.
    w = np.linalg.solve(np.eye(k) - late.D @ D22, np.hstack([late.D @ C2, late.C, late.D @ D21]))
    z = np.hstack([C2, np.zeros((k, late.n)), D21]) + D22 @ w
    whole = np.vstack(
        [
            np.hstack([model.A, np.zeros((n, late.n)), B1]) + B2 @ w,
            np.hstack([np.zeros((late.n, n)), late.A, np.zeros((late.n, m))]) + late.B @ z,
            np.hstack([C1, np.zeros((p, late.n)), D11]) + D12 @ w,
        ]
    )
    own = model.names.get("states", [])
    if len(own) != n or not all(own):
        own = [f"x{j + 1}" for j in range(n)]
    n += late.n
    return replace(
        model,
        A=whole[:n, :n],
        B=whole[:n, n:],
        C=whole[n:, :n],
        D=whole[n:, n:],
        names={**model.names, "states": [*own, *late.states]},
        notes=(*model.notes, *notes_of(late)),
    )
