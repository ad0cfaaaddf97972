"""The speed of the numerics and of the import, each beside a peer."""

import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import control
import numpy as np
import scipy.signal

import workbench as wb
from workbench.plots.frequency import frequency_figure, frequency_grid
from workbench.plots.time import time_figure, time_grid
from workbench.study.study import snapshot_of

from .timing import Row, in_turns

Pair = tuple[Callable[[], Any], Callable[[], Any]]
OMEGA = np.logspace(-2, 2, 500)
PEER = "python-control with slycot"


def matrices(seed: int, n: int, m: int, p: int) -> list[np.ndarray]:
    """Dense, Gaussian, stable and strictly proper."""
    random = np.random.default_rng([seed, n, m, p])
    A, B, C = (random.standard_normal(shape) for shape in ((n, n), (n, m), (p, n)))
    return [A / np.sqrt(n) - 1.5 * np.eye(n), B, C, np.zeros((p, m))]


def response(n: int, seed: int) -> Pair:
    data = matrices(seed, n, 3, 3)
    plant, system = wb.Plant(*data), control.ss(*data)
    return lambda: plant(1j * OMEGA), lambda: system.frequency_response(OMEGA)


def zeros(m: int, seed: int) -> Pair:
    data = matrices(seed, 200, m, 5)
    plant, system = wb.Plant(*data), control.ss(*data)

    def ours() -> None:
        structure = wb.analyze(plant)
        sizes = len(structure.zeros), structure.vstar.basis.shape[1], structure.rstar.basis.shape[1]
        assert sizes == ((195, 195, 0) if m == 5 else (0, 195, 195))

    return ours, system.zeros


def placement(conditions: list[list[float]], seed: int) -> Pair:
    A, B, _, _ = matrices(seed, 20, 4, 1)
    random = np.random.default_rng(seed)
    pairs = -random.uniform(0.5, 3, 5) + 1j * random.uniform(0.5, 3, 5)
    poles = np.concatenate([pairs, pairs.conj(), -random.uniform(0.5, 3, 10)])
    conditions.append(closed := [])

    def ours() -> None:
        closed.append(A + B @ wb.place(wb.Plant(A, B), poles).F)

    def theirs() -> None:
        closed.append(A - B @ scipy.signal.place_poles(A, B, poles).gain_matrix)

    return ours, theirs


def edit(typed: bool, seed: int) -> Pair:
    data = [x.round(2) if typed else x for x in matrices(seed, 10, 3, 3)]
    study = wb.Study.of(wb.Plant(*data)).with_cell("A", 1, 1, "-1.5")
    assert study.design is not None
    system = control.ss(*matrices(seed, 10, 3, 3))

    def ours() -> None:
        edited = study.with_cell("A", 2, 3, "0.25")
        assert edited.structure.zeros.size and edited.design.ok
        loop = snapshot_of(edited).plotted()
        frequency_figure(loop, frequency_grid(loop), 0, 0)
        time_figure(loop, time_grid(loop), 0, 0)

    return ours, lambda: system.frequency_response(OMEGA)


def imports(seed: int) -> Pair:
    def run(line: str) -> None:
        subprocess.run([sys.executable, "-c", line], check=True)

    return partial(run, "from workbench import analyze"), partial(run, "import scipy.linalg")


def rows() -> Iterator[Row]:
    assert control.exception.slycot_check(), "The peer needs slycot."
    for n in (10, 50, 200):
        times = in_turns(partial(response, n), 41 if n < 200 else 11)
        yield Row(f"Frequency response, {n} states", PEER, *times)
    for m in (5, 6):
        times = in_turns(partial(zeros, m), 15)
        yield Row(f"Zeros, V\\* and R\\*, 200 states, 5 x {m}", "its `zeros()`", *times)
    loops: list[list[Any]] = []
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        times = in_turns(partial(placement, loops), 7)
    ours, theirs = np.linalg.cond(np.linalg.eig(loops)[1]).T
    condition = f"condition {np.median(ours / theirs):.2f} of the peer's"
    yield Row(f"`place`, 20 states, 4 inputs ({condition})", "`place_poles`", *times)
    for typed, kind in ((True, "typed"), (False, "computed")):
        times = in_turns(partial(edit, typed), 41)
        yield Row(f"One edit, 10 {kind} states", "its frequency response", *times)
    yield Row("`from workbench import analyze`", "`import scipy.linalg`", *in_turns(imports, 11))
