"""The Control System Toolbox: its constructors and conversions."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from ...formulas import apply, plain
from ...systems import Model, StateSpace, Transfer, state_space
from ...values import refuse
from .. import control, joining, matrices
from ..matrices import grid, scalar
from .arrays import EMPTY, integer, matrix, picked, placed, positions, row, single
from .library import roots
from .properties import (
    INVERSE_POWERS,
    get,
    period,
    polynomials,
    ratios,
    sample_time,
    tfdata,
    with_properties,
)


def part_of(model: Model, subscripts: Sequence[Any]) -> Model:
    shape = control.shape_of(model)
    if len(subscripts) == 1 and 1 in shape:
        subscripts = [scalar(1), *subscripts][:: 1 if shape[0] == 1 else -1]
    return control.channels(model, *(positions(*x) for x in zip(subscripts, shape, strict=True)))


def with_part(model: Any, subscripts: Sequence[Any], value: Any) -> Model:
    """``G(1, 2) = ...``"""
    old = model if isinstance(model, Model) else None
    new = joining.combined("*", scalar(1), value)
    if isinstance(old, StateSpace) or (old is None and model.size):
        refuse("it sets a part of a system that is not a transfer matrix")
    entries = grid(control.as_transfer(old).entries) if old else EMPTY
    made = placed(entries, subscripts, grid(control.as_transfer(new).entries), control.ZERO)
    if old and old.dt and new.dt and plain(old.dt) != plain(new.dt):
        refuse("it joins systems with different sample times")
    return Transfer(made.tolist(), dt=(old and old.dt) or new.dt)


def _split(arguments: Sequence[Any]) -> tuple[list[Any], list[Any]]:
    """Those by position, and the pairs of a property and its value."""
    first = next((k for k, x in enumerate(arguments) if isinstance(x, str)), len(arguments))
    return list(arguments[:first]), list(arguments[first:])


def _inherited(rest: Sequence[Any]) -> Any:
    """After the matrices or the coefficients may come a sample time, or a system that has one."""
    (given,) = rest or [scalar(0)]
    if isinstance(given, Model) and control.has_delay(given):
        refuse("it inherits a delay")
    return given.dt if isinstance(given, Model) else sample_time(given)


def _ss(*arguments: Any) -> Model:
    given, pairs = _split(arguments)
    given = given or [EMPTY] * 4
    if len(given) == 1:
        model = (
            joining.combined("*", scalar(1), given[0])
            if not isinstance(given[0], Model)
            else given[0]
        )
        if pairs[:1] in (["min"], ["minimal"]):
            return control.minimal(model)
        # A transfer function keeps its formulas until its matrices are asked for.
        return with_properties(replace(model, role=model.role or "converted"), pairs)
    if 1 < len(given) < 4:  # Octave's short forms
        given = [*given, *[matrices.identity(len(given[0])), EMPTY][len(given) - 2 :]]
    A, B, C, D = map(matrix, given[:4])
    return with_properties(state_space(A, B, C, D, _inherited(given[4:])), pairs)


def _dss(*arguments: Any) -> Model:
    return with_properties(_ss(*arguments[:4], *arguments[5:]), ["e", arguments[4]])


def _converted(arguments: Sequence[Any]) -> Model | None:
    """The forms that tf and zpk share: of a letter, of a system, and of a gain."""
    given, pairs = _split(arguments)
    if not given and pairs:
        return control.variable(pairs[0], sample_time(pairs[1]) if pairs[1:] else True)
    if len(given) != 1:
        return None
    if isinstance(given[0], Model):
        # As a plant it is the same system, and its own states are the better realization.
        return with_properties(replace(given[0], role=given[0].role or "converted"), pairs)
    return with_properties(joining.combined("*", scalar(1), given[0]), pairs)


def _tf(*arguments: Any) -> Model:
    if model := _converted(arguments):
        return _realized_by_us(model)
    given, pairs = _split(arguments)
    options = {str.lower(k): x for k, x in zip(pairs[::2], pairs[1::2], strict=True)}
    inverse = isinstance(options.get("variable"), str) and options["variable"] in INVERSE_POWERS
    if inverse:
        del options["variable"]
    entries = ratios(given[0], given[1], control.in_inverse_powers if inverse else control.ratio)
    model = Transfer(entries, dt=_inherited(given[2:]) or inverse or 0)
    return with_properties(model, [x for pair in options.items() for x in pair])


def _realized_by_us(model: Model) -> Model:
    """Once it is a transfer function, its matrices are no longer those that it was made from."""
    if not isinstance(model, StateSpace) or len(model.A) > 10:
        return model
    return replace(control.as_transfer(model), names=model.names, role=model.role)


def _zpk(*arguments: Any) -> Model:
    if model := _converted(arguments):
        return _realized_by_us(model)
    given, pairs = _split(arguments)
    parts = np.broadcast_arrays(polynomials(given[0]), polynomials(given[1]), matrix(given[2]))
    if parts[2].size == 1:
        zeros, poles, gain = (x.item() for x in parts)
        model = control.factored(list(zeros.flat), list(poles.flat), gain, _inherited(given[3:]))
        return with_properties(model, pairs)
    entries = [
        [control.from_zeros(list(z.flat), list(p.flat), k) for z, p, k in zip(*rows, strict=True)]
        for rows in zip(*parts, strict=True)
    ]
    return with_properties(Transfer(entries, dt=_inherited(given[3:])), pairs)


def _filt(top: Any, bottom: Any, step: Any = EMPTY) -> Model:
    return Transfer(ratios(top, bottom, control.in_inverse_powers), dt=sample_time(step))


def _pid(*gains: Any) -> Model:
    if len(gains) > 4:
        refuse("it makes a discrete PID controller")
    P, integral, derivative, lag = [*map(single, gains), 0, 0, 0][:4]
    terms = ((P,), (1,)), ((integral,), (1, 0)), ((derivative, 0), (lag, 1))
    parts: list[Model] = [Transfer([[control.ratio(*term)]]) for term in terms]
    return replace(reduce(lambda x, y: joining.combined("+", x, y), parts), role="controller")


def _ssdata(model: Model) -> tuple[Any, ...]:
    if getattr(model, "descriptor", None) is not None:
        refuse("it takes the matrices of a descriptor system")
    return *control.matrices_of(model), period(model)


def _c2d(first: Any, *rest: Any) -> Any:
    if isinstance(first, Model):
        return control.sampled(first, single(rest[0]), *rest[1:])
    B, step = rest
    model = state_space(matrix(first), matrix(B), matrices.identity(len(first)), EMPTY)
    return control.matrices_of(control.sampled(model, single(step)))[:2]


def _c2dm(*arguments: Any) -> tuple[Any, ...]:
    (*parts, step), method = _split(arguments)
    if len(parts) == 2:
        return tfdata(control.sampled(_tf(*parts), single(step), *method), "v")[:2]
    A, B, C, D = map(matrix, parts)
    return control.matrices_of(control.sampled(state_space(A, B, C, D), single(step), *method))


def _ss2ss(model: Model, T: Any) -> Model:
    A, B, C, D = _ssdata(model)[:4]
    inverse, product = matrices.inverse(matrix(T)), matrices.product
    made = state_space(product(product(T, A), inverse), product(T, B), product(C, inverse), D)
    return replace(made, dt=model.dt, role=model.role or "converted")


def _tf2ss(top: Any, bottom: Any) -> tuple[Any, ...]:
    return control.companion(matrix(top).tolist(), list(matrix(bottom).flat))


def _ss2tf(A: Any, B: Any, C: Any, D: Any, column: Any = None) -> tuple[Any, ...]:
    model = state_space(*map(matrix, (A, B, C, D)))
    chosen = part_of(model, [":", ":" if column is None else column])
    top, bottom, _ = tfdata(chosen)
    return np.vstack(list(picked(top.items, [":", scalar(1)]).flat)), bottom.items[0, 0]


def _tf2zp(top: Any, bottom: Any) -> tuple[Any, ...]:
    leading = [next(filter(plain, matrix(x).flat), 0) for x in (top, bottom)]
    return roots(top), roots(bottom), scalar(apply("/", *leading))


def _zp2tf(zeros: Any, poles: Any, gain: Any) -> tuple[Any, ...]:
    entry = control.from_zeros(list(matrix(zeros).flat), list(matrix(poles).flat), single(gain))
    return tfdata(Transfer([[entry]]), "v")[:2]


def _pade(first: Any, order: Any = None) -> Any:
    terms = 1 if order is None else integer(order)
    if isinstance(first, Model):
        return control.approximated(first, terms)
    return tuple(map(row, control.pade(single(first), terms)[:2]))


def _minreal(model: Model, *_: Any) -> Model:
    return control.minimal(model)


def _series(first: Any, second: Any) -> Model:
    return joining.combined("*", second, first)


def _feedback(forward: Any, back: Any, sign: Any = None) -> Model:
    return joining.feedback(forward, back, -1 if sign is None else single(sign))


CONSTRUCTORS: dict[str, Callable[..., Any]] = {
    "ss": _ss,
    "dss": _dss,
    "tf": _tf,
    "zpk": _zpk,
    "filt": _filt,
    "pid": _pid,
    "minreal": _minreal,
    "series": _series,
    "parallel": partial(joining.combined, "+"),
    "append": joining.appended,
    "ss2ss": _ss2ss,
    "feedback": _feedback,
}
OF_A_SYSTEM = ("c2d", "pade")
# These take a system, or give one, only in some of their forms.
CONVERSIONS: dict[str, Callable[..., Any]] = {
    "c2d": _c2d,
    "c2dm": _c2dm,
    "pade": _pade,
    "ssdata": _ssdata,
    "tfdata": tfdata,
    "tf2ss": _tf2ss,
    "ss2tf": _ss2tf,
    "zp2tf": _zp2tf,
    "tf2zp": _tf2zp,
    "zp2ss": lambda *parts: control.matrices_of(_zpk(*parts)),
    "get": get,
}
# What these of MATLAB's own functions do to a system.
ON_SYSTEMS: dict[str, Callable[..., Any]] = {
    "exp": control.delay_of,
    "inv": joining.inverted,
    "blkdiag": joining.appended,
}
