"""The peak of mu(S) of a state feedback, by numpy alone, and plants to try it on."""

import json
from pathlib import Path

import numpy as np
import scipy.linalg

import workbench as wb

PUBLISHED = Path(__file__).parents[2] / "shared/plants/structure.json"


def mu_peak(plant: wb.Plant, F: np.ndarray) -> float:
    """An upper bound at each point of a dense grid, by Osborne's scaling. inf if unstable."""
    closed, (n, m) = plant.A + plant.B @ F, plant.B.shape
    poles = np.linalg.eigvals(closed) + 0j
    if np.abs(poles).max() >= 1 if plant.dt else poles.real.max() >= 0:
        return np.inf
    rates = np.log(np.append(poles[np.abs(poles) > 1e-9], -0.5)) if plant.dt else poles
    sizes = np.abs(rates)
    omega = np.r_[0, np.geomspace(sizes.min() / 100, sizes.max() * 100, 300), np.abs(rates.imag)]
    points = np.exp(1j * np.minimum(omega, np.pi)) if plant.dt else 1j * omega
    S = np.eye(m) + F @ np.linalg.solve(points[:, None, None] * np.eye(n) - closed, plant.B[None])
    squares, weights = np.abs(S) ** 2 * (1 - np.eye(m)) + 1e-30, np.ones((len(points), m))
    for _ in range(40):
        scaled = squares * weights[:, :, None] / weights[:, None]
        weights = weights * (scaled.sum(axis=1) / scaled.sum(axis=2)) ** 0.25
    scaled = S * np.sqrt(weights[:, :, None] / weights[:, None])
    return float(np.linalg.norm([S, scaled], 2, axis=(2, 3)).min(axis=0).max())


def scipy_lqr(plant: wb.Plant, effort: float = 1.0) -> np.ndarray:
    """The F for Q = I and R = effort I."""
    A, B, Q, R = plant.A, plant.B, np.eye(plant.n), effort * np.eye(plant.m)
    if not plant.dt:
        return -np.linalg.solve(R, B.T @ scipy.linalg.solve_continuous_are(A, B, Q, R))
    X = scipy.linalg.solve_discrete_are(A, B, Q, R)
    return -np.linalg.solve(R + B.T @ X @ B, B.T @ X @ A)


def speed(plant: wb.Plant, poles: np.ndarray) -> float:
    """That of the fastest pole, beside the plant's fastest pole or zero, or 1 rad/s."""
    return float(np.abs(poles).max() / np.abs([1, *plant.poles, *wb.analyze(plant).zeros]).max())


def published() -> list[wb.Plant]:
    cases = json.loads(PUBLISHED.read_text()) if PUBLISHED.exists() else []
    return [wb.Plant(*map(x.get, "ABCD"), dt=x.get("dt", 0), name=x["id"]) for x in cases]


def masses(seed: int) -> wb.Plant:
    """A lightly damped chain of 2 to 8 masses, free or between walls, with 1 or 2 forces."""
    random = np.random.default_rng(seed)
    k, m = random.integers(2, 9), random.integers(1, 3)
    mass, springs = 10 ** random.uniform(-1, 1.5, (k, 1)), 10 ** random.uniform(0, 3, k + 1)
    springs[[0, -1]] *= seed % 2
    inner = np.diag(springs[1:-1], 1)
    K = (np.diag(springs[:-1] + springs[1:]) - inner - inner.T) / mass
    A = np.block([[0 * K, np.eye(k)], [-K, -(10 ** random.uniform(-4, -1.5)) * K]])
    B = np.vstack([np.zeros((k, m)), np.eye(k)[:, random.permutation(k)[:m]] / mass])
    return wb.Plant(A, B, np.eye(2 * k)[random.permutation(k)[: random.integers(1, m + 1)]])


def sparse(seed: int) -> wb.Plant:
    """4 to 25 weakly linked states, often unstable, in units that differ by up to 1e4."""
    random = np.random.default_rng(seed)
    n, m = random.integers(4, 26), random.integers(1, 5)
    links = random.standard_normal((n, n)) * 10 ** random.uniform(-1.5, 1, (n, n))
    lags = 10 ** random.uniform(-2, 1.5, n) * (random.random(n) < 0.8)
    A = links * (random.random((n, n)) < 2.5 / n) - np.diag(lags) + np.eye(n, k=1)
    B = random.standard_normal((n, m)) * (random.random((n, m)) < 0.3) + np.eye(n, m, 1 - n)
    units, p = 10 ** random.uniform(-2, 2, (n, 1)), min(n, random.integers(1, m + 2))
    B = B * units * 10 ** random.uniform(-2, 2, m)
    return wb.Plant(A * units / units.T, B, np.eye(n)[random.permutation(n)[:p]])
