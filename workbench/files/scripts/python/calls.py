"""What a call is worth: to a library's function, or to a method of an array, a list or a system."""

import copy
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ....text import quoted
from ...findings import Binding
from ...formulas import is_number
from ...systems import Model
from ...values import Unknown, known, refuse
from ..budget import spend, spend_on_copy
from ..interpreter import Jump
from ..recorder import copied
from . import builtin, library, symbols, toolbox
from .arrays import ANY_KEY, Library, Once, Symbolic, as_array, checked, integer, items_of
from .changes import dict_key
from .classes import PARENT, Arguments, Classes
from .objects import Computed, Factory, Function, Instance, Method, Namespace, Partial

_TABLES: dict[str, dict[str, Callable[..., Any]]] = {
    r"scipy\.linalg": library.SCIPY,
    r"(jax\.|autograd\.)?(numpy|scipy|pylab|matplotlib\.pylab)(\.linalg)?": library.NUMPY,
    r"scipy\.sparse": library.SPARSE,
    r"cmath|(numpy\.)?math": builtin.MATH,
    r"builtins": builtin.BUILTINS,
    r"itertools|collections|fractions": builtin.STANDARD,
    r"sympy(\.matrices)?": symbols.SYMPY,
    r"control(\.(matlab|statesp|xferfcn|bdalg|dtime|delay))?": toolbox.CONTROL,
    r"scipy\.signal(\.ltisys)?": toolbox.SIGNAL,
    r"workbench(\.Plant)?": toolbox.WORKBENCH,
}
# Of the functions that are not followed, these change their first argument.
_CHANGING = re.compile(
    r"(append|extend|pop)(left|item)?|at|clear|copyto|fill(_diagonal)?|insert|itemset|partition"
    r"|put(_along_axis|mask)?|remove|resize|reverse|rotate|shuffle|sort|update|heap\w+|insort\w*"
    r"|(row|col)_(op|del|swap)|set(default|field|flags|diag)|(__)?(set|del)(item|attr)(__)?"
    r"|(__)?i(add|sub|mul|matmul|truediv|pow)(__)?"
)
# These may give a view or a container, through which their argument is changed later.
_VIEWING = re.compile(
    r"as\w*|\w*split|\w*view|einsum|nditer|moveaxis|rollaxis|rot90|getattr|iter|next|get|pop|values"
    r"|items|sorted|map|filter|broadcast_\w+|array|matrix|copy|chain|cycle|islice|zip\w*|enumerate"
    r"|deque|real|atleast_3d|require|permute_dims|matrix_transpose"
)
# Where numpy's other functions take the array for their result, as its ufuncs do after their own.
_PLACE_OF_OUT = {"dot": 2, "outer": 2, "round": 2, "around": 2, "concatenate": 2, "stack": 2}
_PLACE_OF_OUT |= {"clip": 3, "cumsum": 3, "cumprod": 3, "sum": 3, "mean": 3, "take": 3}


def function_at(path: str) -> Callable[..., Any] | None:
    module, _, name = path.rpartition(".")
    return next(
        (x.get(name) for pattern, x in _TABLES.items() if re.fullmatch(pattern, module)), None
    )


def is_understood(module: str) -> bool:
    return any(re.fullmatch(pattern, module) for pattern in _TABLES)


