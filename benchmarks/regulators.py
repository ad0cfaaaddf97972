"""The default regulator on the published plants, beside an LQG design with integrators.

python -m benchmarks.regulators [--each]

Loops are closed and measured here by numpy and scipy alone.
"""

import sys
import time
import warnings
from typing import NamedTuple

import numpy as np
import scipy.linalg

import workbench as wb

from .peaks import published

SOUND, BAND = 2.0, 0.05
Matrices = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]


class Figures(NamedTuple):
    """The peak of the sensitivity at the input, and the settling times after steps."""

    peak: float
    after_command: float
    after_load: float


def posed(plant: wb.Plant) -> wb.Plant:
    """All of y is measured. With too few inputs, only its first entries are controlled: as many as
    can be, skipping any that would put a zero at DC.
    """
    if plant.p <= plant.m:
        return plant
    pencil, kept = np.hstack([plant.A - bool(plant.dt) * np.eye(plant.n), plant.B]), []
    for k, row in enumerate(np.hstack([plant.C, plant.D])):
        if np.linalg.matrix_rank(wider := np.vstack([pencil, row])) == len(wider):
            pencil, kept = wider, [*kept, k]
    kept = kept or [0]
    sensors = {"sensors": plant.C, "sensor_feedthrough": plant.D}
    C, D = plant.C[kept], plant.D[kept]
    return wb.Plant(plant.A, plant.B, C, D, dt=plant.dt, name=plant.name, **sensors)


def sensors_of(plant: wb.Plant) -> tuple[np.ndarray, np.ndarray]:
    if plant.sensors is None:
        return plant.C, plant.D
    return plant.sensors, plant.sensor_feedthrough


def optimal_gain(A: np.ndarray, B: np.ndarray, Q: np.ndarray, discrete: bool) -> np.ndarray:
    R = np.eye(B.shape[1])
    if not discrete:
        return -B.T @ scipy.linalg.solve_continuous_are(A, B, Q, R)
    X = scipy.linalg.solve_discrete_are(A, B, Q, R)
    return -np.linalg.solve(R + B.T @ X @ B, B.T @ X @ A)


def lqg(plant: wb.Plant, recovery: float = 0.0) -> Matrices:
    """Unit weights on x, on the integrals and on u, and unit noise on x and on the sensors. With
    `recovery`, noise of that intensity enters with u too.
    """
    (n, m), p, discrete, (M, N) = plant.B.shape, plant.p, bool(plant.dt), sensors_of(plant)
    A, B, C, D, held = plant.A, plant.B, plant.C, plant.D, discrete * np.eye(p)
    joint = np.block([[A, np.zeros((n, p))], [C, held]])
    F = optimal_gain(joint, np.vstack([B, D]), np.eye(n + p), discrete)
    L = optimal_gain(A.T, M.T, np.eye(n) + recovery * B @ B.T, discrete).T
    read = np.hstack([C, D]) @ np.linalg.pinv(np.hstack([M, N]))
    Ac = scipy.linalg.block_diag(A + L @ M, held) + np.vstack([B + L @ N, 0 * D]) @ F
    Bc = np.block([[np.zeros((n, p)), -L], [-np.eye(p), read]])
    return Ac, Bc, F, np.zeros((m, p + len(M)))


def ours(plant: wb.Plant) -> Matrices:
    controller = wb.regulate(plant).loop.controller
    return controller.A, controller.B, controller.C, controller.D


