"""Where, along one parameter, eigenvalues cross the boundary of stability or of the region.

The product of all sums of two eigenvalues, or in discrete time of all 1 - z w, vanishes at every
crossing. It is a polynomial in the matrix's entries, so it shows an unstable window however
narrow that is, also where two modes meet and the real parts give no warning. It vanishes too
where two eigenvalues merely mirror each other, and those places are dropped.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass

import numpy as np

from ...geometry.indicators import RESIDENT
from ...geometry.plant_line import PlantLine
from ...linalg.arrays import Array
from ...linalg.singularities import find_singularities
from ...loop.controller import Controller
from ...model.region import Region, depth_in

# Beside the fastest eigenvalue, one this near to the boundary is on it.
ROUNDING = 1e-12


@dataclass
class Crossings:
    """`spectra` gives a row of eigenvalues for each value, NaN where there are none.

    Of a loop, only those places count that have a stable side.
    """

    spectra: Callable[[Array], Array]
    line: PlantLine
    region: Region
    is_loop: bool = False
    _resident: list[int] | None = None

    def search(
        self, low: float, high: float, samples: int
    ) -> Generator[None, None, tuple[list[float], bool]]:
        """Pauses often. Returns the places, and whether rounding let it see them all."""
        values, clean = yield from find_singularities(self._logarithms, low, high, samples)
        if not values:
            return [], bool(clean.all())
        ends = np.array([low, *values, high])
        between = ends[:-1] + 0.46 * np.diff(ends)
        outside = self._outside(between)
        if self.is_loop:
            kept = (outside[:-1] == 0) | (outside[1:] == 0)
        else:
            kept = outside[:-1] != outside[1:]
        return np.array(values)[kept].tolist(), bool(clean.all())

    def _outside(self, values: Array) -> Array:
        """How many eigenvalues are outside the region at each value."""
        spectra = self.spectra(values)
        error = ROUNDING * np.abs(spectra).max(axis=1, initial=0, keepdims=True)
        return np.asarray((self._depths(spectra, values) < -error).sum(axis=1))

    def _depths(self, spectra: Array, values: Array) -> Array:
        if not self.line.is_period:
            return depth_in(self.region, spectra, self.line.time_at(values[0]))
        times = (self.line.time_at(x if x > 0 else 1) for x in values)
        return np.array([depth_in(self.region, *x) for x in zip(spectra, times, strict=True)])

    def _logarithms(self, values: Array) -> Array:
        """Of the product of the pairs, and of the depths, which also follow a cone of damping."""
        with np.errstate(all="ignore"):
            spectra, time = self.spectra(values), self.line.time_at(self.line.plant.dt)
            first, second = (spectra[:, k] for k in np.triu_indices(spectra.shape[1]))
            if time.discrete:
                steps = values[:, None] if self.line.is_period else time.step
                pairs = first * second - np.exp(-2 * self.region.decay * steps)
            else:
                pairs = first + second + 2 * self.region.decay
            factors = [np.sort(np.abs(x)) for x in (pairs, self._depths(spectra, values))]
            if self._resident is None:
                # What stays on the boundary is only rounding, and would drown the rest. But a
                # loop's slow pole may be the very one that crosses.
                share = ROUNDING if self.is_loop else RESIDENT
                least = share * time.speed(spectra).max(axis=1, initial=0, keepdims=True)
                self._resident = [int(np.sum((x <= least).mean(axis=0) > 0.5)) for x in factors]
            rows = zip(factors, self._resident, strict=True)
            return np.array([np.log(x[:, k:] + 1e-300).sum(axis=1) for x, k in rows])


def plant_poles(line: PlantLine, values: Array) -> Array:
    plant, _, defined = line.stacked(values)
    return _eigenvalues(plant.A, defined)


def loop_poles(line: PlantLine, controller: Controller, values: Array) -> Array:
    """The outputs of `line` are what the controller measures, unless that is the state."""
    (A, B, C, D), _, defined = line.stacked(values)
    Ac, Bc, Cc, Dc = controller.feedback
    n, m = B.shape[1:]
    if controller.measures == "state":
        C, D = np.broadcast_to(np.eye(n), A.shape), np.zeros(B.shape)
    direct = np.eye(m) - Dc @ D
    defined &= np.linalg.slogdet(direct).sign != 0
    direct[~defined] = np.eye(m)
    gains = np.concatenate([Dc @ C, np.broadcast_to(Cc, (len(values), *Cc.shape))], axis=2)
    closed = np.concatenate([B, Bc @ D], axis=1) @ np.linalg.solve(direct, gains)
    closed[:, :n, :n] += A
    closed[:, n:, :n] += Bc @ C
    closed[:, n:, n:] += Ac
    return _eigenvalues(closed, defined)


def _eigenvalues(matrices: Array, defined: Array) -> Array:
    defined = defined & np.isfinite(matrices).all(axis=(1, 2))
    found = np.full(matrices.shape[:2], np.nan, dtype=complex)
    found[defined] = np.linalg.eigvals(matrices[defined])
    return found
