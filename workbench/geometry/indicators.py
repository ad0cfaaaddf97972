"""Quantities that vanish, along one parameter, where the structure jumps or a zero crosses."""

import numpy as np

from ..linalg.arrays import Array, complement
from ..linalg.deflation import Growth, KnownRanks, grow
from ..linalg.judged import shaken_system
from ..linalg.rank import RankTest
from ..linalg.system import System
from ..model.plant import system_of, time_base_of
from ..model.region import depth_in
from .invariants import Dimensions, restrict
from .judged import JudgedInvariants
from .plant_line import PlantLine
from .structure import Structure

# A special value is located to a few roundings, which its formula may magnify.
LOCATED = 1e-10
# A zero that stays this near the boundary for most of the sweep is taken not to cross it.
RESIDENT = 1e-6
# Where the entries have grown by more than this, the usual units hide the small ones.
MOST_GROWTH = 1e6


class Indicators:
    """`usual` is the structure at an ordinary value of the parameter.

    The deflations are made to take its ranks at every other value. A singular value that they
    keep then vanishes wherever a rank drops. With `is_period`, `name` is the sample time.
    """

    def __init__(self, usual: Structure, name: str, is_period: bool = False) -> None:
        self.plant, self.region = usual.plant, usual.region
        self.line = PlantLine(self.plant, name, is_period)
        rank_test, self.time = RankTest(), time_base_of(self.plant)
        origin = self.time.shift(self.plant.A)
        stack, self.units = shaken_system(system_of(self.plant), rank_test, origin)
        self.growths = [grow(system, rank_test, "")[1] for system in _recursions(stack)]
        self.rstar = JudgedInvariants(stack, self.units, rank_test).rstar.growth
        self.rank_rows = sum(np.count_nonzero([g.outputs, g.states]) for g in self.growths)
        self.pattern = stack.matrix[0] != 0
        self._usual_size = np.abs(stack.matrix[0]).max(initial=0)
        # Where floats cannot see the usual structure, they cannot see it change.
        value = self.plant.dt if is_period else self.plant.parameters[name].value
        self.reliable = self.dimensions(value) == usual.dimensions
        self.resident: list[int] = []

    def logarithms(self, values: Array) -> Array:
        """A row for each indicator: first the ranks', then the entries', the zeros' and E's."""
        stack, E, defined = self._stacked(values)
        recorder, bases = _Recorder(), []
        for system, growth in zip(_recursions(stack), self.growths, strict=True):
            bases.append(grow(system, recorder.following(growth), "")[0])
        vstar = complement(bases[0])
        with np.errstate(all="ignore"):
            rows = [np.log(kept + 1e-300).sum(axis=1) for kept in recorder.kept]
            rows.append(np.log1p(np.abs(stack.matrix)).sum(axis=(1, 2)))
            small = [self._depths(stack, vstar, values), *self._leaks(stack, E, vstar)]
        if not self.resident:
            self.resident = [int(np.sum(np.quantile(x, 0.75, axis=0) < RESIDENT)) for x in small]
        rows += [
            np.log(x[:, k:] + 1e-300).sum(axis=1) for x, k in zip(small, self.resident, strict=True)
        ]
        return np.where(defined, rows, np.nan)

    def dimensions(self, value: float) -> Dimensions:
        """In the usual units, in which an entry that has all but vanished counts as 0."""
        matrix, rank_test = self._stacked(np.array([value]))[0].matrix[0], RankTest(LOCATED)
        copies = rank_test.copies(matrix, np.maximum(np.abs(matrix), self.pattern))
        return JudgedInvariants(
            System.split(copies, self.plant.n), self.units, rank_test
        ).dimensions

    def can_judge(self, value: float) -> bool:
        """Whether `dimensions` can be trusted there. It cannot on the way to a pole of an entry."""
        size = np.abs(self._stacked(np.array([value]))[0].matrix).max(initial=0)
        return bool(self.reliable and size <= MOST_GROWTH * self._usual_size)

    def blows_up(self, value: float, span: float) -> bool:
        """Whether an entry has a pole there, which a float next to it just misses."""
        stack, _, defined = self._stacked(np.array([value, value + 1e-6 * span]))
        sizes = np.abs(stack.matrix).max(axis=(1, 2), initial=0)
        return bool(not defined[0] or sizes[0] > 1e4 * max(sizes[1], 1))

    def zeros(self, values: Array) -> Array:
        """A row for each value, NaN where the plant is undefined."""
        stack, _, defined = self._stacked(values)
        vstar = complement(grow(stack.dual, KnownRanks(self.growths[0]), "")[0])
        return np.where(defined[:, None], self._zeros(stack, vstar), np.nan)

    def _stacked(self, values: Array) -> tuple[System, Array, Array]:
        stack, E, defined = self.line.stacked(values)
        return self.units.apply(stack), np.ldexp(E, -self.units.states[:, None]), defined

    def _zeros(self, stack: System, vstar: Array) -> Array:
        motion = restrict(stack, vstar, self.growths[0].normal_rank).system
        motion = System(*(np.clip(np.nan_to_num(x), -1e100, 1e100) for x in motion))
        rest = complement(grow(motion, KnownRanks(self.rstar), "")[0])
        return self.units.unscaled_poles(np.linalg.eigvals(rest.mT @ motion.A @ rest))

    def _depths(self, stack: System, vstar: Array, values: Array) -> Array:
        """How far each zero is from the region's boundary, nearest first."""
        zeros = self._zeros(stack, vstar)
        if self.line.is_period and self.region.decay:
            rows = zip(zeros, map(self.line.time_at, values), strict=True)
            depths = np.abs([depth_in(self.region, row, time) for row, time in rows])
        else:
            depths = np.abs(depth_in(self.region, zeros, self.time))
        return np.sort(depths / self.time.scale(self.units))

    def _leaks(self, stack: System, E: Array, vstar: Array) -> list[Array]:
        """The share of E outside V*, and outside V* and the input's reach."""
        if not E.size:
            return []
        outside = complement(vstar).mT
        effect = np.concatenate([outside @ stack.B, stack.D], axis=1)
        left = np.concatenate([outside @ E, 0 * stack.C @ E], axis=1)
        reach = np.linalg.svd(effect, full_matrices=False)[0][..., : self.growths[0].normal_rank]
        scale = np.linalg.norm(self.plant.E / np.exp2(self.units.states)[:, None]) or 1
        parts = left, left - reach @ (reach.mT @ left)
        return [np.linalg.norm(part, axis=(1, 2))[:, None] / scale for part in parts]


def _recursions(stack: System) -> list[System]:
    """For V*, S*, and the controllable and unobservable subspaces. R* is V* ∩ S*."""
    return [stack.dual, stack, stack.without_outputs, stack.dual.without_outputs]


class _Recorder:
    """A `RankSource` that repeats ranks, and notes the singular values that it keeps."""

    def __init__(self) -> None:
        self.kept: list[Array] = []

    def following(self, growth: Growth) -> "_Recorder":
        self._known = KnownRanks(growth)
        return self

    def rank(self, what: str, values: Array) -> int:
        rank = self._known.rank(what, values)
        if rank:
            self.kept.append(values[:, :rank])
        return rank

    def shaken(self, products: Array, sizes: Array) -> Array:
        return products
