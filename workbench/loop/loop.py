"""`Loop`: a controller closed around a plant."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from .. import text
from ..errors import InputError, Unsolvable
from ..linalg import rational
from ..linalg.arrays import Array, MatrixLike, VectorLike, frozen
from ..linalg.scaling import Units, balance
from ..linalg.system import System
from ..model.connect import series
from ..model.plant import (
    Plant,
    PlantLike,
    as_plant,
    entries_of,
    system_of,
    time_base_of,
    typed_system,
)
from .controller import (
    Controller,
    Measures,
    as_measured,
    closed,
    measured_names,
    measured_system,
    numbered,
)
from .margins import Margins
from .measurement import FEW_STATES, Measurement, solve_exactly, well_posed
from .simulation import Run, Signal, simulate

Source = Literal["v", "d", "noise"]
Target = Literal["y", "u", "x"]
Place = Literal["input", "output"]

ILL_POSED = "With this plant's D the loop is not well posed: u cannot be solved for."


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Loop(text.Tabulated):
    """A controller closed around a plant. Every design has one, as ``design.loop``.

    Parameters
    ----------
    plant : Plant or control system
    controller : Plant or control system
        Its inputs are the command v, then what is measured, then d if it reads d. Its output is u,
        and the loop adds no minus sign. So u = Fx + Gv has no states and D = [G F], and u = C (r -
        y) is [C, -C]. Its last inputs are the disturbances if they are named d1, d2 and so on.
    measures : "output", "state" or "sensors"
        What the controller reads. The sensors read y, unless the plant has `sensors` of its own.

    Attributes
    ----------
    plant : Plant

    Examples
    --------
    >>> loop = Loop(Plant(0, 1), Plant([], [], [], [[2, -2]]))  # u = 2 (v - y)
    >>> loop.poles.real.tolist(), loop.stable, loop.channel("v", "y")(0).real.tolist()
    ([-2.0], True, [[1.0]])
    """

    plant: Plant
    _controller: Controller
    _units: Units | None

    def __init__(
        self, plant: PlantLike, controller: PlantLike, measures: Measures = "output"
    ) -> None:
        plant = as_plant(plant)
        self._close(plant, _read_controller(as_plant(controller), plant, measures), None)

    def _close(self, plant: Plant, controller: Controller, units: Units | None) -> None:
        if not well_posed(controller, as_measured(controller, plant).D):
            raise Unsolvable(ILL_POSED)
        for name, value in (("plant", plant), ("_controller", controller), ("_units", units)):
            object.__setattr__(self, name, value)

    @property
    def measures(self) -> Measures:
        """``"state"``, ``"output"`` or ``"sensors"``."""
        return self._controller.measures

    @cached_property
    def controller(self) -> Plant:
        """From [v; what is measured; d, where it is measured] to u."""
        own, plant = self._controller, self.plant
        (A, B, C, D), first = own.system, len(own.references)
        if own.exact_gain is not None:
            D = D.astype(object)
            D[:, first : first + own.exact_gain.shape[1]] = own.exact_gain
        inputs = *own.references, *self._measured, *numbered("d", own.disturbances)
        return Plant(A, B, C, D, dt=plant.dt, inputs=inputs, outputs=plant.inputs)

    @property
    def poles(self) -> Array:
        """The closed-loop poles, sorted. In a small loop, sensitive ones are found exactly."""
        return self._measurement.poles

    @property
    def stable(self) -> bool:
        """Whether every pole is stable by more than rounding, the hidden ones too."""
        return self._measurement.stable

    def channel(self, source: Source, target: Target) -> Plant:
        """The closed loop from one signal to another. Its states are the plant's, then the rest.

        Parameters
        ----------
        source : "v", "d" or "noise"
            Noise is added to what the controller measures. With ``"v"``, the result also has an E,
            through which d enters.
        target : "y", "u" or "x"
        """
        plant, references = self.plant, self._controller.references
        sources = {"v": references, "d": numbered("d", plant.E.shape[1]), "noise": self._measured}
        targets = {"y": plant.outputs, "u": plant.inputs, "x": plant.states}
        _require_among("source", source, tuple(sources))
        _require_among("target", target, tuple(targets))
        whole = self._whole(noise=source == "noise", exact=True)
        A, B, C, D = _selected(self, whole, source, (target,))
        E = _selected(self, whole, "d", ()).B if source == "v" else None
        states = *plant.states, *numbered("c", len(A) - plant.n)
        inputs, outputs = sources[source], targets[target]
        return Plant(A, B, C, D, E=E, dt=plant.dt, states=states, inputs=inputs, outputs=outputs)

    def gain(self, at: Place = "input") -> Plant:
        """The loop gain L, for negative feedback: the loop is closed by I + L.

        Parameters
        ----------
        at : "input" or "output"
            Where the loop is broken: at u, or at what the controller measures.
        """
        _require_among("at", at, get_args(Place))
        L, names = self._broken(at)
        return Plant(*L, dt=self.plant.dt, inputs=names, outputs=names)

    def margins(self, at: Place = "input") -> Margins:
        """The sensitivity peak and the disk, gain, phase and delay margins.

        Parameters
        ----------
        at : "input" or "output"
            Where the loop is broken: at u, or at what the controller measures.
        """
        _require_among("at", at, get_args(Place))
        return self._input_margins if at == "input" else self._output_margins

    def simulate(
        self,
        t: VectorLike,
        v: Signal = 0,
        d: Signal = 0,
        x0: VectorLike = 0,
        limits: MatrixLike | None = None,
        noise: VectorLike = 0,
        sample_time: float | None = None,
        seed: int = 0,
    ) -> Run:
        """Run the loop with what a real one has: actuator limits, sensor noise and sampling.

        A controller with states does not wind up. A run that diverges has `diverged` set, says so
        in its `notes`, and returns what it has.

        Parameters
        ----------
        t : array_like or number
            The final time, or an array of rising times.
        v, d : number, array_like or callable
            The references and the disturbances. A number, or one for each signal, is a step. A row
            for each signal gives its values at `t`, which are joined by lines. A function is called
            with a time.
        x0 : array_like
            The plant's state at the start.
        limits : array_like, optional
            ``(low, high)`` for each input, or for all. One number, such as 2, means ``(-2, 2)``.
            None leaves a side free.
        noise : number or array_like
            The standard deviation of the noise on each signal that the controller measures. It is
            drawn anew at each sample, or for a continuous controller at each time in `t`.
        sample_time : float, optional
            Run a continuous controller at this interval, by Tustin's rule, and hold its output in
            between. The result's `controller` is that sampled one.
        seed : int
            The same seed gives the same noise.
        """
        return simulate(
            self.plant,
            self._controller,
            t,
            v=v,
            d=d,
            x0=x0,
            limits=limits,
            noise=noise,
            sample_time=sample_time,
            seed=seed,
        )

    @property
    def _measured(self) -> tuple[str, ...]:
        return measured_names(self._controller, self.plant)

    def _broken(self, at: Place) -> tuple[System, tuple[str, ...]]:
        """The loop gain, and the names of its signals."""
        plant, back = self.plant, self._controller.feedback
        back = back._replace(C=0.0 - back.C, D=0.0 - back.D)
        forward = measured_system(self._controller, plant)
        if at == "input":
            return series(back, forward), plant.inputs
        return series(forward, back), self._measured

    @cached_property
    def _input_margins(self) -> Margins:
        return Margins(*self._broken("input"), time_base_of(self.plant), self.poles, self.stable)

    @cached_property
    def _output_margins(self) -> Margins:
        return Margins(*self._broken("output"), time_base_of(self.plant), self.poles, self.stable)

    @cached_property
    def _measurement(self) -> Measurement:
        plant = self.plant
        units = self._units or balance(system_of(plant), time_base_of(plant).shift(plant.A)).mild()
        return Measurement(plant, self._controller, units)

    def _whole(self, noise: bool, exact: bool) -> System:
        """With `exact`, in fractions where the plant was typed and the gain is exact."""
        plant, own = self.plant, self._controller
        measurement = self._measurement
        if noise:
            measurement = Measurement(plant, own, measurement.units, noise)
        floats = measurement.unscaled
        typed = typed_system(plant) if exact and own.exact_gain is not None else None
        if typed is None or own.exact_gain is None:
            return floats
        seen = as_measured(own, plant)
        if (sensed := typed if seen is plant else typed_system(seen)) is None:
            return floats
        G, _, L = own.columns(own.system.D)
        fractions = System(*map(rational.literal, own.system))
        gains = np.hstack([rational.literal(G), own.exact_gain, rational.literal(L)])
        E = entries_of(plant)["E"].exact()
        plain = E is not None and np.array_equal(G, np.eye(len(G))) and not L.any()
        whole = closed(
            typed,
            rational.literal(plant.E) if E is None else E,
            replace(own, system=fractions._replace(D=gains)),
            solve_exactly,
            noise,
            sensed,
        )
        # A computed G stays in floats. As fractions it would be taken for typed numbers.
        return whole if plain else whole._replace(B=floats.B, D=floats.D)

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        order = text.count(self._controller.system.n, "state")
        return f"Loop around {self.plant.name or 'a plant'}", [
            ("controller", f"{order}, measures the {self.measures}"),
            ("poles", time_base_of(self.plant).marked_roots(self.poles, 6)),
            ("stable", "yes" if self.stable else "no"),
        ]


def loop_around(plant: Plant, controller: Controller, units: Units | None = None) -> Loop:
    """For a controller that is known to fit. It is measured in `units`, or in balanced ones."""
    loop = Loop.__new__(Loop)
    loop._close(plant, controller, units)
    return loop


def controller_of(loop: Loop) -> Controller:
    return loop._controller


def measurement_of(loop: Loop) -> Measurement:
    return loop._measurement


def signals_of(loop: Loop, source: Source, *targets: Target) -> System:
    """`Loop.channel` in bare floats, to several targets at once."""
    return _selected(loop, loop._whole(noise=source == "noise", exact=False), source, targets)


def state_gain(loop: Loop) -> Array:
    """The gain from the plant's states to u. Output feedback comes to one too."""
    return frozen(signals_of(loop, "v", "u").C[:, : loop.plant.n])


