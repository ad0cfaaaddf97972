"""From continuous to discrete time, on bare matrices."""

import numpy as np
from flint import arb_mat, ctx, fmpq, fmpq_mat

from .. import text
from ..errors import InputError
from ..interruption import checkpoint
from ..linalg.arrays import EPS, Array, equilibrated
from ..linalg.system import System

# By then every term of the series has underflowed.
MOST_TERMS = 170
PRECISIONS = (128, 320, 1280)


def zero_order_hold(system: System, dt: float) -> System:
    """Exact at the samples, for an input that is held between them. The states stay the same."""
    A, B, C, D = system
    n, m = B.shape
    with np.errstate(all="ignore"):
        whole = np.vstack([np.hstack([A, B]), np.zeros((m, n + m))]) * dt
        whole = _exponential(whole, n) if np.isfinite(whole).all() else whole
    if not np.isfinite(whole).all():
        raise too_long(dt)
    return System(whole[:n, :n], whole[:n, n:], C, D)


def rounded_hold(A: fmpq_mat, B: fmpq_mat, dt: fmpq) -> tuple[Array, Array] | None:
    """The A and B of `zero_order_hold` from exact data, each entry right to its last digit.

    The analysis takes entries to be that good, when it tells a zero on the unit circle from a
    stable one. This is slower, and gives None if it cannot prove the digits.
    """
    n, m = B.nrows(), B.ncols()
    rows = [a + b for a, b in zip(A.tolist(), B.tolist(), strict=True)] + [[0] * (n + m)] * m
    for bits in PRECISIONS:
        checkpoint("sampling")
        with ctx.workprec(bits):
            balls = arb_mat(fmpq_mat(rows) * dt).exp().entries()[: n * (n + m)]
        # What cancels to 0 is known to be 0 only once its error has underflowed.
        if all(x.rel_accuracy_bits() > 60 or not float(x.abs_upper()) for x in balls):
            whole = np.reshape([float(x.mid()) + 0.0 for x in balls], (n, n + m))
            return whole[:, :n], whole[:, n:]
    return None


def tustin(system: System, dt: float) -> System:
    """The response with (2/dt)(z - 1)/(z + 1) for s. The state is x - (dt/2) x'."""
    A, scales = equilibrated(system.A)
    B, C, identity = system.B / scales[:, None], system.C * scales, np.eye(system.n)
    if (np.abs(np.linalg.eigvals(A) * dt / 2 - 1) < 1e-12).any():
        raise pole_at_infinity(dt)
    M = np.linalg.inv(identity - A * dt / 2)
    A, B = identity + dt * M @ A, dt * M @ B
    return System(
        scales[:, None] * A / scales, scales[:, None] * B, C @ M / scales, system.D + C @ B / 2
    )


def too_long(dt: float) -> InputError:
    return InputError(
        f"The sample time dt = {text.number(dt)} is too long: within one sample the plant's state "
        "grows beyond 1e308. Sample faster."
    )


def pole_at_infinity(dt: float) -> InputError:
    return InputError(
        f"Tustin's rule sends the pole at 2/dt = {text.number(2 / dt)} to infinity. Choose "
        "another sample time, or the zero-order hold."
    )


def _exponential(M: Array, n: int) -> Array:
    """Each entry to its own relative accuracy, unless it is what a cancellation leaves.

    Sampling zeros rest on entries as small as a power of the sample time. A Padé approximant of
    fixed degree is accurate only beside the largest entry, so the series is summed until the
    smallest has settled.
    """
    size = np.abs(equilibrated(M[:n, :n])[0]).sum(axis=0).max(initial=0)
    squarings = max(0, int(np.frexp(size)[1]) + 1)
    term = total = M = np.ldexp(M, -squarings)
    for k in range(2, MOST_TERMS):
        checkpoint("sampling")
        term = term @ M / k
        total = total + term
        if (np.abs(term) <= EPS / 4 * np.abs(total)).all():
            break
    # A slow state's diagonal entry is known by its distance from 1, and a fast state's from 0.
    change = total.diagonal().copy()
    diagonal, rest = 1 + change, total - np.diag(change)
    for _ in range(squarings):
        checkpoint("sampling")
        paths = rest @ rest
        loops = paths.diagonal()
        rest = rest * (diagonal[:, None] + diagonal) + (paths - np.diag(loops))
        change, diagonal = change * (1 + diagonal) + loops, diagonal**2 + loops
        diagonal = np.where(np.abs(change) < 0.5, 1 + change, diagonal)
    return np.asarray(rest + np.diag(diagonal))
