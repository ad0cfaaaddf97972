"""The screen's figures, for scripts and for the report."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import text
from ..charts.style import Figure, to_plotly
from ..design.detect_faults.result import FaultDetector
from ..design.q_design.family import family_of
from ..design.q_design.result import QDesign
from ..design.regulate.result import Regulation, servo_of
from ..design.trial import try_design
from ..errors import InputError
from ..geometry.nesting import Nesting
from ..geometry.structure import Structure, analyze
from ..loop.controller import numbered
from ..loop.loop import ILL_POSED
from ..model.entries import is_list
from ..model.plant import channel_of
from ..plots.blocking import blocked_motion, blocking_figure
from ..plots.estimate import has_estimate
from ..plots.loops import without_observer
from ..plots.nesting import laid_out, nesting_figure
from ..plots.nyquist import loci_of, nyquist, nyquist_figure
from ..plots.pole_map import pole_map_figure
from ..plots.residuals import fault_times, residuals_figure
from ..plots.root_locus import has_close_up, root_locus_figure
from ..plots.scene import scene_figure
from .chosen_limits import fitted_limits
from .responses import ALL, following_response, loops_beside, name_beside, response, sources_of
from .snapshot import Snapshot

if TYPE_CHECKING:
    import plotly.graph_objects


@dataclass(frozen=True)
class Subject:
    """A study's results, those of the study that is pinned to it, and choices that figures need."""

    study: Snapshot
    pinned: Snapshot | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    tol: float | None = None


class Request(NamedTuple):
    """The arguments of `Study.figure`."""

    input: str | int | None = None
    output: str | int | None = None
    zero: complex | None = None
    sign: int | None = None
    close_up: bool | None = None
    states: Sequence[str | int] | None = None


def figure(subject: Subject, name: str, request: Request) -> "plotly.graph_objects.Figure":
    if not isinstance(name, str) or name not in FIGURES:
        raise InputError(f"name is {text.quoted(name)}. Choose from: {', '.join(FIGURES)}.")
    draw, takes = FIGURES[name]
    for argument, value in request._asdict().items():
        if value is not None and argument not in takes:
            raise InputError(f"{name} has no {argument}. It takes {', '.join(takes) or 'nothing'}.")
    with np.errstate(all="ignore"):
        drawn = draw(subject, request)
    return to_plotly(drawn)


def frequency(subject: Subject, request: Request) -> Figure:
    return _response("Frequency", subject, request)


def time(subject: Subject, request: Request) -> Figure:
    return _response("Time", subject, request)


def _response(name: str, subject: Subject, request: Request) -> Figure:
    study, plant = subject.study, subject.study.plant
    if not plant.m or not plant.p:
        raise InputError("A response needs a plant with an input and an output.")
    source = _index_or_all("input", request.input, sources_of(study))
    target = _index_or_all("output", request.output, plant.outputs)
    state, nominal = _estimated_state(study, request.states), _nominal(subject)
    if state is not None and None in (source, target):
        raise InputError('An estimate is drawn for one channel. Leave out states, or "all".')
    return response(name, study, source, target, subject.pinned, nominal, estimated=state).figure


def _nominal(subject: Subject) -> Callable[[], Structure]:
    study = subject.study
    return partial(analyze, study.design.plant if study.design else study.plant, tol=subject.tol)


def _estimated_state(study: Snapshot, given: Sequence[str | int] | None) -> int | None:
    if given is None:
        return None
    if not has_estimate(study.loop):
        raise InputError("Time has no states to choose, since there is no observer. Leave it out.")
    if not is_list(given) or len(given) != 1:
        raise InputError(f"states is {text.quoted(given)}. Give a list with one state.")
    return _index("a state", given[0], study.plant.states)


def _nyquist(subject: Subject, request: Request) -> Figure:
    study = subject.study
    _require_a_loop(study)
    if study.design and not study.loop:
        raise InputError(ILL_POSED)
    beside = loops_beside(study, subject.pinned, _nominal(subject))
    return nyquist_figure(nyquist(study.plotted()), loci_of(beside), name_beside(study))


def _root_locus(subject: Subject, request: Request) -> Figure:
    structure, plant = subject.study.structure, subject.study.plant
    _require_a_loop(subject.study)
    sign = -1 if request.sign is None else request.sign
    if not isinstance(sign, Integral) or sign not in (-1, 1):
        raise InputError(f"sign is {text.quoted(sign)}. Give -1 for u = -ky, or 1 for u = +ky.")
    if plant.m != plant.p or request.input is not None or request.output is not None:
        source = _index("input", request.input, plant.inputs)
        target = _index("output", request.output, plant.outputs)
        structure = analyze(channel_of(plant, source, target), tol=subject.tol)
    crowded = has_close_up(structure)
    if request.close_up and not crowded:
        raise InputError(
            "close_up is for poles that crowd at z = 1, and these do not. Leave it out."
        )
    return root_locus_figure(structure, -sign, crowded and request.close_up in (None, True))


