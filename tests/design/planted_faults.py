"""Plants built for rejection from the sensors and for fault detection, and plain ways to check."""

import numpy as np
import scipy.linalg

import workbench as wb


def hidden(random, A, B, C, E, M, D=None, N=None, dt=0, typed=True):
    """In other coordinates: by a matrix of integers with determinant 1, or by a rotation."""
    n = len(A)
    T = np.linalg.qr(random.standard_normal((n, n)))[0]
    inverse = T.T
    if typed:
        T = (np.eye(n) + np.tril(random.integers(-1, 2, (n, n)), -1))[random.permutation(n)]
        inverse = np.linalg.inv(T).round()
    A, B, E = inverse @ np.array(A) @ T, inverse @ np.array(B), inverse @ np.array(E)
    C, M = np.array(C) @ T, np.array(M) @ T
    return wb.Plant(A, B, C, D, E=E, sensors=M, sensor_feedthrough=N, dt=dt)


def rejectable(random, sizes, m, sensors, dt=0, direct=False, typed=True):
    """S is the first block of states and V the first two. Both are then hidden by feedback."""
    (s, v, _), n = np.cumsum(sizes), sum(sizes)

    def numbers(*shape):
        return random.integers(-2, 3, shape) / (4 if dt else 1)

    def stable(size):
        diagonal = random.integers(-2, 4, size) / 4 if dt else -random.integers(1, 5, size)
        return np.triu(numbers(size, size), 1) + np.diag(diagonal)

    A, B, M, C, D = numbers(n, n), numbers(n, m), numbers(sensors, n), numbers(1, n), numbers(1, m)
    E, F, L, N = numbers(n, 1), numbers(m, n), numbers(n, sensors), numbers(m, sensors)
    A[s:, :s] = A[v:, :v] = E[s:] = C[:, :v] = F[:, :v] = L[s:] = 0
    E[0], C[0, -1], D = 1, 1, D * direct
    A[:s, :s], A[s:v, s:v] = stable(s) - (L @ M)[:s, :s], stable(v - s)
    A[v:, v:] = stable(n - v) - (B @ F)[v:, v:]
    A, C = A + B @ (N @ M + F) + L @ M, C + D @ (N @ M + F)
    through = numbers(sensors, m) / 8 if direct else None
    return hidden(random, A, B, C, E, M, D, through, dt, typed)


def sparse(random, n, m, sensors, faults, dt=0, direct=False):
    def numbers(*shape):
        return random.integers(-2, 3, shape) * (random.random(shape) < 0.4)

    A = numbers(n, n) / 4 if dt else numbers(n, n) - np.eye(n)
    D, M, E = numbers(1, m) * direct, numbers(sensors, n), numbers(n, faults)
    return hidden(random, A, numbers(n, m), numbers(1, n), E, M, D, dt=dt)


def sensed(plant):
    own = plant.sensors is not None
    return (plant.sensors, plant.sensor_feedthrough) if own else (plant.C, plant.D)


def closed(plant, controller, measured=False):
    """A, B, C, D from [v; d] to y, by plain algebra."""
    (M, N), (n, q), k = sensed(plant), plant.E.shape, controller.n
    first = controller.m - len(M) - q * measured
    x, z, v, d = np.split(np.eye(n + k + first + q), np.cumsum([n, k, first]))
    on_sensors = controller.D[:, first : first + len(M)]
    known = np.vstack([v, M @ x, d[: q * measured]])
    u = np.linalg.solve(np.eye(plant.m) - on_sensors @ N, controller.C @ z + controller.D @ known)
    known[first : first + len(M)] += N @ u
    rates = np.vstack(
        [plant.A @ x + plant.B @ u + plant.E @ d, controller.A @ z + controller.B @ known]
    )
    y = plant.C @ x + plant.D @ u
    return rates[:, : n + k], rates[:, n + k :], y[:, : n + k], y[:, n + k :]


def to_residuals(plant, estimator, s):
    """From [u; d], at a point."""
    (M, N), q = sensed(plant), plant.E.shape[1]
    states = np.linalg.solve(s * np.eye(plant.n) - plant.A, np.hstack([plant.B, plant.E]))
    read = np.vstack([np.eye(plant.m, plant.m + q), M @ states + np.pad(N, ((0, 0), (0, q)))])
    own = np.linalg.solve(s * np.eye(estimator.n) - estimator.A, estimator.B)
    return (estimator.C @ own + estimator.D) @ read


def is_stable(A, dt):
    poles = np.linalg.eigvals(A)
    return bool((np.abs(poles) < 1 if dt else poles.real < 0).all())


def kernel(matrix):
    _, values, right = np.linalg.svd(matrix)
    return right[np.sum(values > 1e-9) :].T


def stabilizability_subspace(A, B, C, D, dt):
    """The largest in which y is 0, as the textbooks find it."""
    n, V = len(A), np.eye(len(A))
    for _ in range(n + 1):
        outside = kernel(V.T).T
        moves = kernel(np.block([[outside @ A, outside @ B], [C, D]]))
        V = kernel(kernel(moves[:n].T).T)
    if not V.size:
        return V
    outside = kernel(V.T).T
    effect = np.vstack([outside @ B, D])
    effect[np.abs(effect) < 1e-9] = 0
    friend = -np.linalg.pinv(effect, 1e-9) @ np.vstack([outside @ A, C]) @ V
    motion, steered = V.T @ (A @ V + B @ friend), V.T @ B @ kernel(effect)
    for _ in range(n):
        steered = kernel(kernel(np.hstack([steered, motion @ steered]).T).T)

    def good(re, im):
        return np.hypot(re, im) < 1 - 1e-3 if dt else re < -1e-3

    _, vectors, count = scipy.linalg.schur(motion, sort=good)
    return V @ kernel(kernel(np.hstack([steered, vectors[:, :count]]).T).T)


def can_reject(plant):
    """The conditions of Stoorvogel and van der Woude, for sensors with no direct term."""
    A, B, C, D, E, M, dt = plant.A, plant.B, plant.C, plant.D, plant.E, plant.sensors, plant.dt
    V = stabilizability_subspace(A, B, C, D, dt)
    S = kernel(stabilizability_subspace(A.T, M.T, E.T, np.zeros((len(E.T), len(M))), dt).T)
    whole = [stabilizability_subspace(x, y, x[:0], y[:0], dt) for x, y in ((A, B), (A.T, M.T))]
    misses = np.append(kernel(V.T).T @ S, C @ S @ kernel(M @ S))
    return all(x.shape[1] == plant.n for x in whole) and np.abs(misses).max(initial=0) < 1e-6
