"""`Study`: a plant and every choice made about it."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from .. import text
from ..design.compensation import Compensation
from ..design.defaults import LARGEST_RESHAPED
from ..design.feedback import Feedback
from ..design.method import FreePoles, Problem
from ..design.refusal import within_range
from ..design.registry import METHODS
from ..design.trial import Trial, interchangeable, try_design
from ..errors import InputError, NotFound, Unsolvable, WorkbenchError
from ..examples import GALLERY, example
from ..files.load import read_bytes
from ..geometry.structure import Structure, analyze, pick_zeros
from ..linalg.arrays import Array, frozen
from ..linalg.rank import as_tolerance
from ..linalg.spectrum import match
from ..model.plant import Plant, as_plant, time_base_of
from ..model.poles import paired, read_points
from ..model.region import Region, as_region
from . import chosen_poles, export, record
from .sheet import Sheet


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
    """

    plant: Plant
    sheet: Sheet
    method: str = "reduce_order"
    region: Region = field(default_factory=Region)
    tol: float | None = None
    lesson: str = ""
    notes: str = ""
    nominal: Plant | None = None
    # Poles and options outlive the plant and the method that they were chosen for.
    _poles: Mapping[str, Array] = field(default_factory=dict)
    _other_plane: Mapping[str, Array] = field(default_factory=dict)
    _options: Mapping[str, Any] = field(default_factory=dict)
    _near: Array | None = None

    @classmethod
    def of(cls, plant: Any) -> "Study":
        """Start from a plant, or from the name of an example.

        Parameters
        ----------
        plant : Plant, control system or str
        """
        plant = example(plant) if isinstance(plant, str) else as_plant(plant)
        for entry in GALLERY.values():
            if entry.title == plant.name and example(entry.key) is plant:
                return cls(plant, Sheet.of(plant), entry.method, lesson=entry.lesson)
        return cls(plant, Sheet.of(plant))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Study":
        """Open what `save` wrote to `path`. A damaged file, or a newer format, is refused."""
        return read_study(read_bytes(path))

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "Study":
        """Undo `to_dict`, whose result is `saved`."""
        try:
            study = cls(**record.fields_of(saved))
            _ = study.design
        except InputError:
            raise
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(f"The study is damaged: {cause}. Open another copy.") from None
        return study

    def to_dict(self) -> dict[str, Any]:
        """The plant as typed and every choice, as plain data with a format version."""
        return record.to_record(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the study to `path` as JSON. An old file is replaced whole or not at all."""
        record.write_atomically(path, f"{record.as_json(self.to_dict())}\n".encode())

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write for another program. `path` ends in .py, .ipynb, .m, .mat, .tex, .html or .json."""
        record.write_atomically(path, export.exported(self, Path(path).suffix.lower()))

    def with_notes(self, notes: str) -> "Study":
        """Replace the `notes`."""
        return self._same_design(notes=str(notes))

    @cached_property
    def structure(self) -> Structure:
        """What `analyze` finds."""
        return analyze(self.plant, region=self.region, tol=self.tol)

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
        return {k: self._options.get(k, v) for k, v in METHODS[self.method].options.items()}

    @cached_property
    def poles(self) -> dict[str, Array]:
        """The free poles, by group, such as ``"visible"`` and ``"hidden"``."""
        chosen: dict[str, Array] = {}
        for free in free_groups(self):
            others = [v for k, v in {**self._poles, **chosen}.items() if k != free.name]
            taken = np.concatenate([np.zeros(0), *others])
            fitted = chosen_poles.fitted(
                self._poles.get(free.name), free, designed_for(self), taken
            )
            chosen[free.name] = frozen(fitted, complex)
        return chosen

    @property
    def design(self) -> Feedback | Compensation | None:
        """The method's result. With a `failure` it is the nearest design, or None."""
        outcome = self._outcome
        return outcome.evidence.get("nearest") if isinstance(outcome, WorkbenchError) else outcome

    @property
    def failure(self) -> WorkbenchError | None:
        """Why the method cannot do what is asked, if it cannot."""
        if isinstance(self._outcome, WorkbenchError):
            return self._outcome
        return getattr(self._problem, "obstacle", None)

    def with_cell(self, matrix: str, row: int, column: int, value: Any) -> "Study":
        """Change one entry. One that is not a number is kept, and leaves `plant` as it was.

        Parameters
        ----------
        matrix : str
            ``"A"``, ``"B"``, ``"C"``, ``"D"`` or ``"E"``.
        row, column : int
            Counted from 1, as on the screen. The plant grows to hold them.
        value : number or str
        """
        return with_sheet(self, self.sheet.written(matrix, row - 1, column - 1, [[str(value)]]))

    def with_parameters(self, /, **values: Any) -> "Study":
        """Change parameters. One that makes an entry undefined leaves `plant` as it was.

        Parameters
        ----------
        **values
            A number or a `Parameter` for each name that changes.
        """
        return with_sheet(self, self.sheet.at(values))

    def with_frozen(self, on: bool = True) -> "Study":
        """Keep designing for the plant as it is now, while edits change the one in the loop.

        Parameters
        ----------
        on : bool
            False lets the design follow the plant again. So does a change of its sizes.
        """
        if on:
            return self if self.nominal else self._same_design(nominal=self.plant)
        return self._carried_to(replace(self, nominal=None)) if self.nominal else self

    def with_poles(self, group: str, poles: Any) -> "Study":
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
        near = self.design.F if isinstance(self.design, Feedback) else None
        return self._same_problem(_poles={**self._kept_poles, group: in_order}, _near=near)

    def with_method(self, method: str | None = None, **options: Any) -> "Study":
        """Choose the design method, or its options.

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
        for name in options.keys() - METHODS[method].options.keys():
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
        return replace(self, region=as_region(region))

    def with_tol(self, tol: float | None) -> "Study":
        """Judge the plant at another tolerance.

        Parameters
        ----------
        tol : float or None
        """
        return self._carried_to(replace(self, tol=None if tol is None else as_tolerance(tol)))

    def __getstate__(self) -> dict[str, Any]:
        # Results are quick to find again, and not all of them can be pickled.
        return {item.name: getattr(self, item.name) for item in fields(self)}

    @cached_property
    def _nominal_structure(self) -> Structure:
        return analyze(self.nominal, region=self.region, tol=self.tol)

    @cached_property
    def _problem(self) -> Problem | WorkbenchError:
        try:
            return within_range(METHODS[self.method].pose)(designed_for(self), **self.options)
        except (Unsolvable, NotFound) as error:
            return error.with_traceback(None)

    @cached_property
    def _outcome(self) -> Feedback | Compensation | WorkbenchError:
        if isinstance(self._problem, WorkbenchError):
            return self._problem
        try:
            return self._solved(self._problem)
        except (Unsolvable, NotFound) as error:
            return error.with_traceback(None)

    @within_range
    def _solved(self, problem: Problem) -> Feedback | Compensation:
        poles = {name: paired(values, name) for name, values in self.poles.items()}
        design = problem.solve(poles, self._near)
        _ = design.checks  # Some are found on first use, and must fail here if they fail.
        return design

    @property
    def _kept_poles(self) -> dict[str, Array]:
        """Poles on the screen count as chosen, except a large plant's own, which move with it."""
        shown = {k: v for k, v in self.poles.items() if 0 < len(v) <= LARGEST_RESHAPED}
        longer = {k: v for k, v in self._poles.items() if len(v) >= len(shown.get(k, ()))}
        return {**shown, **longer}

    def _same_problem(self, **changes: Any) -> "Study":
        study = replace(self, **changes)
        vars(study).update(_problem=self._problem, _nominal_structure=designed_for(self))
        if study.plant is self.plant:
            vars(study).update(structure=self.structure)
        return study

    def _same_design(self, **changes: Any) -> "Study":
        study = self._same_problem(**changes)
        vars(study).update(poles=self.poles, _outcome=self._outcome)
        return study

    def _carried_to(self, study: "Study") -> "Study":
        options, cancel = dict(self._options), self._options.get("cancel", "")
        if not isinstance(cancel, str):
            before, after = designed_for(self), designed_for(study)
            options["cancel"] = chosen_poles.followed(
                pick_zeros(before, cancel, "cancel"), before, after
            )
        same_plane = time_base_of(self.plant).name == time_base_of(study.plant).name
        same_sizes = self.plant.B.shape == study.plant.B.shape and self.plant.p == study.plant.p
        poles, other = (self._kept_poles, self._other_plane)[:: 1 if same_plane else -1]
        near = self._near if same_sizes else None
        return replace(study, _poles=poles, _other_plane=other, _options=options, _near=near)

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        rows = [("method", self.method), *((k, str(v)) for k, v in self.options.items())]
        time = time_base_of(self.plant)
        rows += [(f"{name} poles", time.roots(poles)) for name, poles in self.poles.items()]
        rows += [(name, str(parameter)) for name, parameter in self.plant.parameters.items()]
        rows += [("controller", "frozen")] * bool(self.nominal)
        rows += [("region", str(self.region)), *(("fault", f) for f in self.sheet.faults.values())]
        return f"Study of {self.plant.name or 'a plant'}", rows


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
        return study._same_design(sheet=sheet)
    plant = sheet.plant()
    if study.nominal and interchangeable(study.nominal, plant):
        return study._same_design(sheet=sheet, plant=plant)
    return study._carried_to(replace(study, sheet=sheet, plant=plant, nominal=None))


def with_choice(study: Study, method: str, options: Mapping[str, Any], shown: bool = True) -> Study:
    """`Study.with_method`, without the work of checking the options, or of finding poles that
    were never `shown`.
    """
    merged, kept = {**study._options, **options}, study._kept_poles if shown else study._poles
    chosen = replace(study, method=method, _options=merged, _poles=kept, _near=None)
    known = vars(study).keys() & {"structure", "_nominal_structure"}
    vars(chosen).update({name: vars(study)[name] for name in known})
    return chosen


def designed_for(study: Study) -> Structure:
    return study.structure if study.nominal is None else study._nominal_structure


def can_cancel(study: Study) -> bool:
    """Whether the user picks the zeros to cancel, and those on the screen are the design's."""
    return "cancel" in study.options and study.nominal in (None, study.plant)


def problem_of(study: Study) -> Problem | None:
    return None if isinstance(study._problem, WorkbenchError) else study._problem


def free_groups(study: Study) -> tuple[FreePoles, ...]:
    problem = problem_of(study)
    return problem.free_groups if problem else ()


def group_named(study: Study, name: str) -> FreePoles:
    for free in free_groups(study):
        if free.name == name:
            return free
    raise InputError(f"group is {text.quoted(name)}. Choose from: {', '.join(study.poles)}.")
