"""Decoupled design through Q, and its optimization (Gustafson and Desoer, 1981)."""

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from ...errors import InputError, NotFound, Unsolvable
from ...geometry.structure import Structure
from ...linalg.arrays import Array, VectorLike
from ...loop.controller import Controller, numbered
from ...model.entries import is_list
from ...model.plant import Plant, PlantLike, as_plant
from ...model.poles import read_points
from ...text import count, quoted
from ..compensation import restored, saved_system
from ..method import Method, Poles, Problem
from ..refusal import within_range
from ..result import warned
from .family import family_of
from .limits import Limit, Sensitivity, bound_of, positive
from .optimize import Optimization, Path
from .result import QDesign, with_two_freedoms

# Those that the optimizer tries in turn, until the limits can be met.
INNER_SPEEDS = (1.0, 0.5, 2.0, 0.2, 5.0, 0.05, 0.01)
SLOWEST_INNER, FASTEST_INNER = 0.01, 100.0


@within_range
def q_design(P: PlantLike, bandwidths: VectorLike, *, inner_speed: float = 1.0) -> QDesign:
    """Design a controller for which the loop from r to y is diagonal, with given bandwidths.

    H is that response, and Q = P^-1 H is the one from r to u. Each channel of H has Butterworth
    poles, the bad zeros that it cannot avoid, a unit DC gain, and the least relative degree that
    makes Q strictly proper.

    For a stable plant the controller is u = C (r - y). Any other is first stabilized by an
    observer-based inner loop. The result is still one controller with integral action, but it has
    two degrees of freedom: it goes from [r; y] to u.

    Parameters
    ----------
    P : Plant or control system
        Square and invertible, with no unstable mode that u cannot move or y cannot see.
    bandwidths : array_like
        One for each channel, or one for all, in rad/s.
    inner_speed : float
        Below 1 the inner loop passes less noise, and above 1 it rejects disturbances sooner. It
        changes neither H nor Q. A stable plant has no inner loop.

    Examples
    --------
    >>> from workbench import example
    >>> result = q_design(example("gustafson-plant-1"), [2, 1])
    >>> abs(result.achieved(2j)).round(4).tolist()
    [[0.7071, 0.0], [0.0, 0.2425]]
    >>> result = q_design(Plant.from_transfer("1/(s-1)"), 2)
    >>> result.internally_stable, result.controller.inputs
    (True, ('r1', 'y1'))
    """
    family = family_of(as_plant(P), read_speed(inner_speed))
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
    inner_speed: float | None = None,
) -> QDesign:
    """Find the best `q_design` within limits. The result has `bandwidths` and the `path` to them.

    Parameters
    ----------
    P : Plant or control system
    maximize : array_like, optional
        Weights for a sum of the bandwidths.
    minimize : array_like or Sensitivity, optional
        Weights for a sum of the bandwidths, or the sensitivity in a band. Give either this or
        `maximize`.
    subject_to : list of NoiseGain, Sensitivity and InputPeak
        Each holds over its whole band or horizon, to 1e-6.
    lower, start : array_like, optional
        The least bandwidths, and where to begin. The start need not be feasible.
    solver : "scipy" or "paper"
        SLSQP from several starts, or Gustafson and Desoer's method of feasible directions.
    progress : callable, optional
        Called with the best bandwidths so far. An exception from it stops the search.
    inner_speed : float, optional
        As in `q_design`. By default 1, or another if the limits cannot be met at 1. It is not
        optimized. The limits hold on the whole loop.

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
    work = begin(as_plant(P), maximize, minimize, subject_to, lower, start, solver, inner_speed)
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
    inner_speed: float | None = None,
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
    speeds = INNER_SPEEDS if inner_speed is None else (read_speed(inner_speed),)

    def search(speed: float) -> Generator[Path, None, QDesign]:
        return Optimization(family_of(plant, speed), goal, limits, least, first).run(solver)

    for limit in limits:
        bound_of(limit)
    return _first_feasible(map(search, speeds if family.inner else speeds[:1]))


def _first_feasible(
    searches: Iterable[Generator[Path, None, QDesign]],
) -> Generator[Path, None, QDesign]:
    failures = []
    for search in searches:
        try:
            return (yield from search)
        except NotFound as failure:
            if "violation" not in failure.evidence:
                raise
            failures.append(failure)
    raise min(failures, key=lambda failure: failure.evidence["violation"])


def read_speed(inner_speed: Any) -> float:
    speed = positive(inner_speed, "The inner loop's speed")
    if not SLOWEST_INNER <= speed <= FASTEST_INNER:
        raise InputError(
            f"The inner loop's speed is {speed:g}. Give a number from {SLOWEST_INNER:g} to "
            f"{FASTEST_INNER:g}."
        )
    return speed


@dataclass(frozen=True)
class Options:
    """`goal` and `limits` are for the optimizer. A limit is text, and is named as in
    ``"noise_limit"``, or with a space.
    """

    bandwidths: Sequence[float] | None = None
    path: Sequence[Sequence[float]] | None = None
    goal: Literal["fastest", "slowest", "quietest"] = "fastest"
    limits: Mapping[str, str] = field(default_factory=dict)
    inner_speed: float = 1.0


def _pose(structure: Structure, options: Options) -> Problem:
    family = family_of(structure.plant, read_speed(options.inner_speed))
    bandwidths = options.bandwidths
    fits = bandwidths is not None and np.size(bandwidths) == family.size

    def chosen() -> Array:
        wanted: Any = float(f"{family.pace:.1g}")
        if bandwidths is not None and np.size(bandwidths) in (1, family.size):
            wanted = bandwidths
        try:
            return family.read(np.minimum(wanted, family.highest), "bandwidths")
        except InputError as error:
            raise Unsolvable(str(error)) from None

    def with_path(design: QDesign) -> QDesign:
        return replace(design, path=np.array(options.path)) if fits and options.path else design

    def restore(poles: Poles, saved: dict[str, Array]) -> QDesign:
        P, H = family.plant, family.model(chosen())
        if "Kd" in saved and saved["Kd"].shape[1] == 2 * P.p:
            K = Controller(saved_system("K", saved), "output", numbered("r", P.p))
            design = with_two_freedoms(P, H, saved_system("Q", saved), K)
        else:
            design = restored(QDesign, P, H, saved, True)
        return with_path(family.labelled(design, chosen()))

    return Problem(lambda poles, near: with_path(family.design(chosen())), restore=restore)


METHOD = Method("q_design", "Design through Q", _pose, Options)
