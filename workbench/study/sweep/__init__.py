"""`sweep`: a study over the range of one parameter, or of two."""

import sys
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, wait
from contextlib import closing, suppress
from functools import partial
from threading import Event
from typing import Any

from ... import text
from ...errors import InputError
from ...linalg.arrays import Number
from ...model.discretization import read_period
from ...model.entries import is_list, read_entry
from ...model.parameters import require_parameter
from ...model.plant import PlantLike
from ..sheet_sampling import SLIDER
from ..study import Study
from .result import Sweep
from .work import Work

USUAL_POINTS = {1: 101, 2: 21}
MOST_POINTS = 10**6


def sweep(
    study: Study | PlantLike | str,
    over: str | Sequence[str] | Mapping[str, Sequence[Number]],
    *,
    points: int | None = None,
    executor: Executor | None = None,
    progress: bool | Callable[[float], Any] = False,
    cancel: Event | None = None,
) -> Sweep:
    """Repeat the analysis and the design over one or two parameters, and find where they change.

    A point that fails is noted in the result, and the sweep goes on.

    Parameters
    ----------
    study : Study, Plant or str
        A study brings its design method, and its frozen controller. Text names an example.
    over : str, list of str, or dict
        The parameters. A dict gives each a range ``(low, high)`` instead of its slider's. For
        a plant that is `Plant.sampled`, ``"dt"`` is the sample time.
    points : int, optional
        How many values of each parameter. By default 101, or 21 if there are two parameters.
    executor : concurrent.futures.Executor, optional
        Where the work is done, such as Dask's ``client.get_executor()``. By default, in this Python
        process.
    progress : bool or callable
        True shows the share that is done. A function is called with it, from 0 to 1.
    cancel : threading.Event, optional
        Setting it ends the sweep, as Ctrl+C does. What was done is returned.

    Examples
    --------
    >>> print(*sweep("quadruple-tank", {"v1": (0.1, 0.9)}, points=8).special)
    v1 = 0.4: a zero crosses into the region
    """
    work = planned(study if isinstance(study, Study) else Study.of(study), over, points)
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError("executor has no submit. Give one such as ProcessPoolExecutor().")
    report, told = progress if callable(progress) else _print_share if progress else None, 0
    steps = work.steps() if executor is None else _distributed(work, executor)
    with closing(steps), suppress(KeyboardInterrupt):
        for _ in steps:
            if report and work.done > told:
                report((told := work.done) / work.total)
            if cancel is not None and cancel.is_set():
                break
    return work.result()


def planned(study: Study, over: Any, points: int | None = None) -> Work:
    names = list(over) if isinstance(over, Mapping) or is_list(over) else [over]
    for name in names:
        _require_slider(study, name)
    if len(names) not in (1, 2) or len(set(names)) < len(names):
        raise InputError(
            f"over holds {text.quoted(names)}. Give one parameter, or two that differ."
        )
    points = USUAL_POINTS[len(names)] if points is None else points
    if not hasattr(points, "__index__") or points < 2 or points ** len(names) > MOST_POINTS:
        raise InputError(f"points is {text.quoted(points)}. Give 2 or more, for a million in all.")
    ranges = {
        name: _range(study, name, over[name] if isinstance(over, Mapping) else None)
        for name in names
    }
    if (sampling := study.sheet.sampling) and sampling.slider in ranges:
        _check_periods(study, sampling.slider, ranges[sampling.slider][0])
    return Work(study, ranges, int(points))


def _require_slider(study: Study, name: Any) -> None:
    if isinstance(name, str) and name not in study.sheet.sliders:
        if name == SLIDER:
            raise InputError("To sweep the sample time, give a continuous plant's sampled(dt).")
        if name in study.plant.parameters and not study.sheet.faults:
            raise InputError(
                f"{name} cannot be swept, since this plant was changed after it was sampled. Join "
                "the continuous plants and then sample, or use at() in a loop."
            )
    require_parameter(name, study.sheet.sliders)


def _check_periods(study: Study, name: str, shortest: float) -> None:
    read_period(shortest)
    if study.nominal and not study.with_parameters(**{name: 0.99 * study.plant.dt}).nominal:
        raise InputError(
            "This frozen controller fits only its own sample time. Unfreeze it to sweep that."
        )


def _range(study: Study, name: str, given: Any) -> tuple[float, float]:
    if given is None and (own := study.sheet.sliders[name]):
        return own.low, own.high
    if is_list(given) and len(given) == 2:
        low, high = (read_entry(end, f"An end of the range of {name}").value for end in given)
        if 1e-9 * abs(high) < high - low < 1e300:
            return low, high
    raise InputError(f"The range of {name} is {text.quoted(given)}. Give (low, high), rising.")


def _distributed(work: Work, executor: Executor) -> Generator[None, None, None]:
    for stage in work.stages():
        pending = {}
        try:
            for task in stage:
                try:
                    # Inside a partial, the study is safe from Dask's search through arguments.
                    pending[executor.submit(partial(_finished, task.start))] = task
                except RuntimeError as error:
                    if not work.done:
                        raise
                    task.reject(error)  # A worker has died and broken the pool.
            while pending:
                done = wait(pending, timeout=0.1, return_when=FIRST_COMPLETED).done
                for future in done | {future for future in pending if future.cancelled()}:
                    task = pending.pop(future)
                    try:
                        task.accept(future.result())
                    except (Exception, CancelledError) as error:
                        task.reject(error)
                yield
        finally:
            for future in pending:
                future.cancel()
        yield


def _finished(start: Callable[[], Iterator[None]]) -> Any:
    steps = start()
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def _print_share(share: float) -> None:
    print(f"\rSweeping: {share:4.0%}", end="\n" if share == 1 else "", file=sys.stderr, flush=True)
