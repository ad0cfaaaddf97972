"""What the control toolboxes of both languages do with one system: making and converting it."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ...linalg.arrays import Array
from ...model.delay import pade_coefficients, read_order
from ...model.plant import Plant
from ...text import quoted
from ..formulas import OUR_STATES, Constant, apply, constants_in, is_zero, opaque, plain
from ..matfiles.factored import Factored, model_of
from ..systems import (
    Model,
    Ratio,
    StateSpace,
    Transfer,
    entries_in,
    plant_of,
    sample_time,
    state_space,
)
from ..values import known, refuse
from . import matrices
from .budget import BUDGET
from .matrices import convolved, entrywise, filled, grid, identity, polynomial_sum, product

ZERO = Ratio((0,), (1,))
STEPS_PER_PLANT = 1000
_METHODS = {"zoh": "zoh", "z": "zoh", "tustin": "tustin", "t": "tustin", "bilinear": "tustin"}


def ratio(numerator: Sequence[Any], denominator: Sequence[Any], delay: Any = 0) -> Ratio:
    def trimmed(coefficients: Sequence[Any]) -> tuple[Any, ...]:
        first = next((k for k, x in enumerate(coefficients) if not is_zero(x)), None)
        return (0,) if first is None else tuple(coefficients[first:])

    if trimmed(denominator) == (0,):
        refuse("a transfer function divides by zero")
    return Ratio(trimmed(numerator), trimmed(denominator), delay)


def in_inverse_powers(numerator: Sequence[Any], denominator: Sequence[Any]) -> Ratio:
    """From coefficients of 1, z^-1, z^-2 and so on."""
    length = max(len(numerator), len(denominator))
    return ratio(*([*x, *[0] * (length - len(x))] for x in (numerator, denominator)))


def from_zeros(zeros: Sequence[Any], poles: Sequence[Any], gain: Any) -> Ratio:
    return ratio(convolved([gain], matrices.from_roots(zeros)), matrices.from_roots(poles))


def factored(zeros: Sequence[Any], poles: Sequence[Any], gain: Any, dt: Any) -> Model:
    """One channel. Poles that one polynomial cannot hold in floating point give it in sections."""
    whole = Transfer([[from_zeros(zeros, poles, gain)]], dt=dt)
    if len(poles) < 3:
        return whole
    BUDGET.get().step(STEPS_PER_PLANT)
    tops, bottoms = (np.array([plain(x) for x in part], dtype=complex) for part in (zeros, poles))
    made = model_of([[Factored(tops, bottoms, float(plain(gain)), 0)]], dt=dt)
    if not isinstance(made, StateSpace):
        return whole
    return of_plant(built(made), constants_in([*zeros, *poles, gain]) | {OUR_STATES})


def variable(name: str, dt: Any = True) -> Transfer:
    """``tf('s')`` or ``tf('z', dt)``."""
    if name not in ("s", "p", "z", "q"):
        refuse(f"{quoted(name)} is not the variable of a transfer function")
    return Transfer([[Ratio((1, 0), (1,))]], dt=dt if name in "zq" else 0)


def of_plant(plant: Plant, constants: frozenset[Constant] = frozenset(), role: str = "") -> Model:
    A, B, C, D = (
        matrices.each(lambda x: opaque(x, constants), x.astype(object))
        for x in (plant.A, plant.B, plant.C, plant.D)
    )
    return StateSpace(A, B, C, D, dt=plant.dt, plant=plant, role=role)


def built(model: Model) -> Plant:
    BUDGET.get().step(STEPS_PER_PLANT)
    return plant_of(model, BUDGET.get().steps)


def shape_of(model: Model) -> tuple[int, int]:
    known(model.problem)
    if isinstance(model, Transfer):
        return len(model.entries), len(model.entries[0])
    return as_state_space(model).D.shape


def has_delay(model: Model) -> bool:
    inner = [x.delay for row in getattr(model, "entries", ()) for x in row]
    return any(plain(x) for x in (*inner, *model.input_delay, *model.output_delay))


def as_state_space(model: Model) -> StateSpace:
    known(model.problem)
    if isinstance(model, StateSpace):
        return model
    assert isinstance(model, Transfer)
    if all(len(x.numerator + x.denominator) == 2 for row in model.entries for x in row):
        gains = [[apply("/", *x.numerator, *x.denominator) for x in row] for row in model.entries]
        return replace(_static(grid(gains)), dt=model.dt) if not has_delay(model) else _no_delay()
    constants = constants_in(entries_in(model)) | {OUR_STATES}
    return of_plant(built(model), constants, model.role)  # type: ignore[return-value]


def matrices_of(model: Model) -> tuple[Array, Array, Array, Array]:
    """A delay is no part of them, so it would be lost."""
    if has_delay(model):
        refuse("it takes the matrices of a system with a delay, which they do not hold")
    system = as_state_space(model)
    return system.A, system.B, system.C, system.D


def as_transfer(model: Model) -> Transfer:
    """With the delays in the entries."""
    known(model.problem)
    if isinstance(model, StateSpace):
        entries = _ratios_of(model)
    else:
        assert isinstance(model, Transfer)
        entries = model.entries

    def delay(delays: tuple[Any, ...], k: int) -> Any:
        return delays[k % len(delays)] if delays else 0

    entries = [
        [
            x._replace(
                delay=matrices.total(
                    [x.delay, delay(model.input_delay, j), delay(model.output_delay, i)]
                )
            )
            for j, x in enumerate(row)
        ]
        for i, row in enumerate(entries)
    ]
    return Transfer(entries, dt=model.dt, role=model.role)


def _ratios_of(system: StateSpace) -> list[list[Ratio]]:
    A, B, C, D = plain_matrices(system)
    bottom = matrices.characteristic(A)

    def top(i: int, j: int) -> tuple[Any, ...]:
        closed = matrices.characteristic(entrywise("-", A, product(B[:, [j]], C[[i]])))
        return polynomial_sum(closed, convolved([apply("-", D[i, j], 1)], bottom))

    return [[ratio(top(i, j), bottom) for j in range(D.shape[1])] for i in range(len(D))]


def companion(numerators: Sequence[Sequence[Any]], denominator: Sequence[Any]) -> tuple[Array, ...]:
    """The controller form that tf2ss gives in MATLAB and in scipy."""
    bottom = ratio([0], denominator).denominator
    n = len(bottom) - 1
    tops = [ratio(x, bottom).numerator for x in numerators]
    if any(len(x) > n + 1 for x in tops):
        refuse("the transfer function is improper")
    lead, rest = matrices.scalar(bottom[0]), grid([bottom[1:]])
    top = entrywise("/", grid([[*[0] * (n + 1 - len(x)), *x] for x in tops]), lead)
    A, first = identity(n, n, -1), entrywise("negative", entrywise("/", rest, lead))
    A[:1] = first
    return A, identity(n, 1), entrywise("+", top[:, 1:], product(top[:, :1], first)), top[:, :1]


def sampled(model: Model, dt: Any, method: str = "zoh") -> Model:
    if method.lower() in ("euler", "forward_diff"):
        return by_bilinear_rule(model, dt, 0, dt)
    if method.lower() not in _METHODS:
        refuse(f"sampling by {quoted(method)} is not supported, only by zoh, tustin or euler")
    constants = constants_in([*entries_in(model), dt])
    if isinstance(model, Transfer):
        constants |= {OUR_STATES}
    model, delays = _without_input_delay(model)
    plant = built(model).sampled(float(plain(dt)), _METHODS[method.lower()])  # type: ignore[arg-type]
    made = of_plant(plant, constants, model.role if model.role != "converted" else "")
    samples = tuple(x / plant.dt for x in delays)
    return replace(made, role=made.role or "sampled", input_delay=samples)


def by_bilinear_rule(model: Model, dt: Any, weight: Any, step: Any) -> Model:
    """s becomes (z - 1) / (step (weight z + 1 - weight)), in scipy's states."""
    A, B, C, D = matrices_of(model)
    if sample_time(model.dt):
        refuse("it samples a system that is discrete already")

    def times(factor: Any, matrix: Array) -> Array:
        return np.asarray(entrywise("*", matrix, matrices.scalar(factor)))

    A, B, unit = times(step, A), times(step, B), identity(len(A))
    gain = matrices.inverse(entrywise("-", unit, times(weight, A)))
    A, B = product(gain, entrywise("+", unit, times(apply("-", 1, weight), A))), product(gain, B)
    D = entrywise("+", D, times(weight, product(C, B)))
    role = model.role if model.role not in ("", "converted") else "sampled"
    return StateSpace(A, B, product(C, gain), D, dt=dt, role=role)


