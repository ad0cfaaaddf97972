"""Delays at a plant's inputs: Padé's approximation, or in discrete time a register of samples."""

import math
import numbers
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from .. import text
from ..errors import InputError, Worded
from ..linalg import rational
from ..linalg.arrays import frozen
from .arithmetic import NO_VALUES, Values, evaluate, names_in
from .entries import MOST_STATES, Entries, read_matrix
from .entry_algebra import block_diagonal, from_fractions, picked, product, zeros
from .joining import cascade, distinct_names
from .parts import Matrices, Note, Parts, made_by
from .time_base import TimeBase

USUAL_ORDER = 4
HIGHEST_ORDER = 20
# A delay this near to a whole number of samples is that number, as 0.3 / 0.1 is.
WHOLE = 1e-9


def read_order(order: Any, argument: str) -> int:
    whole = isinstance(order, numbers.Integral) and not isinstance(order, bool)
    if not whole or not 1 <= order <= HIGHEST_ORDER:
        raise InputError(
            f"{argument} is {text.quoted(order)}. Give the order of the Padé approximation as a "
            f"whole number from 1 to {HIGHEST_ORDER}."
        )
    return int(order)


def read_delays(seconds: Any, inputs: Sequence[str], values: Values = NO_VALUES) -> Entries:
    """A row with an entry for each input."""
    if isinstance(seconds, bool | np.bool_):
        raise InputError(f"The delay is {seconds}. Give it in seconds.")
    try:
        given = read_matrix("delay", seconds, values).entries
    except InputError as error:
        raise InputError(f"The delay is not usable: {error}") from None
    given = given.transposed() if given.values.shape[1] == 1 else given
    if given.values.shape not in ((1, 1), (1, len(inputs))):
        raise InputError(
            Worded("seconds", "“input delay”")
            + f" holds {text.count(given.values.size, 'delay')}, but the plant has "
            f"{text.count(len(inputs), 'input')}. Give one delay for all, or one for each."
        )
    delays = picked(given, [0], [j % given.values.size for j in range(len(inputs))])
    for name, delay in zip(inputs, delays.values[0], strict=True):
        if delay < 0:
            raise InputError(
                f"The delay of {name} is {text.number(delay)}, which would look ahead. Give 0 or "
                "more seconds."
            )
    return delays


def in_samples(delay: float, dt: float) -> tuple[int, float]:
    """The whole samples, and the seconds that are left over."""
    step = float(dt)
    if not delay / step < MOST_STATES:
        raise InputError(
            f"A delay of {text.number(delay)} takes a state for each of "
            f"{np.ceil(delay / step):,.9g} samples, and the limit is {MOST_STATES:,}. "
            "Sample more slowly."
        )
    if abs(delay / step - round(delay / step)) <= WHOLE:
        return round(delay / step), 0.0
    whole = math.floor(delay / step)
    return whole, rational.to_float(rational.meaning(delay) - whole * rational.meaning(step))


def whole_samples(delay: float, dt: float, subject: str) -> int:
    whole, rest = in_samples(delay, dt)
    if rest:
        below, above = (text.number(k * float(dt)) for k in (whole, whole + 1))
        raise InputError(
            f"{subject} is {text.number(delay)}, or {text.number(delay / dt)} samples in "
            f"{TimeBase.of(dt)}. Give whole samples, such as {below} or {above}. Only a continuous "
            "plant that is sampled by zero-order hold can take a fraction of one."
        )
    return whole


def delayed(plant: Parts, delays: Entries, order: int) -> Parts:
    if not plant.dt:
        return _approximated(plant, delays, order)
    if delays.formulas:
        raise InputError(
            "The delay is a formula. In discrete time it sets the number of states, so give a "
            "number."
        )
    taps = [
        (j, whole_samples(delay, plant.dt, f"The delay of {plant.inputs[j]}"))
        for j, delay in enumerate(delays.values[0].tolist())
    ]
    return made_by(with_register(plant, taps), partial(delayed, delays=delays, order=order), plant)


def with_register(plant: Parts, taps: list[tuple[int, int]]) -> Parts:
    """Each column of B and D has a tap: an input, and how many samples ago it is taken."""
    lengths = [max(ago for k, ago in taps if k == j) for j in range(len(plant.inputs))]
    states, n, starts = _states(plant, lengths), sum(lengths), np.cumsum([0, *lengths])
    # A row for each value that is at hand: the inputs now, and then the register's states.
    at_hand = np.eye(n + len(lengths))

    def rows(wanted: list[tuple[int, int]]) -> tuple[Entries, Entries]:
        chosen = at_hand[[len(lengths) + starts[j] + ago - 1 if ago else j for j, ago in wanted]]
        return Entries(frozen(chosen[:, len(lengths) :])), Entries(
            frozen(chosen[:, : len(lengths)])
        )

    shifted = [(j, ago) for j, length in enumerate(lengths) for ago in range(length)]
    register = Matrices(*rows(shifted), *rows(taps), zeros(n, 0))
    return replace(_behind(plant, register), states=states)


