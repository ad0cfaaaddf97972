"""A search for an output feedback with given poles.

A pole p is placed when the plane of the controller, u = Fy, meets the plane of the plant's
motions (u, y) at p: one determinant for each pole. The controller is searched for as a plane, so
large gains are no further away than small ones. The determinants are linear in that plane's minors
and nearly dependent, so they are first mixed into an orthonormal set.
"""

from collections.abc import Iterator

import numpy as np

from ...interruption import checkpoint
from ...linalg.arrays import Array, complement, frobenius_norm, null_space
from ...linalg.spectrum import groups
from ...linalg.system import System

# Poles closer than this, relatively, are placed through the derivatives of their determinant.
CLUSTER = 2e-3
MOST_STEPS = 120


class Search:
    """For a minimal system whose B and C have full rank. D is ignored."""

    def __init__(self, system: System, poles: Array) -> None:
        self._flipped = len(system.C) < system.B.shape[1]
        A, B, C, _ = system.dual if self._flipped else system
        self.m, self.p = B.shape[1], len(C)
        points, self._weights = _sample_points(poles, len(A))
        shifted = points[:, None, None] * np.eye(len(A)) - A
        pencils = np.concatenate([shifted, np.broadcast_to(-B, (len(points), *B.shape))], axis=-1)
        motions = null_space(pencils, self.m)
        u, y = motions[:, len(A) :], C @ motions[:, : len(A)]
        pushes, moves = (np.linalg.norm(signal, axis=(1, 2)) for signal in (u, y))
        # A pole that is wanted on a zero, or on a pole of the plant, says nothing of the scale.
        telling = np.minimum(pushes, moves) > 1e-14
        self._gain = float(np.median(pushes[telling] / moves[telling])) if telling.any() else 1.0
        self._planes, lengths = np.linalg.qr(np.concatenate([u, self._gain * y], axis=1))
        # With this factor a determinant is det(sI - A - BFC), which is analytic in s.
        signs, logs = np.linalg.slogdet(np.concatenate([pencils, motions.conj().mT], axis=1))
        factors = np.where(
            self._weights != 0, logs + np.log(np.abs(np.linalg.det(lengths))), -np.inf
        )
        turns = signs * np.exp(1j * np.angle(np.linalg.det(lengths)))
        self._weights = self._weights * turns * np.exp(factors - factors.max(axis=1, keepdims=True))
        self._weights = np.vstack([self._weights, 1j * self._weights])
        self._random = np.random.default_rng(0)
        self._orthonormalize(len(poles))

    def solutions(self, near: Array | None, starts: int) -> Iterator[Array]:
        """The gain at which each start ends, whether or not it places the poles."""
        start = np.zeros((self.m, self.p)) if near is None else near.T if self._flipped else near
        for attempt in range(starts):
            checkpoint(f"searching for a gain, start {attempt + 1} of {starts}")
            if attempt:
                plane = self._random_planes(1)[0]
            else:
                plane = np.linalg.qr(np.vstack([np.eye(self.m), -start.T / self._gain]))[0].T
            plane = self._descend(plane)
            F = -self._gain * np.linalg.lstsq(plane[:, : self.m], plane[:, self.m :], rcond=0)[0]
            yield F.T if self._flipped else F

    def _orthonormalize(self, count: int) -> None:
        samples = np.linalg.det(self._random_planes(3 * count + 20)[:, None] @ self._planes)
        values = (self._weights @ samples.T).real
        scales = np.abs(self._weights @ samples.T).max(axis=1, keepdims=True)
        left, strengths, _ = np.linalg.svd(values / scales, full_matrices=False)
        kept = min(count, int(np.sum(strengths > 1e-14 * strengths[0])))
        if count > self.m * self.p:
            # Solvable surplus equations are dependent, and their rounding must not be magnified.
            strengths = np.maximum(strengths, 1e-5 * strengths[0])
        self._weights = (left[:, :kept] / strengths[:kept]).T @ (self._weights / scales)

    def _random_planes(self, count: int) -> Array:
        return np.linalg.qr(self._random.standard_normal((count, self.m + self.p, self.m)))[0].mT

    def _residual(self, plane: Array) -> Array:
        return np.asarray((self._weights @ np.linalg.det(plane @ self._planes)).real)

    def _descend(self, plane: Array) -> Array:
        """Levenberg and Marquardt's method, until it stalls."""
        residual, damping, history = self._residual(plane), 0.1, []
        for step in range(MOST_STEPS):
            history.append(frobenius_norm(residual))
            if step >= 12 and history[-1] > 0.9 * history[-12]:
                break
            across = complement(plane.T).T
            slopes = ((across @ self._planes) @ _adjugates(plane @ self._planes)).mT
            jacobian = (self._weights @ slopes.reshape(len(slopes), -1)).real
            left, values, right = np.linalg.svd(jacobian, full_matrices=False)
            for _ in range(12):
                gains = values / (values**2 + damping * history[-1] * values[0] + 1e-300)
                move = -(right.T * gains) @ (left.T @ residual)
                trial = np.linalg.qr((plane + move.reshape(self.m, self.p) @ across).T)[0].T
                if frobenius_norm(missed := self._residual(trial)) < history[-1]:
                    plane, residual, damping = trial, missed, damping / 3
                    break
                damping *= 5
            else:
                break
            if frobenius_norm(move) < 1e-13:
                break
        return plane