def measured(plant: wb.Plant, controller: Matrices) -> Figures | None:
    """None if the loop is not stable. Neither controller has a direct path."""
    (Ac, Bc, Cc, _), (M, N), p = controller, sensors_of(plant), plant.p
    fed = Bc[:, p:]
    A = np.block([[plant.A, plant.B @ Cc], [fed @ M, Ac + fed @ N @ Cc]])
    A, (scales, _) = scipy.linalg.matrix_balance(A, permute=False, separate=True)
    commands = np.vstack([np.zeros((plant.n, p)), Bc[:, :p]]) / scales[:, None]
    loads = np.vstack([plant.B, fed @ N]) / scales[:, None]
    to_y = np.hstack([plant.C, plant.D @ Cc]) * scales
    to_u = np.pad(Cc, ((0, 0), (plant.n, 0))) * scales
    poles = np.linalg.eigvals(A) + 0j
    rates = np.log(np.append(poles[np.abs(poles) > 1e-9], -0.5)) if plant.dt else poles
    if rates.real.max() >= 0:
        return None
    sizes, identity = np.abs(rates), np.eye(len(A))
    omega = np.r_[np.geomspace(sizes.min() / 30, sizes.max() * 30, 500), np.abs(rates.imag)]
    points = np.exp(1j * np.minimum(omega, np.pi)) if plant.dt else 1j * omega
    S = [np.eye(plant.m) + to_u @ np.linalg.solve(s * identity - A, loads) for s in points]
    # After a step, the distance from the final state moves freely.
    starts = np.linalg.solve(bool(plant.dt) * identity - A, np.hstack([commands, loads]))
    times = np.geomspace(0.01 / sizes.max(), 30 / np.abs(rates.real).min(), 300)
    if plant.dt:
        times = np.unique(np.r_[0, times].astype(int))
        moves = (np.linalg.matrix_power(A, k) for k in times)
    else:
        moves = (scipy.linalg.expm(A * t) for t in times)
    errors = np.abs([to_y @ move @ starts for move in moves])
    commanded = np.diagonal(errors[:, :, :p], axis1=1, axis2=2).max(axis=1)
    loaded = errors[:, :, p:].max(axis=2)
    loaded = (loaded / loaded.max(axis=0)).max(axis=1)
    settled = [
        times[min(np.flatnonzero(x > BAND).max(initial=0) + 1, len(x) - 1)]
        for x in (commanded, loaded)
    ]
    return Figures(float(np.linalg.norm(S, 2, axis=(1, 2)).max()), *map(float, settled))


DESIGNS = {
    "`regulate`": ours,
    "LQG with integrators": lqg,
    "The same, with loop transfer recovery": lambda plant: lqg(plant, 1e4),
}


def main() -> None:
    warnings.simplefilter("ignore")
    found: dict[str, list[Figures | None]] = {name: [] for name in DESIGNS}
    refused, seconds, plants = [], [], published()
    for plant in map(posed, plants):
        started = time.perf_counter()
        try:
            wb.regulate(plant)
        except wb.Unsolvable as error:
            refused.append(f"{plant.name} ({error.evidence['reason']})")
            continue
        except wb.NotFound:
            pass
        seconds.append(time.perf_counter() - started)
        for name, design in DESIGNS.items():
            try:
                found[name].append(measured(plant, design(plant)))
            except (wb.NotFound, np.linalg.LinAlgError, ValueError):
                found[name].append(None)
        if "--each" in sys.argv:
            cells = [
                " ".join(f"{x:9.3g}" for x in row[-1] or [np.nan] * 3) for row in found.values()
            ]
            print(f"{plant.name:15}{seconds[-1]:5.2f} s |", " |".join(cells), flush=True)
    if not seconds:
        print("The published plants are not here.")
        return
    print(
        f"Of {len(plants)} plants, these are proved to have no regulator: {', '.join(refused)}.\n"
    )
    print(
        "| Design | Stable | Peak below 2 | Median peak | Worst peak | Settling after a command "
        "| Settling after a load |\n| --- |" + " ---: |" * 6
    )
    for name, rows in found.items():
        peaks = [x.peak for x in rows if x]
        pairs = zip(rows, found["LQG with integrators"], strict=True)
        _, command, load = np.median([np.divide(x, y) for x, y in pairs if x and y], axis=0)
        print(
            f"| {name} | {len(peaks)} of {len(rows)} | {sum(x < SOUND for x in peaks)} | "
            f"{np.median(peaks):.2f} | {max(peaks):.3g} | {command:.2f} | {load:.2f} |"
        )
    print(
        f"\n`regulate` took {np.median(seconds):.2f} s at the median, {max(seconds):.1f} s at most."
    )


if __name__ == "__main__":
    main()