def _selected(loop: Loop, whole: System, source: Source, targets: tuple[Target, ...]) -> System:
    plant, first = loop.plant, len(loop._controller.references)
    last = first + plant.E.shape[1]
    columns = {"v": slice(first), "d": slice(first, last), "noise": slice(last, None)}[source]
    A, B, C, D = whole
    outputs = np.hstack([C, D[:, columns]])
    rows = {"y": outputs[: plant.p], "u": outputs[plant.p :]}
    if "x" in targets:
        rows["x"] = np.eye(plant.n, outputs.shape[1], dtype=int)
    chosen = np.vstack([outputs[:0], *(rows[target] for target in targets)])
    return System(A, B[:, columns], chosen[:, : len(A)], chosen[:, len(A) :])


def _require_among(name: str, value: object, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} is {text.quoted(value)}. Choose from: {', '.join(choices)}.")


def _read_controller(given: Plant, plant: Plant, measures: Measures) -> Controller:
    _require_among("measures", measures, get_args(Measures))
    if given.n and not time_base_of(given).fits(time_base_of(plant)):
        raise InputError(
            f"The plant has dt = {plant.dt} and the controller has dt = {given.dt}. Give both the "
            "same."
        )
    measured, noun = (plant.n, "state") if measures == "state" else (plant.p, "output")
    if measures == "sensors" and plant.sensors is not None:
        measured, noun = len(plant.sensors), "sensor"
    names = numbered("d", plant.E.shape[1])
    disturbances = len(names) if names and given.inputs[-len(names) :] == names else 0
    references = given.m - measured - disturbances
    if given.p != plant.m or references < 0:
        raise InputError(
            f"The controller has {text.count(given.m, 'input')} and "
            f"{text.count(given.p, 'output')}. It needs {text.count(plant.m, 'output')}, for u, "
            f"and inputs for the references and then for {text.count(measured, noun)}."
        )
    controller = Controller(system_of(given), measures, numbered("v", references), disturbances)
    gains = entries_of(given)["D"].exact() if not given.n and plant.n <= FEW_STATES else None
    if gains is None:
        return controller
    return replace(controller, exact_gain=controller.columns(gains).measured)