def prewarped(model: Model, dt: Any, frequency: Any) -> Model:
    """By Tustin's rule, made exact at one frequency."""
    half = apply("/", frequency, 2)
    step = apply("/", apply("tan", apply("*", half, dt)), half)
    return by_bilinear_rule(model, dt, Fraction(1, 2), step)


def _without_input_delay(model: Model) -> tuple[Model, tuple[float, ...]]:
    """After sampling a delay is exact, so it must not be approximated before."""
    if isinstance(model, Transfer) and has_delay(model):
        entries = as_transfer(model).entries
        delays = [{plain(x.delay) for x in column} for column in zip(*entries, strict=True)]
        if all(len(x) == 1 for x in delays):
            bare = [[x._replace(delay=0) for x in row] for row in entries]
            return Transfer(bare, dt=model.dt, role=model.role), tuple(
                float(min(x)) for x in delays
            )
    return replace(model, input_delay=()), tuple(float(plain(x)) for x in model.input_delay)


def delay_of(exponent: Model) -> Transfer:
    """``exp(-2*s)``"""
    ((x,),) = as_transfer(exponent).entries
    if exponent.dt or len(x.denominator) > 1 or x.numerator[1:] != (0,):
        refuse("the exponential of a system must be a delay, such as exp(-2*s)")
    return Transfer(
        [[Ratio((1,), (1,), apply("negative", apply("/", x.numerator[0], *x.denominator)))]]
    )


