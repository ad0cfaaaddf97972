"""A matrix that a student gave: its exact entries, and how far rounding may have moved each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq

from ..errors import InputError
from ..linalg import elimination, rational
from ..linalg.arrays import Array
from ..linalg.rational import floats
from ..model.entries import read_matrix

LONGEST_SIDE = 40
# Floats that came out of a computation are trusted to this fraction of the largest one.
COMPUTED = fmpq(1, 10**9)
# Under one unit of the last place, so that 0.666 stands for 2/3 but 1.01 does not stand for 1.
OF_LAST_PLACE = fmpq(9, 10)
# Decimals that are coarser than this, next to the largest entry, mean just what they say.
COARSEST = fmpq(1, 40)


@dataclass(frozen=True, eq=False)
class Answer:
    """`values` are fractions. With `rounded`, decimals may stand for numbers next to them."""

    values: Array
    computed: bool = False
    rounded: bool = False

    @classmethod
    def read(cls, name: str, given: Any) -> "Answer":
        entries, _ = read_matrix(name, given)
        height, width = entries.values.shape
        if max(height, width) > LONGEST_SIDE:
            raise InputError(
                f"{name} is {height} x {width}, which is far too large for this plant."
            )
        values, computed = elimination.zeros(height, width), entries.exact(nearly=True) is None
        for at, value in np.ndenumerate(entries.values):
            values[at] = exact = entries.given.get(at) or rational.meaning(float(value))
            # Noise such as 1e-17 can pass for a typed number.
            computed |= at not in entries.given and exact.q > COMPUTED.q
        return cls(values, computed)

    def but(self, values: Array) -> "Answer":
        return Answer(values, self.computed, self.rounded)

    def columns(self) -> list["Answer"]:
        return [self.but(column[:, None]) for column in self.values.T]

    @property
    def slack(self) -> Array:
        """How far each entry may be from the number that it stands for."""
        largest = max(map(abs, self.values.flat), default=fmpq(0))
        slack = elimination.zeros(*self.values.shape)
        if self.computed:
            return slack + COMPUTED * largest
        places = {at: _decimal_places(value) for at, value in np.ndenumerate(self.values)}
        most = max(places.values(), default=0)
        if self.rounded and most >= 2 and fmpq(1, 10**most) <= COARSEST * largest:
            for at in filter(places.get, places):
                slack[at] = OF_LAST_PLACE / 10**most
        return slack

    @property
    def is_exact(self) -> bool:
        return not any(any(column.slack.flat) for column in self.columns())

    def solves(self, residuals: Callable[[Array], Array]) -> bool:
        """Whether some matrix within the slack makes all `residuals` zero, to first order."""
        found = residuals(self.values).ravel()
        if not any(found):
            return True
        effects = []
        for at, slack in np.ndenumerate(self.slack):
            if slack:
                moved = self.values.copy()
                moved[at] += slack
                effects.append(residuals(moved).ravel() - found)
        reach = sum(map(np.abs, effects), 0 * found)
        if any(np.abs(found) > reach):
            return False
        # Each residual can be mended alone. One change of the entries must mend them all.
        from scipy.optimize import lsq_linear

        live = np.flatnonzero(reach)
        scaled = floats(np.array([found, *effects]).T[live] / reach[live, None])
        best = lsq_linear(scaled[:, 1:], -scaled[:, 0], bounds=(-1, 1), method="bvls")
        return bool(np.abs(best.fun).max() <= 0.02)

    def rank(self) -> int:
        """The number of columns that are independent by more than their slack."""
        if self.is_exact:
            return elimination.rank(self.values)
        columns = [column for column in self.columns() if any(column.values.flat)]
        scaled = [floats(np.hstack([c.values, c.slack]) / np.abs(c.values).max()) for c in columns]
        values, slack = np.array(scaled).transpose(2, 0, 1)
        return int(np.linalg.matrix_rank(values, tol=np.linalg.norm(slack) + 1e-14))


def _decimal_places(value: fmpq) -> int:
    """0 for a whole number, and for a fraction such as 1/3 that no short decimal spells."""
    return next((k for k in range(rational.TYPED_DIGITS + 1) if 10**k % int(value.q) == 0), 0)
