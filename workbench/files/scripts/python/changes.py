"""Changes in place: to arrays, lists, dicts, objects and systems. Each can be undone or spoilt."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...formulas import plain
from ...systems import Model
from ...values import Unknown, known, refuse
from ..budget import spend_on_copy
from ..interpreter import Interpreter
from ..matrices import decided, each
from . import toolbox
from .arrays import ANY_KEY, Symbolic, array_key, as_array, as_key, comparable
from .objects import Function, Instance, Method, Namespace
from .scalars import as_float, is_boolean, is_integer

# What can be changed, or can change something.
_MUTABLE = (np.ndarray, list, tuple, dict, Instance, Model, Namespace, Function, Method)


def dict_key(key: Any) -> Any:
    """A symbol is a key as it is."""
    return key if getattr(key, "sign", "") == "symbol" else comparable(key)


class Changes(Interpreter):
    def derived(self, unknown: Unknown, sources: list[Any]) -> Unknown:
        """An unknown that may be one of `sources`, or a part of one."""
        held = [x for source in sources for x in getattr(source, "aliases", [source])]
        aliases = {id(x): x for x in held if isinstance(x, _MUTABLE)}
        return Unknown(unknown.reason, result_of=unknown.result_of, aliases=tuple(aliases.values()))

    def changing(self, target: Any, change: Callable[..., Any], *arguments: Any) -> Any:
        """If the change cannot be followed, its target is unknown from then on."""
        returned = self.scope.may_have_returned
        name = arguments[1] if arguments[1:] and isinstance(arguments[1], str) else None
        is_new_field = name and isinstance(target, Instance) and not target.owner_of(name)
        if returned and not is_new_field and not self._is_new(target, returned[0]):
            self.either([partial(self._change, target, change, arguments)], returned[1])
            return returned[1]
        return self._change(target, change, arguments)

    def _change(self, target: Any, change: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        if isinstance(found := self.attempt(change, *arguments), Unknown):
            self.spoil(target, found)
        return found

    def _is_new(self, target: Any, step: int) -> bool:
        """Whether the present function named it, or what it is a view of, after that step."""
        parts = target, getattr(target, "base", target)
        own = self.scope.variables.values()
        return any(x.step >= step and x.value is part for x in own for part in parts)

    def spoil(self, target: Any, unknown: Unknown, depth: int = 0) -> None:
        """Whatever else holds the same array or list sees this too."""
        unknown = Unknown(unknown.reason)
        self.budget.step()
        if isinstance(target, Unknown | tuple) and depth < 3:
            for part in target.aliases if isinstance(target, Unknown) else target:
                self.spoil(part, unknown, depth + 1)
        elif isinstance(target, np.ndarray):
            while not target.flags.writeable and isinstance(target.base, np.ndarray):
                target = target.base
            self._write_entries(target, ..., unknown)
        elif isinstance(target, list):
            for part in target if depth and depth < 3 else ():
                self.spoil(part, unknown, depth + 1)
            self.set_items(target, [unknown])
        elif isinstance(target, dict | Instance):
            fields = target if isinstance(target, dict) else target.fields
            for part in list(fields.values()) if 0 < depth < 3 else ():
                self.spoil(part, unknown, depth + 1)
            self.set_field(fields, ANY_KEY, unknown)
        elif isinstance(target, Model):
            self._note_system(target)
            target.problem = unknown
        elif isinstance(target, Namespace):
            own, self.scope = self.scope, self.top
            self.spoil_all(unknown)
            self.scope = own
            self.spoil_all(unknown)

    def set_item(self, holder: Any, key: Any, value: Any) -> None:
        known(holder)
        if isinstance(holder, dict):
            self.set_field(holder, dict_key(key), value)
        elif isinstance(holder, list):
            known(value)
            items = list(holder)
            items[as_key(key)] = value
            self.set_items(holder, items)
        elif isinstance(holder, np.ndarray):
            self._set_entries(holder, array_key(holder, key), value)
        else:
            refuse("it sets an item of something that has none")

    def delete_item(self, holder: Any, key: Any) -> None:
        known(holder)
        if not isinstance(holder, list):
            refuse("it deletes a part")
        items = list(holder)
        del items[as_key(key)]
        self.set_items(holder, items)

    def set_attribute(self, holder: Any, name: str, value: Any) -> None:
        if isinstance(holder, Instance):
            self.set_field(holder.fields, name, value)
        elif isinstance(holder, Model):
            self._note_system(holder)
            toolbox.set_attribute(holder, name, value)
        else:
            refuse(f"it sets {name} of something that is not understood")

    def set_items(self, target: list[Any], items: list[Any]) -> None:
        spend_on_copy(len(items))
        self.budget.step(len(items) // 100)
        undo = partial(target.__setitem__, slice(None), list(target))
        self.note("a list", undo, lambda unknown: self.set_items(target, [unknown]))
        target[:] = items

    def set_field(self, fields: dict[Any, Any], key: Any, value: Any) -> None:
        before = {key: fields[key]} if key in fields else {}

        def undo() -> None:
            fields.update(before) if before else fields.pop(key)

        def spoil(unknown: Unknown) -> None:
            self.set_field(fields, key, self.spoilt(fields.get(key), value, unknown))

        self.note(f"the field {key}", undo, spoil)
        fields[key] = value

    def _set_entries(self, array: Any, key: Any, value: Any) -> None:
        if not array.flags.writeable:
            refuse("it changes a reshaped array, which may be a view of another. Make a copy first")
        entries = np.asarray(as_array(value))
        if not isinstance(array, Symbolic):
            first = next((x for x in array.flat if not isinstance(x, Unknown)), None)
            if not is_integer(first):
                entries = np.asarray(each(as_float, entries), dtype=object)
            elif is_boolean(first):
                entries = np.asarray(each(lambda x: bool(decided(x)), entries), dtype=object)
            elif any(plain(x) != int(plain(x)) for x in entries.flat):
                refuse(
                    "it stores a fraction in an array of ints, which numpy cuts to a whole number"
                )
            else:
                entries = np.asarray(each(lambda x: int(decided(x)), entries), dtype=object)
        is_single = not isinstance(array[key], np.ndarray)
        self._write_entries(array, key, entries.item() if is_single else entries)

    def _write_entries(self, array: Any, key: Any, entries: Any) -> None:
        before = array[key]
        before = before.copy() if isinstance(before, np.ndarray) else before
        self.budget.step(np.size(before) // 200)
        array[key] = entries
        undo = partial(array.__setitem__, key, before)
        self.note(
            "an array" if key is ... else "entries", undo, partial(self._write_entries, array, key)
        )

    def _note_system(self, model: Model) -> None:
        self.note(
            "a system", partial(vars(model).update, dict(vars(model))), partial(self.spoil, model)
        )
