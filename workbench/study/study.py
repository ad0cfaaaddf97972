"""`Study`: a plant and every choice made about it."""

import json
import math
import os
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from .. import text
from ..design.method import FreePoles, Problem
from ..design.registry import METHODS
from ..design.result import Design
from ..design.round_poles import LARGEST_RESHAPED, faster
from ..design.trial import Trial, interchangeable, try_design
from ..errors import InputError, Unsolvable, WorkbenchError, WorkbenchWarning
from ..examples import GALLERY, example
from ..files.documents import is_notebook, scripts_of_notebook
from ..files.load import read_bytes
from ..files.own_code import rebuilt_study
from ..geometry.structure import Structure, pick_zeros
from ..linalg.arrays import Array, MatrixLike, Number, VectorLike
from ..linalg.rank import as_tolerance
from ..linalg.spectrum import match, without
from ..loop.loop import controller_of
from ..model.entries import read_entry, read_matrix
from ..model.parameters import Parameter
from ..model.plant import Plant, PlantLike, as_plant, in_time_base, time_base_of
from ..model.poles import paired, read_points
from ..model.region import Region, as_region
from ..model.time_base import Unshifted
from . import chosen_poles, export, figures, record
from .carrying import nominal_beside, with_carried_poles
from .choices import NO_CHOICES, Choices, SavedDesign
from .observing import OBSERVER, Estimated, Observed, Sensed, forgotten, read_settings, settings_in
from .record import Contents
from .sheet import Sheet
from .simulation import Simulation
from .snapshot import Snapshot
from .solution import Analyzed, Posed, Solved, reused

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

MOST_SPEED = 1e4


class _Steps(NamedTuple):
    """`present` is of the plant in the loop. `solved` is for the nominal one, if there is one."""

    present: Analyzed
    observed: Observed

    @property
    def solved(self) -> Solved:
        return self.observed.solved


