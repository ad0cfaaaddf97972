"""The ss, tf and zpk objects of MATLAB's Control System Toolbox and of Octave's control package."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...linalg.arrays import Array
from ...model.entries import MOST_STATES
from ...model.parts import Note
from ..internal_delays import with_internal_delays
from ..systems import Model, Ratio, StateSpace, Transfer
from ..values import Unknown
from .factored import Factored, model_of
from .tree import MALFORMED, TOO_LARGE, Cells, Record, constant, loaded, texts

READ = ("ss", "tf", "zpk")
# Others that may be the plant, and that ssdata unpacks.
UNREAD = (
    "object",
    "idss",
    "idtf",
    "idproc",
    "idpoly",
    "idgrey",
    "uss",
    "genss",
    "sparss",
    "mechss",
)
RESPONSES = ("frd", "idfrd", "ufrd", "genfrd")
MOST_IN_ARRAY = 100
HIGHEST_ORDER = 200
WORST_DESCRIPTOR = 1e10

# Each release has put the properties in other parents and parts.
_PARTS = ("any", "lti", "dynamicsys")
_SYNONYMS = {
    "tsam": "ts",
    "inname": "inputname",
    "outname": "outputname",
    "stname": "statename",
    "td": "inputdelay",
    "iodelaymatrix": "iodelay",
}
_NAMES = {"states": "statename", "inputs": "inputname", "outputs": "outputname"}

Fields = dict[str, Callable[[], Any]]


def models_in(name: str, record: Record) -> Iterator[tuple[str, Any]]:
    """A `Model` for each system of an object, and an `Unknown` for what may be none."""
    if record.kind in RESPONSES:
        reason = "It holds frequency response data, and no model. In MATLAB, fit one with ssest."
        yield name, Unknown(reason, is_object=True)
    elif record.kind not in (*READ, *UNREAD):
        yield name, Unknown(f"it is an object of the class {record.kind}.")
    else:
        try:
            members = _members(record) if record.kind in READ else []
        except MALFORMED:
            members = []
        if not members:
            unread = _unread(name, record.kind)
            yield name, unread.problem if record.kind == "object" else unread
        for k, fields in enumerate(members, 1):
            own = f"{name}(:,:,{k})" if len(members) > 1 else name
            yield own, _model_or_reason(own, record.kind, fields)


def _unread(name: str, kind: str) -> Model:
    reason = (
        f"{name} cannot be read: it is a MATLAB {kind} whose layout is not known here. In MATLAB, "
        f"run: [A, B, C, D, Ts] = ssdata({name}); save('plant.mat', 'A', 'B', 'C', 'D', 'Ts'). If "
        f"it has delays, put pade({name}, 4) or absorbDelay({name}) in its place."
    )
    return Model(problem=Unknown(reason, is_object=True))


def _flattened(record: Record, depth: int = 0) -> Fields:
    found: Fields = {}
    for name, read in record.fields.items():
        key = name.lower().rstrip("_")
        if key in _PARTS and depth < len(_PARTS):
            found |= _flattened(read(), depth + 1)
        else:
            found[_SYNONYMS.get(key, key)] = read
    return found


def _members(record: Record) -> list[Fields]:
    """The properties of each system in an array of them."""
    fields = _flattened(record)
    if "data" in fields:
        data = fields["data"]()
        each = itertools.islice(data, MOST_IN_ARRAY) if isinstance(data, Cells) else [data]
        return [fields | _delays_of(_flattened(x)) for x in each]
    return [fields] if fields else []


def _delays_of(data: Fields) -> Fields:
    """A layout without them is not one that we know, and may keep them elsewhere."""
    delays = _flattened(data["delay"]())
    if not {"input", "output"} <= delays.keys() <= {"input", "output", "io", "internal"}:
        raise ValueError
    return data | {f"{key}delay": read for key, read in delays.items()}


def _model_or_reason(name: str, kind: str, fields: Fields) -> Any:
    try:
        return _model(kind, fields)
    except InputError as error:
        if str(error) == TOO_LARGE:
            raise
        return Model(problem=Unknown(f"{name} cannot be read: {error}", is_object=True))
    except MALFORMED:
        return _unread(name, kind)


def _model(kind: str, fields: Fields) -> Model:
    def delays(place: str) -> Array:
        found = _real(fields.get(f"{place}delay", constant(np.zeros((0, 0))))(), "a delay")
        return found if found.size else np.zeros((1, 1))

    # Octave gives a static gain the sample time -2.
    seconds = _real(fields["ts"](), "its sample time").item()
    unit = "".join(texts(fields["timeunit"]())) if "timeunit" in fields else ""
    shared: dict[str, Any] = {
        "dt": {-1: True, -2: 0}.get(seconds, seconds),
        "input_delay": tuple(delays("input").ravel().tolist()),
        "output_delay": tuple(delays("output").ravel().tolist()),
        "names": {kind: texts(fields[key]()) for kind, key in _NAMES.items() if key in fields},
    }
    if unit not in ("", "seconds"):
        shared["notes"] = (Note(f"Time is in {unit}."),)
        shared["doubts"] = (f"The model's numbers are kept, so read {unit} for seconds.",)
    if kind == "ss":
        model = _without_descriptor(StateSpace(**_matrices(fields), **shared))
        if "internaldelay" in fields and _numbers(fields["internaldelay"]()).size:
            model = with_internal_delays(model, delays("internal").ravel())
        _check_size(fields, model.D.shape)
        return _with_channel_delays(model, delays("io"))
    ratios: list[list[Any]] = _ratios(fields) if kind == "tf" else _factored(fields)
    _check_size(fields, shape := (len(ratios), len(ratios[0])))
    late = np.broadcast_to(delays("io"), shape).tolist()
    entries = [
        [ratio._replace(delay=delay) for ratio, delay in zip(*pair, strict=True)]
        for pair in zip(ratios, late, strict=True)
    ]
    return Transfer(entries, **shared) if kind == "tf" else model_of(entries, **shared)


def _check_size(fields: Fields, shape: tuple[int, ...]) -> None:
    if "iosize" in fields and tuple(_numbers(fields["iosize"]()).ravel()) != shape:
        raise ValueError


def _numbers(value: Any) -> Any:
    """Some releases put a matrix in a cell, and Octave puts coefficients in a tfpoly."""
    value = loaded(value)
    if isinstance(value, Record):
        value = loaded(value.fields["poly"]())
    elif isinstance(value, Cells) and len(value) == 1:
        value = loaded(value.item(0))
    if hasattr(value, "toarray"):
        if max(value.shape) > MOST_STATES:
            raise InputError(f"it has over {MOST_STATES:,} states. Reduce it first.")
        value = value.tocsc()
        value.check_format()
        value = value.toarray()
    if value.dtype.kind not in "biufc" or value.ndim > 2:
        raise TypeError
    return np.atleast_2d(value).astype(complex if value.dtype.kind == "c" else float)


def _real(value: Any, what: str) -> Array:
    numbers = _numbers(value)
    if numbers.imag.any() or not np.isfinite(numbers).all():
        raise InputError(f"{what} is complex or not finite, and a plant's entries must be real.")
    return np.array(numbers.real)


def _matrices(fields: Fields) -> dict[str, Any]:
    A, B, C, D, E = (_real(fields[x](), f"an entry of its {x.upper()}") for x in "abcde")
    n, (p, m) = len(A), D.shape
    B, C = (x if x.size else np.zeros(shape) for x, shape in ((B, (n, m)), (C, (p, n))))
    if (A.shape, B.shape, C.shape) != ((n, n), (n, m), (p, n)):
        raise ValueError
    return {"A": A, "B": B, "C": C, "D": D, "descriptor": E if E.size else None}


def _without_descriptor(model: StateSpace) -> StateSpace:
    """In an object, unlike among loose matrices, there is no doubt about what E means."""
    if (E := model.descriptor) is None or np.array_equal(E, np.eye(len(model.A))):
        return replace(model, descriptor=None)
    rows = np.abs(E).max(axis=1, keepdims=True)
    if not rows.all() or np.linalg.cond(E / rows) > WORST_DESCRIPTOR:
        raise InputError(
            "it is a descriptor model E x' = Ax + Bu whose E is singular, or nearly so. That is "
            "not supported. If it is proper, save ss(sys, 'explicit') in MATLAB."
        )
    A, B = (np.linalg.solve(E / rows, x / rows) for x in (model.A, model.B))
    doubt = "It is a descriptor model, E x' = Ax + Bu, and was read with E\\A for A and E\\B for B."
    return replace(model, A=A, B=B, descriptor=None, doubts=(*model.doubts, doubt))


def _with_channel_delays(model: StateSpace, delays: Array) -> StateSpace:
    """Until 2006 an ss had a delay from each input to each output."""
    if not delays.any():
        return model
    delays = np.broadcast_to(delays, model.D.shape)
    inputs = delays.min(axis=0)
    outputs = (delays - inputs)[:, 0]
    if not np.allclose(outputs[:, None] + inputs, delays, rtol=1e-12, atol=0):
        raise InputError(
            "its ioDelay cannot be split into delays at the inputs and at the outputs. In MATLAB, "
            "save tf(sys) instead."
        )
    return replace(
        model,
        input_delay=tuple((inputs + model.input_delay).tolist()),
        output_delay=tuple((outputs + model.output_delay).tolist()),
    )


def _grid(cells: Cells) -> list[list[Any]]:
    p, m = cells.shape
    return [[cells.item(i + j * p) for j in range(m)] for i in range(p)]


def _ratios(fields: Fields) -> list[list[Ratio]]:
    """MATLAB pads both to one length, so that they mean the same in z as in z^-1. Octave keeps
    them in z, whatever it displays.
    """
    variable = texts(fields["variable"]()) if "variable" in fields else []

    def ratio(*pair: Any) -> Ratio:
        top, bottom = (_real(x, "a coefficient").ravel().tolist() for x in pair)
        _check_order(length := max(len(top), len(bottom)))
        if variable in (["z^-1"], ["q^-1"]):
            top, bottom = (x + [0.0] * (length - len(x)) for x in (top, bottom))
        return Ratio(tuple(top), tuple(bottom))

    tops, bottoms = _grid(fields["num"]()), _grid(fields["den"]())
    return [
        [ratio(*pair) for pair in zip(*rows, strict=True)]
        for rows in zip(tops, bottoms, strict=True)
    ]


def _factored(fields: Fields) -> list[list[Factored]]:
    def roots(saved: Any) -> Array:
        _check_order(len(found := _numbers(saved).ravel()))
        return np.array(found, complex)

    zeros, poles = _grid(fields["z"]()), _grid(fields["p"]())
    return [
        [Factored(roots(z), roots(p), k, 0) for z, p, k in zip(*rows, strict=True)]
        for rows in zip(zeros, poles, _real(fields["k"](), "a gain").tolist(), strict=True)
    ]


def _check_order(order: int) -> None:
    if order > HIGHEST_ORDER:
        raise InputError(f"its order is over {HIGHEST_ORDER}. In MATLAB, save ss(sys) instead.")