def _sample_points(poles: Array, n: int) -> tuple[Array, Array]:
    """Points, and rows of weights that vanish on a polynomial exactly when it has these roots.

    A cluster's rows are contour integrals of the polynomial over the cluster's own.
    """
    scales = np.maximum(np.abs(poles), 0.1)
    points: list[complex] = []
    rows: list[tuple[int, Array]] = []
    for group in groups(
        np.abs(poles[:, None] - poles) <= CLUSTER * np.minimum.outer(scales, scales)
    ):
        members, centre = poles[group], poles[group].mean()
        if members.imag.max() < 0:
            continue
        if len(members) == 1:
            rows.append((len(points), np.ones(1)))
            points.append(centre)
            continue
        turns = np.exp(2j * np.pi * (np.arange(n + 10) + 0.5) / (n + 10))
        radius = max(scales[group].max(), 1.0 if abs(centre) < 0.1 else 0.0) * 0.3
        own = np.prod(turns[:, None] - (members - centre) / radius, axis=1)
        rows += [(len(points), turns ** (k + 1) / own) for k in range(len(members))]
        points += list(centre + radius * turns)
    weights = np.zeros((len(rows), len(points)), dtype=complex)
    for k, (start, row) in enumerate(rows):
        weights[k, start : start + len(row)] = row
    return np.array(points, dtype=complex), weights


def _adjugates(matrices: Array) -> Array:
    """By the singular values, since at a solution the matrices are singular."""
    left, values, right = np.linalg.svd(matrices)
    others = np.where(np.eye(values.shape[-1], dtype=bool), 1, values[:, None, :]).prod(axis=-1)
    turn = np.linalg.det(left @ right)[:, None, None]
    return np.asarray(turn * (right.conj().mT * others[:, None, :]) @ left.conj().mT)


def independent_poles(system: System) -> int:
    """How many poles of A + BFC move independently with F: the rank of their derivatives, at an F
    that is not special.
    """
    A, B, C, D = system
    F = np.random.default_rng(0).standard_normal(D.T.shape)
    F *= (np.linalg.norm(A, 2) or 1) / np.linalg.norm(B @ F @ C, 2)
    _, vectors = np.linalg.eig(A + B @ F @ C)
    seen, reached = (C @ vectors).T, np.linalg.solve(vectors, B)
    rows = (seen[:, :, None] * reached[:, None, :]).reshape(len(A), -1)
    sizes = np.linalg.norm(rows, axis=1, keepdims=True)
    return int(np.linalg.matrix_rank(rows / np.where(sizes, sizes, 1), 1e-11))
