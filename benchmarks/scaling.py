"""How time and memory grow with the number of states."""

import math
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import workbench as wb

from .timing import seconds

# States, and how many fresh plants are used. The quickest counts.
ROUNDS = {20: 9, 200: 4, 1000: 2}
OMEGA = np.logspace(-2, 2, 500)


def dense(n: int) -> wb.Plant:
    """Gaussian and stable, with three inputs and three outputs."""
    random = np.random.default_rng(n)
    A, B, C = (random.standard_normal(shape) for shape in ((n, n), (n, 3), (3, n)))
    return wb.Plant(A / np.sqrt(n) - 1.5 * np.eye(n), B, C)


def integrators(n: int) -> wb.Plant:
    """Typed, so exact up to 100 states."""
    return wb.Plant(np.eye(n, k=1), np.eye(n)[-1], np.eye(n)[0])


def masses(n: int) -> wb.Plant:
    """Springs and dampers of computed sizes, pushed at the free end and watched in the middle."""
    count = n // 2
    springs = np.random.default_rng(n).uniform(0.99, 1.01, count)
    stretch = np.eye(count) - np.eye(count, k=-1)
    stiffness = stretch.T @ (springs[:, None] * stretch)
    A = np.block([[0 * stiffness, np.eye(count)], [-stiffness, -0.01 * np.eye(count)]])
    return wb.Plant(A, np.eye(n)[-1], np.eye(n)[count // 2])


def oscillator(n: int, inputs: int) -> wb.Plant:
    random = np.random.default_rng([n, inputs])
    A, B = random.standard_normal((n, n)), random.standard_normal((n, inputs))
    return wb.Plant((A - A.T) / np.sqrt(n), B, np.eye(1, n))


def damping(plant: wb.Plant) -> Any:
    """Moves every pole a little to the left."""
    upper = -1 / plant.n + 1j * np.linalg.eigvalsh(1j * plant.A)[plant.n // 2 :]
    assert wb.place(plant, [*upper, *upper.conj()]).ok


def analysis(plant: wb.Plant) -> list[Any]:
    s = wb.analyze(plant)
    spaces = s.vstar, s.rstar, s.sstar, s.vgood, s.controllable, s.unobservable
    return [s.confidence, s.zeros, s.uncontrollable_modes, *(space.basis for space in spaces)]


def response(plant: wb.Plant) -> Any:
    return plant(1j * OMEGA)


def cost(work: Callable[[wb.Plant], Any], plants: list[wb.Plant]) -> tuple[float, float]:
    """Milliseconds, and peak megabytes. Tracing slows the work, so it gets a plant to itself."""
    tracemalloc.start()
    try:
        work(plants[0])
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    return 1e3 * min(seconds(partial(work, plant)) for plant in plants[1:]), peak / 1e6


def growth(costs: tuple[float, ...], unit: str) -> str:
    """The cost at each size, and the power of n between the two largest."""
    *_, medium, large = ROUNDS
    power = math.log(costs[-1] / costs[-2]) / math.log(large / medium)
    figures = [f"{x:.2g}" if x < 10 else f"{x:,.0f}" for x in costs]
    return f"{' | '.join(f'{figure} {unit}' for figure in figures)} | {power:.1f}"


def rows() -> Iterator[str]:
    sizes = " | ".join(f"{n:,}" for n in ROUNDS)
    yield f"| Work | Time, states: {sizes} | Power | Memory, states: {sizes} | Power |"
    yield f"| --- |{' ---: |' * 2 * (len(ROUNDS) + 1)}"
    for name, work, build in (
        ("Analysis, dense, 3 x 3", analysis, dense),
        ("Analysis, integrator chain", analysis, integrators),
        ("Analysis, mass-spring chain", analysis, masses),
        ("Response at 500 points, dense", response, dense),
        ("`place`, 1 input", damping, partial(oscillator, inputs=1)),
        ("`place`, 4 inputs", damping, partial(oscillator, inputs=4)),
    ):
        costs = [cost(work, [build(n) for _ in range(rounds)]) for n, rounds in ROUNDS.items()]
        times, peaks = zip(*costs, strict=True)
        yield f"| {name} | {growth(times, 'ms')} | {growth(peaks, 'MB')} |"


def main() -> None:
    for row in rows():
        print(row, flush=True)
