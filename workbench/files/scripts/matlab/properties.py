"""The properties of the Control System Toolbox's models, to read and to set."""

import copy
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ....text import quoted
from ...formulas import plain
from ...systems import Model, Ratio, StateSpace, Transfer, state_space
from ...values import known, refuse
from .. import control
from ..matrices import grid, scalar
from .arrays import Cell, matrix, row, single

INVERSE_POWERS = ("z^-1", "q^-1")
_NAMES = {
    **dict.fromkeys(("statename", "statenames", "stname"), "states"),
    **dict.fromkeys(("inputname", "inputnames", "inname", "inputn", "u"), "inputs"),
    **dict.fromkeys(("outputname", "outputnames", "outname", "outputn", "y"), "outputs"),
}
# The endings of properties that leave the numbers as they are.
_LABELS = ("name", "notes", "userdata", "format", "unit", "units", "group", "grid", "scaled")
_COEFFICIENTS = ("num", "numerator", "den", "denominator")
_DELAYS = {"inputdelay": "input_delay", "outputdelay": "output_delay"}


def is_label(name: str) -> bool:
    return name.lower() in _NAMES or name.lower().endswith(_LABELS)


def get(model: Model, name: str) -> Any:
    known(model.problem)
    key = name.lower()
    if key in ("a", "b", "c", "d"):
        if getattr(model, "descriptor", None) is not None:
            refuse("it takes the matrices of a descriptor system")
        return control.matrices_of(model)["abcd".index(key)]
    if key in _COEFFICIENTS:
        return tfdata(model)[key[0] == "d"]
    if key not in ("ts", "tsam"):
        refuse(f"the property {quoted(name)} of a system is not read")
    return period(model)


def with_properties(model: Model, pairs: Sequence[Any]) -> Model:
    """A copy. Names may be in any case, as in MATLAB."""
    known(model.problem)
    model = copy.copy(model)
    for name, value in zip(pairs[::2], pairs[1::2], strict=True):
        known(name)
        _set(model, name, value)
    if isinstance(model, StateSpace) and model.plant is not None and model.dt != model.plant.dt:
        model.plant = None
    return model


def _set(model: Model, name: str, value: Any) -> None:
    key = name.lower()
    if key in _NAMES:
        texts = list(value.items.flat) if isinstance(value, Cell) else [value]
        if all(isinstance(x, str) for x in texts):
            model.names = {**model.names, _NAMES[key]: texts}
    elif key in ("ts", "tsam"):
        model.dt = sample_time(value)
    elif key in _DELAYS:
        setattr(model, _DELAYS[key], tuple(matrix(value).flat))
    elif key in ("iodelay", "iodelaymatrix") and isinstance(model, Transfer):
        delays = np.broadcast_to(matrix(value), control.shape_of(model))
        model.entries = [
            [x._replace(delay=delay) for x, delay in zip(*pair, strict=True)]
            for pair in zip(model.entries, delays, strict=True)
        ]
    elif key in ("a", "b", "c", "d", "e") and isinstance(model, StateSpace):
        model.plant = None
        setattr(model, "descriptor" if key == "e" else key.upper(), matrix(value))
        if model.D.size <= 1:
            model.D = state_space(model.A, model.B, model.C, model.D).D
    elif key in _COEFFICIENTS and isinstance(model, Transfer):
        if model.dt or control.has_delay(model):
            refuse("it changes the coefficients of a discrete or delayed system")
        top, bottom, _ = tfdata(model)
        top, bottom = (value, bottom) if key[0] == "n" else (top, value)
        model.entries = ratios(top, bottom, control.ratio)
    elif not is_label(key) and not (key == "variable" and value in ("s", "p", "z", "q")):
        refuse(f"the property {quoted(name)} of a system is not read")


def period(model: Model) -> Any:
    return scalar(-1 if model.dt is True else model.dt or 0)


def sample_time(value: Any) -> Any:
    return (
        True
        if not matrix(value).size or plain(single(value)) == -1
        else plain(value.item()) and value.item()
    )


def polynomials(value: Any) -> Any:
    cells = value.items if isinstance(value, Cell) else scalar(value)
    if any(min(matrix(x).shape) > 1 for x in cells.flat):
        refuse("a polynomial is not a row of coefficients")
    return cells


def ratios(top: Any, bottom: Any, ratio: Callable[..., Ratio]) -> list[list[Ratio]]:
    tops, bottoms = np.broadcast_arrays(polynomials(top), polynomials(bottom))
    return [
        [ratio(list(x.flat), list(y.flat)) for x, y in zip(*pair, strict=True)]
        for pair in zip(tops, bottoms, strict=True)
    ]


def tfdata(model: Model, as_rows: str = "") -> tuple[Any, ...]:
    if control.has_delay(model):
        refuse("it takes the coefficients of a system with a delay, which they do not hold")
    entries = control.as_transfer(model).entries

    def side(k: int) -> Any:
        def padded(x: Ratio) -> Any:
            return row([*[0] * (max(map(len, x[:2])) - len(x[k])), *x[k]])

        cells = grid([list(map(padded, line)) for line in entries])
        return cells.item() if as_rows and cells.size == 1 else Cell(cells)

    return side(0), side(1), period(model)
