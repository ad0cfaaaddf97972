"""Realizes a transfer matrix whose coefficients were computed.

Rounded coefficients of high degree leave a companion form too ill-conditioned to judge. Their
roots and residues, found in high precision, still carry what the data knows. So several
realizations are tried, and the smallest one that reproduces the given response is kept.
"""

from collections.abc import Iterator

import numpy as np
from flint import acb, acb_poly, ctx

from ..linalg import rational
from ..linalg.arrays import Array
from ..linalg.spectrum import groups
from ..linalg.system import System
from .connect import diagonal_of
from .expressions import Ratio
from .region import Region
from .response import frequency_response
from .time_base import TimeBase

PRECISION = 300
FAITHFUL = 1e-7
MOST_TRUNCATED = 120


class Expansion:
    """Every root of every denominator, with its residue."""

    def __init__(self, ratios: list[list[Ratio]], time: TimeBase) -> None:
        self._time, shape, rest = time, (len(ratios), len(ratios[0])), time.rest
        self.direct, self.simple = np.zeros(shape), True
        terms: list[tuple[complex, int, int, complex]] = []
        with ctx.workprec(PRECISION):
            for i, j in np.ndindex(shape):
                top, bottom = ratios[i][j].numerator, ratios[i][j].denominator
                self.direct[i, j] = rational.to_float(top[bottom.degree()])
                for root, times in bottom.complex_roots():
                    residue = acb_poly(top)(root) / acb_poly(bottom.derivative())(root)
                    terms.append((complex(root), i, j, complex(residue) if times == 1 else 0))
                    self.simple &= times == 1
            self.poles = np.array([pole for pole, *_ in terms], dtype=complex)
            self.residues = np.zeros((len(terms), *shape), dtype=complex)
            for k, (_, i, j, value) in enumerate(terms):
                self.residues[k, i, j] = value
            self.speeds = np.abs(self.poles - rest)
            self.speeds = np.maximum(
                self.speeds, 1e-3 * (np.median(self.speeds) if terms else 1) or 1
            )
            # Beside each pole, on the unstable side, as near as its damping makes it matter.
            margins = np.abs(time.margin(self.poles))
            reach = 2.3 * np.maximum(margins, 1e-3 * self.speeds)
            beside = (
                np.exp(1j * np.angle(self.poles)) * (1 + reach)
                if time.discrete
                else reach + 1j * self.poles.imag
            )
            along = np.outer(self.speeds, [0.01 + 0.1j, 0.02 + 0.5j, 0.1 + 3j]).ravel()
            points = np.concatenate([beside, rest + along, [rest + 0.7 + 1j]])
            distinct = np.unique((points[points.imag >= 0] - rest).astype(np.complex64))
            self.points = distinct.astype(complex) + rest
            self.points = self.points[:: len(self.points) // 200 + 1]
            self.values = np.array(
                [[_values(ratio, self.points) for ratio in row] for row in ratios]
            )
        typical = np.median(np.abs(self.values), axis=-1)
        self.down = _positive(typical.max(axis=1, keepdims=True))
        self.across = _positive((typical / self.down).max(axis=0, keepdims=True))
        self.sizes = _positive(np.abs(self._levelled(self.values)).max(axis=(0, 1)))
        self.sizes = np.maximum(self.sizes, 1e-4 * np.median(self.sizes))

    def error(self, system: System) -> float:
        """The largest relative difference from the given response."""
        with np.errstate(all="ignore"):
            errors = self._levelled(np.abs(frequency_response(system, self.points) - self.values))
        return float(np.nan_to_num(errors / self.sizes, nan=np.inf).max())

    def realizations(self) -> Iterator[System]:
        """Gilbert's realization, for several notions of which poles are one and which are none."""
        gaps = np.abs(self.poles[:, None] - self.poles) / np.minimum.outer(self.speeds, self.speeds)
        for near in (1e-12, 1e-9, 1e-6, 1e-4, 1e-3, 1e-2) if self.simple else ():
            clusters = [c for c in groups(gaps <= near) if self.poles[c].imag.max() >= 0]
            for negligible in (FAITHFUL / 2, FAITHFUL / 30, FAITHFUL / 1000):
                blocks = [block for c in clusters for block in self._blocks(c, negligible)]
                B = np.vstack([np.zeros((0, self.direct.shape[1])), *(block.B for block in blocks)])
                C = np.hstack([np.zeros((len(self.direct), 0)), *(block.C for block in blocks)])
                yield System(diagonal_of(blocks).A, B, C, self.direct)

    def truncated(self, system: System, least: int) -> System:
        """A faithful realization with fewer states, but at least `least`, if there is one.

        Rounding splits a shared pole by more than it changes the response. A balanced truncation,
        with responses at the sample points in place of Gramians, joins the copies again.
        """
        if not least < system.n <= MOST_TRUNCATED:
            return system
        A, B, C, D = system
        resolvents = np.linalg.inv(self.points[:, None, None] * np.eye(system.n) - A)
        resolvents /= np.sqrt(self.sizes)[:, None, None]
        columns = (resolvents @ (B / self.across)).mT.reshape(-1, system.n)
        rows = (C / self.down @ resolvents).reshape(-1, system.n)
        reach, sight = (np.linalg.qr(np.vstack([x.real, x.imag]))[1] for x in (columns, rows))
        reach = reach.T
        left, values, right = np.linalg.svd(sight @ reach)

        def unstable(matrix: Array) -> int:
            return int(np.sum(~Region().contains(np.linalg.eigvals(matrix), self._time.dt)))

        for k in range(least, min(system.n, int(np.count_nonzero(values)))):
            scales = np.sqrt(values[:k])
            to, back = (left[:, :k] / scales).T @ sight, reach @ right[:k].T / scales
            smaller = System(to @ A @ back, to @ B, C @ back, D)
            if self.error(smaller) <= FAITHFUL and unstable(smaller.A) <= unstable(A):
                return smaller
        return system

    def _levelled(self, values: Array) -> Array:
        return np.asarray(values / (self.down * self.across)[..., None])

    def _blocks(self, cluster: Array, negligible: float) -> Iterator[System]:
        poles, residues = self.poles[cluster], self.residues[cluster] / (self.down * self.across)
        total = residues.sum(axis=0)
        # The one pole that keeps the cluster's first moment best.
        moment = np.tensordot(poles - poles[0], residues, 1)
        pole = poles[0] + np.vdot(total, moment) / (np.vdot(total, total) or 1)
        real = poles.imag.min() <= 0
        left, values, right = np.linalg.svd(total.real if real else total, full_matrices=False)
        weight = (1 / (np.abs(self.points - pole) * self.sizes)).max()
        for k in np.flatnonzero(values * weight > negligible):
            root = np.sqrt(values[k] * (1 if real else 2))
            c, b = root * self.down * left[:, [k]], root * self.across * right[[k]]
            if real:
                yield System(np.array([[pole.real]]), b, c, self.direct)
            else:
                A = np.array([[pole.real, -pole.imag], [pole.imag, pole.real]])
                yield System(
                    A, np.vstack([b.real, b.imag]), np.hstack([c.real, -c.imag]), self.direct
                )


def _values(ratio: Ratio, points: Array) -> list[complex]:
    top, bottom = acb_poly(ratio.numerator), acb_poly(ratio.denominator)
    return [complex(top(acb(s)) / bottom(acb(s))) for s in points.tolist()]


def _positive(values: Array) -> Array:
    return np.where(values > 0, values, 1.0)
