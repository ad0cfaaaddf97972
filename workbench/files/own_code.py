"""Python that the workbench wrote: an exported script or notebook, or Copy as code.

It is parsed and never run. Its calls are of a few known functions, with literals as arguments, and
those are made again.
"""

import ast
import json
import re
import warnings
from dataclasses import asdict
from typing import Any

from ..errors import InputError, WorkbenchError
from ..examples import example
from ..model.parameters import Parameter, as_saved, changed
from ..model.parts import Note
from ..model.plant import Plant, with_notes
from ..model.region import Region
from .plant_json import KEYS, plant_in, plant_to_json

# A parser needs some hundred times as much memory.
LONGEST = 5_000_000
NAMES = ("plant", "study", "pinned")
PLANT_METHODS = ("at", "sampled", "delayed", "with_sensors", "with_disturbance")
# Those that leave the plant as it is, and then the others.
CHOICES = (
    *("with_tol", "with_region", "with_method", "with_speed", "with_poles", "with_gains"),
    *("with_frozen", "with_simulation", "with_notes", "with_pinned", "with_observer"),
)
STUDY_METHODS = (*CHOICES, "with_cell", "with_parameters")
# A script that also has these has plants of its author's, and is read as any other.
OTHER_PLANTS = ("A", "Plant", "example", "ss", "tf", "zpk", "StateSpace", "TransferFunction")


class _NotOurs(Exception):
    pass


def rebuilt_study(source: str, kind: Any) -> Any:
    """The study that the code makes, or None if it is other code. `kind` is its class."""
    if "Study." not in source or len(source) > LONGEST:
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            statements = ast.parse(source).body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None
    try:
        return _Replay(kind, _notes_in(source)).study_of(statements)
    except (_NotOurs, RecursionError):
        return None


def rebuilt_plant(source: str) -> Plant | None:
    study = rebuilt_study(source, _PlantOfStudy)
    return study and study.plant()


def _notes_in(source: str) -> tuple[Note, ...]:
    """Copy as code says in a comment that a delay is approximated."""
    found = re.findall(r"^# (The delays? of .* Padé .*\.)\s*$", source, re.MULTILINE)
    return tuple(map(Note, found)) if source.count("wb.Plant(") == 1 else ()


