"""The optimal gain for a quadratic cost, in either time base, however fast the sampling."""

import warnings
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import scipy.linalg

from ..interruption import checkpoint
from .arrays import Array, complement, frobenius_norm

MOST_NEWTON_STEPS = 30
# A residual this small, beside the terms of the equation, is rounding.
SOLVED = 1e-13


class Optimum(NamedTuple):
    """`residual` is that of the equation, as a share of its terms."""

    F: Array
    X: Array
    residual: float


class Riccati(NamedTuple):
    """The cost is the integral of x'Qx + u'Ru + 2x'Nu, for x' = Ax + Bu.

    With a `step`, x' is the change of x in one step over that step, and the integral is a sum
    times the step. Unlike the usual discrete equation, this keeps its digits as the step goes to 0.
    """

    A: Array
    B: Array
    Q: Array
    R: Array
    N: Array
    step: float = 0.0

    def solved(self, refined: bool = True) -> Optimum | None:
        """The stabilizing solution, or None if none was found."""
        if not self.B.size:
            X = self._lyapunov(self.A, self.Q) if self.A.size else self.Q
            return self._at(X)[0] if self._is_stable(self.A) else None
        if not (self.Q.any() or self.N.any()) and self._is_stable(self.A):
            # Doing nothing is free. A solver's X would be mere rounding.
            return self._at(self.Q)[0]
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            for start in (self._by_scipy, self._as_continuous)[: 2 if 0 < self.step < 1 else 1]:
                checkpoint("solving a Riccati equation")
                with suppress(np.linalg.LinAlgError, ValueError):
                    if found := self._by_newton(start(), MOST_NEWTON_STEPS if refined else 0):
                        return found
        return None

    def is_least_at(self, X: Array) -> bool:
        """Where the cost can be negative, a solver may return what is no minimum."""
        curvature = self.R + self.step * self.B.T @ X @ self.B
        return bool((np.linalg.eigvalsh(curvature) > 0).all()) and self._at(X)[0].residual < 1e-6

    def poles(self) -> Array:
        """Those of the optimal loop, from the equations of the state, the costate and the input."""
        A, B, Q, R, N, step = self
        n, m = B.shape
        right = np.block([[A, np.zeros((n, n)), B], [Q, A.T, N], [N.T, B.T, R]])
        left = np.diag([1.0] * n + [-1.0] * n + [0.0] * m)
        left[n:, n : 2 * n] -= step * np.vstack([A.T, B.T])
        free = complement(right[:, 2 * n :]).T
        with np.errstate(all="ignore"):
            values = scipy.linalg.eigvals(free @ right[:, : 2 * n], free @ left[:, : 2 * n])
            return np.asarray(values[np.argsort(self._growth(values))[:n]])

    def _by_scipy(self) -> Array:
        A, B, Q, R, N, step = self
        if not step:
            return self._as_continuous()
        X = scipy.linalg.solve_discrete_are(np.eye(len(A)) + step * A, step * B, Q, R, s=N)
        return np.asarray(step * X)

    def _as_continuous(self) -> Array:
        A, B, Q, R, N, _ = self
        return np.asarray(scipy.linalg.solve_continuous_are(A, B, Q, R, s=N))

    def _by_newton(self, X: Array, steps: int) -> Optimum | None:
        """Kleinman's iteration, for as long as it helps."""
        best, remainder = self._at(X)
        if not self._is_stable(self.A + self.B @ best.F):
            return None
        for _ in range(steps):
            if best.residual < SOLVED:
                break
            correction = self._lyapunov(self.A + self.B @ best.F, remainder)
            better, remainder = self._at(best.X + correction)
            helps = better.residual < best.residual
            if not (helps and self._is_stable(self.A + self.B @ better.F)):
                break
            best = better
        return best

    def _at(self, X: Array) -> tuple[Optimum, Array]:
        """The gain that X stands for, and what it leaves of the equation."""
        A, B, Q, R, N, step = self
        X = (X + X.T) / 2
        XA, XB = X @ A, X @ B
        cross = N + XB + step * A.T @ XB
        F = -np.linalg.solve(R + step * B.T @ XB, cross.T)
        terms = Q, XA, XA.T, step * A.T @ XA, cross @ F
        remainder, size = sum(terms[1:], terms[0]), sum(map(frobenius_norm, terms))
        return Optimum(F, X, frobenius_norm(remainder) / size if size else 0.0), remainder

    def _lyapunov(self, A: Array, Q: Array) -> Array:
        """The X of A'X + XA + step A'XA + Q = 0, through the bilinear map."""
        inverse = np.linalg.inv(np.eye(len(A)) + self.step / 2 * A)
        X = scipy.linalg.solve_continuous_lyapunov((A @ inverse).T, -inverse.T @ Q @ inverse)
        return np.asarray(X)

    def _is_stable(self, A: Array) -> bool:
        return bool((self._growth(np.linalg.eigvals(A)) < 0).all())

    def _growth(self, poles: Array) -> Array:
        return np.asarray(2 * poles.real + self.step * np.abs(poles) ** 2)
