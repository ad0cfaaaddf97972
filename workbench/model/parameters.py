"""Named quantities that a plant's entries depend on."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from .. import text
from ..errors import InputError
from ..linalg import rational
from ..linalg.arrays import Number
from .arithmetic import Values, names_in
from .entries import read_entry
from .symbols import as_formulas


@dataclass(frozen=True, init=False)
class Parameter:
    """A value, with the range of its slider and its unit.

    Parameters
    ----------
    value : number or str
    low, high : number or str, optional
        By default from 0 to twice the value. A range that does not hold the value is widened.
    unit : str
        Only a label: nothing is converted.

    Examples
    --------
    >>> print(Parameter(2, 0.5, 10, "kg"))
    2 kg, from 0.5 to 10
    """

    value: float
    low: float
    high: float
    unit: str

    def __init__(
        self, value: Number, low: Number | None = None, high: Number | None = None, unit: str = ""
    ) -> None:
        value = read_entry(value, "The value").value
        usual = sorted([0.0, float(f"{2 * value:.2g}")]) if 0 < abs(value) < 1e300 else [-1.0, 1.0]
        ends = [
            end if given is None else read_entry(given, f"The {which} end").value
            for which, given, end in zip(("low", "high"), (low, high), usual, strict=True)
        ]
        if not ends[0] < ends[1]:
            raise InputError(
                f"The range runs from {text.number(ends[0])} to {text.number(ends[1])}. Put the "
                "low end below the high end."
            )
        if not isinstance(unit, str):
            raise InputError(f"The unit is {text.quoted(unit)}. Give it as text.")
        vars(self).update(value=value, low=min(ends[0], value), high=max(ends[1], value), unit=unit)

    def __str__(self) -> str:
        value, low, high = map(text.number, (self.value, self.low, self.high))
        return f"{value} {self.unit}".rstrip() + f", from {low} to {high}"


def read_parameters(given: Any) -> dict[str, Parameter]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"parameters is {text.quoted(given)}. Give a dict, such as {{'k': 2}}.")
    given = {as_formulas(name, 0): value for name, value in (given or {}).items()}
    for name in given:
        if not isinstance(name, str) or names_in(name) != (name,):
            raise InputError(
                f"{text.quoted(name)} cannot name a parameter. Use a word that starts with a "
                "letter, other than s, pi or a function."
            )
    return {name: _parameter(name, value, None) for name, value in given.items()}


def changed(known: Mapping[str, Parameter | None], values: Mapping[str, Any]) -> dict[str, Any]:
    """`known` with new values. A bare number keeps the range and the unit."""
    for name in values:
        require_parameter(name, known)
    return {**known, **{name: _parameter(name, x, known[name]) for name, x in values.items()}}


def require_parameter(name: Any, known: Mapping[str, Any]) -> None:
    if not isinstance(name, str) or name not in known:
        remedy = f"Choose from: {', '.join(known)}" if known else "Use it in an entry first"
        raise InputError(f"The plant has no parameter {text.quoted(name)}. {remedy}.")


def values_of(parameters: Mapping[str, Parameter]) -> Values:
    """A value is exact under the same rule as an entry."""
    typed = {name: rational.typed_value(p.value) for name, p in parameters.items()}
    return {
        name: (fmpq(*parameters[name].value.as_integer_ratio()), False) if x is None else (x, True)
        for name, x in typed.items()
    }


def _parameter(name: str, given: Any, before: Parameter | None) -> Parameter:
    if isinstance(given, Parameter):
        return given
    value = read_entry(given, f"The parameter {name}").value
    return Parameter(value) if before is None else replace(before, value=value)
