"""A sampled plant, which remembers the continuous one. It is exact wherever it is rational."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from .. import text
from ..errors import InputError, Worded
from ..interruption import checkpoint
from ..linalg import rational
from ..linalg.arrays import EPS, Array, frozen
from ..linalg.system import System
from . import delay, joining
from .entries import Entries, read_entry
from .entry_algebra import blocks, from_fractions, picked, product, zeros
from .parameters import values_of
from .parts import Matrices, Parts, Recipe
from .sampling import pole_at_infinity, rounded_hold, too_long, tustin, zero_order_hold

METHODS = {"zoh": "zero-order hold", "tustin": "Tustin's rule"}
# Beyond this the fractions grow too long to analyze quickly.
MOST_EXACT_STATES = 30


@dataclass(frozen=True)
class Sampling:
    """Called on a continuous plant, it samples it. `delays` has seconds for each input, or none."""

    dt: float
    method: str
    delays: tuple[float, ...] = ()

    def __str__(self) -> str:
        words = f"Sampled every {text.number(self.dt)} s by {METHODS[self.method]}"
        shown = self.delays if len(set(self.delays)) > 1 else self.delays[:1]
        seconds = ", ".join(map(text.number, shown))
        return f"{words}, with the input delayed by {seconds} s." if seconds else f"{words}."

    def __call__(self, plant: Parts) -> Parts:
        if plant.dt:
            raise InputError(
                f"The plant is already in discrete time (dt = {plant.dt}). Sample the "
                "continuous one."
            )
        _check_resolved(plant.matrices.A.values, self.dt)
        if self.method == "zoh":
            sensors = plant.sensors and plant.sensors.mapped(_numbers)
            result = replace(plant, matrices=_by_hold(plant.matrices, self.dt), sensors=sensors)
        else:
            # The state is then x - (dt/2) x', so a sensor of x feels u at once.
            result = plant.transformed(lambda matrices: _by_tustin(matrices, self.dt))
        result = replace(result, dt=self.dt)
        if self.delays:
            result = self._delayed(result, plant.matrices)
        return replace(result, recipe=Recipe(self, (plant,)))

    def on_floats(self, matrices: list[Array]) -> list[Array] | None:
        """A to E alone, with no exact arithmetic. None where sampling fails."""
        entries = Matrices(*(Entries(matrix, computed=True) for matrix in matrices))
        states, inputs, outputs = (("",) * k for k in (*matrices[1].shape, len(matrices[2])))
        try:
            sampled = self(Parts(entries, 0, None, states, inputs, outputs))
        except InputError:
            return None
        return [matrix.values for matrix in sampled.matrices]

    def _delayed(self, plant: Parts, continuous: Matrices) -> Parts:
        """A delay that ends between samples lets the older input act first, and then the newer."""
        B, states, m = plant.matrices.B, range(len(plant.states)), len(plant.inputs)
        # For each tap, its column of B, and which column of [D 0] it takes.
        taps, columns, direct = [], [], []
        for j, seconds in enumerate(self.delays):
            if self.method != "zoh":
                delay.whole_samples(seconds, self.dt, f"The delay of {plant.inputs[j]}")
            whole, rest = delay.in_samples(seconds, self.dt)
            taps.append((j, whole))
            if not rest:
                columns.append(picked(B, states, [j]))
                direct.append(j)
                continue
            column = picked(continuous.B, states, [j])
            remaining = rational.to_float(rational.meaning(self.dt) - rational.meaning(rest))
            onward, newer = _held(continuous.A, column, remaining)
            older = product(onward, _held(continuous.A, column, rest)[1])
            taps.append((j, whole + 1))
            columns += [newer, older]
            direct += [m, j]

        def tapped(matrices: Matrices) -> Matrices:
            p = len(matrices.D.values)
            D = picked(blocks([[matrices.D, zeros(p, 1)]]), range(p), direct)
            return matrices._replace(B=blocks([columns]), D=D)

        return delay.with_register(plant.transformed(tapped), taps)


def read_sampling(dt: Any, method: Any) -> Sampling:
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method is {text.quoted(method)}. Choose 'zoh' or 'tustin'.")
    return Sampling(read_period(dt), method)


def read_period(dt: Any) -> float:
    try:
        seconds = 0 if isinstance(dt, bool | np.bool_) else read_entry(dt, "dt").value
    except InputError:
        seconds = 0
    if not seconds > 0:
        shown = text.number(float(dt)) if isinstance(dt, float | np.floating) else text.quoted(dt)
        raise InputError(
            Worded("The sample time dt", "The sample time")
            + f" is {shown}. Give a positive number of seconds."
        )
    return seconds


def with_delays(sampling: Sampling, seconds: Array) -> Sampling:
    return replace(sampling, delays=tuple(seconds.tolist()) if seconds.any() else ())


def origin_of(plant: Parts) -> tuple[Sampling, Parts] | None:
    """How it was sampled and from what, if it was."""
    if plant.recipe and isinstance(plant.recipe.operation, Sampling):
        return plant.recipe.operation, plant.recipe.sources[0]
    return None


# What can be done before sampling is done there, so that the result is a sampled plant too.


def delayed(plant: Parts, seconds: Any, order: Any) -> Parts:
    delays = delay.read_delays(seconds, plant.inputs, values_of(plant.parameters))
    order, origin = delay.read_order(order, "order"), origin_of(plant)
    if origin is None or delays.formulas:
        return delay.delayed(plant, delays, order)
    sampling, continuous = origin
    return with_delays(sampling, delays.values[0] + (sampling.delays or 0))(continuous)


def channels(plant: Parts, key: Any) -> Parts:
    (outputs, inputs), origin = joining.read_channels(key, plant), origin_of(plant)
    if origin is None or origin[0].delays:
        return joining.channels(plant, outputs, inputs)
    sampling, continuous = origin
    return sampling(joining.channels(continuous, outputs, inputs))


def through_sensors(plant: Parts) -> Parts:
    """`Parts.sensed`, which still knows how it was made."""
    if origin := origin_of(plant):
        return replace(plant.sensed(), recipe=Recipe(origin[0], (origin[1].sensed(),)))
    return replace(plant.sensed(), recipe=plant.recipe and Recipe(through_sensors, (plant,)))


def joined(join: Callable[[Parts, Parts], Parts], *plants: Parts) -> Parts:
    """Between two plants in series there is a second hold, which the continuous pair lacks."""
    origins = {x: origin_of(x) for x in plants if x.states or x.dt}
    samplings = {origin and origin[0] for origin in origins.values()}
    commutes = join is joining.parallel or not all(x.states for x in plants)
    if commutes and len(samplings) == 1 and (sampling := samplings.pop()) and not sampling.delays:
        return sampling(join(*(found[1] if (found := origins.get(x)) else x for x in plants)))
    return join(*plants)


def _by_hold(plant: Matrices, dt: float) -> Matrices:
    (n, m), disturbances = plant.B.values.shape, plant.E.values.shape[1]
    A, inputs = _held(plant.A, blocks([[plant.B, plant.E]]), dt)
    B, E = (picked(inputs, range(n), x) for x in (range(m), range(m, m + disturbances)))
    return Matrices(A, B, _numbers(plant.C), _numbers(plant.D), E)


def _held(A: Entries, B: Entries, dt: float) -> tuple[Entries, Entries]:
    """For chains of integrators the series ends, and its sum is rational."""
    n, h = len(A.values), rational.typed_value(dt)
    if h and (typed := _typed(A, B)) and not any(typed[0].charpoly().coeffs()[:-1]):
        term = integral = _identity(n) * h
        for k in range(2, n + 1):
            checkpoint("sampling")
            term = term * typed[0] * (h / k)
            integral = integral + term
        transition = _identity(n) + integral * typed[0]
        return _entries(transition, dt), _entries(integral * typed[1], dt)
    held = zero_order_hold(System(A.values, B.values, A.values[:0], B.values[:0]), dt)
    better = None
    if 0 < n <= MOST_EXACT_STATES and not A.computed:
        step = fmpq(*dt.as_integer_ratio()) if h is None else h
        better = rounded_hold(_fractions(A), _fractions(B), step)
    transition, inputs = better or (held.A, held.B)
    return _computed(transition, dt), _computed(inputs, dt)


def _by_tustin(plant: Matrices, dt: float) -> Matrices:
    """The trapezoid rule, with d held over each sample.

    To treat d as u is treated would need a direct path from d to y, which a plant does not have.
    To drop that path would change the DC gain, and undo a decoupling.
    """
    h, step = rational.typed_value(dt), Entries(frozen(dt * np.eye(plant.E.values.shape[1])))
    E = product(_numbers(plant.E), step)
    if h is None or (typed := _typed(*plant[:4])) is None:
        with np.errstate(all="ignore"):
            system = tustin(System(*(matrix.values for matrix in plant[:4])), dt)
        return Matrices(*[*(_computed(matrix, dt) for matrix in system), E])
    (A, B, C, D), identity = typed, _identity(len(plant.A.values))
    try:
        M = (identity - A * (h / 2)).inv()
    except ZeroDivisionError:
        raise pole_at_infinity(dt) from None
    exact = M * 2 - identity, M * B * h, C * M, D + C * M * B * (h / 2)
    return Matrices(*[*(_entries(matrix, dt) for matrix in exact), E])


def _check_resolved(A: Array, dt: float) -> None:
    if A.diagonal().any() and float(np.abs(A).max()) * dt < EPS:
        raise _too_short(dt)


def _too_short(dt: float) -> InputError:
    return InputError(
        f"The sample time dt = {text.number(dt)} is too short: floating point cannot hold what the "
        "plant does within one sample. Sample more slowly."
    )


def _typed(*matrices: Entries) -> list[fmpq_mat] | None:
    if len(matrices[0].values) > MOST_EXACT_STATES:
        return None
    known = [x for matrix in matrices if (x := matrix.exact()) is not None]
    return list(map(rational.from_objects, known)) if len(known) == len(matrices) else None


def _fractions(matrix: Entries) -> fmpq_mat:
    exact = matrix.exact()
    return rational.from_objects(rational.literal(matrix.values) if exact is None else exact)


def _identity(n: int) -> fmpq_mat:
    return fmpq_mat(n, n, [int(i == j) for i in range(n) for j in range(n)])


def _numbers(matrix: Entries) -> Entries:
    return replace(matrix, formulas={})


def _entries(exact: fmpq_mat, dt: float) -> Entries:
    entries = from_fractions(rational.as_objects(exact))
    if np.count_nonzero(entries.values) < len(entries.given):
        raise _too_short(dt)
    if not np.isfinite(entries.values).all():
        raise too_long(dt)
    return entries


def _computed(values: Array, dt: float) -> Entries:
    if not np.isfinite(values).all():
        raise too_long(dt)
    return Entries(frozen(values), computed=True)
