"""The optimal gain for a plant and a cost, or why there is none."""

from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from ... import text
from ...errors import InputError, NotFound, WorkbenchError
from ...geometry.partition import partition_poles
from ...geometry.structure import Structure, analysis_of, analyze
from ...interruption import checkpoint
from ...linalg.arrays import Array, VectorLike, frobenius_norm, frozen
from ...linalg.riccati import Riccati
from ...linalg.spectrum import without
from ...model.entries import read_matrix
from ...model.plant import Plant, entries_of
from ...model.region import Region
from ..checks import GAIN_LIMIT, SUBSPACE_LIMIT, Check
from ..closing import measured
from ..feedback import Feedback
from ..refusal import refusal
from ..regulators import as_rates
from ..requirements import require_stabilizable
from ..result import PoleGroup
from ..round_poles import pace_of
from .weights import ROUNDING, Cost, least_eigenvalue

# A pole this near to the boundary, beside the fastest, may be one that the cost does not see.
SUSPECT = 1e-4


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LinearQuadratic(Feedback):
    """A `Feedback` u = Fx + v that minimizes a quadratic cost.

    Attributes
    ----------
    Q, R, N : ndarray
        The weights.
    X : ndarray
        The stabilizing solution of the Riccati equation. The least cost from x is x'Xx.
    """

    Q: Array
    R: Array
    N: Array
    X: Array
    _problem: "QuadraticProblem"
    _title: ClassVar[str] = "Linear quadratic regulator u = Fx + v"
    _needs_only_reach: ClassVar[bool] = True

    @property
    def pole_groups(self) -> tuple[PoleGroup, ...]:
        """Only the immovable modes: the other poles follow from the weights."""
        return (PoleGroup("immovable modes", "immovable", self.immovable),)

    def poles_at(self, efforts: VectorLike) -> Array:
        """The optimal poles with R times each of `efforts`, in a row for each."""
        factors = read_matrix("efforts", efforts).entries.values.ravel()
        if not (factors > 0).all():
            raise InputError(f"efforts holds {text.number(factors.min())}. Give numbers above 0.")
        return self._problem.poles_at(factors)

    def _way_out(self) -> str:
        return "Choose weights that differ less in size."


