"""The matrices of Morse's form: exact where they can be, and in a variant that floats hold."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from flint import fmpq

from ...linalg import rational
from ...linalg.arrays import Array
from ...linalg.scaling import Units
from ...linalg.spectrum import real_schur
from ..analysis import Analysis
from .arithmetic import Arithmetic, Floats, Fractions, TooLong, times_powers_of_two
from .form import FRACTIONS_TOO_LONG
from .reduction import Outcome, Reduction, centred, in_units, measured
from .separation import Lengths, separated
from .zero_block import companion_form

# Fractions are left as simple as they are, unless a chain's size is further than this from 1.
HARMLESS_BITS = 8
# Another variant is taken if the residual is above the first, and falls by more than the second.
ACCURATE, FAR_BETTER = 1e-8, 1e3

NO_COMPANION = (
    "The zeros' block is exact, but not in companion form, which {}. Its invariant factors are "
    "exact all the same."
)
CHAINS_AT_ONE = (
    "The plant is sampled too fast for floats to hold chains of delays, so each chain is one of "
    "accumulators: it has ones on its diagonal too."
)


def morse_matrices(analysis: Analysis, lengths: Lengths, factors: list[list[fmpq]]) -> Outcome:
    """The usual form, unless floats hold one of the others far better.

    `factors` are the zeros' invariant factors, if the plant is typed.
    """
    tried = []
    for outcome in _variants(analysis, lengths, factors):
        if outcome.residual <= ACCURATE:
            return outcome
        tried.append(outcome)
    best = min(tried, key=lambda outcome: outcome.residual)
    return next(
        outcome
        for outcome in tried
        if outcome.residual <= FAR_BETTER * best.residual
        and outcome.holds(analysis.precision) == best.holds(analysis.precision)
    )


def _variants(analysis: Analysis, lengths: Lengths, factors: list[list[fmpq]]) -> Iterator[Outcome]:
    poles = range(analysis.invariants.units.origin + 1)
    if analysis.typed:
        with suppress(TooLong):
            for pole in poles:
                yield from _in_fractions(analysis, lengths, factors, pole)
            return
    for pole in poles:
        yield _in_floats(analysis, lengths, pole)


def _in_fractions(
    analysis: Analysis, lengths: Lengths, factors: list[list[fmpq]], pole: int
) -> Iterator[Outcome]:
    assert analysis.typed
    arithmetic, notes = Fractions(), [CHAINS_AT_ONE] if pole else []
    units = centred(analysis.invariants.units)
    form = separated(arithmetic, in_units(analysis.typed, units), lengths, pole)
    form = form.in_users_units(units)
    z = analysis.invariants.dimensions.zeros
    try:
        companion = _with_zeros(arithmetic, form, *companion_form(form.A[:z, :z], factors))
        yield _measured(analysis, lengths, companion, notes)
        notes.append(NO_COMPANION.format("would lose too many digits as floats"))
    except TooLong:
        notes.append(NO_COMPANION.format("needs too long fractions"))
    yield _measured(analysis, lengths, form, notes)


def _in_floats(analysis: Analysis, lengths: Lengths, pole: int) -> Outcome:
    plant, units = analysis.floats, analysis.invariants.units
    notes = [FRACTIONS_TOO_LONG] if analysis.typed else []
    notes += [CHAINS_AT_ONE] if pole else []
    arithmetic, z = Floats(), analysis.invariants.dimensions.zeros
    try:
        with np.errstate(all="ignore"):
            scaled_pole = float(units.scaled_poles(pole))
            form = separated(arithmetic, units.apply(plant), lengths, scaled_pole)
            schur = real_schur(np.asarray_chkfinite(form.A[:z, :z]))
            form = _with_zeros(arithmetic, form, schur.vectors, schur.triangular)
            form = _in_users_time(form, lengths, units).in_users_units(units)
    except (np.linalg.LinAlgError, ValueError):
        return Outcome(None, None, math.inf, math.inf, tuple(notes))
    return _measured(analysis, lengths, form, notes)


def _measured(analysis: Analysis, lengths: Lengths, form: Reduction, notes: list[str]) -> Outcome:
    units = centred(analysis.invariants.units)
    with np.errstate(all="ignore"):
        form = _evened(form, lengths, units)
    has_links = any(length > 1 for group in lengths for length in group)
    return measured(form, analysis.floats, units, notes, least_size=float(has_links))


def _with_zeros(arithmetic: Arithmetic, form: Reduction, basis: Array, block: Array) -> Reduction:
    """With the zeros' states in another basis, in which their block is `block`."""
    T, A, z = form.T.copy(), form.A.copy(), len(block)
    T[:, :z], A[:z, :z] = arithmetic.product(T[:, :z], basis), block
    return form._replace(T=T, A=A)


def _in_users_time(form: Reduction, lengths: Lengths, units: Units) -> Reduction:
    """Each state of a chain takes the unit that keeps the links at 1."""
    chained = [k for group in lengths for length in group for k in range(length)]
    states = -units.time * np.array([0] * (len(form.A) - len(chained)) + chained, dtype=int)
    inputs = -units.time * np.array([*lengths.right, *lengths.infinite], dtype=int)
    A = times_powers_of_two(form.A, units.time - states, states)
    return form._replace(
        T=np.ldexp(form.T, states),
        L=form.L * units.rate,
        G=np.ldexp(form.G, inputs),
        A=A + units.origin * np.eye(len(A)),
    )


def _evened(form: Reduction, lengths: Lengths, units: Units) -> Reduction:
    """Each chain has a free factor. Rounding couples the chains least if their sizes are alike."""
    exact = form.T.dtype == object
    sizes = np.abs(rational.floats(form.T) if exact else form.T)
    powers = (np.frexp(sizes)[1] - units.states[:, None]).max(
        axis=0, where=sizes > 0, initial=-1074
    )
    every = [*lengths.right, *lengths.left, *lengths.infinite]
    groups = [len(sizes) - sum(every), *every]
    parts = np.split(powers, np.cumsum(groups)[:-1])
    bits = np.array([-((x.min() + x.max()) // 2) if x.size else 0 for x in parts], dtype=int)
    if exact and np.abs(bits).max() <= HARMLESS_BITS:
        return form
    _, right, left, infinite = np.split(bits, np.cumsum([1, len(lengths.right), len(lengths.left)]))
    states, inputs, outputs = np.repeat(bits, groups), np.r_[right, infinite], np.r_[left, infinite]
    return form._replace(
        T=times_powers_of_two(form.T, 0 * states, states),
        G=times_powers_of_two(form.G, 0 * inputs, inputs),
        H=times_powers_of_two(form.H, -outputs, 0 * outputs),
    )
