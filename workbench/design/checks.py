"""Claims about a design, each measured on its closed loop."""

from dataclasses import dataclass

from ..linalg.arrays import Array, size
from ..linalg.spectrum import pole_error
from ..linalg.system import System
from ..text import number

SUBSPACE_LIMIT = 1e-8
POLE_LIMIT = 1e-6
GAIN_LIMIT = 1e-6


@dataclass(frozen=True, repr=False)
class Check:
    """A claim, by how much it is missed, and how much it may be."""

    claim: str
    residual: float
    limit: float

    @property
    def ok(self) -> bool:
        """Whether the claim holds."""
        return bool(self.residual <= self.limit)

    def __repr__(self) -> str:
        verdict = "holds" if self.ok else "FAILS"
        return f"{verdict}: {self.claim} (residual {number(self.residual, 2)})"


def hiding_checks(system: System, F: Array, basis: Array) -> list[Check]:
    """Residuals are relative to the open loop and the gain inside the subspace, so that a huge
    gain outside it cannot excuse a leak.
    """
    A, B, C, D = system
    inputs = F @ basis
    moved = A @ basis + B @ inputs
    drift = _ratio(moved - basis @ (basis.T @ moved), size(A) + size(B) * size(inputs))
    leak = _ratio(C @ basis + D @ inputs, size(C) + size(D) * size(inputs))
    return [
        Check("the hidden subspace is invariant", drift, SUBSPACE_LIMIT),
        Check("the output does not see it", leak, SUBSPACE_LIMIT),
    ]


def pole_check(wanted: Array, achieved: Array, rate: float, dt: float) -> Check:
    miss = pole_error(wanted, achieved, rate, bool(dt))
    return Check("the poles are where they were asked", miss, POLE_LIMIT)


def cancellation_check(cancelled: Array, stable: Array) -> Check:
    """Its residual counts the unstable zeros that were cancelled."""
    claim = "the cancelled zeros are stable"
    harmless = set(stable.tolist())
    return Check(claim, float(sum(zero not in harmless for zero in cancelled.tolist())), 0)


def _ratio(residual: Array, scale: float) -> float:
    return size(residual) / scale if scale else 0.0
