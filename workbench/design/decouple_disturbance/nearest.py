"""A design that leaks little, where none rejects the disturbance.

It starts by hiding all that may be hidden. Where d only just misses that, as after sampling, hiding
exactly is not the best use of F, and the same poles can leak much less.
"""

import warnings
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
import scipy.linalg

from ...errors import WorkbenchError
from ...geometry.disturbance import Disturbance
from ...geometry.partition import Partition, partition_poles
from ...geometry.structure import Structure, analysis_of, analyze
from ...linalg.arrays import Array, frobenius_norm
from ...linalg.spectrum import real_schur, without
from ...linalg.system import System
from ...model.plant import Plant, continuous_of
from ...model.response import frequency_response
from ..closing import as_requested, measured
from ..defaults import default_design
from ..isospectral import Isospectral
from ..method import FreePoles, Poles, Problem, Suggestion, hiding_problem, suggestion
from ..preference import MOST_STATES, Prefer
from ..requirements import choose_poles
from ..result import placed
from ..sensitivity import Sensitivity
from .problem import Rejection, RejectionProblem

# If less than this share of d lies outside the hidden subspace, the miss counts as narrow.
JUST = 0.25
# So many steps lessen the leak, each at most this long, so that the margins stay as they are.
STEPS, LONGEST_STEP = 4, 0.1
# Hiding exactly may take this many times the gain of the design from before the sampling.
DEAREST = 10.0