class Calls(Classes):
    def call(self, called: Any, given: Arguments) -> Any:
        values, options, names = given
        match called:
            case Function():
                return self.call_function(called, values, options)
            case Instance(is_class=True):
                return self.instantiate(called, values, options)
            case Instance():
                return self.call(self.member(called, "__call__"), given)
            case Method(owner, Function() as function):
                return self.call_function(function, [owner, *values], options)
            case Method(owner, name):
                return self._method(owner, str(name), given)
            case Partial(inner, first, more):
                return self.call(
                    inner, Arguments(first + values, more | options, [*[None] * len(first), *names])
                )
            case Computed(compute):
                return self._followed("", compute, given)
            case Library(path):
                return self._library(path, given)
            case Model():
                return toolbox.response(called, *values, **options)
        self.recorder.findings.is_busy = True
        if isinstance(called, Unknown):
            self.call_back([*values, *options.values()], options.get("args"), called)
            self.call_back(called.aliases, values, called)
            self._note_matrices(options)
        known(called)
        refuse("it calls what is not a function")

    def _library(self, path: str, given: Arguments) -> Any:
        (values, options, names), (module, _, name) = given, path.rpartition(".")
        if module == "scipy.signal" and values and isinstance(values[0], tuple):
            self.recorder.call(name, values[0], [None] * len(values[0]), self.reads, self.line)
        elif path != "numpy.place":
            self.recorder.call(name, values, names, self.reads, self.line)
        if (found := self._of_the_language(path, values, options)) is not NotImplemented:
            return found
        is_numpys = module.startswith(("numpy", "pylab"))
        if (
            (function := function_at(path)) is None
            or "out" in options
            or (is_numpys and _outs(name, values))
        ):
            # numpy's append, insert, sort and resize give new arrays, unlike the methods.
            is_pure = is_numpys and name in ("append", "insert", "sort", "resize", "partition")
            changes = path == "numpy.place" or (bool(_CHANGING.fullmatch(name)) and not is_pure)
            return self._not_followed(
                name, given, [*values[:changes], *_outs(name, values) * is_numpys]
            )
        return self._followed(name, function, given)

    def _of_the_language(self, path: str, values: list[Any], options: dict[str, Any]) -> Any:
        """The functions that call, change or end something. For others it gives NotImplemented."""
        match path.removeprefix("builtins."), values:
            case "sys.exit" | "exit" | "quit", _:
                raise Jump("stop")
            case "copy.copy" | "copy.deepcopy", [value]:
                return _copy(value, {} if path == "copy.deepcopy" else None)
            case "types.SimpleNamespace" | "argparse.Namespace", []:
                return Instance(options)
            case "collections.namedtuple", [_, fields]:
                listed = (
                    fields.replace(",", " ").split()
                    if isinstance(fields, str)
                    else items_of(fields)
                )
                return Instance(is_class=True, record_fields=listed)
            case "dataclasses.field", [] if options.keys() & {"default", "default_factory"}:
                return (
                    options["default"]
                    if "default" in options
                    else Factory(options["default_factory"])
                )
            case "functools.partial", [function, *first]:
                return Partial(function, first, options)
            case "numpy.fill_diagonal", [array, *rest]:
                return self.changing(array, self._fill_diagonal, array, *rest, *options.values())
            case "map", [function, *lists] if all(
                isinstance(checked(x), list | tuple | np.ndarray) for x in lists
            ):
                rounds = zip(*map(items_of, lists), strict=False)
                return Once(self.call(function, Arguments.of(*x)) for x in rounds)
            case "super", _ if parent := self.scope.find(PARENT):
                return parent.value
            case "getattr", [Instance() as holder, str(name)]:
                return self.member(holder, name)
            case "setattr", [Instance() as holder, str(name), value]:
                return self.changing(holder, self.set_member, holder, name, value)
            case "vars", [holder]:
                return holder.fields if isinstance(holder, Instance) else NotImplemented
            case "globals" | "locals" | "vars", _:
                return Unknown(
                    self.unknown("it takes all variables").reason, aliases=(Namespace(),)
                )
            case ("exec" | "execfile", _) | ("eval", [str()]):
                self.spoil(Namespace(), Unknown(f"line {self.line} may change it by {path[9:]}."))
        return NotImplemented

    def _followed(self, name: str, function: Callable[..., Any], given: Arguments) -> Any:
        values, options, names = given

        def result() -> Any:
            if name not in ("print", "dict"):
                known(*values, *(x for k, x in options.items() if k != "name"))
            return function(*values, **options)

        found = self.attempt(result)
        if isinstance(found, Unknown) and name in toolbox.ROLES:
            found = Model(problem=found, role=toolbox.ROLES[name])
        if isinstance(found, Model):
            self.recorder.system(found, name, values, names, self.reads, self.line)
        elif isinstance(found, Unknown):
            is_view = _VIEWING.fullmatch(name) or name in library.REARRANGING
            return self.derived(found, values if is_view else [])
        elif name == "cont2discrete" and len(found) == 5:
            self.recorder.sampled(found[0], found[-1], self.line)
        return found

    def _not_followed(self, name: str, given: Arguments, changed: list[Any]) -> Unknown:
        values, options, _ = given
        self.recorder.findings.is_busy = True
        because = f"{quoted(name)} is not a function that is understood"
        unknown = self.unknown(because, result_of=name)
        self._note_matrices(options)
        if name == "shuffle" or any(key.startswith("overwrite") for key in options):
            changed = values
        for target in (*changed, options.get("out")):
            self.spoil(target, unknown)
        gives_parts = name in ("map", "filter", "reduce", "apply_along_axis")
        part = self.derived(unknown, values) if gives_parts else None
        self.call_back([*values, *options.values()], options.get("args"), unknown, part)
        return self.derived(unknown, values if _VIEWING.fullmatch(name) else [])

    def _note_matrices(self, options: dict[str, Any]) -> None:
        """``Model(A=..., B=...)`` names a plant, whatever Model is."""
        if "A" in options and "B" in options:
            sources = tuple(dict.fromkeys(self.reads))
            found = {
                key: Binding(key, value, self.line, self.budget.steps, sources)
                for key, value in options.items()
                if key in ("A", "B", "C", "D")
            }
            if not any(x.value is options["A"] for x in sources):
                self.recorder.keep(found, "function", self.line)

    def _fill_diagonal(self, array: Any, values: Any) -> None:
        known(array)
        places, entries = range(min(array.shape)), list(as_array(values).flat)
        if array.ndim != 2:
            refuse("it fills the diagonal of what is not a matrix")
        self.set_item(
            np.asarray(array), ([*places],) * 2, [entries[k % len(entries)] for k in places]
        )

    def _method(self, owner: Any, name: str, given: Arguments) -> Any:
        values, options, names = given
        with_owner = Arguments([owner, *values], options, [None, *names])
        is_numeric = isinstance(owner, np.ndarray) or is_number(owner)
        outs = _outs(name, with_owner.values) if is_numeric else []
        if isinstance(owner, Model) and name in toolbox.METHODS:
            return self._followed(name, toolbox.METHODS[name], with_owner)
        if (isinstance(owner, Symbolic) or is_number(owner)) and name in symbols.METHODS:
            return self._followed(name, symbols.METHODS[name], with_owner)
        if is_numeric and name in library.ARRAY_METHODS and not outs and "out" not in options:
            return self._followed(name, library.ARRAY_METHODS[name], with_owner)
        if isinstance(owner, np.ndarray) and name == "fill":
            return self.changing(owner, self.set_item, owner, ..., *values)
        if isinstance(owner, list) and name in (
            "append",
            "extend",
            "insert",
            "pop",
            "reverse",
            "copy",
        ):
            return self.changing(owner, self._of_list, owner, name, values)
        if isinstance(owner, dict) and ANY_KEY not in owner:
            if name == "update":
                return self.changing(owner, self._update_dict, owner, values, options)
            if name == "get":
                return owner.get(dict_key(values[0]), *values[1:])
            if name in ("items", "keys", "values", "copy"):
                return dict(owner) if name == "copy" else list(getattr(owner, name)())
        changes = bool(_CHANGING.fullmatch(name))
        unknown = self._not_followed(name, with_owner, [*[owner] * changes, *outs])
        return self.derived(owner, [owner]) if isinstance(owner, Unknown) else unknown

    def _of_list(self, target: list[Any], name: str, values: list[Any]) -> Any:
        if name in ("append", "extend"):
            (more,) = values
            return self.extend(target, [more] if name == "append" else more)
        known(*values)
        items = items_of(target)
        result = getattr(items, name)(*map(integer, values[:1]), *values[1:])
        self.set_items(target, items)
        return result

    def _update_dict(
        self, target: dict[Any, Any], values: list[Any], options: dict[str, Any]
    ) -> None:
        known(*values)
        for key, value in builtin.BUILTINS["dict"](*values, **options).items():
            self.set_field(target, key, value)

    def extend(self, target: list[Any], more: Any) -> None:
        known(*target[:1], *(items := items_of(more)))
        self.set_items(target, [*target, *items])


def _outs(name: str, values: list[Any]) -> list[Any]:
    function = vars(np).get(name)
    place = function.nin if isinstance(function, np.ufunc) else _PLACE_OF_OUT.get(name, len(values))
    return values[place:]


def _copy(value: Any, done: dict[int, Any] | None) -> Any:
    """A deep copy has `done`, since what was one object stays one."""
    known(value := checked(value))
    if done is not None and id(value) in done:
        return done[id(value)]
    spend(20)
    if isinstance(value, np.ndarray):
        spend_on_copy(value.size)
        made: Any = value.copy(order="K")
    elif isinstance(value, Model):
        made = copied(value) if done is not None else copy.copy(value)
    elif isinstance(value, Instance) and not value.is_class:
        made = Instance(_copy(value.fields, done), value.kind)
    elif isinstance(value, dict):
        made = {
            k: x if done is None or isinstance(x, Unknown) else _copy(x, done)
            for k, x in value.items()
        }
    elif isinstance(value, list | tuple):
        made = type(value)(x if done is None else _copy(x, done) for x in items_of(value))
    else:
        made = value
    if done is not None:
        done[id(value)] = made
    return made
