"""Subspaces and trajectories, seen along three of the states."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..design.result import Design, hidden_basis, poles_with_role
from ..geometry.structure import Structure, analysis_of
from ..geometry.subspace import Subspace
from ..linalg.arrays import Array, dominant
from ..loop.loop import Loop, signals_of
from ..model.plant import time_base_of
from ..model.response import free_response
from ..model.time_base import CROWDED, TimeBase
from .sampling import spaced

SAMPLES = 120
# The trajectories are cut off this far from the origin, where the planes reach to 1.
FARTHEST = 1.35


def spaces_of(structure: Structure) -> dict[str, Subspace]:
    plant = structure.plant
    return {
        "ker C": Subspace.kernel(plant.C),
        "im B": Subspace(plant.B),
        "V*": structure.vstar,
        "R*": structure.rstar,
    }


def involvement(structure: Structure, space: Subspace) -> Array:
    """For each state: 0 if the subspace leaves it at rest, 2 if it holds its axis, else 1."""
    shares = np.linalg.norm(analysis_of(structure).coordinates.basis(space), axis=1)
    return np.asarray((shares > 1e-10).astype(int) + (shares > 1 - 1e-14))


def shadow(space: Subspace, axes: Sequence[int]) -> list[list[float]]:
    """Orthonormal vectors that span a subspace's projection."""
    part = _along(space.basis, axes)
    rank = int(np.sum(np.linalg.svd(part, compute_uv=False) > 1e-10))
    return list(dominant(part, rank).T.round(5).tolist())


def trajectories(
    structure: Structure, design: Design, loop: Loop, axes: Sequence[int]
) -> list[dict[str, Any]]:
    """From one state that the design hides, with F and without: the points, their feet on V*,
    and the largest angle to V*, in degrees.
    """
    plant, hidden, vstar = structure.plant, hidden_basis(design), structure.vstar.basis
    # Projecting a fixed vector makes the start move smoothly with the plant.
    start = hidden @ (hidden.T @ np.cos(1 + 2.4 * np.arange(plant.n)))
    poles = poles_with_role(design, "hidden", "cancelled")
    spacing, samples = _steps(poles, time_base_of(plant))
    loops = {"with F": signals_of(loop, "v").A, "without F": plant.A}
    paths = {
        k: free_response(A, start[:, None], plant.dt, spacing, samples)[:, 0]
        for k, A in loops.items()
    }
    scale = np.linalg.norm(_along(paths["with F"], axes), axis=0)
    scale = min(np.nanmax(scale), 4 * np.linalg.norm(start)) / 0.95 or 1
    found = []
    for name, path in paths.items():
        inside = np.linalg.norm(_along(path, axes), axis=0) <= FARTHEST * scale
        path = (
            path[:, : max(2, int(np.cumprod(inside & np.isfinite(path).all(axis=0)).sum()))] / scale
        )
        feet = vstar @ (vstar.T @ path)
        sizes = np.linalg.norm(path, axis=0)
        sine = (np.linalg.norm(path - feet, axis=0) / np.maximum(sizes, 1e-3 * sizes[0])).max()
        angle = float(np.degrees(np.arcsin(min(np.nan_to_num(sine), 1))))
        points, feet = (np.nan_to_num(_along(x, axes)).T.round(4).tolist() for x in (path, feet))
        found.append(
            {
                "name": name,
                "points": points,
                "feet": feet,
                "angle": angle,
            }
        )
    return found


def _along(vectors: Array, axes: Sequence[int]) -> Array:
    return np.pad(vectors[list(axes)], ((0, 3 - len(axes)), (0, 0)))


def _steps(poles: Array, time: TimeBase) -> tuple[float, int]:
    if not time.discrete:
        speeds = np.abs(poles)[np.abs(poles) > 1e-9 * np.abs(poles).max()]
        return 4 / (speeds.min() if speeds.size else 1) / SAMPLES, SAMPLES + 1
    rates = time.to_s(np.maximum(np.abs(poles), 0.3) * np.exp(1j * np.angle(poles)))
    # A motion of a few steps is followed until it decays, and a slow one as in continuous time.
    speeds = np.where(time.speed(poles) < CROWDED, np.abs(rates), np.abs(rates.real))
    speeds = speeds[speeds > 1e-11 / time.step]
    slowest = speeds.min() if speeds.size else min(1, 0.005 / time.step)
    # A mode that grows must take several points to leave the picture.
    horizon = min(4 / slowest, 0.2 * SAMPLES / max(rates.real.max(), 1e-300))
    if horizon > 4 * SAMPLES * time.step and np.any(time.speed(poles) < CROWDED):
        return spaced(time, horizon, SAMPLES, poles)
    return 1, int(np.clip(3 / slowest / time.step, 8, 4 * SAMPLES))