@dataclass(frozen=True, eq=False)
class QuadraticProblem:
    """The cost is `fixed` and the weight `R` on the inputs, which alone is the cost of effort."""

    structure: Structure
    fixed: Cost
    R: Array

    @cached_property
    def cost(self) -> Cost:
        return self.fixed._replace(R=self.fixed.R + self.R)

    def solved(self, saved: Array | None = None) -> LinearQuadratic:
        """A `saved` F is only checked."""
        structure = replace(self.structure, region=Region())
        analysis, partition = analysis_of(structure), partition_poles(structure, None)
        require_stabilizable(structure)
        equation, units = self._equation(self.cost), analysis.coordinates.units
        found = equation.solved()
        if (
            not (found and equation.is_least_at(found.X))
            and least_eigenvalue(self.cost.joint) < -ROUNDING
        ):
            raise InputError(
                "With this N some motions cost less than nothing, and no gain makes the cost "
                "least. Make N smaller, so that [Q N; N' R] is positive semidefinite."
            )
        if found is None:
            raise self._obstacle() or NotFound(
                "The Riccati equation could not be solved in floating point. Choose weights that "
                "differ less in size."
            )
        scaled = found.F if saved is None else units.scaled_feedback(saved)
        closed = analysis.coordinates.system.with_feedback(scaled).A
        poles = units.unscaled_poles(np.linalg.eigvals(closed) + 0j)
        doubtful = analysis.time.margin(poles) < SUSPECT * analysis.time.speed(poles).max(initial=0)
        if (doubtful.any() or found.residual > SUBSPACE_LIMIT) and (obstacle := self._obstacle()):
            raise obstacle
        F, free = units.unscaled_feedback(scaled), without(poles, partition.immovable)
        result = measured(Feedback, structure, partition, F, None, free, free[:0])
        checks = [
            Check("X solves the Riccati equation", found.residual, SUBSPACE_LIMIT),
            Check("the loop is stable", float(not result.loop.stable), 0),
        ]
        if saved is not None:
            gap = frobenius_norm(scaled - found.F) / (frobenius_norm(found.F) or 1)
            checks.append(Check("the saved F is the optimal one", gap, GAIN_LIMIT))
        X = np.ldexp(found.X, self._level - units.states - units.states[:, None]) / self._rate
        shared = {item.name: getattr(result, item.name) for item in fields(result)}
        shared |= {"checks": tuple(checks), "_placed": True}
        Q, R, N = map(frozen, self.cost)
        return LinearQuadratic(**shared, Q=Q, R=R, N=N, X=frozen(X), _problem=self)

    def poles_at(self, efforts: Array) -> Array:
        time, rows = analysis_of(self.structure).time, []
        for effort in efforts:
            checkpoint("following the optimal poles")
            equation = self._equation(self.fixed._replace(R=self.fixed.R + effort * self.R))
            with np.errstate(all="ignore"):
                rows.append(np.sort_complex(time.rest + self._rate * equation.poles()))
        return frozen(np.reshape(rows, (len(efforts), self.structure.plant.n)), complex)

    @cached_property
    def even_effort(self) -> float:
        """The multiple of R at which states and inputs cost alike, at the plant's own pace."""
        point = pace_of(self.structure) / self._rate * np.exp(1.2j)
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            A, B, Q, R, _, _ = self._equation(self.fixed._replace(R=self.R))
            states = np.linalg.solve(point * np.eye(len(A)) - A, B)
            effort = float(np.linalg.solve(R, states.conj().T @ Q @ states).trace().real)
            if 1e-100 < effort < 1e100:
                return effort
        return 1.0

    @cached_property
    def _pair(self) -> tuple[Array, Array, float]:
        coordinates = analysis_of(self.structure).coordinates
        A, B, _, _ = coordinates.system
        return as_rates(A, B, analysis_of(self.structure).time, coordinates.units)

    @property
    def _rate(self) -> float:
        _, _, rate = self._pair
        return rate

    @cached_property
    def _level(self) -> int:
        """The power of two that brings the inputs' weights near 1, in the design coordinates."""
        inputs = analysis_of(self.structure).coordinates.units.inputs
        bits = np.log2(self.cost.R.diagonal()) + 2 * inputs
        return round(float(bits.mean())) if bits.size else 0

    def _equation(self, cost: Cost) -> Riccati:
        (A, B, rate), analysis = self._pair, analysis_of(self.structure)
        bits, n = (
            np.append(analysis.coordinates.units.states, analysis.coordinates.units.inputs),
            len(A),
        )
        joint = np.ldexp(cost.joint, bits + bits[:, None] - self._level)
        return Riccati(
            A, B, joint[:n, :n], joint[n:, n:], joint[:n, n:], rate * analysis.time.discrete
        )

    def _obstacle(self) -> WorkbenchError | None:
        """A motion on the boundary that costs nothing is a zero from the inputs to the cost."""
        plant, cost, time = self.structure.plant, self.cost, analysis_of(self.structure).time
        given, n = entries_of(plant), plant.n
        weighed = Plant(given["A"], given["B"], cost.joint[:, :n], cost.joint[:, n:], dt=plant.dt)
        structure = analyze(weighed, tol=analysis_of(self.structure).tol)
        zeros = analysis_of(structure).invariants.zeros
        free = zeros.values[np.abs(time.margin(zeros.values)) <= zeros.errors]
        if not free.size:
            return None
        return refusal(
            structure,
            f"The cost does not see the mode at {time.roots(free, 6, most=4)}, which is on the "
            "stability boundary, so no gain is both optimal and stable. Give every state some "
            "weight in Q.",
            reason="unweighted mode",
            modes=free.tolist(),
        )
