"""What a call is worth: to the script's own functions, to a library's, or to a method."""

import ast
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ....text import quoted
from ...formulas import is_number, named
from ...systems import Model
from ...values import Unknown, known, refuse
from ..interpreter import Jump, Scope
from ..recorder import copied
from . import library, toolbox
from .arrays import Library, as_array, items_of
from .changes import ANY_KEY, Changes, dict_key
from .objects import Function, Instance, Method

_TABLES: dict[str, dict[str, Callable[..., Any]]] = {
    r"(jax\.|autograd\.)?(numpy|scipy|pylab|matplotlib\.pylab)(\.linalg)?": library.NUMPY,
    r"scipy\.sparse": library.SPARSE,
    r"c?math": library.MATH,
    r"builtins": library.BUILTINS,
    r"sympy(\.matrices)?": library.SYMPY,
    r"control(\.(matlab|statesp|xferfcn|bdalg|dtime|delay))?": toolbox.CONTROL,
    r"scipy\.signal(\.ltisys)?": toolbox.SIGNAL,
    r"workbench(\.Plant)?": toolbox.WORKBENCH,
}
# Of the functions that are not followed, these change their first argument.
_CHANGING = frozenset(
    """append at clear copyto delattr extend fill fill_diagonal iadd imul insert itemset partition pop
    popitem put put_along_axis putmask remove resize reverse row_op col_op row_del col_del row_swap
    col_swap setattr setdefault setfield setflags setitem shuffle sort update __setitem__ __iadd__
    __imul__ __setattr__""".split()  # noqa: SIM905
)
# These may give a view, through which their argument is changed later.
_VIEWING = re.compile(
    r"as\w*|\w*split|\w*view|einsum|nditer|moveaxis|rot90|getattr|iter|next|get|values|items|sorted|map|filter|broadcast_to|array|matrix"
)
_CHANGES_ANYTHING = ("exec", "eval", "execfile", "globals", "locals", "vars")


class Arguments(NamedTuple):
    """`names` are those of the values that are plain variables."""

    values: list[Any]
    options: dict[str, Any]
    names: list[str | None]


def function_at(path: str) -> Callable[..., Any] | None:
    module, _, name = path.rpartition(".")
    return next(
        (x.get(name) for pattern, x in _TABLES.items() if re.fullmatch(pattern, module)), None
    )


def is_understood(module: str) -> bool:
    return any(re.fullmatch(pattern, module) for pattern in _TABLES)


