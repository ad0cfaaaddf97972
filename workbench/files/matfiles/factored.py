"""Systems that are given by their zeros, poles and gain."""

from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...linalg.arrays import Array
from ...model.plant import Plant, notes_of
from ..systems import Model, Ratio, StateSpace, Transfer, plant_of, sample_time

# Beyond these, the coefficients of one polynomial no longer hold its roots.
HIGHEST_ORDER = 12
MOST_CANCELLATION = 1e7


class Factored(NamedTuple):
    zeros: Array
    poles: Array
    gain: float
    delay: float


def model_of(entries: list[list[Factored]], **shared: Any) -> Model:
    dt, flat = sample_time(shared["dt"]), [x for row in entries for x in row]
    is_proper = all(len(x.zeros) <= len(x.poles) for x in flat)
    if not is_proper or not any(_is_delicate(x.poles, dt) for x in flat):
        return Transfer([list(map(_expanded, row)) for row in entries], **shared)
    outputs, inputs = np.eye(len(entries)), np.eye(len(entries[0]))
    channels = [
        outputs[:, [i]] * _in_series(entry, dt) * inputs[[j]]
        for i, row in enumerate(entries)
        for j, entry in enumerate(row)
        if entry.gain or not (i or j)
    ]
    plant = reduce(add, channels).minimal() if channels[1:] else channels[0]
    shared["notes"] = (*shared.get("notes", ()), *notes_of(plant))
    return StateSpace(plant.A, plant.B, plant.C, plant.D, **shared)


def _is_delicate(poles: Array, dt: float) -> bool:
    """The poles of a plant that is sampled fast crowd at 1."""
    distances = np.abs(1 - poles) if dt else np.zeros(0)
    distances = np.maximum(distances, distances[distances > 1e-12].min(initial=2))
    return len(poles) > HIGHEST_ORDER or bool(np.prod(distances / 2) * MOST_CANCELLATION < 1)


def _factors(roots: Array) -> list[Any]:
    """Real ones, in exact arithmetic: those of second degree, and then those of first."""
    upper, lower = (np.sort_complex(x[x.imag > 0]) for x in (roots, roots.conj()))
    if len(upper) != len(lower) or not np.allclose(upper, lower, rtol=1e-9, atol=0):
        raise InputError("a complex zero or pole lacks its conjugate, and a plant must be real.")
    pairs = [(Fraction(repr(x.real)), Fraction(repr(x.imag))) for x in upper.tolist()]
    reals = [Fraction(repr(x)) for x in sorted(roots[roots.imag == 0].real.tolist())]
    return [*([1, -2 * x, x * x + y * y] for x, y in pairs), *([1, -x] for x in reals)]


def _product(factors: list[Any], gain: float = 1) -> tuple[Any, ...]:
    return tuple(reduce(np.convolve, factors, np.array([Fraction(repr(gain))], object)))


def _expanded(entry: Factored) -> Ratio:
    top, bottom = _product(_factors(entry.zeros), entry.gain), _product(_factors(entry.poles))
    return Ratio(top, bottom, entry.delay)


def _in_series(entry: Factored, dt: float) -> Plant:
    """Sections of first and second order."""
    zeros, poles, sections = _factors(entry.zeros), _factors(entry.poles), []
    while poles:
        top, bottom = zeros[:1], [poles.pop(0)]
        if top and len(top[0]) > len(bottom[0]):
            bottom.append(poles.pop(0))
        elif top and len(top[0]) < len(bottom[0]):
            top = zeros[:2]
        del zeros[: len(top)]
        sections.append(Ratio(_product(top), _product(bottom)))
    sections.append(Ratio((entry.gain,), (1,), entry.delay))
    plant: Plant = reduce(mul, (plant_of(Transfer([[x]], dt=dt)) for x in sections))
    return plant