@dataclass(frozen=True, eq=False, repr=False)
class Study(text.Tabulated):
    """What a `Workbench` shows. Each ``with_`` method returns a new study.

    Attributes
    ----------
    plant : Plant
        The last plant whose cells were all numbers.
    method : str
        The name of the design function, such as ``"reduce_order"``.
    region : Region
    tol : float or None
        As in `analyze`.
    notes : str
        The user's own.
    nominal : Plant or None
        While the controller is frozen, the plant that it is designed for.
    pinned : Study or None
        Another study, which is kept beside this one to compare with.
    """

    plant: Plant
    sheet: Sheet
    method: str = "reduce_order"
    region: Region = field(default_factory=Region)
    tol: float | None = None
    lesson: str = ""
    notes: str = ""
    nominal: Plant | None = None
    pinned: "Study | None" = None
    simulation: Simulation = field(default_factory=Simulation)
    # For each method that has been visited.
    _choices: Mapping[str, Choices] = field(default_factory=dict)
    _steps: _Steps = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        # `replace` hands on the steps of the study before, and those that still hold are kept.
        before = self._steps
        solved = [before.solved] if before else []
        known = [before.present, before.solved.posed.analyzed] if before else []
        present = reused(Analyzed(self.plant, self.region, self.tol), *known)
        nominal = reused(replace(present, plant=self.nominal or self.plant), present, *known)
        posed = Posed(nominal, METHODS[self.method], self._own.options)
        posed = reused(posed, *(step.posed for step in solved))
        own = self._choices.get(OBSERVER, NO_CHOICES)
        observed = [before.observed] if before else []
        sensed = reused(Sensed(nominal, own.options), *(x.estimated.sensed for x in observed))
        estimated = reused(Estimated(sensed, own), *(x.estimated for x in observed))
        last = Observed(reused(Solved(posed, self._own), *solved), estimated)
        object.__setattr__(self, "_steps", _Steps(present, reused(last, *observed)))

    @classmethod
    def of(cls, plant: PlantLike | str) -> "Study":
        """Start from a plant, or from the name of an example.

        Parameters
        ----------
        plant : Plant, control system or str
        """
        plant = example(plant) if isinstance(plant, str) else as_plant(plant)
        for entry in GALLERY.values():
            if entry.title == plant.name and example(entry.key) is plant:
                own = {entry.method: Choices(entry.options)} if entry.options else {}
                return cls(plant, Sheet.of(plant), entry.method, lesson=entry.lesson, _choices=own)
        return cls(plant, Sheet.of(plant))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Study":
        """Open what `save` wrote to `path`, or an exported script or notebook, which is not run.

        A damaged file, or a newer format, is refused.
        """
        study = study_in(content := read_bytes(path)) or read_study(content)
        if re.search(rb'"unsent"\s*:', content) and json.loads(content).get("unsent"):
            warnings.warn(record.UNSENT, WorkbenchWarning, stacklevel=2)
        return study

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "Study":
        """Undo `to_dict`, whose result is `saved`."""
        try:
            contents = record.contents_of(saved)
            study = _as_first_released(contents) if saved["version"] == 1 else _study_of(contents)
            _ = study.design, study.pinned and study.pinned.design
        except InputError:
            raise
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(f"The study is damaged: {cause}. Open another copy.") from None
        return study

    def to_dict(self) -> dict[str, Any]:
        """The plant as typed, every choice and the gains, as plain data with a format version."""
        return record.to_record(self._contents)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the study to `path` as JSON. An old file is replaced whole or not at all."""
        record.write_atomically(path, f"{record.as_json(self.to_dict())}\n".encode())

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write for another program. `path` ends in .py, .ipynb, .m, .mat, .tex, .html or .json."""
        record.write_atomically(path, exported(self, Path(path).suffix.lower()))

    def figure(
        self,
        name: str,
        *,
        input: str | int | None = None,
        output: str | int | None = None,
        zero: complex | None = None,
        sign: int | None = None,
        close_up: bool | None = None,
        states: Sequence[str | int] | None = None,
    ) -> "Figure":
        """One of the screen's figures, as a plotly figure.

        Parameters
        ----------
        name : str
            "Frequency", "Time", "Nyquist", "Root locus", "Zero blocking", "Pole map", "Space",
            "Limits" or "Residuals".
        input, output : str or int, optional
            A signal's name, or its number from 1. Frequency and Time start at the first of each,
            and take a disturbance too, such as ``"d1"``. Given neither, the root locus of a square
            plant closes every channel.
        zero : number, optional
            Near the zero to block. By default the rightmost.
        sign : -1 or 1, optional
            The root locus is of u = sign k y. By default -1.
        close_up : bool, optional
            Whether the root locus keeps near z = 1. By default it does if the poles crowd there.
        states : list of str or int, optional
            The two or three that Space projects on. By default the first. For Time, the one state
            whose estimate is drawn.
        """
        asked = figures.Request(input, output, zero, sign, close_up, states)
        pinned = snapshot_of(self.pinned) if self.pinned else None
        subject = figures.Subject(snapshot_of(self), pinned, self.options, self.tol)
        return figures.figure(subject, name, asked)

    def with_notes(self, notes: str) -> "Study":
        """Replace the `notes`."""
        return replace(self, notes=str(notes))

    def with_simulation(self, **settings: Any) -> "Study":
        """Change what the Time tab runs.

        Parameters
        ----------
        **settings
            ``limits``, ``noise``, ``x0``, ``sample_time`` and ``seed`` as in `Loop.simulate`.
            ``step`` is the step's size, ``d`` a constant disturbance that acts along with it, and
            ``duration`` how long it is drawn. None resets one.
        """
        return replace(self, simulation=self.simulation.changed(settings, self.plant))

    def with_pinned(self, study: "Study | None") -> "Study":
        """Keep `study`, often this one, to compare with. None lets it go."""
        if study is not None and not isinstance(study, Study):
            raise InputError(f"study is {text.quoted(study)}. Give a Study, or None.")
        return replace(self, pinned=study and replace(study, pinned=None))

    @property
    def structure(self) -> Structure:
        """What `analyze` finds."""
        return self._steps.present.structure

    @cached_property
    def trial(self) -> Trial | None:
        """While the controller is frozen, what it does to `plant`: see `try_design`."""
        if self.nominal is None or self.design is None:
            return None
        try:
            return try_design(self.design, self.plant)
        except Unsolvable:
            return None

    @property
    def options(self) -> dict[str, Any]:
        """The method's own arguments, such as ``cancel``."""
        return self._steps.solved.posed.options

    @property
    def poles(self) -> dict[str, Array]:
        """The free poles, by group, such as ``"visible"``, ``"hidden"`` and ``"observer"``."""
        return self._steps.solved.poles | self._steps.observed.poles

    @property
    def design(self) -> Design | None:
        """The method's result. With a `failure` it is the nearest design, or None."""
        outcome = self._steps.observed.outcome
        return None if isinstance(outcome, WorkbenchError) else outcome

    @property
    def failure(self) -> WorkbenchError | None:
        """Why the method cannot do what is asked, if it cannot."""
        for outcome in (self._steps.observed.outcome, self._steps.solved.outcome):
            if isinstance(outcome, WorkbenchError):
                return outcome
        problem = problem_of(self)
        return problem.obstacle if problem else None

    @property
    def observer(self) -> dict[str, Any] | None:
        """The settings of `with_observer`, or None if the state itself is fed back."""
        return settings_in(self._choices.get(OBSERVER, NO_CHOICES).options)

    def with_observer(
        self,
        on: bool = True,
        *,
        reduced: bool = False,
        unknown_inputs: bool = False,
        process_noise: MatrixLike | None = None,
        sensor_noise: MatrixLike | None = None,
    ) -> "Study":
        """Let every method that feeds back the state read only the sensors, through an observer.

        Its free poles are the group ``"observer"``.

        Parameters
        ----------
        on : bool
            False goes back to the whole state.
        reduced, unknown_inputs, process_noise, sensor_noise
            As in `observer`.
        """
        given = read_settings(self.plant, reduced, unknown_inputs, process_noise, sensor_noise)
        own = self._choices.get(OBSERVER, NO_CHOICES)
        if not on:
            return self._observing(replace(own, options={**own.options, "on": False}))
        if settings_in({**own.options, "on": True}) != given:
            own = replace(forgotten(own), near=None, saved=None)
        return self._observing(replace(own, options={**given, "on": True}))

    def with_cell(self, matrix: str, row: int, column: int, value: Number) -> "Study":
        """Change one entry. One that is not a number is kept, and leaves `plant` as it was.

        Parameters
        ----------
        matrix : str
            ``"A"`` to ``"E"``, or ``"M"`` or ``"N"`` for the sensors, which read Mx + Nu.
        row, column : int
            Counted from 1, as on the screen. The plant grows to hold them.
        value : number or str
        """
        return with_sheet(self, self.sheet.written(matrix, row - 1, column - 1, [[str(value)]]))

    def with_parameters(self, /, **values: Number | Parameter) -> "Study":
        """Change parameters. One that makes an entry undefined leaves `plant` as it was.

        Parameters
        ----------
        **values
            A number or a `Parameter` for each name that changes.
        """
        return with_sheet(self, self.sheet.at(values))

    def with_sampling(self, dt: float | None, method: Literal["zoh", "tustin"] = "zoh") -> "Study":
        """Sample the plant, while the cells keep its continuous matrices.

        Poles keep their place in the s plane, and a frozen controller without states its gains.

        Parameters
        ----------
        dt : float or None
            The sample time. None goes back to continuous time.
        method : "zoh" or "tustin"
            As in `Plant.sampled`.
        """
        if self.sheet.dt:
            raise InputError("These matrices are discrete already. Start from a continuous plant.")
        sheet = self.sheet.unsampled() if dt is None else self.sheet.sampled(method, dt)
        return with_sheet(self, sheet)

    def with_frozen(self, on: bool = True) -> "Study":
        """Keep designing for the plant as it is now, while edits change the one in the loop.

        Parameters
        ----------
        on : bool
            False lets the design follow the plant again. So does a change of its sizes.
        """
        if on:
            return self if self.nominal else replace(self, nominal=self.plant)
        return self._carried_to(replace(self, nominal=None)) if self.nominal else self

    def with_poles(self, group: str, poles: VectorLike) -> "Study":
        """Place one group of poles.

        Parameters
        ----------
        group : str
            A key of `poles`.
        poles : array_like
            As many as the group has.
        """
        free, points = group_named(self, group), read_points(poles, "poles")
        if len(points) != free.count:
            raise InputError(f"Give {text.count(free.count, f'{group} pole')}, not {len(points)}.")
        exact = paired(points, "poles")
        in_order = exact[match(points, exact)]
        if free in self._steps.observed.free_groups:
            return self._observing(self._steps.observed.placing(in_order))
        chosen = {**self._kept_poles, group: in_order}
        own = replace(self._own, poles=chosen, near=self._gain, saved=None, unplaced=False)
        return self._holding_observer()._choosing(self.method, own)

    def with_gains(self, **gains: MatrixLike) -> "Study":
        """Use these gains, which are checked, in place of those that the method would find.

        They hold until the plant, a pole or an option changes.

        Parameters
        ----------
        **gains
            By their names in the design's `matrices`, such as ``F``.
        """
        design, problem = self.design, problem_of(self)
        if design is None or problem is None or self.failure or not problem.restore:
            raise InputError(
                f"There is no design whose gains could be replaced. {self.failure or ''}".strip()
            )
        matrices = dict(design.matrices)
        for name, given in gains.items():
            if name not in matrices:
                raise InputError(f"The design has no {name}. Choose from: {', '.join(matrices)}.")
            found, wanted = read_matrix(name, given).entries.values, matrices[name].shape
            if found.shape != wanted:
                shapes = (" x ".join(map(str, x)) for x in (found.shape, wanted))
                raise InputError("{} is {}. It must be {}.".format(name, *shapes))
            matrices[name] = found
        solved, study = self._steps.solved, self
        if self._steps.observed.applies and (held := self._steps.observed.held).saved:
            own = {name: matrices.pop(name) for name in held.saved.matrices}
            study = self._observing(replace(held, saved=replace(held.saved, matrices=own)))
        saved = SavedDesign(solved.poles, matrices)
        return study._choosing(self.method, replace(self._own, saved=saved))

    def with_speed(self, speed: float) -> "Study":
        """Move all the free poles at once.

        Each is made faster or slower alike. But a group of more than ten that you have not placed
        follows the optimal regulator with less or more weight on effort, which keeps its margins.

        Parameters
        ----------
        speed : float
            A new study has 1. Going from 1 to 2 doubles every pole in the s plane.
        """
        speed = read_entry(speed, "The speed").value
        if not 1 / MOST_SPEED <= speed <= MOST_SPEED:
            raise InputError(
                f"The speed is {text.number(speed)}. Give a factor from {1 / MOST_SPEED:g} to "
                f"{MOST_SPEED:g}."
            )
        if not any(free.count for free in free_groups(self)):
            raise InputError(f"{METHODS[self.method].title} leaves no pole free to speed up.")
        time, factor = time_base_of(designed_for(self).plant), speed / self._own.speed
        chosen = {name: faster(x, time, factor) for name, x in self._kept_poles.items()}
        near = self._gain_with(chosen)
        own = replace(self._own, poles=chosen, near=near, saved=None, speed=speed, unplaced=False)
        study, observed = self._choosing(self.method, own), self._steps.observed
        for poles in observed.poles.values():
            study = study._observing(observed.placing(faster(poles, time, factor)))
        return study

    @property
    def speed(self) -> float:
        """As `with_speed` last set it."""
        return self._own.speed

    def with_method(self, method: str | None = None, **options: Any) -> "Study":
        """Choose the design method, or its options.

        Each method keeps its own poles and options. A first visit starts from the poles in view,
        unless those are still the defaults.

        Parameters
        ----------
        method : str, optional
            By default the present one.
        **options
            Such as ``cancel="all"``.
        """
        method = self.method if method is None else method
        if method not in METHODS:
            raise InputError(f"method is {text.quoted(method)}. Choose from {', '.join(METHODS)}.")
        for name in options.keys() - METHODS[method].defaults.keys():
            raise InputError(f"{method} has no option {name}.")
        study = with_choice(self, method, options)
        problem_of(study)
        return study

    def with_region(self, region: Region | None) -> "Study":
        """Choose the good part of the plane.

        Parameters
        ----------
        region : Region or None
        """
        unsaved = {name: replace(own, saved=None) for name, own in self._choices.items()}
        return replace(self, region=as_region(region), _choices=unsaved)

    def with_tol(self, tol: float | None) -> "Study":
        """Judge the plant at another tolerance.

        Parameters
        ----------
        tol : float or None
        """
        return self._carried_to(replace(self, tol=None if tol is None else as_tolerance(tol)))

    def __getstate__(self) -> dict[str, Any]:
        # Results are quick to find again, and not all of them can be pickled.
        return {x.name: getattr(self, x.name) for x in fields(self) if x.name != "_steps"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Study.__init__(self, **state)

    @property
    def _own(self) -> Choices:
        return self._choices.get(self.method, NO_CHOICES)

    @property
    def _gain(self) -> Array | None:
        design = self._steps.solved.design
        return design.matrices.get("F") if design else None

    def _gain_with(self, chosen: Mapping[str, Array]) -> Array | None:
        """The F to go on from, unless a group keeps its default poles, which bring their own."""
        groups = self._steps.solved.posed.free_groups
        return self._gain if all(x.name in chosen for x in groups if x.count) else None

    @property
    def _kept_poles(self) -> dict[str, Array]:
        """Poles on the screen count as chosen, unless they move with the plant: a large plant's
        own, and the defaults of a method that `retunes`.
        """
        solved, most = self._steps.solved, math.inf
        if isinstance(problem := solved.posed.problem, Problem) and problem.suggest:
            most = 0 if problem.retunes else LARGEST_RESHAPED
        shown = {k: v for k, v in solved.poles.items() if 0 < len(v) <= most}
        longer = {k: v for k, v in self._own.poles.items() if len(v) >= len(shown.get(k, ()))}
        return {**shown, **longer}

    @property
    def _contents(self) -> Contents:
        own = replace(self._own, saved=self._steps.solved.to_save)
        shared = {name: getattr(self, name) for name in record.SHARED_FIELDS}
        pinned = self.pinned._contents if self.pinned else None
        choices = {**self._holding_observer()._choices, self.method: own}
        return Contents(**shared, choices=choices, pinned=pinned)

    def _choosing(self, method: str, choices: Choices) -> "Study":
        return replace(self, method=method, _choices={**self._choices, method: choices})

    def _observing(self, choices: Choices) -> "Study":
        return replace(self, _choices={**self._choices, OBSERVER: choices})

    def _holding_observer(self) -> "Study":
        observed = self._steps.observed
        return self._observing(observed.held) if observed.applies else self

    def _carried_to(self, study: "Study") -> "Study":
        """Every method's choices, as far as they fit the other study's plant."""
        sizes = {(x.n, x.m, x.p, len(x.sensor_names)) for x in (self.plant, study.plant)}
        same_sizes = len(sizes) == 1

        def carried(name: str, own: Choices) -> Choices:
            options, cancel = own.options, own.options.get("cancel", "")
            if not same_sizes and name in METHODS:
                options = METHODS[name].resized(options, study.plant)
            if not isinstance(cancel, str):
                before, after = designed_for(self), designed_for(study)
                zeros = chosen_poles.followed(pick_zeros(before, cancel, "cancel"), before, after)
                options = {**options, "cancel": zeros}
            own = replace(own, options=options, near=own.near if same_sizes else None, saved=None)
            return with_carried_poles(own, self.plant, study.plant)

        kept, near = self._kept_poles, self._own.near
        if self.options.get("prefer", "conditioning") != "conditioning":
            near = self._gain_with(kept) if same_sizes else None
        own = replace(self._own.keeping(kept), near=near)
        choices = {**self._choices, self.method: own}
        if self._steps.observed.applies:
            choices[OBSERVER] = self._steps.observed.carried
        return replace(study, _choices={name: carried(name, own) for name, own in choices.items()})

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        rows = [("method", self.method), *((k, str(v)) for k, v in self.options.items())]
        time = time_base_of(self.plant)
        rows += [(f"{name} poles", time.roots(poles)) for name, poles in self.poles.items()]
        rows += [(name, str(parameter)) for name, parameter in self.plant.parameters.items()]
        if self.observer:
            chosen = [f"{k} = {x}" for k, x in self.observer.items() if x not in (None, False)]
            rows.append(("observer", ", ".join(chosen) or "full order"))
        if self.nominal:
            rows.append(("controller", "frozen"))
        rows += [("region", str(self.region)), *(("fault", f) for f in self.sheet.faults.values())]
        return f"Study of {self.plant.name or 'a plant'}", rows


def study_in(content: bytes) -> Study | None:
    """That of a saved study, of an exported script or notebook, or of Copy as code.

    Any other file has none, and may hold a plant.
    """
    source = content.decode("utf-8-sig", errors="replace")
    is_json = source.lstrip().startswith("{") and not is_notebook(source)
    if is_json:
        return read_study(content) if record.FORMAT in source else None
    if "wb.Study." not in source:
        return None
    if is_notebook(source):
        source = scripts_of_notebook(source)[0].source
    study: Study | None = rebuilt_study(source, Study)
    return study


def read_study(content: bytes) -> Study:
    try:
        saved = json.loads(content)
    except (ValueError, RecursionError):
        raise InputError("The study is damaged: it is not whole JSON. Open another copy.") from None
    return Study.from_dict(saved)


def with_sheet(study: Study, sheet: Sheet) -> Study:
    if sheet == study.sheet:
        return study
    if sheet.faults:
        return replace(study, sheet=sheet)
    plant = sheet.plant()
    if study.nominal and interchangeable(study.nominal, plant):
        return replace(study, sheet=sheet, plant=plant)
    if study.nominal and (nominal := nominal_beside(study.nominal, plant)):
        resampled = study._carried_to(replace(study, sheet=sheet, plant=plant, nominal=nominal))
        if kept := _with_gains_of(resampled, study.design):
            return kept
    return study._carried_to(replace(study, sheet=sheet, plant=plant, nominal=None))


def _with_gains_of(study: Study, design: Design | None) -> Study | None:
    """A gain means the same at any sample time. A controller with states does not."""
    if design is None or (controller := controller_of(design.loop)).system.n:
        return None
    saved = SavedDesign(study.poles, design.matrices, controller)
    kept = study._choosing(study.method, replace(study._own, saved=saved))
    found = kept.design and controller_of(kept.design.loop).system
    return kept if found and found.matrix.tolist() == controller.system.matrix.tolist() else None


def with_choice(study: Study, method: str, options: Mapping[str, Any], shown: bool = True) -> Study:
    """`Study.with_method`, without the work of checking the options, or of finding poles that
    were never `shown`.
    """
    keeps = shown and (has_choices(study) or (options and method == study.method))
    left = study._own.keeping(study._kept_poles) if keeps else study._own
    if method == study.method and shown:
        study = study._holding_observer()
    elif method != study.method and OBSERVER in study._choices:
        study = study._observing(forgotten(study._choices[OBSERVER]))
    study = study._choosing(study.method, left)
    own = study._choices.get(method, NO_CHOICES)
    if not own.poles and not own.saved and not left.unplaced:
        own = replace(own, poles=left.poles, other_plane=own.other_plane or left.other_plane)
    if options:
        given = {name: record.keyed(value, "_", " ") for name, value in options.items()}
        own = replace(own, options={**own.options, **given}, near=None, saved=None)
    return study._choosing(method, own)


def following(study: Study, before: Study) -> Study:
    """The same study, but with an F that goes on from that of the step before it in a drag."""
    if study.nominal or study._own.near is None or study.sheet.faults or before._gain is None:
        return study
    return study._choosing(study.method, replace(study._own, near=before._gain))


def with_design_placed(study: Study) -> Study:
    """Go on to Place poles, from the very poles and gain that the study has."""
    design, study = study._steps.solved.design, study._holding_observer()
    assert design is not None
    placing = with_choice(study, "place", {"prefer": "margin"}, shown=False)
    if OBSERVER in study._choices:
        placing = placing._observing(study._choices[OBSERVER])
    problem = placing._steps.solved.posed.problem
    fixed = problem.immovable if isinstance(problem, Problem) else np.zeros(0)
    poles = paired(without(design.poles, fixed), "poles")
    own = replace(placing._own, poles={"visible": poles}, near=design.matrices["F"], speed=1.0)
    return placing._choosing("place", replace(own, unplaced=False))


def has_choices(study: Study) -> bool:
    """Whether its poles or its gains are no longer the method's own."""
    return bool(study._own.poles or study._own.saved)


def designed_for(study: Study) -> Structure:
    return study._steps.solved.posed.analyzed.structure


def snapshot_of(study: Study) -> Snapshot:
    results = study.structure, study.design, study.trial, study.failure
    title = METHODS[study.method].title
    return Snapshot(
        *results, study.nominal is not None, title, study.notes, study.to_dict, study.simulation
    )


def exported(study: Study, suffix: str) -> bytes:
    for fault in study.sheet.faults.values():
        raise InputError(f"Mend the marked cell first. {fault}")
    return export.exported(snapshot_of(study), suffix)


def can_cancel(study: Study) -> bool:
    """Whether the user picks the zeros to cancel, and those on the screen are the design's."""
    return "cancel" in study.options and study.nominal in (None, study.plant)


def problem_of(study: Study) -> Problem | None:
    """With the observer's free and fixed poles, if one applies."""
    problem, observed = study._steps.solved.posed.problem, study._steps.observed
    if isinstance(problem, WorkbenchError):
        return None
    if not observed.applies:
        return problem
    immovable = np.concatenate([problem.immovable, observed.fixed])
    return replace(problem, free_groups=free_groups(study), immovable=immovable)


def free_groups(study: Study) -> tuple[FreePoles, ...]:
    return study._steps.solved.posed.free_groups + study._steps.observed.free_groups


def feedback_of(study: Study) -> Design | None:
    """The method's own design, before any observer, and also where the observer is refused."""
    return study._steps.solved.design


def group_named(study: Study, name: str) -> FreePoles:
    for free in free_groups(study):
        if free.name == name:
            return free
    raise InputError(f"group is {text.quoted(name)}. Choose from: {', '.join(study.poles)}.")


def _study_of(contents: Contents) -> Study:
    if contents.method not in METHODS:
        raise InputError(f"The study's method, {text.quoted(contents.method)}, is not known here.")
    shared = {name: getattr(contents, name) for name in record.SHARED_FIELDS}
    pinned = _study_of(contents.pinned) if contents.pinned else None
    return Study(**shared, pinned=pinned, _choices=contents.choices)


def _with_round_poles(study: Study) -> Study:
    """Version 1 leaves out the poles that were not moved. Its release chose round ones."""
    poles = chosen_poles.filled(study._own.poles, free_groups(study), designed_for(study))
    return study._choosing(study.method, replace(study._own, poles={**study._own.poles, **poles}))


def _as_first_released(contents: Contents) -> Study:
    """Version 1 holds no gains. Its release did not shift A, which led to another of the equally
    good F. That one is found again, and kept if it passes today's checks.
    """
    study = _with_round_poles(_study_of(contents))
    plant = study.nominal or study.plant
    if not time_base_of(plant).shift(plant.A):
        return study
    unshifted = in_time_base(plant, Unshifted(plant.dt))
    first = _with_round_poles(replace(_study_of(contents), plant=unshifted, nominal=None))
    if first.structure.dimensions != designed_for(study).dimensions:
        return study
    kept = study._choosing(study.method, replace(study._own, saved=first._steps.solved.to_save))
    return kept if kept.design and kept.design.ok else study
