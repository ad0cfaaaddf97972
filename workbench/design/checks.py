"""Claims about a design, each measured on its closed loop."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..geometry.analysis import Analysis
from ..linalg.arrays import EPS, Array, complement, frobenius_norm
from ..linalg.scaling import Units
from ..linalg.spectrum import real_schur
from ..linalg.system import System
from ..loop.measurement import Measurement
from ..model.response import frequency_response
from ..model.time_base import TimeBase
from ..text import number

SUBSPACE_LIMIT = 1e-8
GAIN_LIMIT = 1e-6
# However rough the entries are, a claim that is missed by more than this does not hold.
LOOSEST_LIMIT = 1e-4


@dataclass(frozen=True, repr=False)
class Check:
    """A `claim` of a design, with its measured error, `residual`, and the `limit` on that error."""

    claim: str
    residual: float
    limit: float

    @property
    def ok(self) -> bool:
        """Whether the claim holds."""
        return bool(self.residual <= self.limit)

    @property
    def miss(self) -> str:
        """A phrase that says by how much the claim fails."""
        return f"the claim that {self.claim} is off by {number(self.residual, 2)}"

    def __repr__(self) -> str:
        verdict = "holds" if self.ok else "FAILS"
        return f"{verdict}: {self.claim} (residual {number(self.residual, 2)})"


def missed_by_gain(checks: Iterable[Check]) -> Check | None:
    """The first that fails. A check with no limit is about the zeros, which no gain changes."""
    return next((check for check in checks if check.limit and not check.ok), None)


def loosened(limit: float, analysis: Analysis) -> float:
    """What rests on a structure that holds only to the entries' precision cannot hold better."""
    return max(limit, min(10 * analysis.precision, LOOSEST_LIMIT))


def hiding_checks(system: System, F: Array, basis: Array, limit: float) -> list[Check]:
    """Residuals are relative to the open loop and the gain inside the subspace, so that a huge
    gain outside it cannot excuse a leak. Its rounding counts against the claim.
    """
    A, B, C, D = system
    inputs, rounding = F @ basis, EPS * np.abs(F) @ np.abs(basis)
    moved = A @ basis + B @ inputs
    drift = frobenius_norm(moved - basis @ (basis.T @ moved)) + frobenius_norm(np.abs(B) @ rounding)
    leak = frobenius_norm(C @ basis + D @ inputs) + frobenius_norm(np.abs(D) @ rounding)
    # With C = 0 the inputs inside the subspace may be mere rounding, and give no scale.
    on_output = _ratio(leak, C, D, inputs if C.any() else F)
    return [
        Check("the hidden subspace is invariant", _ratio(drift, A, B, inputs), limit),
        Check("the output does not see it", on_output, limit),
    ]


def reduction_check(
    loop: Measurement, basis: Array, hidden: Array, points: Array, limit: float
) -> tuple[Check, System | None]:
    """A leak that is small beside fast dynamics may be large beside slow ones, so the responses
    with and without the hidden states are compared too. `hidden` are their scaled poles.

    Where a plain projection in the user's units would lose digits, this also gives the model.
    """

    def tried(reduced: System) -> tuple[float, System]:
        reduced = _as_stored(reduced, loop.units)
        wanted = frequency_response(reduced, points)[:, loop.references]
        peak = np.abs(wanted).max(initial=0) or np.inf

        def miss(values: Array) -> float:
            return float(np.abs(values[:, loop.references] - wanted).max(initial=0) / peak)

        return loop.residual(points, miss, limit), reduced

    claim, visible = "the response is the same without the hidden states", complement(basis)
    residual, projected = tried(loop.system.projected(visible))
    modal = loop.modal_part(hidden, visible) if residual > limit and visible.size else None
    if modal:
        other_residual, other = tried(modal)
        if other_residual < residual:
            return Check(claim, other_residual, limit), other
    return Check(claim, residual, limit), projected if loop.units.origin else None


def _as_stored(system: System, units: Units) -> System:
    """Adding the origin rounds the diagonal. In Schur's form that moves the poles least."""
    if not units.origin:
        return system
    A, vectors, _ = real_schur(system.A)
    A = A - np.diag(A.diagonal() - units.scaled_poles(units.unscaled_poles(A.diagonal())))
    return system.projected(vectors)._replace(A=A)


def check_points(poles: Array, time: TimeBase, units: Units) -> Array:
    """Scaled points as fast as the slowest, a middling and the fastest pole, away from them all."""
    speeds = time.speed(poles)
    speeds = np.sort(speeds[speeds > 1e-12 * speeds.max(initial=0)])
    chosen = speeds[[0, len(speeds) // 2, -1]] if speeds.size else np.full(3, time.scale(units))
    return np.asarray((time.rest - units.origin + chosen * np.exp([0.9j, 1.1j, 1.3j])) / units.rate)


def cancellation_check(unstable: Array, movable: Array) -> Check:
    """Its residual counts the unstable cancelled zeros that need not have been poles."""
    but = ", but for the immovable" if len(movable) < len(unstable) else ""
    return Check(f"the cancelled zeros are stable{but}", float(len(movable)), 0)


def _ratio(residual: float, on_states: Array, on_inputs: Array, inputs: Array) -> float:
    scale = frobenius_norm(on_states) + frobenius_norm(on_inputs) * frobenius_norm(inputs)
    return residual / scale if scale else 0.0
