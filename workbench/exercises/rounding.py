"""How far rounding may have moved each entry of a matrix, judged from the digits that it shows."""

import re
from decimal import Decimal
from typing import Any

import numpy as np
from flint import fmpq

from ..linalg import elimination, rational
from ..linalg.arrays import Array

# Fewer digits than these are taken to have lost their trailing zeros: 1.5 is 1.50.
LEAST_PLACES = 2
LEAST_FIGURES = 3
# Floats that came out of a computation are trusted to this fraction of the largest one.
DOUBLE = fmpq(1, 10**9)
SINGLE = fmpq(1, 2**22)
SINGLE_FIGURES = 7
# Denominators of the recurring decimals that work by hand runs into.
RECURRING = (6, 7, 9)
# Up to this denominator, a decimal such as 0.08 or 1.45 may well be exact.
LARGEST_PLAIN = 25

_DECIMAL = re.compile(r"[-+−]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


def places_of(value: fmpq, given: Any) -> int | None:
    """The decimal places that an entry shows. None for a fraction or a formula, which is exact."""
    if isinstance(given, str | Decimal):
        written = str(given).strip()
        if not _DECIMAL.fullmatch(written):
            return None
        return max(0, -int(Decimal(written.replace("−", "-")).as_tuple().exponent))
    if value.q == 1:
        return 0
    if not isinstance(given, float | np.floating):
        return None
    return places_of(value, rational.as_text(value))


def last_places(values: Array, places: Array) -> Array:
    """The unit of the last place that was kept of each entry, or 0 where the entry is exact."""
    units = elimination.zeros(*values.shape)
    noise = DOUBLE * np.abs(values).max(initial=0)
    shown = {at: k for at, k in np.ndenumerate(places) if k is not None}
    decimals = [at for at in shown if fmpq(values[at]).q > 1 and abs(values[at]) > noise]
    if not decimals:
        return units
    most_places = max(LEAST_PLACES, *(shown[at] for at in decimals))
    most_figures = max(LEAST_FIGURES, *(shown[at] + _whole_digits(values[at]) for at in decimals))
    sizes = {at: abs(values[at]) if abs(values[at]) > noise else fmpq(0) for at in shown}
    # Trailing zeros may be missing, whether places or significant figures were counted.
    kept = {at: min(most_places, most_figures - _whole_digits(sizes[at])) for at in shown}
    # Rounding seldom ends in 00. It takes other entries that use all their digits to believe it.
    irregular = len({sizes[at] for at in decimals if shown[at] >= kept[at]}) >= 2
    for at, own in shown.items():
        if at not in decimals:
            units[at] = int(irregular) * fmpq(10) ** -max(kept[at], own or kept[at])
            continue
        longer = {sizes[other] for other in decimals if shown[other] > own}
        if own >= kept[at] or _was_rounded_alone(values[at], own, len(longer)):
            units[at] = fmpq(10) ** -own
        elif irregular or own == kept[at] - 1:
            units[at] = fmpq(10) ** -kept[at]
    return units


def _was_rounded_alone(value: fmpq, places: int, longer: int) -> bool:
    """Whether a short decimal, beside this many longer ones, had digits dropped and not zeros.

    0.33 beside 0.6667 had. 0.25 had not, and beside 0.08 a lone 0.1603 is more likely a slip.
    """
    if places < LEAST_PLACES or 8 % int(value.q) == 0:
        return False
    gaps = (abs(value - fmpq((value * q).round(), q)) for q in RECURRING)
    return longer >= 2 or value.q > LARGEST_PLAIN or min(gaps) < fmpq(1, 10**places)


def is_single(floats: Array) -> bool:
    """Whether these are numbers of single precision with all their digits, stored or printed."""
    if np.abs(floats).max(initial=0) > np.finfo(np.float32).max:
        return False
    printed = shortened(floats)
    alike = (floats == floats.astype(np.float32)) | (floats == printed)
    long = (float(f"{x:.{SINGLE_FIGURES - 1}g}") != x and x % 1 for x in floats.flat)
    return bool(alike.all() and any(long))


def shortened(floats: Array) -> Array:
    """The shortest decimals that are the same in single precision: 0.33 for 0.33000001311."""
    return floats.astype(np.float32).astype(str).astype(float)


def _whole_digits(value: fmpq) -> int:
    """The digits before the point: 2 for 12.3, 0 for 0.5 and for 0, and -1 for 0.05."""
    return Decimal(repr(rational.to_float(value))).adjusted() + 1 if value else 0
