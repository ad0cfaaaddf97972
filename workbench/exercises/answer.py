"""A matrix that a student gave: its exact entries, and how far rounding may have moved each."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from flint import fmpq

from ..errors import InputError
from ..geometry.induced import InducedMap
from ..linalg import elimination, rational
from ..linalg.arrays import Array
from ..linalg.rational import floats
from ..model.entries import as_rows, is_list, read_matrix
from ..model.notation import split_matrix
from .rounding import DOUBLE, SINGLE, is_single, last_places, places_of, shortened

LONGEST_SIDE = 40
# A vector has no scale of its own. Decimals that are coarser than this, next to its largest
# entry, mean just what they say.
COARSEST = fmpq(1, 25)
# A residual is mended when this little is left of what the slack can do to it.
MENDED = 1e-4
MOST_STEPS = 12

Residuals = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Answer:
    """`values` are fractions, and `places` the decimal places that each shows, or None.

    Each may be off by `noise` times the largest. With `rounded`, so may its last place.
    """

    values: Array
    places: Array
    noise: fmpq = elimination.EXACT
    rounded: bool = False

    @classmethod
    def exactly(cls, values: Array) -> "Answer":
        return cls(values, np.full(values.shape, None))

    @classmethod
    def read(cls, name: str, given: Any) -> "Answer":
        if isinstance(given, InducedMap):
            given = given.exact_matrix or given.matrix
        if isinstance(given, str):
            given = split_matrix(given, name)
        try:
            entries, _ = read_matrix(name, given)
        except InputError as error:
            # An exercise has no parameters.
            advice = "Write a number such as -2, 1/3 or 0.33."
            raise InputError(re.sub(r"If \w+ is a parameter.*", advice, str(error))) from None
        height, width = entries.values.shape
        if max(height, width) > LONGEST_SIDE:
            raise InputError(
                f"{name} is {height} x {width}, which is far too large for this plant."
            )
        single, largest = is_single(entries.values), np.abs(entries.values).max(initial=0)
        numbers = shortened(entries.values) if single else entries.values
        values, places = elimination.zeros(height, width), np.full((height, width), None)
        noise, computed = SINGLE if single else fmpq(0), False
        for at, cell in zip(np.ndindex(height, width), _cells(given, numbers), strict=True):
            number = float(numbers[at])
            values[at] = entries.given.get(at) or rational.meaning(number)
            places[at] = places_of(values[at], cell)
            if at not in entries.given and rational.nearly_typed_value(number) is None:
                computed |= abs(number) > rational.to_float(DOUBLE) * largest
                noise = max(noise, DOUBLE)
            # Noise such as 1e-17 can pass for a typed number.
            elif fmpq(values[at]).q > DOUBLE.q and (at not in entries.given or places[at]):
                noise = max(noise, DOUBLE)
        return cls(values, np.full(values.shape, None) if computed else places, noise)

    def negated(self) -> "Answer":
        return replace(self, values=-self.values)

    def transposed(self) -> "Answer":
        return replace(self, values=self.values.T, places=self.places.T)

    def above(self, rows: Array) -> "Answer":
        """With these exact rows below it."""
        places = np.vstack([self.places, np.full(rows.shape, None)])
        return replace(self, values=np.vstack([self.values, rows + fmpq(0)]), places=places)

    def columns(self) -> list["Answer"]:
        vectors = []
        for values, places in zip(self.values.T[..., None], self.places.T[..., None], strict=True):
            coarse = last_places(values, places).max() > COARSEST * np.abs(values).max()
            vectors.append(Answer(values, places, self.noise, self.rounded and not coarse))
        return vectors

    @property
    def units(self) -> Array:
        """The unit of the last place of each entry that is read as rounded, else 0."""
        return last_places(self.values, self.places) if self.rounded else 0 * self.values

    @property
    def slack(self) -> Array:
        """How far each entry may be from the number that it stands for."""
        return np.asarray(self.units + self.noise * np.abs(self.values).max(initial=0))

    @property
    def is_exact(self) -> bool:
        return not any(self.slack.flat)

    def solves(self, residuals: Residuals) -> bool:
        """Whether this is, but for rounding, a matrix that makes all `residuals` zero."""
        if not any(residuals(self.values).flat):
            return True
        half, slack, signs = self.units / fmpq(2), self.slack, np.sign(self.values)
        if _has_root(residuals, self.values, slack - half):
            return True
        # Digits that were cut off leave each entry up to a whole unit too near to 0.
        outward = signs * half
        return any(half.flat) and _has_root(residuals, self.values + outward, slack - abs(outward))

    def rank(self) -> int:
        """The number of columns that are independent by more than their slack."""
        columns = [column for column in self.columns() if any(column.values.flat)]
        if all(column.is_exact for column in columns):
            return elimination.rank(self.values)
        scaled = [floats(np.hstack([c.values, c.slack]) / np.abs(c.values).max()) for c in columns]
        values, slack = np.array(scaled).transpose(2, 0, 1)
        return int(np.linalg.matrix_rank(values, tol=np.linalg.norm(slack, 2) + 1e-14))


def _cells(given: Any, numbers: Array) -> list[Any]:
    """The entries as they were given, row by row: text shows its trailing zeros."""
    if isinstance(given, np.ndarray):
        given = given.tolist()
    cells = [x for row in as_rows("", given)[0] for x in row] if is_list(given) else []
    return cells if len(cells) == numbers.size else list(numbers.flat)


def _has_root(residuals: Residuals, centre: Array, radius: Array) -> bool:
    """Whether the residuals vanish within `radius` of `centre`, entry by entry.

    The poles depend on products of the entries, so one linear step does not decide it. This is
    Gauss-Newton with bounds. Each residual is affine in each entry, so differences are derivatives.
    """
    free = [at for at, size in np.ndenumerate(radius) if size]
    point, offsets, before = centre.copy(), np.zeros(len(free)), np.inf
    for _ in range(MOST_STEPS):
        found, effects = residuals(point).ravel(), []
        if not any(found):
            return True
        for at in free:
            moved = point.copy()
            moved[at] += radius[at]
            effects.append(residuals(moved).ravel() - found)
        reach = sum(map(np.abs, effects), 0 * found)
        # Twice the reach leaves room for the products.
        if any(np.abs(found) > 2 * reach):
            return False
        live = np.flatnonzero(reach)
        scaled = floats(np.array([found, *effects]).T[live] / reach[live, None])
        left, slopes = scaled[:, 0], scaled[:, 1:]
        size = float(np.linalg.norm(left))
        if size <= MENDED:
            return True
        if abs(size - before) < 0.01 * size:
            return False
        offsets, before = _best_offsets(slopes, left, offsets), size
        for at, offset in zip(free, offsets.tolist(), strict=True):
            point[at] = centre[at] + radius[at] * fmpq(round(offset * 2**30), 2**30)
    return False


def _best_offsets(slopes: Array, left: Array, offsets: Array) -> Array:
    """One linear step. It is damped, since a long one along the right answers adds products."""
    from scipy.optimize import lsq_linear

    matrix = np.vstack([slopes, MENDED * np.eye(len(offsets))])
    target = matrix @ offsets - np.concatenate([left, 0 * offsets])
    return np.asarray(lsq_linear(matrix, target, bounds=(-1, 1), method="bvls", tol=1e-14).x)