class _Replay:
    def __init__(self, kind: Any, notes: tuple[Note, ...]) -> None:
        def plant(*matrices: Any, **options: Any) -> Plant:
            return with_notes(Plant(*matrices, **options), notes)

        self._kind, self._made = kind, dict[str, Any]()
        self._functions = {"wb.Study.of": kind.of, "wb.Study.from_dict": kind.from_dict}
        self._functions |= {"wb.Plant": plant, "wb.example": example}
        self._functions |= {"wb.Parameter": Parameter, "wb.Region": Region}

    def study_of(self, statements: list[ast.stmt]) -> Any:
        calls: list[Any] = [x for x in statements if self._is_ours(x)]
        starts = [x for x in calls if x.targets[0].id == "study" and _owner(x.value) == "wb"]
        if len(starts) != 1:
            raise _NotOurs
        for statement in calls:
            self._assign(statement)
        if not isinstance(study := self._made["study"], self._kind):
            raise _NotOurs
        return study

    def _is_ours(self, statement: ast.stmt) -> bool:
        """Another statement is passed over, as long as it cannot change the study."""
        match statement:
            case ast.Assign([ast.Name(name)], ast.Call() | ast.Subscript()) if name in NAMES:
                return True
        if ast.unparse(statement) == "plant, design = (study.plant, study.design)":
            return False
        for node in ast.walk(statement):
            named = getattr(node, "id", None) or getattr(node, "attr", None)
            is_set = isinstance(getattr(node, "ctx", None), ast.Store | ast.Del)
            called = isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2]
            if called in OTHER_PLANTS or (is_set and named in (*NAMES, *OTHER_PLANTS)):
                raise _NotOurs
        return False

    def _assign(self, statement: Any) -> None:
        try:
            self._made[statement.targets[0].id] = self._value(statement.value)
        except WorkbenchError as error:
            raise InputError(f"Line {statement.lineno} cannot be followed. {error}") from None
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
            raise _NotOurs from None

    def _value(self, node: ast.expr) -> Any:
        match node:
            case ast.Name(name) if name in self._made:
                return self._made[name]
            case ast.Name("inf" | "nan" as word) | ast.Call(
                ast.Name("float"), [ast.Constant(word)]
            ):
                return float(word)  # type: ignore[arg-type]
            case ast.List(items) | ast.Tuple(items):
                return [self._value(x) for x in items]
            case ast.Dict(keys, values) if None not in keys:
                return {
                    self._value(k): self._value(x) for k, x in zip(keys, values, strict=True) if k
                }
            case ast.UnaryOp(ast.USub(), operand):
                return -self._value(operand)
            case ast.Call(function, arguments, keywords):
                options: dict[str, Any] = {}
                for keyword in keywords:
                    value = self._value(keyword.value)
                    options |= {keyword.arg: value} if keyword.arg else value
                return self._function(function)(*map(self._value, arguments), **options)
            case ast.Subscript(owner, ast.Tuple([outputs, inputs])):
                if not isinstance(plant := self._value(owner), Plant):
                    raise _NotOurs
                return plant[self._value(outputs), self._value(inputs)]
            case ast.Slice(lower, upper, step):
                return slice(*(x and self._value(x) for x in (lower, upper, step)))
        return ast.literal_eval(node)

    def _function(self, node: ast.expr) -> Any:
        if function := self._functions.get(ast.unparse(node)):
            return function
        if isinstance(node, ast.Attribute):
            owner = self._value(node.value)
            if node.attr in (PLANT_METHODS if isinstance(owner, Plant) else STUDY_METHODS):
                return getattr(owner, node.attr)
        raise _NotOurs


def _owner(node: ast.expr) -> str:
    """The name that a chain of calls begins with."""
    while isinstance(node, ast.Call | ast.Attribute):
        node = node.func if isinstance(node, ast.Call) else node.value
    return getattr(node, "id", "")


class _PlantOfStudy:
    """Stands for a study where only its plant is wanted, so that nothing is designed."""

    def __init__(self, record: dict[str, Any]) -> None:
        self._record = record

    @classmethod
    def of(cls, plant: Plant | str) -> "_PlantOfStudy":
        record = json.loads(plant_to_json(example(plant) if isinstance(plant, str) else plant))
        return cls(record.get("sampled_from", record))

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "_PlantOfStudy":
        return cls({**saved})

    def plant(self) -> Plant:
        return plant_in(self._record)

    def __getattr__(self, name: str) -> Any:
        if name not in CHOICES:
            raise AttributeError(name)
        return lambda *_, **__: self

    def with_cell(self, matrix: str, row: int, column: int, value: Any) -> "_PlantOfStudy":
        key, record = KEYS[matrix], self._record
        if matrix == "N" and key not in record:
            record = {**record, key: [[0] * len(record["inputs"]) for _ in record["sensors"]]}
        rows = [list(cells) for cells in record[key]]
        if min(row, column) < 1:
            raise _NotOurs
        rows[row - 1][column - 1] = str(value)
        return _PlantOfStudy({**self._record, key: rows})

    def with_parameters(self, /, **values: Any) -> "_PlantOfStudy":
        known = {k: as_saved(Parameter(**x)) for k, x in self._record.get("parameters", {}).items()}
        moved = changed({**dict.fromkeys(values), **known}, values)
        record = {**self._record, "parameters": {k: asdict(x) for k, x in moved.items() if x}}
        if (sampling := record.get("sampled")) and sampling.get("slider") in values:
            record["sampled"] = {
                **sampling,
                "dt": record["parameters"][sampling["slider"]]["value"],
            }
        return _PlantOfStudy(record)
