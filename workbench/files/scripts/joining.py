"""Systems in series, in parallel, side by side and in a loop, as the toolboxes join them."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from ...linalg.arrays import Array
from ..formulas import is_zero, plain
from ..systems import (
    Model,
    Ratio,
    StateSpace,
    Transfer,
    sample_time,
)
from ..values import known, refuse
from . import matrices
from .budget import spend
from .control import (
    ZERO,
    as_transfer,
    has_delay,
    in_series,
    matrices_of,
    plain_matrices,
    ratio,
    shape_of,
)
from .matrices import convolved, entrywise, filled, grid, identity, polynomial_sum, product


def combined(sign: str, left: Any, right: Any) -> Model:
    """`sign` is one of + - * / ^, and one operand may be a matrix."""
    if sign == "^":
        times = matrices.whole(right.item())
        spend(abs(times), 10)
        base = left if times >= 0 else inverted(left)
        unit = identity(shape_of(left)[0])
        return reduce(lambda x, y: combined("*", x, y), [base] * abs(times), _as_model(unit))
    if sign == "-":
        return combined("+", left, combined("*", matrices.scalar(-1), right))
    if sign == "/":
        return combined("*", left, inverted(_as_model(right)))
    left, right = _as_model(left), _as_model(right)
    (p, m), (q, k) = shape_of(left), shape_of(right)
    # A single channel stands for a multiple of the identity in a product, and for all in a sum.
    if (p, m) == (1, 1) != (q, k):
        left = appended(*[left] * q) if sign == "*" else _spread(left, q, k)
    elif (q, k) == (1, 1) != (p, m):
        right = appended(*[right] * m) if sign == "*" else _spread(right, p, m)
    if sign == "+":
        if shape_of(left) != shape_of(right):
            refuse("it adds systems of different sizes")
        return _joined([left, right], _sum_of_ratios, _sum_of_states)
    if shape_of(left)[1] != shape_of(right)[0]:
        refuse("it joins systems whose sizes do not fit")
    return _joined([left, right], _product_of_ratios, _product_of_states)


def inverted(model: Model) -> Model:
    if shape_of(model) != (1, 1):
        A, B, C, D = matrices_of(model)
        gain = matrices.inverse(D)
        B, C = product(B, gain), entrywise("negative", C)
        return StateSpace(entrywise("+", A, product(B, C)), B, product(gain, C), gain, dt=model.dt)
    ((x,),) = as_transfer(model).entries
    if plain(x.delay):
        refuse("it divides by a delay")
    return Transfer([[ratio(x.denominator, x.numerator)]], dt=model.dt, role=model.role)


def feedback(forward: Any, back: Any, sign: Any = -1) -> Model:
    forward, back = _as_model(forward), combined("*", matrices.scalar(sign), back)
    dt = _common_dt([forward, back])
    if has_delay(forward) or has_delay(back):
        refuse("it closes a loop around a delay")
    if isinstance(forward, Transfer) and shape_of(forward) == shape_of(back) == (1, 1):
        (((a, b, _),),), (((c, d, _),),) = forward.entries, as_transfer(back).entries
        closed = polynomial_sum(convolved(b, d), convolved([-1], convolved(a, c)))
        return Transfer([[ratio(convolved(a, d), closed)]], dt=dt, role="loop")
    (A, B, C, D), (Ak, Bk, Ck, Dk) = plain_matrices(forward), plain_matrices(back)
    gain = matrices.inverse(entrywise("-", identity(len(Dk)), product(Dk, D)))
    Cu = product(gain, np.hstack([product(Dk, C), Ck]))
    Bu = np.vstack([B, product(Bk, D)])
    opened = matrices.block_diagonal(A, Ak)
    opened[len(A) :, : len(A)] = product(Bk, C)
    Cy = entrywise("+", np.hstack([C, filled((len(C), len(Ak)))]), product(D, Cu))
    closed_A = entrywise("+", opened, product(Bu, Cu))
    return StateSpace(closed_A, product(Bu, gain), Cy, product(D, gain), dt=dt, role="loop")


def appended(*models: Any) -> Model:
    """Side by side, each with inputs and outputs of its own."""

    def ratios(*parts: Array) -> Array:
        made = matrices.block_diagonal(*parts)
        return grid([[x if isinstance(x, Ratio) else ZERO for x in row] for row in made])

    def states(*parts: tuple[Array, ...]) -> tuple[Array, ...]:
        return tuple(matrices.block_diagonal(*x) for x in zip(*parts, strict=True))

    return _joined(list(map(_as_model, models)), ratios, states)


def concatenated(parts: Sequence[Any], axis: int) -> Model:
    def states(*systems: tuple[Array, ...]) -> tuple[Array, ...]:
        A, B, C, D = zip(*systems, strict=True)
        diagonal = matrices.block_diagonal
        if axis:
            return diagonal(*A), diagonal(*B), np.hstack(C), np.hstack(D)
        return diagonal(*A), np.vstack(B), diagonal(*C), np.vstack(D)

    return _joined(list(map(_as_model, parts)), lambda *x: np.concatenate(x, axis), states)


def _as_model(value: Any) -> Model:
    if isinstance(value, Model):
        return value
    return Transfer([[Ratio((x,), (1,)) for x in row] for row in value.tolist()], dt=None)


def _spread(model: Model, rows: int, columns: int) -> Model:
    return combined("*", combined("*", filled((rows, 1), 1), model), filled((1, columns), 1))


def _joined(
    models: Sequence[Model], of_ratios: Callable[..., Any], of_states: Callable[..., Any]
) -> Model:
    dt, roles = _common_dt(models), {x.role for x in models}
    role = "loop" if roles & {"loop", "controller"} else "sampled" if "sampled" in roles else ""
    known(*(x.problem for x in models))
    if any(isinstance(x, StateSpace) for x in models) and not any(map(has_delay, models)):
        improper = (
            len(r.numerator) > len(r.denominator)
            for x in models
            for row in getattr(x, "entries", ())
            for r in row
        )
        if not any(improper):
            return StateSpace(*of_states(*map(plain_matrices, models)), dt=dt, role=role)
    parts = [grid(as_transfer(x).entries) for x in models]
    spend(sum(x.size for x in parts))
    return Transfer(of_ratios(*parts).tolist(), dt=dt, role=role)


def _common_dt(models: Sequence[Model]) -> Any:
    def is_gain(model: Model) -> bool:
        ratios = [x for row in getattr(model, "entries", ()) for x in row]
        static = all(len(x.numerator + x.denominator) == 2 and is_zero(x.delay) for x in ratios)
        return model.dt is None or (isinstance(model, Transfer) and static and not model.dt)

    given = [x.dt for x in models if not is_gain(x)]
    timed = [dt for dt in given if sample_time(dt) is not True]
    times = {sample_time(dt) for dt in timed}
    if len(times) > 1 or (times == {0} and len(timed) < len(given)):
        refuse("it joins systems with different sample times")
    return next(iter(timed + given), None)


def _plus(left: Ratio, right: Ratio) -> Ratio:
    if (0,) in (left.numerator, right.numerator):
        return right if left.numerator == (0,) else left
    if left.delay is not right.delay and matrices.decided(left.delay) != matrices.decided(
        right.delay
    ):
        refuse("it adds terms with different delays")
    (a, b, delay), (c, d, _) = left, right
    if b == d:
        return ratio(polynomial_sum(a, c), b, delay)
    return ratio(polynomial_sum(convolved(a, d), convolved(c, b)), convolved(b, d), delay)


def _sum_of_ratios(left: Array, right: Array) -> Array:
    return grid([list(map(_plus, *rows)) for rows in zip(left, right, strict=True)])


def _product_of_ratios(left: Array, right: Array) -> Array:
    spend(len(left), *right.shape)
    return grid(
        [[reduce(_plus, map(in_series, row, column)) for column in right.T] for row in left]
    )


def _sum_of_states(left: tuple[Array, ...], right: tuple[Array, ...]) -> tuple[Array, ...]:
    A, B, C, D = zip(left, right, strict=True)
    return matrices.block_diagonal(*A), np.vstack(B), np.hstack(C), entrywise("+", *D)


def _product_of_states(after: tuple[Array, ...], before: tuple[Array, ...]) -> tuple[Array, ...]:
    (A, B, C, D), (Ab, Bb, Cb, Db) = after, before
    joint = matrices.block_diagonal(A, Ab)
    joint[: len(A), len(A) :] = product(B, Cb)
    return joint, np.vstack([product(B, Db), Bb]), np.hstack([C, product(D, Cb)]), product(D, Db)