def pade(seconds: Any, order: int) -> Ratio:
    terms = [
        apply("*", Fraction(int(c.p), int(c.q)), apply("^", seconds, k))
        for k, c in enumerate(pade_coefficients(read_order(order, "The order")))
    ]
    bottom = [apply("/", x, terms[-1]) for x in terms]
    return ratio([apply("*", (-1) ** k, x) for k, x in enumerate(bottom)][::-1], bottom[::-1])


def approximated(model: Model, order: int) -> Transfer:
    """With Padé's approximation for each delay."""
    transfer = as_transfer(model)
    entries = [
        [in_series(x._replace(delay=0), pade(x.delay, order)) if plain(x.delay) else x for x in row]
        for row in transfer.entries
    ]
    return replace(transfer, entries=entries)


def minimal(model: Model) -> Model:
    """A transfer matrix is reduced when it becomes a plant."""
    if isinstance(model, Transfer):
        return copy.copy(model)
    plant = built(replace(model, input_delay=(), output_delay=()))
    if (reduced := plant.minimal()).n == plant.n:
        return copy.copy(model)
    made = of_plant(reduced, constants_in(entries_in(model)) | {OUR_STATES}, model.role)
    return replace(made, input_delay=model.input_delay, output_delay=model.output_delay)


def channels(model: Model, rows: Sequence[int], columns: Sequence[int]) -> Model:
    if isinstance(model, Transfer):
        transfer = as_transfer(model)
        return replace(transfer, entries=[[transfer.entries[i][j] for j in columns] for i in rows])
    A, B, C, D = matrices_of(model)
    rows, columns = list(rows), list(columns)
    return StateSpace(A, B[:, columns], C[rows], D[rows][:, columns], dt=model.dt, role=model.role)


def _static(D: Array) -> StateSpace:
    return state_space(filled((0, 0)), filled((0, D.shape[1])), filled((len(D), 0)), D, None)


def _no_delay() -> Any:
    refuse("it joins a delay to a state-space model")


def plain_matrices(model: Model) -> tuple[Array, ...]:
    system = as_state_space(model)
    if system.descriptor is not None:
        refuse("it computes with a descriptor system")
    return system.A, system.B, system.C, system.D


def in_series(left: Ratio, right: Ratio) -> Ratio:
    if (0,) in (left.numerator, right.numerator):
        return ZERO
    top, bottom = map(convolved, left[:2], right[:2])
    return ratio(top, bottom, apply("+", left.delay, right.delay))
