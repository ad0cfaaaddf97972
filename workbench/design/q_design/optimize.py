"""Chooses the bandwidths. The work comes in short pieces, so it can be watched and stopped."""

import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ... import text
from ...errors import InputError, NotFound, Worded
from ...linalg.arrays import Array, frozen
from ..checks import Check
from .family import Family
from .feasible_directions import feasible_directions
from .limits import InputPeak, Limit, Sensitivity, bound_of, claim_of, curves_of, peak_of
from .result import QDesign

GRID = 200
FINEST_GRID = 12_800
POOLS = 20
# Bandwidths are searched for within this factor of the plant's own pace.
REACH = 1e4
SLACK = 1e-6
STABILIZING_COSTS = " A plant that is not stable needs some feedback, however low the bandwidths."

Path = list[Array]


@dataclass
class Optimization:
    """Minimize `goal`, which is weights on the bandwidths or a sensitivity."""

    family: Family
    goal: Array | Sensitivity
    limits: Sequence[Limit]
    lower: Array
    start: Array
    grid: int = GRID
    bounds: Array = field(init=False)

    def __post_init__(self) -> None:
        pace = self.family.pace
        self.lower = np.where(self.lower > 0, self.lower, pace / REACH)
        while self._resolved < 2 * self.lower.max() and self.grid < FINEST_GRID:
            self.grid *= 4
        self.bounds = np.array([bound_of(limit) for limit in self.limits])

    @property
    def _resolved(self) -> float:
        """A faster loop could hide its peak between two samples in time."""
        if self.family.time.discrete:
            return np.inf
        horizons = [x.horizon for x in self.limits if isinstance(x, InputPeak)]
        return self.grid / max(horizons) if horizons else np.inf

    @property
    def upper(self) -> Array:
        family = self.family
        return np.maximum(min(family.pace * REACH, family.highest, self._resolved), self.lower)

    def run(self, solver: str = "scipy") -> Generator[Path, None, QDesign]:
        """Yields the path so far after each piece of work."""
        if solver == "paper":
            path = [self.start]
            for point in feasible_directions(self._cost, self._paper_constraints, self.start):
                yield (path := [*path, point])
            path.append(np.clip(path[-1], self.lower, self.upper))
        else:
            path = []
            for start in self._starts():
                trial = self._descend(start)
                path = trial if not path or self._is_better(trial[-1], path[-1]) else path
                yield path
        while path[-1].max() > 0.9 * self._resolved and self.grid < FINEST_GRID:
            self.grid *= 4
            yield (path := [*path, *self._descend(path[-1])[1:]])
        self.grid = min(4 * self.grid, FINEST_GRID)
        yield (path := [*path, *self._descend(path[-1])[1:]])
        # A peak may still lie between grid points. The limit is then lowered by what was missed.
        for _ in range(5):
            design = self.family.design(path[-1])
            peaks = np.array([peak_of(limit, self.family, design) for limit in self.limits])
            excess = peaks / [bound_of(limit) for limit in self.limits] - 1
            if excess.max(initial=0) <= SLACK / 10 or self._excess(path[-1]).max() > 1e-3:
                break
            if excess.max() > 1e-3:
                self.grid = min(4 * self.grid, FINEST_GRID)
            else:
                self.bounds /= 1 + excess.clip(0)
            yield (path := [*path, *self._descend(path[-1])[1:]])
        return self._concluded(design, path, excess)

    def _concluded(self, design: QDesign, path: Path, excess: Array) -> QDesign:
        pairs = zip(self.limits, excess.clip(0).tolist(), strict=True)
        checks = tuple(Check(claim_of(limit), over, SLACK) for limit, over in pairs)
        result = replace(design, path=frozen(path), checks=(*design.checks, *checks))
        if excess.max(initial=0) > SLACK:
            place = ", ".join(text.number(z, 4) for z in path[-1])
            raise NotFound(
                f"No bandwidths were found that meet the limits. The least violation is at "
                f"({place}), where {self.limits[int(excess.argmax())]} is "
                f"{text.number(100 * excess.max(), 3)}% over. Loosen a limit or a lower bound."
                + (STABILIZING_COSTS if design.inner_speed else ""),
                violation=float(excess.max()),
                bandwidths=path[-1].tolist(),
                nearest=result,
            )
        if not self.family.time.discrete and (path[-1] > 0.99 * self.upper).any():
            raise InputError(
                f"Nothing bounds bandwidth {path[-1].argmax() + 1} from above. "
                + Worded(
                    "Add a NoiseGain or an InputPeak to subject_to, or widen its band.",
                    "Type a limit for “noise gain” or “input peak”, or widen the noise's band.",
                )
            )
        return result

    def _starts(self) -> Iterator[Array]:
        """The limits are not convex, so the user's start is followed by a spread of others."""
        yield self.start
        scale = np.maximum(self.lower, self.family.pace / 3)
        yield from (scale, 10 * scale)
        for k in range(min(len(scale), 4) if len(scale) > 1 else 0):
            yield scale * (1 + 3 * np.eye(len(scale))[k])

    def _is_better(self, first: Array, second: Array) -> bool:
        over = [max(self._excess(z).max(initial=0), SLACK) for z in (first, second)]
        if max(over) > SLACK:
            return bool(over[0] < over[1] * (1 - 1e-6))
        return self._cost(first) < self._cost(second) - 1e-6 * abs(self._cost(second))

    def _costs(self, z: Array) -> Array:
        """The cost is the largest of these."""
        if isinstance(self.goal, Sensitivity):
            return _pooled(curves_of(self.goal, self.family, np.abs(z), self.grid))
        return np.atleast_1d(self.goal @ z)

    def _cost(self, z: Array) -> float:
        return float(self._costs(z).max())

    def _excess(self, z: Array) -> Array:
        """The logarithm of each stretch of each curve over its limit."""
        curves = (curves_of(limit, self.family, z, self.grid) for limit in self.limits)
        ratios = [_pooled(curve) / bound for curve, bound in zip(curves, self.bounds, strict=True)]
        return np.log(np.concatenate([[1e-9], *ratios]).clip(1e-9))

    def _descend(self, start: Array) -> Path:
        """First to a feasible point, and then down the cost."""
        path = [start]
        if (start < self.lower).any() or (start > self.upper).any():
            path.append(np.clip(start, self.lower, self.upper))
        if self._excess(path[-1]).max() > SLACK:
            self._minimax(self._excess, path, limited=False)
        if self._excess(path[-1]).max() <= SLACK:
            feasible, scale = path[-1], abs(self._cost(path[-1])) or 1
            self._minimax(lambda z: self._costs(z) / scale, path, limited=True)
            if self._excess(path[-1]).max() > SLACK:
                self._minimax(self._excess, path, limited=False)
            if self._is_better(feasible, path[-1]):
                path.append(feasible)
        return path

    def _minimax(self, values: Callable[[Array], Array], path: Path, limited: bool) -> None:
        """Minimize the largest of `values` over log bandwidths, and extend `path`."""
        from scipy.optimize import minimize

        def point(x: Array) -> Array:
            return np.clip(np.exp(x[:-1]), self.lower, self.upper)

        def slack(x: Array) -> Array:
            z = np.exp(x[:-1])
            return np.concatenate([x[-1] - values(z), -self._excess(z) if limited else []])

        last = np.eye(len(self.lower) + 1)[-1]
        box = [
            *zip(np.log(self.lower), np.log(self.upper), strict=True),
            (None if limited else -1e-7, None),
        ]
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            found = minimize(
                lambda x: x[-1],
                np.append(np.log(path[-1]), values(path[-1]).max()),
                jac=lambda x: last,
                method="SLSQP",
                bounds=box,
                constraints={"type": "ineq", "fun": slack},
                callback=lambda x: path.append(point(x)),
                options={"ftol": 1e-10, "maxiter": 60},
            )
        if np.isfinite(found.x).all() and not np.array_equal(point(found.x), path[-1]):
            path.append(point(found.x))

    def _paper_constraints(self, z: Array, grid: int) -> list[Array]:
        inside = np.clip(z, self.family.pace / REACH, self.upper)
        rows = [
            curve - bound
            for limit, bound in zip(self.limits, self.bounds, strict=True)
            for curve in curves_of(limit, self.family, inside, grid)
        ]
        return [*rows, *(self.lower - z)[:, None], *(z - self.upper)[:, None]]


def _pooled(curves: Array) -> Array:
    """The maximum over each of a few stretches: few constraints, yet one for each summit."""
    starts = np.unique(np.linspace(0, curves.shape[1], POOLS, endpoint=False).astype(int))
    return np.maximum.reduceat(curves, starts, axis=1).ravel()
