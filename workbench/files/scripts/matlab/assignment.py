"""What an assignment to a part of a variable makes of it. The old value is left as it is."""

import copy
from typing import Any

import numpy as np

from ...systems import Model
from ...values import Unknown, known, refuse
from ..matrices import scalar
from . import arrays, properties, toolbox, tree
from .arrays import EMPTY, Cell, matrix
from .evaluator import Evaluator

# The value of ``A(2, :) = []``, which is not that of ``A(2, :) = empty``.
DELETION = EMPTY.copy()


def store(script: Evaluator, target: Any, value: Any) -> None:
    path: list[Any] = []
    while not isinstance(target, tree.Name):
        path.insert(0, target)
        target = target.base
    if path:
        old = script.lookup(target.name)
        before = old.value if old else EMPTY
        value = script.attempt(_changed, script, before, path, value)
        if isinstance(value, Unknown) and isinstance(before, Model):
            value = Model(problem=value, origin=before.origin, role=before.role)
    if target.name != "~":
        script.assign(target.name, value, in_part=bool(path))


def _changed(script: Evaluator, holder: Any, path: list[Any], value: Any) -> Any:
    if not path:
        return EMPTY if value is DELETION else value
    step, rest = path[0], path[1:]
    known(holder)
    if isinstance(step, tree.Field):
        known(name := script.value(step.name))
        return _with_field(script, holder, name, rest, value)
    subscripts = script.subscripts(holder, step.arguments)
    if step.in_braces or rest or isinstance(value, dict):
        return _with_item(script, holder, subscripts, rest, value)
    if isinstance(holder, Cell):
        if value is DELETION:
            return Cell(arrays.without(holder.items, subscripts))
        known(value)
        return Cell(arrays.placed(holder.items, subscripts, value.items, EMPTY))
    if isinstance(holder, Model) or isinstance(value, Model):
        known(value)
        return toolbox.with_part(holder, subscripts, value)
    if value is DELETION:
        return arrays.without(matrix(holder), subscripts)
    return arrays.placed(matrix(holder), subscripts, matrix(value))


def _with_field(script: Evaluator, holder: Any, name: str, rest: list[Any], value: Any) -> Any:
    if isinstance(holder, Model):
        if not rest:
            return properties.with_properties(holder, [name, value])
        if properties.is_label(name):
            return holder
        inner = _changed(script, properties.get(holder, name), rest, value)
        return properties.with_properties(holder, [name, inner])
    if not isinstance(holder, dict) and matrix(holder).size:
        refuse("it sets a field of what is not a struct")
    fields = holder if isinstance(holder, dict) else {}
    inner = script.attempt(_changed, script, fields.get(name, EMPTY), rest, value)
    # A field that is still the same object has not been assigned to: `Evaluator.spoilt` keeps it.
    if isinstance(inner, np.ndarray):
        inner = inner.view()
    return {**fields, name: copy.copy(inner) if isinstance(inner, dict | Cell) else inner}


def _with_item(
    script: Evaluator, holder: Any, subscripts: list[Any], rest: list[Any], value: Any
) -> Any:
    """One item of a cell array, or of an array of structs."""
    if isinstance(holder, dict):
        items = scalar(holder)
    elif isinstance(holder, Cell):
        items = holder.items
    elif isinstance(holder, Model) or matrix(holder).size:
        refuse("it sets an item of what is neither a cell array nor a struct")
    else:
        items = EMPTY
    if any(len(arrays.positions(x, 0)) != 1 for x in subscripts):
        refuse("it sets several items at once")
    items = arrays.grown_to(items, subscripts, EMPTY)
    inner = _changed(script, arrays.picked(items, subscripts).item(), rest, value)
    return Cell(arrays.placed(items, subscripts, scalar(inner), EMPTY))
