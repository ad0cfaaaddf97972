"""Reads the wanted structure, refuses an impossible one, and fills in what was left open."""

import numbers
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..model.notation import read_roots
from ..model.time_base import TimeBase
from ..text import count, number, quoted
from .seeded_random import SeededRandom

MOST_STATES = 10
MOST_CHANNELS = 5
LARGEST_ZERO = 20


@dataclass(frozen=True)
class Sizes:
    states: int
    inputs: int
    outputs: int
    vstar: int
    rstar: int

    @property
    def visible(self) -> int:
        """The number of states outside V*."""
        return self.states - self.vstar

    @property
    def output_rank(self) -> int:
        """The highest rank of C, whose kernel must hold V*."""
        return min(self.outputs, self.visible)

    @property
    def normal_rank(self) -> int:
        """The highest rank of the transfer matrix. R* needs an input that the output misses."""
        return min(self.output_rank, self.inputs - (self.rstar > 0))

    @property
    def input_rank(self) -> int:
        """The highest rank of B, whose columns each drive either the output or R*."""
        return min(self.inputs, self.normal_rank + self.rstar)


def choose_structure(
    random: SeededRandom, states: Any, inputs: Any, outputs: Any, vstar: Any, rstar: Any, zeros: Any
) -> tuple[Sizes, list[complex]]:
    """The sizes and the zeros. A zero is listed as often as it repeats, with its conjugate."""
    n = whole_number("states", states, 1, MOST_STATES)
    m = whole_number("inputs", inputs, 1, MOST_CHANNELS)
    p = whole_number("outputs", outputs, 1, MOST_CHANNELS)
    vstar = None if vstar is None else whole_number("vstar", vstar, 0)
    rstar = None if rstar is None else whole_number("rstar", rstar, 0)
    amount, values = _read_zeros(zeros)
    _refuse_impossible(n, m, vstar, rstar, amount)
    fitting = [
        Sizes(n, m, p, v, r)
        for v in range(n)
        for r in range(v + 1 if m > 1 else 1)
        if vstar in (None, v) and rstar in (None, r) and amount in (None, v - r)
    ]
    best = min(map(_dullness, fitting))
    options = [sizes for sizes in fitting if _dullness(sizes) == best]
    # Favour those where the recursion has work to do, since V* is less than ker C.
    sizes = random.pick(options + 2 * [sizes for sizes in options if sizes.visible > p])
    if values is None:
        pool = random.shuffled(range(-4, 4)) + random.shuffled(range(-2, 2))
        values = [complex(value) for value in pool[: sizes.vstar - sizes.rstar]]
    return sizes, sorted(values, key=lambda zero: (zero.real, zero.imag))


def choose_poles(
    random: SeededRandom, amount: int, zeros: list[complex], time_base: TimeBase
) -> list[int]:
    """Stable whole numbers, apart from each other and from the zeros while small ones last."""
    if time_base.discrete:
        return [0] * amount
    pool = [pole for pole in range(-1, -6, -1) if pole not in zeros] or [-1, -2]
    return (random.shuffled(pool[: amount + 1]) * amount)[:amount]


def _dullness(sizes: Sizes) -> tuple[int, ...]:
    """Sorts first by the ranks that are lost, then by the questions that have an empty answer."""
    return (
        -sizes.input_rank - sizes.output_rank,
        -sizes.normal_rank,
        (sizes.vstar == sizes.rstar) + (sizes.rstar == 0),
    )


def _refuse_impossible(
    n: int, m: int, vstar: int | None, rstar: int | None, zeros: int | None
) -> None:
    if rstar and m == 1:
        raise InputError(
            f"rstar is {quoted(rstar)}, but R* needs an input that the output does not see, and "
            "with one input the transfer matrix would be 0. Give inputs=2 or more, or rstar=0."
        )
    parts = {"rstar": rstar, "the number of zeros": zeros}
    found = " and ".join(f"{name} is {quoted(x)}" for name, x in parts.items() if x is not None)
    least = (rstar or 0) + (zeros or 0)
    relation = "dim V* = dim R* + the number of zeros"
    if vstar is None:
        if least >= n:
            raise InputError(
                f"states is {n}, but {found}. {relation}, and it must be below the number of "
                f"states, or C would be 0. Ask for more states, or lower the sum to {n - 1}."
            )
    elif vstar >= n:
        raise InputError(
            f"vstar is {quoted(vstar)}, but V* lies in ker C, so with {count(n, 'state')} and "
            f"C not 0, dim V* is at most {n - 1}. Lower vstar, or ask for more states."
        )
    elif least > vstar or (least < vstar and None not in parts.values()):
        raise InputError(
            f"vstar is {vstar}, but {found}. {relation}: change one of them, or leave it out."
        )
    elif m == 1 and zeros is not None and zeros < vstar:
        raise InputError(
            f"vstar is {vstar}, but {found}. {relation}, and with one input R* is 0 unless the "
            f"transfer matrix is. Give inputs=2 or more, or {count(vstar, 'zero')}."
        )


def whole_number(name: str, value: Any, least: int, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} is {quoted(value)}. Give a whole number, {least} or more.")
    if most is not None and int(value) > most:
        raise InputError(
            f"{name} is {quoted(value)}, which is too many to work by hand. Give at most {most}."
        )
    return int(value)


def _read_zeros(zeros: Any) -> tuple[int | None, list[complex] | None]:
    """How many are wanted and where, as far as either was said."""
    if zeros is None:
        return None, None
    if isinstance(zeros, numbers.Number | str):
        if isinstance(zeros, bool) or not isinstance(zeros, numbers.Integral) or int(zeros) < 0:
            raise InputError(
                f"zeros is {quoted(zeros)}. Give how many, such as 2, or a list, such as [-1, 3]."
            )
        return int(zeros), None
    values = read_roots(zeros, "zeros").tolist()
    for zero in values:
        if not all(x.is_integer() and abs(x) <= LARGEST_ZERO for x in (zero.real, zero.imag)):
            raise InputError(
                f"zeros holds {number(zero, 12)}. For a plant of small integers, give real and "
                f"imaginary parts that are whole numbers from -{LARGEST_ZERO} to {LARGEST_ZERO}."
            )
        if zero.imag and values.count(zero) > values.count(zero.conjugate()):
            raise InputError(
                f"zeros holds {number(zero)} without its conjugate. A real plant has complex "
                f"zeros in pairs: include {number(zero.conjugate())}."
            )
    return len(values), values
