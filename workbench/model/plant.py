"""The plant x' = Ax + Bu + Ed, y = Cx + Du."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Protocol, TypeAlias, TypeGuard

import numpy as np

from .. import text
from ..errors import InputError
from ..linalg import rational
from ..linalg.arrays import Array, MatrixLike, Number, VectorLike, frozen
from ..linalg.system import System
from . import realization
from .arguments import as_sample_time, read_matrices, read_names
from .arithmetic import names_in
from .entries import Entries
from .fraction import realize_fraction
from .parameters import Parameter, changed, read_parameters, values_of
from .polynomials import PolynomialMatrix, read_polynomials
from .response import frequency_response
from .sampling import tustin, zero_order_hold
from .time_base import TimeBase
from .transfer import read_transfer, variable_in

MOST_EXACT_STATES = 100
MOST_EXACTLY_REDUCED = 300


# A larger plant's table leaves its matrices out.
LARGEST_SHOWN = 12


class ControlSystem(Protocol):
    """A python-control ``StateSpace`` or ``TransferFunction``, which is too slow to import."""

    @property
    def ninputs(self) -> int: ...

    @property
    def noutputs(self) -> int: ...


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Plant(text.Tabulated):
    """A linear plant x' = Ax + Bu + Ed, y = Cx + Du. It cannot be changed once it is made.

    Parameters
    ----------
    A, B, C, D : array_like
        Entries are real numbers, fractions, or text such as ``"1/3"`` or ``"-k/m"``. C defaults to
        I and D to 0.
    E : array_like, optional
        How disturbances enter. By default there are none, and E is n x 0.
    dt : float or bool
        0 for continuous time; the sample time, or True, for discrete time.
    name : str, optional
        A title.
    states, inputs, outputs : sequence of str, optional
        Names, by default x1, u1, y1 and so on.
    parameters : dict, optional
        For each name in the entries, a value or a `Parameter`.

    Examples
    --------
    >>> plant = Plant([[0, 1], [-2, -3]], [[0], [1]], [[1, 0]])
    >>> plant.poles.real.tolist(), plant(0).real.tolist()
    ([-2.0, -1.0], [[0.5]])
    """

    A: Array
    B: Array
    C: Array
    D: Array
    E: Array
    dt: float
    name: str | None
    states: tuple[str, ...]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    _entries: dict[str, Entries]
    _parameters: dict[str, Parameter]
    _time: TimeBase

    def __init__(
        self,
        A: MatrixLike | Entries,
        B: MatrixLike | Entries,
        C: MatrixLike | Entries | None = None,
        D: MatrixLike | Entries | None = None,
        *,
        E: MatrixLike | Entries | None = None,
        dt: float = 0,
        name: str | None = None,
        states: Sequence[str] | None = None,
        inputs: Sequence[str] | None = None,
        outputs: Sequence[str] | None = None,
        parameters: Mapping[str, Number | Parameter] | None = None,
    ) -> None:
        known = read_parameters(parameters)
        entries = read_matrices(A, B, C, D, E, values_of(known))
        if not known:
            entries = {letter: replace(matrix, formulas={}) for letter, matrix in entries.items()}
        used = {name for x in entries.values() for f in x.formulas.values() for name in names_in(f)}
        (p, n), m = entries["C"].values.shape, entries["B"].values.shape[1]
        if name is not None and not isinstance(name, str):
            raise InputError(f"name is {text.quoted(name)}. Give it as text.")
        vars(self).update(
            {letter: matrix.values for letter, matrix in entries.items()},
            _entries=entries,
            _parameters={name: value for name, value in known.items() if name in used},
            dt=as_sample_time(dt),
            _time=TimeBase.of(as_sample_time(dt)),
            name=name,
            states=read_names("states", states, "x", n),
            inputs=read_names("inputs", inputs, "u", m),
            outputs=read_names("outputs", outputs, "y", p),
        )

    @classmethod
    def from_transfer(cls, transfer: MatrixLike | ControlSystem, dt: float = 0) -> "Plant":
        """A minimal realization of a transfer matrix.

        Parameters
        ----------
        transfer : nested list of str, or control.TransferFunction
            A row for each output. Entries are proper ratios in s, or in z in discrete time.
        dt : float or bool
            The sample time. A TransferFunction brings its own.

        Examples
        --------
        >>> Plant.from_transfer([["1/(s+1)", "2/(s+1)"]]).n
        1
        """
        names = {}
        if _is_control(transfer, "TransferFunction"):
            if dt and transfer.dt is not None and dt != transfer.dt:
                raise InputError(
                    f"dt is {dt}, but the system has dt = {transfer.dt}. Leave it out."
                )
            dt = transfer.dt or dt
            names = {"inputs": transfer.input_labels, "outputs": transfer.output_labels}
        time = TimeBase.of(as_sample_time(dt))
        ratios, inputs = read_transfer(transfer, variable_in(transfer, time))
        system = realization.realize(ratios, inputs)
        if all(r.typed for row in ratios for r in row) and system.n <= MOST_EXACTLY_REDUCED:
            system = realization.exact_minimal(system)
        else:
            rounded = system_of(cls(*realization.as_floats(system)))
            system = realization.computed_minimal(ratios, rounded, time)
        return cls(*system, dt=dt, **names)

    @classmethod
    def from_fraction(
        cls, N: PolynomialMatrix | MatrixLike, D: PolynomialMatrix | MatrixLike, dt: float = 0
    ) -> "Plant":
        """The controllable realization of N(s) D(s)^-1, of order deg det D.

        Parameters
        ----------
        N, D : nested list of str, or PolynomialMatrix
            p x m and m x m, in s, or in z in discrete time. Factors that they share are kept, as
            unobservable poles.
        dt : float or bool
            The sample time.

        Examples
        --------
        >>> Plant.from_fraction([["s+1"]], [["s^2+3s+2"]]).A.tolist()
        [[0.0, 1.0], [-2.0, -3.0]]
        """
        variable = variable_in([N, D], TimeBase.of(as_sample_time(dt)))
        (top, bottom), typed = zip(
            *(read_polynomials(*x, variable) for x in (("N", N), ("D", D))), strict=True
        )
        system = realize_fraction(top, bottom)
        return cls(*(system if all(typed) else realization.as_floats(system)), dt=dt)

    @property
    def n(self) -> int:
        """The number of states."""
        return len(self.states)

    @property
    def m(self) -> int:
        """The number of inputs."""
        return len(self.inputs)

    @property
    def p(self) -> int:
        """The number of outputs."""
        return len(self.outputs)

    @property
    def parameters(self) -> dict[str, Parameter]:
        """Those that the entries use."""
        return dict(self._parameters)

    def at(self, /, **values: Number | Parameter) -> "Plant":
        """The same plant at other values of its parameters.

        Parameters
        ----------
        **values
            A number or a `Parameter` for each name that changes.

        Examples
        --------
        >>> Plant("-k/m", "1/m", parameters={"k": 2, "m": 1}).at(m=4).A.tolist()
        [[-0.5]]
        """
        known = changed(self._parameters, values)
        entries = {k: matrix.at(k, values_of(known)) for k, matrix in self._entries.items()}
        return relabelled(self, **entries, parameters=known)

    def sampled(self, dt: float, method: str = "zoh") -> "Plant":
        """The plant in discrete time."""
        joint = System(self.A, np.hstack([self.B, self.E]), self.C, self.D)
        if method == "zoh":
            A, B, C, D = zero_order_hold(joint, dt)
            B, E = B[:, : self.m], B[:, self.m :]
        else:
            (A, B, C, D), E = tustin(system_of(self), dt), dt * self.E
        plant = relabelled(self, A=A, B=B, C=C, D=D, E=E, dt=dt)
        vars(plant)["_continuous"] = self
        return plant

    @cached_property
    def poles(self) -> Array:
        """The eigenvalues of A, sorted. Those of a typed A are right even where they repeat."""
        exact = self._entries["A"].exact() if self.n <= MOST_EXACT_STATES else None
        if exact is None:
            return frozen(time_base_of(self).eigenvalues(self.A), complex)
        return frozen(rational.polynomial_roots(rational.from_objects(exact).charpoly()), complex)

    def __call__(self, s: VectorLike) -> Array:
        """The p x m response at a point, or p x m x len(s) at an array of points."""
        try:
            points = np.asarray(s, dtype=complex)
        except (TypeError, ValueError):
            raise InputError(f"s is {text.quoted(s)}. Give a number or an array of them.") from None
        values = frequency_response(system_of(self), points.ravel())
        return values.reshape(self.p, self.m, *points.shape)

    def minimal(self, tol: float | None = None) -> "Plant":
        """The same response with the fewest states. What E reaches is kept too.

        Parameters
        ----------
        tol : float, optional
            As in `analyze`. Without it, a typed plant is reduced exactly.
        """
        parts = {k: v.values for k, v in self._entries.items()}
        exact = tol is None and self.n <= MOST_EXACTLY_REDUCED
        typed = {k: v.exact(nearly=True) if exact else None for k, v in self._entries.items()}
        known = {k: v for k, v in typed.items() if v is not None}
        exact = len(known) == len(parts)
        A, B, C, D, E = (known if exact else parts).values()
        no_feedthrough = np.zeros((self.p, E.shape[1]), dtype=D.dtype)
        joint = System(A, np.hstack([B, E]), C, np.hstack([D, no_feedthrough]))
        if exact:
            A, B, C, _ = realization.exact_minimal(joint)
        else:
            A, B, C, _ = realization.judged_minimal(joint, time_base_of(self), tol)
        if len(A) == self.n:
            return self
        kept: dict[str, Any] = {k: getattr(self, k) for k in ("dt", "name", "inputs", "outputs")}
        return Plant(A, B[:, : self.m], C, D, E=B[:, self.m :], **kept)

    def to_control(self, disturbances: bool = False) -> Any:
        """The plant from u to y as a ``control.StateSpace``.

        Parameters
        ----------
        disturbances : bool
            Whether d1, d2 and so on follow u as further inputs.
        """
        import control

        def labels(names: tuple[str, ...]) -> list[str] | int:
            # python-control refuses a dot in a name, and merges names that repeat.
            usable = [name.replace(".", "_") for name in names]
            return usable if usable and len(set(usable)) == len(usable) else len(usable)

        E = self.E if disturbances else self.E[:, :0]
        B, D = np.hstack([self.B, E]), np.pad(self.D, ((0, 0), (0, E.shape[1])))
        inputs = *self.inputs, *(f"d{k + 1}" for k in range(E.shape[1]))
        names = {"states": self.states, "inputs": inputs, "outputs": self.outputs}
        return control.ss(self.A, B, self.C, D, self.dt, **{k: labels(x) for k, x in names.items()})

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        sizes = map(text.count, (self.n, self.m, self.p), ("state", "input", "output"))
        time = time_base_of(self)
        # On the diagonal of a plant that is sampled fast, the first digits are all nines.
        written = dict.fromkeys("BCDE", text.number) | {"A": partial(time.number, digits=6)}
        rows = [
            (letter, text.aligned(map(written[letter], row) for row in matrix.values))
            for letter, matrix in self._entries.items()
            if matrix.values.size and max(self.n, self.m, self.p) <= LARGEST_SHOWN
        ]
        rows += [(name, str(parameter)) for name, parameter in self._parameters.items()]
        return f"{self.name or 'Plant'}: {', '.join(sizes)}, {time}", rows


PlantLike: TypeAlias = Plant | ControlSystem


def as_plant(plant: Any) -> Plant:
    """Accept a python-control system wherever a plant is taken."""
    if isinstance(plant, Plant):
        return plant
    if _is_control(plant, "TransferFunction"):
        return Plant.from_transfer(plant)
    if _is_control(plant, "StateSpace"):
        names = {f"{k}s": getattr(plant, f"{k}_labels") for k in ("state", "input", "output")}
        return Plant(plant.A, plant.B, plant.C, plant.D, dt=plant.dt or 0, **names)
    raise InputError(
        f"The plant is a {type(plant).__name__}. Give a Plant, such as Plant(A, B, C), or a "
        "python-control StateSpace or TransferFunction."
    )


def relabelled(plant: Plant, **changes: Any) -> Plant:
    """A copy with some of the constructor's arguments changed."""
    labels = ("dt", "name", "states", "inputs", "outputs", "parameters")
    return Plant(**{**plant._entries, **{key: getattr(plant, key) for key in labels}, **changes})


