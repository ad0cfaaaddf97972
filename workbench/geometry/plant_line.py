"""A plant's matrices at many values of one parameter at once, in floats."""

from dataclasses import replace

import numpy as np

from ..linalg.arrays import Array
from ..linalg.system import System
from ..model.arithmetic import on_arrays
from ..model.discretization import Sampling
from ..model.plant import Plant, entries_of, sampling_of, time_base_of
from ..model.time_base import TimeBase


class PlantLine:
    """With `is_period`, `name` is the sample time."""

    def __init__(self, plant: Plant, name: str, is_period: bool = False) -> None:
        self.plant, self.name, self.is_period = plant, name, is_period
        found = sampling_of(plant)
        self._sampling, self._source = found[0] if found else None, found[1] if found else plant

    def time_at(self, value: float) -> TimeBase:
        return TimeBase.of(float(value)) if self.is_period else time_base_of(self.plant)

    def stacked(self, values: Array) -> tuple[System, Array, Array]:
        """The systems, their E, and which are defined. The others have the plant's own entries."""
        known = {name: p.value for name, p in self.plant.parameters.items()} | {self.name: values}
        stacks, defined = [], np.ones(len(values), dtype=bool)
        for entries in entries_of(self._source).values():
            stacks.append(np.repeat(entries.values[None], len(values), axis=0))
            for (i, j), formula in entries.formulas.items():
                found = on_arrays(formula, known)
                usable = np.abs(found) < 1e100
                stacks[-1][:, i, j] = np.where(usable, found, entries.values[i, j])
                defined &= usable
        if self._sampling:
            stacks = self._sampled(self._sampling, stacks, values, defined)
        return System(*stacks[:-1]), stacks[-1], defined

    def _sampled(
        self, sampling: Sampling, stacks: list[Array], values: Array, defined: Array
    ) -> list[Array]:
        """Marks in `defined` the values at which sampling fails."""
        usual = [matrix.values for matrix in entries_of(self.plant).values()]
        sampled = [np.repeat(matrix[None], len(values), axis=0) for matrix in usual]
        for k in np.flatnonzero(defined):
            how = replace(sampling, dt=float(values[k])) if self.is_period else sampling
            found = how.on_floats([stack[k] for stack in stacks])
            defined[k] = found is not None and all((np.abs(x) < 1e100).all() for x in found)
            for stack, matrix in zip(
                sampled, found if found and defined[k] else usual, strict=True
            ):
                stack[k] = matrix
        return sampled