class Calls(Changes):
    def value(self, node: ast.AST) -> Any:
        raise NotImplementedError

    def call(self, called: Any, given: Arguments) -> Any:
        values, options, _ = given
        if isinstance(called, Function):
            return self.call_function(called, values, options)
        if isinstance(called, Instance) and called.is_class:
            return self.instantiate(called, values, options)
        if isinstance(called, Method) and isinstance(called.function, Function):
            return self.call_function(called.function, [called.owner, *values], options)
        if isinstance(called, Method):
            return self._method(called.owner, str(called.function), given)
        if isinstance(called, Library):
            return self._library(called.path, given)
        self.recorder.findings.is_busy = True
        known(called)
        refuse("it calls what is not a function")

    def _library(self, path: str, given: Arguments) -> Any:
        (values, options, names), name = given, path.rpartition(".")[2]
        first = values[0] if values else None
        spread = (
            list(first) if isinstance(first, tuple) and path.startswith("scipy.signal") else values
        )
        if path != "numpy.place":
            self.recorder.call(
                name,
                spread,
                names if spread is values else [None] * len(spread),
                self.reads,
                self.line,
            )
        if path in ("sys.exit", "builtins.exit", "builtins.quit"):
            raise Jump("stop")
        if path in ("copy.copy", "copy.deepcopy") and isinstance(first, np.ndarray | Model):
            return first.copy() if isinstance(first, np.ndarray) else copied(first)
        if path == "types.SimpleNamespace":
            return Instance(options)
        if path == "numpy.fill_diagonal":
            return self.changing(first, self._fill_diagonal, *values, *options.values())
        if path.startswith("builtins.") and name in _CHANGES_ANYTHING:
            self.spoil_all(Unknown(f"line {self.line} may change it by {name}."))
        if (function := function_at(path)) is None:
            return self._not_followed(
                name, given, changes=name in _CHANGING or path == "numpy.place"
            )
        if "out" in options:
            return self._not_followed(name, given, changes=False)
        return self._followed(name, function, given)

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
            # numpy's functions take an array for their result after their own arguments.
            if isinstance(getattr(np, name, None), np.ufunc) or name == "dot":
                self.spoil(tuple(values[getattr(getattr(np, name), "nin", 2) :]), found)
            return self.derived(
                found, values if _VIEWING.fullmatch(name) or name in library.REARRANGING else []
            )
        elif name == "cont2discrete":
            self.recorder.sampled(found[0], found[-1], self.line)
        return found

    def _not_followed(self, name: str, given: Arguments, changes: bool) -> Unknown:
        values, options, _ = given
        self.recorder.findings.is_busy = True
        unknown = self.unknown(
            f"{quoted(name)} is not a function that is understood", result_of=name
        )
        overwrites = any(key.startswith("overwrite") for key in options)
        self.spoil((*values[: None if overwrites else int(changes)], options.get("out")), unknown)
        return self.derived(unknown, values if _VIEWING.fullmatch(name) else [])

    def derived(self, unknown: Unknown, sources: list[Any]) -> Unknown:
        """An unknown that may be one of `sources`, or a part of one."""
        held = [x for source in sources for x in getattr(source, "aliases", [source])]
        aliases = {
            id(x): x
            for x in held
            if isinstance(x, np.ndarray | list | tuple | dict | Instance | Model)
        }
        return Unknown(unknown.reason, result_of=unknown.result_of, aliases=tuple(aliases.values()))

    def changing(self, target: Any, change: Callable[..., Any], *arguments: Any) -> Any:
        """If the change cannot be followed, its target is unknown from then on."""
        if isinstance(found := self.attempt(change, *arguments), Unknown):
            self.spoil(target, found)
        return found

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
        if isinstance(owner, Model) and name in toolbox.METHODS:
            return self._followed(name, toolbox.METHODS[name], with_owner)
        if (isinstance(owner, np.ndarray) or is_number(owner)) and name in library.ARRAY_METHODS:
            return self._followed(name, library.ARRAY_METHODS[name], with_owner)
        if isinstance(owner, list) and name in ("append", "extend") and len(values) == 1:
            return self.changing(
                owner, self.extend, owner, values if name == "append" else values[0]
            )
        if isinstance(owner, np.ndarray) and name == "fill":
            return self.changing(owner, self.set_item, owner, ..., *values)
        if (
            isinstance(owner, dict)
            and ANY_KEY not in owner
            and name in ("get", "items", "keys", "values", "copy")
        ):
            found = (
                owner.get(dict_key(values[0]), *values[1:])
                if name == "get"
                else getattr(owner, name)()
            )
            return found if name in ("get", "copy") else list(found)
        if isinstance(owner, list) and name == "copy":
            return list(owner)
        unknown = self._not_followed(name, with_owner, changes=name in _CHANGING)
        return self.derived(owner, [owner]) if isinstance(owner, Unknown) else unknown

    def extend(self, target: list[Any], more: Any) -> None:
        known(*target[:1], *(items := items_of(more)))
        self.set_items(target, [*target, *items])

    def instantiate(self, kind: Instance, values: list[Any] | None, options: dict[str, Any]) -> Any:
        """With None for `values`, its arguments are not known."""
        made, kind.is_called = Instance(kind=kind), True
        if owner := kind.owner_of("__init__"):
            self.call_function(owner.fields["__init__"], [made, *(values or [])], options)
            return made
        given = dict(zip(kind.record_fields, values or [], strict=False)) | options
        if len(given) < len(values or []) + len(options):
            refuse("it makes an object whose class is not understood")
        made.fields |= given
        if owner := kind.owner_of("__post_init__"):
            self.call_function(owner.fields["__post_init__"], [made], {})
        return made

    def call_function(self, function: Function, values: list[Any], options: dict[str, Any]) -> Any:
        """Arguments that are left out, and have no default, are unknown."""
        node, function.is_called = function.definition, True
        name, signature = getattr(node, "name", ""), node.args
        if re.fullmatch(r"dlqr|dare|solve_dare", name.lower()):
            self.recorder.call(name.lower(), values, [None] * len(values), self.reads, self.line)
        ordered = [x.arg for x in (*signature.posonlyargs, *signature.args)]
        parameters = [*ordered, *(x.arg for x in signature.kwonlyargs)]
        given = function.defaults | dict(zip(ordered, values, strict=False)) | options
        bound = {
            key: given.get(
                key,
                Unknown(
                    f"line {node.lineno} takes {key} as an argument of {name or 'a function'}."
                ),
            )
            for key in parameters
        }
        if signature.vararg:
            bound[signature.vararg.arg] = tuple(values[len(ordered) :])
        if signature.kwarg:
            bound[signature.kwarg.arg] = {k: x for k, x in options.items() if k not in parameters}
        reads = self.reads
        with self.calling(name, scope := Scope(function.scope)):
            for key, value in bound.items():
                self.assign(
                    key, named(key, value) if len(reads) <= 1 and is_number(value) else value
                )
            if isinstance(node, ast.Lambda):
                return self.value(node.body)
            result = None
            try:
                self.run(node.body)
            except Jump as jump:
                if jump.kind == "stop" and not scope.may_have_returned:
                    raise
                result, sources = jump.value or (None, [])
                reads += sources
            return (
                self.derived(scope.may_have_returned[1], [result])
                if scope.may_have_returned
                else result
            )