def pade_coefficients(order: int) -> list[fmpq]:
    """Those of q, lowest first, where exp(-x) is near to q(-x) / q(x)."""
    return [fmpq(math.comb(order, k), math.perm(2 * order, k)) for k in range(order + 1)]


def pade_note(delays: Sequence[tuple[str, float, str]], order: int) -> Note:
    """Each delay is its formula, its value, and words for where it is."""
    varying = tuple(formula for formula, _, _ in delays if names_in(formula))
    *first, last = (
        (formula if formula in varying else f"{text.number(seconds)} s") + where
        for formula, seconds, where in delays
    )
    subject = f"The delay of {last} is a Padé approximation"
    if first:
        subject = f"The delays of {', '.join(first)} and {last} are Padé approximations"
    x, q = np.arange(0.01, 3 * order, 0.01), [*map(rational.to_float, pade_coefficients(order))]
    lag = 2 * np.unwrap(np.angle(np.polyval(q[::-1], 1j * x)))
    reach = float(x[np.argmax(x - lag > math.radians(1)) - 1])
    limit = f"{reach:.2g}/delay"
    if not varying:
        limit = text.number(reach / (max(seconds for _, seconds, _ in delays) or 1), 2)
    words = f"{subject} of order {order}, right to 1° of phase up to about {limit} rad/s."
    return Note(f"{words} Any zeros that this adds only stand in for a delay.", varying)


def approximates_a_delay(notes: Sequence[Note]) -> bool:
    """Files keep only a note's words."""
    return any("Padé" in note.words for note in notes)


def check_delays(notes: Sequence[Note], values: Values) -> None:
    for formula in (formula for note in notes for formula in note.delays):
        known = all(name in values for name in names_in(formula))
        if known and (seconds := evaluate(formula, "A delay", values)[0]) < 0:
            raise InputError(
                f"The delay {formula} is {text.number(rational.to_float(seconds))}, which would "
                "look ahead. Keep it positive."
            )


def _approximated(plant: Parts, delays: Entries, order: int) -> Parts:
    (written,), seconds, units = delays.as_text(), delays.values[0], []
    present = [j for j in range(len(seconds)) if seconds[j] or (0, j) in delays.formulas]
    if not present:
        return plant
    states = _states(plant, [order if j in present else 0 for j in range(len(seconds))])
    for j, name in enumerate(plant.inputs):
        if j not in present:
            units.append((zeros(0, 0), zeros(0, 1), zeros(1, 0), Entries(frozen([[1]]))))
            continue
        if not 1e-300 < seconds[j] < 1e300:
            raise InputError(
                f"The delay of {name} is {text.number(seconds[j])}. Give one from 1e-300 to 1e300."
            )
        A, B, C, D = _unit_delay(order)
        rate = block_diagonal([_reciprocal(picked(delays, [0], [j]))] * order)
        units.append((product(rate, A), product(rate, B), C, D))
    A, B, C, D = map(block_diagonal, zip(*units, strict=True))
    result = _behind(plant, Matrices(A, B, C, D, zeros(len(A.values), 0)))
    note = pade_note([(written[j], seconds[j], f" at {plant.inputs[j]}") for j in present], order)
    return replace(result, states=states, notes=(*plant.notes, note)).at({})


def _behind(plant: Parts, delays: Matrices) -> Parts:
    return plant.transformed(lambda matrices: cascade(matrices, delays, True))


def _unit_delay(order: int) -> tuple[Entries, ...]:
    """A, B, C, D for one second, in small integers, where a companion form has factorials.

    exp(-s) = (1 - T) / (1 + T), and T = tanh(s/2) = 1/(2/s + 1/(6/s + 1/(10/s + ...))). Cut off
    after `order` terms, that is a ladder network.
    """
    ladder = np.eye(order, k=1, dtype=int) - np.eye(order, k=-1, dtype=int)
    ladder[0, 0] = 1
    inverse = rational.to_array(fmpq_mat(ladder.tolist()).inv())
    A, B = 0 - inverse * (4 * np.arange(order) + 2), inverse[:, :1]
    return tuple(Entries(frozen(M)) for M in (A, B, 0 - 2 * A[:1], 1 - 2 * B[:1]))


def _reciprocal(number: Entries) -> Entries:
    exact = number.exact()
    result = Entries(frozen(1 / number.values)) if exact is None else from_fractions(1 / exact)
    formulas = {at: f"1/{x if x.isidentifier() else f'({x})'}" for at, x in number.formulas.items()}
    return replace(result, formulas=formulas)


def _states(plant: Parts, added: list[int]) -> tuple[str, ...]:
    if (n := len(plant.states) + sum(added)) > MOST_STATES:
        raise InputError(
            f"With its delays the plant has {n:,} states, and the limit is {MOST_STATES:,}. "
            "Sample more slowly, or use a lower order."
        )
    pairs = zip(plant.inputs, added, strict=True)
    return distinct_names(
        plant.states, tuple(f"{name} delay {k + 1}" for name, count in pairs for k in range(count))
    )
