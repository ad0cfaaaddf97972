"""Finds the plants among a file's variables, whatever the format was."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import InputError
from ..linalg.arrays import Array
from ..model.entries import read_matrix
from ..model.plant import Plant
from ..text import count, quoted


@dataclass(frozen=True)
class Unusable:
    """A variable that could not be read. That matters only if the plant needs it."""

    reason: str
    is_object: bool = False


# Matrices by name. A field of a struct is named ``sys.A``.
Variables = Mapping[str, Any]


@dataclass(frozen=True)
class Reading:
    """A plant, and a sentence on what was read and assumed."""

    plant: Plant
    account: str


@dataclass
class _Model:
    """The variables named `prefix` + a letter + `suffix`."""

    variables: Variables
    prefix: str
    suffix: str
    names: dict[str, str]
    assumed: list[str] = field(default_factory=list)

    @property
    def label(self) -> str:
        return "".join((self.prefix, self.suffix)).strip("._") or next(iter(self.names.values()))

    def shape(self, letter: str) -> tuple[int, ...]:
        return _shape(self.variables[self.names[letter]])


def might_matter(name: str) -> bool:
    return bool(re.search(r"^[a-e]|_[a-e]$|^(nx|ts|dt)", name.rpartition(".")[2], re.IGNORECASE))


def recognize(variables: Variables, wanted: str | None) -> Reading:
    models = _models(variables)
    if not models:
        for value in variables.values():
            if isinstance(value, Unusable) and value.is_object:
                raise InputError(value.reason)
        found = f" It holds {', '.join(list(variables)[:12])}." if variables else ""
        raise InputError(f"There are no matrices named A and B.{found} Name or label them so.")
    labels = [model.label for model in models]
    chosen = [m for m in models if wanted in (None, m.label, m.suffix, *m.names.values())]
    if len(chosen) != 1:
        problem = (
            f"No plant is named {quoted(wanted)}" if wanted else f"It holds {len(models)} plants"
        )
        raise InputError(f"{problem}. Pick one by name: {', '.join(labels)}.", models=labels)
    sampled_twin = any(m.suffix.strip("_") == "d" and m is not chosen[0] for m in models)
    return _build(chosen[0], takes_plain_ts=not sampled_twin)


def _shape(value: Any) -> tuple[int, ...]:
    return () if isinstance(value, Unusable) else tuple(value.shape)


def _models(variables: Variables) -> list[_Model]:
    models = []
    for name in variables:
        if name.endswith("ABCD") and (nx := name.removesuffix("ABCD") + "nx") in variables:
            models.append(_Model(variables, nx[:-2], "", {"ABCD": name, "nx": nx}))
        parts = re.fullmatch(r"(.*\.|\w+_(?=.$)|)([Aa])(\w*)", name)
        if parts:
            prefix, first, suffix = parts.groups()
            seconds = [
                f"{prefix}{b}{suffix}"
                for b in (
                    "Bb" if first == "A" else "b" + "B" * (f"{prefix}A{suffix}" not in variables)
                )
            ]
            options = [
                _Model(variables, prefix, suffix, {"A": name, "B": b})
                for b in seconds
                if b in variables
            ]
            models += sorted(options, key=lambda model: -_plausibility(model))[:1]
    # Scalars named a and b are parameters where there is a real plant beside them.
    best = min(2, max(map(_plausibility, models), default=0))
    kept: list[_Model] = []
    for model in sorted(models, key=lambda model: not model.prefix):
        if _plausibility(model) >= best and not any(_repeats(model, other) for other in kept):
            kept.append(model)
    return kept


def _plausibility(model: _Model) -> int:
    """0 for scalars, 1 for sizes that clash, 2 for a plant or what may be one."""
    if "ABCD" in model.names:
        return 2
    A, B = model.shape("A"), model.shape("B")
    if not A or not B:
        return 2 if model.names["A"].removeprefix(model.prefix)[0] == "A" else 0
    return 0 if A == (1, 1) else 1 + (A[0] == A[-1] and (B[0] == A[0] or (1, A[0]) == B))


def _repeats(model: _Model, other: _Model) -> bool:
    """The variables from which a script built its ss object are not a second plant."""
    return not model.prefix and all(
        k in other.names and model.variables[name] is model.variables[other.names[k]]
        for k, name in model.names.items()
    )


def _build(model: _Model, takes_plain_ts: bool) -> Reading:
    matrices = _unpacked(model) if "ABCD" in model.names else _gathered(model)
    dt: float = 0
    own = [f"{model.prefix}{k}{model.suffix}" for k in ("Ts", "ts", "dt")]
    for name in [*own, "Ts", "ts", "dt"]:
        shared = name in ("Ts", "ts", "dt")
        if name in model.variables and (takes_plain_ts or not shared):
            values = read_matrix(name, _usable(model, name))[0].values
            if values.size > 1:
                continue
            dt = True if values.sum() == -1 else float(values.sum())
            model.assumed += [f"discrete, since {name} = {values.sum():g}"] * bool(dt)
            break
    plant = Plant(**matrices, dt=dt)
    read = f"{', '.join(model.names.values())}, {count(plant.n, 'state')}"
    return Reading(plant, "; ".join([read, *model.assumed]))


def _usable(model: _Model, name: str) -> Any:
    value = model.variables[name]
    if isinstance(value, Unusable):
        raise InputError(f"{name} cannot be read: {value.reason}")
    return value


def _unpacked(model: _Model) -> dict[str, Any]:
    whole, nx = (read_matrix(name, _usable(model, name))[0].values for name in model.names.values())
    if nx.size != 1 or nx.sum() not in range(min(whole.shape) + 1):
        raise InputError(f"nx must be the number of states, from 0 to {min(whole.shape)}.")
    n = int(nx.sum())
    return {"A": whole[:n, :n], "B": whole[:n, n:], "C": whole[n:, :n], "D": whole[n:, n:]}


def _gathered(model: _Model) -> dict[str, Any]:
    matrices = {letter: _usable(model, name) for letter, name in model.names.items()}
    n, variables = matrices["A"].shape[0], model.variables
    lower = model.names["B"].removeprefix(model.prefix)[0] == "b"

    def fits(letter: str, name: str) -> bool:
        shape = _shape(variables[name])
        if letter == "C":
            return n > 1 and (shape[-1:] == (n,) or shape == (n, 1))
        if letter == "E":
            return shape[:1] == (n,) and shape != (1, 1)
        return shape == (matrices["C"].shape[0] if "C" in matrices else n, matrices["B"].shape[-1])

    for letter in "CDE":
        usual, other = (letter.lower(), letter) if lower else (letter, letter.lower())
        own, cased = (f"{model.prefix}{case}{model.suffix}" for case in (usual, other))
        # Several plants may share one C. A stray scalar d must not pass for D, though.
        shared = [usual] * (not model.prefix and not {"A", "a"} & variables.keys())
        spares = [*[cased] * (letter == "C" or own in variables or lower), *shared]
        fitting = [name for name in [own, *spares] if name in variables and fits(letter, name)]
        insists = own in variables and (letter != "E" or _shape(variables[own]) in [(), (n, n)])
        if fitting or insists:
            model.names[letter] = fitting[0] if fitting else own
            matrices[letter] = _usable(model, model.names[letter])
    _straighten(model, matrices, n)
    return matrices


def _straighten(model: _Model, matrices: dict[str, Any], n: int) -> None:
    for letter, lying in (("B", (1, n)), ("C", (n, 1))):
        if n > 1 and letter in matrices and matrices[letter].shape == lying:
            matrices[letter] = matrices[letter].T
            model.assumed.append(f"{model.names[letter]} was transposed to fit")
    if "C" in matrices and not np.prod(matrices["C"].shape):
        del matrices["C"]
    if "C" not in matrices:
        model.assumed.append("no C, so C = I")
    if "D" not in matrices:
        model.assumed += ["no D, so D = 0"] * ("C" in matrices)
    elif max(matrices["D"].shape) <= 1 and not read_matrix("D", matrices["D"])[0].values.any():
        del matrices["D"]
    if "E" in matrices and matrices["E"].shape == (n, n):
        E: Array = read_matrix("E", matrices.pop("E"))[0].values
        if not np.array_equal(E, np.eye(n)):
            singular = "singular " * bool(np.linalg.matrix_rank(E) < n)
            remedy = "Reduce the model first" if singular else "Use E\\A and E\\B instead"
            raise InputError(
                f"{model.names['E']} is square, so it is taken for the {singular}descriptor matrix "
                f"of E x' = Ax + Bu, and not for a disturbance input. That is not supported. "
                f"{remedy}."
            )
        model.assumed.append(f"{model.names.pop('E')} is the identity, and was left out")
    elif "E" in matrices:
        model.assumed.append(f"{model.names['E']} is the disturbance input")
