"""Decoupled design through Q, and its optimization (Gustafson and Desoer, 1981)."""

from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from ...errors import InputError, Unsolvable
from ...geometry.structure import Structure
from ...linalg.arrays import Array, VectorLike
from ...model.entries import is_list
from ...model.plant import Plant, PlantLike, as_plant
from ...model.poles import read_points
from ...text import count, quoted
from ..compensation import restored
from ..method import Method, Poles, Problem
from ..refusal import within_range
from ..result import warned
from .family import QDesign, family_of
from .limits import Limit, Sensitivity
from .optimize import Optimization, Path


@within_range
def q_design(P: PlantLike, bandwidths: VectorLike) -> QDesign:
    """Design u = C (r - y) so that the loop from r to y is diagonal, with given bandwidths.

    Each channel of H has Butterworth poles, the bad zeros that it must have, a unit DC gain, and
    the least roll-off that makes Q = P^-1 H strictly proper.

    Parameters
    ----------
    P : Plant or control system
        Stable, square and invertible. `Unsolvable` says what to do with any other.
    bandwidths : array_like
        One for each channel, or one for all, in rad/s.

    Examples
    --------
    >>> from workbench import example
    >>> result = q_design(example("gustafson-plant-1"), [2, 1])
    >>> abs(result.achieved(2j)).round(4).tolist()
    [[0.7071, 0.0], [0.0, 0.2425]]
    """
    family = family_of(as_plant(P))
    return warned(family.design(family.read(bandwidths, "bandwidths")))


@within_range
def optimize_bandwidths(
    P: PlantLike,
    *,
    maximize: VectorLike | None = None,
    minimize: VectorLike | Sensitivity | None = None,
    subject_to: Limit | Sequence[Limit] = (),
    lower: VectorLike | None = None,
    start: VectorLike | None = None,
    solver: str = "scipy",
    progress: Callable[[Array], Any] | None = None,
) -> QDesign:
    """Find the best `q_design` within limits. The result has `bandwidths` and the `path` to them.

    Parameters
    ----------
    P : Plant or control system
    maximize : array_like, optional
        Weights for a sum of the bandwidths.
    minimize : array_like or Sensitivity, optional
        Weights, or a sensitivity. Give this or `maximize`.
    subject_to : list of NoiseGain, Sensitivity and InputPeak
        Each holds over its whole band or horizon, to 1e-6.
    lower, start : array_like, optional
        The least bandwidths, and where to begin. The start need not be feasible.
    solver : "scipy" or "paper"
        SLSQP from several starts, or the feasible directions of the paper's Appendix A.
    progress : callable, optional
        Called with the best bandwidths so far. An exception from it stops the search.

    Raises
    ------
    NotFound
        If no feasible design was found. Its evidence has the least ``violation``, as a fraction
        of the limit, and the ``nearest`` design.

    Examples
    --------
    >>> from workbench import NoiseGain, example
    >>> noise = NoiseGain(band=(0.1, 50), limit=2.5)
    >>> P = example("gustafson-plant-1")
    >>> best = optimize_bandwidths(P, maximize=[0.8, 0.2], subject_to=[noise], lower=1.8)
    >>> best.bandwidths.round(3)
    array([2.512, 1.8  ])
    """
    if solver not in ("scipy", "paper"):
        raise InputError(f'solver is {quoted(solver)}. Give "scipy" or "paper".')
    work = begin(as_plant(P), maximize, minimize, subject_to, lower, start, solver)
    while True:
        try:
            path = next(work)
        except StopIteration as finished:
            return warned(finished.value)
        if progress:
            progress(path[-1])


def begin(
    plant: Plant,
    maximize: Any,
    minimize: Any,
    subject_to: Any,
    lower: Any,
    start: Any,
    solver: str = "scipy",
) -> Generator[Path, None, QDesign]:
    family = family_of(plant)
    if (maximize is None) == (minimize is None):
        raise InputError("Give either maximize or minimize.")
    goal = minimize
    if not isinstance(minimize, Sensitivity):
        name, sign = ("maximize", -1) if minimize is None else ("minimize", 1)
        weights = read_points(maximize if minimize is None else minimize, name)
        if (
            len(weights) != family.size
            or weights.imag.any()
            or weights.real.min() < 0
            or not weights.any()
        ):
            raise InputError(
                f"{name} needs {count(family.size, 'weight')}, not negative nor all 0."
            )
        goal = sign * weights.real
    limits = list(subject_to) if is_list(subject_to) else [subject_to]
    for limit in limits:
        if not isinstance(limit, Limit):
            raise InputError(
                f"subject_to holds {quoted(limit)}. Give NoiseGain, Sensitivity or InputPeak."
            )
    least = family.read(0 if lower is None else lower, "lower", least=0)
    first = np.maximum(least, family.pace) if start is None else family.read(start, "start")
    return Optimization(family, goal, limits, least, first).run(solver)


@dataclass(frozen=True)
class Options:
    """`goal` and `limits` are for the optimizer. A limit is text, and is named as in
    ``"noise_limit"``, or with a space.
    """

    bandwidths: Sequence[float] | None = None
    path: Sequence[Sequence[float]] | None = None
    goal: Literal["fastest", "slowest", "quietest"] = "fastest"
    limits: Mapping[str, str] = field(default_factory=dict)


def _pose(structure: Structure, options: Options) -> Problem:
    family, bandwidths = family_of(structure.plant), options.bandwidths
    fits = bandwidths is not None and np.size(bandwidths) == family.size

    def chosen() -> Array:
        wanted = bandwidths if fits and bandwidths is not None else float(f"{family.pace:.1g}")
        try:
            return family.read(np.minimum(wanted, family.highest), "bandwidths")
        except InputError as error:
            raise Unsolvable(str(error)) from None

    def with_path(design: QDesign) -> QDesign:
        return replace(design, path=np.array(options.path)) if fits and options.path else design

    def restore(poles: Poles, saved: dict[str, Array]) -> QDesign:
        design = restored(QDesign, family.plant, family.model(chosen()), saved, True)
        return with_path(replace(design, bandwidths=chosen()))

    return Problem(lambda poles, near: with_path(family.design(chosen())), restore=restore)


METHOD = Method("q_design", "Design through Q", _pose, Options)
