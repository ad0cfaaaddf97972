"""Named quantities that a plant's entries depend on."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import fmpq

from .. import text
from ..errors import InputError
from ..linalg import rational
from ..linalg.arrays import Number
from .arithmetic import Values, names_in
from .entries import read_entry
from .symbols import as_formulas

# A range this many times wider or narrower than a value's own is no use for that value.
FAR = 25


class _Ends(NamedTuple):
    """Those that were given. The others follow the value, and may have to stay `clear` of 0."""

    low: float | None
    high: float | None
    clear: bool = False


@dataclass(frozen=True, init=False)
class Parameter:
    """A value, with the range of its slider and its unit.

    Parameters
    ----------
    value : number or str
    low, high : number or str, optional
        By default from 0 to twice the value. A range that does not hold the value is widened. An
        end that you leave out moves if the value is later set outside the range, or to a tiny
        fraction of it.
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
        usual = _usual_range(value)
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
        vars(self)["_ends"] = _Ends(
            None if low is None else ends[0], None if high is None else ends[1]
        )

    def __str__(self) -> str:
        value, low, high = map(text.number, (self.value, self.low, self.high))
        return f"{value} {self.unit}".rstrip() + f", from {low} to {high}"


def with_value(parameter: Parameter, value: float) -> Parameter:
    """The range is kept while it suits the value, and grows to hold one of a like size."""
    ends = _ends_of(parameter)
    low, high = _range_for(value, ends)
    span, before = high / 2 - low / 2, parameter.high / 2 - parameter.low / 2
    is_far = value != 0 and not before / FAR <= span <= before * FAR
    if not is_far:
        if not value or parameter.low <= value <= parameter.high:
            return slid_to(parameter, value)
        low, high = min(low, parameter.low), max(high, parameter.high)
    return _made(value, low, high, parameter.unit, ends)


def slid_to(parameter: Parameter, value: float) -> Parameter:
    """The range holds still under the hand."""
    return _made(value, parameter.low, parameter.high, parameter.unit, _ends_of(parameter))


def with_end(parameter: Parameter, which: str, end: float) -> Parameter:
    """`which` is low or high. The user wants this end, so the value gives way, and so does the
    other end unless it was given too.
    """
    ends, low, high = _ends_of(parameter), parameter.low, parameter.high
    if which == "low":
        ends, low, value = ends._replace(low=end), end, max(parameter.value, end)
    else:
        ends, high, value = ends._replace(high=end), end, min(parameter.value, end)
    if low >= high and None in (ends.low, ends.high):
        reach = abs(end) or 1
        low, high = (end, end + reach) if which == "low" else (end - reach, end)
    return _made(value, low, high, parameter.unit, ends)


def with_unit(parameter: Parameter, unit: str) -> Parameter:
    return _made(parameter.value, parameter.low, parameter.high, unit, _ends_of(parameter))


def clear_of_zero(parameter: Parameter) -> Parameter:
    """With a range that ends at a tenth of the value, and not at 0."""
    ends = _ends_of(parameter)._replace(clear=True)
    return _made(parameter.value, *_range_for(parameter.value, ends), parameter.unit, ends)


def as_saved(parameter: Parameter) -> Parameter:
    """A file has both ends. Those that are the usual ones for its value go on following it."""
    for clear in (False, True):
        ends = _Ends(None, None, clear)
        if _range_for(parameter.value, ends) == (parameter.low, parameter.high):
            return _made(parameter.value, parameter.low, parameter.high, parameter.unit, ends)
    return parameter


def _usual_range(value: float, clear: bool = False) -> list[float]:
    if not value:
        return [-1.0, 1.0]
    far = float(f"{2 * value:.2g}") if abs(value) < 1e307 else value
    return sorted([float(f"{value / 10:.12g}") if clear else 0.0, far])


def _range_for(value: float, ends: _Ends) -> tuple[float, float]:
    low, high = _usual_range(value, ends.clear)
    return (
        low if ends.low is None else min(ends.low, value),
        high if ends.high is None else max(ends.high, value),
    )


def _ends_of(parameter: Parameter) -> _Ends:
    ends: _Ends = vars(parameter)["_ends"]
    return ends


def _made(value: float, low: float, high: float, unit: str, ends: _Ends) -> Parameter:
    parameter = Parameter(value, low, high, unit)
    vars(parameter)["_ends"] = ends
    return parameter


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
    """`known` with new values. A bare number keeps the unit, and the range as `with_value` does."""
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
    return Parameter(value) if before is None else with_value(before, value)