def _require_a_loop(study: Snapshot) -> None:
    if not (study.plant.n and study.plant.m and study.plant.p):
        raise InputError("A loop needs a plant with a state, an input and an output.")


def _zero_blocking(subject: Subject, request: Request) -> Figure:
    structure = subject.study.structure
    if not structure.zeros.size:
        raise InputError("This plant has no zero to block.")
    direction = structure.zero_direction(
        structure.zeros[-1] if request.zero is None else request.zero
    )
    return blocking_figure(structure, blocked_motion(structure, direction))


def _pole_map(subject: Subject, request: Request) -> Figure:
    study = subject.study
    return pole_map_figure(study.structure, study.design, study.loop, failure=study.failure)


def _space(subject: Subject, request: Request) -> Figure:
    study, names = subject.study, subject.study.plant.states
    if len(names) < 2:
        raise InputError("Space needs a plant with two states or more.")
    given = [1, 2, 3][: len(names)] if request.states is None else request.states
    axes = [_index("a state", x, names) for x in given] if is_list(given) else []
    if len(axes) not in (2, 3) or len(set(axes)) < len(axes):
        raise InputError(f"states is {text.quoted(given)}. Give two or three different states.")
    design, loop = study.design, study.loop
    if design and loop and (feedback := without_observer(design)) is not design:
        design, loop = feedback, try_design(feedback, study.plant).loop
    return scene_figure(study.structure, design, loop, axes)


def _subspaces(subject: Subject, request: Request) -> Figure:
    return nesting_figure(laid_out(Nesting(subject.study.structure).hasse))


def _limits(subject: Subject, request: Request) -> Figure:
    study, design = subject.study, subject.study.design
    if not isinstance(design, QDesign):
        advice = study.failure if "limits" in subject.options else 'Use with_method("q_design").'
        raise InputError(f"Limits needs a design through Q. {advice}")
    family = family_of(design.plant, design.inner_speed)
    return fitted_limits(family, subject.options["limits"]).figure(family, design.bandwidths)


def following(subject: Subject, request: Request) -> Figure:
    study, design = subject.study, subject.study.design
    if not isinstance(design, Regulation):
        advice = study.failure or 'Use with_method("regulate").'
        raise InputError(f"Following needs a regulator. {advice}")
    if study.loop is None:
        raise InputError(ILL_POSED)
    source = _index("input", request.input, sources_of(study))
    signals = servo_of(design).model.signals
    beside = loops_beside(study, subject.pinned, _nominal(subject))
    return following_response(study, signals, source, beside).figure


def residuals(subject: Subject, request: Request) -> Figure:
    study, design = subject.study, subject.study.design
    if not isinstance(design, FaultDetector):
        raise InputError('Residuals needs a fault detector. Use with_method("detect_faults").')
    fault = _index("input", request.input, numbered("d", study.plant.E.shape[1]))
    times = fault_times(design, study.plant, study.conditions, fault)
    return residuals_figure(design, study.plant, study.conditions, fault, times)


def _index_or_all(argument: str, given: str | int | None, names: Sequence[str]) -> int | None:
    """A signal that is called "all" keeps its name."""
    if isinstance(given, str) and given == ALL and ALL not in names:
        return None
    return _index(argument, given, names, f', or "{ALL}"')


def _index(argument: str, given: str | int | None, names: Sequence[str], more: str = "") -> int:
    if given is None:
        return 0
    if isinstance(given, str) and given in names:
        return names.index(given)
    if isinstance(given, Integral) and not isinstance(given, bool) and 1 <= given <= len(names):
        return int(given) - 1
    listed = ", ".join(names if len(names) <= 12 else [*names[:11], "…", names[-1]])
    raise InputError(
        f"{argument} is {text.quoted(given)}. Give one of {listed}, or its number from 1{more}."
    )


# Each with the arguments that it takes.
FIGURES: dict[str, tuple[Callable[[Subject, Request], Figure], tuple[str, ...]]] = {
    "Frequency": (frequency, ("input", "output")),
    "Time": (time, ("input", "output", "states")),
    "Nyquist": (_nyquist, ()),
    "Root locus": (_root_locus, ("input", "output", "sign", "close_up")),
    "Zero blocking": (_zero_blocking, ("zero",)),
    "Pole map": (_pole_map, ()),
    "Space": (_space, ("states",)),
    "Subspaces": (_subspaces, ()),
    "Limits": (_limits, ()),
    "Following": (following, ("input",)),
    "Residuals": (residuals, ("input",)),
}
