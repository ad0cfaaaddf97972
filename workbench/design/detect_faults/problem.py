"""Whether the sensors can tell the faults apart, and the detector that does."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from ... import text
from ...errors import NotFound, WorkbenchError
from ...geometry.further_sensors import further_sensors
from ...geometry.structure import Structure, analysis_of
from ...linalg.arrays import Array, frozen
from ...linalg.system import System
from ...loop.controller import Controller, numbered
from ...loop.loop import loop_around
from ...model.connect import diagonal_of
from ...model.pole_miss import POLE_LIMIT, PoleMiss
from ..checks import GAIN_LIMIT, SUBSPACE_LIMIT, Check, loosened
from ..closing import OUT_OF_RANGE
from ..observer.dual import dual_structure
from ..refusal import refusal
from .joined import Joined
from .residual import Residual
from .result import FaultDetector


class DetectionProblem:
    """A fault has a residual of its own exactly if it adds to the normal rank from d to the
    sensors. That is so where it lies outside the others' least unobservability subspace.
    """

    def __init__(self, structure: Structure) -> None:
        self.structure, self._faults = structure, tuple(range(structure.plant.E.shape[1]))
        self._duals: dict[tuple[int, ...], Structure] = {}
        whole = self._dual(self._faults)
        if whole.normal_rank < len(self._faults):
            raise self._refusal()
        blind = [self._dual(_without(self._faults, k)) for k in self._faults]
        if not all(x.dimensions.rstar for x in blind):
            raise NotFound("At this tolerance the subspaces contradict each other. Choose another.")
        self.residuals = [Residual(structure, k, blind[k], whole) for k in self._faults]

    @cached_property
    def default(self) -> list[Array]:
        found: list[Array] = []
        for residual in self.residuals:
            found.append(residual.default(np.concatenate([np.zeros(0), *found])))
        return found

    def solve(self, poles: Sequence[Array]) -> FaultDetector:
        parts = [x.solve(own) for x, own in zip(self.residuals, poles, strict=True)]
        B, D = np.vstack([x.B for x in parts]), np.vstack([x.D for x in parts])
        return self.checked(diagonal_of(parts)._replace(B=B, D=D), poles)

    def checked(self, detector: System, poles: Sequence[Array]) -> FaultDetector:
        plant, analysis = self.structure.plant, analysis_of(self._dual(self._faults))
        if not np.abs(detector.matrix).max() < 1e150:
            raise NotFound(OUT_OF_RANGE)
        (A, B, _, _), m, units = detector, plant.m, analysis.coordinates.units
        ends, misses = np.cumsum([0, *map(len, poles)]), []
        for own, first, last in zip(poles, ends, ends[1:], strict=False):
            block = (A - units.origin * np.eye(len(A)))[first:last, first:last] / units.rate
            misses.append(PoleMiss(own, analysis.time, units)(np.linalg.eigvals(block)))
        joined, limit = Joined(plant, detector, np.concatenate(poles)), SUBSPACE_LIMIT
        limit, (from_u, from_d) = loosened(limit, analysis), np.split(joined.leaks, [m], axis=1)
        others = float((from_d * ~np.eye(len(from_d), dtype=bool)).max())
        steady = [k for k in self._faults if not self.residuals[k].fades]
        unstable = np.count_nonzero(analysis.time.margin(np.concatenate(poles)) <= 0)
        checks = [
            Check("the poles are where they were asked", max(misses), POLE_LIMIT),
            Check("the detector is stable", float(unstable), 0),
            Check("no residual answers to u", float(from_u.max(initial=0)), limit),
            Check("no residual answers to another fault", others, limit),
        ]
        if steady:
            miss = np.max([abs(joined.dc_gain(poles[k])[k, m + k] - 1) for k in steady])
            claim = "a residual settles at the size of its fault"
            checks.append(Check(claim, float(miss), loosened(GAIN_LIMIT, analysis)))
        if len(steady) < len(self._faults):
            peaks = np.delete(joined.peak_gains()[:, m:].diagonal(), steady)
            # The two grids of frequencies differ.
            claim = "a residual that fades has a peak gain of 1"
            checks.append(Check(claim, float(np.abs(peaks - 1).max()), 0.05))
        passing = System(A, B, np.zeros((m, len(A))), np.eye(m, B.shape[1]))
        return FaultDetector(
            loop=loop_around(plant, Controller(passing, "sensors", plant.inputs, open_loop=True)),
            checks=tuple(checks),
            residual_poles=tuple(frozen(x, complex) for x in poles),
            fading=tuple(k + 1 for k in self._faults if k not in steady),
            _system=System(*map(frozen, detector)),
            _duals=tuple(self._duals.values()),
            _placed=max(misses) <= POLE_LIMIT,
        )

    def _dual(self, faults: tuple[int, ...]) -> Structure:
        if faults not in self._duals:
            self._duals[faults] = dual_structure(self.structure, faults)
        return self._duals[faults]

    def _is_mimicked(self, fault: int, among: tuple[int, ...]) -> bool:
        """Whether the others among them can give the sensors the same readings as this one."""
        return self._dual(among).normal_rank == self._dual(_without(among, fault)).normal_rank

    def _alike(self, seen: tuple[int, ...]) -> list[tuple[int, ...]]:
        """Least sets of faults that can cancel each other in the sensors."""
        groups: list[tuple[int, ...]] = []
        for fault in seen:
            if any(fault in group for group in groups) or not self._is_mimicked(fault, seen):
                continue
            group = seen
            for other in reversed(_without(seen, fault)):
                group = (
                    fewer if self._is_mimicked(fault, fewer := _without(group, other)) else group
                )
            groups.append(group)
        return groups

    def _refusal(self) -> WorkbenchError:
        structure, faults = self.structure, self._faults
        seen = tuple(k for k in faults if self._dual((k,)).normal_rank)
        unseen, alike = [k for k in faults if k not in seen], self._alike(seen)
        named = partial(_named, numbered("d", len(faults)))
        found = [f"The sensors never see {named(unseen, 'or')}."] if unseen else []
        if alike:
            groups = ", nor ".join(f"{named(group, 'and')} apart" for group in alike[:3])
            found.append(
                f"The sensors cannot tell {groups}: whatever one does to the readings, "
                f"{'the other' if max(map(len, alike)) == 2 else 'the others'} could do too."
            )

        def tells_apart(states: tuple[int, ...]) -> bool:
            return dual_structure(structure, faults, states).normal_rank == len(faults)

        states = further_sensors(structure.plant.n, tells_apart)
        sensors = [structure.plant.states[k] for k in states or ()]
        if sensors:
            found.append(f"Measuring {text.listed(sensors)} as well would do.")
        else:
            found.append(
                "No sensor would help, since the columns of E are not independent. Remove a fault."
            )
        return refusal(
            self._dual(faults),
            " ".join(found),
            reason="unseen" if unseen else "alike",
            unseen=[k + 1 for k in unseen],
            alike=[[k + 1 for k in group] for group in alike],
            sensors=sensors,
        )


def _without(faults: tuple[int, ...], fault: int) -> tuple[int, ...]:
    return tuple(k for k in faults if k != fault)


def _named(names: tuple[str, ...], faults: Sequence[int], word: str) -> str:
    return text.listed([names[k] for k in faults], word)
