"""How precise a plant's entries are, to go by their digits."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..linalg import rational
from ..linalg.arrays import Array
from ..linalg.system import System

# Shorter numbers, such as 0.5 or 2.4, are taken to be chosen and not rounded.
FEWEST_DIGITS = 3
# Longer ones are as good as doubles.
MOST_DIGITS = 14
# Nobody types this many entries of this many digits: a program wrote them.
WRITTEN_ENTRIES, WRITTEN_DIGITS = 4, 6
# From this many digits and places, a cancellation that is there within them is no coincidence.
TELLING_DIGITS, TELLING_PLACES = 8, 7
MOST_READ = 400


@dataclass(frozen=True, eq=False)
class Rounding:
    """`errors` bounds that of each entry of [A B; C D]. `words` is such as "8 decimals"."""

    errors: Array
    words: str
    by_a_program: bool
    # Whether the structure within the errors is more likely meant than the exact one.
    telling: bool


class _Number(NamedTuple):
    """With its significant digits, and the power of ten of the last."""

    value: float
    digits: int
    last: int

    def fits(self, kind: type[np.floating]) -> bool:
        """Whether these are the digits of a float of that kind."""
        if abs(self.value) > float(np.finfo(kind).max):
            return False
        return abs(float(kind(self.value)) - self.value) <= 0.51 * 10.0**self.last


@dataclass(frozen=True)
class _Format:
    """A table is rounded to some decimal places or to some digits. This allows for either."""

    numbers: list[_Number]

    @cached_property
    def digits(self) -> int:
        return max((number.digits for number in self.numbers), default=0)

    @cached_property
    def last(self) -> int:
        return min(number.last for number in self.numbers)

    @cached_property
    def kind(self) -> type[np.floating] | None:
        """The short float type that the numbers were held in, if enough of them say so."""
        for kind, digits, fewest in ((np.float16, 4, 6), (np.float32, TELLING_DIGITS, 1)):
            telling = sum(number.digits >= digits for number in self.numbers)
            if telling >= fewest and all(number.fits(kind) for number in self.numbers):
                return kind
        return None

    @cached_property
    def by_a_program(self) -> bool:
        """Whether many of the numbers run to the end of the format."""
        digits, last = (7 if self.kind else self.digits), self.last
        full = sum(
            x.digits >= WRITTEN_DIGITS and (x.digits >= digits - 1 or x.last <= last + 1)
            for x in self.numbers
        )
        return self.kind is not np.float16 and full >= max(WRITTEN_ENTRIES, len(self.numbers) / 2)

    @cached_property
    def telling(self) -> bool:
        long = self.digits >= TELLING_DIGITS and -self.last >= TELLING_PLACES
        return self.by_a_program and (long or self.kind is np.float32)

    @cached_property
    def words(self) -> str:
        if self.kind:
            return "single precision" if self.kind is np.float32 else "half precision"
        to_places = sum(number.last == self.last for number in self.numbers)
        to_digits = sum(number.digits == self.digits for number in self.numbers)
        return f"{-self.last} decimals" if to_places > to_digits else f"{self.digits} digits"

    def errors(self, matrix: Array) -> Array:
        sizes = np.abs(matrix)
        first = np.floor(np.log10(np.where(sizes > 0, sizes, 1)))
        errors = 0.5 * 10.0 ** np.maximum(self.last, first - self.digits + 1)
        if self.kind:
            errors = np.maximum(errors, sizes * float(np.finfo(self.kind).eps) / 2)
        # What rounded to a number other than 0 was not 0.
        errors = np.minimum(errors, sizes / 10)
        return np.where(_may_be_rounded(matrix), errors, 0.0)


def rounding_of(system: System) -> Rounding | None:
    """None where every entry looks chosen, or has all the digits of a double.

    It goes by the values alone, so a plant means the same in an array, on the screen and in a file.
    """
    own = [_format_of(matrix) for matrix in system]
    shared = _Format([number for found in own if found for number in found.numbers])
    if shared.digits < FEWEST_DIGITS or (shared.digits > MOST_DIGITS and not shared.kind):
        return None
    errors = [
        (found if found.by_a_program else shared).errors(matrix) if found else 0 * matrix
        for found, matrix in zip(own, system, strict=True)
    ]
    written = [found for found in (shared, *own) if found and found.by_a_program]
    words, telling = [*written, shared][0].words, any(found.telling for found in written)
    return Rounding(System(*errors).matrix, words, bool(written), telling)


def _format_of(matrix: Array) -> _Format | None:
    """None if it has no decimals, or was computed in double precision."""
    values, numbers = matrix[_may_be_rounded(matrix)], []
    for value in values[:: len(values) // MOST_READ + 1].tolist():
        mantissa, exponent = np.format_float_scientific(abs(value), trim="-").split("e")
        digits = len(mantissa.replace(".", ""))
        number = _Number(value, digits, int(exponent) - digits + 1)
        if number.digits <= MOST_DIGITS or number.fits(np.float32):
            numbers.append(number)
        elif rational.nearly_typed_value(value) is None:
            return None
    return _Format(numbers) if numbers else None


def _may_be_rounded(matrix: Array) -> Array:
    """A whole number is taken as meant, unless it is too long for single precision to tell."""
    return np.asarray((matrix != np.rint(matrix)) | (np.abs(matrix) > 2**24))