class Nearest:
    def __init__(self, problem: RejectionProblem) -> None:
        self._problem, self._structure = problem, problem.disturbance.structure
        self._placing = partition_poles(self._structure, None)
        self._time = analysis_of(self._structure).time

    @cached_property
    def default(self) -> Rejection:
        """With poles of its own. It is no worse than the F of the plant before it was sampled."""
        return self._unsampled if self._unsampled and self._hiding_is_worse else self._hiding

    def posed(self, prefer: Prefer) -> Problem:
        """Where hiding is the worse way, the free poles are those of the continuous plant."""
        problem, time = self._problem, self._time
        if prefer != "margin" or not (self._continuous and self._hiding_is_worse):
            posed = hiding_problem(
                Rejection, self._structure, problem.partition, prefer, self.finish
            )
            return replace(posed, obstacle=problem.obstacle)
        before, partition = self._continuous
        posed = hiding_problem(Rejection, before, partition, prefer)
        immovable = time.from_s(partition.immovable)

        def sampled(free: FreePoles) -> FreePoles:
            return replace(free, default=lambda taken: time.from_s(free.default(time.to_s(taken))))

        def suggest(speed: float) -> Suggestion:
            found = default_design(before, partition)
            poles = {"visible": found.visible, "hidden": found.hidden}
            poles = {name: time.from_s(speed * x) for name, x in poles.items()}
            return suggestion(poles, found, partition, prefer)

        def solve(poles: Poles, near: Array | None) -> Rejection:
            # A pole on the negative axis has no counterpart, and any that is as fast will do.
            rates = {k: np.where(x.imag, time.to_s(x), time.to_s(x).real) for k, x in poles.items()}
            found = self._on_the_samples(posed.solve(rates, near).matrices["F"], {})
            # The hold moves the poles a little from where they were asked.
            return replace(found, _placed=False)

        def restore(poles: Poles, saved: dict[str, Array]) -> Rejection:
            return replace(self._on_the_samples(saved["F"], saved), _placed=False)

        return Problem(
            solve,
            tuple(map(sampled, posed.free_groups)),
            immovable=immovable,
            obstacle=problem.obstacle,
            restore=restore,
            suggest=suggest,
        )

    def finish(self, result: Rejection, saved: dict[str, Array]) -> Rejection:
        """Gains that were `saved` are only checked."""
        finished = self._problem.finish(result, saved)
        if saved or not (self._just_misses and finished.internally_stable and placed(finished)):
            return finished
        with suppress(np.linalg.LinAlgError, WorkbenchError):
            tighter = self._problem.finish(self._lessened(finished), saved)
            if placed(tighter) and tighter.leak < 0.99 * finished.leak:
                return tighter
        return finished

    @cached_property
    def _just_misses(self) -> bool:
        problem = self._problem
        outside = problem.disturbance.leaks(problem.partition.basis).max()
        small = self._structure.plant.n <= MOST_STATES
        return bool(outside < JUST and small and self._placing.has_choice)

    @cached_property
    def _hiding(self) -> Rejection:
        structure, partition = self._structure, self._problem.partition
        request = choose_poles(structure, partition, None, None, "margin")
        return self.finish(as_requested(Rejection, structure, partition, request), {})

    @cached_property
    def _hiding_is_worse(self) -> bool:
        plain = self._unsampled
        if plain is None:
            return False
        with suppress(WorkbenchError):
            dear = frobenius_norm(self._hiding.F) > DEAREST * frobenius_norm(plain.F)
            return dear or not self._hiding.internally_stable or self._hiding.leak > plain.leak
        return True

    @cached_property
    def _continuous(self) -> tuple[Structure, Partition] | None:
        """The plant before it was sampled, and what its own design hides."""
        structure = self._structure
        if not self._time.discrete or structure.plant.n > MOST_STATES:
            return None
        with suppress(np.linalg.LinAlgError, ValueError, WorkbenchError):
            plant, tol = continuous_of(structure.plant), None
            if plant is None or plant.n != structure.plant.n:
                plant, tol = _before_the_hold(structure.plant), 1e-9
            before = analyze(plant, region=structure.region, tol=tol)
            return before, replace(self._problem, disturbance=Disturbance(before, False)).partition
        return None

    @cached_property
    def _unsampled(self) -> Rejection | None:
        """The design for the continuous plant, run on the samples."""
        if self._continuous is None:
            return None
        before, partition = self._continuous
        with suppress(np.linalg.LinAlgError, WorkbenchError):
            request = choose_poles(before, partition, None, None, "margin")
            found = self._on_the_samples(as_requested(Rejection, before, partition, request).F, {})
            if self._structure.region.contains(found.visible_poles, self._time.dt).all():
                return found
        return None

    def _on_the_samples(self, F: Array, saved: dict[str, Array]) -> Rejection:
        units, block = self._placing.coordinates.units, self._placing.visible
        closed = block.A + block.B @ units.scaled_feedback(F) @ block.states
        poles = units.unscaled_poles(real_schur(closed).eigenvalues)
        result = measured(Rejection, self._structure, self._placing, F, None, poles, poles[:0])
        return self.finish(result, saved)

    def _lessened(self, result: Rejection) -> Rejection:
        """Gauss-Newton steps on the response from d to y, among the gains with the same poles."""
        placing = self._placing
        coordinates, units = placing.coordinates, placing.coordinates.units
        poles = np.concatenate([result.visible_poles, result.hidden_poles, result.cancelled])
        poles = without(np.append(poles, result.immovable), placing.immovable)
        F, m = units.scaled_feedback(result.F), len(result.F)
        E = units.scaled_disturbance(result.plant.E + result.plant.B @ result.L)
        for _ in range(STEPS):
            sensitivity = Sensitivity(coordinates, F, poles, self._time, density=6)
            A, B, C, D = coordinates.system.with_feedback(F)
            loop = System(A, np.hstack([B, E]), np.eye(len(A)), np.zeros((len(A), m + E.shape[1])))
            states = np.moveaxis(frequency_response(loop, sensitivity.points), -1, 0)
            outputs = np.exp2(units.outputs)[:, None] * (
                C @ states + np.pad(D, ((0, 0), (0, E.shape[1])))
            )
            weight = np.hstack([sensitivity.weight, 0.1 * np.eye(len(A)) / frobenius_norm(F)])
            family = Isospectral(placing, F, weight)
            effects = outputs[..., :m] @ family.directions[:, None] @ states[..., m:]
            leaks, effects = outputs[..., m:].copy(), effects.reshape(family.dim, -1)
            step = _bounded_fit(effects.view(float).T, -leaks.ravel().view(float))
            F = F + family.change(step)[0]
        F = units.unscaled_feedback(F)
        found = measured(Rejection, self._structure, placing, F, None, poles, poles[:0])
        roles = "visible_poles", "hidden_poles", "cancelled", "immovable"
        return replace(found, **{name: getattr(result, name) for name in roles})


def _bounded_fit(matrix: Array, target: Array) -> Array:
    """Least squares, damped until the solution is short enough."""
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    along = left.T @ target
    for damping in (values[0] * np.logspace(-4, 2, 25)) ** 2:
        step = right.T @ (along * values / (values**2 + damping))
        if frobenius_norm(step) <= LONGEST_STEP:
            break
    return np.asarray(step)


def _before_the_hold(plant: Plant) -> Plant:
    """The continuous plant that gives this one by a zero-order hold."""
    inputs, n = np.hstack([plant.B, plant.E]), plant.n
    held = System(plant.A, inputs, 0 * inputs.T, np.eye(inputs.shape[1])).matrix
    with warnings.catch_warnings(action="ignore"):
        rates = scipy.linalg.logm(held)[:n] / plant.dt
    if np.iscomplexobj(rates):
        raise ValueError("No continuous plant has these poles.")
    rates[np.abs(rates) < 1e-14 / plant.dt] = 0
    A, B, E = np.split(rates, [n, n + plant.m], axis=1)
    return Plant(A, B, plant.C, plant.D, E=E)
