"""Why a column of H cannot be matched, and the factor that mends it."""

from dataclasses import dataclass

import numpy as np

from ...geometry.structure import analyze, bad_among
from ...linalg.arrays import Array
from ...model.connect import diagonal_of, from_roots, series
from ...model.plant import Plant, system_of, time_base_of
from ...model.region import Region
from ...model.time_base import TimeBase
from ..round_poles import spare_poles
from .joint import JointRealization


@dataclass(frozen=True, eq=False)
class Cause:
    """What column `column`, counted from 1, lacks. No factor helps one that is `out_of_range`.

    The mending factor has the roots `zeros` and `poles`, and a unit DC gain.
    """

    column: int
    out_of_range: bool
    roll_off: int
    zeros: Array
    poles: Array
    _time: TimeBase

    def __str__(self) -> str:
        needs = []
        if self.zeros.size:
            needs.append(f"the zero at {self._time.roots(self.zeros, 6)}")
        if self.roll_off:
            needs.append(f"a relative degree higher by {self.roll_off}")
        if self.out_of_range or not needs:
            return f"column {self.column} of H lies outside the range of P"
        return f"column {self.column} of H needs {' and '.join(needs)}"


def diagnose(P: Plant, H: Plant, j: int, kind: str, region: Region | None) -> Cause:
    nothing, unstable_kind = np.zeros(0, complex), kind.removeprefix("stable ")
    column = Plant(H.A, H.B[:, [j]], H.C, H.D[:, [j]], dt=P.dt)
    structure = analyze(P, region=region)
    time, lag = time_base_of(P), _fast_lag(H, structure.region, time_base_of(P))
    for roll_off in range(max(structure.infinite_zero_orders, default=0) + 2):
        lags = np.full(roll_off, lag, dtype=complex)
        slowed = series(system_of(column), from_roots(nothing, lags, time))
        joint = JointRealization.of(P, Plant(*slowed, dt=P.dt), region)
        if joint.solvable_columns(unstable_kind).all():
            break
    else:
        return Cause(j + 1, True, 0, nothing, nothing, time)
    zeros = nothing
    if not joint.solvable_columns(kind).all():
        reached = joint.disturbance(kind).least_hidden.zeros
        zeros = bad_among(joint.structure, reached)
    # A mirrored zero as the pole leaves the gain at every frequency as it was.
    mirrored = time.mirrored(zeros)
    usable = structure.region.contains(mirrored, time.dt, 1e-6 * time.speed(mirrored))
    spare = spare_poles(structure, int(np.sum(~usable)), structure.zeros)
    poles = np.concatenate([mirrored[usable], spare, lags])
    return Cause(j + 1, False, roll_off, zeros, poles, time)


def _fast_lag(H: Plant, region: Region, time: TimeBase) -> float:
    """A lag well above H's own speeds changes it least. In discrete time that is a delay."""
    speed = max(np.abs(H.poles).max(initial=0), region.decay) or 1
    return 0.0 if time.discrete else -float(f"{5 * speed:.0e}")


def repaired(H: Plant, causes: list[Cause], time: TimeBase) -> Plant:
    nothing = np.zeros(0)
    factors = [from_roots(nothing, nothing, time)] * H.m
    for cause in causes:
        factors[cause.column - 1] = from_roots(cause.zeros, cause.poles, time)
    return Plant(*series(system_of(H), diagonal_of(factors)), dt=time.dt, outputs=H.outputs)


def factor_as_text(cause: Cause, dt: float) -> str:
    """The mending factor, with every digit, for the end of a typed entry."""
    time = TimeBase.of(dt)
    s, rest = time.variable, time.rest

    def term(root: complex) -> str:
        if root.imag:
            body = f"({s}^2{-2 * root.real:+.17g}*{s}{abs(root) ** 2:+.17g})"
        else:
            body = f"({s}{-root.real + 0.0:+.17g})"
        at_rest = abs(rest - root) ** 2 if root.imag else rest - root.real
        return f"({body}/({at_rest:.17g}))" if at_rest else body

    sides = (("*", cause.zeros), ("/", cause.poles))
    return "".join(sign + term(root) for sign, roots in sides for root in roots[roots.imag >= 0])