def channel_of(plant: Plant, source: int, target: int) -> Plant:
    """From one input to one output, with every state."""
    A, B, C, D, _ = plant._entries.values()
    B, D = (matrix.transposed().rows([source]).transposed() for matrix in (B, D))
    return Plant(A, B, C.rows([target]), D.rows([target]), dt=plant.dt)


def continuous_of(plant: Plant) -> Plant | None:
    """The continuous plant of which this one is the `sampled` form, if it is."""
    return vars(plant).get("_continuous")


def system_of(plant: Plant) -> System:
    return System(plant.A, plant.B, plant.C, plant.D)


def time_base_of(plant: Plant) -> TimeBase:
    return plant._time


def in_time_base(plant: Plant, time: TimeBase) -> Plant:
    other = relabelled(plant, dt=time.dt)
    object.__setattr__(other, "_time", time)
    return other


def entries_of(plant: Plant) -> dict[str, Any]:
    """The `Entries` of A to E, which `Plant` takes as arguments."""
    return plant._entries


def typed_system(plant: Plant, nearly: bool = False) -> System | None:
    """A, B, C, D as fractions, if they were typed, or with `nearly` are a few roundings off."""
    if plant.n > MOST_EXACT_STATES:
        return None
    known = []
    for letter in "ABCD":
        if (matrix := plant._entries[letter].exact(nearly)) is None:
            return None
        known.append(matrix)
    return System(*known)


def _is_control(value: object, kind: str) -> TypeGuard[Any]:
    # If python-control was never imported, nothing can be one of its systems.
    return "control" in sys.modules and isinstance(value, getattr(sys.modules["control"], kind))
